"""The fit of one peak: its own profile, those of the peaks around it, and a baseline that may hold a step or a dip.

The kernels work in the units of `profiles`: widths from the peak's apex, and the peak's heights.
"""

import math
from dataclasses import dataclass

import numpy as np

from ions.fit import profiles as fitted
from ions.fit.profiles import OF_ONE_PEAK, PER_PEAK, error_of, fit_profiles, model
from peakpick import table as col
from peakpick.arrays import Floats
from peakpick.kernel import kernel
from peakpick.noise import nth_smallest
from peakpick.peaks import Peak

BEFORE_WIDTHS, AFTER_WIDTHS = 6.0, 9.0  # around the apex: enough to tell a step in the baseline from a tail
POINTS_PER_WIDTH = 3.5  # denser data is averaged down to between this and twice as many
FEWEST_POINTS = 12
LEAST_WIDTH = 0.7  # of the standards'; a peak that a neighbour cuts short measures narrower than it is

MOST_NEIGHBOURS = 5
NEIGHBOUR_REACH = 2.0  # widths beyond the fit, from which a peak still reaches into it
SAME_APEX = 0.6  # widths
MISFIT = 0.02  # no real peak follows the profile better than to this share of its height
NEIGHBOUR_MISFIT = 0.15  # of the neighbours' signal, which are other substances with shapes of their own

SD_PER_WIDTH, USUAL_TAIL = 0.425, 0.1
FREE, FIXED = 100.0, 1e-6  # the leeway of a parameter
SLOPE_LEEWAY, SHAPE_LEEWAY, FOOT_LEEWAY, APEX_LEEWAY, BREADTH_LEEWAY = 0.02, 0.5, 0.1, 0.2, 0.2
LEVEL_SLOPE_LEEWAY = 0.002  # beside a step, or a long tail would pass for a step and a slope

LEAST_OF_THE_CORE = 0.85  # bounds may leave out a peak's foot, but must hold this share of the rest

SIDES_WIDTHS = 3.0  # the baseline to either side is read beyond this
LEAST_UPSET = 0.05  # a smaller step or dip cannot move the area by much
STEP_UNDER_WIDTHS = 0.75  # a step this near the apex cannot be told from the peak's own flank
UPSET_GAIN = 0.4  # and one is believed only if it leaves this share of the cost
WELL_FITTED = 0.1  # none is tried under this cost for each point


@dataclass(frozen=True, slots=True)
class Fit:
    """What the profile makes of a peak. Its errors are standard errors, as shares."""

    area: float
    least_area: float  # without as much of its tail as the bounds leave out
    height: float
    area_error: float
    spread_error: float
    line_error: float  # of the integrated area, for a baseline that is drawn in the noise
    scales: tuple[float, float, float, float]  # the time and level of the fit's origin, and its width and height
    values: tuple[float, ...]  # the parameters of the baseline and of this peak

    @property
    def spread_min(self) -> float:
        """Area over height: the width that a tail or a second substance adds to."""
        return self.area / self.height / 60

    @property
    def hidden_by_step(self) -> float:
        """The area that a step under the peak leaves open, as it could lie half a width to either side."""
        _, _, width_min, height = self.scales
        is_under = abs(self.values[fitted.STEP_AT]) < STEP_UNDER_WIDTHS
        return 60 * abs(self.values[fitted.STEP]) * height * width_min / 2 if is_under else 0.0

    def curves(self, time_min: Floats) -> tuple[Floats, Floats]:
        """The fitted baseline, and the peak on it."""
        rt_min, level, width_min, height = self.scales
        x, values = (np.asarray(time_min, np.float64) - rt_min) / width_min, np.array(self.values)
        baseline, whole = np.empty(len(x)), np.empty(len(x))
        model(x, values, whole, np.empty((len(x), OF_ONE_PEAK)))
        model(x, values[: fitted.HEIGHT], baseline, np.empty((len(x), OF_ONE_PEAK)))
        return level + height * baseline, level + height * whole


def fit_of(
    time_min: Floats, y: Floats, table: Floats, peak: Peak, usual_width_min: float, isomer_min: float = math.nan
) -> Fit | None:
    """None if there are too few points. `table` has the trace's peaks, and `isomer_min` is where one more may lie."""
    width_min = max(peak.width_min, LEAST_WIDTH * usual_width_min)
    level = min(peak.baseline_start, peak.baseline_end)
    x, signal = _around(time_min, y, peak.rt_min, level, width_min, peak.height)
    if len(x) < FEWEST_POINTS or peak.area <= 0:
        return None
    others = _neighbours(table, peak.rt_min, width_min, peak.height)
    noise = 1 / max(peak.snr, 1.0)
    values, errors = _best_fit(x, signal, noise, others, (isomer_min - peak.rt_min) / width_min)
    start, end = (peak.start_min - peak.rt_min) / width_min, (peak.end_min - peak.rt_min) / width_min
    area, within, core, height, area_error, spread_error = _figures(x, values, errors, start, end)
    unit = 60 * width_min * peak.height
    points_per_mean = width_min * (x[1] - x[0]) * (len(y) - 1) / (time_min[-1] - time_min[0])
    noise_of_mean = noise / math.sqrt(max(points_per_mean, 1.0))
    return Fit(
        area=unit * area,
        least_area=unit * max(within, LEAST_OF_THE_CORE * core),
        height=peak.height * height,
        area_error=area_error,
        spread_error=spread_error,
        line_error=noise_of_mean * (end - start) * unit / peak.area,
        scales=(peak.rt_min, level, width_min, peak.height),
        values=tuple(values[:OF_ONE_PEAK].tolist()),
    )


@kernel
def _around(
    time_min: Floats, y: Floats, rt_min: float, level: float, width_min: float, height: float
) -> tuple[Floats, Floats]:
    """The times and the signal that are fitted."""
    first = np.searchsorted(time_min, rt_min - BEFORE_WIDTHS * width_min)
    end = np.searchsorted(time_min, rt_min + AFTER_WIDTHS * width_min)
    bunch = max(1, int((end - first) / (BEFORE_WIDTHS + AFTER_WIDTHS) / POINTS_PER_WIDTH))
    x, signal = np.zeros((end - first) // bunch), np.zeros((end - first) // bunch)
    for i in range(len(x) * bunch):
        x[i // bunch] += (time_min[first + i] - rt_min) / width_min / bunch
        signal[i // bunch] += (y[first + i] - level) / height / bunch
    return x, signal


@kernel
def _neighbours(table: Floats, rt_min: float, width_min: float, height: float) -> Floats:
    """The height, apex and breadth of the tallest and nearest other peaks, shape (peaks, PER_PEAK)."""
    weights = np.zeros(len(table))
    for p in range(len(table)):
        apex = (table[p, col.RT] - rt_min) / width_min
        if abs(apex) > SAME_APEX and -BEFORE_WIDTHS - NEIGHBOUR_REACH < apex < AFTER_WIDTHS + NEIGHBOUR_REACH:
            weights[p] = table[p, col.HEIGHT] / (1 + apex * apex)
    others = np.empty((MOST_NEIGHBOURS, PER_PEAK))
    for count in range(MOST_NEIGHBOURS):
        best = -1
        for p in range(len(table)):
            if weights[p] > 0 and (best < 0 or weights[p] > weights[best]):
                best = p
        if best < 0:
            return others[:count]
        weights[best] = 0.0
        others[count, 0] = table[best, col.HEIGHT] / height
        others[count, 1] = (table[best, col.RT] - rt_min) / width_min
        others[count, 2] = max(table[best, col.WIDTH] / width_min, LEAST_WIDTH)
    return others


@kernel
def _level_between(x: Floats, y: Floats, low: float, high: float, quantile: float) -> float:
    """A quantile of the signal in a span, or NaN if that holds fewer than three points."""
    values, count = np.empty(len(y)), 0
    for i in range(len(y)):
        if low < x[i] < high:
            values[count] = y[i]
            count += 1
    return nth_smallest(values, count, int(quantile * count)) if count > 2 else np.nan


@kernel
def _signal_at(x: Floats, y: Floats, at: float) -> float:
    return y[min(int(np.searchsorted(x, at)), len(y) - 1)]


@kernel
def _set_peak(guess: Floats, leeway: Floats, k: int, height: float, apex: float, breadth: float, free: float) -> None:
    """Fill the parameters of the peak that starts at k. `free` is the leeway of its breadth."""
    guess[k], guess[k + 1], guess[k + 2] = height, apex, breadth
    leeway[k], leeway[k + 1], leeway[k + 2] = FREE, APEX_LEEWAY, free


@kernel
def _first_guess(x: Floats, y: Floats, others: Floats, isomer: float) -> tuple[Floats, Floats]:
    """The parameters and their leeway, with room at the end for a dip."""
    for p in range(len(others)):
        if abs(others[p, 1] - isomer) < SAME_APEX:  # it shows an apex of its own
            isomer = np.nan
    count = OF_ONE_PEAK + PER_PEAK * (len(others) + (1 if math.isnan(isomer) else 2))
    guess, leeway = np.zeros(count), np.full(count, FIXED)
    level = _level_between(x, y, -np.inf, np.inf, 0.2)
    guess[fitted.LEVEL], guess[fitted.SD], guess[fitted.TAIL] = level, SD_PER_WIDTH, USUAL_TAIL
    leeway[fitted.LEVEL], leeway[fitted.SLOPE], leeway[fitted.FOOT] = FREE, SLOPE_LEEWAY, FOOT_LEEWAY
    leeway[fitted.SD] = leeway[fitted.TAIL] = SHAPE_LEEWAY
    _set_peak(guess, leeway, fitted.HEIGHT, max(1 - level, LEAST_UPSET), 0.0, 1.0, FIXED)
    for p in range(len(others)):
        _set_peak(guess, leeway, OF_ONE_PEAK + PER_PEAK * p, others[p, 0], others[p, 1], others[p, 2], BREADTH_LEEWAY)
    if not math.isnan(isomer):
        height = _signal_at(x, y, isomer) - level - math.exp(-((isomer / SD_PER_WIDTH) ** 2) / 2)
        _set_peak(guess, leeway, count - 2 * PER_PEAK, max(height, 0.0), isomer, 1.0, FIXED)
    return guess, leeway


@kernel
def _point_errors(x: Floats, guess: Floats, noise: float) -> Floats:
    neighbours = guess.copy()
    neighbours[fitted.LEVEL] = neighbours[fitted.HEIGHT] = 0.0
    errors = np.empty(len(x))
    model(x, neighbours, errors, np.empty((len(x), len(guess))))
    for i in range(len(x)):
        errors[i] = math.sqrt(noise**2 + MISFIT**2 + (NEIGHBOUR_MISFIT * errors[i]) ** 2)
    return errors


@kernel
def _best_fit(x: Floats, y: Floats, noise: float, others: Floats, isomer: float) -> tuple[Floats, Floats]:
    """The parameters and the normal equations: on a straight line, unless a step or a dip in it fits far better."""
    guess, leeway = _first_guess(x, y, others, isomer)
    plain = len(guess) - PER_PEAK
    errors = _point_errors(x, guess[:plain], noise)
    values, cost, system = fit_profiles(x, y, errors, guess[:plain], leeway[:plain])
    before = _level_between(x, y, -np.inf, -SIDES_WIDTHS, 0.5)
    after = _level_between(x, y, SIDES_WIDTHS, np.inf, 0.5)
    lowest, to_beat = 0, UPSET_GAIN * cost
    for i in range(len(y)):
        if y[i] < y[lowest]:
            lowest = i
    for at in range(-2, 4 if cost > WELL_FITTED * len(y) else -2):  # five places for a step, and then a dip
        upset, free, count = guess.copy(), leeway.copy(), plain
        if at < 3 and abs(after - before) > LEAST_UPSET:
            upset[fitted.LEVEL], upset[fitted.STEP], upset[fitted.STEP_AT] = before, after - before, at
            free[fitted.SLOPE], free[fitted.STEP], free[fitted.STEP_AT] = LEVEL_SLOPE_LEEWAY, FREE, 1.0
            under_apex = after if at < 0 else before if at > 0 else (before + after) / 2
        elif at == 3 and before - y[lowest] > LEAST_UPSET and after - y[lowest] > LEAST_UPSET:
            under_apex = upset[fitted.LEVEL] = min(before, after)
            _set_peak(upset, free, plain, y[lowest] - under_apex, x[lowest], 1.0, SHAPE_LEEWAY)
            count = len(guess)
        else:
            continue
        upset[fitted.HEIGHT] = max(_signal_at(x, y, 0.0) - under_apex, LEAST_UPSET)
        other_values, other_cost, other_system = fit_profiles(x, y, errors, upset[:count], free[:count])
        if other_cost < to_beat:
            values, cost, system, to_beat = other_values, other_cost, other_system, other_cost
    # Where the fit is closer than MISFIT allows for, it is that much more precise.
    closeness = min(max(cost / len(y), noise**2 / (noise**2 + MISFIT**2), WELL_FITTED), 1.0)
    for k in range(len(system)):
        for j in range(len(system)):
            system[k, j] /= closeness
    return values, system


@kernel
def _figures(x: Floats, values: Floats, system: Floats, start: float, end: float) -> tuple[float, ...]:
    """The first peak's area: all, from `start` to `end`, and without the foot. Its height; and two errors."""
    slopes = np.empty((len(x), OF_ONE_PEAK))
    model(x, values[:OF_ONE_PEAK], np.empty(len(x)), slopes)
    step = (x[-1] - x[0]) / (len(x) - 1)
    gradient, within = np.zeros(OF_ONE_PEAK), 0.0
    for i in range(len(x)):
        within += slopes[i, fitted.HEIGHT] * max(min(x[i] + step / 2, end) - max(x[i] - step / 2, start), 0.0)
        for k in range(fitted.SD, OF_ONE_PEAK):
            gradient[k] += step * slopes[i, k]
    height = max(values[fitted.HEIGHT], FIXED)
    area = height * max(gradient[fitted.HEIGHT], FIXED)
    area_error = error_of(system, gradient) / area
    gradient[fitted.HEIGHT] = 0.0
    core = area - values[fitted.FOOT] * gradient[fitted.FOOT]
    return (
        area,
        height * within,
        core,
        height * (1 + values[fitted.FOOT] / 2),
        area_error,
        error_of(system, gradient) / area,
    )
