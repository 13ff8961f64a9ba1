"""What is found for one compound in one run, and what a person may ask to have found instead."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from peakpick.peaks import Peak


@dataclass(frozen=True, eq=False)
class Picture:
    """A compound's traces near its peak, kept to be drawn. The first row is the integrated ion's."""

    time_min: NDArray[np.float32]
    ions: tuple[int, ...]
    traces: NDArray[np.float32]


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
