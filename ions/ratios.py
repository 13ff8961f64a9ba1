"""How much of each ion belongs to a peak, with the background taken off."""

import numpy as np

from peakpick.kernel import Floats, kernel
from peakpick.noise import local_noise

CORE_WIDTHS = 1.5  # ratios are taken within this many widths of the apex, where neighbours matter least
RATIO, FIT, NOISE = 0, 1, 2


@kernel
def core_of(time_min: Floats, rt_min: float, width_min: float, start: int, end: int) -> tuple[int, int]:
    """First and last point of a peak's core: within its bounds, and at least three points to a side if it has them."""
    apex = start
    while apex < end and time_min[apex] < rt_min:
        apex += 1
    first, last = max(start, apex - 3), min(end, apex + 3)
    while first > start and time_min[first - 1] >= rt_min - CORE_WIDTHS * width_min:
        first -= 1
    while last < end and time_min[last + 1] <= rt_min + CORE_WIDTHS * width_min:
        last += 1
    return first, last


@kernel
def project(traces: Floats, lead: Floats, first: int, last: int) -> Floats:
    """Fit each trace, over the points first to last, as a multiple of `lead` on a straight background.

    `traces` has shape (ions, n). Returns shape (3, ions): the multiple, the correlation once the background is off, and
    the trace's noise. All three are NaN for an ion that was not monitored there.
    """
    count = last - first + 1
    middle, spread = (count - 1) / 2, count * (count * count - 1) / 12
    if count < 6:  # too few points to afford a slope
        spread = np.inf
    shape = np.empty(count)
    out = np.empty((3, len(traces)))
    shape_squares = 0.0
    for row in range(-1, len(traces)):
        y = lead if row < 0 else traces[row]
        level = slope = 0.0
        for i in range(count):
            level += y[first + i] / count
            slope += y[first + i] * (i - middle) / spread
        product = squares = 0.0
        for i in range(count):
            value = y[first + i] - level - slope * (i - middle)
            if row < 0:
                shape[i] = value
            product += value * shape[i]
            squares += value * value
        if row < 0:
            shape_squares = max(squares, 1e-300)
        elif np.isnan(squares):
            out[RATIO, row] = out[FIT, row] = out[NOISE, row] = np.nan
        else:
            out[RATIO, row] = product / shape_squares
            out[FIT, row] = product / (squares * shape_squares) ** 0.5 if squares * shape_squares > 0 else 0.0
            out[NOISE, row] = local_noise(y, (first + last) // 2)
    return out


JUDGED_SD = 5.0  # an ion that should stand less than this far above its noise says nothing by its absence
