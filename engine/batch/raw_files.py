"""The steps that open raw files. Each is redone only if a file, or what is asked of it, has changed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from engine.batch.confirmations import measure_confirmations
from engine.batch.keys import ConfirmationKey, FileKey, MeasurementKey, PlanKey, stamp_of
from engine.batch.measure_file import Settings, Task, measure_file, scan_components
from engine.batch.own_qualifiers import with_chosen_qualifiers
from engine.batch.run_order import in_run_order
from engine.batch.workers import Runner
from engine.library.check_located import checked_by_library
from engine.library.open_library import open_library
from engine.methods.load import tune_criteria
from engine.methods.qualifiers import awaiting_qualifiers
from engine.methods.targets import groups_of, retention_rule, targets_of
from engine.quant.remarks import with_notes
from engine.quant.series import curve_numbers, left_in_force
from engine.readers.common.label import Label
from engine.readers.common.run import Run, signal_of
from engine.readers.read_label import read_label
from engine.readers.read_run import read_run
from engine.records.edits import Changes
from engine.records.injection import Injection
from engine.records.job import Job
from engine.records.measurement import Measurement
from engine.sheet.row import Row
from engine.terms.run_types import BLANKS, RunType
from ions.groups.series import Solution
from ions.groups.steps import follow_method, locate_method, with_earlier
from ions.locate.locate import Located
from ions.locate.survey import Standard
from ions.plan import Plan
from ions.reuse import Memo

Progress = Callable[[int, int], None]  # files done, and their total


@dataclass(frozen=True)
class Planned:
    """A plan, its key, and the runs that were read to make it."""

    key: PlanKey
    located: Located
    runs: Mapping[str, Run]


class RawFiles:
    """The files of one batch, over as many rounds as it is processed."""

    def __init__(self, runner: Runner, pictures: bool, progress: Progress | None) -> None:
        self.runner = runner
        self.pictures = pictures
        self.progress = progress
        self._asked: object = None
        self._without_qualifiers: RawFiles | None = None

    def start_round(self, job: Job) -> None:
        """Look at what is on disk now. Under another method, signal, calibration or library, nothing can be reused."""
        asked = (job.method, job.signal, job.saved, job.libraries)
        if asked != self._asked:
            self._asked = asked
            self._runs = Memo[FileKey, Run | None]()
            self._plans = Memo[PlanKey, Located]()
            self._measurements = Memo[MeasurementKey, Measurement]()
            self._confirmations = Memo[ConfirmationKey, list[Injection]]()
            self._labels = Memo[FileKey, Label]()
        for memo in (self._runs, self._plans, self._measurements, self._confirmations, self._labels):
            memo.next_round()
        self._files: dict[str, FileKey] = {}
        for row in job.rows:
            path = job.folder / row.file
            self._files[row.file] = FileKey(path=path, stamp=stamp_of(path))

    def with_qualifiers(self, job: Job) -> Job:
        """The job, with qualifier ions from its standards for the compounds that leave them to those."""
        if job.saved or not awaiting_qualifiers(job.method):
            return job
        if self._without_qualifiers is None:  # apart, as what is kept here is for the method that has them
            self._without_qualifiers = RawFiles(self.runner, pictures=False, progress=None)
        self._without_qualifiers.start_round(job)
        return with_chosen_qualifiers(job, self._without_qualifiers._locate(job, {}).located.plan)

    def measure_sequence(self, job: Job, changes: Changes) -> tuple[list[Plan], list[Injection]]:
        """A plan for each series of standards, and the runs in order, each measured against its own.

        The order is known only once the files are read, so the sheet's is tried first.
        """
        job = replace(job, rows=tuple(row for row in job.rows if row.type != RunType.CONFIRM))
        if job.saved:
            return self._measure_series(job, {row.file: 1 for row in job.rows}, changes)
        min_levels = job.method.calibration.min_levels
        curves_by_sheet = curve_numbers(job.rows, min_levels)
        plans, runs = self._measure_series(job, curves_by_sheet, changes)
        curves_by_time = curve_numbers([run.row for run in runs], min_levels)
        if curves_by_time != curves_by_sheet:
            return self._measure_series(job, curves_by_time, changes)
        return plans, runs

    def confirmations(self, job: Job, plan: Plan) -> list[Injection]:
        """The runs that confirm an FID's hits."""
        runs = tuple((row, self._files[row.file]) for row in job.rows if row.type == RunType.CONFIRM)
        if not runs:
            return []
        times_min = tuple((compound_id, reference.rt_min) for compound_id, reference in plan.references.items())
        key = ConfirmationKey(runs=runs, times_min=times_min)
        return self._confirmations.once(key, partial(measure_confirmations, job, plan))

    def label(self, runs: Sequence[Injection]) -> Label:
        """What the first run that is not a tune says of the instrument."""
        for run in runs:
            if run.readable and run.row.type != RunType.TUNE:
                file = self._files[run.row.file]
                return self._labels.once(file, partial(read_label, file.path))
        return Label()

    def _measure_series(
        self, job: Job, curves: Mapping[str, int], changes: Changes
    ) -> tuple[list[Plan], list[Injection]]:
        """`curves` gives, for each file, the number of the calibration that it is read on."""
        plans = []
        planned: Planned | None = None
        measured: dict[str, Measurement] = {}
        for number in range(1, max(curves.values(), default=1) + 1):
            series = replace(job, rows=tuple(row for row in job.rows if curves[row.file] == number))
            earlier, planned = planned, self._locate(series, changes.pins_min, planned)
            if earlier and (kept := left_in_force(job.method, series.rows)):
                planned = self._with_earlier(planned, earlier, kept)
            plans.append(planned.located.plan)
            for row, measurement in zip(series.rows, self._measure(series, planned, changes), strict=True):
                measured[row.file] = measurement
        return plans, in_run_order(job.rows, [measured[row.file] for row in job.rows], curves)

    def _locate(self, job: Job, pins_min: Mapping[str, float], earlier: Planned | None = None) -> Planned:
        """Find the compounds in the standards; or move a saved calibration's to the first check standard."""
        earlier = earlier if earlier and earlier.located.plan.ranges else None  # only a range is placed by it
        standard_type = RunType.CCV if job.saved else RunType.CAL
        runs: dict[str, Run] = {}
        for row in job.rows:
            if row.type != standard_type:
                continue
            run = self._runs.once(self._files[row.file], partial(_read_standard, job, row))
            if run:
                runs[row.file] = run
                if job.saved:
                    break
        rows = [row for row in job.rows if row.file in runs]
        standards = []
        for row in rows:
            _, signal = signal_of(runs[row.file], job.signal, job.method.detector)
            levels = dict(row.levels) if row.solution else None
            standards.append(Solution(signal=signal, level=row.level or 1.0, levels=levels))
        key = PlanKey(
            standards=tuple((self._files[row.file], row.level, row.levels) for row in rows),
            pins_min=tuple(sorted(pins_min.items())),
            after=earlier.key if earlier else None,
        )
        before = earlier.located.plan if earlier else None
        located = self._plans.once(key, partial(_plan, job, rows, standards, pins_min, before))
        return Planned(key=key, located=located, runs=runs)

    def _with_earlier(self, planned: Planned, earlier: Planned, kept: Sequence[str]) -> Planned:
        key, own = replace(planned.key, earlier=earlier.key), planned.located
        located = self._plans.once(key, lambda: replace(own, plan=with_earlier(own.plan, earlier.located.plan, kept)))
        return replace(planned, key=key, located=located)

    def _measure(self, job: Job, planned: Planned, changes: Changes) -> list[Measurement]:
        """One for each row. The standards are in memory; the rest go to the workers."""
        settings = Settings(
            plan=planned.located.plan,
            detector=job.method.detector,
            signal=job.signal,
            criteria=tune_criteria(job.method),
            pictures=self.pictures,
        )
        seen_min = dict(zip(planned.runs, planned.located.seen_min, strict=False))
        keys = []
        for row in job.rows:
            screen = bool(job.libraries) and (row.type == RunType.SAMPLE or row.type in BLANKS)
            task = Task(
                path=job.folder / row.file,
                is_tune=row.type == RunType.TUNE,
                overrides=changes.overrides_of(row.file),
                screen=screen,
            )
            key = MeasurementKey(
                file=self._files[row.file],
                task=task,
                plan=None if task.is_tune else planned.key,
                is_standard=row.file in seen_min,
            )
            keys.append(key)
            run = planned.runs.get(row.file)
            if run:
                self._measurements.once(key, partial(measure_file, settings, task, run, seen_min.get(row.file)))
        waiting = [key for key in keys if key not in self._measurements]
        measured = self.runner(settings, [key.task for key in waiting]) if waiting else ()
        done = len(keys) - len(waiting)
        for key, measurement in zip(waiting, measured, strict=True):
            self._measurements[key] = measurement
            done += 1
            if self.progress:
                self.progress(done, len(keys))
        return [self._measurements[key] for key in keys]


def _read_standard(job: Job, row: Row) -> Run | None:
    """None for one that cannot be read: measuring it like any other file then gives the cause."""
    try:
        run = read_run(job.folder / row.file, job.signal, job.method.detector)
        signal_of(run, job.signal, job.method.detector)
    except Exception:
        return None
    return run


def _plan(
    job: Job, rows: Sequence[Row], standards: Sequence[Solution], pins_min: Mapping[str, float], earlier: Plan | None
) -> Located:
    if job.saved:
        plan = job.saved.plan
        if standards:
            held = [compound.id for compound in job.method.compounds if rows[0].holds(compound)]
            check = Standard(signal=standards[0].signal, level=standards[0].level)
            plan = follow_method(plan, check, held if rows[0].solution else None)
        return Located(plan=plan, seen_min=[])

    def locate_with(library_pins_min: Mapping[str, float]) -> Located:
        targets = targets_of(job.method, {**library_pins_min, **pins_min})  # a person's choice overrules the library's
        return locate_method(standards, targets, retention_rule(job.method), groups_of(job.method), earlier)

    if job.libraries and standards:
        top_row, top_standard = max(zip(rows, standards, strict=True), key=lambda pair: pair[0].highest_level)
        in_top = tuple(
            compound
            for compound in job.method.compounds
            if top_row.holds(compound) and compound.ion and not compound.between
        )
        components = scan_components(job.folder / top_row.file, top_standard.signal)
        if components:
            libraries = [open_library(path) for path in job.libraries]
            return with_notes(
                checked_by_library(
                    locate_with, job.method.model_copy(update={"compounds": in_top}), components, libraries
                )
            )
    return with_notes(locate_with({}))
