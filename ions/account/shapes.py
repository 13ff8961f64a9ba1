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
MEDIAN_SIZE_TO_SD = 1.48
SPREAD_PER_WIDTH, WIDTH_ALONE_SD = 1.15, 0.05  # where only a saved calibration's width at half height is known
LEAST_HEIGHT = 0.5  # nor is one under this share of the lowest standard's, which may be any substance
FEWEST_STANDARDS = 2


HEIGHT, SPREAD, SPREAD_ERROR, DRAWN_SPREAD, LINE_ERROR, EXCESS = range(6)  # a peak's figures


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
    return math.log(area / min(max(area, fit.area_within_bounds), fit.area))


def figures_of(ids: Sequence[str], run: Mapping[str, Finding]) -> Floats:
    """Shape (compounds, figures). A peak has one spread as it is fitted, and another as it is integrated."""
    figures = np.full((len(ids), EXCESS + 1), np.nan)
    for k, id_ in enumerate(ids):
        finding = run.get(id_)
        if finding and (peak := finding.peak) and (fit := finding.fit):
            height, spread, drawn = map(math.log, (peak.height, fit.spread_min, peak.area / peak.height / 60))
            figures[k] = height, spread, fit.spread_error, drawn, fit.line_error, excess_of(finding)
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
            is_sound[:, k] &= heights[:, k] > heights[standards, k].min() + math.log(LEAST_HEIGHT)
        elif reference.in_standards:
            broader[:, k] = spreads[:, k] - math.log(SPREAD_PER_WIDTH * reference.width_min)
            own_scatter[k] = WIDTH_ALONE_SD + abs(math.log(max(reference.tailing, 0.1))) / 2
        if len(standards) >= FEWEST_STANDARDS:
            own_scatter[k] = MEDIAN_SIZE_TO_SD * np.median(np.abs(broader[standards, k]))
    sound = np.where(is_sound, broader, np.nan)
    of_run = np.nan_to_num(_median_of_the_others(sound)).clip(0)
    by_compound = _median(np.abs(sound - of_run)[np.array(in_matrix)].T)
    among_others = MEDIAN_SIZE_TO_SD * np.nan_to_num(_median_of_the_others(by_compound[None, :])[0])
    return Shapes(broader=broader, broader_than_run=broader - of_run, scatter=np.maximum(own_scatter, among_others))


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
