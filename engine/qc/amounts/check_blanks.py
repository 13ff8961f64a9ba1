"""Lab, trip and instrument blanks."""

from collections.abc import Iterator

from engine.message import say
from engine.methods.schema import BlankRule
from engine.qc.amounts.check_duplicates import pair_deviation
from engine.qc.common.verdicts import NO_LIMIT, UNCONFIRMED, cannot_tell, lost_run, under
from engine.records.checks import FAIL, NOT_EVALUATED, PASS, WARN, Check, Verdict
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.records.quantity import Quantity


def check_blanks(batch: Evidence) -> Iterator[Verdict]:
    """Each target in each blank against the MDL or LOQ. A blank governs that compound in every sample."""
    qc = batch.method.qc
    for kind, rule in (("blank", qc.blank), ("trip_blank", qc.trip_blank), ("instrument_blank", qc.instrument_blank)):
        clause, runs = rule.clause if rule else "", batch.of_type(kind)
        for run in runs:
            if not run.readable:
                yield lost_run("blank", run, clause, batch.field_files)
                continue
            for compound, quantity in batch.results(run):
                limit = None if rule is None else quantity.mdl if rule.limit == "mdl" else quantity.loq
                value = quantity.result if quantity.has_peak else None
                verdict, message = cannot_tell(quantity, rule is not None and rule.count > 0) or _judge(
                    quantity, limit, rule
                )
                check = Check("blank", run.row.file, compound.id, value, None, limit, verdict, clause, message)
                yield Verdict(check, batch.field_files, (compound.id,))
        read = [run for run in runs if run.readable]
        for first, second in zip(read[::2], read[1::2], strict=False):
            if rule and rule.pair_deviation_pct:
                yield from _pair(batch, first, second, rule.pair_deviation_pct, clause)


def _judge(quantity: Quantity, limit: float | None, rule: BlankRule | None) -> tuple[str, str]:
    found = quantity.status != "not_detected"
    if rule is None:
        return (
            (WARN, say("It is detected in the blank.", "空白中有检出。"))
            if quantity.detected
            else (NOT_EVALUATED, NO_LIMIT)
        )
    if not found or (limit is not None and under(quantity.result or 0.0, limit, rule.may_equal)):
        return PASS, ""
    return (WARN, UNCONFIRMED) if quantity.status == "not_confirmed" else (FAIL, "")


def _pair(batch: Evidence, first: Injection, second: Injection, limit_pct: float, clause: str) -> Iterator[Verdict]:
    """HJ 869 draft 11.1.1: the two blanks agree."""
    other = batch.quantities[first.row.file]
    for compound, quantity in batch.results(second):
        value, verdict, message = pair_deviation(other[compound.id], quantity, limit_pct, True)
        message = message or say(
            f"Relative deviation from {first.row.file}, in per cent.", f"与 {first.row.file} 的相对偏差（%）。"
        )
        check = Check("blank", second.row.file, compound.id, value, None, limit_pct, verdict, clause, message)
        yield Verdict(check, batch.field_files, (compound.id,))
