"""Weak peaks, as analysts draw them: from valley to valley, on a level line through the lowest point.

The line lies at the bottom of the noise and not in its middle, so these areas read high. docs/integration.md says by
how much, and the agreement with analysts that it buys.
"""

import numpy as np

from peakpick import table as col
from peakpick.baseline import baseline_at
from peakpick.bounds import flank_slope
from peakpick.kernel import Floats, kernel
from peakpick.noise import local_noise
from peakpick.shape import area_between, describe
from peakpick.smooth import mean_between, running_sum

WEAK_SNR = 60.0  # above this the noise is too thin to see on a screen, and where the line sits in it hardly matters
POINTS_PER_WIDTH = 3.5  # denser data is averaged down to this, so that its lowest point is not merely the unluckiest
ON_PEAK = 0.35  # a dip higher than this share of the peak is no valley
CLEAR_SNR, CLEAR_DIP_SD = 9.0, 3.0  # a bump this tall, with this fall to both sides, is a peak where one is expected
PERCHED = 0.25  # valleys that both stand at this share of the height belong to neighbours, not to the baseline


@kernel
def _smoothed(sums: Floats, i: int, unit: int) -> float:
    """The 1-2-1 mean around i, in steps of `unit` points."""
    half = unit // 2
    return (mean_between(sums, i - unit - half, i + half) + mean_between(sums, i - half, i + unit + half)) / 2


@kernel
def _valley(sums: Floats, start: int, limit: int, unit: int) -> int:
    step = unit if limit > start else -unit
    i = start
    while abs(limit - i) >= unit and _smoothed(sums, i + step, unit) < _smoothed(sums, i, unit):
        i += step
    return i


@kernel
def _lowest(sums: Floats, i: int, unit: int, slope: float, origin: int) -> float:
    """The lowest of three points around i, carried to `origin` along the slope."""
    lowest = np.inf
    for j in (i - unit, i, i + unit):
        lowest = min(lowest, mean_between(sums, j - unit // 2, j + unit // 2) - slope * (j - origin))
    return lowest


@kernel
def _index_near(time_min: Floats, rt_min: float) -> int:
    low, high = 0, len(time_min) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if time_min[middle] <= rt_min else (low, middle)
    return low if rt_min - time_min[low] <= time_min[high] - rt_min else high


@kernel
def redraw_if_weak(time_min: Floats, y: Floats, row: Floats) -> None:
    """Redraw a detected peak's bounds and baseline in place, if it is weak and is not on a tail or between others."""
    start, end = int(row[col.START]), int(row[col.END])
    front = row[col.WIDTH] * (end - start) / (time_min[end] - time_min[start]) / max(row[col.TAILING], 1.0) ** 0.5
    unit = max(1, int(front / POINTS_PER_WIDTH))
    if row[col.SNR] * unit**0.5 >= WEAK_SNR or int(row[col.MARKS]) & (col.SKIMMED | col.FITTED):
        return
    sums, apex = running_sum(y), _index_near(time_min, row[col.RT])
    left, right = max(start, apex - 2 * unit), min(end, apex + 2 * unit)
    while left > start and _smoothed(sums, left, unit) - baseline_at(row, left) > ON_PEAK * row[col.HEIGHT]:
        left -= 1
    while right < end and _smoothed(sums, right, unit) - baseline_at(row, right) > ON_PEAK * row[col.HEIGHT]:
        right += 1
    left = _valley(sums, left, max(0, start - unit), unit)
    right = _valley(sums, right, len(y) - 1, unit)
    slope = (row[col.BASE_END] - row[col.BASE_START]) / (end - start)
    sd = row[col.HEIGHT] / row[col.SNR]
    before = flank_slope(sums, left, left - 2 * (right - left), sd)
    if abs(slope * (right - left)) < 2 * sd or before / slope < 0.5:  # too slight to see, or a tail and not a drift
        slope = 0.0
    level = min(_lowest(sums, left, unit, slope, left), _lowest(sums, right, unit, slope, left))
    raised = level + slope * (apex - left) - baseline_at(row, apex)
    if raised < PERCHED * row[col.HEIGHT]:
        row[col.START], row[col.END] = left, right
        row[col.BASE_START], row[col.BASE_END] = level, level + slope * (right - left)
        row[col.AREA] = area_between(time_min, y, row)


@kernel
def bump_near(time_min: Floats, y: Floats, rt_min: float, reach_min: float, width_min: float, floor: float) -> Floats:
    """The highest bump within reach of a time, however faint, as a table of one row or none."""
    step_min = (time_min[-1] - time_min[0]) / (len(y) - 1)
    unit = max(1, int(width_min / step_min / POINTS_PER_WIDTH))
    sums = running_sum(y)
    apex, top = -1, -np.inf
    for i in range(_index_near(time_min, rt_min - reach_min), _index_near(time_min, rt_min + reach_min) + 1):
        value = _smoothed(sums, i, unit)
        if value > top and value > _smoothed(sums, i - unit, unit) and value >= _smoothed(sums, i + unit, unit):
            apex, top = i, value
    table = np.zeros((1, col.COLUMNS))
    if apex < 2 * unit or apex + 2 * unit >= len(y):
        return table[:0]
    row = table[0]
    left = _valley(sums, apex - 2 * unit, max(0, apex - 4 * unit), unit)
    right = _valley(sums, apex + 2 * unit, min(len(y) - 1, apex + 12 * unit), unit)
    row[col.START], row[col.END] = left, right
    row[col.BASE_START] = row[col.BASE_END] = min(_lowest(sums, left, unit, 0.0, 0), _lowest(sums, right, unit, 0.0, 0))
    describe(time_min, y, sums, row, 1.5 * unit, apex, max(local_noise(y, apex), floor))
    dip = top - max(_smoothed(sums, left, unit), _smoothed(sums, right, unit))
    clear = row[col.SNR] >= CLEAR_SNR and dip * row[col.SNR] >= CLEAR_DIP_SD * row[col.HEIGHT]
    row[col.MARKS] = int(row[col.MARKS]) if clear else col.WEAK
    return table if row[col.AREA] > 0 and row[col.HEIGHT] > 0 else table[:0]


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
