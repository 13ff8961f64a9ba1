"""What the bench must do for the results that are not released: inject again, dilute, or extract again."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from engine.qc.batches.check_frequency import NO_AMOUNT
from engine.qc.common.sample_age import judge_sample_age
from engine.records.checks import Check, Judgement
from engine.records.edits import Key
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.records.lab import PrepBatch
from engine.records.outcome import Grounds
from engine.records.rows import Final
from engine.records.support import Support, SupportingCheck
from engine.sheet.portions import is_single_use
from engine.sheet.remarks import TO_DO
from engine.terms.run_types import MATRIX_SPIKES, PREPARED, TRAVELLING_BLANKS, RunType
from engine.terms.statuses import Status
from engine.terms.verdicts import CheckName, Remedy, Standing, Subject, Verdict
from peakpick.flags import PeakFlag

AIM = 0.7  # a dilution brings the largest peak under this share of the top standard
DILUTION_STEPS = (1, 2, 5, 10)


@dataclass
class Needs:
    """Each with the checks that call for it."""

    extract: dict[str, set[CheckName]] = field(default_factory=dict)  # by the first file of a sample or trip blank
    own_controls: list[tuple[str, CheckName]] = field(default_factory=list)  # samples whose spike or duplicate failed
    inject: dict[Injection, set[CheckName]] = field(default_factory=dict)
    dilute: dict[Injection, dict[str, float]] = field(default_factory=dict)  # the whole dilution, by compound


def needs(batch: Evidence, support: Support, finals: Mapping[Key, Final], grounds: Mapping[Key, Grounds]) -> Needs:
    """A concession needs nothing. A sample that must be extracted again needs nothing else of its old portions."""
    waiting = {
        key: found
        for key, found in grounds.items()
        if finals[key].standing != Standing.RELEASE and not _waits_only_for_the_sheet(batch, support, *key)
    }
    wanted = Needs()
    for (sample, id_), found in waiting.items():
        for check in _calls_for_extraction(batch, support, found, id_):
            _extract_again(batch, sample, check, wanted)
    invalid_controls = _invalid_controls(batch, support)
    for (sample, id_), found in waiting.items():
        if sample in wanted.extract or _has_expired(batch, sample, "analysis"):
            continue
        controls = [trouble.judgement for trouble in found.troubles]
        for run in found.injections:
            _of_sample(batch, support, run, id_, wanted)
            if run in wanted.inject:  # once it has a valid value, it will need its controls to have one
                controls += invalid_controls.get((batch.lab.portion_of[run.row.file].batch, id_), ())
        for judgement in controls:
            for file in judgement.inject_again:
                _of_control(batch, support, batch.by_file[file], id_, judgement.check.check, wanted)
        for source in found.in_doubt:
            control = batch.by_file[source.file]
            for failure in support.failures(source.file, source.compound):
                is_worth_it = failure.remedy == Remedy.INJECT or _needs_only_a_new_vial(batch, failure, control)
                if failure.check.check == CheckName.SURROGATE and is_worth_it:
                    wanted.inject.setdefault(control, set()).add(CheckName.SURROGATE)
    _leave_out_the_awaited(batch, wanted)
    _leave_out_the_impossible(batch, wanted)
    return wanted


def _waits_only_for_the_sheet(batch: Evidence, support: Support, sample: str, id_: str) -> bool:
    """Whether an injection of the sample's latest portion may do, once the sheet is filled in and its runs are in."""
    for run in batch.lab.by_origin[sample][-1].readable:
        troubles = support.troubles(run.row.file, id_)
        others = [trouble for trouble in troubles if not _needs_no_bench_work(batch, support, trouble, id_)]
        is_spoilt = batch.quantities[run.row.file][id_].status == Status.OVER_RANGE or any(
            trouble.verdict == Verdict.FAIL
            or trouble.needs_new_portion
            or trouble.judgement.subject == Subject.INJECTION
            for trouble in others
        )
        if len(others) < len(troubles) and not is_spoilt:
            return True
    return False


def _needs_no_bench_work(batch: Evidence, support: Support, trouble: SupportingCheck, id_: str) -> bool:
    """A missing mass or spike, a pair that failed on a default mass, or controls that are still to come."""
    check = trouble.check
    if check.verdict != Verdict.FAIL:
        return False
    if check.check in (CheckName.DUPLICATE, CheckName.MATRIX_SPIKE):
        pair = check.file, trouble.judgement.compared_with
        return any(other.check.check == CheckName.PREPARATION for file in pair for other in support.failures(file, id_))
    if check.check == CheckName.FREQUENCY:
        return NO_AMOUNT in check.message or any(row.kind in PREPARED - {RunType.SAMPLE} for row in batch.job.to_come)
    return check.check == CheckName.PREPARATION


def _extract_again(batch: Evidence, sample: str, check: Check, wanted: Needs) -> None:
    wanted.extract.setdefault(sample, set()).add(check.check)
    control = batch.lab.portion_of.get(check.file)
    if control and control.kind in TRAVELLING_BLANKS:  # the fault is the lab's, and not the journey's
        wanted.extract.setdefault(control.row.origin, set()).add(check.check)
    elif control and control.parent == sample:
        kind = CheckName.MATRIX_SPIKE if control.kind in MATRIX_SPIKES else CheckName.DUPLICATE
        if (sample, kind) not in wanted.own_controls:
            wanted.own_controls.append((sample, kind))


def _leave_out_the_awaited(batch: Evidence, wanted: Needs) -> None:
    """Rows that were copied from reruns.csv, and have no file yet, are not asked for a second time.

    Nor is any repeat that a watched sequence has yet to run.
    """
    awaited = {run.row.origin for run in batch.runs if not run.readable and run.row.note.startswith((TO_DO, TO_DO.zh))}
    awaited |= {row.origin for row in batch.job.to_come if row.origin != row.file}
    wanted.extract = {origin: causes for origin, causes in wanted.extract.items() if origin not in awaited}
    wanted.inject = {run: causes for run, causes in wanted.inject.items() if run.row.origin not in awaited}
    wanted.dilute = {run: factors for run, factors in wanted.dilute.items() if run.row.origin not in awaited}


def _leave_out_the_impossible(batch: Evidence, wanted: Needs) -> None:
    """An expired sample is not extracted again. Nor is one whose re-extraction is listed and has no file yet."""
    for origin in list(wanted.extract):
        latest = batch.lab.by_origin[origin][-1]
        if _has_expired(batch, origin, "extraction", "analysis"):
            del wanted.extract[origin]
        elif latest.is_repeat and not latest.readable:
            del wanted.extract[origin]
            wanted.inject[latest.injections[0]] = {CheckName.FILE}
    wanted.own_controls = [(sample, kind) for sample, kind in wanted.own_controls if sample in wanted.extract]


def _has_expired(batch: Evidence, origin: str, *until: str) -> bool:
    """Whether a holding time that runs until one of these steps was over by the sequence's last run."""
    rule, row = batch.method.qc.holding_time, batch.by_file[origin].row
    last = next((run.time for run in reversed(batch.runs) if run.time), None)
    if not (rule and rule.until in until and last and row.kind == RunType.SAMPLE):
        return False
    return judge_sample_age(rule, row, last.date(), "").verdict == Verdict.FAIL


def _invalid_controls(batch: Evidence, support: Support) -> dict[tuple[PrepBatch | None, str], list[Judgement]]:
    """The rows of the controls that have no valid injection, by batch and compound."""
    found: dict[tuple[PrepBatch | None, str], list[Judgement]] = {}
    for judgement in support.judgements:
        if judgement.lacks_valid_injection:
            control = batch.lab.portion_of[judgement.check.file]
            found.setdefault((control.batch, judgement.check.compound), []).append(judgement)
    return found


def _calls_for_extraction(batch: Evidence, support: Support, grounds: Grounds, id_: str) -> Iterator[Check]:
    """Where injecting a control again may settle a check, that is tried first, unless its extract is too old."""
    for trouble in grounds.troubles:
        if not trouble.needs_new_portion:
            continue
        again = trouble.judgement.inject_again
        failures = [failure for file in again for failure in support.failures(file, id_)]
        is_too_old = any(failure.remedy == Remedy.EXTRACT and not failure.is_lasting for failure in failures)
        if is_too_old or not (again or _needs_only_a_new_vial(batch, trouble, grounds.injections[0])):
            yield trouble.check
    for source in grounds.in_doubt:
        control = batch.by_file[source.file]
        for failure in support.failures(source.file, source.compound):
            is_lost = failure.check.check == CheckName.SURROGATE and failure.remedy == Remedy.EXTRACT
            if is_lost and not _needs_only_a_new_vial(batch, failure, control):
                yield failure.check


def _needs_only_a_new_vial(batch: Evidence, trouble: SupportingCheck, run: Injection) -> bool:
    """A headspace vial that has failed is tried once more before the whole batch is doubted."""
    if trouble.judgement.subject != Subject.PORTION or not is_single_use(batch.method, run.row):
        return False
    portion = batch.lab.portion_of[run.row.file]
    alike = [
        other
        for other in batch.lab.by_origin[run.row.origin]
        if other.batch == portion.batch and other.row.dilution == portion.row.dilution
    ]
    return len(alike) == 1


def _of_sample(batch: Evidence, support: Support, run: Injection, id_: str, wanted: Needs) -> None:
    _dilute_if_over_range(batch, run, id_, wanted)
    for trouble in support.troubles(run.row.file, id_):
        if trouble.remedy == Remedy.NONE or trouble.judgement.inject_again or trouble.check.check == CheckName.RANGE:
            continue
        # Of the warnings, another injection settles only those that are about this one.
        is_about_this_run = trouble.judgement.subject == Subject.INJECTION and trouble.check.check != CheckName.FILE
        if trouble.verdict == Verdict.FAIL or is_about_this_run:
            wanted.inject.setdefault(run, set()).add(trouble.check.check)


def _of_control(batch: Evidence, support: Support, run: Injection, id_: str, check: CheckName, wanted: Needs) -> None:
    """`check` is the one that asks for it, which is named only if the injection itself shows no fault."""
    is_over_range = _dilute_if_over_range(batch, run, id_, wanted)
    troubles = [trouble for trouble in support.troubles(run.row.file, id_) if not trouble.is_lasting]
    faults = {trouble.check.check for trouble in troubles if trouble.remedy != Remedy.NONE} - {CheckName.RANGE}
    if faults or not (is_over_range or troubles):
        wanted.inject.setdefault(run, set()).update(faults or {check})


def _dilute_if_over_range(batch: Evidence, run: Injection, id_: str, wanted: Needs) -> bool:
    if not run.readable or batch.quantities[run.row.file][id_].status != Status.OVER_RANGE:
        return False
    wanted.dilute.setdefault(run, {})[id_] = dilution_for(batch, run, id_)
    return True


def dilution_for(batch: Evidence, run: Injection, id_: str) -> float:
    """The least of 2, 5, 10, 20 … that is enough, times the dilution so far. Saturation doubles the need."""
    quantity = batch.quantities[run.row.file][id_]
    needed = (quantity.amount or 0.0) / (AIM * quantity.curve.amounts[-1]) if quantity.curve else 2.0
    if PeakFlag.SATURATED in quantity.flags:
        needed *= 2
    needed = max(needed, 2.0)
    power = 10.0 ** math.floor(math.log10(needed))
    step = next(step for step in DILUTION_STEPS if step * power >= needed)
    return step * power * (run.row.dilution or 1.0)
