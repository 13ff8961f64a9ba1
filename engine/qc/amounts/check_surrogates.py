"""Surrogate recovery, against fixed limits or the lab's own chart."""

from collections.abc import Iterator

from engine.message import say
from engine.methods.schema import SurrogateRule
from engine.qc.common.verdicts import NO_LIMIT, UNCONFIRMED, cannot_tell, ends, within
from engine.records.checks import FAIL, NOT_EVALUATED, PASS, WARN, ChartLimits, Check, Verdict
from engine.records.evidence import Evidence
from engine.sheet.row import PREPARED


def _limits(rule: SurrogateRule, chart: ChartLimits | None) -> tuple[tuple[float, float] | None, str]:
    if rule.recovery_pct or rule.chart_sd is None:
        return rule.recovery_pct, "" if rule.recovery_pct else NO_LIMIT
    if chart is None:
        needed = rule.chart_points[0]
        return None, say(
            f"The lab's chart needs {needed} recoveries from other batches (--history).",
            f"控制图需要其他批次的 {needed} 个回收率数据（--history）。",
        )
    half = rule.chart_sd * chart.sd_pct
    english = f"The lab's mean ± {rule.chart_sd:g} s of {chart.points} recoveries, after {chart.outliers} outliers."
    chinese = f"实验室 {chart.points} 个回收率的均值 ± {rule.chart_sd:g} s，已剔除 {chart.outliers} 个离群值。"
    return (chart.mean_pct - half, chart.mean_pct + half), say(english, chinese)


def check_surrogates(batch: Evidence) -> Iterator[Verdict]:
    """Found over added, in every run that was extracted. A surrogate governs its own run."""
    rule = batch.method.qc.surrogate
    limits = {compound.id: _limits(rule, batch.charts.get(compound.id)) for compound in batch.in_role("surrogate")}
    governed = [compound.id for compound in batch.in_role("target")]
    for run in batch.of_type(*PREPARED):
        added_ug = batch.method.result.surrogate_ug if run.row.surrogate_ug is None else run.row.surrogate_ug
        for compound, quantity in batch.results(run, "surrogate") if run.readable else ():
            value, (span, message) = None, limits[compound.id]
            if unknown := cannot_tell(quantity, False):
                verdict, message = unknown
            elif not added_ug or quantity.ug is None:
                verdict, message = (
                    NOT_EVALUATED,
                    say("The amount added is not known, or is zero.", "替代物加入量未知或为零。"),
                )
            else:
                value = 100 * quantity.ug / added_ug
                verdict = NOT_EVALUATED if span is None else PASS if within(value, span) else FAIL
                if quantity.status == "not_confirmed" and verdict == PASS:
                    verdict, message = WARN, UNCONFIRMED
            check = Check("surrogate", run.row.file, compound.id, value, *ends(span), verdict, rule.clause, message)
            yield Verdict(check, (run.row.file,), (*governed, compound.id))
