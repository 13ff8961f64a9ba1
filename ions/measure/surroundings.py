"""What one run shows around a compound's candidates: each one's fit, and the like peaks that could be part of it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ions.finding import Candidates, Finding
from ions.fit.fit_peak import fit_of
from ions.identify.odds import for_spectrum, scatter_min
from ions.measure.candidates import FAINT_SNR, PARTS_WIDTHS, is_spike
from ions.measure.describe import describe
from ions.measure.search import OUTSIDE_MIN, Search
from ions.measure.without_apex import overload_of, shoulder_of
from ions.plan import NO_ION, Plan
from peakpick import table as col
from peakpick.noise import local_noise
from peakpick.peaks import Peak

BROADER_RUN = 1.5  # the parts of a split peak lie further apart in a run that is up to this many times broader
LEAST_PART = 0.1  # of the peak's area; a smaller part could not matter
CROWD = 2  # with this many more such peaks around, one lies beside the compound by chance
CROWD_SIZE = 0.5  # those count that have this share of its area
RAISED_SD = 7.0  # a trace that ends this far above its noise was cut off on a peak


def with_surroundings(search: Search, plan: Plan, candidates: Candidates) -> Candidates:
    """Each peak with its fit and the like peaks beside it; and the choice of none with what speaks against that."""
    overload = overload_of(search)
    peaks = tuple(_of_finding(search, plan, finding, overload) for finding in candidates.peaks)
    otherwise = _of_finding(search, plan, candidates.otherwise, overload)
    if not otherwise.detected:
        unseen = overload or shoulder_of(search)
        otherwise = replace(otherwise, monitored=_was_recorded(search, plan), beside=(unseen,) if unseen else ())
    return replace(candidates, peaks=peaks, otherwise=otherwise)


def _of_finding(search: Search, plan: Plan, finding: Finding, overload: Finding | None) -> Finding:
    peak, window, reference = finding.peak, search.window, search.reference
    if peak is None or not finding.detected:
        return finding
    isomer_min = math.nan
    if reference.partner and reference.partner in plan.references:
        isomer_min = peak.rt_min + plan.references[reference.partner].rt_min - reference.rt_min
    fit = fit_of(window.time_min, window.intensity, window.table, peak, reference.width_min, isomer_min)
    if overload and overload.peak and peak.area < overload.peak.area / 2:
        return replace(finding, fit=fit, beside=(overload,))
    return replace(finding, fit=fit, beside=_like_peaks(search, plan, peak))


def _was_recorded(search: Search, plan: Plan) -> bool:
    """Whether the run would have shown a peak in the retention window.

    A SIM group may well change inside the window. It must then hold the expected time, and not end on a peak's flank.
    """
    time_min, y, reference = search.combined.time_min, search.combined.intensity, search.reference
    least_min = scatter_min(reference) + reference.width_min / 2
    window_min = 0.0 if search.target.is_internal_standard else plan.windows_min[search.target.id]
    for end in (0, -1):
        room_min = abs(time_min.item(end) - search.expected_min)
        if room_min < least_min:
            return False
        if room_min < min(window_min, OUTSIDE_MIN) + reference.width_min:
            near = y[abs(time_min - time_min[end]) <= PARTS_WIDTHS * reference.width_min]
            noise = max(search.combined_noise, local_noise(y, len(y) - 1 if end else 0))
            if y.item(end) - np.quantile(near, 0.25) > RAISED_SD * noise:
                return False
    return True


def _like_peaks(search: Search, plan: Plan, peak: Peak) -> tuple[Finding, ...]:
    """The other peaks with the compound's spectrum that are near enough to be part of it."""
    window, reference = search.window, search.reference
    reach_min = PARTS_WIDTHS * min(peak.width_min, BROADER_RUN * reference.width_min)
    found = []
    for index in window.rows_between(peak.rt_min - reach_min, peak.rt_min + reach_min):
        row = window.rows[index]
        is_notable = row[col.SNR] >= FAINT_SNR and row[col.AREA] >= LEAST_PART * peak.area
        is_inside = peak.start_min <= row[col.RT] <= peak.end_min
        if is_inside or not is_notable or is_spike(row, reference):
            continue
        if _is_one_of_a_crowd(search, plan, row, peak.rt_min):
            continue
        like = describe(search, window.table[index])
        if search.ion == NO_ION or for_spectrum(like) >= 0:
            found.append(like)
    return tuple(found)


def _is_one_of_a_crowd(search: Search, plan: Plan, row: Sequence[float], rt_min: float) -> bool:
    """Whether the trace is so full of peaks from outside the method that this one's place says nothing."""
    drift_min, width_min = search.expected_min - search.reference.rt_min, search.reference.width_min
    count = 0
    for other in search.combined.rows:
        if other[col.AREA] > CROWD_SIZE * row[col.AREA] and abs(other[col.RT] - rt_min) > PARTS_WIDTHS * width_min:
            usual_min = other[col.RT] - drift_min
            count += all(
                abs(plan.references[id_].rt_min - usual_min) > width_min for id_ in plan.eluting_near(usual_min)
            )
    return count >= CROWD
