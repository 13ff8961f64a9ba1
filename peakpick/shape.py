"""What is read off one peak once its bounds and baseline are known."""

import math

from peakpick import table as col
from peakpick.arrays import Floats
from peakpick.baseline import OVERLAP_VALLEY, baseline_at
from peakpick.kernel import kernel
from peakpick.noise import local_noise
from peakpick.smooth import mean_between

FEWEST_POINTS = 1.5  # across half height; under it the area depends on where the scans happened to fall
FLAT_TOP = 3  # this many points at exactly the top of a tall peak mean that the detector clipped
SHOULDER_PAUSE = 0.35  # a flank whose slope eases to this share of the slope above and below has a shoulder


@kernel
def area_between(time_min: Floats, y: Floats, row: Floats) -> float:
    """Trapezoid area over the row's baseline, in signal × seconds."""
    start, end = int(row[col.START]), int(row[col.END])
    area = 0.0
    for i in range(start, end):
        area += (y[i] + y[i + 1]) * (time_min[i + 1] - time_min[i])
    return 30.0 * (area - (row[col.BASE_START] + row[col.BASE_END]) * (time_min[end] - time_min[start]))


@kernel
def time_at(time_min: Floats, position: float) -> float:
    """The time at a fractional index."""
    i = min(max(int(position), 0), len(time_min) - 2)
    return time_min[i] + (position - i) * (time_min[i + 1] - time_min[i])


@kernel
def _summit(y: Floats, row: Floats, apex: int, reach: int) -> tuple[float, float]:
    """Position and height of the least-squares parabola through the points within `reach` of the apex."""
    reach = min(reach, apex - int(row[col.START]), int(row[col.END]) - apex)
    s0 = s1 = s2 = x2 = x4 = 0.0
    for x in range(-reach, reach + 1):
        value = y[apex + x] - baseline_at(row, apex + x)
        s0, s1, s2 = s0 + value, s1 + value * x, s2 + value * x * x
        x2, x4 = x2 + x * x, x4 + float(x) ** 4
    n = 2 * reach + 1
    if reach < 1:
        return float(apex), s0
    curve = (n * s2 - x2 * s0) / (n * x4 - x2 * x2)
    slope, level = s1 / x2, (s0 - curve * x2) / n
    offset = min(max(-slope / (2 * curve), -float(reach)), float(reach)) if curve < 0 else 0.0
    return apex + offset, level + slope * offset + curve * offset * offset


@kernel
def _reaches(sums: Floats, row: Floats, apex: int, bound: int, level: float, near: int) -> float:
    """The fractional index at which the peak has come down to `level`, on the way to a bound."""
    step = 1 if bound > apex else -1
    above = mean_between(sums, apex - near, apex + near) - baseline_at(row, apex)
    for i in range(apex + step, bound + step, step):
        value = mean_between(sums, i - near, i + near) - baseline_at(row, i)
        if value <= level:
            return i - step * ((level - value) / (above - value) if above > level else 1.0)
        above = value
    return float(bound)


@kernel
def _has_shoulder(y: Floats, sums: Floats, apex: int, bound: int, span: int, height: float, sd: float) -> bool:
    """Whether a flank falls, pauses and falls again, by more than noise could make it.

    Counting noise is larger on a flank than on the baseline, so it is read there too.
    """
    step = 1 if bound > apex else -1
    margin = max(5 * sd * (4 / span) ** 0.5, 0.02 * height)
    steepest, pause = 0.0, height
    for out in range(0, abs(bound - apex) - 2 * span + 2):
        i = apex + step * out
        fall = mean_between(sums, i, i + step * (span - 1))
        fall -= mean_between(sums, i + step * span, i + step * (2 * span - 1))
        if (
            fall - pause > margin
            and pause < SHOULDER_PAUSE * fall
            and fall - pause > 5 * local_noise(y, i) * math.sqrt(4 / span)
        ):
            return True
        steepest = max(steepest, fall)
        if steepest - fall > margin and fall < SHOULDER_PAUSE * steepest:
            pause = min(pause, fall)
    return False


@kernel
def describe(time_min: Floats, y: Floats, sums: Floats, row: Floats, half_width: float, apex: int, sd: float) -> None:
    """Fill a row's retention time, area, height, width, signal-to-noise, tailing and marks.

    Tailing is the pharmacopoeia's factor: the width at 5 % of the height over twice its front part.
    """
    start, end = int(row[col.START]), int(row[col.END])
    near, reach = int(half_width / 4), max(1, int(half_width / 2))
    best = mean_between(sums, apex - near, apex + near)
    for i in range(max(start, apex - 2 * reach), min(end, apex + 2 * reach) + 1):
        value = mean_between(sums, i - near, i + near)
        if value > best + 1e-9 * abs(best):
            apex, best = i, value
    centre, height = _summit(y, row, apex, reach)
    left = _reaches(sums, row, apex, start, height / 2, near // 2)
    right = _reaches(sums, row, apex, end, height / 2, near // 2)
    front = _reaches(sums, row, apex, start, height / 20, near // 2)
    back = _reaches(sums, row, apex, end, height / 20, near // 2)
    row[col.RT] = time_at(time_min, centre)
    row[col.AREA] = area_between(time_min, y, row)
    row[col.HEIGHT] = height
    row[col.WIDTH] = time_at(time_min, right) - time_at(time_min, left)
    row[col.SNR] = height / sd if sd > 0 else 0.0
    row[col.TAILING] = (back - front) / (2 * max(centre - front, 0.5))
    marks = 0
    for bound in (start, end):
        if mean_between(sums, bound - near, bound + near) - baseline_at(row, bound) > OVERLAP_VALLEY * height + 3 * sd:
            marks |= col.CUT_OFF if bound == 0 or bound == len(y) - 1 else col.OVERLAP
        if _has_shoulder(y, sums, apex, bound, max(1, int(half_width / 2)), height, sd):
            marks |= col.SHOULDER
    if centre < 2 * (centre - left) or len(y) - 1 - centre < 2 * (right - centre):
        marks |= col.CUT_OFF
    if right - left < FEWEST_POINTS:
        marks |= col.FEW_POINTS
    flat = 0
    for i in range(start, end + 1):
        flat += y[i] == y[apex]
    if flat >= FLAT_TOP and (flat > (right - left) / 5) and height > 100 * sd:
        marks |= col.SATURATED
    row[col.MARKS] = marks
