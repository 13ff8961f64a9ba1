"""demo, batch, sheet and simulate."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine import limits
from engine.cli import DONE, FAILED
from engine.cli import options as o
from engine.cli.console import announce_compiling, print_table, progress_bar, tell
from engine.errors import GcquantError

if TYPE_CHECKING:
    from engine.records.job import Job
    from engine.records.outcome import Outcome


class Format(StrEnum):
    """Of simulated raw files."""

    cdf = "cdf"
    mzml = "mzml"


def _run(
    job: "Job", out: Path, lang: str, report: bool, jobs: int | None = None, scheduler: str | None = None
) -> "Outcome":
    from engine.batch.process import Processor
    from engine.batch.workers import cluster_runner, local_runner
    from engine.publish.publish import publish
    from engine.store.atomic import HeldOpen, check_writable
    from engine.store.edit_log import read_log

    check_writable(out)
    edits, runner = read_log(out), cluster_runner(scheduler) if scheduler else local_runner(jobs)
    tell(*job.notices)
    announce_compiling()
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
) -> None:
    """Process a folder of runs."""
    from engine.batch.prepare_job import prepare_job
    from engine.cli.summary import summary_lines

    job = prepare_job(folder, method, samples, signal, calibration, history)
    out = out or Path(f"{job.folder.name}-results")
    outcome = _run(job, out, lang.value, not no_report, jobs, scheduler)
    tell(*summary_lines(outcome, out, not no_report))
    raise typer.Exit(DONE if outcome.passed else FAILED)


def demo(
    method: o.MethodOption = "hj805",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Results go here, and the runs in its folder raw.")] = Path(
        "gcquant-demo"
    ),
    lang: o.LangOption = o.Language.en,
) -> None:
    """Simulate a batch, process it, and say what to open."""
    from engine.batch.prepare_job import prepare_job
    from engine.cli.summary import against_truth, summary_lines
    from engine.methods.load import load_method
    from engine.simulate.simulate import simulate as simulate_batch

    loaded = load_method(method)
    if (out / "results.json").exists() and not (out / "raw" / "truth.csv").exists():
        raise GcquantError(f"{out}: it holds the results of a real batch. Choose another folder with --out.")
    tell(f"Simulating a batch in {out / 'raw'}")
    truths, _ = simulate_batch(loaded, out / "raw")
    outcome = _run(prepare_job(out / "raw", loaded), out, lang.value, True)
    rows, sentence = against_truth(outcome, truths)
    print_table(rows)
    print(sentence, flush=True)
    tell(*summary_lines(outcome, out, True), f'To see and change each peak: gcquant review "{out}"')
    raise typer.Exit(DONE if outcome.passed else FAILED)


def sheet(
    folder: o.FolderArgument,
    method: o.MethodOption,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="By default samples.xlsx in the folder.")] = None,
) -> None:
    """Write a sample sheet to fill in, with guesses from the file names."""
    from engine.methods.load import load_method
    from engine.sheet.folder import Folder
    from engine.sheet.write_template import guess_rows, template_columns, template_workbook
    from engine.store.atomic import write_file
    from engine.store.csv_tables import csv_chunks

    loaded, listing, path = load_method(method), Folder(folder), out or folder / "samples.xlsx"
    if not listing.raw:
        raise GcquantError(f"{folder}: it holds no raw files (.D folders, .cdf, .mzML).")
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise GcquantError(f"{path}: the sheet is written as .xlsx or .csv.")
    if existing := (path if path.exists() else None) or (listing.sheet() if out is None else None):
        raise GcquantError(f"{existing}: it exists, and is left as it is. Name another file with --out.")
    rows, columns = guess_rows(listing.raw, loaded), template_columns(loaded)
    as_csv = b"".join(csv_chunks(columns, [[row.get(column) for column in columns] for row in rows]))
    write_file(path, as_csv if path.suffix.lower() == ".csv" else template_workbook(rows, columns))
    shown = ("file", "type", "level", "parent")
    print_table([shown, *([row.get(column) for column in shown] for row in rows)])
    tell(f"Wrote {path}. Types, levels and parents are guessed from the file names: check them, and fill in the rest.")


def simulate(
    method: o.MethodOption,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to fill.")],
    seed: Annotated[int, typer.Option(min=0, metavar="N")] = 1,
    samples: Annotated[int, typer.Option(min=1, max=limits.SHEET_ROWS // 2, metavar="N")] = 6,
    file_format: Annotated[Format, typer.Option("--format", case_sensitive=False)] = Format.cdf,
    fault: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Plant a failure of this check; may be repeated.")
    ] = None,
) -> None:
    """Write a synthetic batch with its sheet and its truth."""
    from engine.methods.load import load_method
    from engine.simulate.simulate import simulate as simulate_batch

    _, planted = simulate_batch(load_method(method), out, seed, samples, file_format.value, fault or ())
    tell(*(f"Planted {one.fault}: {one.file} {one.compound}".rstrip(": ") for one in planted))
    tell(f'Wrote the runs, samples.csv and truth.csv. Next: gcquant batch "{out}" --method {method}')
