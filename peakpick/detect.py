"""Find apexes at every scale, so that no peak width has to be given."""

import numpy as np

from peakpick.arrays import Floats, Ints
from peakpick.kernel import kernel
from peakpick.noise import noise_at
from peakpick.smooth import SCALE_STEP, mean_between, rung_for

PROMINENCE_SD = 5.0  # the fall on both sides of an apex
CERTAIN_SD = 9.0  # under this, an apex gives way to a broader and clearer one around it
REACH = 6  # the fall is looked for within this many smoothing lengths
HEIGHT_SD = 5.0  # over the noise at the peak's own width, which weeds out the bumps of filtered noise
HUMP_WIDTH, HUMP_HEIGHT = 25.0, 2.0  # a hump this much broader than a peak on it, and at most so tall, is baseline
HUMP_REACH = 1.3  # of the hump's widths from its top, within which a peak is on it
HUMP_SD, HUMP_POINTS = 20.0, 4.0  # a lower peak may be noise, and so may a narrower one, which counts as this wide
NOTCH = 0.04  # a dip shallower than this share of the height is roughness on one peak, not a valley


@kernel
def _fall(row: Floats, i: int, step: int, reach: int) -> float:
    """How far the trace falls from i, in one direction, before it climbs above row[i]."""
    lowest = row[i]
    for j in range(i + step, max(-1, min(len(row), i + step * (reach + 1))), step):
        if row[j] > row[i] or (step < 0 and row[j] == row[i]):
            break
        lowest = min(lowest, row[j])
    return row[i] - lowest


@kernel
def find_apexes(ladder: Floats, local: Floats) -> tuple[Ints, Ints]:
    """Positions of apexes in order, and the rung that found each. A coarse rung adds only what finer ones missed."""
    rungs, n = ladder.shape
    found = np.zeros(n, np.int64)  # rung + 1
    clarity = np.zeros(n)
    count = 0
    for k in range(rungs):
        row, points = ladder[k], SCALE_STEP**k
        for i in range(1, n - 1):
            if not (row[i] > row[i - 1] and row[i] >= row[i + 1]):
                continue
            top = i
            while top + 1 < n and row[top + 1] == row[i]:  # a saturated peak is flat
                top += 1
            sd = noise_at(local, k, i)
            fall = _fall(row, i, -1, REACH * points)
            if fall <= PROMINENCE_SD * sd:
                continue
            fall = min(fall, _fall(row, top, 1, REACH * points))
            if fall <= PROMINENCE_SD * sd:
                continue
            low = high = i
            while low > 0 and (row[low] > row[i] - fall / 2 or i - low <= points // 2):
                low -= 1
            while high < n - 1 and (row[high] > row[i] - fall / 2 or high - i <= points // 2):
                high += 1
            clearest = 0.0
            for j in range(low + 1, high):
                clearest = max(clearest, clarity[j])
            if clearest < min(CERTAIN_SD, fall / sd):
                for j in range(low + 1, high):
                    count -= found[j] > 0
                    found[j], clarity[j] = 0, 0.0
                found[(i + top) // 2], clarity[(i + top) // 2] = k + 1, fall / sd
                count += 1
    apexes, found_on = np.empty(count, np.int64), np.empty(count, np.int64)
    count = 0
    for i in range(n):
        if found[i]:
            apexes[count], found_on[count] = i, found[i] - 1
            count += 1
    return apexes, found_on


@kernel
def lowest_between(row: Floats, a: int, b: int) -> int:
    """Where row is lowest from a to b inclusive; the middle, if several points in a row tie."""
    first = last = a
    for i in range(a + 1, b + 1):
        if row[i] < row[first]:
            first = last = i
        elif row[i] == row[first] and last == i - 1:
            last = i
    return (first + last) // 2


@kernel
def half_widths(ladder: Floats, apex: int, rung: int, low: int, high: int) -> tuple[float, float, float]:
    """Half-widths at half height, in points, to the left and right, and the height, between the valleys low and high.

    The foot of the peak is sought within a few widths, and the width is measured from that foot, until they agree.
    """
    flat = 0
    while apex + flat < high and ladder[0, apex + flat + 1] == ladder[0, apex]:  # a saturated top
        flat += 1
    left = right = float(SCALE_STEP**rung + flat)
    height = 0.0
    for _ in range(8):
        row = ladder[max(rung - 1, rung_for(min(left, right), len(ladder)))]
        foot_left = row[lowest_between(row, max(low, apex - int(4 * left) - 1), apex)]
        foot_right = row[lowest_between(row, apex, min(high, apex + int(4 * right) + 1))]
        height = row[apex] - min(foot_left, foot_right)
        before = left + right
        left = _crossing(row, apex, low, (row[apex] + foot_left) / 2)
        right = _crossing(row, apex, high, (row[apex] + foot_right) / 2)
        if abs(left + right - before) < 0.05 * before:
            break
    return left, right, height


@kernel
def _crossing(row: Floats, apex: int, limit: int, level: float) -> float:
    step = 1 if limit > apex else -1
    i = apex
    while i != limit and row[i + step] > level:
        i += step
    part = (row[i] - level) / (row[i] - row[i + step]) if i != limit and row[i] > level else 0.0
    return max(abs(i - apex) + part, 0.5)


@kernel
def measure_apexes(ladder: Floats, apexes: Ints, found_on: Ints) -> tuple[Ints, Floats]:
    """The valleys around the apexes, shape (peaks + 1,), and each one's half-widths and height, shape (peaks, 3)."""
    count = len(apexes)
    valleys, sizes = np.zeros(count + 1, np.int64), np.empty((count, 3))
    valleys[count] = ladder.shape[1] - 1
    for p in range(1, count):
        rung = rung_for((apexes[p] - apexes[p - 1]) / 6, max(found_on[p - 1], found_on[p]) + 1)
        valleys[p] = lowest_between(ladder[rung], apexes[p - 1], apexes[p])
    for p in range(count):
        sizes[p, 0], sizes[p, 1], sizes[p, 2] = half_widths(ladder, apexes[p], found_on[p], valleys[p], valleys[p + 1])
    return valleys, sizes


@kernel
def weed_apexes(ladder: Floats, sums: Floats, quiet: Floats, apexes: Ints, valleys: Ints, sizes: Floats) -> Ints:
    """Which apexes stand: not bumps of filtered noise, humps under peaks, or the lower lip of a notch in one peak."""
    y, last = ladder[0], len(apexes) - 1
    kept = np.empty(len(apexes), np.int64)
    count = 0
    for p in range(len(apexes)):
        width = sizes[p, 0] + sizes[p, 1]
        apex, span = apexes[p], int(width) + 1
        front, back = max(valleys[p], apex - span), min(valleys[p + 1], apex + span)
        foot = min(mean_between(sums, front, front - span), mean_between(sums, back, back + span))
        if front == valleys[p] or back == valleys[p + 1]:  # hemmed in by neighbours
            foot = min(foot, y[apex] - 0.8 * sizes[p, 2])
        top = mean_between(sums, apex - int(sizes[p, 0] * 0.7), apex + int(sizes[p, 1] * 0.7))
        stands = top - foot > HEIGHT_SD * noise_at(quiet, rung_for(width, len(ladder)), apex)
        for other in (p - 1, p + 1):
            if 0 <= other <= last and abs(apexes[other] - apex) < HUMP_REACH * width:
                broad = width > HUMP_WIDTH * max(sizes[other, 0] + sizes[other, 1], HUMP_POINTS)
                least = max(sizes[p, 2] / HUMP_HEIGHT, HUMP_SD * noise_at(quiet, 0, apexes[other]))
                stands = stands and not (broad and sizes[other, 2] > least)
            if 0 <= other <= last and (y[apexes[other]], other) > (y[apexes[p]], p):
                valley, near = valleys[max(p, other)], int(width / 8)
                dip = mean_between(sums, apexes[p] - near, apexes[p] + near) - y[valley]
                close = abs(apexes[other] - apexes[p]) < 2 * (width + sizes[other, 0] + sizes[other, 1])
                stands = stands and not (close and dip < NOTCH * sizes[p, 2])
        if stands:
            kept[count] = p
            count += 1
    return kept[:count]
