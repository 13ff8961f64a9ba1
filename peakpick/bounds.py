"""Where each peak starts and ends: follow it down until it stops falling."""

import numpy as np

from peakpick.arrays import Floats, Ints
from peakpick.kernel import kernel
from peakpick.smooth import mean_between

MIN_EXTENT = 2.5  # half-widths from the apex: holds 99.7 % of a Gaussian, however noisy
FOOT = 3.0  # half-widths from a neighbour's apex that are left to it
HUMP = 0.5  # a peak that rises by less than this share of its height is on another's tail, and ends when that does
RAISED = 0.1  # two peaks are fused if the trace between them stays this share of the smaller above their far ends
FALL_SD = 0.5  # a fall smaller than this many standard errors is noise
ALL_BUT = 5.0  # a tail has all but ended when it falls by less than this many times what would end it
STEEPER, STEEPER_SD = 1.5, 3.0  # a fall this many times the flattest, by this many standard errors, is no tail
LOOK_AHEAD = 0.5  # the further out on a tail, the longer the stretches compared: this share of the way from the apex


@kernel
def flank_slope(sums: Floats, near: int, far: int, sd: float) -> float:
    """Slope per point between two indices, from the means of the two halves; 0 if noise could explain it."""
    low, high = max(min(near, far), 0), min(max(near, far), len(sums) - 2)
    half = (high - low + 1) // 2
    if half < 2:
        return 0.0
    rise = mean_between(sums, high - half + 1, high) - mean_between(sums, low, low + half - 1)
    return rise / (high - low + 1 - half) if abs(rise) > 2 * sd * (2 / half) ** 0.5 else 0.0


@kernel
def _walk(sums: Floats, apex: int, half_width: float, limit: int, drift: float, least_slope: float, sd: float) -> int:
    """The first point, from the apex towards `limit`, beyond which the trace no longer falls.

    A tail only flattens. If the fall has all but ended and then steepens, it is that of a hump under the peak.
    """
    step = 1 if limit > apex else -1
    room = abs(limit - apex)
    flattest, least = limit, np.inf
    for out in range(int(MIN_EXTENT * half_width + 0.99), room):
        span = min(int(max(1.5 * half_width, LOOK_AHEAD * out)) + 1, (room - out + 1) // 2)
        i = apex + step * out
        near = mean_between(sums, i, i + step * (span - 1))
        far = mean_between(sums, i + step * span, i + step * (2 * span - 1))
        fall = near - far + drift * step * span
        error = sd * (2 / span) ** 0.5
        if fall <= max(least_slope * span, FALL_SD * error):
            return i
        if fall / span < least:
            flattest, least = i, fall / span
        elif least < ALL_BUT * least_slope and fall - STEEPER_SD * error > STEEPER * least * span:
            return flattest
    return limit


@kernel
def find_bounds(
    sums: Floats, apexes: Ints, valleys: Ints, sizes: Floats, sd: Floats, tail_end: float
) -> tuple[Ints, Ints]:
    """Start and end of each peak, shape (peaks, 2), and the stretch that is clear of its neighbours, the same shape.

    Fused peaks share a point: the valley. A smaller `tail_end` (share of the height per width) follows tails further.
    """
    count = len(apexes)
    bounds, clear = np.empty((count, 2), np.int64), np.empty((count, 2), np.int64)
    least_slope = 0.0
    for p in range(count):
        apex, left, right = apexes[p], sizes[p, 0], sizes[p, 1]
        low, high = valleys[p], valleys[p + 1]
        if p > 0:  # on a drifting baseline the lowest point lies hard by one peak, and need not bound it
            low = min(low, apexes[p - 1] + int(FOOT * sizes[p - 1, 1]) + 1)
        if p + 1 < count:
            high = max(high, apexes[p + 1] - int(FOOT * sizes[p + 1, 0]) - 1)
        width = int(left + right) + 1
        front, back = max(low, apex - 3 * width), min(high, apex + 4 * width)
        before = flank_slope(sums, front, max(low, front - 6 * width), sd[p])
        after = flank_slope(sums, back, min(high, back + 6 * width), sd[p])
        drift = 0.0 if before * after <= 0 else before if abs(before) < abs(after) else after
        rise = mean_between(sums, apex, apex) - mean_between(sums, valleys[p], valleys[p])
        on_tail = p > 0 and bounds[p - 1, 1] >= valleys[p] - left and rise < HUMP * sizes[p, 2]
        least_slope = max(least_slope * on_tail, tail_end * sizes[p, 2] / (left + right))
        bounds[p, 0] = _walk(sums, apex, left, low, drift, least_slope, sd[p])
        bounds[p, 1] = _walk(sums, apex, right, high, drift, least_slope, sd[p])
        clear[p, 0], clear[p, 1] = low, high
    for p in range(1, count):
        gap, widths = bounds[p, 0] - bounds[p - 1, 1], sizes[p - 1, 0] + sizes[p - 1, 1] + sizes[p, 0] + sizes[p, 1]
        outer = max(
            mean_between(sums, bounds[p - 1, 0], bounds[p - 1, 0]), mean_between(sums, bounds[p, 1], bounds[p, 1])
        )
        lifted = mean_between(sums, bounds[p - 1, 1], bounds[p, 0]) - outer - 3 * sd[p]
        raised = gap <= widths and lifted > RAISED * min(sizes[p - 1, 2], sizes[p, 2])
        if raised or gap <= min(sizes[p - 1, 1], sizes[p, 0]):
            meet = valleys[p]
            if bounds[p, 0] > bounds[p - 1, 1]:
                meet = min(max(meet, bounds[p - 1, 1]), bounds[p, 0])
            bounds[p - 1, 1] = bounds[p, 0] = meet
        clear[p - 1, 1], clear[p, 0] = bounds[p, 0], bounds[p - 1, 1]
    return bounds, clear
