"""Peaks as records, for callers who need not meet the kernels."""

from dataclasses import dataclass
from functools import cache

from peakpick import table as col
from peakpick.arrays import Floats
from peakpick.pick import pick_peaks
from peakpick.table import TAIL_END


@dataclass(frozen=True, slots=True)
class Peak:
    """One integrated peak. The area is in signal × seconds; the baseline is a straight line between its two levels."""

    rt_min: float
    start_min: float
    end_min: float
    area: float
    height: float
    width_min: float
    snr: float
    tailing: float
    baseline_start: float
    baseline_end: float
    flags: tuple[str, ...]


@cache
def _mark_names(marks: int) -> tuple[str, ...]:
    return tuple(name for bit, name in col.MARK_NAMES.items() if marks & bit)


def peak_from_row(time_min: Floats, row: Floats) -> Peak:
    """The record for one row of a kernel's table."""
    start, end, base_start, base_end, rt, area, height, width, snr, tailing, marks = row.tolist()
    start_min, end_min = time_min.item(int(start)), time_min.item(int(end))
    return Peak(
        rt, start_min, end_min, area, height, width, snr, tailing, base_start, base_end, _mark_names(int(marks))
    )


def peak_table(time_min: Floats, intensity: Floats, tail_end: float = TAIL_END, skim: bool = True) -> Floats:
    """The kernel's table, without rows that enclose nothing. Both arrays are finite, contiguous and in time order."""
    table = pick_peaks(time_min, intensity, tail_end, skim)
    return table[(table[:, col.AREA] > 0) & (table[:, col.HEIGHT] > 0)]
