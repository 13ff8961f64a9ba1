"""How the method differs from the standard that it names."""

from collections.abc import Iterator

from engine.message import say, zh
from engine.methods.deviations import deviations, shown
from engine.qc.common.verdicts import qc_row
from engine.records.checks import Judgement
from engine.records.evidence import Evidence
from engine.terms.verdicts import CheckName, Remedy, Verdict

MDL_SPIKE = {
    "too_low": say(
        "The MDLs come from a spike that was too low for HJ 168. Determine them again with a higher spike.",
        "测定检出限时加标浓度过低，不符合 HJ 168。请提高加标浓度重新测定。",
    ),
    "too_high": say(
        "The MDLs come from a spike that was too high for HJ 168. Determine them again with a lower spike.",
        "测定检出限时加标浓度过高，不符合 HJ 168。请降低加标浓度重新测定。",
    ),
}


def check_method(batch: Evidence) -> Iterator[Judgement]:
    """A row for each difference; a warning if the method asks for less than the standard, or its MDLs are unsound."""
    if spike := batch.method.result.mdl_spike:
        row = qc_row(CheckName.METHOD, Verdict.WARN, message=MDL_SPIKE[spike])
        yield Judgement(check=row, files=batch.field_files, remedy=Remedy.NONE)
    for difference, is_looser in deviations(batch.method):
        key, was, now = difference.key, shown(difference.was), shown(difference.now)
        message = say(f"{key} is {now}; the standard has {was}.", f"{key} 为 {zh(now)}，标准为 {zh(was)}。")
        compound = ""
        if key == "compound.order":
            message = say("The compounds are in another order.", "化合物的顺序不同。")
        elif difference.path[0] == "compound":
            compound = difference.path[1]
        verdict = Verdict.WARN if is_looser else Verdict.PASS
        yield Judgement(
            check=qc_row(CheckName.METHOD, verdict, compound=compound, message=message),
            files=batch.field_files,
            compounds=(compound,) if compound else None,
        )
