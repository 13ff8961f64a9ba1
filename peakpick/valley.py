"""Weak peaks. Beside clear baseline, the line goes through the middle of the noise, which is unbiased.

In a crowd there is none to average, and whatever lies around a peak only adds to the trace; the line then goes from
valley to valley through the lowest point, as analysts draw it. docs/integration.md gives the bias of each.
"""

import math

import numpy as np

from peakpick import table as col
from peakpick.arrays import Floats
from peakpick.baseline import baseline_at
from peakpick.bounds import flank_slope
from peakpick.kernel import kernel
from peakpick.shape import area_between
from peakpick.smooth import mean_between, running_sum

WEAK_SNR = 60.0  # above this the noise is too thin to see on a screen, and where the line sits in it hardly matters
POINTS_PER_WIDTH = 3.5  # denser data is averaged down to this, so that its lowest point is not merely the unluckiest
ON_PEAK = 0.35  # a dip higher than this share of the peak is no valley
PERCHED = 0.25  # valleys that both stand at this share of the height belong to neighbours, not to the baseline
CALM_POINTS = 24  # to either side of a peak, at POINTS_PER_WIDTH, in which baseline is looked for
CALM = 1.35  # a flank is baseline if it spreads no more than this many times what its neighbouring points differ by


@kernel
def smoothed(sums: Floats, i: int, unit: int) -> float:
    """The 1-2-1 mean around i, in steps of `unit` points."""
    half = unit // 2
    return (mean_between(sums, i - unit - half, i + half) + mean_between(sums, i - half, i + unit + half)) / 2


@kernel
def valley_from(sums: Floats, start: int, limit: int, unit: int) -> int:
    """The first low point on the way to `limit`."""
    step = unit if limit > start else -unit
    i = start
    while abs(limit - i) >= unit and smoothed(sums, i + step, unit) < smoothed(sums, i, unit):
        i += step
    return i


@kernel
def lowest_near(sums: Floats, i: int, unit: int, slope: float, origin: int) -> float:
    """The lowest of three points around i, carried to `origin` along the slope."""
    lowest = np.inf
    for j in range(i - unit, i + unit + 1, unit):
        lowest = min(lowest, mean_between(sums, j - unit // 2, j + unit // 2) - slope * (j - origin))
    return lowest


@kernel
def index_near(time_min: Floats, rt_min: float) -> int:
    """The point nearest to a time."""
    low, high = 0, len(time_min) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if time_min[middle] <= rt_min else (low, middle)
    return low if rt_min - time_min[low] <= time_min[high] - rt_min else high


@kernel
def is_calm(sums: Floats, start: int, end: int, unit: int, calm: float) -> bool:
    """Whether both flanks are noise about a straight line (von Neumann's ratio), and hold no other peaks."""
    spread = steps = 0.0
    for side in range(2):
        origin, step = (end, unit) if side else (start, -unit)
        count = min(CALM_POINTS, (len(sums) - 2 - end if side else start) // unit)
        total = moment = squares = before = 0.0
        for k in range(count):
            i = origin + step * (k + 1)
            value = mean_between(sums, i, i + unit - 1) - mean_between(sums, origin, origin)
            total, moment, squares = total + value, moment + value * (k - (count - 1) / 2), squares + value * value
            steps, before = steps + (value - before) ** 2 / 2 * (k > 0), value
        if count > 2:
            spread += squares - total * total / count - moment * moment * 12 / (count * (count * count - 1))
    return spread <= calm * steps


@kernel
def redraw_if_weak(time_min: Floats, y: Floats, row: Floats, calm: float) -> None:
    """Redraw a detected peak from valley to valley, in place, if it is weak and is not on a tail or between others.

    It is left as it is if its flanks are `calm`; with 0 they never are.
    """
    start, end = int(row[col.START]), int(row[col.END])
    front = row[col.WIDTH] * (end - start) / (time_min[end] - time_min[start]) / math.sqrt(max(row[col.TAILING], 1.0))
    unit = max(1, int(front / POINTS_PER_WIDTH))
    if row[col.SNR] * math.sqrt(unit) >= WEAK_SNR or int(row[col.MARKS]) & (col.SKIMMED | col.FITTED):
        return
    sums, apex = running_sum(y), index_near(time_min, row[col.RT])
    if calm and is_calm(sums, start, end, unit, calm):
        return
    left, right = max(start, apex - 2 * unit), min(end, apex + 2 * unit)
    while left > start and smoothed(sums, left, unit) - baseline_at(row, left) > ON_PEAK * row[col.HEIGHT]:
        left -= 1
    while right < end and smoothed(sums, right, unit) - baseline_at(row, right) > ON_PEAK * row[col.HEIGHT]:
        right += 1
    left = valley_from(sums, left, max(0, start - unit), unit)
    right = valley_from(sums, right, len(y) - 1, unit)
    slope = (row[col.BASE_END] - row[col.BASE_START]) / (end - start)
    sd = row[col.HEIGHT] / row[col.SNR]
    before = flank_slope(sums, left, left - 2 * (right - left), sd)
    if abs(slope * (right - left)) < 2 * sd or before / slope < 0.5:  # too slight to see, or a tail and not a drift
        slope = 0.0
    level = min(lowest_near(sums, left, unit, slope, left), lowest_near(sums, right, unit, slope, left))
    raised = level + slope * (apex - left) - baseline_at(row, apex)
    if raised < PERCHED * row[col.HEIGHT]:
        row[col.START], row[col.END] = left, right
        row[col.BASE_START], row[col.BASE_END] = level, level + slope * (right - left)
        row[col.AREA] = area_between(time_min, y, row)
