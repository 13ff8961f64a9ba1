"""Give each peak the window and the reference that its standard names, and have it judged."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from engine.message import join, say
from engine.methods.schema import Method
from engine.methods.targets import ion_rule
from engine.records.injection import Injection
from engine.records.standards import Standards
from engine.terms.roles import Role
from engine.terms.run_types import RunType
from ions.finding import Finding
from ions.flags import IdentityFlag
from ions.identify.windows import Identity, deciding_ions, identify
from peakpick.peaks import Peak

MARKER_SNR = 10.0
FOLLOWED_MIN = 0.15  # windows that follow the internal standards still hold after a drift this small


class Confirmer:
    """Retention windows and reference ratios over one batch."""

    def __init__(self, method: Method, standards: Standards, runs: Sequence[Injection]) -> None:
        self.keys, self.rule, self.standards = method.identification, ion_rule(method), standards
        self.targets = {target.id: target for target in standards.plan.targets}
        self.deciding = {
            id_: deciding_ions(self.targets[id_], ref, self.rule) for id_, ref in standards.plan.references.items()
        }
        self.markers = [
            compound.id for compound in method.compounds if compound.role != Role.TARGET and not compound.between
        ]
        # A check standard with no peak at all is a missed vial, and no reference.
        checks = [
            run
            for run in runs
            if run.row.type == RunType.CCV and any(finding.detected for finding in run.findings.values())
        ]
        self.compounds = {compound.id: compound for compound in method.compounds}
        self.mixes = [run for run in checks if run.row.solution]  # which may hold only some of the compounds
        self.moved = {run for run in checks if self._has_moved(run)}
        # The latest check standard before a run, or else the first.
        self.check_of: dict[Injection, Injection | None] = {}
        latest = next(iter(checks), None)
        for run in runs:
            if run.row.type == RunType.CCV and run in checks:
                latest = run
            self.check_of[run] = None if run.row.type == RunType.CAL else latest

    def _half_width_min(self, id_: str, centre_min: float, is_rt_min: float | None) -> float:
        return self.standards.plan.retention.half_width_min(
            centre_min, self.standards.compounds[id_].rt_sd_min, is_rt_min
        )

    def _has_moved(self, check: Injection) -> bool:
        """Whether most of a check standard's peaks lie outside the calibration's windows, as on a trimmed column."""
        outside = [
            abs(finding.peak.rt_min - rt_min) > self._half_width_min(id_, rt_min, None)
            for id_, finding in check.findings.items()
            if self._is_marked_by(check, id_)
            and finding.peak
            and finding.detected
            and (rt_min := self.standards.compounds[id_].rt_min)
        ]
        return 2 * sum(outside) > len(outside)

    def _is_marked_by(self, check: Injection, id_: str) -> bool:
        """Whether a check standard shows where a compound elutes."""
        return check.row.holds(self.compounds[id_]) and not self.compounds[id_].between

    def _in_check(self, run: Injection, id_: str) -> Finding | None:
        check = self.check_of[run]
        if check and not check.row.holds(self.compounds[id_]):
            # The nearest earlier one that holds it, or else the first.
            position = self.mixes.index(check) if check in self.mixes else 0
            in_order = [*reversed(self.mixes[:position]), *self.mixes[position:]]
            check = next((mix for mix in in_order if mix.row.holds(self.compounds[id_])), None)
        finding = check.findings.get(id_) if check else None
        return finding if finding and finding.detected else None

    def window_min(self, run: Injection, id_: str, is_peak: Peak | None) -> tuple[float, float]:
        """The retention window of a compound in a run. That of a range is the range itself, as it was integrated."""
        range_, finding = self.standards.plan.ranges.get(id_), run.findings.get(id_)
        if range_ and finding:
            half = (range_.span_min[1] - range_.span_min[0]) / 2
            rt_min = finding.peak.rt_min if finding.peak else finding.expected_min
            return min(finding.expected_min - half, rt_min), max(finding.expected_min + half, rt_min)
        calibrated, today = self.standards.compounds[id_], self._in_check(run, id_)
        centre = calibrated.rt_min or 0.0
        by_check = self.keys.retention_reference == "check_standard"
        if self.keys.retention == "relative" and is_peak and calibrated.relative_rt:  # DZ/T 12.1.1
            centre = calibrated.relative_rt * is_peak.rt_min
        elif today and today.peak and (by_check or self.check_of[run] in self.moved):
            centre = today.peak.rt_min
        elif by_check:
            centre = calibrated.middle_rt_min or centre
        half = self._half_width_min(id_, centre, is_peak.rt_min if is_peak else None)
        return centre - half, centre + half

    def has_shifted(self, run: Injection, is_peaks: Mapping[str, Peak | None]) -> bool:
        """Whether an internal standard or a surrogate has left its window, so that an empty window proves nothing."""
        for id_ in self.markers:
            finding = run.findings.get(id_)
            peak = is_peaks.get(id_, finding.peak if finding and finding.detected else None)
            if peak and peak.snr >= MARKER_SNR and self.standards.compounds[id_].rt_min:
                low, high = self.window_min(run, id_, is_peaks.get(self.targets[id_].internal_standard or ""))
                followed = FOLLOWED_MIN if self.keys.follow_internal_standard and any(is_peaks.values()) else 0.0
                if abs(peak.rt_min - (low + high) / 2) > max((high - low) / 2, followed):
                    return True
        return False

    def _ratios(self, run: Injection, id_: str) -> Mapping[int, float]:
        ratios, today = self.standards.plan.references[id_].ratios, self._in_check(run, id_)
        if (
            self.keys.ratio_reference == "standards"
            or run.row.type == RunType.CCV
            or not today
            or today.ion not in ratios
        ):
            return ratios
        seen = zip(today.ions, today.ratios, strict=True)  # DZ/T 12.1.2
        return {**ratios, **{ion: r * ratios[today.ion] for ion, r in seen if ion in ratios and r > 0}}

    def identity(self, run: Injection, id_: str, finding: Finding, is_peak: Peak | None) -> Identity:
        """The verdict on a detected peak. An internal standard's time is a matter for quality control."""
        assert finding.peak is not None
        target, rt_min = self.targets[id_], finding.peak.rt_min
        window = (-math.inf, math.inf) if target.is_internal_standard else self.window_min(run, id_, is_peak)
        half = (window[1] - window[0]) / 2
        drifted = (
            not window[0] <= rt_min <= window[1] and abs(rt_min - finding.expected_min) <= half and is_peak is not None
        )
        followed = drifted and self.keys.follow_internal_standard
        if followed:
            literal, window = (
                f"{window[0]:.3f}–{window[1]:.3f} min",
                (finding.expected_min - half, finding.expected_min + half),
            )
        reference = self.standards.plan.references[id_]
        identity = identify(finding, target, reference, window, self._ratios(run, id_), self.rule, self.deciding[id_])
        reason = join(_reasons(identity, rt_min))
        if reason:
            identity = replace(identity, reason=reason)
        if followed:
            note = say(
                f"It is outside {literal}, and accepted because the internal standards moved with it.",
                f"不在 {literal} 内，因内标同步漂移而予以接受。",
            )
            return replace(identity, flags=(*identity.flags, "drift"), reason=join((note, identity.reason)))
        if drifted:
            return replace(
                identity, reason=join((identity.reason, say("The internal standard moved with it.", "内标同步漂移。")))
            )
        return identity


def _reasons(identity: Identity, rt_min: float) -> Iterator[str]:
    if IdentityFlag.RETENTION in identity.flags:
        span = f"{identity.window_min[0]:.3f}–{identity.window_min[1]:.3f} min"
        yield say(f"At {rt_min:.3f} min it is outside {span}.", f"保留时间 {rt_min:.3f} min 不在 {span} 内。")
    for ion in identity.ions:
        if ion.state == "fail":
            found, span = f"{ion.found_pct:.1f} %", f"{ion.low_pct:.1f}–{ion.high_pct:.1f} %"
            yield say(f"m/z {ion.mz} is {found}, outside {span}.", f"m/z {ion.mz} 丰度比 {found}，不在 {span} 内。")
