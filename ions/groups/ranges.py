"""A compound that is everything between two times or two markers, such as cypermethrin or petroleum hydrocarbons."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ions.finding import Finding, Override
from ions.flags import IdentityFlag
from ions.groups.chromatograms import Chromatograms
from ions.groups.integrate_range import NOTABLE_SHARE, above_line, baseline_level, hump_under, peaks_of, sum_of
from ions.plan import NO_ION, Plan, Range, Reference, Target
from peakpick.flags import PeakFlag
from peakpick.peaks import Peak

FEWEST_POINTS = 5
SURROUNDINGS_MIN = 1.0  # of trace to either side of a range, from which its peaks' noise and baseline are found
MISSING_END_MIN = 0.05  # a trace that stops this far inside a range has cut it off
MARKER_WIDTHS = (1.5, 2.5)  # from a marker's apex back to its start, and on to its end, in widths at half height
UNLIKE_RATIO = 2.0  # a peak in which a qualifier is this many times too small is another substance
JUDGED_SD = 10.0  # but only if that qualifier should stand this far above its noise
ON_A_HUMP = 0.02  # of its height: a peak whose ends stand higher than this over its baseline
EDGE_WIDTHS = 0.75  # a peak whose top is this near an end of its range is still at a fifth of its height there
EDGE_REACH_MIN = 0.3
FURTHER_FALL_MIN = 1.0  # a hump that is still falling at the end of the trace is taken to go on for this long
DRIFT_SNR = 10.0  # a weaker internal standard or surrogate is not trusted to show the drift


@dataclass(frozen=True)
class Added:
    """An internal standard's or a surrogate's peak in one run."""

    peak: Peak
    ions: frozenset[int]  # that it is known to give
    drift_min: float
    usual_width_min: float  # in the standards


def added_compounds(plan: Plan, added_ids: Sequence[str], findings: Mapping[str, Finding]) -> list[Added]:
    """Those that a run shows, in time order."""
    added = []
    for target in plan.targets:
        finding = findings.get(target.id)
        if target.id in added_ids and finding and finding.peak and finding.detected:
            reference = plan.references[target.id]
            ions = frozenset({NO_ION, *target.ions, *(ion for ion, _ in reference.spectrum)})
            added.append(
                Added(
                    peak=finding.peak,
                    ions=ions,
                    drift_min=finding.peak.rt_min - reference.rt_min,
                    usual_width_min=reference.width_min,
                )
            )
    return sorted(added, key=lambda compound: compound.peak.rt_min)


def span_of(between: Sequence[float | str], references: Mapping[str, Reference]) -> tuple[float, float] | None:
    """From the start of the first marker's peak to the end of the second's; None unless both are located, in order."""
    ends_min = []
    for end, widths in zip(between, (-MARKER_WIDTHS[0], MARKER_WIDTHS[1]), strict=True):
        if not isinstance(end, str):
            ends_min.append(end)
        elif end in references:
            ends_min.append(references[end].rt_min + widths * references[end].width_min)
    if len(ends_min) < 2 or ends_min[0] >= ends_min[1]:
        return None
    return ends_min[0], ends_min[1]


def _drifted(span_min: tuple[float, float], added: Sequence[Added]) -> tuple[float, float]:
    trusted = [compound for compound in added if compound.peak.snr >= DRIFT_SNR]
    if not trusted:
        return span_min
    times_min = [compound.peak.rt_min for compound in trusted]
    start_drift, end_drift = np.interp(span_min, times_min, [compound.drift_min for compound in trusted]).tolist()
    return span_min[0] + start_drift, span_min[1] + end_drift


def _added_at(peak: Peak, ion: int, added: Sequence[Added]) -> Added | None:
    for compound in added:
        if ion in compound.ions and abs(peak.rt_min - compound.peak.rt_min) <= compound.usual_width_min:
            return compound
    return None


def _skimmed(run: Chromatograms, ion: int, peak: Peak, width_min: float) -> Peak:
    """A peak without the slice of hump that its drop lines take in, which belongs to the range."""
    start_min = max(peak.start_min, peak.rt_min - MARKER_WIDTHS[0] * width_min)
    end_min = min(peak.end_min, peak.rt_min + MARKER_WIDTHS[1] * width_min)
    time_min, intensity = run.recorded(ion, run.between(start_min, end_min))
    if len(time_min) < FEWEST_POINTS:
        return peak
    skimmed = above_line(time_min, intensity, (float(intensity[0]), float(intensity[-1])), [peak], ())
    is_on_a_hump = min(intensity[0], intensity[-1]) - peak.baseline_start > ON_A_HUMP * peak.height
    if not is_on_a_hump or not 0 < skimmed.area < peak.area:
        return peak
    return replace(skimmed, width_min=width_min, flags=(*skimmed.flags, PeakFlag.SKIMMED))


def off_the_hump(run: Chromatograms, target: Target, finding: Finding, width_min: float) -> Finding | None:
    """An added compound's finding with its peak skimmed off the hump that it stands on; None if it stands on none."""
    if finding.peak is None or not finding.detected:
        return None
    rt_min = finding.peak.rt_min
    peaks = peaks_in(run, target, finding.ion, (rt_min - width_min, rt_min + width_min))
    if not peaks:
        return None
    peak = max(peaks, key=lambda peak: peak.height)
    skimmed = _skimmed(run, finding.ion, peak, width_min)
    return None if skimmed is peak else replace(finding, peak=skimmed, valley=0.0)


def peaks_in(run: Chromatograms, target: Target, ion: int, span_min: tuple[float, float]) -> list[Peak]:
    around = run.between(span_min[0] - SURROUNDINGS_MIN, span_min[1] + SURROUNDINGS_MIN)
    peaks = peaks_of(*run.recorded(ion, around), target.integration)
    return [peak for peak in peaks if span_min[0] <= peak.rt_min <= span_min[1]]


def _is_on_edge(peak: Peak, span_min: tuple[float, float]) -> bool:
    """Whether a slight shift would take a whole peak into the sum, or out of it."""
    return any(abs(peak.rt_min - edge_min) < EDGE_WIDTHS * peak.width_min for edge_min in span_min)


def is_unlike(run: Chromatograms, peak: Peak, ion: int, ratios: Mapping[int, float]) -> bool:
    """Whether a peak lacks a qualifier. Too much of one proves nothing, as the matrix may add to it."""
    around = run.between(peak.rt_min - SURROUNDINGS_MIN, peak.rt_min + SURROUNDINGS_MIN)
    for other in ratios.keys() - {ion}:
        expected = ratios[other] / ratios[ion]
        is_judged = expected * peak.height > JUDGED_SD * run.noise(other, around)
        if is_judged and run.ratio(other, ion, [peak]) < expected / UNLIKE_RATIO:
            return True
    return False


def measure_range(
    run: Chromatograms,
    target: Target,
    range_: Range,
    ratios: Mapping[int, float],
    added: Sequence[Added],
    override: Override,
) -> Finding:
    """The range in one run, moved with the `added` compounds and without their peaks. `ratios` are the standards'."""
    ion = override.ion or target.lead_ion
    span_min = override.bounds_min or _drifted(range_.span_min, added)
    nothing = Finding(peak=None, ion=ion, expected_min=sum(span_min) / 2)
    scans = run.between(*span_min)
    time_min, intensity = run.recorded(ion, scans)
    if len(time_min) < FEWEST_POINTS:
        return replace(nothing, monitored=False)
    if override.absent:
        return nothing
    around = peaks_in(run, target, ion, (span_min[0] - EDGE_REACH_MIN, span_min[1] + EDGE_REACH_MIN))
    members, taken_off = [], []
    for peak in (peak for peak in around if span_min[0] <= peak.rt_min <= span_min[1]):
        compound = _added_at(peak, ion, added)
        if compound is None:
            members.append(peak)
        else:
            taken_off.append(_skimmed(run, ion, peak, compound.usual_width_min))
    unlike, on_edge = [], []
    if override.bounds_min:
        lower_end = float(min(intensity[0], intensity[-1]))
        level = baseline_level(*run.recorded(ion), span_min).height if range_.level_baseline else lower_end
        total = above_line(time_min, intensity, override.baseline or (level, level), members, taken_off)
    elif range_.level_baseline:
        line = baseline_level(*run.recorded(ion), span_min)
        total = above_line(time_min, intensity, (line.height, line.height), members, taken_off)
        hidden_area = line.fall_per_min * FURTHER_FALL_MIN * 60 * (span_min[1] - span_min[0])
        if hidden_area > NOTABLE_SHARE * total.area > 0:
            total = replace(total, flags=(*total.flags, IdentityFlag.BASELINE))
    else:
        if range_.peaks_alike and ion in ratios:
            unlike = [peak for peak in members if is_unlike(run, peak, ion, ratios)]
            members = [peak for peak in members if peak not in unlike]
        on_edge = [peak for peak in around if _is_on_edge(peak, span_min) and not _added_at(peak, ion, added)]
        hump = hump_under(time_min, intensity, [*members, *unlike, *taken_off])
        if not members:
            uncounted = replace(hump, flags=(PeakFlag.WEAK, IdentityFlag.HUMP)) if hump else None
            return replace(
                nothing, peak=uncounted, nearby=max(unlike + on_edge, key=lambda peak: peak.area, default=None)
            )
        total = sum_of(members)
        if hump:
            total = replace(total, flags=(*total.flags, IdentityFlag.HUMP))
    if time_min[0] - span_min[0] > MISSING_END_MIN or span_min[1] - time_min[-1] > MISSING_END_MIN:
        total = replace(total, flags=tuple(dict.fromkeys((*total.flags, PeakFlag.CUT_OFF))))
    others = tuple(other for other in target.ions if other not in (ion, NO_ION))
    notable = [peak for peak in unlike + on_edge if peak.area >= NOTABLE_SHARE * total.area]
    return replace(
        nothing,
        peak=total,
        ions=others,
        ratios=tuple(run.ratio(other, ion, members or [total]) for other in others),
        noises=tuple(run.noise(other, scans) for other in others),
        nearby=max(notable, key=lambda peak: peak.area, default=None),
    )


def usual_ratios(target: Target, findings: Sequence[Finding]) -> dict[int, float]:
    """Each ion's median ratio to the quantitation ion, over the standards' findings."""
    by_ion: dict[int, list[float]] = {target.lead_ion: [1.0]}
    for finding in findings:
        for ion, ratio in zip(finding.ions, finding.ratios, strict=True):
            if not math.isnan(ratio):
                by_ion.setdefault(ion, []).append(ratio)
    medians = {ion: statistics.median(ratios) for ion, ratios in by_ion.items()}
    base = max(medians.get(target.quant_ion, 1.0), 1e-6)
    return {ion: ratio / base for ion, ratio in medians.items() if ratio > 0}


def with_ratios(reference: Reference, target: Target, ratios: Mapping[int, float]) -> Reference:
    """The total signal is no ion, and so is not the base peak that thresholds are taken from."""
    return replace(
        reference,
        ratios=ratios,
        base_ratio=max((ratio for ion, ratio in ratios.items() if ion != NO_ION), default=1.0),
        absent=tuple(ion for ion in target.qualifiers if ion not in ratios),
    )


def learn_range(
    standards: Sequence[tuple[Chromatograms, Sequence[Added]]], target: Target, range_: Range
) -> tuple[Reference, Range]:
    """What the standards that hold it show, each with its added compounds."""
    findings = [measure_range(run, target, range_, {}, added, Override()) for run, added in standards]
    seen = [
        (run, finding, finding.peak)
        for (run, _), finding in zip(standards, findings, strict=True)
        if finding.peak and finding.detected
    ]
    start_min, end_min = range_.span_min
    if not seen:
        return Reference(
            rt_min=(start_min + end_min) / 2, width_min=(end_min - start_min) / 4, in_standards=False
        ), range_
    ratios = usual_ratios(target, [finding for _, finding, _ in seen])
    top_run, _, top = max(seen, key=lambda standard: standard[2].area)
    reference = Reference(
        rt_min=top.rt_min, width_min=top.width_min, area=statistics.median(peak.area for _, _, peak in seen)
    )
    # The peaks of a mixture such as an Aroclor differ in their ions, and cannot be held against one set of ratios.
    peaks_alike = target.lead_ion != NO_ION and not any(
        peak.area >= NOTABLE_SHARE * top.area and is_unlike(top_run, peak, target.lead_ion, ratios)
        for peak in peaks_in(top_run, target, target.lead_ion, range_.span_min)
    )
    return with_ratios(reference, target, ratios), replace(range_, peaks_alike=peaks_alike)
