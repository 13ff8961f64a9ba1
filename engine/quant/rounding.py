"""Rounding as GB/T 8170 has it: once, half to even, on the decimal value."""

from decimal import ROUND_HALF_EVEN, Context, Decimal

from engine.methods.schema import Compound, Method, Rounding

TRUSTED_FIGURES = 12  # beyond these a float holds only the error of binary arithmetic, which must not break a tie
_WIDE = Context(prec=400, rounding=ROUND_HALF_EVEN)
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def reported_text(value: float, rule: Rounding, mdl: Decimal | None = None) -> str:
    """The text for a certificate. `mdl` is the printed one, whose decimals a rule may ask for.

    A detected value is never written as zero: if the decimals would leave nothing, one figure is kept.
    """
    exact = Decimal(f"{value:.{TRUSTED_FIGURES}g}")
    if not exact:
        return "0"
    decimals = rule.decimals
    if decimals == "mdl":
        decimals = None if mdl is None else max(-int(mdl.as_tuple().exponent), 0)
    place = exact.adjusted() - rule.figures + 1
    small = rule.figures_from is not None and abs(value) < rule.figures_from
    if decimals is not None and (small or rule.figures_from is None):
        place = -decimals if small else max(place, -decimals)
    rounded = exact.quantize(Decimal(1).scaleb(place), context=_WIDE)
    if not rounded:
        place = exact.adjusted()
        rounded = exact.quantize(Decimal(1).scaleb(place), context=_WIDE).normalize()
    elif len(rounded.as_tuple().digits) > rule.figures and not (small and decimals is not None):
        place += 1  # 9.996 became 10.00
        rounded = rounded.quantize(Decimal(1).scaleb(place), context=_WIDE)
    if place <= 0:
        return f"{rounded:f}"
    return f"{rounded.scaleb(-rounded.adjusted()):f}×10{str(rounded.adjusted()).translate(_SUPERSCRIPTS)}"


def mdl_text(method: Method, compound: Compound | None, mdl: float | None) -> str:
    """A scaled detection limit, to the decimals of the printed one."""
    rule = Rounding(decimals="mdl", figures=method.result.rounding.figures if compound else 2)
    return "" if mdl is None else reported_text(mdl, rule, compound.mdl if compound else None)


def non_detect_text(method: Method, compound: Compound | None, mdl: float | None) -> str:
    """ND, 0.09L, <0.09 or 未检出. The two that hold the limit fall back on ND without one."""
    style = method.report.non_detect
    if style not in ("L", "<"):
        return style
    limit = mdl_text(method, compound, mdl)
    return "ND" if not limit else f"{limit}L" if style == "L" else f"<{limit}"
