"""The parts of a trace in which a detector was live. The rules are our own."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from peakpick.arrays import Floats

HELD_POINTS = 48  # a live detector with a noisy baseline does not repeat one reading this many times
DROPPED_POINTS = 4  # nor this many times, at a level that lies under all the trace beside it
DROPPED_STEPS = 5.0  # by this many of its mean steps from point to point
FLANK_POINTS = 48  # points beside such a flat part that are tested for being a noisy baseline
WIDE_FLANK_POINTS, WIDE_REVERSALS = 480, 8  # heavily filtered noise turns at least so often in so many points
MAX_AT_HELD_LEVEL = 0.25  # if a larger share of them reads the flat part's value, that value is a threshold
MAX_REPEATS = 0.5  # if a larger share repeats the reading before, the signal is too coarse for its noise to show
MAX_RANGE_STEPS = 20  # noise spans fewer than this many median steps from point to point, and a peak spans more
MIN_REVERSALS = 0.12  # even filtered noise changes direction at more than this share of its points

STEADY_BLOCKS = 6  # so many blocks of FLANK_POINTS, all within STEADY_SD of one level, are a baseline
STEADY_SD = 10.0
FALLING_BLOCKS = 8  # within so many, the signal of a flame that goes out has settled
OUT_SD = 50.0  # a flame is out if its baseline falls this far under any before,
OUT_NOISE = 0.8  # and keeps less than this share of its noise


def live_stretches(y: Floats) -> list[tuple[int, int]]:
    """The first point, and one past the last, of each part in which a detector was live."""
    stretches, start = [], 0
    for first, end in sorted([*_held(y), *_gone_out(y)]):
        if first > start:
            stretches.append((start, first))
        start = max(start, end)
    if len(y) > start:
        stretches.append((start, len(y)))
    return stretches


def _held(y: Floats) -> list[tuple[int, int]]:
    """The flat parts that are gaps: a long one beside a noisy baseline, and any that lies far under the trace.

    Beside peaks, a flat part is a scan threshold or a clipped top.
    """
    repeats = y[1:] == y[:-1]
    # The first and last point of each run of equal readings, shape (runs, 2).
    flat_parts = np.flatnonzero(np.diff(repeats, prepend=False, append=False)).reshape(-1, 2)
    gaps = []
    for first, last in flat_parts[np.diff(flat_parts).ravel() >= DROPPED_POINTS].tolist():
        before = y[max(first - FLANK_POINTS, 0) : first]
        after = y[last + 1 : last + 1 + FLANK_POINTS]
        is_held = last - first >= HELD_POINTS and (
            _is_noisy_baseline(before, y[first]) or _is_noisy_baseline(after, y[first]) or _crosses(y, first, last)
        )
        if is_held or _lies_far_under(y[first], before, after):
            gaps.append((first, last + 1))
    return gaps


def _gone_out(y: Floats) -> list[tuple[int, int]]:
    """The parts in which a flame was out: its standing current is lost, and only the electrometer's noise is left.

    Setting the signal to zero lowers the baseline too, but leaves its noise as it was.
    """
    blocks = y[: len(y) // FLANK_POINTS * FLANK_POINTS].reshape(-1, FLANK_POINTS)
    if len(blocks) < 2 * STEADY_BLOCKS:
        return []
    levels, scatters = blocks.mean(axis=1), blocks.std(axis=1)
    spans = sliding_window_view(levels, STEADY_BLOCKS)
    sds = np.median(sliding_window_view(scatters, STEADY_BLOCKS), axis=1)
    is_steady = np.ptp(spans, axis=1) < STEADY_SD * sliding_window_view(scatters, STEADY_BLOCKS).min(axis=1)
    gaps, end = [], 0
    lowest, sd, last_live = np.inf, 0.0, 0
    for k in np.flatnonzero(is_steady).tolist():
        level = levels.item(k)
        if k < end:
            continue
        if level < lowest - OUT_SD * sd and level < lowest / 2 and sds[k] < OUT_NOISE * sd:
            first = last_live + int(np.argmax(blocks[last_live : k + 1].min(axis=1) < lowest - STEADY_SD * sd))
            if k - first <= FALLING_BLOCKS:  # a solvent's tail falls as far, but slowly
                back = np.flatnonzero(spans[k:].min(axis=1) > lowest - OUT_SD * sd)
                end = k + back.item(0) if len(back) else len(blocks) + 1
                if blocks[k : max(end - 1, k + 1)].max() < level + OUT_SD * sd:  # a peak shows that the flame is lit
                    gaps.append((first * FLANK_POINTS, min(end * FLANK_POINTS, len(y))))
                    continue
                end = 0
        lowest, sd, last_live = min(lowest, level), min(sds.item(k), sd or np.inf), k
    return gaps


def _crosses(y: Floats, first: int, last: int) -> bool:
    """Whether a flat part is neither a threshold nor a clipped top, and lies beside a trace that is never still."""
    for side in (y[max(first - WIDE_FLANK_POINTS, 0) : first], y[last + 1 : last + 1 + WIDE_FLANK_POINTS]):
        steps = np.diff(side)
        moves = steps[steps != 0]
        reversals = np.count_nonzero(moves[1:] * moves[:-1] < 0)
        if reversals >= WIDE_REVERSALS and np.mean(steps == 0) < MAX_REPEATS and y.min() < y[first] < y.max():
            return True
    return False


def _lies_far_under(level: float, before: Floats, after: Floats) -> bool:
    """Whether the trace stays above a level on both sides, and jumps to it on at least one."""
    sides = [side for side in (before, after) if len(side) > 1]
    steps = [np.abs(np.diff(side)) for side in sides]
    jumps = [
        side.min() - level > DROPPED_STEPS * own[own > 0].mean()
        for side, own in zip(sides, steps, strict=True)
        if own.any()
    ]
    return any(jumps) and all(side.min() > level for side in sides)


def _is_noisy_baseline(y: Floats, held_level: float) -> bool:
    steps = np.diff(y)
    if len(y) < FLANK_POINTS or np.mean(y == held_level) > MAX_AT_HELD_LEVEL or np.mean(steps == 0) > MAX_REPEATS:
        return False
    reversals = steps[1:] * steps[:-1] < 0
    return bool(np.ptp(y) < MAX_RANGE_STEPS * np.median(np.abs(steps)) and np.mean(reversals) > MIN_REVERSALS)
