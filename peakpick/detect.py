"""Find apexes at every smoothing scale, so that no peak width has to be given.

An apex is a local maximum whose prominence, the lesser of the falls to its two sides, is clear of the noise.
The rules and their limits are our own. The arrays that this and the later steps share are:

    smoothed  (scales, points)  from `smooth_at_scales`
    apexes    (peaks,)          the index of each apex, in time order
    valleys   (peaks + 1,)      peak p lies between the indices valleys[p] and valleys[p + 1]
    sizes     (peaks, 3)        the LEFT and RIGHT half-widths at half height, in points, and the HEIGHT
"""

import numpy as np

from peakpick.arrays import Floats, Ints
from peakpick.kernel import kernel
from peakpick.noise import noise_at, noise_on_a_peak
from peakpick.smooth import SCALE_STEP, mean_between, scale_for

# The columns of `sizes`. The first two are also the columns of `bounds` and `limits`.
LEFT = 0
RIGHT = 1
HEIGHT = 2

PROMINENCE_SD = 5.0  # the least fall on both sides of an apex; noise alone seldom reaches it
CERTAIN_SD = 9.0  # an apex less prominent than this gives way to a broader and more prominent one around it
TOP_POINTS = 6  # a maximum's own fall is read this many points to either side
FOOT_POINTS = 48  # the height of the peak under it is read this many points to either side
TOP_SHARE = 0.3  # the maximum is on a broad top if its own fall is under this share of that height
TOP_NOISE = 0.03  # the noise on a top is at most this share of its height; any more is other peaks
DENSE_STEP_S = 0.3  # where points lie further apart, a wiggle of a few points on a top can be a column's peak
PROMINENCE_REACH = 6  # the fall is looked for within this many smoothing windows

FOOT_REACH = 4  # half-widths from the apex within which the foot is sought; a Gaussian is down well before that
WIDTH_ROUNDS = 8  # the most times that foot and width are measured from each other
WIDTH_TOLERANCE = 0.05  # the width has converged when it changes by less than this share
STUCK_SHARE = 0.25  # a side with under this share of the other's width and fall has not left the top
MIN_HALF_WIDTH = 0.5  # points; sampling cannot show a narrower peak
VALLEY_WINDOWS = 4  # at least this many smoothing windows fit between two apexes, or their valley would be blurred

HEIGHT_SD = 5.0  # the least height over the noise at the peak's own width, which rejects bumps of filtered noise
TOP_REACH = 0.7  # half-widths to either side of the apex that are averaged for that height
TALLER = 2.0  # between two peaks that are this many times as tall, a peak's foot is read no further than its valleys
CROWDED_HEIGHT = 0.8  # beside a close neighbour no foot shows, so it is put at least this share of the height down
HUMP_WIDTH = 25.0  # a hump this many times broader than a peak on it is baseline, as from oil
HUMP_HEIGHT = 2.0  # unless it is more than this many times as tall as that peak
HUMP_REACH = 1.3  # a peak is on a hump if it is within this many of the hump's widths from its top
HUMP_PEAK_SD = 20.0  # a lower peak on a hump may be noise, and does not make the hump baseline
HUMP_PEAK_POINTS = 4.0  # a narrower peak on a hump may be noise too, and counts as this wide
NOTCH_DEPTH = 0.04  # a dip shallower than this share of the height is roughness on one peak, and no valley
NOTCH_REACH = 2  # two apexes can be the top of one peak if they are within this many times their summed widths
NOTCH_TOP_PARTS = 8  # the top beside a notch is averaged over an eighth of the width to either side


@kernel
def _fall(trace: Floats, i: int, step: int, reach: int) -> float:
    """How far the trace falls from point i, in the direction `step` (1 or -1), before it climbs above that point."""
    lowest = trace[i]
    for j in range(i + step, max(-1, min(len(trace), i + step * (reach + 1))), step):
        # Of two equally high maxima, only the earlier is an apex.
        if trace[j] > trace[i] or (step < 0 and trace[j] == trace[i]):
            break
        lowest = min(lowest, trace[j])
    return trace[i] - lowest


@kernel
def _height_of_top(trace: Floats, i: int, prominence: float) -> float:
    """If a maximum is a small thing on the broad top of a much taller peak, that peak's height; and otherwise 0."""
    last = len(trace) - 1
    height = trace[i] - max(trace[max(i - FOOT_POINTS, 0)], trace[min(i + FOOT_POINTS, last)])
    fall = trace[i] - min(trace[max(i - TOP_POINTS, 0)], trace[min(i + TOP_POINTS, last)])
    return height if max(prominence, fall) < TOP_SHARE * height else 0.0


@kernel
def find_apexes(smoothed: Floats, local: Floats, finest: int, step_s: float) -> tuple[Ints, Ints]:
    """The apexes and the scale at which each was found, both of shape (peaks,). `local` is from `noise_at_scales`.

    Scales are searched from the `finest` to the coarsest. A maximum at a coarser scale replaces the apexes within its
    upper half only if it is more prominent than all of them, and none of them is certain.
    `step_s` is the time from one point to the next.
    """
    scales, n = smoothed.shape
    scale_at = np.full(n, -1, np.int64)  # -1 where there is no apex
    snr_at = np.zeros(n)
    count = 0
    for scale in range(finest, scales):
        trace = smoothed[scale]
        points = SCALE_STEP**scale
        for i in range(1, n - 1):
            if not (trace[i] > trace[i - 1] and trace[i] >= trace[i + 1]):
                continue
            top_end = i
            while top_end + 1 < n and trace[top_end + 1] == trace[i]:  # a saturated peak has a flat top
                top_end += 1
            sd = noise_at(local, scale, i)
            prominence = _fall(trace, i, -1, PROMINENCE_REACH * points)
            if prominence <= PROMINENCE_SD * sd:
                continue
            prominence = min(prominence, _fall(trace, top_end, 1, PROMINENCE_REACH * points))
            if prominence <= PROMINENCE_SD * sd:
                continue
            # The top of a tall peak is far noisier than the blocks around it, and its wiggles are no apexes.
            height = _height_of_top(trace, i, prominence) if step_s < DENSE_STEP_S else 0.0
            if height > 0:
                sd = max(sd, min(noise_on_a_peak(smoothed[0], i), TOP_NOISE * height) / points**0.5)
                if prominence <= PROMINENCE_SD * sd:
                    continue
            low = i
            while low > 0 and (trace[low] > trace[i] - prominence / 2 or i - low <= points // 2):
                low -= 1
            high = i
            while high < n - 1 and (trace[high] > trace[i] - prominence / 2 or high - i <= points // 2):
                high += 1
            best_snr_within = 0.0
            for j in range(low + 1, high):
                best_snr_within = max(best_snr_within, snr_at[j])
            if best_snr_within < min(CERTAIN_SD, prominence / sd):
                for j in range(low + 1, high):
                    if scale_at[j] >= 0:
                        count -= 1
                    scale_at[j] = -1
                    snr_at[j] = 0.0
                apex = (i + top_end) // 2
                scale_at[apex] = scale
                snr_at[apex] = prominence / sd
                count += 1
    apexes = np.empty(count, np.int64)
    apex_scales = np.empty(count, np.int64)
    p = 0
    for i in range(n):
        if scale_at[i] >= 0:
            apexes[p] = i
            apex_scales[p] = scale_at[i]
            p += 1
    return apexes, apex_scales


@kernel
def lowest_between(trace: Floats, a: int, b: int) -> int:
    """The index of the lowest point from a to b inclusive; the middle one, if several adjacent points tie."""
    first = last = a
    for i in range(a + 1, b + 1):
        if trace[i] < trace[first]:
            first = last = i
        elif trace[i] == trace[first] and last == i - 1:
            last = i
    return (first + last) // 2


@kernel
def half_widths(smoothed: Floats, apex: int, scale: int, low: int, high: int) -> tuple[float, float, float]:
    """The left and right half-widths at half height, in points, and the height, between the valleys low and high.

    No baseline is known yet. The foot of the peak is sought within a few half-widths, and the half-widths are measured
    from that foot, until they agree. The first guess is the window of the `scale` that found the apex.
    """
    flat_points = 0
    while apex + flat_points < high and smoothed[0, apex + flat_points + 1] == smoothed[0, apex]:  # a saturated top
        flat_points += 1
    left = right = float(SCALE_STEP**scale + flat_points)
    height = 0.0
    for _ in range(WIDTH_ROUNDS):
        trace = smoothed[max(scale - 1, scale_for(min(left, right), len(smoothed)))]
        foot_left = trace[lowest_between(trace, max(low, apex - int(FOOT_REACH * left) - 1), apex)]
        foot_right = trace[lowest_between(trace, apex, min(high, apex + int(FOOT_REACH * right) + 1))]
        height = trace[apex] - min(foot_left, foot_right)
        previous_width = left + right
        # On a noisy top, one side can settle on a wiggle. It then starts again from the other side's width.
        if trace[apex] - foot_left < STUCK_SHARE * height and left < STUCK_SHARE * right < (apex - low) / FOOT_REACH:
            left = right
            continue
        if trace[apex] - foot_right < STUCK_SHARE * height and right < STUCK_SHARE * left < (high - apex) / FOOT_REACH:
            right = left
            continue
        left = _distance_to_level(trace, apex, low, (trace[apex] + foot_left) / 2)
        right = _distance_to_level(trace, apex, high, (trace[apex] + foot_right) / 2)
        if abs(left + right - previous_width) < WIDTH_TOLERANCE * previous_width:
            break
    return left, right, height


@kernel
def _distance_to_level(trace: Floats, apex: int, limit: int, level: float) -> float:
    """Points from the apex, towards `limit`, until the trace is down to `level`, by linear interpolation."""
    step = 1 if limit > apex else -1
    i = apex
    while i != limit and trace[i + step] > level:
        i += step
    fraction = 0.0
    if i != limit and trace[i] > level:
        fraction = (trace[i] - level) / (trace[i] - trace[i + step])
    return max(abs(i - apex) + fraction, MIN_HALF_WIDTH)


@kernel
def measure_apexes(smoothed: Floats, apexes: Ints, apex_scales: Ints) -> tuple[Ints, Floats]:
    """The `valleys` and `sizes` of the apexes. The outermost valleys are the ends of the trace."""
    count = len(apexes)
    valleys = np.zeros(count + 1, np.int64)
    sizes = np.empty((count, 3))
    valleys[count] = smoothed.shape[1] - 1
    for p in range(1, count):
        # Even between strong peaks the lowest single point is a matter of noise, so it is smoothed if there is room.
        coarsest = min(max(apex_scales[p - 1], apex_scales[p], 1), len(smoothed) - 1)
        scale = scale_for((apexes[p] - apexes[p - 1]) / VALLEY_WINDOWS, coarsest + 1)
        valleys[p] = lowest_between(smoothed[scale], apexes[p - 1], apexes[p])
    for p in range(count):
        left, right, height = half_widths(smoothed, apexes[p], apex_scales[p], valleys[p], valleys[p + 1])
        sizes[p, LEFT] = left
        sizes[p, RIGHT] = right
        sizes[p, HEIGHT] = height
    return valleys, sizes


@kernel
def true_apexes(smoothed: Floats, sums: Floats, quiet: Floats, apexes: Ints, valleys: Ints, sizes: Floats) -> Ints:
    """The positions in `apexes` of those that are peaks, shape (kept,). `quiet` is from `noise_at_scales`.

    Three kinds are left out: a bump of filtered noise, a baseline hump under a much narrower peak, and the lower of
    two maxima that only a shallow notch separates.
    """
    y = smoothed[0]
    kept = np.empty(len(apexes), np.int64)
    count = 0
    for p in range(len(apexes)):
        apex = apexes[p]
        width = sizes[p, LEFT] + sizes[p, RIGHT]
        span = int(width) + 1
        front = max(valleys[p], apex - span)
        back = min(valleys[p + 1], apex + span)
        first, last = front - span, back + span
        if 0 < p < len(apexes) - 1 and min(sizes[p - 1, HEIGHT], sizes[p + 1, HEIGHT]) > TALLER * sizes[p, HEIGHT]:
            first, last = max(first, valleys[p]), min(last, valleys[p + 1])  # their flanks are no baseline
        foot = min(mean_between(sums, front, first), mean_between(sums, back, last))
        if front == valleys[p] or back == valleys[p + 1]:
            foot = min(foot, y[apex] - CROWDED_HEIGHT * sizes[p, HEIGHT])
        top = mean_between(sums, apex - int(sizes[p, LEFT] * TOP_REACH), apex + int(sizes[p, RIGHT] * TOP_REACH))
        is_peak = top - foot > HEIGHT_SD * noise_at(quiet, scale_for(width, len(smoothed)), apex)
        for neighbour in (p - 1, p + 1):
            if not 0 <= neighbour < len(apexes):
                continue
            neighbour_apex = apexes[neighbour]
            distance = abs(neighbour_apex - apex)
            if distance < HUMP_REACH * width:
                much_broader = width > HUMP_WIDTH * max(
                    sizes[neighbour, LEFT] + sizes[neighbour, RIGHT], HUMP_PEAK_POINTS
                )
                least_height = max(sizes[p, HEIGHT] / HUMP_HEIGHT, HUMP_PEAK_SD * noise_at(quiet, 0, neighbour_apex))
                if much_broader and sizes[neighbour, HEIGHT] > least_height:
                    is_peak = False
            # Of two equally high maxima, the later counts as the higher.
            if y[neighbour_apex] > y[apex] or (y[neighbour_apex] == y[apex] and neighbour > p):
                valley = valleys[max(p, neighbour)]
                half_window = int(width / NOTCH_TOP_PARTS)
                dip = mean_between(sums, apex - half_window, apex + half_window) - y[valley]
                close = distance < NOTCH_REACH * (width + sizes[neighbour, LEFT] + sizes[neighbour, RIGHT])
                if close and dip < NOTCH_DEPTH * sizes[p, HEIGHT]:
                    is_peak = False
        if is_peak:
            kept[count] = p
            count += 1
    return kept[:count]
