"""Solvent alone, which shows whether the instrument is clean."""

from collections.abc import Iterator

from engine.message import say
from engine.methods.schema import Compound
from engine.qc.common.blank_limits import judge_blank
from engine.qc.common.brackets import prepared_after
from engine.qc.common.counts import count_row
from engine.qc.common.verdicts import lost_run, qc_row, ruled
from engine.quant.detection import REAL_SHARE, proportional_amount
from engine.quant.preparation import mdl_in_vial
from engine.records.checks import Check, Judgement
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.records.quantity import Quantity
from engine.terms.run_types import RunType
from engine.terms.statuses import Status
from engine.terms.verdicts import CheckName, Verdict

NOT_LOOKED_AT = (Status.NOT_LOCATED, Status.NOT_RECORDED)


def check_instrument_blanks(batch: Evidence) -> Iterator[Judgement]:
    """Each bears on the injections after it, up to the next one that is clean of that compound."""
    rule = batch.method.qc.instrument_blank
    blanks = batch.of_type(RunType.INSTRUMENT_BLANK)
    judgements: list[Judgement] = []
    next_clean: dict[str, Injection] = {}
    for run in reversed(blanks):
        if not run.readable:
            judgements.append(Judgement(check=lost_run(CheckName.BLANK, run.row.file, rule.clause if rule else "")))
            continue
        following: dict[Injection | None, frozenset[str]] = {}
        for compound, quantity in reversed(list(batch.results(run))):
            if quantity.status == Status.NO_INTERNAL_STANDARD:
                row = _without_internal_standard(batch, run, compound, quantity)
            else:
                row = judge_blank(run.row.file, compound.id, quantity, rule)
            until = next_clean.get(compound.id)
            if until not in following:
                following[until] = prepared_after(batch, run, until)
            judgements.append(Judgement(check=row, files=following[until], compounds=(compound.id,)))
            if row.verdict not in (Verdict.FAIL, Verdict.WARN) and quantity.status not in NOT_LOOKED_AT:
                next_clean[compound.id] = run
    yield from reversed(judgements)


def count_instrument_blanks(batch: Evidence) -> Iterator[Judgement]:
    """One with a peak and no internal standard gives only an estimate, and does not count."""
    rule = batch.method.qc.instrument_blank
    if rule is None or not batch.field_files & batch.quantities.keys():
        return
    blanks = [run for run in batch.of_type(RunType.INSTRUMENT_BLANK) if run.readable]
    estimated = [
        run.row.file
        for run in blanks
        if any(
            quantity.status == Status.NO_INTERNAL_STANDARD and _estimate(batch, run, compound, quantity)
            for compound, quantity in batch.results(run)
        )
    ]
    samples = len(batch.of_type(RunType.SAMPLE))
    row = count_row(
        batch.method,
        rule,
        say("instrument blanks", "仪器空白"),
        samples=samples,
        listed=len(blanks),
        unjudged=estimated,
    )
    if row:
        yield Judgement(check=row, files=batch.field_files, spoils_readings=False)


def _estimate(batch: Evidence, run: Injection, compound: Compound, quantity: Quantity) -> tuple[float, float] | None:
    """A peak's result and the limit, if it reaches that. It is sized as if the internal standard were as usual."""
    method, calibrated = batch.method, batch.standards_of(run).compounds
    rule = method.qc.instrument_blank
    curves = calibrated[compound.id].curves
    is_area = calibrated[compound.internal_standard or ""].area
    if not (curves and is_area and quantity.identity and quantity.finding and quantity.finding.peak):
        return None
    amount = proportional_amount(curves[0], quantity.finding.peak.area / is_area)
    least = mdl_in_vial(method, compound) or REAL_SHARE * curves[0].amounts[0]
    if rule and rule.limit == "loq":
        least *= method.result.loq_per_mdl
    if amount < least:
        return None
    return amount * quantity.prepared.factor, least * quantity.prepared.factor


def _without_internal_standard(batch: Evidence, run: Injection, compound: Compound, quantity: Quantity) -> Check:
    rule = batch.method.qc.instrument_blank
    value = limit = None
    verdict = Verdict.NOT_EVALUATED
    message = say("There is no internal standard, and no peak near the limit.", "未加内标，也没有接近限值的峰。")
    if estimate := _estimate(batch, run, compound, quantity):
        value, limit = estimate
        is_confirmed = quantity.identity is not None and quantity.identity.confirmed
        verdict = ruled(batch.method.release.unjudged) if rule and is_confirmed else Verdict.WARN
        message = say(
            "It has a peak and no internal standard; the value is an estimate.", "有峰但未加内标，该值为估算值。"
        )
    return qc_row(
        CheckName.BLANK,
        verdict,
        file=run.row.file,
        compound=compound.id,
        value=value,
        limits=(None, limit),
        clause=rule.clause if rule else "",
        message=message,
    )
