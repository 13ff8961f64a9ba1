"""What has been released keeps working."""

import json
import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT, TESTDATA, read_csv
from tests.surface import surface

RELEASED = json.loads((TESTDATA / "surface.json").read_text("utf-8"))


def test_no_released_name_argument_flag_or_column_is_lost_or_moved():
    now = surface()
    assert {key: now.get(key, ["lost"])[: len(was) or (key not in now)] for key, was in RELEASED.items()} == RELEASED


def test_an_added_argument_is_optional():
    now = surface()
    added = [one for key, was in RELEASED.items() for one in now[key][len(was) :] if ":" in one]
    assert [one for one in added if "=" not in one] == []


def test_the_csv_files_start_with_the_released_columns(phthalates, tmp_path):
    phthalates.batch.write(tmp_path, report=False)
    for name, record in (("results", "Result"), ("calibration", "Calibration"), ("qc", "Check")):
        assert list(read_csv(tmp_path / f"{name}.csv")[0])[: len(RELEASED[record])] == RELEASED[record]


@pytest.mark.parametrize("name", ["engine", "tuning"])
def test_a_users_module_of_the_same_name_is_named(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("")
    (tmp_path / "script.py").write_text("import gcquant")
    ran = subprocess.run(
        [sys.executable, tmp_path / "script.py"],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"},
    )
    assert f"{name}.py hides gcquant's own package {name}" in ran.stderr
