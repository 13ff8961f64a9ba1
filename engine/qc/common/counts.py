"""Whether there are as many runs of one kind as the method requires."""

import math
from collections.abc import Sequence

from engine.message import join, say, zh
from engine.methods.schema import Frequency, Method
from engine.qc.common.verdicts import qc_row, ruled
from engine.records.checks import Check
from engine.terms.run_types import RunType
from engine.terms.verdicts import CheckName, Verdict

# For each kind of control, the key of [qc] whose rule it counts for.
QC_KEYS = {
    RunType.BLANK: "blank",
    RunType.FIELD_BLANK: "blank",
    RunType.TRIP_BLANK: "trip_blank",
    RunType.DUP: "duplicate",
    RunType.FIELD_DUP: "duplicate",
    RunType.MS: "matrix_spike",
    RunType.MSD: "matrix_spike",
    RunType.LCS: "blank_spike",
    RunType.CRM: "reference_material",
}


def rule_for(method: Method, kind: RunType) -> Frequency | None:
    """How many controls of this kind the method requires, if it asks for any."""
    rule: Frequency | None = getattr(method.qc, QC_KEYS[kind])
    return rule


def counted_as(kind: RunType) -> list[RunType]:
    """The kinds of control that count for the same rule, such as a field duplicate and a duplicate."""
    return [other for other, key in QC_KEYS.items() if key == QC_KEYS[kind]]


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
        f"{found} {what} for {samples} sample{'' if samples == 1 else 's'}; {wanted} required.",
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
