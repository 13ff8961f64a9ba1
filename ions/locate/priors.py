"""What a method file says about retention, turned into scores for candidates."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ions.locate.assign import Choice, are_isomers
from ions.locate.evidence import PRESENT, Candidate
from ions.locate.survey import Track
from ions.plan import NO_ION, Target

HINT_MIN, HINT_SHARE = 0.3, 0.015  # a peak this near to rt_min is where the method says
FINE_STEP_MIN = 0.005
HINT_LOG_ODDS = 4.0
IN_LINE_MIN, IN_LINE_WIDTHS = 0.15, 2.0  # a peak further than both from rt_min is not where the method says
LONE_SHARE, FAR_FROM_HINT_PENALTY = (
    0.15,
    3.0,
)  # a compound whose ion no other has may be this far from its rt_min, at this cost
STRETCHES = (0.7, 1.4)  # how much a whole method's times may be stretched
ANCHOR_MARGIN = 3.0
PREDICTION_ERROR = (
    0.25  # a time predicted from relative retention is good to this share of the way to the nearest anchor
)
REFUNDED_SHARE = (
    0.8  # of what even the best candidate loses: a prior chooses between peaks, and hardly denies the only one
)
OFF_RETENTION_PENALTY = 3.0  # the most that a relative retention can count against a peak: it is another lab's column


def _tolerance_min(rt_min: float) -> float:
    return max(HINT_MIN, HINT_SHARE * rt_min)


def hint_line(targets: Sequence[Target], candidates: Sequence[list[Candidate]]) -> tuple[float, float]:
    """Slope and offset that carry the method's rt_min to this column: (1, 0) unless another line fits clearly more."""
    hinted = [
        (target.rt_min, np.array([c.track.rt_min for c in own if c.score > PRESENT / 3]))
        for target, own in zip(targets, candidates, strict=True)
        if target.rt_min is not None and not target.pinned
    ]
    hinted = [(rt, times) for rt, times in hinted if len(times)]
    if len(hinted) < 3:
        return 1.0, 0.0
    sure = sorted(hinted, key=lambda hint: len(hint[1]))[:6]
    lines = [(1.0, 0.0)]
    for (rt_a, times_a), (rt_b, times_b) in itertools.combinations(sure, 2):
        for a, b in itertools.product(times_a[:12], times_b[:12]):
            if rt_a != rt_b and STRETCHES[0] < (slope := (b - a) / (rt_b - rt_a)) < STRETCHES[1]:
                lines.append((slope, a - slope * rt_a))
    slopes, offsets = np.array(lines).T
    fit = np.zeros(len(lines))
    for rt, times in hinted:
        miss = np.abs(times[:, None] - (slopes * rt + offsets)).min(axis=0)
        # A compound with one candidate tells more than one of a series of homologues, which fit at many shifts.
        fit += np.exp(-((miss / _tolerance_min(rt)) ** 2)) / len(times) ** 0.5
    best = int(fit.argmax())
    slope, offset = lines[best] if fit[best] > 1.5 * fit[0] + 0.5 else lines[0]
    return slope, offset + _fine_shift_min(targets, candidates, slope, offset)


def _fine_shift_min(
    targets: Sequence[Target], candidates: Sequence[list[Candidate]], slope: float, offset: float
) -> float:
    """In a row of close peaks, a small shift gives each compound its neighbour's, until two point at the same one.

    The common shift is then the one at which most of the method's times fall on peaks.
    """
    shifts_min = np.arange(-HINT_MIN, HINT_MIN, FINE_STEP_MIN)
    fit, nearest, at_zero = np.zeros(len(shifts_min)), [], int(np.abs(shifts_min).argmin())
    for target, own in zip(targets, candidates, strict=True):
        tracks = [candidate.track for candidate in own if candidate.score > PRESENT / 3]
        if target.rt_min is not None and not target.pinned and tracks:
            times_min, widths_min = np.array([(track.rt_min, track.width_min) for track in tracks]).T
            misses = np.abs(times_min[:, None] - (slope * target.rt_min + offset + shifts_min))
            fit += np.exp(-((2 * misses / widths_min[:, None]) ** 2)).max(axis=0)
            nearest.append([tracks[k] for k in misses.argmin(axis=0)])
    best = int(fit.argmax())
    taken_before, taken_after = (len({own[k] for own in nearest}) for k in (at_zero, best))
    is_better = taken_after > taken_before and fit[best] > max(fit[at_zero] + 0.5, len(nearest) / 2)
    return shifts_min.item(best) if is_better else 0.0


def with_hints(
    targets: Sequence[Target], candidates: Sequence[list[Candidate]], hinted_min: Mapping[str, float]
) -> list[list[Candidate]]:
    """An rt_min settles on the nearest peak. Only isomers whose hints point at one peak may also take others near."""
    nearest = {
        t.id: _nearest(own, hinted_min[t.id]) for t, own in zip(targets, candidates, strict=True) if t.id in hinted_min
    }
    claims = Counter(candidate.track for candidate in nearest.values() if candidate)
    closest_min: dict[Track, float] = {}  # a peak is not settled on a compound if another's time points at it better
    for id_, candidate in nearest.items():
        if candidate:
            off_min = abs(candidate.track.rt_min - hinted_min[id_])
            closest_min[candidate.track] = min(off_min, closest_min.get(candidate.track, off_min))
    scored = []
    for target, own in zip(targets, candidates, strict=True):
        if target.id in hinted_min:
            rt, best = hinted_min[target.id], nearest[target.id]
            if best:
                others = [
                    c
                    for c in own
                    if claims[best.track] > 1 and c is not best and abs(c.track.rt_min - rt) <= _tolerance_min(rt)
                ]
                is_outdone = abs(best.track.rt_min - rt) > closest_min[best.track] + best.track.width_min
                own = [replace(best, score=best.score + (0.0 if is_outdone else HINT_LOG_ODDS)), *others]
            else:
                lone = sum(other.quant_ion == target.quant_ion for other in targets) == 1
                own = [
                    replace(c, score=c.score - FAR_FROM_HINT_PENALTY)
                    for c in own
                    if lone and abs(c.track.rt_min - rt) < LONE_SHARE * rt
                ]
        scored.append(own)
    return scored


def _nearest(candidates: list[Candidate], rt_min: float) -> Candidate | None:
    """Within the tolerance. A hump or an unlikely peak has to be hit exactly, or be all that there is."""
    near = [
        c for c in candidates if abs(c.track.rt_min - rt_min) <= _tolerance_min(rt_min) and c.score > -HINT_LOG_ODDS
    ]
    hit = [
        c
        for c in near
        if abs(c.track.rt_min - rt_min) < c.track.width_min / 2 or (c.score > PRESENT / 3 and not c.track.hump)
    ]
    return min(hit or near, key=lambda c: abs(c.track.rt_min - rt_min), default=None)


def out_of_line(targets: Sequence[Target], tracks: Mapping[str, Track]) -> set[str]:
    """The compounds that are not at the method's time, unless those that elute around them have moved as far."""
    hinted = sorted((t.rt_min, t.id) for t in targets if t.rt_min is not None and not t.pinned and t.id in tracks)
    shifts_min = [tracks[id_].rt_min - rt_min for rt_min, id_ in hinted]
    found = set()
    for k, (_, id_) in enumerate(hinted):
        around_min = shifts_min[max(k - 2, 0) : k] + shifts_min[k + 1 : k + 3]
        tolerance_min = max(IN_LINE_MIN, IN_LINE_WIDTHS * tracks[id_].width_min)
        if all(abs(shifts_min[k] - shift_min) > tolerance_min for shift_min in (0.0, *around_min)):
            found.add(id_)
    return found


def with_relative_retention(
    targets: Sequence[Target], candidates: Sequence[list[Candidate]], choices: Sequence[Choice]
) -> tuple[list[list[Candidate]], dict[str, float]]:
    """Score candidates against times predicted from the compounds that are beyond doubt; and give those times."""
    clear = [
        (target, target.relative_retention, choice.candidate.track.rt_min)
        for target, choice in zip(targets, choices, strict=True)
        if choice.candidate and choice.margin >= ANCHOR_MARGIN and target.relative_retention is not None
    ]
    alone = [anchor for anchor in clear if sum(anchor[0].quant_ion == other.quant_ion for other in targets) == 1]
    scored, expected = [], {}
    for target, own in zip(targets, candidates, strict=True):
        anchors = sorted(
            {index: rt for other, index, rt in (alone if len(alone) > 2 else clear) if other is not target}.items()
        )
        if target.relative_retention is not None and target.rt_min is None and len(anchors) >= 2:
            rt, spread_min = _predict(target.relative_retention, *np.array(anchors).T)
            if target.quant_ion != NO_ION and any(
                are_isomers(target, other) for other in targets if other is not target
            ):
                expected[target.id] = rt
            misses = [(c.track.rt_min - rt) / (spread_min + c.track.width_min / 3) for c in own]
            against = [min(miss**2 / 2, OFF_RETENTION_PENALTY) for miss in misses]
            least = min((value for c, value in zip(own, against, strict=True) if c.score > PRESENT / 2), default=0.0)
            own = [
                replace(c, score=c.score - value + REFUNDED_SHARE * least)
                for c, value in zip(own, against, strict=True)
            ]
        scored.append(own)
    return scored, expected


def could_be_lookalike(target: Target, targets: Sequence[Target], places_min: Mapping[str, float]) -> bool:
    """Whether a located compound is nearer to the place of a known isomer from outside the method than to its own."""
    anchors = {
        other.relative_retention: places_min[other.id]
        for other in targets
        if other.id in places_min and other.relative_retention and other.quant_ion != target.quant_ion
    }
    if target.rt_min is not None or target.relative_retention is None or len(anchors) < 2:
        return False
    line = np.array(sorted(anchors.items())).T
    own, *theirs = (
        abs(_predict(index, *line)[0] - places_min[target.id])
        for index in (target.relative_retention, *target.lookalikes)
    )
    return min(theirs, default=own) < own / 3


def _predict(index: float, indices: np.ndarray, times: np.ndarray) -> tuple[float, float]:
    """A time between its two anchors, or beyond the last along their overall slope; and its likely error."""
    slope = (times[-1] - times[0]) / (indices[-1] - indices[0])
    beyond = index - min(max(index, indices[0]), indices[-1])
    rt = float(np.interp(index, indices, times) + slope * beyond)
    return rt, PREDICTION_ERROR * float(np.abs(times - rt).min()) * (2 if beyond else 1)
