"""Where a range that the method gives as two times lies on today's column."""

from collections.abc import Mapping, Sequence

import numpy as np

from ions.groups.chromatograms import Chromatograms
from ions.groups.ranges import MARKER_WIDTHS, Added, is_unlike, peaks_in
from ions.locate.locate import MOVED_MIN
from ions.plan import NO_ION, Plan, Target
from peakpick.peaks import Peak

Span = tuple[float, float]

LOST_SHARE = 0.05  # a range is not moved with the column if it would lose this share of the top standard's peaks
LEFT_OVER_SHARE = 0.15  # of what a range holds: with more than this just outside it, it may have slipped
NEXT_WIDTHS = 6.0  # a peak carries on a cluster if it is this near to the last
GROWS = 1.3  # and if it is this many times larger in the top standard than in the lowest


def placed_range(
    standards: Sequence[tuple[Chromatograms, Sequence[Added]]],
    target: Target,
    span_min: Span,
    plan: Plan,
    earlier: Plan | None,
    others: Mapping[str, tuple[float | str, float | str]],
) -> tuple[Span, Span | None]:
    """The range, moved as the other compounds have; and a better place, if the standards still show it cut short.

    The compounds have moved from where the `earlier` series had them, or else from the method's own times.
    """
    stated_min = span_min
    if earlier and target.id in earlier.ranges:
        span_min = earlier.ranges[target.id].span_min
    moved_min = _moved(span_min, plan, earlier)
    if not standards:
        return moved_min, None
    length_min = span_min[1] - span_min[0]
    around_min = min(span_min[0], moved_min[0]) - length_min, max(span_min[1], moved_min[1]) + length_min
    seen = [(run, _unexplained(run, target, around_min, plan)) for run, _ in standards]
    seen.sort(key=lambda standard: sum(peak.area for peak in standard[1]))
    (_, lowest), (top_run, top) = seen[0], seen[-1]
    peaks = [peak for peak in top if len(seen) == 1 or peak.area > GROWS * _area_at(peak, lowest)]
    if _area_in(moved_min, peaks) >= (1 - LOST_SHARE) * _area_in(span_min, peaks):
        span_min = moved_min
    shift_min = span_min[0] - stated_min[0]
    for id_, (start, end) in others.items():
        if id_ != target.id and not isinstance(start, str) and not isinstance(end, str):
            theirs_min = start + shift_min, end + shift_min
            peaks = [peak for peak in peaks if _holds(span_min, peak) or not _holds(theirs_min, peak)]
    return span_min, _better(top_run, target, span_min, peaks)


def _moved(span_min: Span, plan: Plan, earlier: Plan | None) -> Span:
    """The method's times are rough, so they count only if the column is clearly elsewhere."""
    marks = []
    for target in plan.targets:
        now, before = plan.references.get(target.id), earlier.references.get(target.id) if earlier else None
        was_min = before.rt_min if before and before.in_standards else None if earlier else target.rt_min
        if now and now.in_standards and was_min is not None and not target.pinned:
            marks.append((was_min, now.rt_min - was_min))
    if not marks:
        return span_min
    times_min, shifts_min = np.array(sorted(marks)).T
    start_shift, end_shift = np.interp(span_min, times_min, shifts_min).tolist()
    if not earlier and max(abs(start_shift), abs(end_shift)) <= MOVED_MIN:
        return span_min
    return span_min[0] + start_shift, span_min[1] + end_shift


def _unexplained(run: Chromatograms, target: Target, span_min: Span, plan: Plan) -> list[Peak]:
    """The peaks on the range's ion that are no other compound's."""
    located = [reference for reference in plan.references.values() if reference.in_standards]
    return [
        peak
        for peak in peaks_in(run, target, target.lead_ion, span_min)
        if all(abs(peak.rt_min - reference.rt_min) > reference.width_min / 2 for reference in located)
    ]


def _holds(span_min: Span, peak: Peak) -> bool:
    return span_min[0] <= peak.rt_min <= span_min[1]


def _area_in(span_min: Span, peaks: Sequence[Peak]) -> float:
    return sum(peak.area for peak in peaks if _holds(span_min, peak))


def _area_at(peak: Peak, others: Sequence[Peak]) -> float:
    return _area_in((peak.rt_min - peak.width_min, peak.rt_min + peak.width_min), others)


def _better(run: Chromatograms, target: Target, span_min: Span, peaks: Sequence[Peak]) -> Span | None:
    """A range of the same length that keeps the peaks of this one, and takes in much more of their cluster."""
    area = _area_in(span_min, peaks)
    notable = [peak for peak in peaks if peak.area > LOST_SHARE * area]
    cluster = [peak for peak in notable if _holds(span_min, peak)]
    if not cluster:
        return None
    ratios = {target.lead_ion: 1.0}
    if target.lead_ion != NO_ION:
        ratios |= {ion: run.ratio(ion, target.lead_ion, cluster) for ion in target.ions if ion != target.lead_ion}
    length_min = span_min[1] - span_min[0]
    outside = [peak for peak in notable if peak not in cluster and not is_unlike(run, peak, target.lead_ion, ratios)]
    for peak in sorted(outside, key=lambda peak: abs(peak.rt_min - sum(span_min) / 2)):
        times_min = [member.rt_min for member in cluster]
        is_next = min(abs(peak.rt_min - time_min) for time_min in times_min) < NEXT_WIDTHS * peak.width_min
        if is_next and np.ptp([*times_min, peak.rt_min]) + MARKER_WIDTHS[0] * peak.width_min < length_min:
            cluster.append(peak)
    if sum(peak.area for peak in cluster if not _holds(span_min, peak)) <= LEFT_OVER_SHARE * area:
        return None
    middle_min = (min(peak.rt_min for peak in cluster) + max(peak.rt_min for peak in cluster)) / 2
    return middle_min - length_min / 2, middle_min + length_min / 2
