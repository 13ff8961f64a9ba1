"""Measure every compound of a plan in one run: internal standards first, as they show the drift."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ions.choose import (
    SPIKE_SNR,
    WRONG_IONS,
    choose_internal_standard,
    choose_target,
    mismatch,
    rows_between,
    scatter_min,
)
from ions.finding import Finding, Override, picture_of
from ions.plan import NO_ION, Plan, Reference, Target
from ions.ratios import NOISE, RATIO
from ions.refine import draw_by_hand, join_split, share_pair
from ions.run import Signal, Spectra
from ions.traces import Stretch, Traces
from peakpick import table as col
from peakpick.kernel import Floats
from peakpick.peaks import Peak, peak_from_row
from peakpick.valley import bump_near, redraw_if_weak

IS_REACH_MIN, IS_REACH_SHARE, FLAME_IS_REACH_MIN = 1.0, 0.05, 0.4  # how far an internal standard is looked for
OUTSIDE_MIN, FLAME_OUTSIDE_MIN, OUTSIDE_SHARE = 0.3, 0.15, 0.6  # how far outside its window a target still is shown
CONTEXT_MIN, CONTEXT_SCANS = 1.0, 120  # trace beyond the search, from which noise and baseline are learnt
DRIFT_SNR = 10.0
SHIFTED_MIN, SHIFTED_WIDTHS = 0.1, 2.0  # a peak further than this from where the drift puts it gets a flag
LOW_SNR = 20.0  # under this, where the baseline is drawn in the noise moves the area by a tenth
BROAD = 2.0  # a peak gets a flag if it is this many times wider than in the standards
UNSEEN_REACH_MIN = 0.05  # a bump in the noise counts only this near to the expected time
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
    job = Measuring(signal, plan, pictures)
    overrides = overrides or {}
    targets = [target for target in plan.targets if target.id in plan.references]
    findings: dict[str, Finding] = {}
    for target in sorted(targets, key=lambda target: not target.is_internal_standard):
        expected_min = (seen_min or {}).get(target.id) or job.expected_min(target)
        override = overrides.get(target.id, AUTOMATIC) if target.is_internal_standard else AUTOMATIC
        findings[target.id] = job.find(target, expected_min, override)
    absent = {id_ for id_, override in overrides.items() if override.absent}
    for target in targets:
        partner = plan.references[target.id].partner
        if partner and target.integration.overlap == "fit" and not {target.id, partner} & absent:
            findings |= job.share(target, findings)
    for target in targets:  # last, so that redrawing one isomer leaves the other's fitted area as it was
        if target.id in overrides and not target.is_internal_standard:
            findings[target.id] = job.find(target, findings[target.id].expected_min, overrides[target.id])
    if seen_min is not None:
        for target in targets:
            findings[target.id] = job.with_qualifier_peaks(target, findings[target.id])
    return findings


def ions_of(target: Target, reference: Reference) -> tuple[int, ...]:
    """The listed ions, and those that the standards showed to be large."""
    return tuple(dict.fromkeys((*target.ions, *reference.ratios)))


class Measuring:
    """One run while it is being measured."""

    def __init__(self, signal: Signal, plan: Plan, pictures: bool) -> None:
        self.plan, self.pictures = plan, pictures
        self.targets = {target.id: target for target in plan.targets}
        self.ions = {id_: ions_of(self.targets[id_], reference) for id_, reference in plan.references.items()}
        self.traces = Traces(signal, (ion for ions in self.ions.values() for ion in ions))
        self.ceiling = signal.ceiling if isinstance(signal, Spectra) else np.inf
        threshold = max(signal.lowest, 0.0) if isinstance(signal, Spectra) and not signal.selected else 0.0
        self.hidden = threshold / 2  # the noise that it hides
        self.drift: list[tuple[float, float]] = []
        self._drift_line: tuple[Floats, ...] = ()
        self.stretches: dict[tuple[object, ...], list[Stretch]] = {}
        self.rows: dict[str, tuple[Stretch, int | None]] = {}

    def expected_min(self, target: Target) -> float:
        """The reference time, moved as the internal standards around it have moved."""
        rt_min = self.plan.references[target.id].rt_min
        if target.is_internal_standard or not self.drift:
            return rt_min
        return rt_min + float(np.interp(rt_min, self._drift_line[0], self._drift_line[1]))

    def _window_min(self, target: Target, reference: Reference) -> float:
        standard = self.plan.references.get(target.internal_standard or "")
        return self.plan.retention.half_width_min(
            reference.rt_min, reference.rt_sd_min, standard.rt_min if standard else None
        )

    def _reach_min(self, target: Target, reference: Reference) -> float:
        flame = target.quant_ion == NO_ION
        if target.is_internal_standard:
            return FLAME_IS_REACH_MIN if flame else max(IS_REACH_MIN, IS_REACH_SHARE * reference.rt_min)
        window = self._window_min(target, reference)
        return window + max(FLAME_OUTSIDE_MIN if flame else OUTSIDE_MIN, OUTSIDE_SHARE * window)

    def stretch(self, target: Target, ion: int, around_min: tuple[float, float], at_min: float) -> Stretch | None:
        """The ion's trace over a span, as far as it was monitored around a time. Neighbours share one."""
        time_min, reference = self.traces.time_min, self.plan.references[target.id]
        at, low, high = time_min.searchsorted(
            (at_min, around_min[0] - CONTEXT_MIN, around_min[1] + CONTEXT_MIN)
        ).tolist()
        extent = next(((a, b) for a, b in self.traces.extents(ion) if a < at < b), None)
        if extent is None:
            return None
        low, high = max(extent[0], min(low, at - CONTEXT_SCANS)), min(extent[1], max(high, at + CONTEXT_SCANS))
        less = reference.crosstalk if ion == target.lead_ion else None
        known = self.stretches.setdefault((ion, target.integration, less), [])
        for stretch in known:
            if stretch.first <= low and high <= stretch.first + len(stretch.time_min):
                return stretch
        spare = (high - low) // 4 if reference.partner else 0  # so that its isomer is found in the same table
        known.append(
            self.traces.stretch(
                ion, max(extent[0], low - spare), min(extent[1], high + spare), target.integration, less
            )
        )
        return known[-1]

    def find(self, target: Target, expected_min: float, override: Override) -> Finding:
        """Choose, integrate and describe one compound's peak."""
        reference, ion = self.plan.references[target.id], override.ion or target.lead_ion
        reach, shift = self._reach_min(target, reference), expected_min - reference.rt_min
        span = expected_min - reach, expected_min + reach
        asked = [*(override.bounds_min or ()), *([override.rt_min] if override.rt_min else [])]
        stretch = self.stretch(target, ion, (min([span[0], *asked]), max([span[1], *asked])), expected_min)
        if stretch is None:
            return Finding(None, ion, expected_min, monitored=False)
        if not (target.is_internal_standard and ion != NO_ION):
            span = max(span[0], reference.earliest_min + shift), min(span[1], reference.latest_min + shift)
        row: Floats | None = None
        flags: tuple[str, ...] = ()
        if override.bounds_min:
            row = draw_by_hand(stretch, override)
        elif not override.absent:
            row, flags = self._pick(target, stretch, ion, span, expected_min, override.rt_min)
        if row is None:
            return self._finding(target, stretch, None, None, ion, expected_min)
        peak = peak_from_row(stretch.time_min, row)
        if "weak" not in peak.flags:
            flags += self._doubts(target, stretch, row, peak, ion, expected_min)
            if target.is_internal_standard and peak.snr >= DRIFT_SNR:
                self._note_drift(target, stretch, row, ion)
        peak = replace(peak, flags=tuple(dict.fromkeys(peak.flags + flags))) if flags else peak
        return self._finding(target, stretch, row, peak, ion, expected_min)

    def _pick(
        self,
        target: Target,
        stretch: Stretch,
        ion: int,
        span: tuple[float, float],
        expected_min: float,
        asked_min: float | None,
    ) -> tuple[Floats | None, tuple[str, ...]]:
        reference = self.plan.references[target.id]
        if asked_min is None:
            rows = rows_between(stretch, *span)
            choose = choose_internal_standard if target.is_internal_standard else choose_target
            index = choose(self.traces, stretch, rows, target, reference, ion, expected_min) if rows else None
        else:
            bounds = stretch.time_min[stretch.table[:, [col.START, col.END]].astype(np.int64)]
            rows = np.flatnonzero((bounds[:, 0] <= asked_min) & (asked_min <= bounds[:, 1])).tolist()
            index = rows[-1] if rows else None  # a rider comes after the peak that carries it
        away_min = 0.0 if index is None or asked_min else abs(stretch.table[index, col.RT] - expected_min)
        if index is None or (away_min > 1.5 * scatter_min(reference) and not target.is_internal_standard):
            bump = self._bump(stretch, reference, asked_min or expected_min)
            clear = (
                bump is not None
                and not int(bump[col.MARKS]) & col.WEAK
                and mismatch(self.traces, stretch, bump, target, reference, ion) < WRONG_IONS
            )
            # Without a standard there are no ratios to vouch for a peak outside the window.
            unvouched = not reference.in_standards and away_min > self._window_min(target, reference)
            if index is None or clear or unvouched:
                self.rows[target.id] = stretch, None
                return bump, ("peak_nearby",) * (index is not None)
        self.rows[target.id] = stretch, index
        row, split = join_split(stretch, index, rows if target.integration.join_split else [])
        if target.integration.weak_baseline == "valley" and not split:
            redraw_if_weak(stretch.time_min, stretch.intensity, row)
        return row, ("split",) * split

    def _bump(self, stretch: Stretch, reference: Reference, at_min: float) -> Floats | None:
        """What there is where no peak was found, unless it takes in a peak that is another's or was refused."""
        reach_min = min(scatter_min(reference), UNSEEN_REACH_MIN)
        for bump in bump_near(stretch.time_min, stretch.intensity, at_min, reach_min, reference.width_min, self.hidden):
            inside = rows_between(stretch, *stretch.time_min[bump[[col.START, col.END]].astype(np.int64)])
            if not (stretch.table[inside, col.SNR] > SPIKE_SNR).any():
                return bump
        return None

    def _doubts(
        self, target: Target, stretch: Stretch, row: Floats, peak: Peak, ion: int, expected_min: float
    ) -> tuple[str, ...]:
        reference = self.plan.references[target.id]
        flags = []
        if (
            peak.height > self.ceiling / 2
            and stretch.intensity[int(row[col.START]) : int(row[col.END])].max() >= self.ceiling
        ):
            flags.append("saturated")
        away = abs(peak.rt_min - expected_min)
        if not target.is_internal_standard and away > max(SHIFTED_MIN, SHIFTED_WIDTHS * reference.width_min):
            flags.append("shifted")
        if reference.in_standards and peak.width_min > BROAD * reference.width_min:
            flags.append("broad")
        if peak.snr < LOW_SNR:
            flags.append("low_signal")
        if reference.crosstalk and ion == target.lead_ion:
            flags.append("corrected")
        return tuple(flags)

    def _note_drift(self, target: Target, stretch: Stretch, row: Floats, ion: int) -> None:
        reference = self.plan.references[target.id]
        if mismatch(self.traces, stretch, row, target, reference, ion) < WRONG_IONS:
            self.drift.append((reference.rt_min, row[col.RT] - reference.rt_min))
            self._drift_line = tuple(np.array(sorted(self.drift)).T.copy())

    def _finding(
        self, target: Target, stretch: Stretch, row: Floats | None, peak: Peak | None, ion: int, expected_min: float
    ) -> Finding:
        others = tuple(other for other in self.ions[target.id] if other != ion)
        picture = picture_of(self.traces, stretch, (ion, *target.ions), peak, expected_min) if self.pictures else None
        if row is None or peak is None or not others or "weak" in peak.flags:
            return Finding(peak, ion, expected_min, picture=picture)
        fitted = self.traces.ratios(stretch, row, others)
        noises = tuple(max(noise, self.hidden) for noise in fitted[NOISE].tolist())
        return Finding(peak, ion, expected_min, others, tuple(fitted[RATIO].tolist()), noises, picture=picture)

    def share(self, target: Target, findings: Mapping[str, Finding]) -> dict[str, Finding]:
        """New findings for a compound and the later isomer that overlaps it, if a fit does better than a drop line."""
        reference = self.plan.references[target.id]
        pair = target, self.targets[reference.partner or ""]
        if self.plan.references[pair[1].id].rt_min < reference.rt_min or not all(t.id in self.rows for t in pair):
            return {}
        (stretch, first), (other_stretch, second) = (self.rows[t.id] for t in pair)
        expected = findings[pair[0].id].expected_min, findings[pair[1].id].expected_min
        sound = stretch is other_stretch and expected[0] < expected[1]
        peaks = share_pair(stretch, (first, second), expected, reference.width_min) if sound else None
        shared = {}
        for one, peak, expected_min in zip(pair, peaks or (), expected, strict=False):
            row = np.zeros(col.COLUMNS)
            row[[col.START, col.END]] = stretch.time_min.searchsorted((peak.start_min, peak.end_min))
            row[[col.RT, col.WIDTH]] = peak.rt_min, peak.width_min
            shared[one.id] = self._finding(one, stretch, row, peak, one.lead_ion, expected_min)
        return shared

    def with_qualifier_peaks(self, target: Target, finding: Finding) -> Finding:
        """The finding, with the compound's peak on each of its other listed ions."""
        if finding.peak is None or not finding.detected:
            return finding
        peak, peaks = finding.peak, dict[int, Peak]()
        span = peak.rt_min - peak.width_min / 2, peak.rt_min + peak.width_min / 2
        for ion in target.ions:
            stretch = self.stretch(target, ion, span, peak.rt_min) if ion != finding.ion else None
            if stretch and rows_between(stretch, *span):
                row, _ = self._pick(replace(target, is_internal_standard=False), stretch, ion, span, peak.rt_min, None)
                peaks |= {} if row is None else {ion: peak_from_row(stretch.time_min, row)}
        return replace(finding, on_qualifiers=peaks)
