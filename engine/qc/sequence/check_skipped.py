"""Nothing vanishes: runs and calibration points that were left out."""

from collections.abc import Iterator

from engine.message import concat, say
from engine.qc.common.verdicts import remark
from engine.records.checks import PASS, WARN, Check, Verdict
from engine.records.evidence import Evidence
from engine.sheet.asides import explains


def check_skipped(batch: Evidence) -> Iterator[Verdict]:
    """A row for each, which passes if a person has given the reason."""
    for aside in batch.job.asides:
        if aside.check == "skipped":
            yield remark("skipped", aside.file, PASS if aside.explained else WARN, aside.message, batch.field_files)
    points = {(run.row.file, id_): run.row.note for run in batch.of_type("cal") for id_ in run.row.exclude}
    points |= {key: say("see the review log.", "见复核记录。") for key in sorted(batch.changes.excluded)}
    for (file, id_), note in points.items():
        why = concat(
            say("Left out of the curve: ", "已从曲线中剔除："),
            note if explains(note) else say("no note gives the reason.", "未注明原因。"),
        )
        yield Verdict(Check("skipped", file, id_, None, None, None, PASS if explains(note) else WARN, "", why))
