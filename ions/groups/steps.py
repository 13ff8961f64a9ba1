"""Locating, measuring and choosing for a whole method: its ordinary compounds, total-ion peaks and ranges.

Total-ion peaks are found on the total signal, as an FID's are. Ranges come last, as their markers are other compounds.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ions.finding import Candidates, Finding, Override
from ions.flags import RemarkKind
from ions.groups.chromatograms import Chromatograms, as_channel
from ions.groups.like_peaks import like_peaks_min
from ions.groups.place_range import placed_range
from ions.groups.ranges import (
    added_compounds,
    learn_range,
    measure_range,
    off_the_hump,
    span_of,
    usual_ratios,
    with_ratios,
)
from ions.groups.series import Solution, joined, kept_apart, locate_in_series, part_of
from ions.identify.choose import choose
from ions.locate.locate import Located, Remark, follow_check_standard, locate
from ions.locate.survey import Standard
from ions.measure.measure import measure
from ions.plan import NO_ION, Plan, Range, RetentionRule, Target
from ions.reuse import Reuse
from ions.signals import Signal, edges_for, with_bins

AUTOMATIC = Override()
NOISE_REACH_MIN = 0.5


@dataclass(frozen=True)
class Groups:
    """What a method says of the compounds that are not one peak on one ion."""

    between: Mapping[str, tuple[float | str, float | str]] = field(default_factory=dict)  # times, or markers' ids
    level_baseline: Collection[str] = ()
    on_total: tuple[str, ...] = ()  # single peaks on an MS's total signal
    added: tuple[str, ...] = ()  # internal standards and surrogates, which are no part of any range
    without_standard: Collection[str] = ()
    doubt_the_ions: bool = False  # warn where the listed ions may not single out the one peak that is meant


def _ordinary(plan: Plan) -> Plan:
    if not plan.ranges and not plan.on_total:
        return plan
    return part_of(plan, {target.id for target in plan.targets} - {*plan.ranges, *plan.on_total})


def _on_total(plan: Plan) -> Plan:
    """As the plan for a detector without masses."""
    part = part_of(plan, plan.on_total)
    return replace(
        part,
        targets=tuple(replace(target, qualifiers=()) for target in part.targets),
        references={id_: replace(reference, ratios={NO_ION: 1.0}) for id_, reference in part.references.items()},
    )


def locate_method(
    solutions: Sequence[Solution],
    targets: Sequence[Target],
    retention: RetentionRule,
    groups: Groups,
    earlier: Plan | None = None,
) -> Located:
    """As `locate`, for any method and any series of standards. `earlier` is the plan of the series before this one."""

    def located_in(solutions: Sequence[Solution], targets: Sequence[Target]) -> Located:
        if not targets:
            plan = Plan(targets=(), retention=retention, references={}, notes={})
            return Located(plan=plan, seen_min=[{} for _ in solutions])
        return locate_in_series(solutions, targets, partial(locate, retention=retention), groups.without_standard)

    apart = {*groups.between, *groups.on_total}
    located = located_in(solutions, [target for target in targets if target.id not in apart])
    if apart and solutions:  # the ions of ranges follow the masses as measured, as any other's do
        asked = [ion for target in targets for ion in (*target.masses, *target.ions)]
        edges = {**edges_for([solution.signal for solution in solutions], asked), **located.plan.mass_edges}
        located = replace(located, plan=replace(located.plan, mass_edges=edges))
    runs = [Chromatograms(with_bins(solution.signal, located.plan.bins)) for solution in solutions]
    if groups.doubt_the_ions:
        located = replace(located, remarks={**located.remarks, **_like_peaks(solutions, runs, located)})
    else:
        remarks = {id_: remark for id_, remark in located.remarks.items() if remark.kind != RemarkKind.MINOR_ION}
        located = replace(located, remarks=remarks)
    if not apart:
        return located
    on_total = [target for target in targets if target.id in groups.on_total]
    # The total signal cannot tell compounds apart, so one with qualifiers is first located by those.
    by_ions = located_in(solutions, [_on_its_qualifiers(target) for target in on_total if target.qualifiers]).plan
    totals = [replace(solution, signal=as_channel(solution.signal)) for solution in solutions if on_total]
    in_total = located_in(totals, [_pinned_as_in(by_ions, target) for target in on_total])
    seen_min = [dict(seen) for seen in located.seen_min]
    for seen, more in zip(seen_min, in_total.seen_min, strict=False):
        seen |= more
    located = joined([located, in_total], targets)
    located = replace(
        located, plan=replace(located.plan, on_total=groups.on_total, added=groups.added), seen_min=seen_min
    )
    return _with_groups_learnt(located, solutions, runs, groups, earlier)


def _on_its_qualifiers(target: Target) -> Target:
    first, *others = target.qualifiers
    return replace(target, quant_ion=first, lead_ion=first, qualifiers=tuple(others), internal_standard=None)


def _pinned_as_in(plan: Plan, target: Target) -> Target:
    reference = plan.references.get(target.id)
    if reference and reference.in_standards:
        return replace(target, qualifiers=(), rt_min=reference.rt_min, pinned=True)
    return replace(target, qualifiers=())


def _like_peaks(solutions: Sequence[Solution], runs: Sequence[Chromatograms], located: Located) -> dict[str, Remark]:
    remarks = {}
    for target in located.plan.targets:
        reference = located.plan.references.get(target.id)
        is_plain = target.constant is None and target.qualifiers and not target.lookalikes
        if not is_plain or reference is None or not reference.in_standards or target.id in located.remarks:
            continue
        levels = {
            (solution.levels or {}).get(target.id, solution.level): run
            for solution, run in zip(solutions, runs, strict=True)
            if solution.holds(target)
        }
        if len(levels) > 1:
            top, lower, *_ = (levels[level] for level in sorted(levels, reverse=True))
            span_min = like_peaks_min(top, lower, located.plan, target)
            if span_min:
                remarks[target.id] = Remark(kind=RemarkKind.LIKE_PEAKS, times_min=span_min)
    return remarks


def _with_groups_learnt(
    located: Located, solutions: Sequence[Solution], runs: Sequence[Chromatograms], groups: Groups, earlier: Plan | None
) -> Located:
    """With the ion ratios of the total-ion peaks, and with the ranges."""
    plan = replace(located.plan, ranges={id_: Range(span_min=(0.0, 0.0)) for id_ in groups.between})
    standards = []
    for solution, run, seen_min in zip(solutions, runs, located.seen_min, strict=False):
        candidates = measure_method(solution.signal, plan, seen_min)
        standards.append((solution, run, {id_: found.otherwise for id_, found in candidates.items()}))
    references, remarks, ranges = dict(plan.references), dict(located.remarks), dict(plan.ranges)
    for target in plan.targets:
        holding = [
            (run, findings)
            for solution, run, findings in standards
            if solution.holds(target) and target.id not in groups.without_standard
        ]
        if target.id in groups.on_total and target.id in references:
            ratios = usual_ratios(target, [findings[target.id] for _, findings in holding])
            references[target.id] = with_ratios(references[target.id], target, ratios)
        if target.id not in groups.between:
            continue
        span_min = span_of(groups.between[target.id], plan.references)
        if span_min is None:
            remarks[target.id] = Remark(kind=RemarkKind.NO_MARKERS)
            continue
        with_added = [(run, added_compounds(plan, plan.added, findings)) for run, findings in holding]
        better_min = None
        if not any(isinstance(end, str) for end in groups.between[target.id]):  # markers move with the column
            span_min, better_min = placed_range(with_added, target, span_min, located.plan, earlier, groups.between)
        references[target.id], ranges[target.id] = learn_range(
            with_added, target, Range(span_min=span_min, level_baseline=target.id in groups.level_baseline)
        )
        if better_min:
            remarks[target.id] = Remark(kind=RemarkKind.SLIPPED_RANGE, times_min=better_min)
        elif not references[target.id].in_standards:
            remarks[target.id] = Remark(
                kind=RemarkKind.EMPTY_RANGE if solutions else RemarkKind.NO_STANDARDS, times_min=span_min
            )
    return replace(located, plan=replace(plan, references=references, ranges=ranges), remarks=remarks)


def follow_method(plan: Plan, check: Standard, held: Collection[str] | None = None) -> Plan:
    """As `follow_check_standard`, on the compounds that it holds. The others, and the ranges, move with those."""
    if held is None and not plan.ranges and not plan.on_total:
        return follow_check_standard(plan, check)
    moved: dict[str, float] = {}
    for part, signal in ((_ordinary(plan), check.signal), (_on_total(plan), as_channel(check.signal))):
        in_check = part_of(part, part.references.keys() if held is None else held)
        followed = follow_check_standard(in_check, replace(check, signal=signal))
        moved |= {id_: reference.rt_min for id_, reference in followed.references.items()}
    return _moved_with(plan, moved)


def with_earlier(plan: Plan, earlier: Plan, kept: Collection[str]) -> Plan:
    """A new series' plan, with the compounds that it lacks as an earlier one has them, moved as the column has."""
    shown_min = {
        id_: reference.rt_min
        for id_, reference in plan.references.items()
        if reference.in_standards and id_ not in plan.ranges
        if id_ in earlier.references and earlier.references[id_].in_standards
    }
    earlier = _moved_with(earlier, shown_min)
    sources = [(target.id, earlier if target.id in kept else plan) for target in plan.targets]
    whole = replace(
        plan,
        references={id_: source.references[id_] for id_, source in sources if id_ in source.references},
        ranges={id_: source.ranges[id_] for id_, source in sources if id_ in source.ranges},
        notes={id_: source.notes[id_] for id_, source in sources if id_ in source.notes},
        unmonitored=frozenset(id_ for id_, source in sources if id_ in source.unmonitored),
        contradicted=tuple(id_ for id_, source in sources if id_ in source.contradicted),
        mass_edges={**earlier.mass_edges, **plan.mass_edges},
    )
    return kept_apart(whole)


def _moved_with(plan: Plan, moved: Mapping[str, float]) -> Plan:
    """Every compound and range, shifted as those whose new times are given."""
    marks = sorted((plan.references[id_].rt_min, rt_min - plan.references[id_].rt_min) for id_, rt_min in moved.items())
    if not any(shift_min for _, shift_min in marks):
        return plan

    times_min, shifts_min = np.array(marks).T

    def today(time_min: float) -> float:
        return time_min + float(np.interp(time_min, times_min, shifts_min))

    return replace(
        plan,
        references={id_: one.moved_by(today(one.rt_min) - one.rt_min) for id_, one in plan.references.items()},
        ranges={
            id_: replace(range_, span_min=(today(range_.span_min[0]), today(range_.span_min[1])))
            for id_, range_ in plan.ranges.items()
        },
    )


def measure_method(
    signal: Signal,
    plan: Plan,
    seen_min: Mapping[str, float] | None = None,
    overrides: Mapping[str, Override] | None = None,
    pictures: bool = False,
) -> dict[str, Candidates]:
    """As `measure`. Total-ion peaks and ranges are settled here, from this run alone."""
    ordinary = _ordinary(plan)
    if ordinary is plan:
        return measure(signal, plan, seen_min, overrides, pictures)
    overrides = overrides or {}
    found = measure(signal, ordinary, seen_min, overrides, pictures) if ordinary.references else {}
    run = Chromatograms(with_bins(signal, plan.bins))
    findings = _total_ion_peaks(run, plan, seen_min, overrides, pictures)
    ranges = [target for target in plan.targets if target.id in plan.ranges and target.id in plan.references]
    if ranges:
        chosen = choose(ordinary, [found], [False])[0] if found else {}
        added = added_compounds(plan, plan.added, chosen | findings)
        findings |= _added_on_humps(
            run, plan, {id_: finding for id_, finding in (chosen | findings).items() if id_ not in overrides}
        )
    for target in ranges:
        range_, ratios = plan.ranges[target.id], plan.references[target.id].ratios
        override = overrides.get(target.id, AUTOMATIC)
        finding = measure_range(run, target, range_, ratios, added, override)
        if seen_min is not None:  # so that each qualifier can have a curve
            peaks = {
                ion: measure_range(run, target, range_, ratios, added, Override(ion=ion)).peak for ion in finding.ions
            }
            finding = replace(finding, on_qualifiers={ion: peak for ion, peak in peaks.items() if peak})
        if pictures and finding.monitored:
            ends_min = [*range_.span_min, *(override.bounds_min or ())]
            if finding.peak:
                ends_min += [finding.peak.start_min, finding.peak.end_min]
            finding = replace(finding, picture=run.picture((finding.ion, *target.ions), min(ends_min), max(ends_min)))
        findings[target.id] = finding
    found |= {id_: Candidates(peaks=(), otherwise=finding, settled=True) for id_, finding in findings.items()}
    return {target.id: found[target.id] for target in plan.targets if target.id in found}


def _added_on_humps(run: Chromatograms, plan: Plan, findings: Mapping[str, Finding]) -> dict[str, Finding]:
    """Over a level baseline the hump belongs to the range, and so not to an internal standard or surrogate on it."""
    spans_min = [range_.span_min for range_ in plan.ranges.values() if range_.level_baseline]
    skimmed = {}
    for target in plan.targets:
        if target.id not in plan.added or target.id not in findings or target.lead_ion != NO_ION:
            continue
        reference = plan.references[target.id]
        if any(start_min <= reference.rt_min <= end_min for start_min, end_min in spans_min):
            finding = off_the_hump(run, target, findings[target.id], reference.width_min)
            if finding:
                skimmed[target.id] = finding
    return skimmed


def _total_ion_peaks(
    run: Chromatograms,
    plan: Plan,
    seen_min: Mapping[str, float] | None,
    overrides: Mapping[str, Override],
    pictures: bool,
) -> dict[str, Finding]:
    part = _on_total(plan)
    if not part.references:
        return {}
    on_total = {id_: replace(override, ion=None) for id_, override in overrides.items() if id_ in plan.on_total}
    findings = choose(part, [measure(as_channel(run.signal), part, seen_min, on_total, pictures)], [False])[0]
    for target in plan.targets:
        finding = findings.get(target.id)
        if finding is None or finding.peak is None or not target.qualifiers:
            continue
        peak = finding.peak
        around = run.between(peak.rt_min - NOISE_REACH_MIN, peak.rt_min + NOISE_REACH_MIN)
        findings[target.id] = replace(
            finding,
            ions=target.qualifiers,
            ratios=tuple(run.ratio(ion, NO_ION, [peak]) for ion in target.qualifiers),
            noises=tuple(run.noise(ion, around) for ion in target.qualifiers),
            picture=run.picture(target.ions, peak.start_min, peak.end_min) if pictures else None,
        )
    return findings


def choose_in_method(
    plan: Plan, runs: Sequence[Mapping[str, Candidates]], in_matrix: Sequence[bool], reuse: Reuse | None = None
) -> list[dict[str, Finding]]:
    """As `choose`."""
    ordinary = _ordinary(plan)
    if ordinary is plan:
        return choose(plan, runs, in_matrix, reuse)
    chosen: list[dict[str, Finding]] = [{} for _ in runs]
    if ordinary.references:
        chosen = choose(ordinary, [{id_: run[id_] for id_ in ordinary.references} for run in runs], in_matrix)
    return [
        {id_: findings.get(id_, candidates.otherwise) for id_, candidates in run.items()}
        for run, findings in zip(runs, chosen, strict=True)
    ]
