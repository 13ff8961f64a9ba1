"""Lab, trip and field blanks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from engine.message import say
from engine.methods.schema import BlankRule
from engine.qc.batches.check_duplicates import pair_deviation
from engine.qc.batches.controls import unjudged, unusable, worth_injecting_again
from engine.qc.common.blank_limits import judge_blank
from engine.qc.common.verdicts import qc_row
from engine.qc.portions.values import CONTAMINATION, Reading, Values
from engine.records.checks import Judgement
from engine.records.lab import Lab, Portion, files_of
from engine.sheet.portions import is_single_use
from engine.terms.roles import Role
from engine.terms.run_types import OF_A_SAMPLE, TRAVELLING_BLANKS, RunType
from engine.terms.statuses import OF_A_FAILED_RUN
from engine.terms.verdicts import CheckName, Remedy, Verdict

FAR_FINER = 2.0  # a sample that is read this many times more sensitively than its blank is not covered by it


def spoken_for(lab: Lab, blank: Portion) -> frozenset[str]:
    """The files that a blank bears on: its preparation batch's, or those of the samples that it travelled with."""
    if blank.kind not in TRAVELLING_BLANKS:
        return lab.sample_files_in(blank.may_be_in)
    samples = lab.of_kind(*OF_A_SAMPLE)
    day = blank.row.sampled
    if day and any(portion.row.sampled == day for portion in samples):
        samples = [portion for portion in samples if portion.row.sampled in (day, None)]
    return files_of(samples)


def check_blanks(values: Values) -> Iterator[Judgement]:
    """Each target in each blank against the MDL or LOQ, and where the method says so each pair's agreement."""
    batch = values.batch
    lab = batch.lab
    targets = [compound.id for compound in batch.in_role(Role.TARGET)]
    dirty_batches = set()
    replaced: set[tuple[Portion, str]] = set()
    for kind in (RunType.BLANK, RunType.TRIP_BLANK, RunType.FIELD_BLANK):
        rule = batch.method.qc.of_blank(kind)
        by_files: dict[frozenset[str], list[Portion]] = {}
        for blank in lab.of_kind(kind):
            if lost := unusable(lab, CheckName.BLANK, [blank], rule.clause if rule else ""):
                yield lost
                continue
            files = spoken_for(lab, blank)
            by_files.setdefault(files, []).append(blank)
            was_extracted_again = blank is not lab.by_origin[blank.row.origin][-1]
            for id_ in targets:
                reading = values.best(blank, id_)
                assert reading is not None
                judgement = _of_reading(reading, id_, rule, files)
                if values.is_replaced_vial(reading, id_):
                    judgement = replace(judgement, files=blank.files, counts=False)
                elif kind == RunType.BLANK and judgement.check.verdict == Verdict.FAIL:
                    dirty_batches.add((blank.batch, id_))
                elif kind != RunType.BLANK and was_extracted_again and (blank.batch, id_) in dirty_batches:
                    # The lab's own contamination explains it, and its re-extraction speaks for the journey.
                    judgement = replace(judgement, files=blank.files, counts=False)
                    replaced.add((blank, id_))
                elif kind != RunType.BLANK and (blank.batch, id_) not in dirty_batches:
                    judgement = replace(judgement, remedy=Remedy.NONE)
                yield judgement
                if kind == RunType.BLANK and judgement.check.verdict == Verdict.PASS:
                    yield from _too_dilute(values, reading, judgement)
        if rule and rule.pair_deviation_pct:
            for files, blanks in by_files.items():
                for id_ in targets:
                    paired = [blank for blank in blanks if (blank, id_) not in replaced]
                    yield from _pairs(values, paired, id_, rule, files)


def _of_reading(reading: Reading, id_: str, rule: BlankRule | None, files: frozenset[str]) -> Judgement:
    row = judge_blank(reading.file, id_, reading.quantity, rule)
    void = unjudged(row, [reading])
    if void is None:
        return Judgement(
            check=row,
            files=files,
            compounds=(id_,),
            inject_again=(reading.file,) if reading.is_suspect else (),
            counts=row.verdict != Verdict.NOT_EVALUATED,
        )
    is_dirty = row.verdict in (Verdict.FAIL, Verdict.WARN) and reading.quantity.status not in OF_A_FAILED_RUN
    is_explained = any(failure.check.check in CONTAMINATION for failure in reading.spoilt_by)
    if is_dirty and not is_explained:  # an invalid injection cannot clear a batch, but what it shows is not ignored
        return replace(void, check=replace(void.check, verdict=Verdict.WARN), files=files)
    return void


def _too_dilute(values: Values, blank: Reading, passed: Judgement) -> Iterator[Judgement]:
    """A blank's limit grows with its own dilution, so it cannot clear a sample that was read far more sensitively."""
    batch, check = values.batch, passed.check
    row = blank.run.row
    is_diluted = (row.dilution or 1.0) > 1 or bool(row.aliquot_ml)
    if not (is_diluted or blank.quantity.has_peak) or check.high is None:
        return
    same_route = [
        portion
        for portion in batch.lab.portions
        if portion.may_be_in & blank.portion.may_be_in
        and is_single_use(batch.method, portion.row) == is_single_use(batch.method, row)
    ]
    blanks = [values.best(portion, check.compound) for portion in same_route if portion.kind == RunType.BLANK]
    finest = min(other.quantity.prepared.per_portion for other in [blank, *blanks] if other and other.is_valid)
    files = []
    for run in (run for portion in same_route if portion.kind in OF_A_SAMPLE for run in portion.readable):
        per_portion = batch.quantities[run.row.file][check.compound].prepared.per_portion
        times_finer = blank.quantity.prepared.per_portion / per_portion
        would_show = (check.value or 0.0) * times_finer > check.high
        no_blank_could_tell = is_diluted and finest >= FAR_FINER * per_portion
        if times_finer >= FAR_FINER and (would_show or no_blank_could_tell):
            files.append(run.row.file)
    if files:
        message = say(
            "It was read more dilute than some of its samples, so it cannot show that they are clean.",
            "该空白的稀释程度高于部分样品，不能说明这些样品未受污染。",
        )
        warning = replace(check, verdict=Verdict.WARN, value=None, high=None, message=message)
        yield Judgement(check=warning, files=frozenset(files), compounds=passed.compounds, counts=False)


def _pairs(
    values: Values, blanks: Sequence[Portion], id_: str, rule: BlankRule, files: frozenset[str]
) -> Iterator[Judgement]:
    """HJ 869 draft 11.1.1: the two blanks agree."""
    readings = [reading for blank in blanks if (reading := values.best(blank, id_)) and reading.is_valid]
    for first, second in zip(readings[::2], readings[1::2], strict=False):
        value, verdict, message = pair_deviation(first.quantity, second.quantity, rule.pair_deviation_pct, True)
        what = say(f"Relative deviation from {first.file}, in per cent.", f"与 {first.file} 的相对偏差（%）。")
        row = qc_row(
            CheckName.BLANK,
            verdict,
            file=second.file,
            compound=id_,
            value=value,
            limits=(None, rule.pair_deviation_pct),
            clause=rule.clause,
            message=message or what,
        )
        yield Judgement(
            check=row,
            files=files,
            compounds=(id_,),
            remedy=Remedy.NONE if first.portion.kind in TRAVELLING_BLANKS else None,
            inject_again=tuple(worth_injecting_again([first, second])),
            compared_with=first.file,
            counts=False,
        )
