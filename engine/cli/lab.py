"""review, watch, chart, mdl and compare."""

import contextlib
import sys
import threading
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from engine.cli import DONE, FAILED
from engine.cli import options as o
from engine.cli.compiling import announce_compiling
from engine.cli.console import tell
from engine.errors import GcquantError
from engine.message import concat, say


def review(
    out: o.OutputArgument,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="By default 8750, or any that is free.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Look at and change peaks in a local page; every change is on record."""
    from engine.review.saved_sheet import SavedSheet
    from engine.review.server import SHEET_HAS_CHANGED, listen, serve
    from engine.review.session import Session

    announce_compiling()
    session = Session(out, behind=True)
    if SavedSheet().has_changed(session.outcome.job):
        tell(SHEET_HAS_CHANGED)
    with listen(port) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        tell(
            *session.outcome.notices,
            *session.messages,
            say(
                f"Review at {address} (Ctrl-C stops; every change is saved as it is made)",
                f"请在 {address} 复核（Ctrl-C 停止；每项修改均即时保存）",
            ),
        )
        if sys.stderr.isatty() and not no_browser:
            import webbrowser

            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            serve(session, listener)
    session.flush()
    tell(*session.messages)


def watch(
    folder: o.FolderArgument,
    method: o.MethodOption,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The output folder, which is kept up to date.")],
    samples: o.SamplesOption = None,
    signal: o.SignalOption = None,
    calibration: o.CalibrationOption = None,
    history: o.HistoryOption = None,
    lang: o.LangOption = o.Language.en,
    no_report: o.NoReportOption = False,
    settle: Annotated[
        float, typer.Option(min=0.1, metavar="SECONDS", help="A file is finished once unchanged this long.")
    ] = 5.0,
    limits: o.LimitsOption = None,
    template: o.TemplateOption = None,
    levels: o.LevelsOption = None,
) -> None:
    """Process runs as the instrument finishes them, and sound an alarm when a tune or check standard fails."""
    from engine.api.checked_job import checked_job
    from engine.lab.watch import Watcher
    from engine.store.atomic import check_writable

    def announce(message: str, alarm: bool) -> None:
        bell = "\a" if alarm and sys.stderr.isatty() else ""
        tell(concat(bell, message))

    prepare = partial(
        checked_job,
        folder=folder,
        method=method,
        samples=samples,
        signal=signal,
        calibration=calibration,
        history=history,
        limits=limits,
        template=template,
        library=(),
        files_to_come=True,
        levels=levels,
    )
    prepare()
    check_writable(out)
    announce_compiling()
    tell(say(f"Watching {folder}. Ctrl-C stops.", f"正在监视 {folder}。按 Ctrl-C 停止。"))
    watcher = Watcher(prepare=prepare, out=out, settle_s=settle, lang=lang.value, report=not no_report, tell=announce)
    with contextlib.suppress(KeyboardInterrupt):
        watcher.run(folder, threading.Event())


def chart(
    history: Annotated[Path, typer.Option(metavar="DB", help="The lab's history.")],
    method: o.MethodOption,
    out: Annotated[Path, typer.Option(metavar="DIR")] = Path("gcquant-charts"),
    lang: o.LangOption = o.Language.en,
) -> None:
    """Draw control charts of surrogates, check standards, blanks and tunes."""
    from engine.methods.load import load_method
    from engine.reports.html.control_charts import chart_files
    from engine.store.atomic import write_files
    from engine.store.history import read_history

    loaded = load_method(method)
    if not history.exists():
        raise GcquantError(
            say(
                f"{history.absolute()}: there is no such file. Give the history file that the batches were run with.",
                f"{history.absolute()}：该文件不存在。请指定处理各批时所用的历史库文件。",
            )
        )
    points = read_history(history, loaded)
    if not points:
        raise GcquantError(
            say(
                f"{history}: it holds nothing under {loaded.id}. `gcquant batch --history` fills it.",
                f"{history}：其中没有方法 {loaded.id} 的记录。可用 `gcquant batch --history` 写入。",
            )
        )
    tell(
        *write_files(out, chart_files(points, loaded, lang.value)),
        say(f"Open {out / 'charts.html'}", f"请打开 {out / 'charts.html'}"),
    )


def mdl(out: o.OutputArgument) -> None:
    """Print a method file with the lab's own detection limits, from a batch of seven or more replicate spikes."""
    from engine.lab.detection_limits import detection_limits, spike_level_fault
    from engine.store.atomic import write_file

    limits, text = detection_limits(out)
    messages = write_file(out / "mdl.toml", text.encode())
    print(text, end="", flush=True)
    for limit in limits:
        if limit.mdl is None:
            tell(concat(limit.compound, ": ", limit.note))
    fault = spike_level_fault(limits)
    if fault:
        tell(fault)
    tell(
        *messages,
        say(f"Also written to {out / 'mdl.toml'}.", f"同时已写入 {out / 'mdl.toml'}。"),
    )
    raise typer.Exit(DONE if all(limit.mdl for limit in limits) and not fault else FAILED)


def compare(
    out: o.OutputArgument,
    table: Annotated[
        Path | None,
        typer.Option("--with", metavar="TABLE", help="Their results; by default those in the raw folders."),
    ] = None,
    tolerance: Annotated[
        float, typer.Option(min=0, max=1000, metavar="PCT", help="The largest difference that agrees.")
    ] = 10.0,
    rt_tolerance: Annotated[
        float, typer.Option(min=0, max=10, metavar="MIN", help="Times this close are of the same peak.")
    ] = 0.05,
    min_area: Annotated[
        float, typer.Option(min=0, metavar="AREA", help="Peaks under this area in both programs are not judged.")
    ] = 0.0,
    required: Annotated[
        float | None, typer.Option(min=0, max=100, metavar="PCT", help="The share of peaks that must agree.")
    ] = None,
    area_factor: Annotated[
        float, typer.Option(min=1e-9, max=1e9, metavar="N", help="What their areas are divided by to be in our unit.")
    ] = 1.0,
    lang: o.LangOption = o.Language.en,
) -> None:
    """Set a batch beside another program's results, as a validation record."""
    from engine.store.atomic import write_files
    from engine.transfer.compare import compare_batch
    from engine.transfer.compare_page import comparison_files, summary_of
    from engine.transfer.comparison import Criteria

    criteria = Criteria(
        tolerance_pct=tolerance,
        rt_tolerance_min=rt_tolerance,
        min_area=min_area,
        required_pct=required,
        area_factor=area_factor,
    )
    comparison = compare_batch(out, table, criteria)
    tell(
        *comparison.notices,
        *write_files(out, comparison_files(comparison, lang.value)),
        summary_of(comparison),
        say(f"Open {out / 'compare.html'}", f"请打开 {out / 'compare.html'}"),
    )
    raise typer.Exit(FAILED if comparison.passed is False or not comparison.judged else DONE)
