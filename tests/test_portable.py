"""What can be told of the zip for Windows without building it. .ci/windows builds and runs it."""

import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from portable.build_zip import copy_manual
from portable.checks import same_results
from portable.prune import UNUSED_SCIPY, prune, scipy_parts_named
from portable.versions import WHEELS_RECORD, BuildError, recorded
from tests.helpers import ROOT, read_csv, write_csv


def test_every_dependency_has_a_recorded_version_within_its_bounds():
    versions = dict(line.split("==") for line in recorded(WHEELS_RECORD))
    for text in tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]:
        wanted = Requirement(text)
        version = versions.get(canonicalize_name(wanted.name))
        assert version and version in wanted.specifier, f"{text}: run python -m portable --record"


def test_gcquant_imports_no_part_of_scipy_that_the_zip_leaves_out():
    paths = (path for package in ("engine", "ions", "peakpick", "tuning") for path in (ROOT / package).rglob("*.py"))
    parts = scipy_parts_named("\n".join(path.read_text("utf-8") for path in paths))
    assert "special" in parts and parts.isdisjoint(UNUSED_SCIPY)


@pytest.mark.parametrize(
    "source", ["import scipy.stats", "def f():\n    from scipy.stats import t", "from scipy import (\n io,\n stats)"]
)
def test_the_build_refuses_to_leave_out_what_is_imported(tmp_path, source):
    (tmp_path / "module.py").write_text(source)
    with pytest.raises(BuildError, match="stats"):
        prune(tmp_path / "site-packages", tmp_path)


def test_the_manual_brings_the_files_that_it_links_to(tmp_path):
    copy_manual(tmp_path)
    for name in ("LICENSE", "tuning/dftpp.toml", "engine/app/static/tabulator.LICENSE"):
        assert (tmp_path / name).read_bytes() == (ROOT / name).read_bytes()


def test_the_comparison_with_linux_notices_one_changed_result(phthalates, tmp_path):
    for name in ("windows", "linux"):
        phthalates.batch.write(tmp_path / name, report=False)
    same_results(tmp_path / "windows", tmp_path / "linux")
    rows = read_csv(tmp_path / "windows" / "final.csv")
    rows[-1]["reported"] = "9.99"
    write_csv(tmp_path / "windows" / "final.csv", rows)
    with pytest.raises(SystemExit, match=r"9\.99"):
        same_results(tmp_path / "windows", tmp_path / "linux")
