"""What every reader returns, and the checks that its arrays pass before any kernel sees them."""

from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine import limits
from engine.errors import Unreadable
from engine.readers.common.run import SCAN, SIM
from ions.extract import repeats_masses, total_trace
from ions.signals import Channel, Signal, Spectra
from peakpick.arrays import Floats, Ints

LARGEST_VALUE = 1e30  # netCDF marks what was never written with 9.97e36
LARGEST_MASS = 1e6
LONGEST_RUN_MIN = 1e5
SHARED_TIME = 10  # more scans than this at one time: the times were never written
ZERO_MASSES = 8  # some writers pad a scan with a zero; this many in a row is a hole in the file
ZERO_POINTS = 512  # a channel that drops to exactly zero for this long has a hole too
SIM_IONS = 60  # the most that a SIM group holds
SIM_GROUP_SCANS = 10
SIM_SIGNAL_SHARE = 0.95


@dataclass(frozen=True)
class Contents:
    """One file's signals and labels."""

    format: str
    signals: dict[str, Signal]
    sample_name: str = ""
    acquired: datetime | None = None


def refuse_over(count: int, limit: int, what: str) -> None:
    """Raise if a count is past its limit."""
    if count > limit:
        raise Unreadable(f"it has more than {limit:,} {what}, which is the limit.")


def as_floats(values: NDArray[np.generic]) -> NDArray[np.floating]:
    """Native, contiguous and writable; single precision only where that loses nothing."""
    small = values.dtype.itemsize <= (4 if values.dtype.kind == "f" else 2)
    return np.require(values, np.float32 if small else np.float64, ["C", "W", "A", "E"])


def _check_range(values: NDArray[np.floating], low: float, high: float, what: str) -> float:
    lowest = float(values.min()) if len(values) else high
    if not (low <= lowest and float(values.max(initial=low)) <= high):
        raise Unreadable(f"its {what} hold NaN, infinite or impossible values; the file is damaged.")
    return lowest


def _time_order(time_min: Floats) -> NDArray[np.intp] | None:
    """The order that sorts the times, or None if they are sorted."""
    if len(time_min) == 0:
        raise Unreadable("it holds no data points.")
    _check_range(time_min, -LONGEST_RUN_MIN, LONGEST_RUN_MIN, "times")
    order = np.argsort(time_min, kind="stable") if (time_min[1:] < time_min[:-1]).any() else None
    ordered = time_min if order is None else time_min[order]
    if (ordered[SHARED_TIME:] == ordered[:-SHARED_TIME]).any():
        raise Unreadable("many of its points share one time; the times are missing or the file is damaged.")
    return order


def stretches(mask: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where each stretch of True starts, and where it has ended."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def make_channel(time_min: Floats, intensity: NDArray[np.generic], zeros_are_holes: bool = True) -> Channel:
    """A checked channel in time order."""
    refuse_over(len(intensity), limits.CHANNEL_POINTS, "points in a channel")
    if len(time_min) != len(intensity):
        raise Unreadable(f"it has {len(time_min)} times for {len(intensity)} values; the file is damaged.")
    t, y = np.array(time_min, np.float64), np.array(intensity, np.float64)
    order = _time_order(t)
    _check_range(y, -LARGEST_VALUE, LARGEST_VALUE, "intensities")
    if zeros_are_holes:
        _refuse_holes(t, y)
    return Channel(t, y) if order is None else Channel(t[order], y[order])


def _refuse_holes(time_min: Floats, y: Floats) -> None:
    starts, ends = stretches(y == 0)
    for start, end in zip(starts[ends - starts >= ZERO_POINTS], ends[ends - starts >= ZERO_POINTS], strict=True):
        before = y[max(0, start - 32) : start]
        if end - start == len(y) or (len(before) == 32 and abs(before[-1]) > 5 * np.median(np.abs(np.diff(before)))):
            raise Unreadable(f"its signal is filled with zeros from {time_min[start]:.2f} min; the file is damaged.")


def offsets_of(counts: Ints) -> Ints:
    """Where each scan starts, and lastly the total."""
    return np.concatenate(([0], np.cumsum(counts, dtype=np.int64)))


def point_indices(starts: Ints, counts: Ints) -> Ints:
    """The indices of the points of some scans, scan after scan."""
    offsets = offsets_of(counts)
    return np.repeat(starts - offsets[:-1], counts) + np.arange(offsets[-1])


def _take(spectra: Spectra, scans: NDArray[np.intp]) -> Spectra:
    counts = np.diff(spectra.offsets)[scans]
    points = point_indices(spectra.offsets[scans], counts)
    mz, intensity = spectra.mz[points], spectra.intensity[points]
    lowest = float(intensity.min()) if len(points) else 0.0
    return Spectra(spectra.time_min[scans], offsets_of(counts), mz, intensity, lowest=lowest, ceiling=spectra.ceiling)


def make_spectra(time_min: Floats, counts: Ints, mz: NDArray[np.generic], intensity: NDArray[np.generic]) -> Spectra:
    """Checked spectra in time order, from each scan's number of points and the points one after another."""
    refuse_over(len(counts), limits.SPECTRA, "scans")
    refuse_over(len(mz), limits.POINTS, "points")
    whole = len(time_min) == len(counts) and counts.min(initial=0) >= 0 and counts.max(initial=0) <= len(mz)
    if not (whole and counts.sum() == len(mz) == len(intensity)):
        raise Unreadable("its scans do not add up to its points; the file is damaged.")
    spectra = Spectra(np.array(time_min, np.float64), offsets_of(counts), as_floats(mz), as_floats(intensity))
    order = _time_order(spectra.time_min)
    if len(mz) == 0:
        raise Unreadable("all its scans are empty.")
    spectra = replace(spectra, lowest=_check_range(spectra.intensity, -LARGEST_VALUE, LARGEST_VALUE, "intensities"))
    if _check_range(spectra.mz, 0, LARGEST_MASS, "masses") == 0:
        starts, ends = stretches(spectra.mz == 0)
        if (ends - starts).max() >= ZERO_MASSES:
            raise Unreadable("part of its masses is filled with zeros; the file is damaged.")
    return spectra if order is None else _take(spectra, order)


def _looks_selected(spectra: Spectra) -> bool:
    """Whether nearly all of the signal lies in long stretches of scans that repeat a few masses."""
    if len(spectra.time_min) < SIM_GROUP_SCANS or np.diff(spectra.offsets).max() > SIM_IONS:
        return False
    totals = np.abs(total_trace(spectra.offsets, spectra.intensity))
    starts, ends = stretches(repeats_masses(spectra.offsets, spectra.mz, 1))
    grouped = sum(totals[a - 1 : b].sum() for a, b in zip(starts, ends, strict=True) if b - a + 1 >= SIM_GROUP_SCANS)
    groups = [
        set(spectra.mz[spectra.offsets[a] : spectra.offsets[a + 1]].round().tolist())
        for a in starts[ends - starts + 1 >= SIM_GROUP_SCANS]
    ]
    nested = sum(a < b or b < a for a, b in pairwise(groups))  # in a sparse scan, ions join the background under a peak
    return bool(grouped > SIM_SIGNAL_SHARE * totals.sum()) and 2 * nested < max(len(groups), 1)


def name_spectra(spectra: Spectra, marked_sim: NDArray[np.bool_] | bool = False) -> dict[str, Signal]:
    """Scan and SIM as separate signals. Files often mark SIM as a scan, or interleave the two unmarked."""
    marks = np.broadcast_to(marked_sim, spectra.time_min.shape)
    if marks.all():
        return {SIM: replace(spectra, selected=True)}
    if not marks.any():
        if _looks_selected(spectra):
            return {SIM: replace(spectra, selected=True, inferred=True)}
        marks = _alternate_sim(spectra)
        if not marks.any():
            return {SCAN: spectra}
    selected = replace(_take(spectra, np.flatnonzero(marks)), selected=True)
    return {SCAN: _take(spectra, np.flatnonzero(~marks)), SIM: selected}


def _alternate_sim(spectra: Spectra) -> NDArray[np.bool_]:
    """Which scans are SIM, where every other scan repeats a few masses and its neighbours do not have them alone."""
    marks = repeats_masses(spectra.offsets, spectra.mz, 2) & ~repeats_masses(spectra.offsets, spectra.mz, 1)
    marks &= np.diff(spectra.offsets) <= SIM_IONS
    even, odd = marks[::2].sum(), marks[1::2].sum()
    if len(marks) >= 2 * SIM_GROUP_SCANS and max(even, odd) > 0.4 * len(marks):
        sizes = np.diff(spectra.offsets)
        first = int(sizes[1::2].mean() < sizes[::2].mean() if min(even, odd) > 0.4 * len(marks) else odd > even)
        marks = np.arange(len(marks)) % 2 == first
        if _looks_selected(_take(spectra, np.flatnonzero(marks))):
            return marks
    return np.zeros(len(marks), np.bool_)


def in_time_order(time_min: Floats, marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Marks of scans, in the order into which `make_spectra` puts the scans."""
    return marks[np.argsort(time_min, kind="stable")]
