"""The order of the steps."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from engine.batch.choose_peaks import with_findings
from engine.batch.judge import evidence_of, reviewed
from engine.batch.raw_files import Progress, RawFiles
from engine.batch.workers import Runner, in_this_process
from engine.quant.calibrate import calibration_of
from engine.records.edits import Changes, Edit
from engine.records.evidence import Evidence
from engine.records.job import Job
from engine.records.outcome import Outcome
from engine.records.standards import Standards
from engine.store.history import earlier_recoveries
from ions.reuse import Reuse, Same


class Processor:
    """Processes a job, and again whenever its files, its sheet or its review log change."""

    def __init__(
        self, runner: Runner = in_this_process, pictures: bool = True, progress: Progress | None = None
    ) -> None:
        self.files, self.reuse = RawFiles(runner, pictures, progress), Reuse()

    def process(self, job: Job, edits: Sequence[Edit] = ()) -> Outcome:
        """The batch as it stands on disk, with the review log applied."""
        job = self.files.with_qualifiers(job)
        self.files.start_round(job)
        self.reuse.next_round()
        return reviewed(job, edits, partial(quantified, job, self.files, reuse=self.reuse), self.reuse)


def quantified(job: Job, files: RawFiles, changes: Changes, reuse: Reuse) -> Evidence:
    """From the raw files to each compound's result in each run."""
    plans, runs = files.measure_sequence(job, changes)
    runs = with_findings(plans, runs, reuse)
    tunes, series = ([run for run in runs if run.row.type == kind] for kind in ("tune", "cal"))
    standards = Same(job, *(run.measured for run in tunes + series), *(run.findings for run in series))
    order = tuple((run.row.file, run.time, run.curve, run.readable) for run in runs)
    curves: list[Standards] = []
    for number, plan in enumerate(plans, 1):
        earlier = curves[-1] if curves else None
        key = ("curves", standards, Same(plan, earlier), order, number, frozenset(changes.excluded))
        curves.append(reuse.once(key, partial(calibration_of, job, plan, runs, number, changes.excluded, earlier)))
    batch = evidence_of(job, curves, runs, changes, confirmations=files.confirmations(job, plans[-1]), reuse=reuse)
    return replace(batch, earlier_recoveries=earlier_recoveries(job, runs), label=files.label(runs))
