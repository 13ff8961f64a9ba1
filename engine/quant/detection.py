"""Whether a peak is a detection. A curve's intercept neither makes one out of noise nor hides one unremarked."""

from engine.records.curve import Curve

REAL_SNR, REAL_SHARE = 10.0, 0.1  # with no MDL, a real peak is this clear, and this share of the lowest standard's
MOSTLY_INTERCEPT = 2.0  # a curve that reads this many times the proportional amount is reading its own intercept


def proportional_amount(curve: Curve, ratio: float) -> float:
    """Under the lowest standard, the amount on a line from zero to that standard; above it, the curve's own."""
    lowest = curve.amounts[0]
    ratios = [point.ratio or 0.0 for point in curve.points if point.used and point.amount == lowest]
    share = ratio * len(ratios) / sum(ratios)
    return share * lowest if share < 1 else max(curve.amount(ratio), lowest)


def detection(curve: Curve, ratio: float, snr: float, least: float | None, blank: float) -> tuple[bool, bool]:
    """Whether a clear peak is reported, and whether the intercept leaves that in doubt.

    `least` is the detection limit as an amount, and `blank` what is subtracted.
    """
    amount = curve.amount(ratio) - blank
    over = amount >= least * (1 - 1e-12) if least else amount > 0
    if not curve.intercept:
        return over, False
    plain = proportional_amount(curve, ratio) - blank
    lifted = amount > MOSTLY_INTERCEPT * plain and plain < curve.amounts[0]
    if least:
        real, maybe = plain >= least, plain >= least / MOSTLY_INTERCEPT
    else:
        real = maybe = snr >= REAL_SNR and plain >= REAL_SHARE * curve.amounts[0]
    if not over:
        return False, real
    return (real, maybe) if lifted else (True, False)
