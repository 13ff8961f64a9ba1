"""From findings to amounts, results and statuses."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from engine.message import join, say
from engine.methods.schema import Compound, Method, Rounding, chinese_name
from engine.quant.calibrate import internal_standard_peak, response_of
from engine.quant.confirm import Confirmer
from engine.quant.detection import REAL_SHARE, detection
from engine.quant.doubt_sizes import SizedDoubt, doubts_that_matter, in_words
from engine.quant.fit_curve import judge_curve
from engine.quant.level_lines import changes_the_result, over_usual_line, unlike_line, usual_lines
from engine.quant.preparation import is_dilution, mdl_in_vial, preparation
from engine.quant.remarks import MAY_BE_HIDDEN, about_interference, not_recorded
from engine.quant.rounding import reported_text
from engine.quant.second_column import with_hits_settled
from engine.readers.common.run import SIM
from engine.records.curve import Curve
from engine.records.edits import Changes
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.records.job import Job
from engine.records.lab import Lab, PrepBatch
from engine.records.quantity import Preparation, Quantity
from engine.records.standards import Standards
from engine.sheet.row import Row
from engine.terms.flags import ResultFlag
from engine.terms.roles import Role
from engine.terms.run_types import BLANKS, STANDARDS, RunType
from engine.terms.statuses import WITH_A_NUMBER, Status
from ions.finding import Finding
from ions.flags import IdentityFlag
from ions.identify.windows import Identity
from ions.plan import NO_ION
from ions.reuse import Reuse, Same
from peakpick.peaks import Peak

IN_THE_VIAL = Rounding()  # standards and internal standards are not on a certificate, and get three figures
KEPT_IF_UNDETECTED = (IdentityFlag.RETENTION, IdentityFlag.ION_RATIO, IdentityFlag.INTERFERED)


def quantify(
    job: Job,
    curves: Sequence[Standards],
    runs: Sequence[Injection],
    lab: Lab,
    changes: Changes,
    confirmations: Sequence[Injection],
    reuse: Reuse,
    blanks: Mapping[PrepBatch, Mapping[str, float]],
) -> Evidence:
    """Every compound in every readable run but the tunes, each on its own curve.

    `blanks` are subtracted where the method says so: by batch and compound, as found in a whole portion.
    """
    quantifiers = [
        Quantifier(job.method, standards, [run for run in runs if run.curve == number], changes)
        for number, standards in enumerate(curves, 1)
    ]
    quantities = {}
    for run in runs:
        if run.readable and run.row.type != RunType.TUNE:
            portion = lab.portion_of.get(run.row.file)
            blank = blanks.get(portion.batch, {}) if portion and portion.batch else {}
            quantifier = quantifiers[run.curve - 1]
            quantities[run.row.file] = reuse.once(quantifier.key_of(run, blank), partial(quantifier.of_run, run, blank))
    evidence = Evidence(
        job=job,
        curves=curves,
        runs=runs,
        quantities=quantities,
        check_of={run: check for quantifier in quantifiers for run, check in quantifier.confirmer.check_of.items()},
        moved={run for quantifier in quantifiers for run in quantifier.confirmer.moved},
        changes=changes,
        lab=lab,
        confirmations=confirmations,
    )
    return with_hits_settled(evidence) if job.method.detector == "fid" else evidence


@dataclass(frozen=True)
class _Vial:
    """What the compounds of one run share."""

    run: Injection
    is_peaks: Mapping[str, Peak | None]
    blanks: Mapping[str, float] | None  # to subtract from its targets
    has_shifted: bool


class Quantifier:
    """Quantifies the runs that are read on one calibration."""

    def __init__(self, method: Method, standards: Standards, runs: Sequence[Injection], changes: Changes) -> None:
        self.method, self.standards, self.changes = method, standards, changes
        self.confirmer = Confirmer(method, standards, runs)
        self.carried = {id_: one.carries for id_, one in standards.plan.references.items() if one.carries}
        self.touched: dict[str, set[str]] = {}
        for file, id_ in (*changes.confirmed, *changes.overrides):
            self.touched.setdefault(file, set()).add(id_)
        self.usual_lines = usual_lines(standards.plan, runs)
        self.in_vial = Preparation(method.amount_unit)
        self.mdl_amounts = {compound.id: mdl_in_vial(method, compound) for compound in method.compounds}
        self.internal = {
            compound.id: compound for compound in method.compounds if compound.role == Role.INTERNAL_STANDARD
        }

    def key_of(self, run: Injection, blanks: Mapping[str, float]) -> Hashable:
        """All that `of_run` depends on."""
        check, file = self.confirmer.check_of[run], run.row.file
        edits = [
            (id_, (file, id_) in self.changes.confirmed, self.changes.overrides.get((file, id_)))
            for id_ in sorted(self.touched.get(file, ()))
        ]
        same = Same(
            self.method,
            self.standards,
            run.row,
            run.findings,
            check and check.findings,
            *(mix.findings for mix in self.confirmer.mixes),
        )
        return "quantities", same, tuple(edits), tuple(blanks.items()), tuple(self.usual_lines.items())

    def of_run(self, run: Injection, blanks: Mapping[str, float]) -> dict[str, Quantity]:
        """Every compound of a readable run, in the method's order."""
        row, seen = run.row, self.changes
        is_peaks = {
            id_: internal_standard_peak(
                run.findings,
                id_,
                self.standards.plan,
                (row.file, id_) in seen.confirmed or (row.file, id_) in seen.overrides,
                is_dilution(row, internal_standard),
            )
            for id_, internal_standard in self.internal.items()
        }
        subtracts = self.method.result.subtract_blank and row.kind not in STANDARDS | BLANKS
        vial = _Vial(
            run=run,
            is_peaks=is_peaks,
            blanks=blanks if subtracts else None,
            has_shifted=self.confirmer.has_shifted(run, is_peaks),
        )
        prepared = {
            role: preparation(self.method, row, role == Role.SURROGATE) for role in (Role.TARGET, Role.SURROGATE)
        }
        found = {c.id: self._quantity(vial, c, prepared.get(c.role, self.in_vial)) for c in self.method.compounds}
        for id_ in self.standards.plan.contradicted:
            message = join((found[id_].message, self.standards.plan.notes[id_]))
            found[id_] = replace(found[id_], flags=(*found[id_].flags, ResultFlag.LIBRARY), message=message)
        for id_, other in self.carried.items():
            first, note = found[id_], self.standards.plan.notes
            found[id_] = replace(
                first, flags=(*first.flags, ResultFlag.UNRESOLVED), message=join((first.message, note[id_]))
            )
            status, reported = (
                (first.status, first.reported)
                if first.result is None or not first.detected
                else (Status.NOT_CALIBRATED, "")
            )
            found[other] = Quantity(
                status,
                first.prepared,
                mdl=first.mdl,
                loq=first.loq,
                reported=reported,
                flags=(ResultFlag.UNRESOLVED,),
                message=note[other],
            )
        return found

    def _quantity(self, vial: _Vial, compound: Compound, prepared: Preparation) -> Quantity:
        finding, plan = vial.run.findings.get(compound.id), self.standards.plan
        if finding is None:
            flags: tuple[str, ...] = (IdentityFlag.NOT_MONITORED,) if compound.id in plan.unmonitored else ()
            return Quantity(Status.NOT_LOCATED, prepared, flags=flags, message=plan.notes.get(compound.id, ""))
        if not finding.monitored:
            status = Status.NOT_RECORDED if plan.references[compound.id].in_standards else Status.NOT_LOCATED
            message = not_recorded(finding.expected_min)
            flags = (IdentityFlag.NOT_MONITORED,) if vial.run.measured.signal == SIM else ()
            return Quantity(status, prepared, finding, flags=flags, message=message)
        is_peak = vial.is_peaks.get(compound.internal_standard or "")
        identity = self.confirmer.identity(vial.run, compound.id, finding, is_peak) if finding.detected else None
        flags = (*finding.peak.flags, *identity.flags) if identity and finding.peak else ()
        if compound.role == Role.INTERNAL_STANDARD:
            if vial.is_peaks[compound.id] is None:
                return Quantity(Status.NOT_DETECTED, prepared, finding, identity=identity, reported="ND")
            amount = (compound.amount or 0.0) / is_dilution(vial.run.row, compound)
            doubts = self._doubts_of_internal_standard(compound, finding)
            return Quantity(
                Status.QUANTIFIED,
                prepared,
                finding,
                identity=identity,
                amount=amount,
                result=amount,
                reported=reported_text(amount, IN_THE_VIAL),
                flags=(*flags, *(doubt.unexplained.flag for doubt in doubts)),
                message=join(
                    (identity.reason if identity else "", about_interference(finding), in_words(doubts, None))
                ),
                off_by=tuple((doubt.unexplained.flag, amount * doubt.off_by) for doubt in doubts),
            )
        if compound.internal_standard and is_peak is None:
            id_ = compound.internal_standard
            chinese = chinese_name(self.method, id_)
            message = say(f"Its internal standard, {id_}, is missing in this run.", f"该文件中未找到其内标 {chinese}。")
            return Quantity(
                Status.NO_INTERNAL_STANDARD, prepared, finding, identity=identity, flags=flags, message=message
            )
        return self._of_analyte(vial, compound, prepared, finding, is_peak, identity, flags)

    def _of_analyte(
        self,
        vial: _Vial,
        compound: Compound,
        prepared: Preparation,
        finding: Finding,
        is_peak: Peak | None,
        identity: Identity | None,
        flags: tuple[str, ...],
    ) -> Quantity:
        method, row, peak = self.method, vial.run.row, finding.peak
        curve, is_standard = self.standards.compounds[compound.id].curve(finding.ion), row.type in STANDARDS
        mdl = loq = ratio = amount = result = None
        if (least := self.mdl_amounts[compound.id]) is not None and not is_standard:
            mdl = least * (prepared.factor if method.result.mdl_on_dry_mass else prepared.wet_factor)
            loq = mdl * method.result.loq_per_mdl
        blanks = vial.blanks if compound.role == Role.TARGET else None
        blank = blanks.get(compound.id, 0.0) / prepared.per_portion if blanks else 0.0
        extra: list[str] = []
        if blanks is not None and compound.id not in blanks:
            extra.append(ResultFlag.NO_BLANK)
        if prepared.wet_weight:
            extra.append(ResultFlag.WET_WEIGHT)
        if prepared.default_mass:
            extra.append(ResultFlag.DEFAULT_MASS)
        found = identity is not None and not (mdl is None and peak and peak.snr < method.identification.min_snr)
        if peak and curve:
            ratio = self._ratio(peak, compound, is_peak, row)
            amount = curve.amount(ratio)
            result = (amount - blank) * prepared.factor
            over, in_doubt = (
                (True, False)
                if is_standard
                else detection(curve, ratio, peak.snr, mdl and mdl / prepared.factor, blank)
            )
            if in_doubt and found:
                extra.append(ResultFlag.INTERCEPT)
            if identity is None and mdl and over:
                extra.append(ResultFlag.NOISY)
            found = found and over
        if (
            finding.nearby
            and not is_standard
            and self._would_show(finding.nearby, compound, curve, is_peak, row, mdl and mdl / prepared.factor)
        ):
            extra.append(ResultFlag.PEAK_NEARBY)
        if identity is None or not found:
            status, reported, message = Status.NOT_DETECTED, "ND", ""
            if peak and identity is None:
                flags = peak.flags
            else:
                flags = tuple(flag for flag in flags if flag in KEPT_IF_UNDETECTED)
            if finding.hidden and curve and not is_standard and ResultFlag.NOISY not in extra:
                least = mdl / prepared.factor if mdl else curve.amounts[0]
                if self._would_show(finding.hidden, compound, curve, is_peak, row, least):
                    extra.append(ResultFlag.NOISY)
                    message = MAY_BE_HIDDEN
            if vial.has_shifted and compound.role == Role.TARGET and not is_standard:
                extra.append(ResultFlag.RUN_SHIFTED)
        else:
            status, message = self._status(row, compound, identity, curve, amount, result, loq), identity.reason
            rule = IN_THE_VIAL if is_standard else method.result.rounding
            if status == Status.NOT_CONFIRMED:
                reported = "ND"
            else:
                reported = "" if result is None else reported_text(result, rule, compound.mdl)
            if curve and amount is not None and status in WITH_A_NUMBER and not is_standard:
                if compound.amount is None and amount < curve.amounts[0]:
                    extra.append(ResultFlag.BELOW_RANGE)
                if compound.calibrate_as:
                    extra.append(ResultFlag.ESTIMATED)
                    message = join((message, self.standards.compounds[compound.id].message))
                    if method.detector != "fid" and IdentityFlag.IONS_UNCHECKED not in flags:
                        extra.append(IdentityFlag.IONS_UNCHECKED)  # also if it lists no qualifier
                if method.detector == "fid" and compound.role == Role.TARGET and not compound.between:
                    extra.append(ResultFlag.CONFIRM_IDENTITY)
            if curve and finding.ion != (compound.ion or NO_ION):
                _, why = judge_curve(curve, method.calibration, compound.amount is not None)
                extra.append(ResultFlag.ON_QUALIFIER)
                message = join((message, why))
        if (
            peak
            and curve
            and not is_standard
            and (doubt := self._baseline_doubt(row, compound, finding, curve, is_peak))
        ):
            message = join((message, doubt))
            if IdentityFlag.BASELINE not in flags:
                extra.append(IdentityFlag.BASELINE)
        if finding.coeluting or finding.clean_ion:
            message = join((message, about_interference(finding)))
        off_by: list[tuple[str, float]] = []
        if curve and (finding.unexplained or finding.nearby or finding.hidden):

            def read(other: Peak) -> float:
                return (curve.amount(self._ratio(other, compound, is_peak, row)) - blank) * prepared.factor

            least = mdl or REAL_SHARE * curve.amounts[0] * prepared.factor
            is_reported = status != Status.NOT_DETECTED
            doubts = doubts_that_matter(finding, read, is_reported, least)
            extra += [doubt.unexplained.flag for doubt in doubts]
            message = join((message, in_words(doubts, prepared.unit)))
            off_by = [(doubt.unexplained.flag, doubt.off_by) for doubt in doubts]
            for flag, other in ((ResultFlag.PEAK_NEARBY, finding.nearby), (ResultFlag.NOISY, finding.hidden)):
                if other and flag in extra:
                    off_by.append((flag, abs(read(other) - (result if result and is_reported else 0.0))))
        return Quantity(
            status=status,
            prepared=prepared,
            finding=finding,
            is_peak=is_peak,
            identity=identity,
            curve=curve,
            amount=amount,
            blank_amount=blank,
            result=result,
            mdl=mdl,
            loq=loq,
            reported=reported,
            flags=(*flags, *extra),
            message=message,
            ratio=ratio,
            off_by=tuple(off_by),
        )

    def _doubts_of_internal_standard(self, standard: Compound, finding: Finding) -> list[SizedDoubt]:
        """As shares of its response, which is read as that of the compounds that rest on it."""
        own, doubts = finding.peak, []
        if own is None or not finding.unexplained:
            return []
        served = [compound for compound in self.method.compounds if compound.internal_standard == standard.id]
        for compound in {compound.response: compound for compound in served or [standard]}.values():
            doubts += doubts_that_matter(finding, partial(self._share_of, own, compound), True, 0.0)
        return doubts

    def _share_of(self, own: Peak, compound: Compound, other: Peak) -> float:
        return response_of(other, compound, self.method) / response_of(own, compound, self.method)

    def _baseline_doubt(
        self, row: Row, compound: Compound, finding: Finding, curve: Curve, is_peak: Peak | None
    ) -> str:
        """Empty, unless a range would read otherwise over the level line of the standards and blanks."""
        usual = over_usual_line(row.file, finding, self.usual_lines.get(compound.id, ()))
        override = self.changes.overrides.get((row.file, compound.id))
        if finding.peak is None or usual is None or (override and override.baseline):
            return ""
        amount, other = (curve.amount(self._ratio(peak, compound, is_peak, row)) for peak in (finding.peak, usual))
        least = self.mdl_amounts[compound.id] or curve.amounts[0]
        return unlike_line(finding.peak, usual) if changes_the_result(amount, other, least) else ""

    def _would_show(
        self, peak: Peak, compound: Compound, curve: Curve | None, is_peak: Peak | None, row: Row, least: float | None
    ) -> bool:
        """Whether a peak that was passed over would have been reported."""
        return not (curve and least) or curve.amount(self._ratio(peak, compound, is_peak, row)) >= least

    def _ratio(self, peak: Peak, compound: Compound, is_peak: Peak | None, row: Row) -> float:
        response = response_of(peak, compound, self.method)
        if is_peak is None:
            return response
        diluted = is_dilution(row, self.internal[compound.internal_standard or ""])
        return response / (response_of(is_peak, compound, self.method) * diluted)

    def _status(
        self,
        row: Row,
        compound: Compound,
        identity: Identity,
        curve: Curve | None,
        amount: float | None,
        result: float | None,
        loq: float | None,
    ) -> Status:
        if curve is None or amount is None or result is None:
            return Status.NOT_CALIBRATED
        if not identity.confirmed and (row.file, compound.id) not in self.changes.confirmed:
            return Status.NOT_CONFIRMED
        if compound.amount is None and row.type not in STANDARDS and amount > curve.amounts[-1]:
            return Status.OVER_RANGE
        return Status.BELOW_LOQ if result < (loq or 0.0) else Status.QUANTIFIED
