"""One injection in memory, as a few flat arrays for each signal."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ions.extract import ion_traces
from peakpick.arrays import Floats, Ints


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

    def traces(self, masses: list[int]) -> Floats:
        """Shape (masses, scans), in one pass over the points. NaN where an ion was not being monitored."""
        return ion_traces(self.offsets, self.mz, self.intensity, masses, self.selected)


Signal = Spectra | Channel


def hidden_noise(signal: Signal) -> float:
    """The noise that a scan's threshold hides."""
    return max(signal.lowest, 0.0) / 2 if isinstance(signal, Spectra) and not signal.selected else 0.0
