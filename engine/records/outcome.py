"""A processed batch."""

from dataclasses import dataclass

from engine.records.checks import FAIL, Check
from engine.records.edits import Changes, Edit
from engine.records.evidence import Evidence
from engine.records.job import Job
from engine.records.rows import Calibration, Result

HOLD, LOOK, RELEASE = "hold", "look", "release"


@dataclass(frozen=True)
class Doubt:
    """A result to look at, and the status or flag that makes it so."""

    result: Result
    cause: str


@dataclass(frozen=True)
class Outcome:
    """A processed batch, with everything that a report shows."""

    job: Job
    evidence: Evidence
    results: list[Result]
    calibrations: list[Calibration]
    checks: list[Check]
    edits: tuple[Edit, ...]
    changes: Changes
    notices: tuple[str, ...]
    doubts: list[Doubt]  # the review queue, worst first
    standing: str

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return all(check.verdict != FAIL for check in self.checks)
