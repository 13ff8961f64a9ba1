"""From a quantified batch to the rows of results.csv and calibration.csv."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from engine.methods.schema import Method
from engine.qc.final.queue import size_of_doubt
from engine.records.checks import Flags
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.records.outcome import Doubt
from engine.records.quantity import Quantity
from engine.records.rows import Calibration, Result
from engine.records.standards import Calibrated
from engine.terms.flags import ResultFlag
from engine.terms.verdicts import Verdict
from ions.reuse import Reuse, Same


@dataclass(frozen=True)
class _Remarks:
    """What the checks, the queue and the review log have to say of one run, by compound."""

    flags: Mapping[str, tuple[str, ...]]
    causes: Mapping[str, str]
    touched: frozenset[str]
    prep_batch: str


def result_rows(
    batch: Evidence, flags: Flags, queue: Sequence[Doubt], automatic: Evidence, reuse: Reuse
) -> list[Result]:
    """In run order. Every result that a person touched, or that differs from the `automatic` one, is flagged manual."""
    causes: dict[str, dict[str, str]] = {}
    for doubt in queue:
        for file, id_ in doubt.keys:
            causes.setdefault(file, {})[id_] = doubt.cause
    touched: dict[str, set[str]] = {}
    for file, id_ in batch.changes.touched:
        touched.setdefault(file, set()).add(id_)
    rows = []
    for run in batch.runs:
        file = run.row.file
        if file not in batch.quantities:
            continue
        quantities = batch.quantities[file]
        before_review = automatic.quantities.get(file, quantities)
        remarks = _Remarks(
            flags={id_: tuple(found) for id_, found in flags[file].items()},
            causes=causes.get(file, {}),
            touched=frozenset(touched.get(file, ())),
            prep_batch=batch.lab.batch_name_of(file),
        )
        key = (
            "rows",
            Same(run.row, quantities, before_review),
            run.curve,
            tuple(remarks.flags.items()),
            tuple(remarks.causes.items()),
            remarks.touched,
            remarks.prep_batch,
        )
        rows += reuse.once(key, partial(_of_run, batch.method, run, quantities, before_review, remarks))
    return rows


def _area(quantity: Quantity) -> float | None:
    return quantity.finding.peak.area if quantity.finding and quantity.finding.peak else None


def _differs(quantity: Quantity, automatic: Quantity) -> bool:
    if automatic is quantity:
        return False
    if (_area(automatic), automatic.status) != (_area(quantity), quantity.status):
        return True
    return quantity.has_peak and automatic.result != quantity.result


def _of_run(
    method: Method,
    run: Injection,
    quantities: Mapping[str, Quantity],
    before_review: Mapping[str, Quantity],
    remarks: _Remarks,
) -> list[Result]:
    rows = []
    for compound in method.compounds:
        quantity, automatic = quantities[compound.id], before_review[compound.id]
        peak = quantity.finding.peak if quantity.finding else None
        flags = [*quantity.flags, *remarks.flags.get(compound.id, ())]
        is_manual = compound.id in remarks.touched or _differs(quantity, automatic)
        if is_manual:
            flags.append(ResultFlag.MANUAL)
        rows.append(
            Result(
                file=run.row.file,
                sample=run.row.sample,
                type=run.row.type,
                compound=compound.id,
                cas=compound.cas,
                role=compound.role,
                rt_min=peak.rt_min if peak else None,
                area=peak.area if peak else None,
                height=peak.height if peak else None,
                is_area=quantity.is_peak.area if quantity.is_peak else None,
                amount=quantity.amount,
                result=quantity.result,
                reported=quantity.reported,
                unit=quantity.prepared.unit,
                status=quantity.status,
                flags=";".join(dict.fromkeys(flags)),
                mdl=quantity.mdl,
                loq=quantity.loq,
                mz=(quantity.finding.ion or None) if quantity.finding else None,
                response=compound.response or method.calibration.response,
                snr=peak.snr if peak else None,
                message=quantity.message,
                auto_area=_area(automatic) if is_manual else None,
                auto_result=automatic.result if is_manual else None,
                auto_reported=(automatic.reported or automatic.status) if is_manual else "",
                needs_look=remarks.causes.get(compound.id, ""),
                curve=run.curve,
                prep_batch=remarks.prep_batch,
                could_be_off_by=size_of_doubt(quantity, remarks.causes.get(compound.id, "")),
            )
        )
    return rows


def calibration_rows(batch: Evidence) -> list[Calibration]:
    """Curve by curve, in the method's order."""
    return [
        _calibration_row(id_, calibrated, number)
        for number, standards in enumerate(batch.curves, 1)
        for id_, calibrated in standards.compounds.items()
    ]


def _calibration_row(id_: str, calibrated: Calibrated, number: int) -> Calibration:
    """Slope and intercept are given only for a model that has them."""
    row = Calibration(
        compound=id_,
        rt_min=calibrated.rt_min,
        model="",
        levels=0,
        mean_rrf=None,
        rsd_pct=None,
        slope=None,
        intercept=None,
        r=None,
        verdict=calibrated.verdict,
        message=calibrated.message,
        curve=number,
    )
    if not calibrated.curves:
        if calibrated.area is not None and calibrated.verdict == Verdict.PASS:
            return replace(row, model="internal_standard", levels=calibrated.seen, rsd_pct=calibrated.area_rsd_pct)
        return row
    curve = calibrated.curves[0]
    is_fitted = curve.model != "mean_rrf"
    errors = [f"{point.amount:g}: {curve.error_pct(point):+.1f}" for point in curve.points if point.used]
    return replace(
        row,
        model=curve.model,
        levels=len(curve.amounts),
        mean_rrf=curve.mean_rrf,
        rsd_pct=curve.rsd_pct,
        slope=curve.slope if is_fitted else None,
        intercept=curve.intercept if is_fitted else None,
        r=curve.r,
        quadratic=curve.quadratic or None,
        mz=curve.ion or None,
        level_errors_pct="; ".join(errors),
    )
