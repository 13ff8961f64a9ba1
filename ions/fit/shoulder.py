"""A peak that shows no apex, because the trace under it falls or rises too fast.

A Gaussian of the expected width is fitted on a cubic, by linear least squares. The cubic follows any smooth flank.
"""

import math

import numpy as np

from peakpick.arrays import Floats
from peakpick.kernel import kernel

REACH_WIDTHS = 2.5  # to either side, that are fitted
POWERS = 4  # of the cubic
FEWEST_POINTS = 12
HALF_HEIGHT_EXPONENT = 4 * math.log(2)


@kernel
def _take_off(values: Floats, shape: Floats) -> None:
    """Remove from some values what a shape of unit length explains."""
    along = 0.0
    for i in range(len(values)):
        along += values[i] * shape[i]
    for i in range(len(values)):
        values[i] -= along * shape[i]


@kernel
def _squares(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value * value
    return total


@kernel
def shoulder_at(time_min: Floats, y: Floats, rt_min: float, width_min: float) -> tuple[float, float]:
    """The height of such a peak at a time, and its standard error by what the fit leaves over."""
    first = int(np.searchsorted(time_min, rt_min - REACH_WIDTHS * width_min))
    end = int(np.searchsorted(time_min, rt_min + REACH_WIDTHS * width_min))
    count = end - first
    if count < FEWEST_POINTS:
        return 0.0, np.inf
    shapes, profile, signal = np.empty((POWERS, count)), np.empty(count), np.empty(count)
    for i in range(count):
        x = (time_min[first + i] - rt_min) / width_min
        profile[i], signal[i] = math.exp(-HALF_HEIGHT_EXPONENT * x * x), y[first + i]
        for power in range(POWERS):
            shapes[power, i] = x**power
    for power in range(POWERS):
        for lower in range(power):
            _take_off(shapes[power], shapes[lower])
        length = math.sqrt(_squares(shapes[power]))
        for i in range(count):
            shapes[power, i] /= length
        _take_off(profile, shapes[power])
        _take_off(signal, shapes[power])
    height = 0.0
    for i in range(count):
        height += profile[i] * signal[i]
    size = _squares(profile)
    height /= size
    # A misfit does not average out over dense points as noise does, so no more than FEWEST_POINTS of them count.
    remainder = max(_squares(signal) - height * height * size, 0.0)
    return height, math.sqrt(remainder / size / (FEWEST_POINTS - POWERS - 1))
