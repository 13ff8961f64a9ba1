"""The candidates for every compound of a plan in one run: internal standards first, as they show the drift."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ions.finding import Candidates, Finding, Override, picture_of
from ions.identify.assign import assign_run
from ions.identify.odds import for_spectrum, likeliest_internal_standard
from ions.measure.candidates import candidates_of, faint_peak, integrated
from ions.measure.describe import describe
from ions.measure.refine import draw_by_hand, share_pair
from ions.measure.search import Search, search_for, traces_for
from ions.measure.surroundings import with_surroundings
from ions.plan import Plan, Target
from ions.signals import Signal
from ions.traces import Traces
from peakpick import table as col

DRIFT_SNR = 10.0  # a weaker internal standard is not trusted to show the drift
AUTOMATIC = Override()


def measure(
    signal: Signal,
    plan: Plan,
    seen_min: Mapping[str, float] | None = None,
    overrides: Mapping[str, Override] | None = None,
    pictures: bool = False,
) -> dict[str, Candidates]:
    """`seen_min` marks a calibration run, which is settled here, and gives the times at which it was seen to elute."""
    run = traces_for(signal, plan)
    overrides = overrides or {}
    targets = [target for target in plan.targets if target.id in plan.references]
    found: dict[str, Candidates] = {}
    searches: dict[str, Search | None] = {}
    drifts_min: dict[float, float] = {}  # of the internal standards, by their times in the standards
    for target in sorted(targets, key=lambda target: not target.is_internal_standard):
        rt_min = expected_min = plan.references[target.id].rt_min
        if seen_min and target.id in seen_min:
            expected_min = seen_min[target.id]
        elif drifts_min and not target.is_internal_standard:
            times_min = sorted(drifts_min)
            expected_min += float(np.interp(rt_min, times_min, [drifts_min[time] for time in times_min]))
        override = overrides.get(target.id, AUTOMATIC) if target.is_internal_standard else AUTOMATIC
        found[target.id], searches[target.id] = _candidates(run, plan, target, expected_min, override)
        settled = found[target.id].otherwise
        if settled.peak and settled.detected and settled.peak.snr >= DRIFT_SNR and for_spectrum(settled) >= 0:
            drifts_min[rt_min] = settled.peak.rt_min - rt_min

    absent = {id_ for id_, override in overrides.items() if override.absent}
    for early in filter(None, searches.values()):
        late = searches.get(early.reference.partner or "")
        if late and early.target.integration.overlap == "fit" and not {early.target.id, late.target.id} & absent:
            found |= _with_fitted_pair(early, late, found)
    for target in targets:  # last, so that redrawing one isomer leaves the other's fitted area as it was
        if target.id in overrides and not target.is_internal_standard:
            expected_min = found[target.id].otherwise.expected_min
            found[target.id], searches[target.id] = _candidates(run, plan, target, expected_min, overrides[target.id])
    for id_, search in searches.items():
        override = overrides.get(id_, AUTOMATIC)
        if search and not (override.absent or override.rt_min or override.bounds_min):  # a person has seen it
            found[id_] = with_surroundings(search, plan, found[id_])
    if seen_min is not None:
        chosen = assign_run(plan, found, {id_: (own.otherwise.expected_min, 0.0) for id_, own in found.items()})
        for target in targets:
            finding = _with_qualifier_peaks(run, plan, target, chosen[target.id][0])
            found[target.id] = Candidates(peaks=(), otherwise=finding, settled=True)
    if pictures:
        found |= {id_: _with_pictures(search, found[id_]) for id_, search in searches.items() if search}
    return {target.id: found[target.id] for target in targets}


def _candidates(
    run: Traces, plan: Plan, target: Target, expected_min: float, override: Override
) -> tuple[Candidates, Search | None]:
    ion = override.ion or target.lead_ion
    asked_min = [override.rt_min] if override.rt_min else list(override.bounds_min or ())
    search = search_for(run, plan, target, ion, expected_min, asked_min)
    nothing = Finding(peak=None, ion=ion, expected_min=expected_min, monitored=search is not None)
    if search is None or override.absent:
        settled = None
    elif asked_min:
        settled = _as_asked(search, override)
    elif target.is_internal_standard:
        settled = likeliest_internal_standard(candidates_of(search), search.reference)
    else:
        return Candidates(peaks=tuple(candidates_of(search)), otherwise=nothing), search
    return Candidates(peaks=(), otherwise=settled or nothing, settled=True), search


def _as_asked(search: Search, override: Override) -> Finding | None:
    """Within a person's bounds, or the peak under the time at which they pointed."""
    window = search.window
    if override.rt_min is None:
        return describe(search, draw_by_hand(window, override))
    bounds_min = window.time_min[window.table[:, [col.START, col.END]].astype(np.int64)]
    rows = np.flatnonzero((bounds_min[:, 0] <= override.rt_min) & (override.rt_min <= bounds_min[:, 1])).tolist()
    if rows:  # a rider comes after the peak that carries it
        return integrated(search, rows[-1])
    return faint_peak(search, override.rt_min)


def _with_fitted_pair(early: Search, late: Search, found: Mapping[str, Candidates]) -> dict[str, Candidates]:
    """The candidates of a compound and the later isomer that overlaps it, where a fit does better than a drop line."""
    if early.expected_min >= late.expected_min or found[early.target.id].settled or found[late.target.id].settled:
        return {}
    peaks = share_pair(early.window, (early.expected_min, late.expected_min), early.reference.width_min)
    if len(peaks) == 1:
        return {search.target.id: replace(found[search.target.id], remainder=peaks[0]) for search in (early, late)}
    shared = {}
    for search, peak in zip((early, late), peaks, strict=False):
        row = np.zeros(col.COLUMNS)
        bounds = search.window.time_min.searchsorted((peak.start_min, peak.end_min))
        row[[col.START, col.END]] = bounds.clip(0, len(search.window.time_min) - 1)
        row[[col.RT, col.WIDTH, col.HEIGHT]] = peak.rt_min, peak.width_min, peak.height
        own = found[search.target.id]
        kept = [one for one in own.peaks if one.peak and not peak.start_min < one.peak.rt_min < peak.end_min]
        kept.append(describe(search, row, fitted=peak))
        kept.sort(key=lambda one: one.peak.rt_min if one.peak else 0.0)
        shared[search.target.id] = replace(own, peaks=tuple(kept))
    return shared


def _with_qualifier_peaks(run: Traces, plan: Plan, target: Target, finding: Finding) -> Finding:
    """The finding, with the compound's peak on each of its other listed ions, so that each can have a curve."""
    if finding.peak is None or not finding.detected:
        return finding
    rt_min, half_min = finding.peak.rt_min, finding.peak.width_min / 2
    peaks = {}
    for ion in target.ions:
        search = search_for(run, plan, target, ion, finding.expected_min, [rt_min]) if ion != finding.ion else None
        if search and (rows := search.window.rows_between(rt_min - half_min, rt_min + half_min)):
            tallest = max((search.window.rows[index][col.HEIGHT], index) for index in rows)[1]
            peaks[ion] = integrated(search, tallest).peak or finding.peak
    return replace(finding, on_qualifiers=peaks)


def _with_pictures(search: Search, candidates: Candidates) -> Candidates:
    """Each candidate gets its own, and the choice of none gets one that shows them all."""

    def drawn(finding: Finding, shown: Sequence[Finding]) -> Finding:
        peaks = [other.peak for other in shown if other.peak]
        ions = finding.ion, *search.target.ions
        return replace(finding, picture=picture_of(search.window, ions, peaks, finding.expected_min))

    peaks = tuple(drawn(finding, [finding] if finding.detected else candidates.peaks) for finding in candidates.peaks)
    otherwise = drawn(candidates.otherwise, [candidates.otherwise, *candidates.peaks])
    return replace(candidates, peaks=peaks, otherwise=otherwise)
