"""The shape that each peak of a batch should have, and how closely this batch's peaks keep to theirs.

A peak's spread is its area over its height. The standards give it at like size, since a worn column broadens small
peaks more than large ones. The run's other peaks then show whether that whole run is broad. All figures are natural
logarithms of ratios, in arrays of the shape (runs, compounds), with NaN where there is no fitted peak.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ions.finding import Finding
from ions.plan import Plan
from peakpick.arrays import Floats, Ints

LIKE_SIZE = 3  # standards, whose median outvotes one with a fault
PRECISE = 0.12  # a peak whose spread has a larger standard error is no measure for others
LEAST_HEIGHT = 0.5  # nor is one under this share of the lowest standard's, which may be any substance
MEDIAN_SIZE_TO_SD = 1.48
WIDTH_ALONE_SD = 0.025  # where only a saved calibration's width at half height is known, or its check standard
TIME_SCATTERS = 5.0
FEWEST_STANDARDS, FEWEST_SAMPLES = 2, 5  # to show a scatter
ONE_STANDARD_SD = 0.07  # is assumed for the shape of a calibration's only standard

# A peak's figures. LATE is in the standards' widths.
HEIGHT, SNR, LATE, WIDTH, SPREAD, SPREAD_ERROR, DRAWN_SPREAD, LINE_ERROR, EXCESS, AREA_ERROR = range(10)


@dataclass(frozen=True)
class Shapes:
    """How the peaks of a batch differ from what is expected of them."""

    broader: Floats  # than the standards of like size
    broader_than_run: Floats  # the same, less as much as the run's other peaks are
    scatter: Floats  # the standard deviation of those among sound peaks, shape (compounds,)


def excess_of(finding: Finding) -> float:
    """Of the integrated area over the fitted one. A tail beyond the bounds may be counted or not."""
    assert finding.peak is not None and finding.fit is not None
    area, fit = max(finding.peak.area, 1e-12), finding.fit
    excess = math.log(area / min(max(area, fit.least_area), fit.area))
    return math.copysign(max(abs(excess), math.log1p(fit.hidden_by_step / area)), excess)


def figures_of(plan: Plan, run: Mapping[str, Finding]) -> Floats:
    """Shape (compounds, figures). A peak has one spread as it is fitted, and another as it is integrated."""
    figures = np.full((len(plan.references), AREA_ERROR + 1), np.nan)
    for k, (id_, reference) in enumerate(plan.references.items()):
        finding = run.get(id_)
        if finding and (peak := finding.peak) and (fit := finding.fit):
            late_min = peak.rt_min - finding.expected_min
            late_min -= min(max(late_min, 0.0), reference.lag_min(peak.height))
            figures[k] = (
                math.log(peak.height),
                max(peak.snr, 1.0),
                late_min / reference.width_min,
                math.log(max(peak.width_min, 1e-9)),
                math.log(fit.spread_min),
                fit.spread_error,
                math.log(peak.area / peak.height / 60),
                fit.line_error,
                excess_of(finding),
                fit.area_error,
            )
    return figures


def _standards(figures: Floats, in_matrix: Sequence[bool]) -> list[Ints]:
    """For each compound, the runs without matrix that show its shape well."""
    is_measure = (figures[:, :, SPREAD_ERROR] < PRECISE) & ~np.array(in_matrix)[:, None]
    return [np.flatnonzero(column) for column in is_measure.T]


def shapes_of(plan: Plan, ids: Sequence[str], figures: Floats, in_matrix: Sequence[bool], spread: int) -> Shapes:
    """`figures` has the shape (runs, compounds, figures), and `spread` says which of the two is compared."""
    heights, spreads = figures[:, :, HEIGHT], figures[:, :, spread]
    broader, own_scatter = np.full(heights.shape, np.nan), np.zeros(len(ids))
    is_sound = figures[:, :, SPREAD_ERROR] < PRECISE
    for k, standards in enumerate(_standards(figures, in_matrix)):
        reference = plan.references[ids[k]]
        if len(standards):
            broader[:, k] = spreads[:, k] - _at_like_size(heights[:, k], standards, spreads[:, k])
            own_scatter[k] = WIDTH_ALONE_SD if reference.rt_sd_min else ONE_STANDARD_SD
            is_sound[:, k] &= heights[:, k] > heights[standards, k].min() + math.log(LEAST_HEIGHT)
        elif reference.in_standards:
            broader[:, k] = figures[:, k, WIDTH] - math.log(reference.width_min)
            own_scatter[k] = WIDTH_ALONE_SD + reference.lag_min(0.0) / reference.width_min
        if len(standards) >= FEWEST_STANDARDS:
            own_scatter[k] = MEDIAN_SIZE_TO_SD * np.median(np.abs(broader[standards, k]))
    sound = np.where(is_sound, broader, np.nan)
    # A run that is broad explains a broad peak, and one that is sharp a sharp one. Neither asks more of a peak.
    of_run = np.nan_to_num(_median_of_the_others(sound))
    in_samples = (sound - of_run)[np.array(in_matrix)].T
    of_run = of_run.clip(np.fmin(broader, 0.0), np.fmax(broader, 0.0))
    by_compound = _median(np.abs(in_samples))
    if spread == DRAWN_SPREAD:  # where a compound's bounds fall depends on the matrix beside it
        among_samples = MEDIAN_SIZE_TO_SD * _median(np.abs(in_samples - _median(in_samples)[:, None]))
        has_enough = np.isfinite(in_samples).sum(axis=1) >= FEWEST_SAMPLES
        own_scatter = np.fmax(own_scatter, np.where(has_enough, among_samples, 0.0))
    among_others = MEDIAN_SIZE_TO_SD * np.nan_to_num(_median_of_the_others(by_compound[None, :])[0])
    return Shapes(broader=broader, broader_than_run=broader - of_run, scatter=np.maximum(own_scatter, among_others))


def off_their_times(figures: Floats) -> Floats:
    """In widths, how much later each peak is than the rest of its run; 0 where the batch's times scatter as much."""
    late = figures[:, :, LATE]
    late = late - np.nan_to_num(_median_of_the_others(late))
    scatter = MEDIAN_SIZE_TO_SD * np.nan_to_num(_median(np.abs(late).reshape(1, -1)))
    return np.where(np.abs(late) > TIME_SCATTERS * scatter, late, 0.0)


def usual_misfits(figures: Floats, in_matrix: Sequence[bool]) -> Floats:
    """The integrated area's excess over the fitted one in the standards of like size. One standard shows nothing."""
    misfits = np.zeros(figures.shape[:2])
    for k, standards in enumerate(_standards(figures, in_matrix)):
        if len(standards) >= FEWEST_STANDARDS:
            misfits[:, k] = _at_like_size(figures[:, k, HEIGHT], standards, figures[:, k, EXCESS])
    return np.asarray(np.nan_to_num(misfits))


def _at_like_size(heights: Floats, standards: Ints, values: Floats) -> Floats:
    """For each run, the median value of the other standards that are nearest to it in height."""
    gaps = np.abs(heights[:, None] - heights[standards])
    gaps[standards, np.arange(len(standards))] = np.nan
    nearest = np.argsort(gaps, axis=1)[:, :LIKE_SIZE]
    return _median(np.where(np.isnan(np.take_along_axis(gaps, nearest, 1)), np.nan, values[standards][nearest]))


def _median(values: Floats) -> Floats:
    """Of each row, without its NaNs; NaN if it has nothing else."""
    ordered = np.sort(np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan), axis=1)
    counts, rows = np.isfinite(ordered).sum(axis=1), np.arange(len(values))
    return np.asarray((ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2)


def _median_of_the_others(values: Floats) -> Floats:
    """For each value, the median of the rest of its row."""
    ordered = np.sort(np.pad(values, ((0, 0), (0, 2)), constant_values=np.nan), axis=1)
    is_value = np.isfinite(values)
    ranks = np.argsort(np.argsort(values, axis=1), axis=1)
    counts = is_value.sum(axis=1, keepdims=True) - is_value
    middles = [(counts - 1) // 2, counts // 2]
    low, high = (np.take_along_axis(ordered, middle + (is_value & (middle >= ranks)), 1) for middle in middles)
    return np.where(counts > 0, (low + high) / 2, np.nan)
