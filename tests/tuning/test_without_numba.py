"""`gcquant tune` does not load numba, and must give what a batch gives."""

from functools import partial

import gcquant
from peakpick.kernel import without_numba


def verdicts(path):
    run = gcquant.read(path)
    traces = [run.chromatogram(mz).intensity.tolist() for mz in (None, 198)]
    return traces, [gcquant.check_tune(run, name) for name in ("dftpp", "bfb")]


def test_on_simulated_runs(phthalates):
    for name in ("TUNE1.cdf", "CAL1.cdf"):
        assert without_numba(partial(verdicts, phthalates.folder / name)) == verdicts(phthalates.folder / name)
    assert verdicts(phthalates.folder / "TUNE1.cdf")[1][0].passed


def test_on_real_runs(data):
    for name in ("Nonpolar-4-n.D", "SDCK20191014-7.D"):
        path = data / "lab-sequence" / name
        assert without_numba(partial(verdicts, path)) == verdicts(path)
