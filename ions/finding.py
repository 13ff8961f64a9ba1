"""What is found for one compound in one run, and what a person may ask to have found instead."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ions.fit.fit_peak import Fit
from ions.flags import IdentityFlag
from ions.traces import TraceWindow
from peakpick.flags import PeakFlag
from peakpick.peaks import Peak

MATTERS = 0.15  # a doubt needs a look if it could move a result by more than this share of it
PICTURE_POINTS, PICTURE_MARGIN_MIN = 150, 0.1


@dataclass(frozen=True, eq=False)
class Picture:
    """A compound's traces near its peak, kept to be drawn. The first row is the integrated ion's."""

    time_min: NDArray[np.float32]
    ions: tuple[int, ...]
    traces: NDArray[np.float32]


def picture_of(window: TraceWindow, ions: tuple[int, ...], peaks: Sequence[Peak], expected_min: float) -> Picture:
    """The traces of some of a window's ions, around some peaks and the expected time."""
    start = min((peak.start_min for peak in peaks), default=expected_min)
    end = max((peak.end_min for peak in peaks), default=expected_min)
    margin = max(PICTURE_MARGIN_MIN, 0.3 * (end - start))
    span = min(start, expected_min) - margin, max(end, expected_min) + margin
    low, high = window.time_min.searchsorted(span).tolist()
    points = slice(max(low - 1, 0), min(high + 1, len(window.time_min)), (high - low) // PICTURE_POINTS + 1)
    ions = tuple(dict.fromkeys(ions))
    traces = window.traces[[window.ions.index(ion) for ion in ions], points]
    return Picture(time_min=window.time_min[points].astype(np.float32), ions=ions, traces=traces.astype(np.float32))


@dataclass(frozen=True, slots=True)
class Unexplained:
    """Something that a result does not account for, and the area and height that it would have if it did."""

    flag: IdentityFlag
    area: float
    height: float
    figure: float  # the time of what is left over, or how many times too broad or too large the peak is
    span_min: tuple[float, float]  # where it is to be seen
    allowed: float = 1.0  # how many times too broad a sound peak could be


@dataclass(frozen=True, slots=True)
class Finding:
    """The peak, if there is one, and each other ion's ratio to it and noise. A ratio is NaN if it was not monitored."""

    peak: Peak | None
    ion: int
    expected_min: float
    ions: tuple[int, ...] = ()
    ratios: tuple[float, ...] = ()
    noises: tuple[float, ...] = ()
    monitored: bool = True
    on_qualifiers: Mapping[int, Peak] = field(default_factory=dict)  # in standards, so that each can have a curve
    picture: Picture | None = None
    match: float = 0.0  # of its cleaned spectrum with the standards', from 0 to 1
    matched_ions: int = 0  # that the match rests on
    spectrum: bytes = b""  # cleaned, as `spectra.agreement.Packed`
    valley: float = 0.0  # the higher of its two ends, as a share of its height
    nearby: Peak | None = None  # a strong peak that was passed over, and could be the compound
    hidden: Peak | None = None  # the largest peak that a neighbour's flank could hide at the expected time
    snr: float = 0.0  # signal-to-noise on all its ions together
    clean_ion: int | None = None  # a qualifier that is clean, where the quantitation ion is interfered
    coeluting: str | None = None  # the method compound that interferes, if it is one
    fit: Fit | None = None  # none for a person's own peak, a range, or a peak of too few points
    beside: tuple[Finding, ...] = ()  # like peaks that could be part of it; once it is chosen, the unclaimed ones
    unexplained: tuple[Unexplained, ...] = ()

    @property
    def detected(self) -> bool:
        """Whether there is a peak that stands clear of the noise."""
        return self.peak is not None and PeakFlag.WEAK not in self.peak.flags


@dataclass(frozen=True, slots=True)
class Candidates:
    """The few peaks that could be one compound in one run, in time order, and what to say if it is none of them."""

    peaks: tuple[Finding, ...]
    otherwise: Finding
    settled: bool = False  # `otherwise` stands: it is an internal standard, in a calibration run, or a person's choice
    remainder: Peak | None = None  # what a fit leaves for a second isomer, where that is too little to be a candidate


@dataclass(frozen=True)
class Override:
    """A person's choices for one compound in one run."""

    absent: bool = False
    ion: int | None = None
    rt_min: float | None = None  # take the peak nearest to this
    bounds_min: tuple[float, float] | None = None
    baseline: tuple[float, float] | None = None  # levels at the bounds; by default level with the lower end
