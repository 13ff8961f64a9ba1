"""Pick a compound's peak from those near where it is expected."""

import math

import numpy as np

from ions.plan import NO_ION, Reference, Target
from ions.ratios import FIT, JUDGED_SD, NOISE, RATIO
from ions.traces import Stretch, Traces
from peakpick import table as col
from peakpick.kernel import Floats

JUDGED_SHARE = 0.08  # smaller ions than this share of the base peak are left out of the choice
WRONG_IONS = 2.0  # the mismatch from which a peak is something else
CLOSE_MIN, UNSEEN_MIN = 0.03, 0.07  # the scatter of a compound's time; more if no standard has shown it
FAR = 2.5  # scatters; beyond this only a peak with the right ions is taken
SPIKE_WIDTH, SPIKE_SNR = 0.4, 15.0  # a weak peak under this share of the compound's width is a burst of noise
IS_SCATTER_MIN = 0.2
IS_LEAST, IS_LEAST_IF_FAR = 0.001, 0.03  # shares of its usual area under which a peak is not the internal standard
FLAME_IS_RANGE = 5.0  # without ions, size is all that tells an internal standard from its neighbours


def mismatch(traces: Traces, stretch: Stretch, peak: Floats, target: Target, reference: Reference, ion: int) -> float:
    """0 if a peak's ions are right, up to 4 if they are far off."""
    if ion == NO_ION:
        return 0.0
    if ion not in reference.ratios:  # no standard has shown the compound: its qualifiers should at least be there
        fits = traces.ratios(stretch, peak, target.qualifiers)[FIT]
        fits = fits[np.isfinite(fits)]
        return 4 * max(0.0, 1 - max(fits.max(), 0.0) / 0.8) * min(1.0, peak[col.SNR] / 30) if len(fits) else 0.0
    others = [
        other
        for other, ratio in reference.ratios.items()
        if other not in (ion, target.quant_ion)
        and other not in reference.shared
        and ratio > JUDGED_SHARE * reference.base_ratio
    ]
    fitted, offs = traces.ratios(stretch, peak, others), []
    for other, ratio, noise in zip(others, fitted[RATIO].tolist(), fitted[NOISE].tolist(), strict=True):
        expected = reference.ratios[other] / reference.ratios[ion]
        if expected * peak[col.HEIGHT] > JUDGED_SD * noise:
            offs.append(min(4.0, 3 * abs(math.log(max(ratio, 1e-6) / expected))))
    return sum(offs) / len(offs) if offs else 0.0


def rows_between(stretch: Stretch, earliest_min: float, latest_min: float) -> list[int]:
    """The rows of the peaks whose apexes lie in a span."""
    times = stretch.table[:, col.RT]
    return np.flatnonzero((times >= earliest_min) & (times <= latest_min)).tolist()


def scatter_min(reference: Reference) -> float:
    """How far from its expected time a compound's peak commonly lies."""
    return max(CLOSE_MIN if reference.in_standards else UNSEEN_MIN, 0.6 * reference.width_min, reference.rt_sd_min)


def choose_target(
    traces: Traces,
    stretch: Stretch,
    rows: list[int],
    target: Target,
    reference: Reference,
    ion: int,
    expected_min: float,
) -> int | None:
    """The row that is near, has the right ions and is clear of the noise, in that order of weight."""
    best, lowest = None, math.inf
    for row in rows:
        peak = stretch.table[row]
        if peak[col.WIDTH] < SPIKE_WIDTH * reference.width_min and peak[col.SNR] < SPIKE_SNR:
            continue
        away = abs(peak[col.RT] - expected_min) / max(scatter_min(reference), 0.6 * peak[col.WIDTH])
        wrong = mismatch(traces, stretch, peak, target, reference, ion) if len(rows) > 1 or away > FAR else 0.0
        cost = 2 * math.log1p(away**2 / 2) + wrong - 0.7 * math.log(min(max(peak[col.SNR], 1.0), 100.0))
        if cost < lowest and not (away > FAR and wrong >= WRONG_IONS):
            best, lowest = row, cost
    return best


def choose_internal_standard(
    traces: Traces,
    stretch: Stretch,
    rows: list[int],
    target: Target,
    reference: Reference,
    ion: int,
    expected_min: float,
) -> int | None:
    """The row that has the right ions and size. Time counts for less: this is the peak that shows the drift."""
    if not reference.in_standards:
        return choose_target(traces, stretch, rows, target, reference, ion, expected_min)
    best, lowest = None, math.inf
    for row in rows:
        peak = stretch.table[row]
        size, away = peak[col.AREA] / reference.area, abs(peak[col.RT] - expected_min) / IS_SCATTER_MIN
        if size < (IS_LEAST if away < FAR else IS_LEAST_IF_FAR):
            continue
        if ion == NO_ION and away > 0.5 and not 1 / FLAME_IS_RANGE < size < FLAME_IS_RANGE:
            continue
        wrong = mismatch(traces, stretch, peak, target, reference, ion)
        cost = 2 * math.log1p(away**2 / 2) + wrong + abs(math.log(size))
        if cost < lowest and not (away > FAR and wrong >= WRONG_IONS):
            best, lowest = row, cost
    return best
