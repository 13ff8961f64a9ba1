"""Whether the tunes, check standards and blanks stand where the method wants them. Unreadable runs do not count."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from engine.message import join, say, zh
from engine.methods.schema import BlankRule, CheckStandardRule, Tune
from engine.qc.common.by_solution import for_each_mix
from engine.qc.common.counts import count_row
from engine.qc.common.verdicts import qc_row, ruled, under
from engine.quant.series import tune_of
from engine.records.checks import Judgement
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.terms.run_types import OF_A_SAMPLE, PREPARED, RunType
from engine.terms.verdicts import CheckName, Verdict

SECONDS_PER_HOUR = 3600


@dataclass(frozen=True)
class _TimeLimit:
    """So many hours after a run of some kind."""

    after: str  # that run, in words
    hours: float
    clause: str
    if_late: Verdict = Verdict.FAIL


def check_order(batch: Evidence) -> Iterator[Judgement]:
    """Order, hours between runs, and the number of check standards."""
    method = batch.method
    runs = [run for run in batch.runs if run.readable]
    if method.tune:
        yield from _tune(batch, method.tune, runs)
    if any(run.row.kind in OF_A_SAMPLE for run in runs):
        yield from for_each_mix(batch, _check_standards)
        if method.qc.blank:
            yield from _place_lab_blanks(batch, method.qc.blank, runs)


def _check_standards(batch: Evidence) -> Iterator[Judgement]:
    rule = batch.method.qc.ccv
    runs = [run for run in batch.runs if run.readable]
    if rule:
        yield from _count_check_standards(batch, rule, runs)
    yield from _place_check_standards(batch, rule or CheckStandardRule(), runs)


def _judgement(
    verdict: Verdict, clause: str, message: str, runs: Sequence[Injection], spoils_readings: bool = True
) -> Judgement:
    return Judgement(
        check=qc_row(CheckName.FREQUENCY, verdict, clause=clause, message=message),
        files=frozenset(run.row.file for run in runs),
        spoils_readings=spoils_readings,
    )


def _fails_for(runs: Sequence[Injection]) -> Verdict:
    return Verdict.FAIL if runs else Verdict.PASS


def _tune(batch: Evidence, rule: Tune, runs: list[Injection]) -> Iterator[Judgement]:
    tunes = [run for run in runs if run.row.type == RunType.TUNE]
    needing_one = [run for run in runs if run.row.type != RunType.INSTRUMENT_BLANK]
    if not tunes:
        # Everything is held, so the controls are still judged as they were read: that tells the lab more.
        message = say("The batch has no tune run.", "本批没有调谐检查。")
        yield _judgement(Verdict.FAIL, rule.clause, message, needing_one, spoils_readings=False)
        return
    first = needing_one.index(tunes[0])
    early, later = needing_one[:first], needing_one[first:]
    curves = set() if batch.saved else {run.curve for run in early if run.row.type == RunType.CAL}
    early += [run for run in later if run.curve in curves]
    message = say("The tune must come before the standards and samples.", "调谐检查应在标准系列和样品之前进行。")
    yield _judgement(_fails_for(early), rule.clause, message, early)
    if rule.every_h:
        limit = _TimeLimit(after=say("a tune", "调谐检查"), hours=rule.every_h, clause=rule.clause)
        yield from _samples_in_time(later, tunes, None, limit)
        yield from _controls_in_time(later, [run.time for run in tunes], limit)
    pause_h = batch.method.release.longest_pause_h
    tune_before = tune_of(runs, pause_h)
    stale = [run for run in later if tune_before[run] is None]
    if stale:
        message = say(
            f"The sequence stopped for over {pause_h:g} h before {stale[0].row.file}, and went on with no new tune.",
            f"序列在 {stale[0].row.file} 之前中断超过 {pause_h:g} h，其后未重新调谐。",
        )
        yield _judgement(ruled(batch.method.release.timing), rule.clause, message, stale)


def _samples_in_time(
    runs: Sequence[Injection], anchors: Collection[Injection], since: datetime | None, limit: _TimeLimit
) -> Iterator[Judgement]:
    """Each sample must follow one of the anchors, or the time `since`, by no more than the limit."""
    timed = all(run.time for run in runs)
    covered = since is not None
    early, late, longest_h = [], [], 0.0
    for run in runs:
        if run in anchors:
            since, covered = run.time, True
        elif run.row.kind in OF_A_SAMPLE:
            hours = (run.time - since).total_seconds() / SECONDS_PER_HOUR if run.time and since else 0.0
            longest_h = max(longest_h, hours)
            if not covered and anchors:
                early.append(run)
            elif not covered or hours < 0 or not under(hours, limit.hours, True):
                late.append(run.row.file)
    message = say(
        f"Each sample must be within {limit.hours:g} h after {limit.after}.",
        f"每个样品应在{zh(limit.after)}之后 {limit.hours:g} h 内测定。",
    )
    if early:
        first = next(run for run in runs if run in anchors)
        yield _judgement(limit.if_late, limit.clause, join((_precedes(early[0], first), message)), early)
        if not late:
            return
    verdict = limit.if_late if late else Verdict.PASS
    if not timed and not late:
        verdict = Verdict.NOT_EVALUATED
        message = say(
            f"The files have no times, so {limit.hours:g} h after {limit.after} cannot be checked.",
            f"文件无采集时间，无法核对{zh(limit.after)}的 {limit.hours:g} h 间隔。",
        )
    row = qc_row(
        CheckName.FREQUENCY,
        verdict,
        value=longest_h if timed and since else None,
        limits=(None, limit.hours),
        clause=limit.clause,
        message=message,
    )
    yield Judgement(check=row, files=frozenset(late), spoils_readings=bool(anchors) or since is not None)


def _precedes(sample: Injection, anchor: Injection) -> str:
    file, first = sample.row.file, anchor.row.file
    if anchor.row.type == RunType.CAL:
        return say(
            f"{file} was run before its curve, whose standards start at {first}.",
            f"{file} 在其校准曲线之前进样（标准系列始于 {first}）。",
        )
    return say(f"{file} was run before {first}.", f"{file} 在 {first} 之前进样。")


def _controls_in_time(
    runs: Sequence[Injection], anchor_times: Sequence[datetime | None], limit: _TimeLimit
) -> Iterator[Judgement]:
    """A blank or blank spike often runs before the day's first standard, so one on either side will do."""
    times = [time for time in anchor_times if time]
    for run in runs:
        if times and run.time and run.row.kind in PREPARED - OF_A_SAMPLE:
            hours = min(abs((run.time - time).total_seconds()) for time in times) / SECONDS_PER_HOUR
            if not under(hours, limit.hours, True):
                row = qc_row(
                    CheckName.FREQUENCY,
                    limit.if_late,
                    file=run.row.file,
                    value=hours,
                    limits=(None, limit.hours),
                    clause=limit.clause,
                    message=say(
                        f"Hours from this control to {limit.after}.", f"该质控样与{zh(limit.after)}相隔的小时数。"
                    ),
                )
                yield Judgement(check=row, files=(run.row.file,))


def _count_check_standards(batch: Evidence, rule: CheckStandardRule, runs: list[Injection]) -> Iterator[Judgement]:
    """The check standards cover the samples in run order, so that a later sample never undoes an earlier one."""
    listed = [run for run in runs if run.row.type == RunType.CCV]
    void = [run.row.file for run in listed if run not in batch.check_standards]
    samples = batch.of_type(RunType.SAMPLE)
    row = count_row(
        batch.method, rule, say("check standards", "校准核查"), samples=len(samples), listed=len(listed), unjudged=void
    )
    if row is None:
        return
    files = batch.field_files
    if row.verdict == Verdict.FAIL and rule.every and rule.count and row.value:
        first_uncovered = samples[int(row.value) // rule.count * rule.every]
        if first_uncovered is not samples[0]:
            files &= {run.row.file for run in batch.runs[batch.position[first_uncovered] :]}
    yield Judgement(check=row, files=files, spoils_readings=False)


def _place_check_standards(batch: Evidence, rule: CheckStandardRule, runs: list[Injection]) -> Iterator[Judgement]:
    release = batch.method.release
    samples = [run for run in runs if run.row.kind in OF_A_SAMPLE]
    series = [] if batch.saved else [run for run in runs if run.row.type == RunType.CAL]
    anchors = {*batch.check_standards, *series} if rule.calibration_counts else set(batch.check_standards)
    calibrated = batch.job.saved.date if batch.job.saved else None
    early = [run for run in samples if calibrated and run.time and run.time < calibrated]
    if early:
        message = say(
            "The saved calibration was made after these samples were run.", "所用的已保存校准晚于这些样品的测定时间。"
        )
        yield _judgement(Verdict.WARN, rule.clause, message, early)
    if rule.every_h or release.timing != "off":
        either = say("the calibration or a check standard", "校准或校准核查")
        limit = _TimeLimit(
            after=either if rule.calibration_counts else say("a check standard", "校准核查"),
            hours=rule.every_h or release.longest_pause_h,
            clause=rule.clause,
            if_late=Verdict.FAIL if rule.every_h else ruled(release.timing),
        )
        yield from _samples_in_time(runs, anchors, calibrated if rule.calibration_counts else None, limit)
        times = [calibrated, *(run.time for run in (*series, *batch.check_standards))]
        yield from _controls_in_time(runs, times, replace(limit, after=either))
    if rule.every and batch.check_standards:
        in_a_row, late = 0, []
        for run in runs:
            if run in anchors:
                in_a_row = 0
            elif run.row.type == RunType.SAMPLE:
                in_a_row += 1
            if in_a_row > rule.every and run.row.kind in OF_A_SAMPLE:
                late.append(run)
        if late:
            message = say(
                f"More than {rule.every} samples were run without a check standard.",
                f"连续测定超过 {rule.every} 个样品而无校准核查。",
            )
            yield _judgement(Verdict.FAIL, rule.clause, message, late)
    if rule.last:
        last = max((batch.position[run] for run in batch.check_standards), default=-1)
        unclosed = [run for run in samples if batch.position[run] > last]
        message = say("A check standard must close the sequence.", "分析结束时应做校准核查。")
        yield _judgement(_fails_for(unclosed), rule.clause, message, unclosed, bool(batch.check_standards))


def _place_lab_blanks(batch: Evidence, rule: BlankRule, runs: list[Injection]) -> Iterator[Judgement]:
    """DZ/T 12.2 and 12.4.1. These rules watch the instrument, so any batch's blank will do, also injected again."""
    blanks = [run for run in runs if run.row.kind in (RunType.BLANK, RunType.FIELD_BLANK) and not batch.is_void(run)]
    if not blanks:
        return
    first = runs.index(blanks[0])
    if rule.first:
        early = [run for run in runs[:first] if run.row.kind in OF_A_SAMPLE]
        message = say("A lab blank must come before the first sample.", "实验室空白应在第一个样品之前测定。")
        yield _judgement(_fails_for(early), rule.clause, message, early, spoils_readings=False)
    if rule.every_h:
        limit = _TimeLimit(after=say("a lab blank", "实验室空白"), hours=rule.every_h, clause=rule.clause)
        for judgement in _samples_in_time(runs[first:] if rule.first else runs, set(blanks), None, limit):
            yield replace(judgement, spoils_readings=False)
