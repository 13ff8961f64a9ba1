"""The order of the steps."""

from collections.abc import Sequence
from dataclasses import replace

from engine.batch.raw_files import Progress, RawFiles
from engine.batch.replay import replay, unapplied
from engine.batch.result_rows import calibration_rows, result_rows
from engine.batch.run_order import in_run_order
from engine.batch.workers import Runner, in_this_process
from engine.qc.run_checks import run_checks
from engine.qc.standing import doubts, standing
from engine.quant.calibrate import calibration_of
from engine.quant.quantify import quantify
from engine.records.edits import Changes, Edit
from engine.records.evidence import Evidence
from engine.records.job import Job
from engine.records.outcome import Outcome
from engine.store.history import chart_limits


class Processor:
    """Processes a job, and again whenever its files, its sheet or its review log change."""

    def __init__(
        self, runner: Runner = in_this_process, pictures: bool = True, progress: Progress | None = None
    ) -> None:
        self.files = RawFiles(runner, pictures, progress)

    def process(self, job: Job, edits: Sequence[Edit] = ()) -> Outcome:
        """The automatic results come first, so that what a person changed can be shown beside them."""
        self.files.start_round(job)
        automatic = quantified(job, self.files, Changes())
        changes = replay(edits, job, automatic.runs)
        batch = quantified(job, self.files, changes) if changes.touched or changes.pins_min else automatic
        checks, flags = run_checks(batch)
        results = result_rows(batch, flags, automatic, changes.touched)
        queue = doubts(batch, results, changes.touched)
        notices = job.notices + unapplied(edits, changes)
        return Outcome(
            job,
            batch,
            results,
            calibration_rows(batch),
            checks,
            tuple(edits),
            changes,
            notices,
            queue,
            standing(checks, queue),
        )


def quantified(job: Job, files: RawFiles, changes: Changes) -> Evidence:
    """From the raw files to each compound's result in each run."""
    planned = files.locate(job, changes.pins_min)
    runs = in_run_order(job.rows, files.measure(job, planned, changes))
    standards = calibration_of(job, planned.located.plan, runs, changes.excluded)
    batch = quantify(job.method, standards, runs, changes, job.saved is not None)
    return replace(batch, charts=chart_limits(job.history, job.method, job.folder, runs) if job.history else {})
