"""Runs that could not have seen some of their compounds."""

from collections.abc import Iterator

from engine.message import say
from engine.methods.schema import chinese_name
from engine.qc.common.verdicts import qc_row
from engine.records.checks import Judgement
from engine.records.evidence import Evidence
from engine.terms.statuses import Status
from engine.terms.verdicts import CheckName, Verdict

MOST_NAMED = 5


def check_recording(batch: Evidence) -> Iterator[Judgement]:
    """A row for each run that stopped early, lost its signal, or left out an ion that the standards had."""
    for file, quantities in batch.quantities.items():
        lost = [id_ for id_, quantity in quantities.items() if quantity.status == Status.NOT_RECORDED]
        if not lost:
            continue
        more = len(lost) - MOST_NAMED
        names = ", ".join(lost[:MOST_NAMED]) + f" and {more} more" * (more > 0)
        chinese = "、".join(chinese_name(batch.method, id_) for id_ in lost[:MOST_NAMED]) + " 等" * (more > 0)
        message = say(
            f"It has no live signal where {names} would elute. Check the detector, the SIM groups and the run time.",
            f"在 {chinese} 的出峰位置没有有效信号。请检查检测器、SIM 分组和运行时间。",
        )
        check = qc_row(CheckName.FILE, Verdict.FAIL, file=file, message=message)
        yield Judgement(check=check, files=(file,), compounds=lost)
