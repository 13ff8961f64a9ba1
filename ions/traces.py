"""A run's ion chromatograms, extracted once, with the peaks of each."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ions.extract import scan_matrix
from ions.plan import NO_ION, Integration
from ions.ratios import core_of, project
from ions.signals import Channel, Signal, Spectra
from peakpick import table as col
from peakpick.kernel import Floats
from peakpick.peaks import peak_table

FEWEST_POINTS = 5


@dataclass(frozen=True, eq=False)
class Stretch:
    """An unbroken part of one ion's trace, and its peaks."""

    first: int  # the scan at which it starts
    time_min: Floats
    intensity: Floats
    table: Floats

    def is_shallow(self, row: int, neighbour: int, depth: float) -> bool:
        """Whether a peak is fused with the one in the next row, and their valley stands above `depth` of its height."""
        if not 0 <= neighbour < len(self.table):
            return False
        peak, other = self.table[row], self.table[neighbour]
        side, base, facing = (
            (col.END, col.BASE_END, col.START) if neighbour > row else (col.START, col.BASE_START, col.END)
        )
        valley = self.intensity[int(peak[side])] - peak[base]
        return bool(peak[side] == other[facing] and valley > depth * peak[col.HEIGHT])


class Traces:
    """The traces of some ions of one signal. A detector channel has just one, under NO_ION."""

    def __init__(self, signal: Signal, ions: Iterable[int]) -> None:
        self.signal = signal
        self.time_min = signal.time_min
        self.selected = isinstance(signal, Spectra) and signal.selected
        masses = [NO_ION] if isinstance(signal, Channel) else sorted(set(ions))
        self.matrix = signal.intensity[None, :] if isinstance(signal, Channel) else signal.traces(masses)
        self.rows = {mass: row for row, mass in enumerate(masses)}

    def extents(self, ion: int) -> list[tuple[int, int]]:
        """The first scan, and one past the last, of each period in which an ion was monitored."""
        edges = [0, len(self.time_min)]
        if self.selected:
            edges = np.flatnonzero(
                np.diff(np.isfinite(self.matrix[self.rows[ion]]), prepend=False, append=False)
            ).tolist()
        return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b - a >= FEWEST_POINTS]

    def trace(self, ion: int, less: tuple[int, float] | None = None) -> Floats:
        """One ion's whole trace, after taking off a share of another's."""
        y = self.matrix[self.rows[ion]]
        return y - less[1] * np.nan_to_num(self.matrix[self.rows[less[0]]]) if less else y

    def stretch(
        self, ion: int, first: int, end: int, integration: Integration, less: tuple[int, float] | None = None
    ) -> Stretch:
        """Pick the peaks of part of a trace."""
        time_min, y = self.time_min[first:end], self.trace(ion, less)[first:end]
        return Stretch(first, time_min, y, peak_table(time_min, y, integration.tail_end, integration.skim))

    def ratios(self, stretch: Stretch, peak: Floats, ions: Iterable[int]) -> Floats:
        """`ratios.project` for some ions, onto one peak of a stretch."""
        window = self.matrix[[self.rows[ion] for ion in ions], stretch.first : stretch.first + len(stretch.time_min)]
        return project(window, stretch.intensity, *_core(stretch, peak))

    def spectrum(self, stretch: Stretch, peak: Floats) -> Floats:
        """`ratios.project` for every nominal mass, which is the column."""
        assert isinstance(self.signal, Spectra)
        first, last = _core(stretch, peak)
        return spectrum_along(self.signal, stretch.first + first, stretch.intensity[first : last + 1])


def spectrum_along(signal: Spectra, first: int, profile: Floats) -> Floats:
    """`ratios.project` for every nominal mass, onto a peak's profile that starts at a scan."""
    scans = scan_matrix(signal.offsets, signal.mz, signal.intensity, first, first + len(profile) - 1)
    return project(np.ascontiguousarray(scans.T), profile, 0, len(profile) - 1)


def _core(stretch: Stretch, peak: Floats) -> tuple[int, int]:
    return core_of(stretch.time_min, peak[col.RT], peak[col.WIDTH], int(peak[col.START]), int(peak[col.END]))


SHALLOW = 0.7  # a valley above this share of a peak's height makes it a hump on its neighbour
