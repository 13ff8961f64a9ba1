"""From flat arrays of points to ion chromatograms and spectra at nominal mass."""

import numpy as np
from numpy.typing import NDArray

from peakpick.arrays import Floats, Ints
from peakpick.kernel import kernel

BIN_SHIFT = 0.3001  # nominal N covers N − 0.3 up to N + 0.7; the last digit keeps 177.7 in 178 in single precision
TOP_MASS = 2000  # whole spectra stop here, far above anything that passes through a GC
DROPPED_SCANS = 10  # a SIM ion missing for no longer than this was under the threshold, not out of the group
STEADY_SHARE = 0.9  # SIM that keeps its zeros repeats its set of ions in at least this share of scans

Values = NDArray[np.floating]


@kernel
def _gather(offsets: Ints, mz: Values, intensity: Values, wanted: Ints, top: int) -> Floats:
    """Adding every point to its bin is quicker than asking whether it is wanted. `top` is above all that are."""
    out = np.empty((len(wanted), len(offsets) - 1))
    bins = np.zeros(top + 1)
    for scan in range(len(offsets) - 1):
        masses, values = mz[offsets[scan] : offsets[scan + 1]], intensity[offsets[scan] : offsets[scan + 1]]
        for i in range(len(masses)):
            bins[np.uint32(min(np.int32(masses[i] + BIN_SHIFT), top))] += values[i]  # type: ignore[arg-type]
        for row in range(len(wanted)):
            at = np.uint32(wanted[row])
            out[row, scan] = bins[at]
            bins[at] = 0.0
    return out


@kernel
def total_trace(offsets: Ints, intensity: Values) -> Floats:
    """The sum of each scan."""
    out = np.zeros(len(offsets) - 1)
    for scan in range(len(out)):
        for i in range(offsets[scan], offsets[scan + 1]):
            out[scan] += intensity[i]
    return out


@kernel
def repeats_masses(offsets: Ints, mz: Values, back: int) -> NDArray[np.bool_]:
    """For each scan, whether it has points and the same nominal masses as the scan `back` before it."""
    same = np.zeros(len(offsets) - 1, np.bool_)
    for scan in range(back, len(same)):
        here, there, count = offsets[scan], offsets[scan - back], offsets[scan + 1] - offsets[scan]
        same[scan] = count > 0 and count == offsets[scan - back + 1] - there
        i = 0
        while same[scan] and i < count:
            same[scan] = int(mz[here + i] + BIN_SHIFT) == int(mz[there + i] + BIN_SHIFT)
            i += 1
    return same


def ion_traces(offsets: Ints, mz: Values, intensity: Values, masses: list[int], selected: bool) -> Floats:
    """Shape (masses, scans), for distinct nominal masses. With `selected`, NaN where an ion was not monitored."""
    wanted, top = np.array(masses, np.int64), max([TOP_MASS, *masses]) + 1
    traces = _gather(offsets, mz, intensity, wanted, top)
    if selected:
        seen = _gather(offsets, mz, np.ones_like(intensity), wanted, top) > 0
        steady = repeats_masses(offsets, mz, 1).mean() >= STEADY_SHARE
        for trace, present in zip(traces, seen, strict=True):
            if steady or not present.any():
                _blank_unmonitored(trace, np.flatnonzero(present))
    return traces


def _blank_unmonitored(trace: Floats, present: NDArray[np.intp]) -> None:
    edges = np.concatenate(([-DROPPED_SCANS - 2], present, [len(trace) + DROPPED_SCANS + 1]))
    for gap in np.flatnonzero(np.diff(edges) > DROPPED_SCANS + 1):
        trace[max(edges[gap] + 1, 0) : edges[gap + 1]] = np.nan


@kernel
def scan_block(offsets: Ints, mz: Values, intensity: Values, first: int, count: int, least_masses: int) -> Floats:
    """Some scans, shape (count, masses), where the column is the nominal mass."""
    top = 0.0
    for i in range(offsets[first], offsets[first + count]):
        top = max(top, mz[np.uint64(i)])
    width = max(min(int(top + BIN_SHIFT), TOP_MASS) + 1, least_masses)
    block = np.zeros((count, width))
    for scan in range(count):
        row = block[scan]
        for i in range(offsets[first + scan], offsets[first + scan + 1]):
            row[np.uint64(min(int(mz[np.uint64(i)] + BIN_SHIFT), width - 1))] += intensity[np.uint64(i)]
    return block
