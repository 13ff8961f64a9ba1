"""The folder that is being worked on: its method, its sheet, its running batch and its results."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from starlette.types import ASGIApp

from engine.api.checked_job import checked_job
from engine.app.sheet.editor import Editor
from engine.app.sheet.save import check_out
from engine.app.work.profile import Profile
from engine.app.work.task import Task, Work
from engine.batch.process import Processor
from engine.batch.workers import local_runner
from engine.errors import GcquantError
from engine.lab.watch import Watcher
from engine.message import say
from engine.methods.load import load_method
from engine.methods.schema import Method
from engine.publish.publish import publish
from engine.records.job import Job
from engine.records.rows import Repeat
from engine.review.saved_sheet import SavedSheet
from engine.review.server import review_app
from engine.review.session import Session
from engine.sheet.folder import Folder
from engine.store.app_settings import RecentFolder
from engine.store.atomic import HeldOpen
from engine.store.edit_log import read_log
from engine.store.results_json import NAME

SETTLE_S = 5.0  # a watched file is finished once it has stood unchanged this long


class OpenFolder:
    """Requests take turns with it. A task's thread only reads its choices, and puts a new session in place."""

    def __init__(self, path: Path, profile: Profile) -> None:
        Folder(path)  # refuses what cannot be opened as a folder
        self.path = path
        self.profile = profile
        self.entry = profile.folder(path)
        self.session: Session | None = None
        self.review: ASGIApp | None = None
        self.task: Task | None = None
        self.options_changed = False  # since the results were made
        self._editor: Editor | None = None
        self._saved_sheet = SavedSheet()
        self._remember(self.entry)
        self._open_results()

    @property
    def default_out(self) -> Path:
        """Beside the folder, or in it if it is a whole drive or share."""
        return self.path.with_name(f"{self.path.name}-results") if self.path.name else self.path / "results"

    @property
    def out(self) -> Path:
        """The output folder."""
        return Path(self.entry.out) if self.entry.out else self.default_out

    def method(self) -> Method:
        """It is read anew, as its file may have been edited."""
        if not self.entry.method:
            raise GcquantError(say("Choose a method first.", "请先选择方法。"))
        return load_method(self.entry.method)

    def editor(self, reread_method: bool = False) -> Editor:
        """Raises GcquantError if the method or the sheet cannot be read."""
        if self._editor is None or (reread_method and self.method() != self._editor.method):
            self._editor = Editor(self.entry, self.method(), self._remember)
        return self._editor

    def repeats(self) -> list[Repeat]:
        """The rows of reruns.csv, unless the results are of another method."""
        if self.session and self.session.outcome.job.method.id == self.editor().method.id:
            return self.session.outcome.repeats
        return []

    def sheet_has_changed(self) -> bool:
        """Whether the saved sheet is no longer that of the results. A watcher takes up a changed sheet by itself."""
        session, task = self.session, self.task
        if session is None or (task and task.running and task.work == Work.WATCH):
            return False
        return self._saved_sheet.differs(session.outcome.job, self.entry.folder, self.entry.samples, self.entry.levels)

    def _remember(self, entry: RecentFolder) -> None:
        self.entry = entry
        self.profile.remember_folder(entry)

    def refuse_if_busy(self) -> None:
        """A batch that is under way keeps its folder, method and options."""
        if self.task and self.task.running and self.task.work != Work.OPEN:
            raise GcquantError(say("A batch is running or being watched. Stop it first.", "正在处理或监视，请先停止。"))

    def _sheet_opens(self) -> bool:
        try:
            self.editor().refresh()
        except GcquantError:
            return False
        return True

    def choose(self, method: str, samples: str, levels: str, out: str) -> None:
        """Unsaved changes belong to their sheet, so they must be saved or discarded before another is chosen.

        If that sheet has been lost or damaged meanwhile, they are carried over to the new one.
        """
        self.refuse_if_busy()
        if samples != self.entry.samples and self.entry.unsaved and self._sheet_opens():
            raise GcquantError(
                say(
                    "The sheet has unsaved changes. Save or discard them before you choose another.",
                    "样品表有未保存的修改。请先保存或放弃，再另选样品表。",
                )
            )
        out_before = self.out
        self._remember(replace(self.entry, method=method, samples=samples, levels=levels, out=out))
        self._editor = None
        if self.out != out_before:
            self._open_results()

    def job(self, files_to_come: bool = False) -> Job:
        """As `gcquant batch` makes it."""
        entry = self.entry
        options = self.profile.options(entry.method)
        return checked_job(
            folder=self.path,
            method=entry.method,
            samples=entry.samples or None,
            signal=options.signal or None,
            calibration=options.calibration or None,
            history=options.history or None,
            limits=options.limits or None,
            template=options.template or None,
            library=options.libraries,
            files_to_come=files_to_come,
            alkanes=options.alkanes or None,
            column=options.column or None,
            levels=entry.levels or None,
        )

    def start(self, work: Work, lang: str) -> None:
        """Run or watch the saved sheet."""
        self.refuse_if_busy()
        check_out(self.out)
        action = self._watch if work == Work.WATCH else self._run
        self.task = Task(work, partial(action, lang), after=self.task)

    def close(self) -> None:
        """Stop any batch, and write what the review has changed."""
        if self.task:
            self.task.stopping.set()
        if self.session:
            self.session.flush()

    def _show(self, session: Session | None) -> None:
        self.review = review_app(session, self.sheet_has_changed) if session else None
        self.session = session

    def _open_results(self) -> None:
        self.close()
        self._show(None)
        self.options_changed = False
        out = self.out

        def load(task: Task) -> None:
            session = Session(out, behind=True)
            if session.outcome.job.folder != self.path.resolve():
                other = session.outcome.job.folder
                raise GcquantError(
                    say(
                        f"{out}: it holds the results of {other}. A run would replace them.",
                        f"{out}：其中是 {other} 的结果，再次处理会将其覆盖。",
                    )
                )
            if out == self.out:
                self._show(session)

        self.task = Task(Work.OPEN, load, after=self.task) if (out / NAME).exists() else None

    def _run(self, lang: str, task: Task) -> None:
        job = self.job()
        processor = Processor(local_runner(None, beside_threads=True), progress=task.progress)
        task.stop_if_asked()
        outcome = processor.process(job, read_log(self.out))
        task.stop_if_asked()
        processor.files.progress = None
        _, messages = publish(processor, outcome, self.out, lang, report=True)
        for message in messages:
            task.tell(message, alarm=isinstance(message, HeldOpen))
        self._show(Session(self.out, behind=True, processor=processor))
        self.options_changed = False

    def _watch(self, lang: str, task: Task) -> None:
        def show_results() -> None:
            self.options_changed = False
            if self.session:
                self.session.refresh()
            else:
                self._show(Session(self.out, behind=True))

        prepare = partial(self.job, files_to_come=True)
        prepare()
        watcher = Watcher(prepare=prepare, out=self.out, settle_s=SETTLE_S, lang=lang, report=True, tell=task.tell)
        watcher.after_writing = show_results
        watcher.run(self.path, task.stopping)
