"""In one sentence, what keeps a final result from release."""

import math
import re
from collections.abc import Sequence
from functools import cache, partial

from engine.message import both, concat, say, zh
from engine.methods.schema import Method, chinese_name
from engine.records.checks import Check
from engine.records.outcome import Grounds, Source
from engine.records.support import SupportingCheck
from engine.terms.flags import FinalFlag
from engine.terms.statuses import WITH_A_VALUE, Status
from engine.terms.verdicts import CheckName, Verdict
from engine.terms.wording import CHECKS, QUALIFIERS, figure

IN_PER_CENT = frozenset(
    {
        CheckName.CCV,
        CheckName.MATRIX_SPIKE,
        CheckName.BLANK_SPIKE,
        CheckName.REFERENCE_MATERIAL,
        CheckName.SURROGATE,
        CheckName.IS_AREA,
    }
)
# A failure early in this list explains those that follow, and one of the portion outlasts one of the injection.
LEADING_CAUSES = (
    *(CheckName.FILE, CheckName.PREPARATION, CheckName.HOLDING_TIME, CheckName.SURROGATE, CheckName.BLANK),
    *(CheckName.BLANK_SPIKE, CheckName.REFERENCE_MATERIAL, CheckName.MATRIX_SPIKE, CheckName.DUPLICATE),
    *(CheckName.RECORDING, CheckName.TUNE, CheckName.CALIBRATION, CheckName.CCV, CheckName.IS_AREA, CheckName.IS_RT),
    *(CheckName.CARRYOVER, CheckName.RANGE, CheckName.FREQUENCY, CheckName.METHOD, CheckName.SKIPPED),
)
_RANKS = {name: rank for rank, name in enumerate(LEADING_CAUSES)}


def leading_first(troubles: Sequence[SupportingCheck]) -> list[SupportingCheck]:
    """In the order in which one explains the next."""
    return sorted(troubles, key=lambda trouble: (_RANKS[trouble.check.check], trouble.is_lasting))


class Explainer:
    """Most results that are held share their causes, so each check and each sentence is worded only once."""

    def __init__(self, method: Method) -> None:
        self._of_check = cache(partial(_of_check, method))
        self._of_source = cache(partial(_of_source, method))
        self._sentence = cache(_sentence)

    def why(self, grounds: Grounds, statuses: Sequence[Status] = (), queued: str = "") -> str:
        """The leading cause, and the names of the others. `statuses` are those of the injections that are reported."""
        troubles = leading_first(grounds.troubles)
        failures = [trouble for trouble in troubles if trouble.verdict == Verdict.FAIL]
        warnings = [trouble for trouble in troubles if trouble.verdict == Verdict.WARN]
        of_the_peak = _of_the_peak(troubles, statuses, queued)
        codes = [failure.flag for failure in failures] + list(of_the_peak) + [warning.flag for warning in warnings]
        if grounds.in_doubt:
            codes.append(FinalFlag.QC_IN_DOUBT)
        if failures:
            leading = self._of_check(failures[0])
        elif of_the_peak:
            leading = of_the_peak[codes[0]]
        elif warnings:
            leading = self._of_check(warnings[0])
        elif grounds.in_doubt:
            leading = self._of_source(grounds.in_doubt[0])
        else:
            return ""
        return self._sentence(both(leading), tuple(dict.fromkeys(codes))[1:])


def _sentence(leading: tuple[str, str], other_codes: tuple[str, ...]) -> str:
    """`leading` is the first cause in both languages."""
    sentence = say(*leading)
    others = [QUALIFIERS[code] for code in other_codes]
    if others:
        return concat(sentence, say(f"; also {', '.join(others)}.", f"；另有：{'、'.join(map(zh, others))}。"))
    return sentence if sentence.endswith("?") else concat(sentence, say(".", "。"))


def _of_the_peak(troubles: Sequence[SupportingCheck], statuses: Sequence[Status], queued: str) -> dict[str, str]:
    """The causes that are no check, by their status or flag."""
    causes: dict[str, str] = {}
    for status in statuses:
        if status not in WITH_A_VALUE:
            name = QUALIFIERS[status]
            causes[status] = say(f"It has no result: {name}", f"无结果：{zh(name)}")
        elif status == Status.OVER_RANGE and not any(trouble.check.check == CheckName.RANGE for trouble in troubles):
            causes[status] = say("It is above the top standard", "超出曲线最高点")
    if queued and all(status in WITH_A_VALUE for status in statuses):
        name = QUALIFIERS[queued]
        causes[queued] = say(f"Its peak needs a look: {name}", f"该峰待复核：{zh(name)}")
    return causes


def without_file(check: Check) -> str:
    """A check's message, for where its file is named already."""
    if not check.message.startswith(f"{check.file}: "):
        return check.message
    return say(check.message.removeprefix(f"{check.file}: "), zh(check.message).removeprefix(f"{check.file}："))


def _of_source(method: Method, source: Source) -> str:
    name = QUALIFIERS[source.cause]
    return say(
        f"It rests on {source.compound} in {source.file}, which needs a look: {name}",
        f"其所依据的 {source.file} 中的{chinese_name(method, source.compound)}待复核：{zh(name)}",
    )


def _of_check(method: Method, trouble: SupportingCheck) -> str:
    """Such as "Surrogate failed in S01.D for p-terphenyl-d14: 19 %, allowed 40 to 150"."""
    check = trouble.check
    name = CHECKS[check.check]
    outcome = say("failed", "不合格") if check.verdict == Verdict.FAIL else say("warns", "有警告")
    if check.verdict == Verdict.NOT_EVALUATED:
        outcome = say("could not be judged", "未能评价")
    english, chinese = f"{name} {outcome}", f"{zh(name)}{zh(outcome)}"
    if check.file:
        english += f" in {check.file}"
    if check.compound:
        english += f" for {check.compound}"
    if check.file or check.compound:
        chinese += f"（{'，'.join(filter(None, (check.file, chinese_name(method, check.compound))))}）"
    details = []
    # The message of a count or of a curve has its figures already.
    is_a_count = check.check == CheckName.FREQUENCY and check.high is None
    has_figures = (
        check.value is not None and not is_a_count and not (check.check == CheckName.CALIBRATION and check.message)
    )
    only_unusual = (
        check.verdict == Verdict.WARN
        and check.low is not None
        and check.low <= (check.value or 0) <= (check.high or math.inf)
    )
    if has_figures and only_unusual:
        details.append(figure(check.value, 3) + unit_of(check))
    elif has_figures:
        details.append(_figures(trouble))
    is_plain_from_figures = (
        bool(details) and check.check in IN_PER_CENT and check.verdict == Verdict.FAIL and check.file
    )
    if check.message and not is_plain_from_figures:
        details.append(_as_clause(without_file(check)))
    if details:
        english += f": {'; '.join(details)}"
        chinese += f"：{'；'.join(map(zh, details))}"
    return say(english, chinese)


def unit_of(check: Check) -> str:
    """What follows a check's value, with its space. Empty for a count, or where the check has several scales."""
    if check.check == CheckName.FREQUENCY:
        return "" if check.high is None else " h"
    return " %" if check.check in IN_PER_CENT and check.compound else ""


def _figures(trouble: SupportingCheck) -> str:
    check = trouble.check
    value = figure(check.value, 3) + unit_of(check)
    if check.low is not None and check.high is not None:
        low, high = figure(check.low, 3), figure(check.high, 3)
        return say(f"{value}, allowed {low} to {high}", f"{value}，允许 {low}～{high}{unit_of(check)}")
    if check.low is not None or check.high is not None:
        limit = figure(check.high if check.low is None else check.low, 3)
        return say(f"{value}, limit {limit}", f"{value}，限值 {limit}")
    return value


def _as_clause(message: str) -> str:
    """A check's message, which may be several sentences, as part of one. A name at its start keeps its capital."""
    clauses = []
    for sentence in re.split(r"(?<=[.?]) (?=[A-Z])", message):
        starts_with_a_word = re.match(r"(?:A|[A-Z][a-z]+),? [a-z\d]", sentence)
        if starts_with_a_word:
            sentence = sentence[0].lower() + sentence[1:]
        clauses.append(sentence.rstrip(".?"))
    return say("; ".join(clauses), zh(message).rstrip("。？").replace("。", "；"))
