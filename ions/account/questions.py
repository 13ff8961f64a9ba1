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
from ions.account.differences import Differences, clear_differences
from ions.account.neighbours import other_substances
from ions.finding import MATTERS, Finding, Unexplained
from ions.flags import IdentityFlag
from ions.identify.coelution import HIDDEN_SHARE
from ions.plan import Plan
from ions.reuse import Reuse, Same
from peakpick.flags import PeakFlag
from peakpick.peaks import Peak

DEEP_VALLEY = 0.2  # a peak whose valley stands this high lies on its neighbour's signal
REACH_WIDTHS = 4.5  # a part that has strayed from one peak can lie under another that is this near,
TOUCHING_WIDTHS = 1.0  # if their bounds are this near

Run = Mapping[str, Finding]
Doubts = tuple[tuple[str, Differences], ...]  # by compound


def accounted_for(
    plan: Plan, runs: Sequence[dict[str, Finding]], in_matrix: Sequence[bool], reuse: Reuse | None = None
) -> list[dict[str, Finding]]:
    """The findings, with what they leave unexplained. A run in which there is nothing is returned as it is."""
    reuse, ids = reuse or Reuse(), list(plan.references)
    if not runs or not ids:
        return list(runs)
    figures = np.array(
        [reuse.once(("figures", Same(plan, run)), partial(shapes.figures_of, plan, run)) for run in runs]
    )
    differences = clear_differences(plan, ids, figures, in_matrix)
    foreign: dict[int, list[tuple[str, float]]] = {}
    for number, id_, rt_min in sorted(other_substances(plan, runs)):
        foreign.setdefault(number, []).append((id_, rt_min))
    accounted = []
    for number, (run, own) in enumerate(zip(runs, differences, strict=True)):
        doubts = tuple((ids[k], Differences(*own[k].tolist())) for k in np.flatnonzero(own[:, :-1].any(axis=1)))
        others = tuple(foreign.get(number, ()))
        work = partial(_of_run, plan, run, doubts, others)
        accounted.append(reuse.once(("accounted", Same(plan, run), doubts, others), work))
    return accounted


def _of_run(
    plan: Plan, run: dict[str, Finding], doubts: Doubts, others: Collection[tuple[str, float]]
) -> dict[str, Finding]:
    """`others` are the like peaks, by compound and time, that are other substances."""
    found: dict[str, list[Unexplained]] = {}
    for id_, finding in run.items():
        if peaks := [like.peak for like in finding.beside if like.peak and (id_, like.peak.rt_min) not in others]:
            found[id_] = [_left_over(finding, peaks)]
    for id_, differences in doubts:
        found.setdefault(id_, []).extend(_of_peak(run[id_], differences))
    for id_, own in [(id_, tuple(own)) for id_, own in found.items()]:
        for other, hidden in (*_beside_a_doubtful_peak(plan, run, id_, own), *_under_an_overload(plan, run, id_)):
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


def _of_peak(finding: Finding, differences: Differences) -> Iterator[Unexplained]:
    peak, fit = finding.peak, finding.fit
    assert peak is not None and fit is not None
    span_min, allowed = (peak.start_min, peak.end_min), math.exp(differences.allowed)
    shape = partial(Unexplained, flag=IdentityFlag.PEAK_SHAPE, span_min=span_min, allowed=allowed)
    if differences.broader:
        # No shape tells how much of a second substance there is. Its share of the peak's variance stands for that.
        times = math.exp(differences.broader)
        yield shape(area=peak.area / times**2, height=peak.height / times**2, figure=times)
    if differences.drawn and not differences.excess:
        times = math.exp(differences.drawn)
        yield shape(area=peak.area / times, height=peak.height, figure=times)
    if differences.than_curve:
        times = math.exp(differences.than_curve)
        yield shape(area=peak.area, height=times * peak.height, figure=times)
    if differences.excess:
        times = math.exp(shapes.excess_of(finding))
        yield Unexplained(IdentityFlag.AREA_FIT, peak.area / times, fit.height, times, span_min)
    if differences.on_flank:
        share, at_min = 1 - math.exp(-differences.on_flank), finding.expected_min
        around_min = at_min - peak.width_min / 2, at_min + peak.width_min / 2
        yield Unexplained(IdentityFlag.LEFT_OVER, share * peak.area, share * peak.height, at_min, around_min)


def _beside_a_doubtful_peak(
    plan: Plan, run: Run, id_: str, doubts: Sequence[Unexplained]
) -> Iterator[tuple[str, Unexplained]]:
    """What is in doubt about one peak may belong to, or add to, another compound of that ion that touches it."""
    peak = run[id_].peak
    smallest = min(doubts, key=lambda doubt: doubt.area, default=None)
    if peak is None or not run[id_].detected or smallest is None or smallest.area * (1 + MATTERS) >= peak.area:
        return
    area, height = (size * (1 - smallest.area / peak.area) for size in (peak.area, peak.height))
    span_min, width_min = (peak.start_min, peak.end_min), plan.references[id_].width_min
    holds_a_second = smallest.flag == IdentityFlag.PEAK_SHAPE or IdentityFlag.SPLIT in peak.flags
    for other in next(rivals for rivals in plan.rivals if id_ in rivals):
        finding = run.get(other)
        if other == id_ or finding is None:
            continue
        theirs = finding.peak if finding.detected else None
        if theirs is None and peak.start_min <= finding.expected_min <= peak.end_min:
            yield other, Unexplained(IdentityFlag.LEFT_OVER, area, height, peak.rt_min, span_min)
        elif theirs and holds_a_second and _touch(peak, theirs, width_min):
            # A peak that is too broad may have spread into its neighbour, or have taken a part of it.
            is_deep = PeakFlag.FITTED in theirs.flags or finding.valley > DEEP_VALLEY
            sign = -1 if is_deep else 1
            otherwise = max(theirs.area + sign * area, 0.0), max(theirs.height + sign * height, 0.0)
            yield other, Unexplained(IdentityFlag.LEFT_OVER, *otherwise, peak.rt_min, span_min)


def _under_an_overload(plan: Plan, run: Run, id_: str) -> Iterator[tuple[str, Unexplained]]:
    """A later compound of the same ion cannot be shown to be absent under an overloaded peak."""
    overloads = [like.peak for like in run[id_].beside if like.peak and IdentityFlag.BROAD in like.peak.flags]
    for peak in overloads:
        for other in next(rivals for rivals in plan.rivals if id_ in rivals):
            finding = run.get(other)
            if other == id_ or not finding or finding.detected:
                continue
            if peak.start_min < finding.expected_min < peak.end_min:
                height = HIDDEN_SHARE * peak.height
                area = 60 * height * plan.references[other].width_min
                span_min = (peak.start_min, peak.end_min)
                yield other, Unexplained(IdentityFlag.LEFT_OVER, area, height, finding.expected_min, span_min)


def _touch(peak: Peak, other: Peak, width_min: float) -> bool:
    gap_min = max(other.start_min - peak.end_min, peak.start_min - other.end_min)
    return gap_min <= TOUCHING_WIDTHS * width_min and abs(other.rt_min - peak.rt_min) <= REACH_WIDTHS * width_min
