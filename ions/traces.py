"""A run's ion chromatograms, extracted once, and the part of them in which one compound is looked for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ions.deconvolve import core_of, own_shares, subtract_from_scans, subtract_neighbour
from ions.live_trace import live_stretches
from ions.plan import NO_ION, Integration, Neighbour
from ions.signals import Channel, Signal, Spectra, hidden_noise
from peakpick import table as col
from peakpick.arrays import Floats
from peakpick.noise import bridge_spikes
from peakpick.peaks import peak_table

FEWEST_POINTS = 5
SPIKE_FREE_POINTS = 4.0  # a peak of this width at half height cannot be mistaken for a spike
LARGEST_CORRECTION = 10.0  # a neighbour is subtracted to within about a tenth
SHALLOW = 0.7  # a valley above this share of a peak's height makes it a hump on its neighbour


@dataclass(frozen=True, eq=False)
class TraceWindow:
    """An unbroken part of some ions' traces, shape (ions, points), less the neighbours. The first ion is integrated."""

    first: int  # the scan at which it starts
    time_min: Floats
    ions: tuple[int, ...]
    traces: Floats
    table: Floats  # the peaks of the first ion
    neighbours: Sequence[Neighbour] = ()
    subtracted: Floats | None = None  # what they gave on the first ion

    @property
    def intensity(self) -> Floats:
        """The trace that is integrated."""
        return self.traces[0, :]

    @cached_property
    def rows(self) -> list[list[float]]:
        """The table as lists, which are quicker to look through."""
        return self.table.tolist()  # type: ignore[no-any-return,unused-ignore]

    def rows_between(self, earliest_min: float, latest_min: float) -> list[int]:
        """The rows of the peaks whose apexes lie in a span."""
        return [k for k, row in enumerate(self.rows) if earliest_min <= row[col.RT] <= latest_min]

    def correction(self, peak: Floats) -> float:
        """The most that was subtracted between a peak's bounds, as a share of its height."""
        if self.subtracted is None:
            return 0.0
        return float(self.subtracted[int(peak[col.START]) : int(peak[col.END]) + 1].max() / peak[col.HEIGHT])

    def is_left_over(self, peak: Floats) -> bool:
        """Whether a peak is so small beside what was subtracted that it may be only the error of that."""
        return self.correction(peak) > LARGEST_CORRECTION

    def is_hump(self, row: int, neighbour: int, depth: float = SHALLOW) -> bool:
        """Whether a peak is fused with a taller one in the next row, by a valley above `depth` of its own height."""
        if not 0 <= neighbour < len(self.rows) or self.rows[neighbour][col.HEIGHT] <= self.rows[row][col.HEIGHT]:
            return False
        peak = self.rows[row]
        bound, level, facing = (
            (col.END, col.BASE_END, col.START) if neighbour > row else (col.START, col.BASE_START, col.END)
        )
        valley = self.intensity.item(int(peak[bound])) - peak[level]
        return peak[bound] == self.rows[neighbour][facing] and valley > depth * peak[col.HEIGHT]


class Traces:
    """The traces of some ions of one signal. A detector channel has just one, under NO_ION."""

    def __init__(self, signal: Signal, ions: Iterable[int]) -> None:
        self.signal = signal
        self.time_min = signal.time_min
        self.selected = isinstance(signal, Spectra) and signal.selected
        self.ceiling = signal.ceiling if isinstance(signal, Spectra) else np.inf
        self.hidden_noise = hidden_noise(signal)
        self.filtered_noise = self.hidden_noise if isinstance(signal, Channel) else 0.0
        masses = [NO_ION] if isinstance(signal, Channel) else sorted(set(ions))
        self.matrix = signal.intensity[None, :] if isinstance(signal, Channel) else signal.traces(masses)
        self.rows = {mass: row for row, mass in enumerate(masses)}
        self.masses = np.array(masses, np.int64)
        self.listed = np.bincount(self.masses).astype(np.float64)  # above zero at each of those masses
        self._extents: dict[int, list[tuple[int, int]]] = {}

    def extents(self, ion: int) -> list[tuple[int, int]]:
        """The first scan, and one past the last, of each period in which a live detector monitored an ion."""
        if ion not in self._extents:
            periods = [(0, len(self.time_min))]
            if isinstance(self.signal, Channel):
                periods = live_stretches(self.signal.intensity)
            elif self.selected or not self.signal.is_live.all():
                is_recorded = np.isfinite(self.matrix[self.rows[ion]]) & self.signal.is_live
                changes = np.diff(is_recorded, prepend=False, append=False)
                periods = [(first, end) for first, end in np.flatnonzero(changes).reshape(-1, 2).tolist()]
            self._extents[ion] = [(first, end) for first, end in periods if end - first >= FEWEST_POINTS]
        return self._extents[ion]

    def corrected(self, ions: Sequence[int], first: int, end: int, neighbours: Sequence[Neighbour] = ()) -> Floats:
        """Part of some traces, shape (ions, points), less what the neighbours give on them."""
        traces = self.matrix[[self.rows[ion] for ion in ions], first:end]
        for other in (neighbour for neighbour in neighbours if not neighbour.shares.keys().isdisjoint(ions)):
            own = self.matrix[self.rows[other.ion]]
            subtract_neighbour(traces, np.array(ions), own, first, other.by_mass, other.ion, other.skew_scans)
        return traces

    def window(
        self,
        ions: Sequence[int],
        first: int,
        end: int,
        keys: Integration,
        neighbours: Sequence[Neighbour] = (),
        width_points: float = 0.0,
    ) -> TraceWindow:
        """Part of some traces, with the peaks of the first. `width_points` is that of the peak sought, if known."""
        time_min = self.time_min[first:end]
        traces = self.corrected(ions, first, end, neighbours)
        is_corrected = any(ions[0] in neighbour.shares for neighbour in neighbours)
        subtracted = self.matrix[self.rows[ions[0]], first:end] - traces[0] if is_corrected else None
        if width_points >= SPIKE_FREE_POINTS:
            bridge_spikes(traces[0], self.hidden_noise)
        window = TraceWindow(
            first=first,
            time_min=time_min,
            ions=tuple(ions),
            traces=traces,
            table=peak_table(
                time_min,
                traces[0],
                keys.tail_end,
                keys.skim,
                self.hidden_noise if is_corrected else 0.0,
                self.filtered_noise,
                width_points,
            ),
            neighbours=neighbours,
            subtracted=subtracted,
        )
        if is_corrected:
            return replace(window, table=window.table[[not window.is_left_over(row) for row in window.table]])
        return window

    def shares(self, window: TraceWindow, peak: Floats, own: Floats) -> Floats:
        """`own_shares` by nominal mass, on the profile of one peak of a window. NaN for an ion that SIM left out."""
        assert isinstance(self.signal, Spectra)
        start, last = core_of(window.time_min, peak[col.RT], peak[col.WIDTH], int(peak[col.START]), int(peak[col.END]))
        first = window.first + start
        end = window.first + last + 1
        block = self.signal.block(first, end - first, max(self.masses.item(-1) + 1, len(own)))
        for other in window.neighbours:
            subtract_from_scans(
                block, self.matrix[self.rows[other.ion]], first, other.by_mass, other.ion, other.skew_scans
            )
        shares = own_shares(block, window.intensity[start : last + 1], own)
        if self.selected:
            shares[:, self.masses[np.isnan(self.matrix[:, first:end]).any(axis=1)]] = np.nan
        return shares
