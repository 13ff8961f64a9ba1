"""A peak at a place and of a width that the caller knows, where too little shows for the integrator to find one."""

import math

import numpy as np

from peakpick import table as col
from peakpick.arrays import Floats
from peakpick.baseline import baseline_at
from peakpick.kernel import kernel
from peakpick.noise import local_noise
from peakpick.shape import describe
from peakpick.smooth import mean_between, running_sum
from peakpick.valley import POINTS_PER_WIDTH, index_near, is_calm, lowest_near, smoothed, valley_from

TALL_SNR, DIP_SD = 8.0, 3.0  # between neighbours, a bump this tall with this fall to both sides is a peak
CLEAR_SD = 4.5  # a top that stands this many standard errors above the trace on both sides is a peak


@kernel
def between_bounds(time_min: Floats, y: Floats, start: int, end: int, base_start: float, base_end: float) -> Floats:
    """One row, for bounds (start < end) and a baseline that the caller has chosen."""
    row = np.zeros(col.COLUMNS)
    row[col.START], row[col.END], row[col.BASE_START], row[col.BASE_END] = start, end, base_start, base_end
    apex = start
    for i in range(start, end + 1):
        if y[i] - baseline_at(row, i) > y[apex] - baseline_at(row, apex):
            apex = i
    describe(time_min, y, running_sum(y), row, 1.5, apex, local_noise(y, start))
    return row


@kernel
def _rise(sums: Floats, i: int, half: int) -> float:
    """How far the points within `half` of i stand over those before and those after; a tail may hold up the second."""
    top = mean_between(sums, i - half, i + half)
    before = top - mean_between(sums, i - 5 * half - 2, i - 2 * half - 1)
    after = top - mean_between(sums, i + 3 * half + 1, i + 7 * half + 2)
    return min((before + after) / 2, 2 * before, 2.5 * after)


@kernel
def bump_near(
    time_min: Floats, y: Floats, earliest_min: float, latest_min: float, width_min: float, floor: float, calm: float
) -> Floats:
    """The clearest bump in a span, however faint, by a filter of the peak's own width; a table of one row or none."""
    points = width_min * (len(y) - 1) / (time_min[-1] - time_min[0])
    unit, half = max(1, int(points / POINTS_PER_WIDTH)), max(1, int(points / 2.4))
    sums, table = running_sum(y), np.zeros((1, col.COLUMNS))
    apex, rise = -1, 0.0
    for i in range(index_near(time_min, earliest_min), index_near(time_min, latest_min) + 1):
        value = _rise(sums, i, half)
        if value > rise and value >= _rise(sums, i - 1, half) and value >= _rise(sums, i + 1, half):
            apex, rise = i, value
    if apex < 2 * half + 1 or apex + 2 * half + 1 >= len(y):
        return table[:0]
    row = table[0]
    left = valley_from(sums, apex - 2 * half, max(0, apex - 4 * half), unit)
    right = valley_from(sums, min(apex + 3 * half, len(y) - 1), min(len(y) - 1, apex + 12 * half), unit)
    level = min(lowest_near(sums, left, unit, 0.0, 0), lowest_near(sums, right, unit, 0.0, 0))
    if calm and is_calm(sums, left, right, unit, calm):
        level = (mean_between(sums, left - 6 * half, left) + mean_between(sums, right, right + 6 * half)) / 2
    row[col.START], row[col.END], row[col.BASE_START], row[col.BASE_END] = left, right, level, level
    lagged = 0.0  # a detector's filter hides noise from neighbouring points, so it is also read at the peak's own scale
    for k in range(1, 7):
        i = left - (2 * half + 1) * k
        near, far = mean_between(sums, i - half, i + half), mean_between(sums, i - 3 * half - 1, i - half - 1)
        lagged += min(abs(near - far), rise) / 6
    sd = max(local_noise(y, apex), floor)
    describe(time_min, y, sums, row, 1.2 * half + 0.3, apex, sd)
    error = max(sd * math.sqrt(1.35 / (2 * half + 1)), 0.8 * min(lagged, 2 * sd))
    dip = smoothed(sums, apex, unit) - max(smoothed(sums, left, unit), smoothed(sums, right, unit))
    clear = rise > CLEAR_SD * error or (row[col.SNR] >= TALL_SNR and dip >= DIP_SD * sd)
    row[col.MARKS] = int(row[col.MARKS]) if clear else col.WEAK
    return table if row[col.AREA] > 0 and row[col.HEIGHT] > 0 else table[:0]
