"""gcquant methods: list, show, export and check."""

from pathlib import Path
from typing import Annotated

import typer

from engine.cli.console import print_table, printable, tell
from engine.errors import GcquantError
from engine.message import say

app = typer.Typer(help="List, show, export and check methods.", rich_markup_mode=None)
MethodArgument = Annotated[str, typer.Argument(metavar="M", help="A built-in id or a method file.")]


@app.callback(invoke_without_command=True)
def _without_command(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        list_methods()


@app.command("list")
def list_methods() -> None:
    """The built-in methods."""
    from engine.methods.load import BUILT_IN, load_method

    print_table([(method.id, method.standard, method.name) for method in map(load_method, BUILT_IN)])


@app.command()
def show(method: MethodArgument) -> None:
    """A method's rules and compounds, after any that it extends."""
    from engine.methods.load import load_method

    loaded = load_method(method)
    print(
        printable(
            "\n".join(
                filter(
                    None,
                    (
                        loaded.name,
                        loaded.name_zh,
                        loaded.standard,
                        say("A draft: the issued standard may differ.", "本方法为草案，正式标准可能不同。")
                        * loaded.draft,
                    ),
                )
            )
        )
    )
    print(f"\ndetector = {loaded.detector}, amount_unit = {loaded.amount_unit}")
    table = loaded.model_dump(mode="json", exclude_none=True)
    sections = {
        key: table[key] for key in ("tune", "identification", "integration", "calibration", "result") if key in table
    }
    for title, keys in (sections | {f"qc.{key}": keys for key, keys in table["qc"].items()}).items():
        print(
            printable(
                f"[{title}] " + ", ".join(f"{key} = {value}" for key, value in keys.items() if value not in ("", []))
            )
        )
    print()
    print_table(
        [("id", "role", "cas", "ions", say("internal standard", "内标"), "mdl", "name")]
        + [
            (
                c.id,
                c.role,
                c.cas,
                " ".join(map(str, filter(None, (c.quant_ion, *c.qualifiers)))),
                c.internal_standard,
                c.mdl,
                f"{c.name} {c.name_zh}",
            )
            for c in loaded.compounds
        ]
    )


@app.command()
def export(method: MethodArgument, file: Annotated[Path, typer.Argument(metavar="FILE")]) -> None:
    """Copy a method's file, with its comments, to edit."""
    from engine.methods.load import find_method, load_method
    from engine.store.atomic import write_file

    load_method(method)
    if file.exists():
        raise GcquantError(
            say(
                f"{file}: it exists, and is left as it is. Name another file.",
                f"{file}：已存在，未作改动。请另取文件名。",
            )
        )
    write_file(file, find_method(method, Path()).read_bytes())
    tell(say(f"Wrote {file}.", f"已写入 {file}。"))


@app.command()
def check(file: Annotated[str, typer.Argument(metavar="FILE")]) -> None:
    """Say what is wrong with a method file, if anything."""
    from engine.methods.load import load_method

    loaded = load_method(file)
    print(
        printable(
            say(
                f"{Path(file).name} is valid: {loaded.name}, {len(loaded.compounds)} compounds.",
                f"{Path(file).name} 有效：{loaded.name}，共 {len(loaded.compounds)} 种化合物。",
            )
        )
    )
