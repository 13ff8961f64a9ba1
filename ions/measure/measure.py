"""Measure every compound of a plan in one run: internal standards first, as they show the drift."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ions.finding import Finding, Override
from ions.measure.choose import WRONG_IONS, mismatch, rows_between
from ions.measure.describe import finding_of, flagged_peak
from ions.measure.pick import Picked, pick
from ions.measure.refine import draw_by_hand, share_pair
from ions.measure.scene import Scene, reach_min
from ions.plan import NO_ION, Plan, Target
from ions.signals import Signal
from peakpick import table as col
from peakpick.peaks import Peak, peak_from_row

DRIFT_SNR = 10.0
AUTOMATIC = Override()


def measure(
    signal: Signal,
    plan: Plan,
    seen_min: Mapping[str, float] | None = None,
    overrides: Mapping[str, Override] | None = None,
    pictures: bool = False,
) -> dict[str, Finding]:
    """A finding for each located compound.

    `seen_min` marks a calibration run and gives the times at which its compounds were located.
    """
    scene, overrides = Scene(signal, plan, pictures), overrides or {}
    targets = [target for target in plan.targets if target.id in plan.references]
    findings, picks, drift = dict[str, Finding](), dict[str, Picked | None](), list[tuple[float, float]]()
    for target in sorted(targets, key=lambda target: not target.is_internal_standard):
        expected_min = (seen_min or {}).get(target.id) or _expected_min(plan, target, drift)
        override = overrides.get(target.id, AUTOMATIC) if target.is_internal_standard else AUTOMATIC
        findings[target.id], picks[target.id] = _find(scene, target, expected_min, override)
        if target.is_internal_standard:
            drift = sorted(drift + _drift(scene, target, findings[target.id], picks[target.id]))
    absent = {id_ for id_, override in overrides.items() if override.absent}
    for target in targets:
        partner = plan.references[target.id].partner
        if partner and target.integration.overlap == "fit" and not {target.id, partner} & absent:
            findings |= _share(scene, (target, scene.targets[partner]), findings, picks)
    for target in targets:  # last, so that redrawing one isomer leaves the other's fitted area as it was
        if target.id in overrides and not target.is_internal_standard:
            findings[target.id], _ = _find(scene, target, findings[target.id].expected_min, overrides[target.id])
    if seen_min is not None:
        findings |= {target.id: _with_qualifier_peaks(scene, target, findings[target.id]) for target in targets}
    return findings


def _expected_min(plan: Plan, target: Target, drift: list[tuple[float, float]]) -> float:
    """The reference time, moved as the internal standards around it have moved."""
    rt_min = plan.references[target.id].rt_min
    if target.is_internal_standard or not drift:
        return rt_min
    return rt_min + float(np.interp(rt_min, [at for at, _ in drift], [by for _, by in drift]))


def _drift(scene: Scene, target: Target, finding: Finding, picked: Picked | None) -> list[tuple[float, float]]:
    reference = scene.plan.references[target.id]
    if not (picked and picked.row is not None and finding.detected and picked.row[col.SNR] >= DRIFT_SNR):
        return []
    right = mismatch(scene.traces, picked.stretch, picked.row, target, reference, finding.ion) < WRONG_IONS
    return [(reference.rt_min, picked.row[col.RT] - reference.rt_min)] * right


def _find(scene: Scene, target: Target, expected_min: float, override: Override) -> tuple[Finding, Picked | None]:
    reference, ion = scene.plan.references[target.id], override.ion or target.lead_ion
    reach, shift = reach_min(scene.plan, target), expected_min - reference.rt_min
    span = expected_min - reach, expected_min + reach
    asked = [*(override.bounds_min or ()), *([override.rt_min] if override.rt_min else [])]
    stretch = scene.stretch(target, ion, (min([span[0], *asked]), max([span[1], *asked])), expected_min)
    if stretch is None:
        return Finding(None, ion, expected_min, monitored=False), None
    if not (target.is_internal_standard and ion != NO_ION):
        span = max(span[0], reference.earliest_min + shift), min(span[1], reference.latest_min + shift)
    if override.bounds_min or override.absent:
        picked = Picked(stretch, draw_by_hand(stretch, override) if override.bounds_min else None)
    else:
        picked = pick(scene, target, stretch, ion, span, expected_min, override.rt_min)
    peak = flagged_peak(scene, target, picked, ion, expected_min)
    return finding_of(scene, target, picked, peak, ion, expected_min), picked


def _share(
    scene: Scene, pair: tuple[Target, Target], findings: Mapping[str, Finding], picks: Mapping[str, Picked | None]
) -> dict[str, Finding]:
    """New findings for a compound and the later isomer that overlaps it, if a fit does better than a drop line."""
    (early, late), (first, second) = (scene.plan.references[t.id] for t in pair), (picks[t.id] for t in pair)
    expected = findings[pair[0].id].expected_min, findings[pair[1].id].expected_min
    if late.rt_min < early.rt_min or not (
        first and second and first.stretch is second.stretch and expected[0] < expected[1]
    ):
        return {}
    stretch, shared = first.stretch, {}
    peaks = share_pair(stretch, (first.index, second.index), expected, early.width_min)
    for one, peak, expected_min in zip(pair, peaks or (), expected, strict=False):
        row = np.zeros(col.COLUMNS)
        row[[col.START, col.END]] = stretch.time_min.searchsorted((peak.start_min, peak.end_min))
        row[[col.RT, col.WIDTH]] = peak.rt_min, peak.width_min
        shared[one.id] = finding_of(scene, one, Picked(stretch, row), peak, one.lead_ion, expected_min)
    return shared


def _with_qualifier_peaks(scene: Scene, target: Target, finding: Finding) -> Finding:
    """The finding, with the compound's peak on each of its other listed ions."""
    if finding.peak is None or not finding.detected:
        return finding
    peak, peaks = finding.peak, dict[int, Peak]()
    span = peak.rt_min - peak.width_min / 2, peak.rt_min + peak.width_min / 2
    for ion in target.ions:
        stretch = scene.stretch(target, ion, span, peak.rt_min) if ion != finding.ion else None
        if stretch and rows_between(stretch, *span):
            row = pick(scene, replace(target, is_internal_standard=False), stretch, ion, span, peak.rt_min).row
            peaks |= {} if row is None else {ion: peak_from_row(stretch.time_min, row)}
    return replace(finding, on_qualifiers=peaks)
