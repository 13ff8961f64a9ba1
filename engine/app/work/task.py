"""Work that goes on behind the page, and does not stop when the tab is closed."""

import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass

from engine.errors import GcquantError, cause_of
from engine.message import about, say
from peakpick.kernel import on_compile
from peakpick.term import Term


class Work(Term):
    """What a task does."""

    OPEN = "open"  # reads earlier results
    RUN = "run"
    WATCH = "watch"


class Stopped(Exception):
    """Raised within a batch, between two files, once the user has asked it to stop."""


@dataclass(frozen=True)
class Notice:
    """Something to tell the user."""

    text: str
    alarm: bool = False


class Task:
    """One thread, with its progress and its messages. It waits for the task that it comes `after`."""

    def __init__(self, work: Work, action: Callable[[Task], None], after: Task | None = None) -> None:
        self.work = work
        self.files_done = 0
        self.files = 0
        self.compiling = False
        self.notices: list[Notice] = []
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self._run, args=(action, after), daemon=True)
        self.thread.start()

    @property
    def running(self) -> bool:
        """Until the action has returned or failed."""
        return self.thread.is_alive()

    def tell(self, text: str, alarm: bool = False) -> None:
        """Keep a message for the page."""
        self.notices.append(Notice(text=text, alarm=alarm))

    def progress(self, files_done: int, files: int) -> None:
        """A batch calls this after each file."""
        self.files_done, self.files, self.compiling = files_done, files, False
        self.stop_if_asked()

    def stop_if_asked(self) -> None:
        """Raises Stopped."""
        if self.stopping.is_set():
            raise Stopped

    def _note_compiling(self, kernel: str) -> None:
        self.compiling = True

    def _run(self, action: Callable[[Task], None], after: Task | None) -> None:
        if after:
            after.thread.join()
        on_compile.append(self._note_compiling)
        try:
            action(self)
        except Stopped:
            self.tell(say("Stopped. The output folder was not changed.", "已停止，输出文件夹未作改动。"))
        except GcquantError as error:
            self.tell(error.args[0], alarm=True)
        except OSError as error:
            self.tell(about(error.filename or "gcquant", cause_of(error)), alarm=True)
        except Exception as error:  # or the page would show a run that ended without a word
            traceback.print_exc()
            self.tell(
                say(
                    f"A fault in gcquant ended the work ({error!r}). Its window has the details: please report them.",
                    f"gcquant 内部出错，处理已中断（{error!r}）。详情见其窗口，请向我们反馈。",
                ),
                alarm=True,
            )
        finally:
            on_compile.remove(self._note_compiling)
