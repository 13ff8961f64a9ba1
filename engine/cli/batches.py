"""demo, batch, sheet and simulate."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.cli import DONE, FAILED
from engine.cli import options as o
from engine.cli.compiling import announce_compiling
from engine.cli.console import print_table, printable, progress_bar, tell
from engine.errors import GcquantError
from engine.limits import SHEET_ROWS
from engine.message import concat, say

if TYPE_CHECKING:
    from engine.records.job import Job
    from engine.records.outcome import Outcome


class Format(StrEnum):
    """Of simulated raw files."""

    cdf = "cdf"
    mzml = "mzml"


def _run(
    job: Job, out: Path, lang: str, report: bool, jobs: int | None = None, scheduler: str | None = None
) -> Outcome:
    from engine.batch.process import Processor
    from engine.batch.workers import cluster_runner, local_runner
    from engine.publish.publish import publish
    from engine.store.atomic import HeldOpen, check_writable
    from engine.store.edit_log import read_log

    check_writable(out)
    edits = read_log(out)
    runner = cluster_runner(scheduler) if scheduler else local_runner(jobs)
    tell(*job.notices)
    announce_compiling(for_a_batch=True)
    with progress_bar() as progress:
        processor = Processor(runner, report, progress)
        outcome, messages = publish(processor, processor.process(job, edits), out, lang, report)
    held = [message for message in messages if isinstance(message, HeldOpen)]
    tell(*outcome.notices[len(job.notices) :], *(message for message in messages if message not in held))
    if held:  # a script must not go on to read the earlier files
        raise GcquantError(held[0])
    return outcome


def batch(
    folder: o.FolderArgument,
    method: o.MethodOption,
    samples: o.SamplesOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default FOLDER's name with -results, here.")
    ] = None,
    signal: o.SignalOption = None,
    calibration: o.CalibrationOption = None,
    history: o.HistoryOption = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=60, metavar="N", help="Processes; by default as many as help.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler whose workers see the files.")
    ] = None,
    lang: o.LangOption = o.Language.en,
    no_report: o.NoReportOption = False,
    limits: o.LimitsOption = None,
    template: o.TemplateOption = None,
    library: o.LibraryOption = None,
    alkanes: o.AlkanesOption = None,
    column: o.ColumnOption = None,
    levels: o.LevelsOption = None,
) -> None:
    """Process a folder of runs."""
    from engine.api.checked_job import checked_job
    from engine.cli.summary import summary_lines

    job = checked_job(
        folder=folder,
        method=method,
        samples=samples,
        signal=signal,
        calibration=calibration,
        history=history,
        limits=limits,
        template=template,
        library=library or (),
        alkanes=alkanes,
        column=column,
        levels=levels,
    )
    out = out or Path(f"{job.folder.name}-results")
    outcome = _run(job, out, lang.value, report=not no_report, jobs=jobs, scheduler=scheduler)
    tell(*summary_lines(outcome, out, not no_report))
    raise typer.Exit(DONE if outcome.passed else FAILED)


def demo(
    method: o.MethodOption = "hj805",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Results go here, and the runs in its folder raw.")] = Path(
        "gcquant-demo"
    ),
    lang: o.LangOption = o.Language.en,
    fault: o.FaultOption = None,
) -> None:
    """Simulate a batch, process it, and say what to open."""
    from engine.batch.prepare_job import prepare_job
    from engine.cli.summary import against_truth, summary_lines
    from engine.methods.load import load_method
    from engine.simulate.simulate import simulate as simulate_batch

    loaded = load_method(method)
    if (out / "results.json").exists() and not (out / "raw" / "truth.csv").exists():
        raise GcquantError(
            say(
                f"{out}: it holds the results of a real batch. Choose another folder with --out.",
                f"{out}：其中是真实批次的结果。请用 --out 另选文件夹。",
            )
        )
    tell(say(f"Simulating a batch in {out / 'raw'}", f"正在 {out / 'raw'} 中模拟一批数据"))
    truths, _ = simulate_batch(loaded, out / "raw", faults=fault or ())
    outcome = _run(prepare_job(out / "raw", loaded), out, lang.value, report=True)
    rows, sentence = against_truth(outcome, truths)
    print_table(rows)
    print(printable(sentence), flush=True)
    tell(
        *summary_lines(outcome, out, report=True),
        say(f'To see and change each peak: gcquant review "{out}"', f'查看和修改各峰：gcquant review "{out}"'),
    )
    raise typer.Exit(DONE if outcome.passed else FAILED)


def sheet(
    folder: o.FolderArgument,
    method: o.MethodOption,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="By default samples.xlsx in the folder.")] = None,
) -> None:
    """Write a sample sheet to fill in, with guesses from what the instrument recorded."""
    from engine.methods.load import load_method
    from engine.sheet.folder import Folder
    from engine.sheet.guess.guess_sheet import guess_folder
    from engine.sheet.guess.write_template import template_columns, template_workbook, with_example_levels
    from engine.store.atomic import write_file
    from engine.store.csv_tables import csv_chunks

    loaded = load_method(method)
    listing = Folder(folder)
    path = out or folder / "samples.xlsx"
    if not listing.raw:
        raise GcquantError(
            say(
                f"{folder}: it holds no raw files (.D folders, .cdf, .mzML).",
                f"{folder}：其中没有原始文件（.D 文件夹、.cdf、.mzML）。",
            )
        )
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise GcquantError(
            say(f"{path}: the sheet is written as .xlsx or .csv.", f"{path}：样品表只能写成 .xlsx 或 .csv。")
        )
    existing = None
    if path.exists():
        existing = path
    elif out is None:
        existing = listing.sheet()
    if existing:
        raise GcquantError(
            say(
                f"{existing}: it exists, and is left as it is. Name another file with --out.",
                f"{existing}：已存在，未作改动。请用 --out 另取文件名。",
            )
        )
    rows = with_example_levels(guess_folder(listing, loaded), loaded)
    columns = template_columns(loaded)
    as_csv = b"".join(csv_chunks(columns, [[row.get(column) for column in columns] for row in rows]))
    write_file(path, as_csv if path.suffix.lower() == ".csv" else template_workbook(rows, columns))
    shown = ("file", "type", "level", "parent")
    print_table([shown, *([row.get(column) for column in shown] for row in rows)])
    tell(
        say(
            f"Wrote {path}. Types, levels and parents are guessed: check them, and fill in the rest.",
            f"已生成 {path}。类型、浓度和原样均为推测：请核对，并补全其余内容。",
        )
    )


def simulate(
    method: o.MethodOption,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to fill.")],
    seed: Annotated[int, typer.Option(min=0, metavar="N")] = 1,
    samples: Annotated[int, typer.Option(min=1, max=SHEET_ROWS // 2, metavar="N")] = 6,
    file_format: Annotated[Format, typer.Option("--format", case_sensitive=False)] = Format.cdf,
    fault: o.FaultOption = None,
    levels: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Run the solutions of this table as the standards.")
    ] = None,
) -> None:
    """Write a synthetic batch with its sheet and its truth."""
    from engine.methods.load import load_method
    from engine.simulate.simulate import simulate as simulate_batch

    _, planted = simulate_batch(
        load_method(method),
        out,
        seed=seed,
        samples=samples,
        file_format=file_format.value,
        faults=fault or (),
        levels=levels,
    )
    for placed in planted:
        tell(concat(say("Planted ", "已植入 "), f"{placed.fault}: {placed.file} {placed.compound}".rstrip(": ")))
    tell(
        say(
            f'Wrote the runs, samples.csv and truth.csv. Next: gcquant batch "{out}" --method {method}',
            f'已生成各针数据、samples.csv 和 truth.csv。下一步：gcquant batch "{out}" --method {method}',
        )
    )


def template(file: Annotated[Path, typer.Argument(metavar="FILE")], lang: o.LangOption = o.Language.en) -> None:
    """Write the built-in form of record.xlsx, to change into your own."""
    from engine.reports.excel.built_in_form import built_in_form
    from engine.store.atomic import write_file

    if file.exists():
        raise GcquantError(
            say(
                f"{file}: it exists, and is left as it is. Name another file.",
                f"{file}：已存在，未作改动。请另取文件名。",
            )
        )
    write_file(file, built_in_form(lang.value))
    tell(
        say(
            f"Wrote {file}. Change it in Excel, and give it as --template.",
            f"已写入 {file}。可在 Excel 中修改，再以 --template 指定。",
        )
    )
