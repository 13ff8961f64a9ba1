"""From the standards' findings to each compound's retention, usual area and curves."""

import math
import statistics
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from engine.message import join, say
from engine.methods.schema import Compound, Method
from engine.quant.fit_curve import fit_curve, judge_curve
from engine.quant.preparation import is_dilution
from engine.quant.series import left_in_force, tune_of
from engine.records.curve import Point
from engine.records.edits import Key
from engine.records.injection import Injection
from engine.records.job import Job
from engine.records.standards import Calibrated, Standards
from engine.records.tune import TuneRun
from engine.terms.roles import Role
from engine.terms.run_types import RunType
from engine.terms.verdicts import Verdict
from ions.finding import Finding
from ions.locate.priors import IN_LINE_MIN
from ions.masses import nominal
from ions.plan import NO_ION, OVERLOADED_TAILING, Plan, Reference, Target
from peakpick.peaks import Peak

IS_MISSING = 0.003  # under this share of its area in the standards, an internal standard is a trace of carry-over
IS_WRONG_RATIO, IS_LARGE_ION = 3.0, 0.3  # a peak with a large ion this many times off is not the internal standard


def response_of(peak: Peak, compound: Compound, method: Method) -> float:
    """Area or height, as the method has it for a compound; its internal standard is read in the same way."""
    return peak.height if (compound.response or method.calibration.response) == "height" else peak.area


def internal_standard_peak(
    findings: Mapping[str, Finding], id_: str, plan: Plan, trusted: bool = False, diluted: float = 1.0
) -> Peak | None:
    """An internal standard's peak, unless it is missing. One that a person has `trusted` is not questioned."""
    finding = findings.get(id_)
    if finding is None or finding.peak is None or finding.peak.area <= 0 or finding.peak.height <= 0:
        return None
    reference = plan.references[id_]
    lead = reference.ratios.get(finding.ion, 1.0)
    wrong = any(
        (expected := reference.ratios.get(ion, 0.0) / lead) > IS_LARGE_ION
        and ion not in reference.shared
        and ratio < expected / IS_WRONG_RATIO
        and expected * finding.peak.height > 10 * noise
        for ion, ratio, noise in zip(finding.ions, finding.ratios, finding.noises, strict=True)
    )
    sound = finding.detected and finding.peak.area * diluted >= IS_MISSING * reference.area * lead and not wrong
    return finding.peak if trusted or sound else None


def calibrate(
    method: Method,
    plan: Plan,
    runs: Sequence[Injection],
    excluded: Collection[tuple[str, str]],
    earlier: Standards | None = None,
) -> Standards:
    """`runs` are the cal rows, readable or not; `excluded` are the pairs of file and compound that a user left out.

    A compound that none of the runs holds stays as the `earlier` calibration has it.
    """
    by_id = {compound.id: compound for compound in method.compounds}
    targets = {target.id: target for target in plan.targets}
    compounds = {
        compound.id: _calibrated(method, plan, compound, by_id, targets, runs, excluded)
        for compound in method.compounds
    }
    for id_, reference in plan.references.items():
        if reference.carries:
            compounds[reference.carries] = Calibrated(
                compounds[id_].verdict, plan.notes[reference.carries], compounds[id_].rt_min
            )
    if earlier:
        compounds |= {id_: earlier.compounds[id_] for id_ in left_in_force(method, [run.row for run in runs])}
    for compound in method.compounds:
        if compound.calibrate_as:
            compounds[compound.id] = _borrowed(compound, compounds[compound.calibrate_as], plan)
    read = [run for run in runs if run.readable]
    date = max((run.time for run in read if run.time), default=None)
    return Standards(
        plan=plan,
        compounds=compounds,
        signal=read[0].measured.signal if read else "",
        date=date,
        sha256={r.row.file: r.measured.sha256 for r in read},
    )


def _borrowed(compound: Compound, lender: Calibrated, plan: Plan) -> Calibrated:
    """Another compound's curve, for its own ion. The lender's verdict reaches it through the lender's check."""
    reference = plan.references.get(compound.id)
    if reference is None:
        return Calibrated(Verdict.FAIL, plan.notes.get(compound.id, ""))
    name = compound.calibrate_as
    if not lender.curves:
        message = say(f"It is read on the curve of {name}, which has none.", f"需借用 {name} 的曲线，但该曲线不存在。")
        return Calibrated(Verdict.FAIL, message, reference.rt_min)
    return Calibrated(
        verdict=Verdict.NOT_EVALUATED,
        message=say(f"It is estimated on the curve of {name}.", f"借用 {name} 的曲线估算。"),
        rt_min=reference.rt_min,
        curves=(replace(lender.curves[0], ion=nominal(compound.quantify_on or compound.ion or NO_ION)),),
    )


def _without_a_curve(method: Method, compound: Compound, reference: Reference, why: str) -> Calibrated:
    """A compound that is only looked for. That warns if its time may be wrong, or if a non-detect claims a limit."""
    if reference.elsewhere_min is not None:
        at = f"{reference.elsewhere_min:.2f} min"
        warning = say(
            f"The standards have a peak that fits it at {at}. If that is the compound, correct rt_min.",
            f"标准系列在 {at} 有与之相符的峰。如确为该化合物，请更正 rt_min。",
        )
    elif compound.mdl is not None or method.based_on:
        warning = say(
            "No standard shows that it would be detected there, so a non-detect is in doubt.",
            "没有标准溶液证明该化合物可在此处检出，未检出的结果存疑。",
        )
    else:
        return Calibrated(Verdict.NOT_EVALUATED, why, reference.rt_min)
    return Calibrated(Verdict.WARN, join((why, warning)), reference.rt_min)


def _centre_min(peaks: Sequence[Peak]) -> float:
    """The standards' time, in which a tall, sharp peak counts for more than a low one that tails and comes late.

    One that is overloaded does not count, if any other is sound.
    """
    tallest_sound = max((peak.height for peak in peaks if peak.tailing >= OVERLOADED_TAILING), default=math.inf)
    peaks = [peak for peak in peaks if peak.height <= tallest_sound]
    return statistics.fmean(
        [peak.rt_min for peak in peaks], [max(peak.height, 1e-9) / max(peak.width_min, 1e-6) for peak in peaks]
    )


def _calibrated(
    method: Method,
    plan: Plan,
    compound: Compound,
    by_id: Mapping[str, Compound],
    targets: Mapping[str, Target],
    runs: Sequence[Injection],
    excluded: Collection[tuple[str, str]],
) -> Calibrated:
    standard = by_id.get(compound.internal_standard or "")
    note, reference = plan.notes.get(compound.id, ""), plan.references.get(compound.id)
    if reference is None:
        return Calibrated(Verdict.FAIL, note)
    message: str
    if runs and not any(run.row.holds(compound) for run in runs):
        message = say("No standard holds it, so it has no curve.", "各标准溶液均不含该化合物，故没有校准曲线。")
        return _without_a_curve(method, compound, reference, message)
    runs = [run for run in runs if run.row.holds(compound)]
    findings = {run: f for run in runs if (f := run.findings.get(compound.id)) and f.detected}
    peaks = {run: f.peak for run, f in findings.items() if f.peak and (run.row.file, compound.id) not in excluded}
    if not reference.in_standards and runs:
        return _without_a_curve(method, compound, reference, note)
    if not reference.in_standards:
        return Calibrated(Verdict.FAIL, note, reference.rt_min)
    if not peaks:
        return Calibrated(Verdict.FAIL, say("No standard gives a point.", "没有可用的校准点。"), reference.rt_min)
    is_peaks = {run: internal_standard_peak(run.findings, standard.id, plan) for run in runs} if standard else {}
    times, areas = [peak.rt_min for peak in peaks.values()], [peak.area for peak in peaks.values()]
    if compound.role == Role.INTERNAL_STANDARD:
        areas = [peak.area * is_dilution(run.row, compound) for run, peak in peaks.items()]
    middle = sorted(peaks, key=lambda run: run.row.level_of(compound))[len(peaks) // 2]
    relative = [peak.rt_min / is_peak.rt_min for run, peak in peaks.items() if (is_peak := is_peaks.get(run))]
    curves = []
    isomer = by_id.get(reference.carries or "")
    factor = 1 + isomer.factor / compound.factor if isomer else 1.0
    if isomer and runs[0].row.solution:
        factor = 1 + statistics.fmean(run.row.level_of(isomer) / run.row.level_of(compound) for run in runs)
    if compound.role == Role.INTERNAL_STANDARD:
        lost = ", ".join(run.row.file for run in runs if not internal_standard_peak(run.findings, compound.id, plan))
        verdict, message = (
            (Verdict.FAIL, say(f"It is missing in {lost}.", f"{lost} 中未找到该内标。")) if lost else (Verdict.PASS, "")
        )
    else:
        target = targets[compound.id]
        for ion in dict.fromkeys((target.lead_ion, *target.ions)):
            points = []
            for run in runs:
                finding, is_peak = findings.get(run), is_peaks.get(run)
                peak = finding and (finding.peak if ion == finding.ion else finding.on_qualifiers.get(ion))
                response = response_of(peak, compound, method) if peak and (is_peak or not standard) else 0.0
                is_response = response_of(is_peak, compound, method) if is_peak else None
                diluted = is_dilution(run.row, standard) if standard else 1.0
                ratio = None
                if response > 0 and is_response:
                    ratio = response / (is_response * diluted)
                elif response > 0:
                    ratio = response
                amount = factor * run.row.level_of(compound)
                points.append(
                    Point(
                        file=run.row.file,
                        amount=amount,
                        ratio=ratio,
                        excluded=(run.row.file, compound.id) in excluded,
                        response=response or None,
                        is_response=is_response,
                        is_dilution=diluted,
                    )
                )
            curves.append(fit_curve(points, ion, standard.amount if standard else None, method.calibration))
        if curves[0]:
            verdict, message = judge_curve(curves[0], method.calibration, compound.amount is not None)
        else:
            name = standard.id if standard else ""
            verdict, message = (
                Verdict.FAIL,
                say(f"No standard shows it with its internal standard {name}.", f"标准系列中缺少其内标 {name}。"),
            )
    keys = method.identification
    if (
        keys.retention == "absolute" and keys.retention_reference == "check_standard" and not compound.between
    ):  # HJ 869 draft 8.4
        off = [
            run.row.file
            for run, peak in peaks.items()
            if abs(peak.rt_min - peaks[middle].rt_min) > keys.retention_limit
        ]
        if off:
            files, limit = ", ".join(off), f"{keys.retention_limit:g} min"
            moved = say(
                f"In {files} it is over {limit} from the middle standard.",
                f"{files} 的保留时间与中间点相差超过 {limit}。",
            )
            verdict, message = Verdict.FAIL, join((message, moved))
    if not note and compound.rt_min is not None and abs(reference.rt_min - compound.rt_min) > IN_LINE_MIN:
        given, at = f"{compound.rt_min:.2f} min", f"{reference.rt_min:.2f} min"  # no warning: the column has changed
        moved = say(
            f"The method gives {given}, and the standards have it at {at}.", f"方法给出 {given}，标准系列中为 {at}。"
        )
        message = join((message, moved))
    return Calibrated(
        verdict=Verdict.WARN if note and verdict == Verdict.PASS else verdict,
        message=join((message, note)),
        rt_min=statistics.fmean(times) if keys.retention == "sd" else _centre_min(list(peaks.values())),
        rt_sd_min=statistics.stdev(times) if len(times) > 1 else 0.0,
        middle_rt_min=peaks[middle].rt_min,
        relative_rt=statistics.fmean(relative) if relative else None,
        area=statistics.fmean(areas),
        area_rsd_pct=100 * statistics.stdev(areas) / statistics.fmean(areas)
        if len(areas) > 1 and min(areas) > 0
        else None,
        seen=len(peaks),
        curves=tuple(curve for curve in curves if curve) if curves and curves[0] else (),
        factor=factor,
    )


def calibration_of(
    job: Job,
    plan: Plan,
    runs: Sequence[Injection],
    number: int,
    excluded: Collection[Key],
    earlier: Standards | None = None,
) -> Standards:
    """The job's saved calibration, or the one that a series of its own standards gives."""
    if job.saved:
        return replace(job.saved, plan=plan)
    left_out = {*excluded, *((row.file, id_) for row in job.rows for id_ in row.exclude)}
    series = [run for run in runs if run.row.type == RunType.CAL and run.curve == number]
    standards = replace(calibrate(job.method, plan, series, left_out, earlier), levels_guessed=job.sheet_was_guessed)
    if not job.method.tune:
        return standards
    tunes = tune_of(runs, job.method.release.longest_pause_h)
    verdicts = [tune.measured.tune if (tune := tunes[run]) else None for run in series]
    failed = any(verdict and not verdict.passed for verdict in verdicts)
    run_under = tuple(
        TuneRun(file=tune.row.file, time=tune.time, result=replace(tune.measured.tune, spectrum=()))
        for tune in dict.fromkeys(tunes[run] for run in series)
        if tune and tune.measured.tune
    )
    return replace(standards, tune="fail" if failed else "pass" if all(verdicts) else "missing", tunes=run_under)
