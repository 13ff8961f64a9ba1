"""Noise along a trace, from second differences, which a drifting baseline does not disturb.

For white noise of standard deviation s, y[i - 1] - 2 y[i] + y[i + 1] has the standard deviation s √6, and the median of
its absolute value is 0.6745 times that. The median is little moved by a few peaks. Astronomers use the same estimate
as DER_SNR (Stoehr et al., ASP Conf. Ser. 2008, 394, 505). The blocks, caps, floor and spike test are our own.
"""

import numpy as np

from peakpick.arrays import Floats
from peakpick.kernel import kernel
from peakpick.smooth import SCALE_STEP, mean_between, running_sum

BLOCK = 32  # independent points for each estimate: few enough to follow counting noise up a broad peak
TOO_FEW_DIFFERENCES = 12  # a block with no more differences than this gives no estimate
LOCAL_BLOCKS = 2  # blocks to either side that make the local estimate
QUIET_BLOCKS = 15  # blocks to either side that make the quiet estimate: enough to reach past a cluster of peaks
MOST_DIFFERENCES = 130  # more add time, and little to the precision of a median
MEDIAN = 0.5
QUIET_QUANTILE = 0.2  # the quietest fifth of the blocks is taken to be free of peaks
MEDIAN_TO_SD = 1.0 / (0.6745 * 6**0.5)  # from the median |second difference| of white noise to its standard deviation
CUBIC_MEDIAN_TO_SD = 6.0 / (0.6745 * 70**0.5)  # the same for a point's distance from the cubic through its neighbours
QUIET_TO_SD = 1.25  # the quietest fifth of the blocks reads low by this factor
LOCAL_CAP = 2.0  # blocks noisier than this many times the quiet ones hold peaks
FILTER_CAP = 8.0  # means of several points may scatter this many times as much as neighbours; any more is peaks
FILTER_S = 0.55  # a detector's filter smooths over less than this, and a column's peaks are broader
PEAKS_GROWTH = 7.0  # over a span three times as long, peaks give nine times the second difference, and noise less
FILTER_BLOCKS = 3  # a trace with fewer blocks of such spans is too short to tell its noise from its peaks

ROUNDING = 1e-7  # of the trace's range: single precision, the finest that instruments store
STEP_PER_SD = 12**0.5  # rounding to a step adds noise of that step over √12
THRESHOLD_ONE_IN = 20  # if more than one point in so many reads the lowest value, the scans had a threshold
MIN_RANGE_SD = 4  # a trace's whole range is at least this many times its noise floor

SPIKE_SD = 10.0  # a spike jumps by more than this many times the noise
SPIKE_CONTRAST = 5  # it also jumps at least this many times as far as the points beside it move
SPIKE_FLANK = 0.05  # a peak lifts the points beside it by more than this share of its height, and a spike does not
SPIKE_FLANK_SD = 3  # allowance for noise in that test
SPIKE_SHARE = 0.2  # on a peak, a jump of less than this share of its rise may be counting noise


@kernel
def _bring_forward(values: Floats, first: int, end: int, limit: float) -> int:
    """Reorder values[first:end] so that those under a limit come first, and return where the others start.

    Every value is swapped, whether it has to be or not. On noise, that is twice as quick as asking first.
    """
    others = np.uint64(first)
    for i in range(np.uint64(first), np.uint64(end)):
        value = values[i]
        values[i] = values[others]
        values[others] = value
        others += np.uint64(value < limit)
    return int(np.int64(others))


@kernel
def nth_smallest(values: Floats, count: int, rank: int) -> float:
    """The value of that rank, counted from 0, in values[:count], which it reorders.

    This is quickselect (Hoare, Commun. ACM 1961, 4, 321).
    """
    first = 0
    end = count
    while end - first > 1:
        pivot = values[(first + end) // 2]
        split = _bring_forward(values, first, end, pivot)
        if split == first:  # the pivot is the least, so it and its equals are split off
            split = _bring_forward(values, first, end, np.nextafter(pivot, np.inf))
            if rank < split or split == first:
                return pivot
        if rank < split:
            end = split
        else:
            first = split
    return values[rank]


@kernel
def noise_floor(y: Floats) -> float:
    """The least standard deviation that can be claimed for a trace, shape (points,). It is 0 for a constant trace.

    Under a scan's threshold every point reads the same, which does not mean that there is no noise. The floor is then
    half the gap from that reading to the next higher one. Otherwise it is the digitiser's rounding noise.
    """
    lowest = y[0]
    highest = y[0]
    smallest_step = np.inf
    for i in range(1, len(y)):
        lowest = min(lowest, y[i])
        highest = max(highest, y[i])
        change = abs(y[i] - y[i - 1])
        if 0 < change < smallest_step:
            smallest_step = change
    if highest == lowest:
        return 0.0
    at_lowest = 0
    gap = highest - lowest
    for value in y:
        if value == lowest:
            at_lowest += 1
        else:
            gap = min(gap, value - lowest)
    has_threshold = at_lowest > max(2, len(y) // THRESHOLD_ONE_IN)
    hidden_sd = gap / 2 if has_threshold else min(smallest_step, gap) / STEP_PER_SD
    return max(min(hidden_sd, (highest - lowest) / MIN_RANGE_SD), ROUNDING * (highest - lowest))


@kernel
def _noise_by_block(trace: Floats, points: int, lag: int) -> Floats:
    """Noise of a trace that was smoothed over `points`, from second differences over `lag`; shape (blocks,)."""
    n = len(trace)
    block_sd = np.empty((n - 1) // (BLOCK * points) + 1)
    differences = np.empty(BLOCK)
    for block in range(len(block_sd)):
        first = max(lag, min(block * BLOCK * points, n - lag - BLOCK * points))
        count = 0
        for i in range(first, min(first + BLOCK * points, n - lag), points):
            differences[count] = abs(trace[i - lag] - 2 * trace[i] + trace[i + lag])
            count += 1
        if count > TOO_FEW_DIFFERENCES:
            block_sd[block] = nth_smallest(differences, count, count // 2) * MEDIAN_TO_SD
        else:
            block_sd[block] = 0.0
    return block_sd


@kernel
def filtered_noise(time_min: Floats, y: Floats) -> float:
    """The noise that a detector's filter hides from neighbouring points, or 0 where the points are too far apart.

    It is that of means over the filter's span, in the quietest blocks. Of white noise that is only a part, so the
    figure serves as a floor.
    """
    step_s = 60 * (time_min[-1] - time_min[0]) / max(len(y) - 1, 1)
    points = 1
    while points * SCALE_STEP * step_s < FILTER_S and points * SCALE_STEP * BLOCK * FILTER_BLOCKS <= len(y):
        points *= SCALE_STEP
    if points == 1:
        return 0.0
    sums = running_sum(y)
    sd = _quiet_noise_of_means(sums, points)
    return sd if sd < PEAKS_GROWTH * _quiet_noise_of_means(sums, points // SCALE_STEP) else 0.0


@kernel
def _quiet_noise_of_means(sums: Floats, points: int) -> float:
    means = np.empty((len(sums) - 1) // points)
    for k in range(len(means)):
        means[k] = mean_between(sums, k * points, (k + 1) * points - 1)
    block_sd = _noise_by_block(means, 1, 2)
    return QUIET_TO_SD * nth_smallest(block_sd, len(block_sd), int(QUIET_QUANTILE * (len(block_sd) - 1)))


@kernel
def _quantile_near(block_sd: Floats, block: int, reach: int, quantile: float, scratch: Floats) -> float:
    """A quantile of the blocks within `reach` of one block. `scratch` is overwritten."""
    count = 0
    for neighbour in range(max(0, block - reach), min(len(block_sd), block + reach + 1)):
        scratch[count] = block_sd[neighbour]
        count += 1
    return nth_smallest(scratch, count, int(quantile * (count - 1)))


@kernel
def noise_at_scales(smoothed: Floats, floor: float, filtered: float) -> tuple[Floats, Floats]:
    """The local and the quiet noise of `smoothed`, shape (scales, points). Neither is below what `floor` implies.

    Among crowded peaks, second differences measure the peaks. So the quiet noise comes from the quietest blocks of a
    long stretch. The local noise may exceed it by LOCAL_CAP, or by as much as the point-to-point scatter shows.

    `filtered` is the trace's `filtered_noise`. Both results have the shape (scales, blocks). Read them with `noise_at`.
    """
    scales = len(smoothed)
    blocks = (smoothed.shape[1] - 1) // BLOCK + 1
    local = np.zeros((scales, blocks))
    quiet = np.zeros((scales, blocks))
    scratch = np.empty(2 * QUIET_BLOCKS + 1)
    point_to_point = _noise_by_block(smoothed[0], 1, 1)
    caps = np.empty(blocks)
    for scale in range(scales):
        points = SCALE_STEP**scale
        block_sd = _noise_by_block(smoothed[scale], points, 2 * points)
        for block in range(len(block_sd)):
            raw_block = min(block * points + points // 2, blocks - 1)  # the same place in the unsmoothed trace
            quiet_sd = QUIET_TO_SD * _quantile_near(block_sd, block, QUIET_BLOCKS, QUIET_QUANTILE, scratch)
            quiet_sd = max(quiet_sd, floor / points**0.5)
            if scale == 0:
                caps[block] = max(FILTER_CAP * quiet_sd, filtered)
            quiet_sd = min(max(quiet_sd, filtered / points**0.5), caps[raw_block])
            white_sd = _quantile_near(point_to_point, raw_block, LOCAL_BLOCKS, MEDIAN, scratch) / points**0.5
            nearby_sd = _quantile_near(block_sd, block, LOCAL_BLOCKS, MEDIAN, scratch)
            quiet[scale, block] = quiet_sd
            local[scale, block] = max(quiet_sd, white_sd, min(nearby_sd, LOCAL_CAP * quiet_sd))
    return local, quiet


@kernel
def noise_at(noise: Floats, scale: int, i: int) -> float:
    """Standard deviation of one point of the trace smoothed at a scale, near point i."""
    return noise[scale, i // (BLOCK * SCALE_STEP**scale)]


@kernel
def local_noise(y: Floats, i: int) -> float:
    """Standard deviation from point to point, within one block around point i."""
    differences = np.empty(BLOCK)
    count = 0
    for j in range(max(1, i - BLOCK // 2), min(len(y) - 1, i + BLOCK // 2)):
        differences[count] = abs(y[j - 1] - 2 * y[j] + y[j + 1])
        count += 1
    if count == 0:
        return 0.0
    return nth_smallest(differences, count, count // 2) * MEDIAN_TO_SD


@kernel
def overall_noise(y: Floats) -> float:
    """Standard deviation from point to point, over a whole trace. NaN readings are left out."""
    stride = len(y) // MOST_DIFFERENCES + 1
    differences = np.empty(len(y))
    count = 0
    for i in range(0, len(y) - 2, stride):
        differences[count] = abs(y[i] - 2 * y[i + 1] + y[i + 2])
        if not np.isnan(differences[count]):
            count += 1
    return nth_smallest(differences, count, count // 2) * MEDIAN_TO_SD if count else 0.0


@kernel
def _off_the_cubic(y: Floats, i: int) -> float:
    return y[i] - (4 * (y[i - 1] + y[i + 1]) - y[i - 2] - y[i + 2]) / 6


@kernel
def noise_on_a_peak(y: Floats, i: int) -> float:
    """Standard deviation within one block around point i, about cubics, which follow a peak's own curve."""
    differences = np.empty(BLOCK)
    count = 0
    for j in range(max(2, i - BLOCK // 2), min(len(y) - 2, i + BLOCK // 2)):
        differences[count] = abs(_off_the_cubic(y, j))
        count += 1
    return nth_smallest(differences, count, count // 2) * CUBIC_MEDIAN_TO_SD if count else 0.0


@kernel
def bridge_spikes(y: Floats, floor: float) -> None:
    """Replace one-point spikes in place, also on a peak. For a trace whose peaks are known to span several points.

    A spike of height h stands h off the cubic through its four neighbours. It puts the next points 2h/3 under their
    own cubics, and those beyond h/6 over theirs, as no real peak does. `floor` is the least noise to assume.
    """
    sd = max(overall_noise(y), floor)
    for i in range(4, len(y) - 4):
        jump = _off_the_cubic(y, i)
        if jump <= SPIKE_SD * sd or jump < SPIKE_SHARE * (y[i] - min(y[i - 4], y[i + 4])):
            continue
        misfit = 0.0
        for step in (-1, 1):
            misfit = max(misfit, abs(_off_the_cubic(y, i + step) + 2 * jump / 3))
            misfit = max(misfit, abs(_off_the_cubic(y, i + 2 * step) - jump / 6))
        if misfit < SPIKE_FLANK * jump + SPIKE_FLANK_SD * sd:
            y[i] -= jump


@kernel
def without_spikes(y: Floats, floor: float) -> Floats:
    """A copy of y in which each one-point spike or drop-out is replaced by the mean of its two neighbours.

    The first value is subtracted from every point, so that running sums stay precise on a large offset.
    `floor` is the trace's `noise_floor`.
    """
    n = len(y)
    clean = np.empty(n)
    for i in range(n):
        clean[i] = y[i] - y[0]
    for i in range(2, n - 2):
        bridge = (y[i - 1] + y[i + 1]) / 2
        jump = abs(y[i] - bridge)
        # How far the two neighbours lie off the straight line between the next points out.
        flank = abs(bridge - (y[i - 2] + y[i + 2]) / 2) + abs(y[i + 1] - y[i - 1] - (y[i + 2] - y[i - 2]) / 2) / 2
        if (
            jump < SPIKE_CONTRAST * flank
            or jump <= SPIKE_SD * floor
            or jump < SPIKE_CONTRAST * abs(y[i + 2] - y[i + 1])
        ):
            continue
        sd = local_noise(y, i)
        if jump > SPIKE_SD * sd and flank < SPIKE_FLANK * jump + SPIKE_FLANK_SD * sd:
            clean[i] = bridge - y[0]
    return clean
