"""Calendar days from sampling to extraction or analysis, and from extraction to analysis."""

from collections.abc import Iterator

from engine.message import say
from engine.methods.schema import HoldingRule
from engine.qc.common.verdicts import remark, ruled
from engine.records.checks import FAIL, NOT_EVALUATED, PASS, WARN, Check, Verdict
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.sheet.row import FIELD, PREPARED

Held = tuple[float | None, float, str, str]  # days, limit, verdict, message

NO_DATE = say("The date of sampling, or of extraction or analysis, is not known.", "缺少采样、提取或分析日期。")
OUT_OF_ORDER = say("The dates are out of order.", "日期先后顺序有误。")


def check_holding_times(batch: Evidence) -> Iterator[Verdict]:
    """For each sample, and for each duplicate or spike that has dates of its own."""
    rule = batch.method.qc.holding_time
    yield from _out_of_order(batch)
    if rule is None:
        return
    portions: dict[str | None, list[str]] = {}
    for run in batch.of_type("dup", "ms", "msd"):
        if not run.row.sampled:
            portions.setdefault(run.row.parent, []).append(run.row.file)
    for run in batch.of_type(*FIELD):
        if run.readable and (run.row.type == "sample" or run.row.sampled):
            for days, limit, verdict, message in (_sample(rule, run), *_extract(rule, run)):
                check = Check("holding_time", run.row.file, "", days, None, limit, verdict, rule.clause, message)
                yield Verdict(check, (run.row.file, *portions.get(run.row.file, ())))


def _sample(rule: HoldingRule, run: Injection) -> Held:
    row = run.row
    limit = rule.frozen_days if row.frozen and rule.frozen_days else rule.sample_days
    to_extraction = rule.until == "extraction" and row.extracted is not None
    end = row.extracted if to_extraction else run.time.date() if run.time else None
    if row.sampled is None or end is None:
        return None, limit, NOT_EVALUATED, NO_DATE
    days = (end - row.sampled).days
    message = (
        say("Days from sampling to extraction.", "采样至提取的天数。")
        if to_extraction
        else say("Days from sampling to analysis.", "采样至分析的天数。")
    )
    if days < 0:
        return days, limit, NOT_EVALUATED, OUT_OF_ORDER
    if days <= limit:
        return days, limit, PASS, message
    if not to_extraction and rule.extract_days and days <= limit + rule.extract_days:
        return (
            days,
            limit,
            WARN,
            say(
                "In time only if it was extracted earlier: give that date.", "仅当此前已提取才未超期：请填写提取日期。"
            ),
        )
    if row.frozen is None and rule.frozen_days and days <= rule.frozen_days:
        return (
            days,
            limit,
            FAIL,
            say(
                "Too long at 4 °C. If it was frozen, write frozen under storage.",
                "超过 4 ℃ 保存期限。如为冷冻保存，请在“保存方式”中注明。",
            ),
        )
    return days, limit, FAIL, message


def _extract(rule: HoldingRule, run: Injection) -> Iterator[Held]:
    if rule.extract_days and run.row.extracted:
        days = (run.time.date() - run.row.extracted).days if run.time else None
        if days is None or days < 0:
            yield days, rule.extract_days, NOT_EVALUATED, NO_DATE if days is None else OUT_OF_ORDER
        else:
            message = say("Days from extraction to analysis.", "提取至分析的天数。")
            yield days, rule.extract_days, PASS if days <= rule.extract_days else FAIL, message


def _out_of_order(batch: Evidence) -> Iterator[Verdict]:
    """Sampling, extraction and injection come in that order."""
    rule = batch.method.qc.holding_time
    for run in batch.of_type(*PREPARED):
        latest = max(filter(None, (run.row.sampled, run.row.extracted)), default=None)
        if run.time and latest and latest > run.time.date():
            english = f"It was injected on {run.time.date()}, before it was sampled or extracted, on {latest}."
            message = say(english, f"进样日期 {run.time.date()} 早于采样或提取日期 {latest}。")
            yield remark(
                "holding_time",
                run.row.file,
                ruled(batch.method.release.timing),
                message,
                (run.row.file,),
                clause=rule.clause if rule else "",
            )
