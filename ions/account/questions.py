"""Three questions for every result, once each run's peaks are chosen. That it was recorded at all is asked per file.

Is nothing left over with the compound's spectrum? Has the peak the shape that it should have in this run? Does the
fitted peak agree with the integrated one? Each "no" that stands clear of the batch's scatter is kept with its size.
Whether that size matters to a result is for whoever has its curve.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ions.account import shapes
from ions.account.neighbours import other_substances
from ions.finding import Finding, Unexplained
from ions.flags import IdentityFlag
from ions.plan import Plan
from ions.reuse import Reuse, Same
from peakpick.arrays import Floats
from peakpick.flags import PeakFlag
from peakpick.peaks import Peak

ERRORS = 4.0  # standard errors of the fit that a difference must exceed,
SCATTERS = 3.0  # together with this many times the scatter of sound peaks,
MISFITS = 2.0  # or this many times what the standards show between fit and integration, in that direction
MOST_AREA_ERROR = 0.06  # a fit that is less sure than this of the area cannot vouch for it,
NOISY_AREA_ERROR = 1.5  # unless the peak is weak: this over its signal-to-noise is allowed too
LINE_ERRORS = 1.5  # a line that is drawn through the lowest point lies about this far under the middle of the noise
LEAST = 0.06  # a smaller difference of any kind is not worth keeping

Run = Mapping[str, Finding]
Doubts = tuple[tuple[str, float, float, float], ...]  # a compound, and its three figures from `_clear_differences`


def accounted_for(
    plan: Plan, runs: Sequence[dict[str, Finding]], in_matrix: Sequence[bool], reuse: Reuse | None = None
) -> list[dict[str, Finding]]:
    """The findings, with what they leave unexplained. A run in which there is nothing is returned as it is."""
    reuse, ids = reuse or Reuse(), list(plan.references)
    if not runs or not ids:
        return list(runs)
    figures = np.array([reuse.once(("figures", Same(plan, run)), partial(shapes.figures_of, ids, run)) for run in runs])
    differences = _clear_differences(plan, ids, figures, in_matrix)
    foreign: dict[int, list[tuple[str, float]]] = {}
    for number, id_, rt_min in sorted(other_substances(plan, runs)):
        foreign.setdefault(number, []).append((id_, rt_min))
    accounted = []
    for number, (run, own) in enumerate(zip(runs, differences, strict=True)):
        doubts = tuple(
            (ids[k], own.item(k, 0), own.item(k, 1), own.item(k, 2)) for k in np.flatnonzero(own.any(axis=1))
        )
        others = tuple(foreign.get(number, ()))
        work = partial(_of_run, plan, run, doubts, others)
        accounted.append(reuse.once(("accounted", Same(plan, run), doubts, others), work))
    return accounted


def _clear_differences(plan: Plan, ids: Sequence[str], figures: Floats, in_matrix: Sequence[bool]) -> Floats:
    """Shape (runs, compounds, 3), with 0 for a difference that scatter could explain.

    The three are how much broader a peak is than it should be in its run; how much more area it has for its height
    than its curve takes it to have; and by how much the integrated area exceeds the fitted one.
    """
    fitted = shapes.shapes_of(plan, ids, figures, in_matrix, shapes.SPREAD)
    drawn = shapes.shapes_of(plan, ids, figures, in_matrix, shapes.DRAWN_SPREAD)
    fit_errors = ERRORS * np.nan_to_num(figures[:, :, shapes.SPREAD_ERROR])
    errors = ERRORS * np.nan_to_num(figures[:, :, shapes.LINE_ERROR])
    # Among close peaks the fit is less sure of a width, and needs only half its margin if the integration agrees.
    is_borne_out = drawn.broader_than_run > np.hypot(errors, SCATTERS * drawn.scatter).clip(2 * LEAST)
    fit_errors[is_borne_out] /= 2
    broader = _if_beyond(fitted.broader_than_run.clip(0), np.hypot(fit_errors, SCATTERS * fitted.scatter))

    than_curve, joint_errors = drawn.broader.copy(), errors.copy()
    column_of = {id_: k for k, id_ in enumerate(ids)}
    for target in (target for target in plan.targets if target.id in column_of):
        own = column_of[target.id]
        if target.is_internal_standard:  # its shape bears on a height through those that rest on it
            than_curve[:, own] = 0.0
        elif (standard := column_of.get(target.internal_standard or "")) is not None:
            than_curve[:, own] -= np.nan_to_num(drawn.broader[:, standard])
            joint_errors[:, own] = np.hypot(errors[:, own], errors[:, standard])
    than_curve = _if_beyond(than_curve, np.hypot(joint_errors, SCATTERS * drawn.scatter))

    excess = figures[:, :, shapes.EXCESS]
    excess = _if_beyond(excess, MISFITS * np.sign(excess) * shapes.usual_misfits(figures, in_matrix))
    return np.stack((broader, than_curve, excess), axis=2).round(3)


def _if_beyond(differences: Floats, limits: Floats) -> Floats:
    return np.where(np.abs(differences) > limits.clip(LEAST), differences, 0.0)


def _of_run(
    plan: Plan, run: dict[str, Finding], doubts: Doubts, others: Collection[tuple[str, float]]
) -> dict[str, Finding]:
    """`others` are the like peaks, by compound and time, that are other substances."""
    found: dict[str, list[Unexplained]] = {}
    for id_, finding in run.items():
        if peaks := [like.peak for like in finding.beside if like.peak and (id_, like.peak.rt_min) not in others]:
            found[id_] = [_left_over(finding, peaks)]
    for id_, broader, than_curve, excess in doubts:
        found.setdefault(id_, []).extend(_of_peak(run[id_], broader, than_curve, excess))
    for id_, own in [(id_, tuple(own)) for id_, own in found.items()]:
        for other, hidden in _under_a_doubtful_peak(plan, run, id_, own):
            found.setdefault(other, []).append(hidden)
    changed = {id_: replace(run[id_], unexplained=tuple(own)) for id_, own in found.items() if own}
    return run | changed if changed else run


def _left_over(finding: Finding, peaks: Sequence[Peak]) -> Unexplained:
    own = finding.peak if finding.detected else None
    largest = max(peaks, key=lambda peak: peak.area)
    return Unexplained(
        flag=IdentityFlag.LEFT_OVER,
        area=sum(peak.area for peak in peaks) + (own.area if own else 0.0),
        height=sum(peak.height for peak in peaks) + (own.height if own else 0.0),
        figure=largest.rt_min,
        span_min=(largest.start_min, largest.end_min),
    )


def _of_peak(finding: Finding, broader: float, than_curve: float, excess: float) -> Iterator[Unexplained]:
    peak, fit = finding.peak, finding.fit
    assert peak is not None and fit is not None
    span_min = peak.start_min, peak.end_min
    if broader:
        # No shape tells how much of a second substance there is. Its share of the peak's variance stands for that.
        share = math.exp(-2 * broader)
        yield Unexplained(IdentityFlag.PEAK_SHAPE, share * peak.area, share * peak.height, math.exp(broader), span_min)
    if than_curve:
        times = math.exp(than_curve)
        yield Unexplained(IdentityFlag.PEAK_SHAPE, peak.area, times * peak.height, times, span_min)
    area_error = min(fit.area_error, math.hypot(MOST_AREA_ERROR, NOISY_AREA_ERROR / max(peak.snr, 1.0)))
    if abs(excess) > math.hypot(ERRORS * area_error, LINE_ERRORS * fit.line_error):
        times = math.exp(shapes.excess_of(finding))
        yield Unexplained(IdentityFlag.AREA_FIT, peak.area / times, fit.height, times, span_min)


def _under_a_doubtful_peak(
    plan: Plan, run: Run, id_: str, doubts: Sequence[Unexplained]
) -> Iterator[tuple[str, Unexplained]]:
    """What is in doubt about one peak may belong to, or add to, another compound of that ion within its bounds."""
    peak = run[id_].peak
    smallest = min(doubts, key=lambda doubt: doubt.area, default=None)
    if peak is None or not run[id_].detected or smallest is None or smallest.area >= peak.area:
        return
    area, height = (size * (1 - smallest.area / peak.area) for size in (peak.area, peak.height))
    span_min = peak.start_min, peak.end_min
    for other in next(rivals for rivals in plan.rivals if id_ in rivals):
        finding = run.get(other)
        if other == id_ or finding is None or not peak.start_min <= finding.expected_min <= peak.end_min:
            continue
        if not finding.detected:
            yield other, Unexplained(IdentityFlag.LEFT_OVER, area, height, peak.rt_min, span_min)
        elif finding.peak and PeakFlag.FITTED in finding.peak.flags:  # the two were given shares of one area
            less = max(finding.peak.area - area, 0.0), max(finding.peak.height - height, 0.0)
            yield other, Unexplained(smallest.flag, *less, smallest.figure, span_min)
