"""Results above the top standard."""

from collections.abc import Iterator

from engine.message import say
from engine.qc.common.verdicts import ruled
from engine.records.checks import PASS, WARN, Check, Verdict
from engine.records.evidence import Evidence
from engine.sheet.row import PREPARED


def check_range(batch: Evidence) -> Iterator[Verdict]:
    """The value is the amount in the vial. A spike that is over range only warns: it is on no certificate."""
    for run in batch.of_type(*PREPARED):
        for compound, quantity in batch.results(run) if run.readable else ():
            if quantity.status == "over_range" and quantity.curve:
                family = batch.family(run)
                within_range = (
                    one.row.file
                    for one in family
                    if batch.quantities[one.row.file][compound.id].status in ("quantified", "below_loq")
                )
                verdict = (
                    ruled(batch.method.release.range) if family[0].row.type in ("sample", "dup", "rerun") else WARN
                )
                message = say(
                    "It is above the top standard. Dilute it, and list that run as a rerun.",
                    "超出曲线最高点。请稀释后重测，并在样品表中列为复测。",
                )
                if other := next(within_range, None):
                    verdict, message = (
                        PASS,
                        say(
                            f"It is above the top standard, and {other} replaces it.",
                            f"超出曲线最高点，已由 {other} 代替。",
                        ),
                    )
                check = Check(
                    "range",
                    run.row.file,
                    compound.id,
                    quantity.amount,
                    None,
                    quantity.curve.amounts[-1],
                    verdict,
                    "",
                    message,
                )
                yield Verdict(check, (run.row.file,), (compound.id,))
