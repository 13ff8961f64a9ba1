"""Noise along a trace, from second differences, which a drifting baseline does not disturb."""

import numpy as np

from peakpick.arrays import Floats
from peakpick.kernel import kernel
from peakpick.smooth import SCALE_STEP

BLOCK = 32  # independent points for each estimate: few enough to follow counting noise up a broad peak
NEAR, FAR = 2, 15  # blocks to either side that make the local and the quiet estimate
MEDIAN_TO_SD = 1.0 / (0.6745 * 6**0.5)  # median |second difference| of white noise → its standard deviation
QUIET_TO_SD = 1.25  # the quietest fifth of blocks reads this much under the truth
LOCAL_CAP = 2.0  # blocks louder than this many times the quiet ones hold peaks, not noise
FILTER_CAP = 8.0  # a detector's filter hides noise from near points, but no more than this many times what shows
ROUNDING = 1e-7  # of the trace's range: single precision, the finest that instruments store
SPIKE_SD = 10.0
SPIKE_SKIRT = 0.05  # a peak lifts its neighbouring points by more than this share of its height; a spike does not


@kernel
def select(values: Floats, count: int, rank: int) -> float:
    """The rank-th smallest of values[:count], which it reorders (Hoare's selection)."""
    low, high = 0, count - 1
    while low < high:
        pivot = values[(low + high) // 2]
        i, j = low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i += 1
                j -= 1
        if rank <= j:
            high = j
        elif rank >= i:
            low = i
        else:
            break
    return values[rank]


@kernel
def noise_floor(y: Floats) -> float:
    """The least noise that can be claimed for a trace.

    Under a scan's threshold every point reads the same, so a flat line is not a quiet one: half the gap from that
    line to the next value is hidden there. A digitiser likewise hides its step over √12.
    """
    lowest, highest, step = y[0], y[0], np.inf
    for i in range(1, len(y)):
        lowest = min(lowest, y[i])
        highest = max(highest, y[i])
        change = abs(y[i] - y[i - 1])
        if 0 < change < step:
            step = change
    if highest == lowest:
        return 0.0
    at_lowest, gap = 0, highest - lowest
    for value in y:
        if value == lowest:
            at_lowest += 1
        else:
            gap = min(gap, value - lowest)
    hidden = gap / 2 if at_lowest > max(2, len(y) // 20) else min(step, gap) / 12**0.5
    return max(min(hidden, (highest - lowest) / 4), ROUNDING * (highest - lowest))


@kernel
def _block_spread(row: Floats, points: int, lag: int) -> Floats:
    """Noise by block, from second differences over `lag`, of a trace that was smoothed over `points`."""
    n = len(row)
    spread = np.empty((n - 1) // (BLOCK * points) + 1)
    work = np.empty(BLOCK)
    for b in range(len(spread)):
        first = max(lag, min(b * BLOCK * points, n - lag - BLOCK * points))
        count = 0
        for i in range(first, min(first + BLOCK * points, n - lag), points):
            work[count] = abs(row[i - lag] - 2 * row[i] + row[i + lag])
            count += 1
        spread[b] = select(work, count, count // 2) * MEDIAN_TO_SD if count > 12 else 0.0
    return spread


@kernel
def _ranked(spread: Floats, b: int, reach: int, share: float, work: Floats) -> float:
    """A quantile of the blocks within `reach` of block b."""
    count = 0
    for other in range(max(0, b - reach), min(len(spread), b + reach + 1)):
        work[count] = spread[other]
        count += 1
    return select(work, count, int(share * (count - 1)))


@kernel
def ladder_noise(ladder: Floats, floor: float) -> tuple[Floats, Floats]:
    """Local and quiet noise for each rung; look them up with `noise_at`.

    Among crowded peaks, differences measure the peaks. So `quiet` comes from the calmest blocks of a long stretch, and
    `local` may exceed it only so far, or as far as the scatter from one point to the next shows.
    """
    rungs, blocks = len(ladder), (ladder.shape[1] - 1) // BLOCK + 1
    local, quiet = np.zeros((rungs, blocks)), np.zeros((rungs, blocks))
    work = np.empty(2 * FAR + 1)
    scatter = _block_spread(ladder[0], 1, 1)
    for k in range(rungs):
        points = SCALE_STEP**k
        spread = _block_spread(ladder[k], points, 2 * points)
        for b in range(len(spread)):
            finest = min(b * points + points // 2, blocks - 1)
            calm = max(QUIET_TO_SD * _ranked(spread, b, FAR, 0.2, work), floor / points**0.5)
            if k > 0:
                calm = min(calm, FILTER_CAP * quiet[0, finest])
            white = _ranked(scatter, finest, NEAR, 0.5, work) / points**0.5
            quiet[k, b] = calm
            local[k, b] = max(calm, white, min(_ranked(spread, b, NEAR, 0.5, work), LOCAL_CAP * calm))
    return local, quiet


@kernel
def noise_at(noise: Floats, rung: int, i: int) -> float:
    """Standard deviation of one point of a rung, near point i."""
    return noise[rung, i // (BLOCK * SCALE_STEP**rung)]


@kernel
def local_noise(y: Floats, i: int) -> float:
    """Scatter from point to point within a block around i."""
    work = np.empty(BLOCK)
    count = 0
    for j in range(max(1, i - BLOCK // 2), min(len(y) - 1, i + BLOCK // 2)):
        work[count] = abs(y[j - 1] - 2 * y[j] + y[j + 1])
        count += 1
    return select(work, count, count // 2) * MEDIAN_TO_SD if count else 0.0


@kernel
def without_spikes(y: Floats, floor: float) -> Floats:
    """A copy of y, less its first value, in which one-point spikes and drop-outs are bridged."""
    n = len(y)
    clean = np.empty(n)
    for i in range(n):
        clean[i] = y[i] - y[0]  # keeps running sums exact on a large offset
    for i in range(2, n - 2):
        inner = (y[i - 1] + y[i + 1]) / 2
        jump = abs(y[i] - inner)
        skirt = abs(inner - (y[i - 2] + y[i + 2]) / 2) + abs(y[i + 1] - y[i - 1] - (y[i + 2] - y[i - 2]) / 2) / 2
        if jump < 5 * skirt or jump <= SPIKE_SD * floor or jump < 5 * abs(y[i + 2] - y[i + 1]):
            continue
        sd = local_noise(y, i)
        if jump > SPIKE_SD * sd and skirt < SPIKE_SKIRT * jump + 3 * sd:
            clean[i] = inner - y[0]
    return clean
