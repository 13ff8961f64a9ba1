"""The tune check, for callers who bring a run."""

from os import PathLike

from engine.methods.criteria import load_criteria
from engine.qc.sequence.judge_tune import judge_tune
from engine.readers.common.run import Run
from engine.records.tune import TuneResult


def check_tune(
    run: Run, criteria: str | PathLike[str], scans: tuple[int, int] | None = None, background: int | None = None
) -> TuneResult:
    """Judge a run against "dftpp", "bfb", "bfb-dzt" or a criteria file.

    `scans` (first and last) and `background` name scans, counted from 1, in place of the usual choice.
    Raises GcquantError if the criteria cannot be read, the run has no mass spectra, or a named scan is not in it.
    """
    return judge_tune(run, load_criteria(criteria), scans, background)
