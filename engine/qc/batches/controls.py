"""What the checks of duplicates and spikes share: which portions are compared, and whom the verdict concerns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from engine.message import join, say
from engine.qc.common.verdicts import NOT_OF_A_SAMPLE, is_lower_bound, lost_run, qc_row
from engine.qc.portions.values import Reading
from engine.records.checks import Check, Judgement
from engine.records.lab import Lab, Portion, PrepBatch, files_of
from engine.terms.run_types import OF_A_SAMPLE, RunType
from engine.terms.statuses import OF_A_FAILED_RUN
from engine.terms.verdicts import CheckName, Verdict


def controls(lab: Lab, *kinds: RunType) -> list[list[Portion]]:
    """Each control as its portions. A duplicate or spike that was made again in the same batch is still one control.

    Every portion of a blank, blank spike or reference material speaks for its batch, and none replaces another.
    """
    found: dict[tuple[str, PrepBatch | None], list[Portion]] = {}
    for portion in lab.of_kind(*kinds):
        name = portion.row.origin if portion.kind in OF_A_SAMPLE else portion.row.file
        found.setdefault((name, portion.batch), []).append(portion)
    return list(found.values())


def unusable(lab: Lab, check: CheckName, portions: Sequence[Portion], clause: str) -> Judgement | None:
    """The one row of a control that cannot be judged at all. It bears on no sample: its batch just lacks it."""
    file = portions[0].row.file
    parents = lab.parent_portions(portions[0])
    if portions[0].kind in OF_A_SAMPLE and not (parents and parents[0].kind in OF_A_SAMPLE):
        row = qc_row(check, Verdict.NOT_EVALUATED, file=file, clause=clause, message=NOT_OF_A_SAMPLE)
        return Judgement(check=row, counts=False)
    lost = [group[0].row.file for group in (portions, parents) if group and not any(one.readable for one in group)]
    if not lost:
        return None
    return Judgement(
        check=lost_run(check, file, clause),
        files=files_of(portions),
        inject_again=tuple(lost),
        counts=False,
        lacks_valid_injection=True,
    )


def unjudged(row: Check, readings: Sequence[Reading]) -> Judgement | None:
    """In place of a control's row, if one of the readings that it was worked out from is invalid."""
    invalid = [reading for reading in readings if not reading.is_valid]
    if not invalid:
        return None
    if readings[0].quantity.status not in OF_A_FAILED_RUN:
        row = replace(row, verdict=Verdict.NOT_EVALUATED, message=join((invalid[0].why_invalid(), row.message)))
    return Judgement(
        check=row,
        files=(readings[0].file,),
        compounds=(row.compound,),
        inject_again=tuple(reading.file for reading in invalid),
        counts=False,
        lacks_valid_injection=True,
    )


def pair_files(lab: Lab, portions: Sequence[Portion], parent: Reading) -> frozenset[str]:
    """A duplicate's or spike's own files, and those of its sample's portions in that batch, or of the one compared."""
    parents = lab.parent_portions(portions[0])
    in_its_batch = [portion for portion in parents if portion.batch == portions[0].batch]
    return files_of((*portions, *(in_its_batch or [parent.portion])))


def against(parent: Reading) -> str:
    """Which injection of the sample was used, where that is not simply its first."""
    if parent.file == parent.run.row.origin:
        return ""
    return say(f"Its sample's value is from {parent.file}.", f"原样取 {parent.file} 的结果。")


def worth_injecting_again(readings: Sequence[Reading]) -> Iterator[str]:
    """The files of those readings that are over range, or that their own injection casts doubt on."""
    for reading in readings:
        if is_lower_bound(reading.quantity) or reading.is_suspect:
            yield reading.file
