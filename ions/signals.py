"""One injection in memory, as a few flat arrays for each signal."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ions.extract import blank_unmonitored, ion_traces, mass_keys, scan_block, total_trace
from ions.live_scans import live_scans
from ions.masses import CELLS, TOP_MASS, Bins, Edges, bins_of, moved_edges, strength_by_cell
from peakpick.arrays import Floats, Ints
from peakpick.noise import filtered_noise


@dataclass(frozen=True, eq=False)
class Channel:
    """A detector with one value at each time, such as an FID."""

    time_min: Floats
    intensity: Floats


@dataclass(frozen=True, eq=False)
class Spectra:
    """Mass spectra in time order. Scan i holds the points from offsets[i] up to offsets[i + 1]."""

    time_min: Floats
    offsets: Ints
    mz: NDArray[np.floating]
    intensity: NDArray[np.floating]
    selected: bool = False  # SIM: an ion that is missing was not being monitored
    inferred: bool = False  # ... which the file did not say, but its masses show
    lowest: float = 0.0  # of the intensities; in a scan, the threshold under which nothing was recorded
    ceiling: float = np.inf  # the most that the detector can record
    given_bins: Bins | None = None  # a batch gives every run those of its standards

    @cached_property
    def bins(self) -> Bins:
        """The nominal mass of each measured one. Unless it is given, it follows this run's own masses."""
        return bins_of(edges_for([self])) if self.given_bins is None else self.given_bins

    @cached_property
    def is_live(self) -> NDArray[np.bool_]:
        """For each scan, whether the source was giving ions."""
        if not self.selected:
            return live_scans(np.diff(self.offsets))
        above_zero = np.concatenate(([0], np.cumsum(self.intensity > 0)))
        return live_scans(np.diff(above_zero[self.offsets]))

    def nominal_of(self, mz: NDArray[np.floating]) -> Bins:
        """The nominal mass of each of some measured ones."""
        return self.bins[np.clip((mz + 1e-4) * CELLS, 0, len(self.bins) - 1).astype(np.intp)]

    def block(self, first: int, count: int, least_masses: int = 0) -> Floats:
        """Some scans, shape (count, masses), where the column is the nominal mass."""
        return scan_block(self.offsets, self.mz, self.intensity, self.bins, first, count, least_masses)

    def traces(self, masses: list[int]) -> Floats:
        """Shape (masses, scans), in one pass over the points. NaN where an ion was not being monitored."""
        bins = self.bins if max(masses, default=0) <= TOP_MASS else bins_of({}, max(masses) + 1)
        traces = ion_traces(self.offsets, self.mz, self.intensity, bins, masses)
        if self.selected:
            seen = ion_traces(self.offsets, self.mz, np.ones_like(self.intensity), bins, masses) > 0
            blank_unmonitored(traces, seen, mass_keys(self.offsets, self.nominal_of(self.mz)))
        if 0 in masses:  # which stands for the total signal
            traces[masses.index(0)] = total_trace(self.offsets, self.intensity)
        return traces


Signal = Spectra | Channel


def edges_for(signals: Sequence[Signal], asked: Collection[float] = ()) -> Edges:
    """The edges between ions that suit some runs, and the ions that a method or a person asks for."""
    spectra = [signal for signal in signals if isinstance(signal, Spectra)]
    squares = sum((strength_by_cell(one.mz, one.intensity) for one in spectra), np.zeros(CELLS * TOP_MASS))
    return moved_edges(squares, 2 * max(map(hidden_noise, spectra), default=0.0), asked)


def with_bins(signal: Signal, bins: Bins) -> Signal:
    """The same signal, to be read with these bins."""
    return replace(signal, given_bins=bins) if isinstance(signal, Spectra) else signal


def hidden_noise(signal: Signal) -> float:
    """The noise that a scan's threshold hides, or a detector's filter."""
    if isinstance(signal, Channel):
        return filtered_noise(signal.time_min, signal.intensity) if len(signal.time_min) else 0.0
    return 0.0 if signal.selected else max(signal.lowest, 0.0) / 2
