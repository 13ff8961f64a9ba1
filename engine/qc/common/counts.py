"""Whether there are as many runs of one kind as the method requires."""

import math
from collections.abc import Sequence

from engine.message import join, say, zh
from engine.methods.schema import Frequency, Method
from engine.qc.common.verdicts import qc_row, ruled
from engine.records.checks import Check
from engine.terms.verdicts import CheckName, Verdict


def required_for(rule: Frequency, samples: int) -> int:
    """`count` for a batch, or for each `every` samples or part of that."""
    if rule.every:
        return rule.count * max(math.ceil(samples / rule.every), 1)
    return rule.count


def count_row(
    method: Method, rule: Frequency, what: str, *, samples: int, listed: int, unjudged: Sequence[str]
) -> Check | None:
    """`what` is the plural, and `unjudged` are the files of those `listed` that judged nothing.

    None where the method asks for nothing.
    """
    severity = method.release.unjudged
    found, not_counted = listed, ""
    if unjudged and severity != "off":
        names = ", ".join(unjudged)
        found -= len(unjudged)
        not_counted = say(f"Not counted, as nothing was judged: {names}.", f"以下未能作出判定，不计入：{names}。")
    wanted = required_for(rule, samples)
    message: str = say(
        f"{found} {what} for {samples} samples; {wanted} required.",
        f"{samples} 个样品有 {found} 个{zh(what)}，要求 {wanted} 个。",
    )
    if found < wanted:
        verdict = ruled(severity) if listed >= wanted else Verdict.FAIL
    elif found < rule.advised:
        verdict, wanted = Verdict.WARN, rule.advised
        message = say(
            f"{found} {what}; the standard advises {wanted}.", f"有 {found} 个{zh(what)}，标准建议 {wanted} 个。"
        )
    elif wanted:
        verdict = Verdict.PASS
    else:
        return None
    message = join((message, not_counted))
    return qc_row(CheckName.FREQUENCY, verdict, value=found, limits=(wanted, None), clause=rule.clause, message=message)
