"""Mean and standard deviation of a lab's recoveries, without their outliers."""

import math
import statistics
from collections.abc import Sequence

from engine.records.checks import ChartLimits

ALPHA = 0.05  # two-sided, as GB/T 4883 sets the level at which an outlier is detected
MOST_OUTLIERS = 0.2  # a share of the points; more than this is the lab's spread, and not a few accidents


def grubbs_limit(count: int) -> float:
    """The largest |x − mean| ÷ s that a normal sample of this size shows, but with probability ALPHA (Grubbs 1969)."""
    from scipy.special import stdtrit

    t = float(stdtrit(count - 2, 1 - ALPHA / (2 * count)))
    return (count - 1) / math.sqrt(count) * math.sqrt(t * t / (count - 2 + t * t))


def control_limits(values: Sequence[float]) -> ChartLimits:
    """Rosner's repeated Grubbs test, in which two outliers cannot hide each other. Needs three values or more."""
    rest, kept = list(values), list(values)
    for _ in range(int(MOST_OUTLIERS * len(values))):
        mean, sd = statistics.fmean(rest), statistics.stdev(rest)
        worst = max(rest, key=lambda value: abs(value - mean))
        stands_out = abs(worst - mean) > grubbs_limit(len(rest)) * sd
        rest.remove(worst)
        kept = list(rest) if stands_out else kept
    return ChartLimits(statistics.fmean(kept), statistics.stdev(kept), len(kept), len(values) - len(kept))
