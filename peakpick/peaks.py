"""Peaks as records, for callers who need not meet the kernels."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from peakpick import table as col
from peakpick.defaults import TAIL_END
from peakpick.errors import GcquantError
from peakpick.kernel import Floats
from peakpick.pick import pick_peaks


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


def find_peaks(time_min: ArrayLike, intensity: ArrayLike) -> list[Peak]:
    """Find and integrate every peak of a chromatogram, in time order.

    Both arguments have shape (n,), with times that never decrease. Widths and thresholds come from the data, so the
    sampling rate and the signal's unit do not matter. `snr` is the height over the noise's standard deviation.

    Raises GcquantError if the arrays differ in shape, hold anything but finite numbers, or are out of order.
    """
    try:
        t, y = np.array(time_min, dtype=np.float64), np.array(intensity, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise GcquantError(f"Times and intensities must be numbers: {error}") from None
    if t.ndim != 1 or t.shape != y.shape:
        raise GcquantError(f"Times and intensities must be two equally long lists, not shapes {t.shape} and {y.shape}.")
    if not (np.isfinite(t).all() and np.isfinite(y).all()):
        raise GcquantError("Times and intensities must not hold NaN or infinity.")
    if (np.diff(t) < 0).any():
        raise GcquantError("Times must be in increasing order.")
    return [peak_from_row(t, row) for row in peak_table(t, y)]
