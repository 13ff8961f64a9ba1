"""What is found for one compound in one run, and what a person may ask to have found instead."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ions.traces import Stretch, Traces
from peakpick.peaks import Peak

PICTURE_POINTS, PICTURE_MARGIN_MIN = 150, 0.1


@dataclass(frozen=True, eq=False)
class Picture:
    """A compound's traces near its peak, kept to be drawn. The first row is the integrated ion's."""

    time_min: NDArray[np.float32]
    ions: tuple[int, ...]
    traces: NDArray[np.float32]


def picture_of(
    traces: Traces, stretch: Stretch, ions: tuple[int, ...], peak: Peak | None, expected_min: float
) -> Picture:
    """The stretch around a peak and its expected time, and the other ions there. The stretch's ion is given first."""
    start, end = (peak.start_min, peak.end_min) if peak else (expected_min, expected_min)
    margin = max(PICTURE_MARGIN_MIN, 0.3 * (end - start))
    span = min(start, expected_min) - margin, max(end, expected_min) + margin
    low, high = stretch.time_min.searchsorted(span).tolist()
    points = slice(max(low - 1, 0), min(high + 1, len(stretch.time_min)), (high - low) // PICTURE_POINTS + 1)
    ions = tuple(dict.fromkeys(ions))
    rows = [stretch.intensity] + [traces.trace(other)[stretch.first :] for other in ions[1:]]
    return Picture(
        stretch.time_min[points].astype(np.float32), ions, np.array([row[points] for row in rows], np.float32)
    )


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

    @property
    def detected(self) -> bool:
        """Whether there is a peak that stands clear of the noise."""
        return self.peak is not None and "weak" not in self.peak.flags


@dataclass(frozen=True)
class Override:
    """A person's choices for one compound in one run."""

    absent: bool = False
    ion: int | None = None
    rt_min: float | None = None  # take the peak nearest to this
    bounds_min: tuple[float, float] | None = None
    baseline: tuple[float, float] | None = None  # levels at the bounds; by default level with the lower end
