"""Fit a stretch of a trace as peaks of one shape on a baseline, and leave over what does not belong.

    trace = Σ height × profile((time - apex) / breadth) + line + step + remainder

The profile is the exponential-Gaussian hybrid (Lan and Jorgenson, J. Chromatogr. A 2001, 915, 1), which can tail or
front, with a long foot for a worn column. The fit is Levenberg-Marquardt with Cauchy weights, so that a peak of the
matrix stays in the remainder and hardly draws the rest. Times are counted in widths at half height from the first
peak's apex, and the trace in that peak's heights.
"""

import math

import numpy as np

from peakpick.arrays import Floats
from peakpick.kernel import kernel
from peakpick.overlap import solve

# The parameters. Each further peak adds its own height, apex and breadth; a dip is a peak whose height is negative.
LEVEL, SLOPE, STEP, STEP_AT, SD, TAIL, FOOT, HEIGHT, APEX, BREADTH = range(10)
PER_PEAK = 3
OF_ONE_PEAK = HEIGHT + PER_PEAK

LEAST_SD, LEAST_BREADTH = 0.1, 0.3
FOOT_WIDTHS = 2.5  # over which the foot falls to 1/e
EDGE_WIDTHS = 0.15  # over which the foot sets in, and a step is taken
FAR_EXPONENT = 12.0  # beyond this an exponential is nothing

OUTLIER_SD = 2.5  # a point that lies this far under the fit has half its weight,
MATRIX_SD = 1.5  # or this far above it, since matrix only adds

MOST_STEPS = 30
SETTLED = 0.05  # the fit has ended when a step lowers its cost by less than this
FIRST_DAMPING = 0.01


@kernel
def _edge(x: float) -> float:
    """From 0 well before x = 0 to 1 well after it."""
    if abs(x) > FAR_EXPONENT * EDGE_WIDTHS:
        return 1.0 if x > 0 else 0.0
    return 1 / (1 + math.exp(-x / EDGE_WIDTHS))


@kernel
def model(x: Floats, values: Floats, fitted: Floats, slopes: Floats) -> None:
    """Fill `fitted`, shape (points,), and its `slopes` against each parameter, shape (points, parameters)."""
    sd, tail, foot = values[SD], values[TAIL], values[FOOT]
    for i in range(len(x)):
        stepped = _edge(x[i] - values[STEP_AT]) if values[STEP] != 0 else 0.0
        fitted[i] = values[LEVEL] + values[SLOPE] * x[i] + values[STEP] * stepped
        slopes[i, LEVEL] = 1.0
        slopes[i, SLOPE] = x[i]
        slopes[i, STEP] = stepped
        slopes[i, STEP_AT] = -values[STEP] * stepped * (1 - stepped) / EDGE_WIDTHS
        slopes[i, SD] = slopes[i, TAIL] = slopes[i, FOOT] = 0.0
        for k in range(HEIGHT, len(values), PER_PEAK):
            height, breadth = values[k], values[k + 2]
            distance = (x[i] - values[k + 1]) / breadth
            spread = 2 * sd * sd + tail * distance
            core = ratio = 0.0
            if distance * distance < FAR_EXPONENT * spread:
                ratio = distance / spread
                core = math.exp(-distance * ratio)
            begun = _edge(distance)
            long_tail = begun * math.exp(-distance / FOOT_WIDTHS) if begun > 0 else 0.0
            fall = core * ratio * (2 - tail * ratio) + foot * long_tail * (1 / FOOT_WIDTHS - (1 - begun) / EDGE_WIDTHS)
            fitted[i] += height * (core + foot * long_tail)
            slopes[i, k] = core + foot * long_tail
            slopes[i, k + 1] = height * fall / breadth
            slopes[i, k + 2] = height * fall * distance / breadth
            slopes[i, SD] += height * core * ratio * ratio * 4 * sd
            slopes[i, TAIL] += height * core * ratio * ratio * distance
            slopes[i, FOOT] += height * long_tail


@kernel
def _cost(y: Floats, fitted: Floats, errors: Floats, off_guess: Floats, leeway: Floats) -> float:
    cost = 0.0
    for i in range(len(y)):
        scale = MATRIX_SD if y[i] > fitted[i] else OUTLIER_SD
        cost += scale * scale * math.log1p(((y[i] - fitted[i]) / errors[i] / scale) ** 2)
    for k in range(len(leeway)):
        cost += (off_guess[k] / leeway[k]) ** 2
    return cost


@kernel
def _normal_equations(
    y: Floats, fitted: Floats, errors: Floats, slopes: Floats, off_guess: Floats, leeway: Floats, system: Floats
) -> None:
    """Fill `system`, shape (parameters, parameters + 1), for the next step."""
    count = len(leeway)
    for k in range(count):
        for j in range(count):
            system[k, j] = 0.0
        system[k, k] = 1 / leeway[k] ** 2
        system[k, count] = -off_guess[k] / leeway[k] ** 2
    for i in range(len(y)):
        remainder = y[i] - fitted[i]
        scale = MATRIX_SD if remainder > 0 else OUTLIER_SD
        weight = 1 / (errors[i] ** 2 + (remainder / scale) ** 2)
        for k in range(count):
            if slopes[i, k] != 0:
                for j in range(count):
                    system[k, j] += weight * slopes[i, k] * slopes[i, j]
                system[k, count] += weight * slopes[i, k] * remainder


@kernel
def fit_profiles(x: Floats, y: Floats, errors: Floats, guess: Floats, leeway: Floats) -> tuple[Floats, float, Floats]:
    """The parameters, the cost, and the normal equations from which `error_of` reads a figure's precision.

    `x`, `y` and its `errors` have the shape (points,). `leeway` is how far each parameter is expected to lie from its
    `guess`. No height changes its sign, and a step that is guessed to be 0 stays so.
    """
    count, points = len(guess), len(x)
    values, trial, off_guess = guess.copy(), guess.copy(), np.zeros(count)
    fitted, slopes = np.empty(points), np.empty((points, count))
    system = np.empty((count, count + 1))
    model(x, values, fitted, slopes)
    cost, damping = _cost(y, fitted, errors, off_guess, leeway), FIRST_DAMPING
    _normal_equations(y, fitted, errors, slopes, off_guess, leeway, system)
    for _ in range(MOST_STEPS):
        damped = system.copy()
        for k in range(count):
            damped[k, k] *= 1 + damping
        if values[FOOT] == 0 and damped[FOOT, count] < 0:  # it is held at its bound, so that the others can settle
            damped[FOOT, FOOT] *= 1e9
        solve(damped)
        for k in range(count):
            trial[k] = values[k] + damped[k, count]
        trial[SD] = max(trial[SD], LEAST_SD)
        trial[FOOT] = max(trial[FOOT], 0.0)
        for k in range(HEIGHT, count, PER_PEAK):
            trial[k] = max(trial[k], 0.0) if guess[k] >= 0 else min(trial[k], 0.0)
            trial[k + 2] = max(trial[k + 2], LEAST_BREADTH)
        for k in range(count):
            off_guess[k] = trial[k] - guess[k]
        model(x, trial, fitted, slopes)
        gain = cost - _cost(y, fitted, errors, off_guess, leeway)
        if not gain > 0:
            damping *= 10
            continue
        cost, damping = cost - gain, damping / 3
        for k in range(count):
            values[k] = trial[k]
        _normal_equations(y, fitted, errors, slopes, off_guess, leeway, system)
        if gain < SETTLED:
            break
    return values, cost, system


@kernel
def error_of(system: Floats, gradient: Floats) -> float:
    """The standard error of a figure that has this gradient against the first parameters."""
    count = len(system)
    copy = system.copy()
    for k in range(count):
        copy[k, count] = gradient[k] if k < len(gradient) else 0.0
    solve(copy)
    variance = 0.0
    for k in range(len(gradient)):
        variance += gradient[k] * copy[k, count]
    return math.sqrt(max(variance, 0.0))
