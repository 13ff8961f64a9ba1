"""Results above the top standard."""

from collections.abc import Iterator

from engine.message import say
from engine.qc.common.verdicts import ruled
from engine.records.checks import WARN, Check, Verdict
from engine.records.evidence import Evidence
from engine.sheet.row import PREPARED


def check_range(batch: Evidence) -> Iterator[Verdict]:
    """The value is the amount in the vial. A spike that is over range only warns: it is on no certificate."""
    for run in batch.of_type(*PREPARED):
        for compound, quantity in batch.results(run) if run.readable else ():
            if quantity.status == "over_range" and quantity.curve and quantity.amount:
                top, verdict = (
                    quantity.curve.amounts[-1],
                    ruled(batch.method.release.range) if run.row.type in ("sample", "dup") else WARN,
                )
                message = say(
                    "It is above the top standard. Dilute it, and list that run as a rerun.",
                    "超出曲线最高点。请稀释后重测，并在样品表中列为复测。",
                )
                yield Verdict(
                    Check("range", run.row.file, compound.id, quantity.amount, None, top, verdict, "", message),
                    (run.row.file,),
                    (compound.id,),
                )
