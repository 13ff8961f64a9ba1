"""What is read off one peak once its bounds and baseline are known.

`time_min` and `y` have the shape (points,), `sums` is the running sum of y, and `row` is one row of the peak table.
The tests behind the flags, and their limits, are our own.
"""

import math

from peakpick import table as col
from peakpick.arrays import Floats
from peakpick.baseline import baseline_at
from peakpick.kernel import kernel
from peakpick.noise import local_noise
from peakpick.smooth import mean_between

SECONDS_PER_MINUTE = 60.0
SMOOTHING_PARTS = 4  # levels are averaged over a quarter of a half-width to either side, which hardly lowers the top
ROUNDING = 1e-9  # a point that is higher by less than this share is equally high
TAILING_HEIGHT_PARTS = 20  # the tailing factor is read at a twentieth of the height
MIN_FRONT_POINTS = 0.5  # sampling cannot show a steeper front

OVERLAP_VALLEY = 0.1  # a drop line taller than this share of the peak is worth a look
OVERLAP_SD = 3  # allowance for noise in that test
CUT_OFF_EXTENT = 2  # a peak is cut off if the trace ends within this many half-widths of its apex
FEWEST_POINTS = 1.5  # across half height; with fewer, the area depends on where the scans happened to fall
FLAT_TOP_POINTS = 3  # this many points at exactly the top of a tall peak mean that the detector clipped it
FLAT_TOP_PARTS = 5  # they must also span more than a fifth of the width, as a few may tie on a densely sampled top
FLAT_TOP_SNR = 100  # on a lower peak, points may tie by rounding alone
SHOULDER_PAUSE = 0.35  # a flank whose slope eases to this share of the slope above and below has a shoulder
SHOULDER_SD = 5  # the slope must change by this many standard errors
SHOULDER_HEIGHT = 0.02  # and the fall per window by this share of the height
FILTERED_RATIO = 3.0  # noise that is this many times what shows from point to point has been filtered


@kernel
def area_between(time_min: Floats, y: Floats, row: Floats) -> float:
    """Area over the row's baseline and between its bounds, by the trapezoid rule, in signal × seconds."""
    start = int(row[col.START])
    end = int(row[col.END])
    twice_under_trace = 0.0
    for i in range(start, end):
        twice_under_trace += (y[i] + y[i + 1]) * (time_min[i + 1] - time_min[i])
    twice_under_baseline = (row[col.BASE_START] + row[col.BASE_END]) * (time_min[end] - time_min[start])
    return SECONDS_PER_MINUTE / 2 * (twice_under_trace - twice_under_baseline)


@kernel
def time_at(time_min: Floats, position: float) -> float:
    """The time at a fractional index."""
    i = min(max(int(position), 0), len(time_min) - 2)
    return time_min[i] + (position - i) * (time_min[i + 1] - time_min[i])


@kernel
def _fit_apex(y: Floats, row: Floats, apex: int, reach: int) -> tuple[float, float]:
    """Fractional index and height of the top of the least-squares parabola through the points within `reach`.

    The parabola is level + slope × x + curvature × x², where x counts points from the apex. As x is symmetric about 0,
    its odd powers sum to nothing, and the normal equations have a closed solution.
    """
    reach = min(reach, apex - int(row[col.START]), int(row[col.END]) - apex)
    sum_y = sum_xy = sum_x2y = sum_x2 = sum_x4 = 0.0
    for x in range(-reach, reach + 1):
        value = y[apex + x] - baseline_at(row, apex + x)
        sum_y += value
        sum_xy += value * x
        sum_x2y += value * x * x
        sum_x2 += x * x
        sum_x4 += float(x) ** 4
    if reach < 1:
        return float(apex), sum_y
    n = 2 * reach + 1
    curvature = (n * sum_x2y - sum_x2 * sum_y) / (n * sum_x4 - sum_x2 * sum_x2)
    slope = sum_xy / sum_x2
    level = (sum_y - curvature * sum_x2) / n
    offset = 0.0
    if curvature < 0:
        offset = min(max(-slope / (2 * curvature), -float(reach)), float(reach))
    return apex + offset, level + slope * offset + curvature * offset * offset


@kernel
def _crossing(sums: Floats, row: Floats, apex: int, bound: int, level: float, half_window: int) -> float:
    """The fractional index at which the peak has come down to `level` over its baseline, or else the bound."""
    step = 1 if bound > apex else -1
    previous = mean_between(sums, apex - half_window, apex + half_window) - baseline_at(row, apex)
    for i in range(apex + step, bound + step, step):
        value = mean_between(sums, i - half_window, i + half_window) - baseline_at(row, i)
        if value <= level:
            overshoot = (level - value) / (previous - value) if previous > level else 1.0
            return i - step * overshoot
        previous = value
    return float(bound)


@kernel
def _has_shoulder(y: Floats, sums: Floats, apex: int, bound: int, window: int, height: float, sd: float) -> bool:
    """Whether a flank falls, pauses and falls again, by more than noise could make it.

    A fall is the difference between the means of two adjacent windows, so two falls differ with the standard error
    sd × √(4 / window). Filtered noise, which hardly shows from point to point, averages out as fewer points would.
    Counting noise is larger on a flank than on the baseline, so it is read there too.
    """
    step = 1 if bound > apex else -1
    shown = FILTERED_RATIO * local_noise(y, bound) / sd if sd > 0 else 1.0
    independent = max(window * min(shown, 1.0), 1.0)
    margin = max(SHOULDER_SD * sd * (4 / independent) ** 0.5, SHOULDER_HEIGHT * height)
    steepest_fall = 0.0
    fall_in_pause = height  # no pause has been seen yet
    for distance in range(0, abs(bound - apex) - 2 * window + 2):
        i = apex + step * distance
        fall = mean_between(sums, i, i + step * (window - 1))
        fall -= mean_between(sums, i + step * window, i + step * (2 * window - 1))
        if (
            fall - fall_in_pause > margin
            and fall_in_pause < SHOULDER_PAUSE * fall
            and fall - fall_in_pause > SHOULDER_SD * local_noise(y, i) * math.sqrt(4 / window)
        ):
            return True
        steepest_fall = max(steepest_fall, fall)
        if steepest_fall - fall > margin and fall < SHOULDER_PAUSE * steepest_fall:
            fall_in_pause = min(fall_in_pause, fall)
    return False


@kernel
def measure_peak(
    time_min: Floats, y: Floats, sums: Floats, row: Floats, half_width: float, apex: int, sd: float
) -> None:
    """Fill the retention time, area, height, width, signal-to-noise, tailing and flags of a row that has its baseline.

    `apex` and `half_width`, in points, are first estimates; a larger half-width smooths more. `sd` is the noise of one
    point. Tailing is the factor of USP <621>: the width at 5 % of the height over twice its front part.
    """
    start = int(row[col.START])
    end = int(row[col.END])
    half_window = int(half_width / SMOOTHING_PARTS)
    reach = max(1, int(half_width / 2))
    highest = mean_between(sums, apex - half_window, apex + half_window)
    for i in range(max(start, apex - 2 * reach), min(end, apex + 2 * reach) + 1):
        value = mean_between(sums, i - half_window, i + half_window)
        if value > highest + ROUNDING * abs(highest):
            apex = i
            highest = value
    centre, height = _fit_apex(y, row, apex, reach)
    left = _crossing(sums, row, apex, start, height / 2, half_window // 2)
    right = _crossing(sums, row, apex, end, height / 2, half_window // 2)
    front = _crossing(sums, row, apex, start, height / TAILING_HEIGHT_PARTS, half_window // 2)
    back = _crossing(sums, row, apex, end, height / TAILING_HEIGHT_PARTS, half_window // 2)
    row[col.RT] = time_at(time_min, centre)
    row[col.AREA] = area_between(time_min, y, row)
    row[col.HEIGHT] = height
    row[col.WIDTH] = time_at(time_min, right) - time_at(time_min, left)
    row[col.SNR] = height / sd if sd > 0 else 0.0
    row[col.TAILING] = (back - front) / (2 * max(centre - front, MIN_FRONT_POINTS))

    flags = 0
    last_point = len(y) - 1
    for bound in (start, end):
        drop_line = mean_between(sums, bound - half_window, bound + half_window) - baseline_at(row, bound)
        if drop_line > OVERLAP_VALLEY * height + OVERLAP_SD * sd:
            if bound == 0 or bound == last_point:
                flags |= col.CUT_OFF
            else:
                flags |= col.OVERLAP
        if _has_shoulder(y, sums, apex, bound, reach, height, sd):
            flags |= col.SHOULDER
    if centre < CUT_OFF_EXTENT * (centre - left) or last_point - centre < CUT_OFF_EXTENT * (right - centre):
        flags |= col.CUT_OFF
    if right - left < FEWEST_POINTS:
        flags |= col.FEW_POINTS
    flat_points = 0
    for i in range(start, end + 1):
        if y[i] == y[apex]:
            flat_points += 1
    if flat_points >= FLAT_TOP_POINTS and flat_points > (right - left) / FLAT_TOP_PARTS and height > FLAT_TOP_SNR * sd:
        flags |= col.SATURATED
    row[col.FLAGS] = flags
