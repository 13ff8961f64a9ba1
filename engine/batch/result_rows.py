"""From a quantified batch to the rows of results.csv and calibration.csv."""

from collections.abc import Sequence
from dataclasses import replace

from engine.records.checks import Flags
from engine.records.evidence import Evidence
from engine.records.outcome import Doubt
from engine.records.quantity import Quantity
from engine.records.rows import Calibration, Result
from engine.records.standards import Standards


def _area(quantity: Quantity) -> float | None:
    return quantity.finding.peak.area if quantity.finding and quantity.finding.peak else None


def result_rows(batch: Evidence, flags: Flags, queue: Sequence[Doubt], automatic: Evidence) -> list[Result]:
    """In run order. Every result that a person touched, or that differs from the `automatic` one, is flagged manual."""
    rows, response, touched = [], batch.method.calibration.response, batch.changes.touched
    causes = {key: doubt.cause for doubt in queue for key in doubt.keys}
    for run in batch.runs:
        row = run.row
        for compound in batch.method.compounds if row.file in batch.quantities else ():
            q, key = batch.quantities[row.file][compound.id], (row.file, compound.id)
            peak = q.finding.peak if q.finding else None
            own, auto = (
                [*q.flags, *flags[row.file].get(compound.id, ())],
                automatic.quantities.get(row.file, {}).get(compound.id, q),
            )
            manual = key in touched or (
                auto is not q
                and ((_area(auto), auto.status) != (_area(q), q.status) or (auto.result != q.result and q.has_peak))
            )
            was = (_area(auto), auto.result, auto.reported or auto.status) if manual else (None, None, "")
            rows.append(
                Result(
                    row.file,
                    row.sample,
                    row.type,
                    compound.id,
                    compound.cas,
                    compound.role,
                    peak.rt_min if peak else None,
                    peak.area if peak else None,
                    peak.height if peak else None,
                    q.is_peak.area if q.is_peak else None,
                    q.amount,
                    q.result,
                    q.reported,
                    q.prepared.unit,
                    q.status,
                    ";".join(dict.fromkeys(own + ["manual"] * manual)),
                    q.mdl,
                    q.loq,
                    (q.finding.ion or None) if q.finding else None,
                    compound.response or response,
                    peak.snr if peak else None,
                    q.message,
                    *was,
                    causes.get(key, ""),
                    run.curve,
                )
            )
    return rows


def calibration_rows(batch: Evidence) -> list[Calibration]:
    """Curve by curve, in the method's order. Slope and intercept are given only for a model that has them."""
    return [replace(row, curve=k) for k, standards in enumerate(batch.curves, 1) for row in _of_series(standards)]


def _of_series(standards: Standards) -> list[Calibration]:
    rows = []
    for id_, one in standards.compounds.items():
        if not one.curves:
            is_standard = one.area is not None and one.verdict == "pass"
            model, levels = ("internal_standard", one.seen) if is_standard else ("", 0)
            rsd_pct = one.area_rsd_pct if is_standard else None
            rows.append(
                Calibration(id_, one.rt_min, model, levels, None, rsd_pct, None, None, None, one.verdict, one.message)
            )
            continue
        curve = one.curves[0]
        line: tuple[float | None, float | None] = (
            (None, None) if curve.model == "mean_rrf" else (curve.slope, curve.intercept)
        )
        errors = "; ".join(f"{p.amount:g}: {curve.error_pct(p):+.1f}" for p in curve.points if p.used)
        figures = len(curve.amounts), curve.mean_rrf, curve.rsd_pct
        row = Calibration(id_, one.rt_min, curve.model, *figures, *line, curve.r, one.verdict, one.message)
        rows.append(replace(row, quadratic=curve.quadratic or None, mz=curve.ion or None, level_errors_pct=errors))
    return rows
