"""The candidates for every compound of a plan in one run: internal standards first, as they show the drift."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ions.finding import Candidates, Finding, Override, picture_of
from ions.identify.assign import assign_run, chains_of
from ions.identify.odds import for_spectrum
from ions.measure.describe import describe
from ions.measure.gather import bump, gather, integrated, rows_between
from ions.measure.internal_standard import likeliest_internal_standard
from ions.measure.refine import draw_by_hand, share_pair
from ions.measure.scene import Scene, reach_min
from ions.plan import Plan, Reference, Target
from ions.signals import Signal
from ions.traces import Stretch
from peakpick import table as col
from peakpick.peaks import Peak

DRIFT_SNR = 10.0
AUTOMATIC = Override()


def measure(
    signal: Signal,
    plan: Plan,
    seen_min: Mapping[str, float] | None = None,
    overrides: Mapping[str, Override] | None = None,
    pictures: bool = False,
) -> dict[str, Candidates]:
    """`seen_min` marks a calibration run, which is settled here, and gives the times at which it was seen to elute."""
    scene, overrides = Scene(signal, plan, pictures), overrides or {}
    targets = [target for target in plan.targets if target.id in plan.references]
    found, stretches, drift = dict[str, Candidates](), dict[str, Stretch | None](), list[tuple[float, float]]()
    for target in sorted(targets, key=lambda target: not target.is_internal_standard):
        reference, override = plan.references[target.id], overrides.get(target.id, AUTOMATIC)
        expected_min = (seen_min or {}).get(target.id) or _expected_min(
            reference, [] if target.is_internal_standard else drift
        )
        found[target.id], stretches[target.id] = _candidates(
            scene, target, expected_min, override if target.is_internal_standard else AUTOMATIC
        )
        one = found[target.id].otherwise
        if one.peak and one.detected and one.peak.snr >= DRIFT_SNR and for_spectrum(one) >= 0:
            drift = sorted([*drift, (reference.rt_min, one.peak.rt_min - reference.rt_min)])
    absent = {id_ for id_, override in overrides.items() if override.absent}
    for target in targets:
        partner, stretch = plan.references[target.id].partner, stretches[target.id]
        if (
            partner
            and stretch
            and stretch is stretches[partner]
            and target.integration.overlap == "fit"
            and not {target.id, partner} & absent
        ):
            found |= _with_fitted_pair(scene, (target, scene.targets[partner]), stretch, found)
    for target in targets:  # last, so that redrawing one isomer leaves the other's fitted area as it was
        if target.id in overrides and not target.is_internal_standard:
            found[target.id], stretches[target.id] = _candidates(
                scene, target, found[target.id].otherwise.expected_min, overrides[target.id]
            )
    if seen_min is not None:
        chosen = assign_run(
            plan, chains_of(plan), found, {id_: (own.otherwise.expected_min, 0.0) for id_, own in found.items()}
        )
        found = {t.id: Candidates((), _with_qualifier_peaks(scene, t, chosen[t.id][0]), True) for t in targets}
    return {t.id: _with_picture(scene, t, stretches[t.id], found[t.id]) for t in targets}


def _expected_min(reference: Reference, drift: list[tuple[float, float]]) -> float:
    """The reference time, moved as the internal standards around it have moved."""
    at = bisect_left(drift, (reference.rt_min,))
    if not 0 < at < len(drift):
        return reference.rt_min + (drift[min(at, len(drift) - 1)][1] if drift else 0.0)
    (before, early), (after, late) = drift[at - 1 : at + 1]
    return reference.rt_min + early + (late - early) * (reference.rt_min - before) / (after - before)


def _candidates(
    scene: Scene, target: Target, expected_min: float, override: Override
) -> tuple[Candidates, Stretch | None]:
    reference, ion = scene.plan.references[target.id], override.ion or target.lead_ion
    reach, lag = reach_min(scene.plan, target), reference.lag_min(0.0)
    span = min(expected_min - reach, reference.rt_min), expected_min + max(reach, lag + reach / 2)
    asked = [*(override.bounds_min or ()), *([override.rt_min] if override.rt_min else [])]
    stretch = scene.stretch(target, ion, (min([span[0], *asked]), max([span[1], *asked])), expected_min)
    nothing = Finding(None, ion, expected_min, monitored=stretch is not None)
    if stretch is None or override.absent:
        return Candidates((), nothing, True), stretch
    if asked:
        return Candidates((), _as_asked(scene, target, stretch, ion, expected_min, override) or nothing, True), stretch
    peaks = gather(scene, target, stretch, ion, span, expected_min)
    if target.is_internal_standard:
        return Candidates((), likeliest_internal_standard(peaks, reference) or nothing, True), stretch
    return Candidates(tuple(peaks), nothing), stretch


def _as_asked(
    scene: Scene, target: Target, stretch: Stretch, ion: int, expected_min: float, override: Override
) -> Finding | None:
    """Within a person's bounds, or the peak under the time at which they pointed."""
    if override.rt_min is None:
        return describe(scene, target, stretch, draw_by_hand(stretch, override), ion, expected_min)
    bounds = stretch.time_min[stretch.table[:, [col.START, col.END]].astype(np.int64)]
    rows = np.flatnonzero((bounds[:, 0] <= override.rt_min) & (override.rt_min <= bounds[:, 1])).tolist()
    if rows:  # a rider comes after the peak that carries it
        return integrated(scene, target, stretch, rows[-1], ion, expected_min)
    return bump(scene, target, stretch, ion, override.rt_min, expected_min)


def _with_fitted_pair(
    scene: Scene, pair: tuple[Target, Target], stretch: Stretch, found: Mapping[str, Candidates]
) -> dict[str, Candidates]:
    """The candidates of a compound and the later isomer that overlaps it, where a fit does better than a drop line."""
    early, late = (found[target.id].otherwise.expected_min for target in pair)
    if early >= late or any(found[target.id].settled for target in pair):
        return {}
    half, rows = (late - early) / 2, list[int | None]()
    for low, high in ((early - 2 * half, early + half), (early + half, late + 2 * half)):
        rows.append(max(rows_between(stretch, low, high), key=lambda k: stretch.rows[k][col.HEIGHT], default=None))
    peaks = share_pair(stretch, (rows[0], rows[1]), (early, late), scene.plan.references[pair[0].id].width_min)
    shared = {}
    for target, peak in zip(pair, peaks or (), strict=False):
        row, own = np.zeros(col.COLUMNS), found[target.id]
        row[[col.START, col.END]] = stretch.time_min.searchsorted((peak.start_min, peak.end_min))
        row[[col.RT, col.WIDTH]] = peak.rt_min, peak.width_min
        fitted = describe(scene, target, stretch, row, target.lead_ion, own.otherwise.expected_min, peak=peak)
        kept = [one for one in own.peaks if one.peak and not peak.start_min < one.peak.rt_min < peak.end_min]
        shared[target.id] = replace(
            own, peaks=tuple(sorted([*kept, fitted], key=lambda one: one.peak.rt_min if one.peak else 0))
        )
    return shared


def _with_qualifier_peaks(scene: Scene, target: Target, finding: Finding) -> Finding:
    """The finding, with the compound's peak on each of its other listed ions."""
    if finding.peak is None or not finding.detected:
        return finding
    peak, peaks = finding.peak, dict[int, Peak]()
    span = peak.rt_min - peak.width_min / 2, peak.rt_min + peak.width_min / 2
    for ion in target.ions:
        stretch = scene.stretch(target, ion, span, peak.rt_min) if ion != finding.ion else None
        if stretch and (rows := rows_between(stretch, *span)):
            tallest = max((stretch.rows[k][col.HEIGHT], k) for k in rows)[1]
            peaks[ion] = integrated(scene, target, stretch, tallest, ion, finding.expected_min).peak or peak
    return replace(finding, on_qualifiers=peaks)


def _with_picture(scene: Scene, target: Target, stretch: Stretch | None, candidates: Candidates) -> Candidates:
    """Each candidate gets its own, and the choice of none gets one that shows them all."""
    if not (scene.pictures and stretch):
        return candidates

    def drawn(one: Finding, shown: Sequence[Finding]) -> Finding:
        peaks = [other.peak for other in shown if other.peak]
        return replace(one, picture=picture_of(scene.traces, stretch, (one.ion, *target.ions), peaks, one.expected_min))

    peaks = tuple(drawn(one, [one] if one.detected else candidates.peaks) for one in candidates.peaks)
    return replace(
        candidates, peaks=peaks, otherwise=drawn(candidates.otherwise, [candidates.otherwise, *candidates.peaks])
    )
