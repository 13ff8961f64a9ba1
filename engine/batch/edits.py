"""Manual changes: the entries of the review log, and what they come to when replayed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from engine.methods.schema import Method
from ions.finding import Override
from ions.message import say

Action = Literal["bounds", "peak", "absent", "confirm", "qualifier", "exclude", "locate", "undo"]
Key = tuple[str, str]  # file, compound

APPLIED, UNDONE = say("applied", "已应用"), say("undone", "已撤销")


@dataclass(frozen=True)
class Edit:
    """One entry. `sha256` is that of the raw file when the change was made; `before` and `after` are for the reader."""

    number: int
    time: str
    name: str
    reason: str
    action: Action
    file: str
    compound: str
    sha256: str
    bounds_min: tuple[float, float] | None = None
    baseline: tuple[float, float] | None = None
    rt_min: float | None = None
    mz: int | None = None
    undoes: int | None = None
    before: str = ""
    after: str = ""


@dataclass(frozen=True)
class Changes:
    """The net effect of a log on one batch, and each entry's state."""

    overrides: dict[Key, Override] = field(default_factory=dict)
    confirmed: set[Key] = field(default_factory=set)
    excluded: set[Key] = field(default_factory=set)
    pins_min: dict[str, float] = field(default_factory=dict)
    states: dict[int, str] = field(default_factory=dict)

    @property
    def touched(self) -> set[Key]:
        """The results that a person has changed directly."""
        return self.overrides.keys() | self.confirmed | self.excluded


def why_unfit(edit: Edit, method: Method, sha256: Mapping[str, str], standards: set[str], saved: bool) -> str | None:
    """Why an entry cannot be applied to a batch with these files, or None if it can."""
    compound = next((compound for compound in method.compounds if compound.id == edit.compound), None)
    if not sha256.get(edit.file):
        return say("not applied: the file is not in the batch, or cannot be read", "未应用：文件不在本批中或无法读取")
    if sha256[edit.file] != edit.sha256:
        return say("not applied: the raw file has changed", "未应用：原始文件已改变")
    if compound is None or (edit.action == "qualifier" and edit.mz not in (compound.quant_ion, *compound.qualifiers)):
        return say("not applied: the method does not have that compound or ion", "未应用：方法中没有该化合物或离子")
    if edit.action in ("exclude", "locate") and saved:
        return say("not applied: the batch uses a saved calibration", "未应用：本批使用已保存的校准")
    if edit.action == "exclude" and (edit.file not in standards or compound.role == "internal_standard"):
        return say("not applied: it is not a calibration point", "未应用：不是校准点")
    return None


def replay(
    edits: Sequence[Edit], method: Method, sha256: Mapping[str, str], standards: set[str], saved: bool
) -> Changes:
    """Apply the entries that are not undone and still fit. A new peak takes back any earlier confirmation."""
    changes, undone = Changes(), set()
    for edit in reversed(edits):
        if edit.action == "undo" and edit.number not in undone:
            undone.add(edit.undoes)
    for edit in edits:
        unfit = None if edit.action == "undo" else why_unfit(edit, method, sha256, standards, saved)
        changes.states[edit.number] = state = UNDONE if edit.number in undone else unfit or APPLIED
        key = edit.file, edit.compound
        if state is not APPLIED or edit.action == "undo":
            continue
        if edit.action == "confirm":
            changes.confirmed.add(key)
        elif edit.action == "exclude":
            changes.excluded.add(key)
        elif edit.action == "locate":
            changes.pins_min[edit.compound] = edit.rt_min or 0.0
        else:
            ion = edit.mz if edit.action == "qualifier" else changes.overrides.get(key, Override()).ion
            wanted = Override(edit.action == "absent", None, edit.rt_min, edit.bounds_min, edit.baseline)
            changes.overrides[key] = replace(wanted, ion=ion)
            changes.confirmed.discard(key)
    return changes
