"""A processed batch, as the public API and the commands hand it out."""

from collections.abc import Sequence
from pathlib import Path

from engine.api.checked_job import checked_job
from engine.batch.prepare_job import Place
from engine.batch.process import Processor
from engine.batch.workers import local_runner
from engine.errors import GcquantError
from engine.message import say
from engine.methods.schema import Method
from engine.publish.publish import publish, record_history
from engine.records.checks import Check
from engine.records.outcome import Outcome
from engine.records.rows import Calibration, Final, Result


class Batch:
    """What `process_batch` returns."""

    def __init__(self, processor: Processor, outcome: Outcome) -> None:
        self._processor, self._outcome = processor, outcome

    @property
    def final(self) -> list[Final]:
        """The rows of final.csv."""
        return self._outcome.final

    @property
    def results(self) -> list[Result]:
        """The rows of results.csv."""
        return self._outcome.results

    @property
    def calibrations(self) -> list[Calibration]:
        """The rows of calibration.csv."""
        return self._outcome.calibrations

    @property
    def checks(self) -> list[Check]:
        """The rows of qc.csv."""
        return self._outcome.checks

    @property
    def passed(self) -> bool:
        """Whether no check failed and every file could be read."""
        return self._outcome.passed

    @property
    def standing(self) -> str:
        """The release decision: "hold" if a check failed, "look" if a person must see something, or "release"."""
        return self._outcome.standing

    @property
    def notices(self) -> tuple[str, ...]:
        """What the command would print as messages, such as the files that the sheet leaves out."""
        return self._outcome.notices

    def write(self, out: Place, *, lang: str = "en", report: bool = True) -> list[str]:
        """Write the output folder, and return any messages about it.

        If the folder holds a review log, its changes are applied first, to this object too.
        """
        if lang not in ("en", "zh"):
            raise GcquantError(say(f"lang must be en or zh, not {lang}.", f"lang 应为 en 或 zh，不能是 {lang}。"))
        self._outcome, messages = publish(self._processor, self._outcome, Path(out), lang, report)
        return messages


def process_batch(
    folder: Place,
    method: Place | Method,
    samples: Place | None = None,
    *,
    signal: str | None = None,
    calibration: Place | None = None,
    history: Place | None = None,
    jobs: int = 1,
    limits: Place | None = None,
    template: Place | None = None,
    library: Place | Sequence[Place] = (),
    alkanes: Place | None = None,
    column: str | None = None,
    levels: Place | None = None,
) -> Batch:
    """Process a folder of raw files. The arguments are those of `gcquant batch`.

    With `jobs` above 1 on Windows or macOS, the calling script needs an `if __name__ == "__main__"` guard.
    Raises GcquantError if the method, sheet, calibration or history cannot be used. A raw file that cannot be read
    raises nothing: it is a failed `file` check.
    """
    if jobs < 1:
        raise GcquantError(say(f"jobs must be 1 or more, not {jobs}.", f"jobs 应不小于 1，不能是 {jobs}。"))
    processor = Processor(local_runner(jobs))
    outcome = processor.process(
        checked_job(
            folder=folder,
            method=method,
            samples=samples,
            signal=signal,
            calibration=calibration,
            history=history,
            limits=limits,
            template=template,
            library=library,
            alkanes=alkanes,
            column=column,
            levels=levels,
        )
    )
    record_history(outcome)
    return Batch(processor, outcome)
