"""Runs that could not have seen some of their compounds."""

from collections.abc import Iterator

from engine.message import say
from engine.methods.schema import chinese_name
from engine.qc.common.verdicts import qc_row, remark
from engine.records.checks import Judgement
from engine.records.evidence import Evidence
from engine.terms.run_types import PREPARED, RunType
from engine.terms.statuses import Status
from engine.terms.verdicts import CheckName, Verdict

MOST_NAMED = 5
LEVELS_APART, STEADY = 4.0, 2.0  # a peak does not grow if levels this many times apart change it by less than this
NO_SOLVENT = 0.05  # of the standards' solvent peak


def check_recording(batch: Evidence) -> Iterator[Judgement]:
    """A row for each run that lacks a signal or its solvent, which lists it to repeat."""
    yield from _without_a_signal(batch)
    yield from _without_solvent(batch)


def _without_solvent(batch: Evidence) -> Iterator[Judgement]:
    """With no internal standard, only the solvent's peak shows that a vial was injected.

    It is the standards' tallest peak, if that does not grow with the level. Samples may have none, as in headspace.
    """
    standards = [run.measured.tallest for run in batch.of_type(RunType.CAL) if run.readable]
    levels = [run.row.highest_level for run in batch.of_type(RunType.CAL) if run.readable]
    if not standards or max(levels) < LEVELS_APART * min(levels) or not 0 < max(standards) < STEADY * min(standards):
        return
    samples = [run for run in batch.of_kind(*PREPARED) if run.readable]
    missed = [run for run in samples if run.measured.tallest < NO_SOLVENT * min(standards)]
    if len(missed) > 1 and 2 * len(missed) > len(samples):
        return
    message = say(
        "It lacks the solvent's peak that the standards show, as after a missed injection.",
        "该针没有标准系列中可见的溶剂峰，可能未进样。",
    )
    for run in missed:
        yield remark(CheckName.RECORDING, run.row.file, Verdict.FAIL, message, (run.row.file,))


def _without_a_signal(batch: Evidence) -> Iterator[Judgement]:
    """A row for each run that stopped early, lost its signal, or left out an ion that the standards had."""
    for file, quantities in batch.quantities.items():
        lost = [id_ for id_, quantity in quantities.items() if quantity.status == Status.NOT_RECORDED]
        if not lost:
            continue
        more = len(lost) - MOST_NAMED
        names = ", ".join(lost[:MOST_NAMED]) + f" and {more} more" * (more > 0)
        chinese = "、".join(chinese_name(batch.method, id_) for id_ in lost[:MOST_NAMED]) + " 等" * (more > 0)
        message = say(
            f"It has no live signal where {names} would elute.",
            f"在 {chinese} 的出峰位置没有有效信号。",
        )
        check = qc_row(CheckName.RECORDING, Verdict.FAIL, file=file, message=message)
        yield Judgement(check=check, files=(file,), compounds=lost)
