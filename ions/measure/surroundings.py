"""What one run shows around a compound's candidates: each one's fit, and the like peaks that could be part of it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ions.finding import Candidates, Finding
from ions.fit.fit_peak import fit_of
from ions.fit.shoulder import shoulder_at
from ions.identify.odds import for_spectrum, scatter_min
from ions.measure.candidates import FAINT_SNR, PARTS_WIDTHS, is_spike
from ions.measure.describe import BROAD, describe
from ions.measure.search import OUTSIDE_MIN, Search
from ions.plan import NO_ION, Plan
from peakpick import table as col
from peakpick.noise import local_noise
from peakpick.peaks import Peak

BROADER_RUN = 1.5  # the parts of a split peak lie further apart in a run that is up to this many times broader
LEAST_PART = 0.1  # of the peak's area; a smaller part could not matter
CROWD = 2  # with this many more such peaks around, one lies beside the compound by chance
CROWD_SIZE = 0.5  # those count that have this share of its area
OVERLOAD_FRONT = 2.0  # widths at half height, before its apex, at which a triangle starts
SHOULDER_ERRORS = 7.0  # standard errors from which a peak without an apex is real
SHOULDER_POINTS = 2.6  # it is fitted no narrower than this, or there would be too few points
LACKING_SHARE, LACKING_ERRORS = 0.5, 2.0  # it is another substance's if a qualifier has surely less than this share
AREA_PER_HEIGHT_WIDTH = 1.064  # of a Gaussian
RAISED_SD = 7.0  # a trace that ends this far above its noise was cut off on a peak


def with_surroundings(search: Search, plan: Plan, candidates: Candidates) -> Candidates:
    """Each peak with its fit and the like peaks beside it; and the choice of none with what speaks against that."""
    peaks = tuple(_of_finding(search, plan, finding) for finding in candidates.peaks)
    otherwise = _of_finding(search, plan, candidates.otherwise)
    if not otherwise.detected:
        beside = (*_like_peaks(search, plan, None), *_shoulder(search))
        otherwise = replace(otherwise, monitored=_was_recorded(search, plan), beside=beside)
    return replace(candidates, peaks=peaks, otherwise=otherwise)


def _of_finding(search: Search, plan: Plan, finding: Finding) -> Finding:
    peak, window, reference = finding.peak, search.window, search.reference
    if peak is None or not finding.detected:
        return finding
    isomer_min = math.nan
    if reference.partner and reference.partner in plan.references:
        isomer_min = peak.rt_min + plan.references[reference.partner].rt_min - reference.rt_min
    fit = fit_of(window.time_min, window.intensity, window.table, peak, reference.width_min, isomer_min)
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
    return not _ends_on_an_overload(search)


def _ends_on_an_overload(search: Search) -> bool:
    """Whether the trace starts to climb at the compound's time, and is still far over the standards' when it ends."""
    window, reference = search.window, search.reference
    reach_min = PARTS_WIDTHS * reference.width_min
    times_min = search.expected_min - reach_min, search.expected_min + reach_min
    before, after = np.interp(times_min, window.time_min, window.intensity).tolist()
    height = reference.area / (60 * reference.width_min)
    return reference.in_standards and after - before > height and window.intensity.item(-1) - after > height


def _like_peaks(search: Search, plan: Plan, peak: Peak | None) -> tuple[Finding, ...]:
    """The other peaks with the compound's spectrum that may be part of it; without a peak, all of it, overloaded.

    An overloaded peak starts at the compound's time, and has its apex wherever the column runs out of room for it.
    """
    window, reference = search.window, search.reference
    rt_min, width_min = (peak.rt_min, peak.width_min) if peak else (search.expected_min, reference.width_min)
    reach_min = PARTS_WIDTHS * min(width_min, BROADER_RUN * reference.width_min)
    found = []
    for index, row in enumerate(window.rows):
        if row[col.SNR] < FAINT_SNR or (peak and row[col.AREA] < LEAST_PART * peak.area):
            continue
        is_part = peak is not None and abs(row[col.RT] - rt_min) < reach_min
        is_overloaded = (
            window.time_min.item(int(row[col.START])) < rt_min + reach_min
            and row[col.RT] > rt_min
            and row[col.WIDTH] > BROAD * reference.width_min + reference.lag_min(row[col.HEIGHT])
            and row[col.RT] - OVERLOAD_FRONT * row[col.WIDTH] < rt_min + reach_min
        )
        is_inside = peak is not None and peak.start_min <= row[col.RT] <= peak.end_min
        if is_inside or is_spike(row, reference):
            continue
        if is_overloaded or (is_part and not _is_one_of_a_crowd(search, plan, row, rt_min)):
            like = describe(search, window.table[index])
            if search.ion == NO_ION or for_spectrum(like) >= 0:
                found.append(like)
    return tuple(found)


def _shoulder(search: Search) -> tuple[Finding, ...]:
    """A peak at the expected time that has the compound's ions, and no apex of its own."""
    window, reference = search.window, search.reference
    step_min = (window.time_min.item(-1) - window.time_min.item(0)) / (len(window.time_min) - 1)
    width_min = max(reference.width_min, SHOULDER_POINTS * step_min)
    reach_min = scatter_min(reference)
    if window.rows_between(search.expected_min - reach_min - width_min, search.expected_min + reach_min + width_min):
        return ()
    times_min = [search.expected_min + share * reach_min for share in (-1.0, -0.5, 0.0, 0.5, 1.0)]
    fits = [(*shoulder_at(window.time_min, window.intensity, rt_min, width_min), rt_min) for rt_min in times_min]
    height, error, rt_min = max(fits, key=lambda fit: fit[0] / (fit[1] or math.inf))
    if not height > SHOULDER_ERRORS * error > 0:
        return ()
    for ion, trace in zip(window.ions[1:], window.traces[1:], strict=True):
        if ion in search.target.ions and ion in reference.ratios and ion not in reference.shared:
            expected = height * reference.ratios[ion] / reference.ratios[search.ion]
            found, error = shoulder_at(window.time_min, trace, rt_min, width_min)
            if found + LACKING_ERRORS * error < LACKING_SHARE * expected:
                return ()
    peak = Peak(
        rt_min=rt_min,
        start_min=rt_min - width_min,
        end_min=rt_min + width_min,
        area=AREA_PER_HEIGHT_WIDTH * 60 * height * width_min,
        height=height,
        width_min=width_min,
        snr=SHOULDER_ERRORS,
        tailing=1.0,
        baseline_start=0.0,
        baseline_end=0.0,
        flags=(),
    )
    return (Finding(peak=peak, ion=search.ion, expected_min=search.expected_min),)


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
