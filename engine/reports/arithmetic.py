"""The sum from area to reported text, written so that it can be redone on a calculator."""

from engine.methods.schema import Compound, Method
from engine.quant.calibrate import response_of
from engine.records.quantity import Quantity
from engine.reports.words import TERMS, Words, figure

FIGURES = 7


def arithmetic(quantity: Quantity, compound: Compound, method: Method, t: Words) -> list[str]:
    """A line for each step; none if there is no amount."""
    curve, peak, prepared = quantity.curve, quantity.finding.peak if quantity.finding else None, quantity.prepared
    if curve is None or peak is None or quantity.amount is None or quantity.result is None:
        return []

    def n(value: float) -> str:
        return f"({figure(value, FIGURES)})" if value < 0 else figure(value, FIGURES)

    own = response_of(peak, compound, method)
    standard = response_of(quantity.is_peak, compound, method) if quantity.is_peak else None
    along = round(own / standard / quantity.ratio, 9) if standard and quantity.ratio else 1.0  # is_dilution
    ratio = n(own) + (f" ÷ {n(standard)}" if standard else "") + f" ÷ {n(along)}" * (along != 1)
    amount, lines = f"{n(quantity.amount)} {method.amount_unit}".strip(), []
    if curve.model == "mean_rrf":
        lines.append(f"{ratio}{f' × {n(curve.is_amount)}' if standard else ''} ÷ {n(curve.mean_rrf)} = {amount}")
    else:
        y, x = (quantity.ratio or 0.0) * curve.y_unit, quantity.amount / curve.x_unit
        scale = f" × {n(curve.x_unit)}" if curve.x_unit != 1 else ""
        lines.append(f"y = {ratio}{f' × {n(curve.y_unit)}' if curve.y_unit != 1 else ''} = {n(y)}")
        if curve.model == "linear":
            lines.append(f"(y − {n(curve.intercept)}) ÷ {n(curve.slope)}{scale} = {amount}")
        else:
            beyond = t(" (along the tangent)", "（沿切线外推）") * (quantity.amount > curve.amounts[-1])
            lines.append(
                f"y = {n(curve.intercept)} + {n(curve.slope)} x + {n(curve.quadratic)} x², "
                f"x = {n(x)}{beyond}; x{scale} = {amount}"
            )
    steps = [f"× {n(value)} {t(TERMS[term])}" for value, term in prepared.times]
    steps += [f"÷ {n(value)} {t(TERMS[term])}" for value, term in prepared.over]
    steps += [f"÷ {n(prepared.dry_share)} {t('dry', '干物质')}"] * (prepared.dry_share != 1)
    if steps or quantity.blank_amount:
        start = (
            f"({n(quantity.amount)} − {n(quantity.blank_amount)} {t('blank', '空白')})"
            if quantity.blank_amount
            else n(quantity.amount)
        )
        lines.append(f"{' '.join((start, *steps))} = {n(quantity.result)} {prepared.unit}")
    limits = (
        f" ({t('MDL', '检出限')} {figure(quantity.mdl, 3)}, {t('LOQ', '测定下限')} {figure(quantity.loq, 3)})"
        if quantity.mdl
        else ""
    )
    return [*lines, f"→ {quantity.reported}{limits}"]
