"""Share out the area of two overlapped isomers by fitting, where a drop line would be biased.

The model is two exponentially modified Gaussians of one width and tail (Grushka, Anal. Chem. 1972, 44, 1733). The two
areas enter it linearly, and are solved for directly. The four parameters of the shape are fitted by Levenberg-Marquardt
(Marquardt, J. Soc. Ind. Appl. Math. 1963, 11, 431). The starting values, step limits and spacing restraint are our own.
"""

import math

import numpy as np

from peakpick.arrays import Floats
from peakpick.kernel import kernel

# The entries of `shape`. Sigma and tau are fitted as logarithms, which keeps them positive.
CENTRE = 0  # of the first peak's Gaussian
SPACING = 1  # from there to the second's
LOG_SIGMA = 2  # the Gaussians' standard deviation
LOG_TAU = 3  # the time constant of the tails
PARAMETERS = 4

# The entries of the result of `fit_pair`.
FIRST_SHARE = 0
FIRST_RT = 1
FIRST_HEIGHT = 2
SECOND_SHARE = 3
SECOND_RT = 4
SECOND_HEIGHT = 5
MISFIT = 6
RESULTS = 7

# The fit starts from a moderately tailing peak, whose width at half height is these multiples of its parameters.
WIDTH_PER_SIGMA = 2.8
WIDTH_PER_TAU = 4
WIDTH_PER_APEX_DELAY = 5  # the tail puts the apex after the Gaussian's centre

# A restraint holds the spacing when one peak is absent. It counts as one more residual.
SPACING_SLACK = 0.15  # a spacing that is off by this share
SPACING_WEIGHT = 0.02  # costs as much as one point that is off by this share of the tallest

ITERATIONS = 30  # the most steps that are tried
CONVERGED = 0.999  # the fit ends when a step leaves more than this share of the sum of squares
START_DAMPING = 0.01
DAMPING_DECREASE = 5  # after a step that improves the fit
DAMPING_INCREASE = 10  # after one that does not
DERIVATIVE_STEP = 1e-4  # for finite differences: in widths for the two times, and as it stands for the logarithms
MAX_LOG_STEP = 0.7  # one step may about double or halve sigma and tau
MIN_DIAGONAL = 1e-300  # keeps the equations solvable when a parameter has no effect
ASYMPTOTIC_Z = 5  # above this, exp(z²) erfc(z) is taken from its asymptotic series, as the factors go out of range
APEX_STEPS = 100  # the fitted apex is sought on a grid of this many points after the centre
APEX_STEPS_PER_SIGMA = 40


@kernel
def _emg(t: float, centre: float, sigma: float, tau: float) -> float:
    """The exponentially modified Gaussian of unit area, at time t."""
    x = (t - centre) / sigma
    z = (sigma / tau - x) / 2**0.5
    if z > ASYMPTOTIC_Z:
        return math.exp(-x * x / 2) / (2 * tau * math.pi**0.5 * z) * (1 - 1 / (2 * z * z) + 3 / (4 * z**4))
    return math.exp(z * z - x * x / 2) * math.erfc(z) / (2 * tau)


@kernel
def _fit_areas(t: Floats, y: Floats, shape: Floats, spacing: float, residuals: Floats) -> tuple[float, float, float]:
    """The sum of squares and the two areas, neither negative, that fit y best for one `shape`.

    Fills `residuals`, shape (points + 1,). The last is the restraint towards the expected `spacing`.
    """
    n = len(t)
    sigma = math.exp(shape[LOG_SIGMA])
    tau = math.exp(shape[LOG_TAU])
    first = np.empty(n)
    second = np.empty(n)
    sum_aa = sum_ab = sum_bb = sum_ay = sum_by = 0.0  # the normal equations of y = area_a × a + area_b × b
    tallest = 0.0
    for i in range(n):
        a = _emg(t[i], shape[CENTRE], sigma, tau)
        b = _emg(t[i], shape[CENTRE] + shape[SPACING], sigma, tau)
        first[i] = a
        second[i] = b
        sum_aa += a * a
        sum_ab += a * b
        sum_bb += b * b
        sum_ay += a * y[i]
        sum_by += b * y[i]
        tallest = max(tallest, y[i])
    determinant = sum_aa * sum_bb - sum_ab * sum_ab
    area_a = (sum_ay * sum_bb - sum_by * sum_ab) / determinant
    area_b = (sum_by * sum_aa - sum_ay * sum_ab) / determinant
    if not area_a > 0:  # written so that it also holds for NaN
        area_a = 0.0
        area_b = sum_by / sum_bb
    elif not area_b > 0:
        area_a = sum_ay / sum_aa
        area_b = 0.0
    residuals[n] = SPACING_WEIGHT * tallest * (shape[SPACING] / spacing - 1) / SPACING_SLACK
    squares = residuals[n] ** 2
    for i in range(n):
        residuals[i] = y[i] - area_a * first[i] - area_b * second[i]
        squares += residuals[i] ** 2
    return squares, area_a, area_b


@kernel
def solve(system: Floats) -> None:
    """Solve a positive definite system, shape (size, size + 1), by Gauss-Jordan elimination in place.

    The last column is the right-hand side, and becomes the solution.
    """
    size = len(system)
    for k in range(size):
        for row in range(size):
            if row != k:
                factor = system[row, k] / system[k, k]
                for column in range(size + 1):
                    system[row, column] -= factor * system[k, column]
    for k in range(size):
        system[k, size] /= system[k, k]


@kernel
def fit_pair(t: Floats, y: Floats, first_rt: float, spacing: float, width: float) -> Floats:
    """Fit two peaks to a trace from which the baseline has been subtracted. `t` and `y` have the shape (points,).

    `first_rt`, the first apex, and `width`, at half height, are starting values. `spacing` is the expected time between
    the apexes, towards which the fit is weakly held. All times are in the unit of `t`.

    Returns an array of shape (RESULTS,): each peak's share of the area, apex time and height, and then the root mean
    square residual as a share of the tallest point. The caller judges from these whether the fit is good enough.
    """
    n = len(t)
    shape = np.empty(PARAMETERS)
    shape[CENTRE] = first_rt - width / WIDTH_PER_APEX_DELAY
    shape[SPACING] = spacing
    shape[LOG_SIGMA] = math.log(width / WIDTH_PER_SIGMA)
    shape[LOG_TAU] = math.log(width / WIDTH_PER_TAU)
    trial = np.empty(PARAMETERS)
    residuals = np.empty(n + 1)
    jacobian = np.empty((PARAMETERS, n + 1))
    system = np.empty((PARAMETERS, PARAMETERS + 1))
    best_squares, area_a, area_b = _fit_areas(t, y, shape, spacing, residuals)
    damping = START_DAMPING
    for _ in range(ITERATIONS):
        # The model's derivatives, by forward differences.
        _fit_areas(t, y, shape, spacing, residuals)
        for k in range(PARAMETERS):
            is_time = k < LOG_SIGMA
            delta = DERIVATIVE_STEP * width if is_time else DERIVATIVE_STEP
            shape[k] += delta
            _fit_areas(t, y, shape, spacing, jacobian[k])
            shape[k] -= delta
            for i in range(n + 1):
                jacobian[k, i] = (residuals[i] - jacobian[k, i]) / delta

        # The damped normal equations, with the right-hand side in the last column.
        for k in range(PARAMETERS):
            for m in range(PARAMETERS + 1):
                system[k, m] = 0.0
                for i in range(n + 1):
                    system[k, m] += jacobian[k, i] * (jacobian[m, i] if m < PARAMETERS else residuals[i])
            system[k, k] = system[k, k] * (1 + damping) + MIN_DIAGONAL
        solve(system)

        for k in range(PARAMETERS):
            is_time = k < LOG_SIGMA
            max_step = width / 2 if is_time else MAX_LOG_STEP
            trial[k] = shape[k] + min(max(system[k, PARAMETERS], -max_step), max_step)
        squares, trial_area_a, trial_area_b = _fit_areas(t, y, trial, spacing, residuals)
        if squares < best_squares:
            converged = squares > CONVERGED * best_squares
            best_squares = squares
            area_a = trial_area_a
            area_b = trial_area_b
            damping /= DAMPING_DECREASE
            for k in range(PARAMETERS):
                shape[k] = trial[k]
            if converged:
                break
        else:
            damping *= DAMPING_INCREASE

    sigma = math.exp(shape[LOG_SIGMA])
    tau = math.exp(shape[LOG_TAU])
    apex_delay = 0.0
    height_per_area = 0.0
    for i in range(APEX_STEPS):
        delay = i * sigma / APEX_STEPS_PER_SIGMA
        value = _emg(delay, 0.0, sigma, tau)
        if value > height_per_area:
            apex_delay = delay
            height_per_area = value
    tallest = 0.0
    for i in range(n):
        tallest = max(tallest, y[i])
    result = np.empty(RESULTS)
    result[FIRST_SHARE] = area_a / (area_a + area_b)
    result[FIRST_RT] = shape[CENTRE] + apex_delay
    result[FIRST_HEIGHT] = area_a * height_per_area
    result[SECOND_SHARE] = 1 - result[FIRST_SHARE]
    result[SECOND_RT] = shape[CENTRE] + shape[SPACING] + apex_delay
    result[SECOND_HEIGHT] = area_b * height_per_area
    result[MISFIT] = (best_squares / n) ** 0.5 / tallest
    return result
