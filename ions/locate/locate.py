"""Find a method's compounds in a lab's own standards, with no retention times typed in."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ions.flags import RemarkKind
from ions.locate.assign import Choice, are_isomers, assign
from ions.locate.evidence import PRESENT, Candidate, weigh
from ions.locate.learn import learn_references, placed_reference
from ions.locate.lookalikes import assign_by_retention
from ions.locate.priors import could_be_lookalike, hint_line, out_of_line, with_hints
from ions.locate.survey import Standard, Survey, Track
from ions.plan import NO_ION, Plan, RetentionRule, Target
from ions.signals import edges_for
from peakpick import table as col

BEYOND_DOUBT = 2.0  # the margin, in log-odds, by which a choice must beat every other
MINOR_SHARE = 0.2  # of the base peak
FITS_WELL = 0.75 * PRESENT  # a peak with the right ions, growth and size
PIN_MIN = 0.15  # how near to a peak a person has to point
MOVED_MIN = 0.1  # a check standard whose peaks are further than this from the calibration's shows a changed column
SAME_APEX_WIDTHS = 0.2  # two ions that peak this close together may be one substance's
FRAGMENT_SIZE = 0.35  # and the one whose response is under this share of the other's is taken for its fragment


@dataclass(frozen=True)
class Remark:
    """Why a compound is not located, or what to know about one that is."""

    kind: RemarkKind
    times_min: tuple[float, ...] = ()
    other: str = ""  # the compound that it is confused with


@dataclass(frozen=True)
class Located:
    """The plan for measuring, and for each standard the time at which each compound was seen in it."""

    plan: Plan
    seen_min: list[dict[str, float]]
    remarks: Mapping[str, Remark] = field(default_factory=dict)


@dataclass(frozen=True)
class _Chosen:
    choices: dict[str, Choice]
    hinted_min: dict[str, float]  # the method's times, carried to this column
    predicted_min: dict[str, float]  # isomers' times, from their relative retentions
    fragments: dict[str, Remark]  # the peaks that were passed over as another substance's
    unclaimed_min: dict[str, float]  # by compound, a peak that fits it well and that none has taken


def locate(standards: Sequence[Standard], targets: Sequence[Target], retention: RetentionRule) -> Located:
    """Decide where each compound elutes, or say why that cannot be told."""
    asked = [ion for target in targets for ion in (*target.masses, *target.ions)]
    edges = edges_for([standard.signal for standard in standards], asked)
    plan = Plan(targets=tuple(targets), retention=retention, references={}, notes={}, mass_edges=edges)
    if not standards:
        places = {target.id: target.rt_min for target in targets if target.rt_min is not None}
        references = {t.id: placed_reference(t, targets, places, ()) for t in targets if t.id in places}
        remarks = {target.id: Remark(RemarkKind.NO_STANDARDS) for target in targets}
        return Located(plan=replace(plan, references=references), seen_min=[], remarks=remarks)
    survey = Survey(standards, targets, edges)
    chosen = _choose(survey, targets)
    carried = _unresolved(targets, chosen)
    unmonitored = frozenset(target.id for target in targets if not survey.monitored(target.quant_ion))
    tracks = {}
    for target in targets:
        choice = chosen.choices[target.id]
        is_clear = choice.margin >= BEYOND_DOUBT or target.rt_min is not None
        if target.id in carried or (choice.candidate and is_clear and target.id not in carried.values()):
            tracks[target.id] = choice.tracks[0]
    places = {id_: track.rt_min for id_, track in tracks.items()}

    remarks = {}
    moved = out_of_line(targets, tracks)
    for target in (target for target in targets if target.id not in (*carried, *carried.values())):
        if target.id in moved:
            remarks[target.id] = Remark(RemarkKind.MOVED, (target.rt_min or 0.0, places[target.id]))
        elif target.id in tracks:
            if could_be_lookalike(target, targets, places):
                remarks[target.id] = Remark(RemarkKind.LOOKALIKE, (places[target.id],))
            elif target.rt_min is None and target.constant is None and survey.is_unsteady(tracks[target.id]):
                remarks[target.id] = Remark(RemarkKind.OVERLOADED, (places[target.id],))
        elif target.id in unmonitored:
            remarks[target.id] = Remark(RemarkKind.UNMONITORED)
        elif target.rt_min is None:
            remarks[target.id] = chosen.fragments.get(target.id) or _why_not(target, targets, chosen.choices)
        elif twin := _twin_at(chosen.hinted_min[target.id], target, targets, tracks):
            first, second = sorted((twin, target.id), key=[other.id for other in targets].index)
            tracks[first], places[first], carried[first] = tracks.pop(twin), places.pop(twin), second
        else:
            places[target.id] = chosen.hinted_min[target.id]
            fragment = chosen.fragments.get(target.id, Remark(RemarkKind.NOT_HELD))
            remarks[target.id] = Remark(RemarkKind.NOT_HELD, (*fragment.times_min, places[target.id]), fragment.other)
    for first, second in carried.items():
        remarks[first] = Remark(RemarkKind.ONE_PEAK, (places[first],), second)
        remarks[second] = Remark(RemarkKind.ONE_PEAK, (places[first],), first)

    learnt, tracks = learn_references(survey, targets, tracks, places)
    references = {id_: replace(reference, carries=carried.get(id_)) for id_, reference in learnt.items()}
    for target in (target for target in targets if target.id in tracks.keys() - remarks.keys()):
        if _is_on_a_minor_ion(target, tracks[target.id], chosen.hinted_min.get(target.id)):
            remarks[target.id] = Remark(RemarkKind.MINOR_ION, (places[target.id],))
    for target in (target for target in targets if target.id in places.keys() - tracks.keys()):
        fragments_min = remarks[target.id].times_min[:-1]
        placed = placed_reference(target, targets, places, learnt.values(), fragments_min)
        references[target.id] = replace(placed, elsewhere_min=chosen.unclaimed_min.get(target.id))
    seen_min = [
        {id_: float(track.sightings[k].peak[col.RT]) for id_, track in tracks.items() if k in track.sightings}
        for k in range(len(standards))
    ]
    plan = replace(plan, references=references, unmonitored=unmonitored)
    return Located(plan=plan, seen_min=seen_min, remarks=remarks)


def _choose(survey: Survey, targets: Sequence[Target]) -> _Chosen:
    """Assign the peaks; and again, if some turn out to be other substances' fragments."""
    weighed = weigh(survey, targets)
    slope, offset = hint_line(targets, weighed)
    hinted_min = {t.id: t.rt_min if t.pinned else slope * t.rt_min + offset for t in targets if t.rt_min is not None}
    fragments: dict[str, Remark] = {}
    while True:
        candidates = with_hints(targets, weighed, hinted_min)
        for i, target in enumerate(targets):
            if target.pinned:
                candidates[i] = _pointed_at(survey.tracks[target.quant_ion], hinted_min[target.id])
        candidates = [[candidate for candidate in own if candidate.score > -BEYOND_DOUBT] for own in candidates]
        choices, predicted_min = assign(targets, candidates, {}), dict[str, float]()
        if any(target.relative_retention is not None for target in targets):
            choices, predicted_min = assign_by_retention(targets, candidates, choices)
        by_id = {target.id: choice for target, choice in zip(targets, choices, strict=True)}
        tracks = {id_: choice.candidate.track for id_, choice in by_id.items() if choice.candidate}
        found = _fragments(survey, targets, tracks)
        if not found:
            unclaimed_min = _unclaimed_min(targets, weighed, tracks.values(), hinted_min)
            return _Chosen(
                choices=by_id,
                hinted_min=hinted_min,
                predicted_min=predicted_min,
                fragments=fragments,
                unclaimed_min=unclaimed_min,
            )
        fragments = found | fragments
        for i, target in enumerate(targets):
            if target.id in found:
                weighed[i] = [candidate for candidate in weighed[i] if candidate.track is not tracks[target.id]]


def _unclaimed_min(
    targets: Sequence[Target],
    weighed: Sequence[list[Candidate]],
    taken: Collection[Track],
    hinted_min: Mapping[str, float],
) -> dict[str, float]:
    """Of the peaks that fit a compound well and lie under no located one, the nearest to the method's time."""
    found = {}
    for target, candidates in zip(targets, weighed, strict=True):
        times_min = [
            candidate.track.rt_min
            for candidate in candidates
            if candidate.score > FITS_WELL
            if all(abs(candidate.track.rt_min - track.rt_min) > track.width_min for track in taken)
        ]
        if times_min and target.id in hinted_min:
            found[target.id] = min((abs(time_min - hinted_min[target.id]), time_min) for time_min in times_min)[1]
    return found


def _pointed_at(tracks: Sequence[Track], rt_min: float) -> list[Candidate]:
    near = [track for track in tracks if abs(track.rt_min - rt_min) <= max(PIN_MIN, track.width_min)]
    return [Candidate(min(near, key=lambda track: abs(track.rt_min - rt_min)), 3 * PRESENT)] if near else []


def _fragments(survey: Survey, targets: Sequence[Target], tracks: Mapping[str, Track]) -> dict[str, Remark]:
    """The compounds that were given a small ion of another substance, away from any time that the method gives.

    The substance is a method compound with the same apex, or whatever elutes there if the time is out of line.
    """
    level = survey.levels[survey.strongest]
    located = [target for target in targets if target.id in tracks and target.quant_ion != NO_ION]
    responses = {t.id: tracks[t.id].area / (t.constant or level * t.factor) for t in located}
    moved = out_of_line(targets, tracks)
    found = {}
    for target in (target for target in located if target.rt_min is None or target.id in moved):
        track = tracks[target.id]
        owners = [
            other.id
            for other in located
            if abs(tracks[other.id].rt_min - track.rt_min) < SAME_APEX_WIDTHS * track.width_min
            and (other.constant is None) == (target.constant is None)
            and responses[target.id] < FRAGMENT_SIZE * responses[other.id]
        ]
        if owners or (target.id in moved and FRAGMENT_SIZE * track.best.spectrum.max() > 1):
            found[target.id] = Remark(RemarkKind.FRAGMENT, (track.rt_min,), owners[0] if owners else "")
    return found


def _is_on_a_minor_ion(target: Target, track: Track, hinted_min: float | None) -> bool:
    """Whether all that the method lists is a small part of a peak's spectrum, and no time points at that peak."""
    if target.quant_ion == NO_ION or target.pinned or target.constant is not None:
        return False
    if hinted_min is not None and abs(track.rt_min - hinted_min) <= track.width_min:
        return False
    spectrum = track.best.spectrum
    return bool(spectrum[list(target.ions)].max() < MINOR_SHARE * spectrum.max())


def _unresolved(targets: Sequence[Target], chosen: _Chosen) -> dict[str, str]:
    """Pairs of isomers that contend for one peak, which is wider than the gap expected between them."""
    pairs: dict[str, str] = {}
    for first, second in pairwise(targets):
        choices = chosen.choices[first.id], chosen.choices[second.id]
        is_torn = all(choice.margin < BEYOND_DOUBT and len(choice.tracks) == 1 for choice in choices)
        is_predicted = first.id in chosen.predicted_min and second.id in chosen.predicted_min
        if is_torn and is_predicted and are_isomers(first, second) and first.id not in pairs.values():
            track = choices[0].tracks[0]
            gap_min = abs(chosen.predicted_min[second.id] - chosen.predicted_min[first.id])
            if track is choices[1].tracks[0] and gap_min < track.width_min:
                pairs[first.id] = second.id
    return pairs


def _twin_at(rt_min: float, target: Target, targets: Sequence[Target], tracks: dict[str, Track]) -> str | None:
    """The compound with the same ion that already has the peak at this time."""
    for other in targets:
        track = tracks.get(other.id)
        if track and other.quant_ion == target.quant_ion and abs(track.rt_min - rt_min) < track.width_min:
            return other.id
    return None


def _why_not(target: Target, targets: Sequence[Target], choices: Mapping[str, Choice]) -> Remark:
    tracks = choices[target.id].tracks
    if choices[target.id].margin >= BEYOND_DOUBT or not tracks:
        return Remark(RemarkKind.NO_PEAK)
    times_min = tuple(sorted(track.rt_min for track in tracks))
    if len(tracks) == 2:
        return Remark(RemarkKind.TWO_PEAKS, times_min)
    for other in targets:
        theirs = choices[other.id]
        is_contested = theirs.margin < BEYOND_DOUBT and tracks[0] in theirs.tracks
        if is_contested and other is not target and are_isomers(target, other):
            return Remark(RemarkKind.CONTESTED, times_min, other.id)
    return Remark(RemarkKind.DOUBTFUL, times_min)


def follow_check_standard(plan: Plan, check: Standard) -> Plan:
    """The plan, moved to where a check standard shows the compounds today; itself, if they have hardly moved."""
    held = {id_: reference for id_, reference in plan.references.items() if reference.in_standards}
    targets = [replace(t, rt_min=held[t.id].rt_min, pinned=False) for t in plan.targets if t.id in held]
    if not targets:
        return plan
    choices = _choose(Survey([check], targets, plan.mass_edges), targets).choices
    shifts_min = {id_: own.candidate.track.rt_min - held[id_].rt_min for id_, own in choices.items() if own.candidate}
    pairs = np.array(sorted((held[id_].rt_min, shift_min) for id_, shift_min in shifts_min.items()))
    if 2 * len(pairs) < len(targets) or np.median(np.abs(pairs[:, 1])) <= MOVED_MIN:
        return plan
    references = {
        id_: reference.moved_by(shifts_min.get(id_, float(np.interp(reference.rt_min, *pairs.T))))
        for id_, reference in plan.references.items()
    }
    return replace(plan, references=references)
