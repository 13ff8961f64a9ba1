"""Share out the area of two overlapped isomers by fitting, where a drop line would be biased.

The model is two exponentially modified Gaussians of one width and tail (Grushka, Anal. Chem. 1972, 44, 1733).
"""

import math

import numpy as np

from peakpick.arrays import Floats
from peakpick.kernel import kernel

ITERATIONS = 30
SPACING_SLACK = 0.15  # the spacing may depart from the expected one by about this share


@kernel
def _emg(t: float, centre: float, sigma: float, tau: float) -> float:
    """The shape of unit area."""
    x = (t - centre) / sigma
    z = (sigma / tau - x) / 2**0.5
    if z > 5:  # erfc underflows before its partner overflows
        return math.exp(-x * x / 2) / (2 * tau * math.pi**0.5 * z) * (1 - 1 / (2 * z * z) + 3 / (4 * z**4))
    return math.exp(z * z - x * x / 2) * math.erfc(z) / (2 * tau)


@kernel
def _misfit(t: Floats, y: Floats, shape: Floats, spacing: float, out: Floats) -> tuple[float, float, float]:
    """Residuals into `out`, for shape = (centre, spacing, log sigma, log tau); their square sum and the two areas."""
    n, sigma, tau = len(t), math.exp(shape[2]), math.exp(shape[3])
    first, second = np.empty(n), np.empty(n)
    aa = ab = bb = ay = by = top = 0.0
    for i in range(n):
        a, b = _emg(t[i], shape[0], sigma, tau), _emg(t[i], shape[0] + shape[1], sigma, tau)
        first[i], second[i] = a, b
        aa, ab, bb, ay, by = aa + a * a, ab + a * b, bb + b * b, ay + a * y[i], by + b * y[i]
        top = max(top, y[i])
    area_a, area_b = (ay * bb - by * ab) / (aa * bb - ab * ab), (by * aa - ay * ab) / (aa * bb - ab * ab)
    if not area_a > 0:
        area_a, area_b = 0.0, by / bb
    elif not area_b > 0:
        area_a, area_b = ay / aa, 0.0
    out[n] = 0.02 * top * (shape[1] / spacing - 1) / SPACING_SLACK  # holds the spacing when one peak is absent
    total = out[n] ** 2
    for i in range(n):
        out[i] = y[i] - area_a * first[i] - area_b * second[i]
        total += out[i] ** 2
    return total, area_a, area_b


@kernel
def _solve(system: Floats) -> None:
    """Gauss-Jordan on a symmetric positive system, in place; the last column becomes the solution."""
    size = len(system)
    for k in range(size):
        for row in range(size):
            if row != k:
                share = system[row, k] / system[k, k]
                for column in range(size + 1):
                    system[row, column] -= share * system[k, column]
    for k in range(size):
        system[k, size] /= system[k, k]


@kernel
def fit_pair(t: Floats, y: Floats, first_rt: float, spacing: float, width: float) -> Floats:
    """Fit y, already less its baseline, by Levenberg-Marquardt. Times are in any one unit; `width` is at half height.

    Returns, for each peak, its share of the area, apex time and height, and last the misfit over the tallest point.
    """
    n = len(t)
    shape, trial = np.empty(4), np.empty(4)
    shape[0], shape[1], shape[2], shape[3] = first_rt - width / 5, spacing, math.log(width / 2.8), math.log(width / 4)
    residual, shifted = np.empty(n + 1), np.empty((4, n + 1))
    system = np.empty((4, 5))
    best, area_a, area_b = _misfit(t, y, shape, spacing, residual)
    damping = 0.01
    for _ in range(ITERATIONS):
        _misfit(t, y, shape, spacing, residual)
        for k in range(4):
            nudge = 1e-4 * (width if k < 2 else 1.0)
            shape[k] += nudge
            _misfit(t, y, shape, spacing, shifted[k])
            shape[k] -= nudge
            for i in range(n + 1):
                shifted[k, i] = (residual[i] - shifted[k, i]) / nudge
        for k in range(4):
            for m in range(5):
                system[k, m] = 0.0
                for i in range(n + 1):
                    system[k, m] += shifted[k, i] * (shifted[m, i] if m < 4 else residual[i])
            system[k, k] = system[k, k] * (1 + damping) + 1e-300
        _solve(system)
        for k in range(4):
            most = width / 2 if k < 2 else 0.7
            trial[k] = shape[k] + min(max(system[k, 4], -most), most)
        total, trial_a, trial_b = _misfit(t, y, trial, spacing, residual)
        if total < best:
            settled = total > 0.999 * best
            best, area_a, area_b, damping = total, trial_a, trial_b, damping / 5
            for k in range(4):
                shape[k] = trial[k]
            if settled:
                break
        else:
            damping *= 10
    sigma, tau = math.exp(shape[2]), math.exp(shape[3])
    lag, unit_height, top = 0.0, 0.0, 0.0
    for i in range(100):
        value = _emg(i * sigma / 40, 0.0, sigma, tau)
        if value > unit_height:
            lag, unit_height = i * sigma / 40, value
    for i in range(n):
        top = max(top, y[i])
    out = np.empty(7)
    out[0], out[1], out[2] = area_a / (area_a + area_b), shape[0] + lag, area_a * unit_height
    out[3], out[4], out[5] = 1 - out[0], shape[0] + shape[1] + lag, area_b * unit_height
    out[6] = (best / n) ** 0.5 / top
    return out
