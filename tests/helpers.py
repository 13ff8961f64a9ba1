"""What several test files need."""

import contextlib
import csv
import ctypes
import io
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from scipy.stats import exponnorm

import gcquant
from engine.cli import main
from engine.simulate.column import column_for
from engine.simulate.simulate import simulate

ROOT = Path(__file__).parent.parent
TESTDATA = ROOT / "testdata"
METHODS = ("hj805", "hj1184", "hj1289", "dzt-halocarbons", "hj869-draft")
GCQUANT = (sys.executable, "-m", "gcquant")
UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows; .ci/windows runs it under Wine")


class Simulated:
    """A simulated folder, its truth, and its batch."""

    def __init__(self, folder, method, seed=1, samples=3, moved=False, **options):
        self.folder, self.method = folder, gcquant.load_method(method) if isinstance(method, str | Path) else method
        options.setdefault("column", column_for(self.method, 1.1, True) if moved else None)
        truths, self.planted = simulate(self.method, folder, seed, samples, **options)
        self.truth = {(truth.file, truth.compound): truth for truth in truths}

    @cached_property
    def batch(self):
        return gcquant.process_batch(self.folder, self.method)

    @cached_property
    def results(self):
        return by_key(self.batch)

    def copy(self, to):
        return Path(shutil.copytree(self.folder, to))


def by_key(batch):
    return {(result.file, result.compound): result for result in batch.results}


def failures(batch):
    return {(check.check, check.file, check.compound) for check in batch.checks if check.verdict == "fail"}


def vial(vials, name):
    return next(one for one in vials if one.row.sample == name)


def method_file(folder, text, base=None):
    path = folder / "method.toml"
    path.write_text("format = 1\n" + (f'extends = "{base}"\n' if base else "") + text, "utf-8")
    return path


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def peak(x, centre, sigma, area=1.0, tail=0.01):
    """An exponentially modified Gaussian, from scipy."""
    return area * exponnorm.pdf(x, tail, centre, sigma)


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


@dataclass
class Ran:
    status: int
    out: str
    err: str


def cli(*words):
    """The command line, in this process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch("sys.argv", ["gcquant", *map(str, words)]),
        mock.patch("engine.cli.gc"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            return Ran(stop.code or 0, out.getvalue(), err.getvalue())
    raise AssertionError("the command did not exit")


@contextlib.contextmanager
def running(*words):
    """The command line as another process, killed at the end."""
    command = [*GCQUANT, *map(str, words)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, errors="replace") as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def held_open(path, others_may_read=True):
    """On Windows, hold a file as Excel does, or with `others_may_read` false as a virus scanner does."""
    import _winapi

    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    file_share_read = 1 if others_may_read else 0
    handle = _winapi.CreateFile(str(path), access, file_share_read, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def line_with(process, text):
    """The next line of standard error that holds a text."""
    return next(line for line in process.stderr if text in line)


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def write_csv(path, rows):
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


def edit_sheet(folder, file, **cells):
    rows = read_csv(folder / "samples.csv")
    write_csv(folder / "samples.csv", [row | cells if row["file"] == file else row for row in rows])
