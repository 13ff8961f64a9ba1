"""Fit together the method compounds that overlap in the standards, so that one's fragment is never another's peak.

Under a group of n compounds, each ion's trace is a sum of n elution profiles. The ions that only one compound gives
are found by successive projection (Araújo et al., Chemom. Intell. Lab. Syst. 2001, 57, 65): scaled to one area, a pure
trace is sharper than any mixture. All other ions are then fitted on those by least squares, over all standards at once,
as AMDIS does in one run (Stein, J. Am. Soc. Mass Spectrom. 1999, 10, 770). No peak shape is assumed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ions.locate.survey import Sighting, Survey, Track
from ions.plan import NO_ION, Coeluting, Integration, Neighbour, Target
from ions.signals import Spectra
from ions.spectra.agreement import by_mass
from ions.spectra.skew import deskewed, skew_scans
from ions.traces import Traces
from peakpick import table as col
from peakpick.arrays import Floats

OVERLAP_WIDTHS = 2.5  # nearer than this, two peaks overlap
CLEAR_WIDTHS = 1.25  # the fit would give some of a blend of two compounds to a third that is nearer than this
CONTEXT_SCANS = 200  # to either side of a peak that is integrated again without its neighbours
MARGIN_WIDTHS = 1.5  # the fit reaches this far beyond a group's outer apexes
LEAST_ION = 0.05  # of a compound's quantitation ion; a smaller one is too noisy to give its profile
SIZE_OFFSET = 0.001  # of the largest ion, added to each when they are scaled, so that of two pure ions the larger wins
DISTINCT = 0.2  # a profile is a new one if the others leave this share of it unexplained
SECOND_APEX = 0.3  # a trace that rises again by this share of its height is not one compound's
LEAST_OWN = 0.1  # of its quantitation ion that a profile must explain to be a compound's
SHAPE_ERROR = 0.003  # one compound's ions differ in shape by at least this much
LEAST_SHARE = 0.002  # a smaller share is not worth subtracting
LEAST_HEIGHT = 200  # times the noise under a scan's threshold; in a weaker standard the small ions are cut off
FLANK_HEIGHT = 0.1  # of a peak; lower down, noise and the baseline blur what another trace has of it
OUTLASTING = 1.25  # a trace outlasts a peak if this many times more would fit at the peak's far foot
MEASURABLE_WIDTHS = 0.5  # between closer peaks, a shared ion cannot be told from a difference in width


@dataclass(frozen=True)
class Profile:
    """A compound's part in a group: an ion that shows when it elutes, and its spectrum as shares of that ion."""

    signal: Neighbour
    is_alone: bool  # otherwise another compound elutes too close to be told apart, and neither can be subtracted
    has_one_apex: bool  # otherwise it has an isomer in the group


@dataclass(frozen=True)
class Separated:
    """A compound's track without its neighbours, and which of the compounds that overlap it were subtracted."""

    track: Track
    neighbours: tuple[Neighbour, ...]
    subtracted: list[Target]
    left: list[Target]


def separate(survey: Survey, targets: Sequence[Target], tracks: Mapping[str, Track]) -> dict[str, Separated]:
    """For each of some located compounds."""
    profiles = _fit_together(survey, targets, tracks)
    ions = {ion for target in targets for ion in target.ions} | {one.signal.ion for one in profiles.values()}
    traces = [Traces(one.signal, ions) for one in survey.traces] if profiles else []
    separated = {}
    for target in targets:
        track, own = tracks[target.id], profiles.get(target.id)
        subtracted, left = [], []
        for other in (other for other in targets if other is not target and _overlap(track, tracks[other.id])):
            theirs = profiles.get(other.id)
            is_clear = abs(tracks[other.id].rt_min - track.rt_min) > CLEAR_WIDTHS * track.width_min
            if (
                own
                and theirs
                and theirs.is_alone
                and theirs.signal.ion != own.signal.ion
                and (own.is_alone or is_clear)
            ):
                subtracted.append(other)
            else:
                left.append(other)
        by_ion = {
            profiles[other.id].signal.ion: profiles[other.id].signal for other in subtracted
        }  # isomers count once
        neighbours = tuple(by_ion.values())
        if own:
            track = _without_neighbours(traces, target, track, own, neighbours)
        separated[target.id] = Separated(track=track, neighbours=neighbours, subtracted=subtracted, left=left)
    return separated


def _without_neighbours(
    traces: Sequence[Traces], target: Target, track: Track, own: Profile, neighbours: Sequence[Neighbour]
) -> Track:
    """The track, integrated again where the compound's own ion peaks, with the neighbours subtracted."""
    sightings = {}
    for k, sighting in track.sightings.items():
        apex = sighting.window.first + int(sighting.window.time_min.searchsorted(sighting.peak[col.RT]))
        first = max(sighting.window.first, apex - CONTEXT_SCANS)
        end = min(sighting.window.first + len(sighting.window.time_min), apex + CONTEXT_SCANS)
        window = traces[k].window([target.quant_ion], first, end, Integration(), neighbours)
        own_trace = np.nan_to_num(traces[k].matrix[traces[k].rows[own.signal.ion], first:end])
        rt_min, width_min = sighting.peak[[col.RT, col.WIDTH]].tolist()
        if own.signal.ion != target.quant_ion and own.is_alone and own.has_one_apex:
            rt_min = _own_apex_min(window.time_min, own_trace, rt_min, width_min)
        if rows := window.rows_between(rt_min - width_min, rt_min + width_min):
            row = min((abs(window.rows[row][col.RT] - rt_min), row) for row in rows)[1]
            sightings[k] = Sighting(traces=traces[k], window=window, row=row, own=by_mass(own.signal.shares.items()))
    if next(iter(sightings), None) != next(iter(track.sightings)):
        return track
    rt_min, width_min, area = next(iter(sightings.values())).peak[[col.RT, col.WIDTH, col.AREA]].tolist()
    return replace(track, sightings=sightings, rt_min=rt_min, width_min=width_min, area=area)


def _own_apex_min(time_min: Floats, own_trace: Floats, rt_min: float, width_min: float) -> float:
    """Where a compound's own ion peaks. If it does so at the located peak, a taller apex nearby is an isomer's."""
    away = np.abs(time_min - rt_min) / width_min
    tallest, here = (int(np.where(away < reach, own_trace, -np.inf).argmax()) for reach in (OVERLAP_WIDTHS, 1.0))
    is_an_apex = away[here] < MEASURABLE_WIDTHS and own_trace[here] > FLANK_HEIGHT * own_trace[tallest]
    return time_min.item(here if is_an_apex else tallest)


def coeluting(track: Track, others: Mapping[str, Track]) -> tuple[Coeluting, ...]:
    """What each overlapping compound may still give on a compound's quantitation ion, after any subtraction.

    That trace holds no more of the other's peak than fits under it, which the far flank shows. Some would fit under
    a pure peak too: as much as fits under the other's own peak, moved to this one's time. And where the trace outlasts
    the other's peak, what fits is only a tail, or a third peak.
    """
    found = []
    for id_, other in others.items():
        k = next((k for k in track.sightings if k in other.sightings), None)
        if k is None:
            continue
        ours, theirs = track.sightings[k], other.sightings[k]
        gap_min = ours.peak.item(col.RT) - theirs.peak.item(col.RT)
        time_min = theirs.window.time_min
        is_near = np.abs(time_min - theirs.peak[col.RT]) < MARGIN_WIDTHS * theirs.peak[col.WIDTH]
        time_min = time_min[is_near & (_shape(theirs, time_min) > FLANK_HEIGHT)]
        if len(time_min) == 0:
            continue
        fitting = _shape(ours, time_min) / _shape(theirs, time_min)
        share = min(fitting.min(), 1.0)
        is_measured = abs(gap_min) > MEASURABLE_WIDTHS * track.width_min
        if is_measured:
            if fitting[0 if gap_min > 0 else -1] > OUTLASTING * share:
                continue
            share -= max((_shape(theirs, time_min - gap_min) / _shape(theirs, time_min)).min(), 0.0)
        if share > LEAST_SHARE:
            found.append(Coeluting(id=id_, share=round(float(share), 5), is_measured=is_measured))
    return tuple(found)


def _shape(sighting: Sighting, time_min: Floats) -> Floats:
    """The trace at some times, from 0 on the peak's baseline to 1 at its apex."""
    trace = np.interp(time_min, sighting.window.time_min, sighting.window.intensity)
    return np.asarray((trace - sighting.peak[[col.BASE_START, col.BASE_END]].min()) / sighting.peak[col.HEIGHT])


def _overlap(first: Track, second: Track) -> bool:
    """Whether either peak reaches under the other."""
    return abs(first.rt_min - second.rt_min) < OVERLAP_WIDTHS * (first.width_min + second.width_min) / 2


def _fit_together(survey: Survey, targets: Sequence[Target], tracks: Mapping[str, Track]) -> dict[str, Profile]:
    """The profile of each compound that overlaps another, as far as the standards can show it."""
    groups: list[list[Target]] = []
    for target in sorted((t for t in targets if t.quant_ion != NO_ION), key=lambda t: tracks[t.id].rt_min):
        if not (groups and any(_overlap(tracks[target.id], tracks[other.id]) for other in groups[-1])):
            groups.append([])
        groups[-1].append(target)
    groups = [group for group in groups if len({frozenset(target.ions) for target in group}) > 1]
    signal = survey.traces[survey.strongest].signal
    if not groups or not isinstance(signal, Spectra):
        return {}
    masses = np.unique(signal.nominal_of(signal.mz))
    skew = skew_scans(np.nan_to_num(signal.traces(masses.tolist())), masses.astype(np.float64))
    return {id_: found for group in groups for id_, found in _fit_group(survey, group, tracks, skew).items()}


def _blocks(survey: Survey, tracks: Sequence[Track], skew: float) -> list[Floats]:
    """The scans under a group in each standard that shows it whole, the strongest first; each (scans, masses)."""
    blocks: list[Floats] = []
    for k in tracks[0].sightings:
        traces = survey.traces[k]
        if isinstance(traces.signal, Spectra) and all(k in track.sightings for track in tracks):
            times, widths, heights = np.array([t.sightings[k].peak[[col.RT, col.WIDTH, col.HEIGHT]] for t in tracks]).T
            if blocks and heights.min() < LEAST_HEIGHT * traces.hidden_noise:
                continue
            span = (times - MARGIN_WIDTHS * widths).min(), (times + MARGIN_WIDTHS * widths).max()
            first, end = traces.time_min.searchsorted(span).tolist()
            first, end = max(first - 1, 0), min(end + 1, len(traces.time_min))
            block = traces.signal.block(first, end - first, traces.masses[-1] + 1)
            block[:, traces.masses[np.isnan(traces.matrix[:, first:end]).any(axis=1)]] = 0.0
            is_sound = block[1:-1].max(axis=1) < traces.ceiling
            block = deskewed(block.T, skew * (np.arange(block.shape[1]) - np.median(traces.masses))).T[is_sound]
            if len(block) > 2 * len(tracks):
                blocks.append(block - block.min(axis=0))
    width = max((block.shape[1] for block in blocks), default=0)
    return [np.pad(block, ((0, 0), (0, width - block.shape[1]))) for block in blocks]


def _purest(traces: Floats, count: int) -> list[int]:
    """Up to `count` columns of `traces`, shape (scans, ions), of which the rest are mixtures."""
    sums = traces.sum(axis=0)
    left = traces / (sums + SIZE_OFFSET * sums.max() + 1e-30)
    whole = np.linalg.norm(left, axis=0)
    columns = []
    for _ in range(count):
        sizes = np.linalg.norm(left, axis=0)
        column = int(sizes.argmax())
        if sizes[column] <= DISTINCT * whole[column]:
            break
        columns.append(column)
        direction = left[:, column] / sizes[column]
        left = left - np.outer(direction, direction @ left)
    return columns


def _shares(scans: Floats, pure: list[int]) -> tuple[Floats, Floats]:
    """Each mass as multiples of the pure ions, and how far each could be wrong; both of shape (pure, masses).

    What a fit leaves over is mostly a difference in shape, and not noise. So all of it counts towards the error.
    """
    inverse = np.linalg.pinv(scans[:, pure])
    shares = inverse @ scans
    left = np.linalg.norm(scans - scans[:, pure] @ shares, axis=0) + SHAPE_ERROR * np.linalg.norm(scans, axis=0)
    return shares, np.outer(np.linalg.norm(inverse, axis=1), left)


def _has_one_apex(trace: Floats) -> bool:
    apex = int(trace.argmax())
    rises = (flank - np.minimum.accumulate(flank) for flank in (trace[apex:], trace[apex::-1]))
    return bool(max(rise.max() for rise in rises) < SECOND_APEX * trace[apex])


def _fit_group(survey: Survey, group: list[Target], tracks: Mapping[str, Track], skew: float) -> dict[str, Profile]:
    blocks = _blocks(survey, [tracks[target.id] for target in group], skew)
    if not blocks:
        return {}
    isomers: dict[frozenset[int], list[Target]] = {}  # they have no ion to themselves, so they count as one
    ions: set[int] = set()
    for target in group:
        isomers.setdefault(frozenset(target.ions), []).append(target)
        ions.update(target.ions, np.flatnonzero(tracks[target.id].best.spectrum > LEAST_ION).tolist())
    scans = np.vstack(blocks)
    candidates = sorted(ion for ion in ions if ion < scans.shape[1])
    pure = [candidates[column] for column in _purest(scans[:, candidates], len(isomers))]
    if len(pure) < 2:
        return {}
    for _ in range(2 * len(pure)):
        shares, errors = _shares(scans, pure)
        # An ion with a negative share of one profile is purer than the ion that was taken for its own.
        parts = (shares * scans[:, pure].sum(axis=0)[:, None])[:, candidates] / (scans[:, candidates].sum(axis=0) + 1)
        lowest = np.where((shares + errors)[:, candidates] < 0, parts, 0.0).min(axis=0)
        if lowest.min() > -LEAST_SHARE or candidates[lowest.argmin()] in pure:
            break
        pure[parts[:, lowest.argmin()].argmax()] = candidates[lowest.argmin()]
    shares, errors = _shares(scans, pure)
    heights = (shares * blocks[0][:, pure].max(axis=0)[:, None]).clip(0)

    # Each compound takes the profile in which its listed ions are largest, beside both that profile's base peak and
    # what the other profiles have of them.
    prominence = heights**2 / (heights.max(axis=1, keepdims=True) * heights.sum(axis=0) + 1e-30)
    owners: dict[int, list[list[Target]]] = {}
    for listed, members in isomers.items():
        profile = int(np.log(prominence[:, list(listed)] + 1e-3).sum(axis=1).argmax())
        owners.setdefault(profile, []).append(members)
    fitted = {}
    for profile, (members, *rivals) in owners.items():
        given = np.flatnonzero(shares[profile] > np.maximum(errors[profile], LEAST_SHARE)).tolist()
        spectrum = {ion: round(shares.item(profile, ion), 5) for ion in given}
        for family in (members, *rivals):
            own = heights[:, family[0].quant_ion]
            is_pure = len(family) > 1 or _has_one_apex(blocks[0][:, pure[profile]])
            for target in family if is_pure and own[profile] > LEAST_OWN * own.sum() else ():
                signal = Neighbour(id=target.id, ion=pure[profile], shares=spectrum, skew_scans=skew)
                fitted[target.id] = Profile(signal=signal, is_alone=not rivals, has_one_apex=len(family) == 1)
    return fitted
