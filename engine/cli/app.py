"""The list of commands."""

from typing import Annotated

import typer

from engine.cli import batches, lab, methods, raw_files
from engine.version import __version__

app = typer.Typer(
    help="From a GC-MS or GC-FID folder to results that a lab can sign. Start with: gcquant demo",
    epilog="Exit status: 0 done and no check failed; 1 a check failed or a file could not be read; 2 could not start.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gcquant {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


for command in (
    *(batches.demo, batches.batch, batches.sheet, batches.simulate),
    *(raw_files.tune, raw_files.inspect, raw_files.trace, raw_files.peaks),
    *(lab.review, lab.watch, lab.chart, lab.mdl),
):
    app.command()(command)
app.add_typer(methods.app, name="methods")
