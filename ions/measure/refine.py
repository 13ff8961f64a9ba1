"""From a row of the peak table to a compound's peak: split tops joined, isomers shared out, people's bounds drawn."""

from dataclasses import replace

import numpy as np

from ions.finding import Override
from ions.traces import TraceWindow
from peakpick import table as col
from peakpick.arrays import Floats
from peakpick.expected import between_bounds
from peakpick.flags import PeakFlag
from peakpick.overlap import fit_pair
from peakpick.peaks import Peak, peak_from_row

NOTABLE = 0.02  # of the area
FIT_MISFIT = 0.025  # of the tallest point; a worse fit leaves the drop line
HIDDEN_SHARE, HIDDEN_SNR = 0.04, 10.0  # an isomer that shows no apex of its own must be this clear in the fit
LEAST_SHARE = 0.005  # for one that has an apex
FIT_SLIDE = 0.5  # of the spacing; fitted apexes further than this from their places are not these two
FIT_POINTS, FIT_SNR = 10, 30.0  # with less, almost any shape fits


def _span(window: TraceWindow, first: int, last: int, tallest: int) -> Floats:
    """One row for the fused rows first to last."""
    row = window.table[tallest].copy()
    row[[col.START, col.BASE_START]] = window.table[first, [col.START, col.BASE_START]]
    row[[col.END, col.BASE_END]] = window.table[last, [col.END, col.BASE_END]]
    row[col.AREA] = window.table[first : last + 1, col.AREA].sum()
    return row


def join_split(window: TraceWindow, row: int, own: list[int]) -> tuple[Floats, bool]:
    """The peak with the humps around it that hardly dip and that no other compound claims; and whether they matter."""
    first = last = row

    def joins(edge: int, other: int) -> bool:
        return other in own and (window.is_hump(edge, other) or window.is_hump(other, edge))

    while joins(first, first - 1):
        first -= 1
    while joins(last, last + 1):
        last += 1
    if first == last:
        return window.table[row].copy(), False
    whole = _span(window, first, last, max(range(first, last + 1), key=lambda k: window.table[k, col.HEIGHT]))
    return whole, bool(window.table[row, col.AREA] < (1 - NOTABLE) * whole[col.AREA])


def share_pair(window: TraceWindow, expected_min: tuple[float, float], width_min: float) -> tuple[Peak, ...]:
    """Two overlapped isomers by fitting, where either or both show an apex. None of them if the drop line should stand.

    Where one peak leaves too little over to be sure of a second, only that remainder is given.
    """
    spacing = expected_min[1] - expected_min[0]
    middle_min = expected_min[0] + spacing / 2
    present = []
    for span in ((expected_min[0] - spacing, middle_min), (middle_min, expected_min[1] + spacing)):
        if rows := window.rows_between(*span):
            present.append(max(rows, key=lambda k: window.rows[k][col.HEIGHT]))
    if not present:
        return ()
    first, last = min(present), max(present)
    if first != last and (last != first + 1 or not int(window.table[first : last + 1, col.FLAGS].max()) & col.OVERLAP):
        return ()
    both = _span(window, first, last, max(present, key=lambda k: window.table[k, col.HEIGHT]))
    start, end = int(both[col.START]), int(both[col.END]) + 1
    if end - start < FIT_POINTS or both[col.SNR] < FIT_SNR:
        return ()
    time_min = window.time_min[start:end]
    signal = window.intensity[start:end] - np.linspace(both[col.BASE_START], both[col.BASE_END], end - start)
    first_rt = window.table[first, col.RT] if first != last else expected_min[0]
    *parts, misfit = fit_pair(time_min, signal, first_rt, spacing, width_min).tolist()
    noise = float(both[col.HEIGHT] / both[col.SNR])
    shares, times, heights = parts[0::3], parts[1::3], parts[2::3]
    slid = abs(times[0] - first_rt) > FIT_SLIDE * spacing or abs((times[1] - times[0]) / spacing - 1) > FIT_SLIDE
    slid = slid or times[0] < time_min[0] or times[1] > time_min[-1]
    is_remainder = first == last and (min(shares) < HIDDEN_SHARE or min(heights) < HIDDEN_SNR * noise)
    if not misfit < FIT_MISFIT + 1.5 / both[col.SNR] or ((slid or min(shares) < LEAST_SHARE) and not is_remainder):
        return ()
    whole = peak_from_row(window.time_min, both)
    flags = (*(flag for flag in whole.flags if flag not in (PeakFlag.OVERLAP, PeakFlag.SHOULDER)), PeakFlag.FITTED)
    one, two = (
        replace(
            whole,
            rt_min=rt,
            area=share * whole.area,
            height=height,
            snr=height / noise,
            width_min=width_min,
            flags=flags,
        )
        for share, rt, height in zip(shares, times, heights, strict=True)
    )
    return (min(one, two, key=lambda peak: peak.area),) if is_remainder else (one, two)


def draw_by_hand(window: TraceWindow, override: Override) -> Floats:
    """The row for a person's bounds, each moved to the nearest point."""
    assert override.bounds_min is not None
    start, end = (int(np.abs(window.time_min - bound).argmin()) for bound in override.bounds_min)
    start = min(start, len(window.time_min) - 2)
    end = max(end, start + 1)
    level = float(min(window.intensity[start], window.intensity[end]))
    return between_bounds(
        window.time_min, window.intensity, start, end, *map(float, override.baseline or (level, level))
    )
