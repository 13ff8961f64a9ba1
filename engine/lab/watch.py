"""Process a folder as the instrument fills it. Nothing is kept between starts: the raw files are the state."""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from pathlib import Path

from engine.batch.keys import stamp_of
from engine.batch.process import Processor
from engine.errors import GcquantError
from engine.message import concat, say
from engine.publish.publish import publish
from engine.records.job import Job
from engine.records.outcome import Outcome
from engine.reports.verdict import check_line
from engine.sheet.row import Row, SheetRemark
from engine.store.edit_log import read_log
from engine.terms.run_types import RunType
from engine.terms.verdicts import CheckName, Verdict

POLL_S = 1.0
# A file that cannot be read is taken to be unfinished for this many settling times, unless a later one is finished.
SETTLING_TIMES_TO_WAIT = 12
# Failures for which the analyst would stop the sequence. The first two need no curve.
ALARMS_AT_ONCE = (CheckName.TUNE, CheckName.FILE, CheckName.RECORDING)
ALARMS_ONCE_CALIBRATED = (CheckName.CCV, CheckName.CALIBRATION)


class Watcher:
    """`prepare` reads the sheet anew; `tell` gets each message, and whether it is an alarm."""

    def __init__(
        self,
        prepare: Callable[[], Job],
        out: Path,
        settle_s: float,
        lang: str,
        report: bool,
        tell: Callable[[str, bool], None],
    ) -> None:
        self.prepare = prepare
        self.out = out
        self.settle_s = settle_s
        self.lang = lang
        self.report = report
        self.tell = tell
        self.after_writing: Callable[[], None] | None = None  # for a page that shows the outputs
        self.processor = Processor(pictures=report)
        self.seen: dict[str, tuple[Hashable, float]] = {}  # each file's stamp, and since when it has had it
        # The state of the folder when it was last processed, and when the outputs were last written.
        self.done: object = None
        self.written: object = None
        self.told: set[Hashable] = set()

    def _tell_once(self, key: Hashable, message: str, alarm: bool = False) -> None:
        if key not in self.told:
            self.told.add(key)
            self.tell(message, alarm)

    def _quiet_s(self, job: Job, now: float) -> dict[str, float]:
        """How long each file that exists has stood unchanged, by this computer's clock: a share's may be off."""
        for row in job.rows:
            stamp = stamp_of(job.folder / row.file)
            if not stamp:
                self.seen.pop(row.file, None)
            elif row.file not in self.seen or self.seen[row.file][0] != stamp:
                self.seen[row.file] = stamp, now
        return {row.file: now - self.seen[row.file][1] for row in job.rows if row.file in self.seen}

    def step(self, now: float) -> None:
        """Look once, and if anything has settled, bring the outputs up to date."""
        try:
            self._step(self.prepare(), now)
        except GcquantError as error:  # the sheet is being edited, or the share is away
            self.done = None
            self._tell_once(str(error), concat(error, say("\nStill watching.", "\n继续监视。")), alarm=True)

    def _step(self, job: Job, now: float) -> None:
        quiet_s = self._quiet_s(job, now)
        rows = tuple(row for row in job.rows if quiet_s.get(row.file, -1.0) >= self.settle_s)
        overdue = {file for file, seconds in quiet_s.items() if seconds >= SETTLING_TIMES_TO_WAIT * self.settle_s}
        job_so_far = _so_far(job, rows)
        state = job_so_far, [self.seen[row.file][0] for row in rows]
        if not rows or (state, overdue) == self.done:
            return
        self.done = state, overdue
        edits = read_log(self.out)
        outcome = self.processor.process(job_so_far, edits)
        last_done = max((self.seen[run.row.file][1] for run in outcome.evidence.runs if run.readable), default=-1.0)
        unfinished = {
            run.row.file
            for run in outcome.evidence.runs
            if not run.readable and run.row.file not in overdue and self.seen[run.row.file][1] > last_done
        }
        unfinished |= {row.file for row in rows if stamp_of(job.folder / row.file) != self.seen[row.file][0]}
        rows = tuple(row for row in rows if row.file not in unfinished)
        if not rows or (state, unfinished) == self.written:
            return
        if unfinished:
            outcome = self.processor.process(_so_far(job, rows), edits)
        calibrated = all(row in rows for row in job.rows if row.type == RunType.CAL)
        self._announce(outcome, calibrated)  # before the files are written, which takes longer and may fail
        _, messages = publish(self.processor, outcome, self.out, self.lang, self.report)
        self.written = state, unfinished
        for message in (*outcome.notices, *messages):
            self._tell_once(message, message)
        self.tell(
            say(
                f"{len(rows)} of {len(job.rows)} runs are in {self.out}.",
                f"{len(job.rows)} 针中已有 {len(rows)} 针写入 {self.out}。",
            ),
            False,
        )
        if self.after_writing:
            self.after_writing()

    def _announce(self, outcome: Outcome, calibrated: bool) -> None:
        """Check standards and curves mean nothing until the last standard is in."""
        for check in outcome.checks:
            urgent = check.check in ALARMS_AT_ONCE or (calibrated and check.check in ALARMS_ONCE_CALIBRATED)
            if urgent and check.verdict == Verdict.FAIL:
                key = check.check, check.compound, self.seen.get(check.file)
                line = check_line(check, outcome.job.method)
                self._tell_once(key, concat(say("FAILED ", "不合格 "), line), alarm=True)

    def run(self, folder: Path, stop: threading.Event) -> None:
        """Until `stop` is set."""
        for _ in _ticks(folder, stop):
            self.step(time.monotonic())


def _so_far(job: Job, rows: tuple[Row, ...]) -> Job:
    """The job on the runs that are in, which is not to be released while others are to come."""
    to_come = tuple(row for row in job.rows if row not in rows)
    left = len(to_come)
    if not left:
        return replace(job, rows=rows)
    message = say(f"{left} runs of the sheet are still to come.", f"样品表中尚有 {left} 针未完成。")
    awaited = SheetRemark(check=CheckName.SKIPPED, file="", message=message)
    # These rows are not the whole sheet, so the review page must not compare them with it.
    return replace(job, rows=rows, to_come=to_come, sheet_remarks=(*job.sheet_remarks, awaited), sheet=None)


def _ticks(folder: Path, stop: threading.Event) -> Iterator[None]:
    """At each change, and every POLL_S besides, because network shares do not report their changes."""
    import watchfiles

    while not stop.is_set():
        yield
        try:
            for _ in watchfiles.watch(
                folder,
                stop_event=stop,
                debounce=500,
                rust_timeout=int(1000 * POLL_S),
                yield_on_timeout=True,
                recursive=False,
            ):
                yield
        except OSError, RuntimeError:  # the share is away, or the system has no watches to spare
            stop.wait(POLL_S)
