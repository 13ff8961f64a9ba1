"""A change that the page asks for, and the log entries that it comes to."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

from engine.errors import GcquantError
from engine.message import say
from engine.methods.schema import chinese_name
from engine.qc.final.decisions import terms_of_concession
from engine.records.edits import APPLIED, UNDONE, Edit, Key
from engine.records.outcome import Outcome
from engine.records.rows import Final
from engine.reports.words import Words
from engine.terms.actions import Action
from engine.terms.roles import Role
from engine.terms.run_types import RunType
from engine.terms.verdicts import Standing
from engine.terms.wording import STANDINGS, figure

# The field that an action needs. The other actions take none.
_NEEDS = {
    Action.BOUNDS: "bounds_min",
    Action.PEAK: "rt_min",
    Action.LOCATE: "rt_min",
    Action.QUALIFIER: "mz",
    Action.UNDO: "undoes",
}
# Far beyond any real run, so that only nonsense is refused.
LATEST_RT_MIN = 1e4
LARGEST_BASELINE = 1e30
MOST_PEAKS = 2000  # in one change: more than a batch has runs, or a method compounds
# What can be done to several results with one reason.
FOR_SEVERAL = (Action.CONFIRM, Action.ABSENT, Action.RELEASE, Action.CHOOSE)


class Outdated(GcquantError):
    """The page that asked has not seen the latest change."""


class Request(BaseModel):
    """A change that the page asks for. `revision` is that of the batch as the page last saw it."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    revision: str
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]
    action: Action
    file: str = ""
    compound: str = ""
    bounds_min: tuple[float, float] | None = None
    baseline: tuple[float, float] | None = None
    rt_min: float | None = None
    mz: int | None = None
    undoes: int | None = None
    # Also for the rest of its item in the queue. A concession is then for the rest of its sample, an undo for the
    # entries that were saved with that one, and an ion for the whole batch.
    all_alike: bool = False
    peaks: Annotated[tuple[Key, ...], Field(max_length=MOST_PEAKS)] = ()  # a selection, in place of file and compound

    @model_validator(mode="after")
    def _has_what_it_needs(self) -> Self:
        given = {key for key in _NEEDS.values() if getattr(self, key) is not None}
        needed = {_NEEDS[self.action]} if self.action in _NEEDS else set()
        if given != needed or (self.baseline and not self.bounds_min):
            raise ValueError(f"{self.action} takes {_NEEDS.get(self.action, 'no values')}")
        if self.peaks and (self.file or self.compound or self.all_alike):
            raise ValueError(say("give either one peak or a selection", "只能指定一个峰或一组所选的峰"))
        alike_is_allowed = self.action in (Action.CONFIRM, Action.ABSENT, Action.RELEASE, Action.UNDO, Action.QUALIFIER)
        if (self.all_alike and not alike_is_allowed) or (self.peaks and self.action not in FOR_SEVERAL):
            raise ValueError(say("that change is for one peak at a time", "该修改只能逐个进行"))
        if self.bounds_min and not self.bounds_min[0] < self.bounds_min[1]:
            raise ValueError(say("the start must come before the end", "起点应在终点之前"))
        time_out_of_range = self.rt_min is not None and not 0 < self.rt_min < LATEST_RT_MIN
        if time_out_of_range or any(abs(level) > LARGEST_BASELINE for level in self.baseline or ()):
            raise ValueError(say("a value is out of range", "有数值超出范围"))
        return self


def described(edit: Edit, outcome: Outcome, t: Words) -> str:
    """The result that an entry is about, and its curve if the entry bears on that."""
    final = final_of(outcome, (edit.file, edit.compound))
    if final and edit.action in (Action.CHOOSE, Action.RELEASE):
        return f"{final.reported} ({final.file}; {t(STANDINGS[final.standing])}) {t.flags(final.qualifiers)}".strip()
    quantity = outcome.evidence.quantities.get(edit.file, {}).get(edit.compound)
    if quantity is None:
        return ""
    unit = quantity.prepared.unit if quantity.detected else ""
    parts = [f"{quantity.reported} {unit} ({quantity.status})".strip().replace("  ", " ")]
    if quantity.finding and quantity.finding.peak:
        peak = quantity.finding.peak
        ion = f" m/z {quantity.finding.ion}" if quantity.finding.ion else ""
        parts.append(f"{t('area', '面积')} {figure(peak.area, 7)}{ion}, {peak.start_min:.3f}–{peak.end_min:.3f} min")
    run = outcome.evidence.by_file[edit.file]
    if run.row.type == RunType.CAL or edit.action == Action.LOCATE:
        row = next(row for row in outcome.calibrations if (row.compound, row.curve) == (edit.compound, run.curve))
        figures = f"RRF {figure(row.mean_rrf, 5)}, RSD {figure(row.rsd_pct, 3)} %, " if row.mean_rrf else ""
        parts.append(f"{t('curve', '曲线')} {figures}{row.verdict}")
    return "; ".join(parts)


def final_of(outcome: Outcome, key: Key) -> Final | None:
    """The final result that a sample's run, or one of its reruns, stands for."""
    file, compound = key
    run = outcome.evidence.by_file.get(file)
    if run is None:
        return None
    return outcome.finals.get((run.row.origin, compound))


def alike(outcome: Outcome, key: Key) -> tuple[Key, ...]:
    """The results of one item of the queue."""
    return next((doubt.keys for doubt in outcome.doubts if key in doubt.keys), (key,))


def in_every_run(outcome: Outcome, compound: str) -> list[Key]:
    """A compound's results in all the runs that have a trace for it, except where a person has marked it absent."""
    overrides = outcome.changes.overrides
    keys = [(run.row.file, compound) for run in outcome.evidence.runs if compound in run.findings]
    return [key for key in keys if not (key in overrides and overrides[key].absent)]


def can_release(outcome: Outcome, final: Final) -> bool:
    """Whether a result is held, has a value, and its peak is settled. A sum follows its members."""
    result = outcome.by_key.get((final.file, final.compound))
    return result is not None and bool(final.reported) and final.standing != Standing.RELEASE and not result.needs_look


def held_with(outcome: Outcome, key: Key) -> list[Final]:
    """The results of one sample that a concession could release."""
    finals = (final_of(outcome, (key[0], compound.id)) for compound in outcome.evidence.in_role(Role.TARGET))
    return [final for final in finals if final and can_release(outcome, final)]


def signature(edit: Edit) -> tuple[str, ...]:
    """What the entries that were saved together have in common."""
    return edit.time, edit.name, edit.reason, edit.action


def _to_undo(request: Request, number: int, outcome: Outcome) -> list[Edit]:
    states = outcome.changes.states
    if states.get(number, UNDONE) is UNDONE:
        raise GcquantError(say("That entry does not exist, or is already undone.", "该记录不存在或已撤销。"))
    asked = outcome.edits[number - 1]
    if not request.all_alike:
        return [asked]
    return [edit for edit in outcome.edits if signature(edit) == signature(asked) and states[edit.number] is not UNDONE]


def _to_release(request: Request, keys: Sequence[Key], outcome: Outcome) -> list[Final]:
    """Whichever injection of a sample is named, the concession is for the one that is reported."""
    finals = held_with(outcome, keys[0]) if request.all_alike else [final_of(outcome, key) for key in keys]
    held = [final for final in finals if final and can_release(outcome, final)]
    if not held or len(held) < len(finals):
        raise GcquantError(
            say(
                "Only a held result that has a value, and whose peak is settled, can be released.",
                "只有已有数值、峰已复核而被暂缓的结果才能让步放行。",
            )
        )
    return list(dict.fromkeys(held))


def _refuse_unfit_choice(keys: Sequence[Key], outcome: Outcome) -> None:
    finals = [final_of(outcome, key) for key in keys]
    if not all(finals):
        raise GcquantError(
            say(
                "Only a sample's own run, a rerun or a re-extraction of it can be reported.",
                "只能报出样品本身、其复测或重新提取的结果。",
            )
        )
    if len(set(finals)) < len(finals):
        raise GcquantError(
            say(
                "Two runs of one sample are selected, and only one can be reported.",
                "选中了同一样品的两针，只能报出其中一针。",
            )
        )


def entries(request: Request, outcome: Outcome) -> list[Edit]:
    """An entry for each result that the request is for. Raises GcquantError if there is nothing that it could do."""
    keys = list(dict.fromkeys(request.peaks)) or [(request.file, request.compound)]
    template = Edit(
        number=0,
        time=datetime.now().astimezone().isoformat(timespec="seconds"),
        file="",
        compound="",
        sha256="",
        **request.model_dump(exclude={"revision", "all_alike", "peaks", "file", "compound"}),
    )
    if request.undoes is not None:
        edits = [
            replace(template, file=edit.file, compound=edit.compound, undoes=edit.number)
            for edit in _to_undo(request, request.undoes, outcome)
        ]
    elif request.action == Action.RELEASE:
        edits = [
            replace(template, file=final.file, compound=final.compound, covers=terms_of_concession(final))
            for final in _to_release(request, keys, outcome)
        ]
    else:
        if request.action == Action.CHOOSE:
            _refuse_unfit_choice(keys, outcome)
        if request.all_alike and request.action == Action.QUALIFIER:
            keys = list(dict.fromkeys([*keys, *in_every_run(outcome, request.compound)]))
        elif request.all_alike:
            keys = list(alike(outcome, keys[0]))
        edits = [replace(template, file=file, compound=compound) for file, compound in keys]
    sha256 = outcome.changes.sha256
    return [
        replace(edit, number=number, sha256=sha256.get(edit.file, ""))
        for number, edit in enumerate(edits, len(outcome.edits) + 1)
    ]


def refuse_senseless(edit: Edit, after: Outcome) -> None:
    """Raise GcquantError if an entry does not fit, or leaves no peak where it should."""
    state = after.changes.states[edit.number]
    if state is not APPLIED:
        raise GcquantError(state)
    if edit.action in (Action.UNDO, Action.LOCATE, Action.EXCLUDE, Action.CHOOSE, Action.RELEASE):
        return
    finding = after.evidence.quantities[edit.file][edit.compound].finding
    chinese = chinese_name(after.job.method, edit.compound)
    if finding and not finding.monitored:
        raise GcquantError(
            say(
                f"{edit.file}, {edit.compound}: this run has no live signal for it, so it must be injected again.",
                f"{edit.file}，{chinese}：该针没有其有效信号，须重新进样。",
            )
        )
    if finding is None:
        raise GcquantError(
            say(
                f"{edit.file}, {edit.compound}: there is no trace to work on. Locate the compound first.",
                f"{edit.file}，{chinese}：没有可用的色谱图，请先指定该化合物的保留时间。",
            )
        )
    if edit.action != Action.ABSENT and not (finding.peak and finding.detected and finding.peak.area > 0):
        raise GcquantError(
            say(
                f"{edit.file}, {edit.compound}: there is no peak there. Draw its bounds, or mark it absent.",
                f"{edit.file}，{chinese}：该处没有色谱峰。请手动积分，或标记为未检出。",
            )
        )
