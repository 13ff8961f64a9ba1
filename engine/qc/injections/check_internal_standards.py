"""Drift of the internal standards' areas and times."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import partial

from engine.message import say
from engine.methods.schema import Compound
from engine.qc.common.brackets import governed_by
from engine.qc.common.verdicts import qc_row, within
from engine.quant.preparation import is_dilution
from engine.records.checks import Check, Judgement
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.sheet.row import Row
from engine.terms.roles import Role
from engine.terms.run_types import RunType
from engine.terms.statuses import Status
from engine.terms.verdicts import CheckName, Verdict
from peakpick.peaks import Peak

LEAST_DILUTION = 1.5  # a smaller one is lost in the scatter of injections
MISSING = say("It is missing in this run.", "该文件中未找到。")
UNUSUAL = say(
    "The standard sets no limit here, but results that rest on this area need a look.",
    "标准对此无限值，但依赖该峰面积的结果需要复核。",
)


def check_internal_standards(batch: Evidence) -> Iterator[Judgement]:
    """Where the method has no limit, a missing internal standard still fails, and an unusual area is a warning."""
    rule = batch.method.qc.internal_standard
    internal_standards = batch.in_role(Role.INTERNAL_STANDARD)
    served = {standard.id: [standard.id] for standard in internal_standards}
    for compound in batch.method.compounds:
        if compound.internal_standard:
            served[compound.internal_standard].append(compound.id)
    external = [
        compound.id
        for compound in batch.method.compounds
        if not compound.internal_standard and compound.role != Role.INTERNAL_STANDARD
    ]
    for run in batch.runs:
        if run.row.file not in batch.quantities or run.row.type == RunType.CAL:
            continue
        is_check = run.row.type == RunType.CCV
        has_rule = is_check or rule.runs == "all"
        files = governed_by(batch, run) if is_check and rule.runs == "check_standards" else frozenset({run.row.file})
        watched = internal_standards
        if is_check and rule.with_surrogates:
            watched = internal_standards + batch.in_role(Role.SURROGATE)
        rows = [row for compound in watched for row in _of_compound(batch, run, compound, has_rule)]
        is_failed_injection = _all_are_off(rows, served.keys())
        for row in rows:
            compounds = served.get(row.compound)
            if compounds and is_failed_injection and row.check == CheckName.IS_AREA:
                compounds = compounds + external
            yield Judgement(check=row, files=files, compounds=compounds)
        if run in batch.moved:
            message = say(
                "Most peaks lie outside the calibration's windows; the runs after it are judged against its times.",
                "多数峰超出校准时的保留时间窗口；其后各针以该校准核查的保留时间为准。",
            )
            clause = batch.method.identification.clause
            yield Judgement(
                check=qc_row(CheckName.IS_RT, Verdict.WARN, file=run.row.file, clause=clause, message=message)
            )


def _all_are_off(rows: Sequence[Check], internal_standards: Collection[str]) -> bool:
    """Whether no internal standard has its usual area. The injection has then failed, for every compound."""
    areas = [row for row in rows if row.check == CheckName.IS_AREA and row.compound in internal_standards]
    off = {row.compound for row in areas if row.verdict in (Verdict.FAIL, Verdict.WARN)}
    return len(off) == len(internal_standards)


def _undiluted_area(run: Injection, compound: Compound, peak: Peak) -> float:
    """What the area would be with the method's amount in the vial."""
    if compound.role == Role.INTERNAL_STANDARD:
        return peak.area * is_dilution(run.row, compound)
    return peak.area


def _reference(batch: Evidence, run: Injection, compound: Compound) -> tuple[float | None, float | None]:
    """The area and time to compare with: the day's check standard's where the method says so (HJ 1289 10.6)."""
    check = batch.check_of[run]
    if batch.method.qc.internal_standard.reference == "check_standard" and check and run.row.type != RunType.CCV:
        quantity = batch.quantities[check.row.file][compound.id]
        if quantity.detected and quantity.finding and quantity.finding.peak:
            return _undiluted_area(check, compound, quantity.finding.peak), quantity.finding.peak.rt_min
    calibrated = batch.standards_of(run).compounds[compound.id]
    return calibrated.area, calibrated.rt_min


def _of_compound(batch: Evidence, run: Injection, compound: Compound, has_rule: bool) -> Iterator[Check]:
    rule = batch.method.qc.internal_standard
    quantity = batch.quantities[run.row.file][compound.id]
    if quantity.finding is None:
        return
    row = partial(qc_row, file=run.row.file, compound=compound.id)
    limits = rule.area_pct if has_rule else None
    clause = rule.clause if limits else ""
    peak = quantity.finding.peak
    if peak is None or quantity.status == Status.NOT_DETECTED:
        is_solvent = run.row.type == RunType.INSTRUMENT_BLANK
        verdict = Verdict.NOT_EVALUATED if is_solvent else Verdict.FAIL
        yield row(CheckName.IS_AREA, verdict, limits=limits, clause=clause, message=MISSING)
        return
    usual_area, usual_rt_min = _reference(batch, run, compound)
    if usual_area:
        area_pct = 100 * _undiluted_area(run, compound, peak) / usual_area
        hint = _diluted_with_the_extract(run.row, area_pct, rule.area_warn_pct)
        if limits:
            verdict = Verdict.WARN if hint else Verdict.PASS
            if not within(area_pct, limits):
                verdict = Verdict.FAIL
            yield row(CheckName.IS_AREA, verdict, value=area_pct, limits=limits, clause=clause, message=hint)
        elif hint or not within(area_pct, rule.area_warn_pct):
            yield row(
                CheckName.IS_AREA, Verdict.WARN, value=area_pct, limits=rule.area_warn_pct, message=hint or UNUSUAL
            )
    if has_rule and rule.rt_shift_min and usual_rt_min:
        shift_min = peak.rt_min - usual_rt_min
        window = (-rule.rt_shift_min, rule.rt_shift_min)
        verdict = Verdict.PASS if within(shift_min, window) else Verdict.FAIL
        yield row(CheckName.IS_RT, verdict, value=shift_min, limits=window, clause=rule.clause)


def _diluted_with_the_extract(row: Row, area_pct: float, usual_pct: tuple[float, float]) -> str:
    """A hint, if the area is nearer to what the dilution would leave than to the usual one."""
    dilution = row.dilution or 1.0
    if row.is_dilution or row.is_amount or dilution < LEAST_DILUTION:
        return ""
    if area_pct >= 100 / math.sqrt(dilution) or not within(area_pct * dilution, usual_pct):
        return ""
    return say(
        f"The drop matches the dilution. If it was diluted along with the extract, write {dilution:g} "
        "under is_dilution; if not, 1.",
        f"下降幅度与稀释倍数相符。如内标随提取液一同稀释，请在 is_dilution 列填 {dilution:g}；否则填 1。",
    )
