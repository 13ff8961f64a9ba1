"""One output folder under review. A change is checked, recorded, and only then shown and written."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, StringConstraints, model_validator

from engine.batch.memo import stamp_of
from engine.batch.process import Processor
from engine.errors import GcquantError
from engine.message import say
from engine.publish.publish import save
from engine.records.edits import APPLIED, UNDONE, Action, Edit
from engine.records.outcome import Outcome
from engine.reports.words import Words, figure
from engine.store.atomic import newest
from engine.store.edit_log import append_to_log, locked, read_log
from engine.store.results_json import NAME, load_results, stored_job

_NEEDS = {"bounds": "bounds_min", "peak": "rt_min", "locate": "rt_min", "qualifier": "mz", "undo": "undoes"}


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

    @model_validator(mode="after")
    def _has_what_it_needs(self) -> Self:
        given = {key for key in _NEEDS.values() if getattr(self, key) is not None}
        if given != {_NEEDS.get(self.action)} - {None} or (self.baseline and not self.bounds_min):
            raise ValueError(f"{self.action} takes {_NEEDS.get(self.action, 'no values')}")
        if self.bounds_min and not self.bounds_min[0] < self.bounds_min[1]:
            raise ValueError("the start must come before the end")
        if (self.rt_min is not None and not 0 < self.rt_min < 1e4) or max(map(abs, self.baseline or (0,))) > 1e30:
            raise ValueError("a value is out of range")
        return self


class Session:
    """Not for two threads at once. Other processes are kept out by the folder's lock."""

    def __init__(self, out: Path) -> None:
        self.out, self.processor = out, Processor()
        self.messages: list[str] = []
        load_results(out)  # refuses a folder that is not an output before anything is put into it
        with locked(out):
            self._load()

    def _stamp(self) -> object:
        return stamp_of(newest(self.out / NAME))

    def _load(self) -> None:
        stored, edits = load_results(self.out), read_log(self.out)
        self.lang, self.report, self.sha256 = stored.inputs["lang"], stored.inputs["report"], stored.sha256
        if len(edits) < stored.edit_count:
            raise GcquantError(
                f"{self.out}: the review log has lost entries that the results were made with. Restore it."
            )
        self.outcome = self._checked(self.processor.process(stored_job(stored, self.out), edits))
        # Stopped after recording a change and before writing it out, or a file was held open.
        if len(edits) > stored.edit_count or newest(self.out / NAME).name != NAME:
            self._write()
        self.stamp = self._stamp()

    def _checked(self, outcome: Outcome) -> Outcome:
        changed = [
            run.row.file for run in outcome.evidence.runs if run.measured.sha256 != self.sha256.get(run.row.file)
        ]
        if changed:
            raise GcquantError(
                f"{', '.join(changed[:5])}: changed or lost since the batch was run. Run it again into {self.out}."
            )
        return outcome

    def _write(self) -> None:
        try:
            self.messages = save(self.outcome, self.out, self.lang, self.report)
        except GcquantError as error:
            self.messages = [f"The change is on record, but the output files are out of date. {error}"]

    @property
    def revision(self) -> str:
        """Changes with each entry, and whenever the batch is run again."""
        return f"{len(self.outcome.edits)}.{self.stamp}"

    def refresh(self) -> None:
        """Take up what another process has done to the folder."""
        if self._stamp() != self.stamp:
            with locked(self.out):
                self._load()

    def apply(self, request: Request) -> None:
        """Raises Outdated if the page is behind, and GcquantError if the change is senseless or cannot be recorded."""
        with locked(self.out, always=True):
            if self._stamp() != self.stamp or read_log(self.out) != self.outcome.edits:
                self._load()
            if request.revision != self.revision:
                raise Outdated(
                    say(
                        "The batch was changed elsewhere; nothing was saved. Look again.",
                        "本批已在别处被修改，本次未保存。请重新查看。",
                    )
                )
            before, edit = self.outcome, self._entry(request)
            after = self._checked(self.processor.process(before.job, (*before.edits, edit)))
            _refuse_senseless(edit, after)
            t = Words(self.lang)
            edit = replace(edit, before=_describe(edit, before, t), after=_describe(edit, after, t))
            append_to_log(self.out, edit)
            self.outcome = replace(after, edits=(*before.edits, edit))
            self._write()
            self.stamp = self._stamp()

    def _entry(self, request: Request) -> Edit:
        edits, values = self.outcome.edits, request.model_dump(exclude={"revision"})
        if request.undoes is not None:
            if self.outcome.changes.states.get(request.undoes, UNDONE) is UNDONE:
                raise GcquantError(say("That entry does not exist, or is already undone.", "该记录不存在或已撤销。"))
            values |= {"file": edits[request.undoes - 1].file, "compound": edits[request.undoes - 1].compound}
        time = datetime.now().astimezone().isoformat(timespec="seconds")
        return Edit(len(edits) + 1, time, sha256=self.sha256.get(values["file"], ""), **values)


def _refuse_senseless(edit: Edit, after: Outcome) -> None:
    if (state := after.changes.states[edit.number]) is not APPLIED:
        raise GcquantError(state)
    if edit.action in ("undo", "locate", "exclude"):
        return
    finding = after.evidence.quantities[edit.file][edit.compound].finding
    if finding is None or not finding.monitored:
        raise GcquantError(
            say(
                "There is no trace to work on: locate the compound first.",
                "没有可用的色谱图：请先指定该化合物的保留时间。",
            )
        )
    if edit.action != "absent" and not (finding.peak and finding.detected and finding.peak.area > 0):
        raise GcquantError(
            say(
                "There is no peak there. Draw its bounds, or mark it absent.",
                "该处没有色谱峰。请手动积分，或标记为未检出。",
            )
        )


def _describe(edit: Edit, outcome: Outcome, t: Words) -> str:
    """The result that an entry is about, and its curve if the entry bears on that."""
    quantity = outcome.evidence.quantities.get(edit.file, {}).get(edit.compound)
    if quantity is None:
        return ""
    parts = [
        f"{quantity.reported} {quantity.prepared.unit * quantity.detected} ({quantity.status})".strip().replace(
            "  ", " "
        )
    ]
    if quantity.finding and (peak := quantity.finding.peak):
        ion = f" m/z {quantity.finding.ion}" * bool(quantity.finding.ion)
        parts.append(f"{t('area', '面积')} {figure(peak.area, 7)}{ion}, {peak.start_min:.3f}–{peak.end_min:.3f} min")
    run = outcome.evidence.by_file[edit.file]
    if run.row.type == "cal" or edit.action == "locate":
        row = next(row for row in outcome.calibrations if (row.compound, row.curve) == (edit.compound, run.curve))
        figures = f"RRF {figure(row.mean_rrf, 5)}, RSD {figure(row.rsd_pct, 3)} %, " if row.mean_rrf else ""
        parts.append(f"{t('curve', '曲线')} {figures}{row.verdict}")
    return "; ".join(parts)
