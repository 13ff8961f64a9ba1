"""The order of the steps: standards, the other files, calibration, results, checks."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from engine.batch.calibrate import calibrate
from engine.batch.edits import APPLIED, UNDONE, Changes, Edit, replay
from engine.batch.injection import Injection, in_run_order
from engine.batch.job import Job
from engine.batch.measurement import Measurement, Settings, Task, measure_run
from engine.batch.quantify import Quantifier
from engine.batch.records import Calibration, Result, calibration_rows, result_rows
from engine.batch.workers import Runner, in_this_process
from engine.lab.history import chart_limits
from engine.methods.load import tune_criteria
from engine.methods.targets import retention_rule, targets_of
from engine.qc.check import FAIL, Check, Evidence
from engine.qc.run_checks import run_checks
from engine.readers.read_run import read_run
from engine.sheet.row import Row
from ions.locate import Located, follow_check_standard, locate
from ions.run import Run, signal_of
from ions.survey import Standard
from peakpick.errors import GcquantError

_Value = TypeVar("_Value")
Progress = Callable[[int, int], None]  # files done, and their total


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

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return all(check.verdict != FAIL for check in self.checks)


def stamp_of(path: Path) -> Hashable:
    """Changes whenever a raw file, or any file directly in a raw folder, does."""
    try:
        entries = sorted(path.iterdir()) if path.is_dir() else [path]
        return tuple((entry.name, (stat := entry.stat()).st_size, stat.st_mtime_ns) for entry in entries)
    except OSError:
        return None


class Processor:
    """Processes a job, again if need be: a file is measured anew only if it, or what is asked of it, has changed."""

    def __init__(
        self, runner: Runner = in_this_process, pictures: bool = True, progress: Progress | None = None
    ) -> None:
        self.runner, self.pictures, self.progress = runner, pictures, progress
        self._known: dict[Hashable, Any] = {}
        self._in_use: dict[Hashable, Any] = {}
        self._asked: object = None

    def process(self, job: Job, edits: Sequence[Edit] = ()) -> Outcome:
        """The automatic results first, so that what a person changed can be shown beside them."""
        if self._asked != (asked := (job.folder, job.method, job.signal, job.saved)):
            self._known, self._asked = {}, asked
        self._in_use = {}
        stamps = {row.file: stamp_of(job.folder / row.file) for row in job.rows}
        automatic = evidence = self._evidence(job, stamps, Changes(), {})
        sha256 = {run.row.file: run.measured.sha256 for run in automatic.runs if run.row.type != "tune"}
        changes = replay(
            edits, job.method, sha256, {row.file for row in job.rows if row.type == "cal"}, job.saved is not None
        )
        if changes.touched or changes.pins_min:
            evidence = self._evidence(job, stamps, changes, sha256)
        self._known = self._in_use
        checks, flags = run_checks(evidence)
        results = result_rows(evidence, flags, None if evidence is automatic else automatic.quantities, changes.touched)
        unfit = tuple(
            f"Review entry {edit.number} ({edit.action}, {edit.file}, {edit.compound}) was {state}."
            for edit in edits
            if (state := changes.states[edit.number]) not in (APPLIED, UNDONE)
        )
        return Outcome(
            job, evidence, results, calibration_rows(evidence), checks, tuple(edits), changes, job.notices + unfit
        )

    def _once(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        if key not in self._in_use:
            self._in_use[key] = self._known[key] if key in self._known else make()
        return self._in_use[key]  # type: ignore[no-any-return,unused-ignore]

    def _read(self, job: Job, row: Row, stamp: Hashable) -> Run | Measurement:
        """A standard, which stays in memory; or the measurement that says why it cannot be read."""

        def read() -> Run | Measurement:
            try:
                run = read_run(job.folder / row.file, job.signal, job.method.detector)
                signal_of(run, job.signal, job.method.detector)
            except GcquantError as error:
                return Measurement(error=str(error))
            return run

        return self._once(("run", row.file, stamp), read)

    def _locate(
        self, job: Job, stamps: dict[str, Hashable], pins_min: dict[str, float]
    ) -> tuple[Hashable, Located, dict[str, Run]]:
        """The plan, a key for it, and the runs that were read to make it."""
        runs: dict[str, Run] = {}
        for row in job.rows:
            wanted = row.type == ("ccv" if job.saved else "cal") and not (job.saved and runs)
            if wanted and isinstance(run := self._read(job, row, stamps[row.file]), Run):
                runs[row.file] = run
        rows = [row for row in job.rows if row.file in runs]
        key = ("plan", tuple((row.file, stamps[row.file], row.level) for row in rows), tuple(sorted(pins_min.items())))

        def make() -> Located:
            standards = [
                Standard(signal_of(runs[r.file], job.signal, job.method.detector)[1], r.level or 1.0) for r in rows
            ]
            if job.saved is None:
                return locate(standards, targets_of(job.method, pins_min), retention_rule(job.method))
            return Located(follow_check_standard(job.saved.plan, standards[0]) if standards else job.saved.plan, [])

        return key, self._once(key, make), runs

    def _measure(
        self, job: Job, stamps: dict[str, Hashable], changes: Changes, sha256: dict[str, str]
    ) -> tuple[Located, list[Injection]]:
        plan_key, located, in_memory = self._locate(job, stamps, changes.pins_min)
        settings = Settings(located.plan, job.method.detector, job.signal, tune_criteria(job.method), self.pictures)
        seen_min = dict(zip(in_memory, located.seen_min, strict=False))
        keys, waiting = [], {}
        for row in job.rows:
            wanted = tuple(
                (sha256[file], id_, one) for (file, id_), one in changes.overrides.items() if file == row.file
            )
            task = Task(job.folder / row.file, row.type == "tune", wanted)
            keys.append(key := (row.file, stamps[row.file], task.is_tune or (plan_key, row.file in seen_min), wanted))
            if row.file in in_memory:
                self._once(key, lambda: measure_run(settings, task, in_memory[row.file], seen_min.get(row.file)))  # noqa: B023
            elif key in self._known:
                self._in_use[key] = self._known[key]
            elif key not in self._in_use:
                waiting[key] = task
        measured = self.runner(settings, list(waiting.values())) if waiting else ()
        for done, (key, measurement) in enumerate(zip(waiting, measured, strict=True), len(keys) - len(waiting) + 1):
            self._in_use[key] = measurement
            if self.progress:
                self.progress(done, len(keys))
        return located, in_run_order(job.rows, [self._in_use[key] for key in keys])

    def _evidence(self, job: Job, stamps: dict[str, Hashable], changes: Changes, sha256: dict[str, str]) -> Evidence:
        located, runs = self._measure(job, stamps, changes, sha256)
        if job.saved:
            standards = replace(job.saved, plan=located.plan)
        else:
            excluded = changes.excluded | {(row.file, id_) for row in job.rows for id_ in row.exclude}
            standards = calibrate(job.method, located.plan, [run for run in runs if run.row.type == "cal"], excluded)
        quantifier = Quantifier(job.method, standards, runs, changes.confirmed, changes.overrides.keys())
        quantities = {run.row.file: quantifier.of_run(run) for run in runs if run.readable and run.row.type != "tune"}
        charts = chart_limits(job.history, job.method, job.folder, runs) if job.history else {}
        return Evidence(job.method, standards, runs, quantities, quantifier.confirmer, charts, job.saved is not None)
