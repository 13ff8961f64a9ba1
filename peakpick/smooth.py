"""Means over windows, from running sums, and the ladder of smoothed traces."""

import numpy as np

from peakpick.arrays import Floats
from peakpick.kernel import kernel

SCALE_STEP = 3  # each rung of the ladder averages three times as many points as the one before
MIN_WINDOWS = 30  # a rung needs this many independent points for its noise to be estimated


@kernel
def running_sum(y: Floats) -> Floats:
    """sums[i] is the total of y[:i]; shape (n + 1,)."""
    sums = np.empty(len(y) + 1)
    total = 0.0
    for i in range(len(y)):
        sums[i] = total
        total += y[i]
    sums[len(y)] = total
    return sums


@kernel
def mean_between(sums: Floats, a: int, b: int) -> float:
    """Mean of the points from a to b inclusive, in either order, clipped to the trace."""
    last = len(sums) - 2
    low = min(max(min(a, b), 0), last)
    high = min(max(a, b, 0), last)
    return (sums[high + 1] - sums[low]) / (high - low + 1)


@kernel
def scale_ladder(y: Floats, sums: Floats) -> Floats:
    """Row k is y under a moving mean of 3**k points; shape (rungs, n)."""
    n = len(y)
    rungs = 1
    while SCALE_STEP**rungs * MIN_WINDOWS <= n:
        rungs += 1
    ladder = np.empty((rungs, n))
    for i in range(n):
        ladder[0, i] = y[i]
    for k in range(1, rungs):
        half = SCALE_STEP**k // 2
        share = 1.0 / (2 * half + 1)
        row = ladder[k]
        for i in range(n - 2 * half):
            row[i + half] = (sums[i + 2 * half + 1] - sums[i]) * share
        for i in range(half):
            row[i] = mean_between(sums, 0, i + half)
            row[n - 1 - i] = mean_between(sums, n - 1 - i - half, n - 1)
    return ladder


@kernel
def rung_for(points: float, rungs: int) -> int:
    """The highest rung that averages no more than `points`."""
    k = 0
    while k + 1 < rungs and SCALE_STEP ** (k + 1) <= points:
        k += 1
    return k
