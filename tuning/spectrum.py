"""Find the tune compound, and take its spectrum as US EPA 8270D (11.3.1.1) does. No other scans are tried."""

from dataclasses import dataclass

import numpy as np

from ions.deconvolve import FIT, RATIO
from ions.extract import TOP_MASS, scan_block
from ions.plan import Integration
from ions.signals import Spectra
from ions.traces import Traces
from peakpick import table as col
from peakpick.arrays import Floats

LEAST_SNR = 10.0
MARKER_FIT, MARKER_RATIO = 0.8, 0.02  # even a badly tuned source shows each marker ion this well
BACKGROUND_REACH = 20  # scans before the apex


@dataclass(frozen=True)
class Scans:
    """The scans that are averaged, and the one that is subtracted, counted from 0."""

    first: int
    last: int
    background: int | None


def find_scans(spectra: Spectra, marker_ions: tuple[int, ...]) -> Scans | None:
    """The scans of the peak on which all marker ions rise together; of several, the one with most of its least ion."""
    traces = Traces(spectra, marker_ions)
    best, most = None, 0.0
    for first, end in traces.extents(marker_ions[0]):
        stretch = traces.stretch(marker_ions[0], first, end, Integration())
        for peak in stretch.table[stretch.table[:, col.SNR] >= LEAST_SNR]:
            fitted = traces.ratios(stretch, peak, marker_ions)
            least = float(fitted[RATIO].min())
            if (fitted[FIT] > MARKER_FIT).all() and least > MARKER_RATIO and least * peak[col.HEIGHT] > most:
                best, most = (first + int(peak[col.START]), first + int(peak[col.END])), least * peak[col.HEIGHT]
    if best is None:
        return None
    apex = best[0] + int(traces.matrix[:, best[0] : best[1] + 1].sum(axis=0).argmax())
    background = max(best[0] - 1, apex - BACKGROUND_REACH, 0)
    return Scans(
        max(apex - 1, 0), min(apex + 1, len(spectra.time_min) - 1), background if background < apex - 1 else None
    )


def net_spectrum(spectra: Spectra, scans: Scans) -> Floats:
    """By nominal mass, the mean of the scans less the background, and never under zero."""

    def mean(first: int, last: int) -> Floats:
        values = scan_block(spectra.offsets, spectra.mz, spectra.intensity, first, last - first + 1, TOP_MASS + 1)
        return values.mean(axis=0)

    background = 0.0 if scans.background is None else mean(scans.background, scans.background)
    return np.maximum(mean(scans.first, scans.last) - background, 0.0)
