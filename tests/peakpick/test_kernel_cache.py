"""Compiled kernels are kept between runs, and never outlive the source that they were made from."""

import os
import shutil
import subprocess
import sys

import pytest

from peakpick.kernel import kernel
from tests.helpers import ROOT

SOURCES = {
    "setting.py": "FACTOR = 2.0\n",
    "inner.py": """
from peakpick import setting
from peakpick.kernel import kernel

@kernel
def scaled(x):
    return setting.FACTOR * x
""",
    "outer.py": """
from peakpick.inner import scaled
from peakpick.kernel import kernel

@kernel
def answer(x):
    return scaled(x) + 1.0
""",
}
SCRIPT = """
from peakpick.kernel import on_compile
from peakpick.outer import answer

compiled = []
on_compile.append(compiled.append)
print(answer(10.0), bool(compiled))
"""
USERS_OWN = """
import numba
from peakpick.outer import answer

answer(1.0)

@numba.njit(cache=True)
def mine(x):
    return x

mine(1.0)
"""


@pytest.fixture
def install(tmp_path):
    """The kernel machinery, with two kernels and a constant in three files."""
    package = tmp_path / "site" / "peakpick"
    package.mkdir(parents=True)
    for name in ("__init__.py", "kernel.py"):
        shutil.copy(ROOT / "peakpick" / name, package)
    for name, text in SOURCES.items():
        (package / name).write_text(text)
    return package


def run(package, *words):
    home = package.parent.parent / "home"
    environment = os.environ | {"NUMBA_CACHE_DIR": ""}  # if it were absent, the Windows zip's Python would set it
    environment |= {"PYTHONPATH": str(package.parent), "PYTHONDONTWRITEBYTECODE": "1", "XDG_CACHE_HOME": str(home)}
    command = [sys.executable, *words]
    return subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True, check=True)


@pytest.mark.parametrize("read_only", [False, True])
def test_a_change_in_another_file_is_compiled_and_an_unchanged_install_is_not(install, read_only):
    if read_only:  # permissions do not stop an administrator, but a file in the cache folder's place does
        (install / "__pycache__").write_text("")
    assert run(install, "-c", SCRIPT).stdout.split() == ["21.0", "True"]
    assert run(install, "-c", SCRIPT).stdout.split() == ["21.0", "False"]
    (install / "setting.py").write_text("FACTOR = 3.0\n")
    assert run(install, "-c", SCRIPT).stdout.split() == ["31.0", "True"]
    (install / "inner.py").write_text(SOURCES["inner.py"].replace("* x", "- x"))
    assert run(install, "-c", SCRIPT).stdout.split() == ["-6.0", "True"]


def test_a_users_own_numba_code_keeps_its_cache_beside_it(install, tmp_path):
    (tmp_path / "own.py").write_text(USERS_OWN)
    run(install, str(tmp_path / "own.py"))
    assert len(list((tmp_path / "__pycache__").glob("own.mine-*.nbi"))) == 1


def test_kernels_work_where_no_cache_can_be_written():
    namespace = {}
    exec("def twice(x): return 2 * x", namespace)  # numba finds no folder for a function without a file
    assert kernel(namespace["twice"])(21) == 42
