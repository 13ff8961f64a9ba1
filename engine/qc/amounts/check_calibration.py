"""Each compound's curve."""

from collections.abc import Iterator

from engine.records.checks import FAIL, PASS, Check, Verdict
from engine.records.evidence import Evidence


def check_calibration(batch: Evidence) -> Iterator[Verdict]:
    """The RSD for a mean response factor and r for a curve; the number of levels, if that alone is what fails."""
    rule = batch.method.calibration
    for compound in batch.method.compounds:
        calibrated = batch.standards.compounds[compound.id]
        if compound.role == "internal_standard" and calibrated.verdict == PASS:
            continue
        figures: tuple[float | None, float | None, float | None] = None, None, None
        if calibrated.curves:
            curve = calibrated.curves[0]
            if (
                curve.fits
                and calibrated.verdict == FAIL
                and len(curve.amounts) < rule.min_levels
                and compound.amount is None
            ):
                figures = len(curve.amounts), rule.min_levels, None
            else:
                figures = (
                    (curve.rsd_pct, None, rule.rsd_max_pct)
                    if curve.model == "mean_rrf"
                    else (curve.r, rule.r_min, None)
                )
        check = Check("calibration", "", compound.id, *figures, calibrated.verdict, rule.clause, calibrated.message)
        yield Verdict(check, batch.quantities, (compound.id,))
