"""From findings to amounts, results and statuses."""

import statistics
from collections.abc import Collection, Mapping, Sequence

from engine.message import join, say
from engine.methods.schema import Compound, Method, Rounding
from engine.quant.calibrate import internal_standard_peak, response_of
from engine.quant.confirm import Confirmer
from engine.quant.fit_curve import judge_curve
from engine.quant.preparation import default_factor, preparation
from engine.quant.rounding import reported_text
from engine.records.curve import Curve
from engine.records.edits import Changes
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.records.quantity import NUMBERED, Preparation, Quantity
from engine.records.standards import Standards
from engine.sheet.row import BLANKS, STANDARDS
from ions.finding import Finding
from ions.identify.windows import Identity
from peakpick.peaks import Peak

IN_THE_VIAL = Rounding()  # standards and internal standards are not on a certificate, and get three figures


class Quantifier:
    """Quantifies the runs of one batch. `confirmed` and `drawn` are the peaks that a person has accepted, or made."""

    def __init__(
        self,
        method: Method,
        standards: Standards,
        runs: Sequence[Injection],
        confirmed: Collection[tuple[str, str]] = (),
        drawn: Collection[tuple[str, str]] = (),
    ) -> None:
        self.method, self.standards, self.confirmed, self.drawn = method, standards, confirmed, drawn
        self.confirmer = Confirmer(method, standards, runs)
        self.default_factor = default_factor(method)
        self.in_vial = Preparation(method.amount_unit)
        self.ranges = {id(c): (c.amounts[0], c.amounts[-1]) for one in standards.compounds.values() for c in one.curves}
        self.blank_amounts: dict[str, float] = {}
        if method.result.subtract_blank:
            self.blank_amounts = self._mean_blanks([run for run in runs if run.row.type == "blank" and run.readable])

    def _mean_blanks(self, blanks: Sequence[Injection]) -> dict[str, float]:
        """ρ0 of HJ 869 draft 9.1: what was measured in the window, also under the MDL, in the undiluted extract."""
        found: dict[str, list[float]] = {}
        for run in blanks:
            for id_, quantity in self.of_run(run).items():
                counts = quantity.identity is not None and quantity.identity.confirmed
                if quantity.amount is not None or quantity.status == "not_detected":
                    found.setdefault(id_, []).append(
                        max(quantity.amount or 0.0, 0.0) * (run.row.dilution or 1.0) * counts
                    )
        return {id_: statistics.fmean(amounts) for id_, amounts in found.items()}

    def of_run(self, run: Injection) -> dict[str, Quantity]:
        """Every compound of a readable run, in the method's order."""
        file, findings, plan = run.row.file, run.measured.findings, self.standards.plan
        is_peaks = {
            c.id: internal_standard_peak(
                findings, c.id, plan, (file, c.id) in self.confirmed or (file, c.id) in self.drawn
            )
            for c in self.method.compounds
            if c.role == "internal_standard"
        }
        prepared = {role: preparation(self.method, run.row, role == "surrogate") for role in ("target", "surrogate")}
        return {
            c.id: self._quantity(run, c, prepared.get(c.role, self.in_vial), is_peaks) for c in self.method.compounds
        }

    def _quantity(
        self, run: Injection, compound: Compound, prepared: Preparation, is_peaks: Mapping[str, Peak | None]
    ) -> Quantity:
        finding, plan = run.measured.findings.get(compound.id), self.standards.plan
        if finding is None:
            flags = ("not_monitored",) * (compound.id in plan.unmonitored)
            return Quantity("not_located", prepared, flags=flags, message=plan.notes.get(compound.id, ""))
        if not finding.monitored:
            at = f"{finding.expected_min:.2f} min"
            message = say(
                f"This run has no data for it at {at}: not monitored then.", f"该文件在 {at} 处未采集其信号。"
            )
            return Quantity("not_located", prepared, finding, flags=("not_monitored",), message=message)
        is_peak = is_peaks.get(compound.internal_standard or "")
        identity = self.confirmer.identity(run, compound.id, finding, is_peak) if finding.detected else None
        flags = (*finding.peak.flags, *identity.flags) if identity and finding.peak else ()
        if compound.role == "internal_standard":
            if is_peaks[compound.id] is None:
                return Quantity("not_detected", prepared, finding, identity=identity, reported="ND")
            amount, text = compound.amount, reported_text(compound.amount or 0.0, IN_THE_VIAL)
            reason = identity.reason if identity else ""
            return Quantity(
                "quantified",
                prepared,
                finding,
                None,
                identity,
                None,
                amount,
                0.0,
                amount,
                None,
                None,
                text,
                flags,
                reason,
            )
        if compound.internal_standard and is_peak is None:
            id_ = compound.internal_standard
            message = say(f"Its internal standard, {id_}, is missing in this run.", f"该文件中未找到其内标 {id_}。")
            return Quantity("no_internal_standard", prepared, finding, identity=identity, flags=flags, message=message)
        return self._of_analyte(run, compound, prepared, finding, is_peak, identity, flags)

    def _of_analyte(
        self,
        run: Injection,
        compound: Compound,
        prepared: Preparation,
        finding: Finding,
        is_peak: Peak | None,
        identity: Identity | None,
        flags: tuple[str, ...],
    ) -> Quantity:
        method, peak, is_standard = self.method, finding.peak, run.row.type in STANDARDS
        curve = self.standards.compounds[compound.id].curve(finding.ion)
        mdl = loq = amount = result = None
        if compound.mdl is not None and not is_standard:
            mdl = float(compound.mdl) * prepared.wet_factor / self.default_factor
            loq = mdl * method.result.loq_per_mdl
        subtracts = (
            method.result.subtract_blank and compound.role == "target" and run.row.type not in STANDARDS | BLANKS
        )
        blank = self.blank_amounts.get(compound.id, 0.0) / (run.row.dilution or 1.0) if subtracts else 0.0
        extra: list[str] = ["no_blank"] * (subtracts and compound.id not in self.blank_amounts)
        extra += ["wet_weight"] * prepared.wet_weight
        if peak and curve:
            ratio = response_of(peak, compound, method) / (response_of(is_peak, compound, method) if is_peak else 1.0)
            amount = curve.amount(ratio)
            result = (amount - blank) * prepared.factor
            if (
                mdl
                and identity
                and result < mdl <= (ratio * curve.is_amount / curve.mean_rrf - blank) * prepared.factor
            ):
                extra.append("intercept")  # the mean response factor would have reported it
        under = result is not None and (result < mdl * (1 - 1e-12) if mdl else result <= 0 and bool(blank))
        too_faint = mdl is None and peak is not None and peak.snr < method.identification.min_snr
        if identity is None or under or too_faint:
            extra += ["noisy"] * (identity is None and mdl is not None and result is not None and not under)
            status, reported, message = "not_detected", "ND", ""
            flags = (
                peak.flags if peak and identity is None else tuple(f for f in flags if f in ("retention", "ion_ratio"))
            )
        else:
            status = self._status(run, compound, identity, curve, amount, result, loq)
            rule = IN_THE_VIAL if is_standard else method.result.rounding
            reported = (
                "ND"
                if status == "not_confirmed"
                else ""
                if result is None
                else reported_text(result, rule, compound.mdl)
            )
            message = identity.reason
            if curve and amount is not None and status in NUMBERED and not is_standard:
                extra += ["below_range"] * (compound.amount is None and amount < self.ranges[id(curve)][0])
                extra += ["confirm_identity"] * (method.detector == "fid" and compound.role == "target")
            if curve and finding.ion != (compound.quant_ion or finding.ion):
                verdict, why = judge_curve(curve, method.calibration, compound.amount is not None)
                extra += ["on_qualifier"] + ["calibration_failed"] * (verdict == "fail")
                message = join((message, why))
        return Quantity(
            status,
            prepared,
            finding,
            is_peak,
            identity,
            curve,
            amount,
            blank,
            result,
            mdl,
            loq,
            reported,
            (*flags, *extra),
            message,
        )

    def _status(
        self,
        run: Injection,
        compound: Compound,
        identity: Identity,
        curve: Curve | None,
        amount: float | None,
        result: float | None,
        loq: float | None,
    ) -> str:
        if curve is None or amount is None or result is None:
            return "not_calibrated"
        if not identity.confirmed and (run.row.file, compound.id) not in self.confirmed:
            return "not_confirmed"
        if compound.amount is None and run.row.type not in STANDARDS and amount > self.ranges[id(curve)][1]:
            return "over_range"
        return "below_loq" if result < (loq or 0.0) else "quantified"


def quantify(
    method: Method, standards: Standards, runs: Sequence[Injection], changes: Changes, saved: bool
) -> Evidence:
    """Every compound in every readable run but the tunes."""
    quantifier = Quantifier(method, standards, runs, changes.confirmed, changes.overrides.keys())
    quantities = {run.row.file: quantifier.of_run(run) for run in runs if run.readable and run.row.type != "tune"}
    return Evidence(
        method, standards, runs, quantities, quantifier.confirmer.check_of, quantifier.confirmer.moved, {}, saved
    )
