"""gcquant methods: list, show, import, export and check."""

import os
from pathlib import Path
from typing import Annotated

import typer

from engine.cli import language
from engine.cli.console import print_table, printable, tell
from engine.errors import GcquantError
from engine.message import say

app = typer.Typer(help="List, show, import, export and check methods.", rich_markup_mode=None)
MethodArgument = Annotated[str, typer.Argument(metavar="M", help="A built-in id or a method file.")]


@app.callback(invoke_without_command=True)
def _without_command(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        list_methods()


@app.command("list")
def list_methods() -> None:
    """The built-in methods."""
    from engine.methods.load import BUILT_IN, load_method

    rows = []
    for method in map(load_method, BUILT_IN):
        standard = say(method.standard, method.standard_zh or method.standard)
        rows.append((method.id, standard, say(method.name, method.name_zh)))
    print_table(rows)


@app.command()
def show(method: MethodArgument) -> None:
    """A method's rules and compounds, after any that it extends."""
    from engine.methods.load import load_method

    loaded = load_method(method)
    heading = [line for line in (loaded.name, loaded.name_zh, loaded.standard) if line]
    if loaded.draft:
        heading.append(say("A draft: the issued standard may differ.", "本方法为草案，正式标准可能不同。"))
    print(printable("\n".join(heading)))
    print(f"\ndetector = {loaded.detector}, amount_unit = {loaded.amount_unit}")
    table = loaded.model_dump(mode="json", exclude_none=True)
    sections: dict[str, dict[str, object]] = {
        key: table[key] for key in ("tune", "identification", "integration", "calibration", "result") if key in table
    }
    for check, keys in table["qc"].items():
        sections[f"qc.{check}"] = keys
    for title, keys in sections.items():
        settings = ", ".join(f"{key} = {value}" for key, value in keys.items() if value not in ("", []))
        print(printable(f"[{title}] {settings}"))
    print()
    rows: list[tuple[object, ...]] = [("id", "role", "cas", "ions", say("internal standard", "内标"), "mdl", "name")]
    for compound in loaded.compounds:
        ions = " ".join(str(ion) for ion in (compound.quant_ion, *compound.qualifiers) if ion)
        names = f"{compound.name} {compound.name_zh}"
        rows.append((compound.id, compound.role, compound.cas, ions, compound.internal_standard, compound.mdl, names))
    print_table(rows)


@app.command("import")
def import_method(
    source: Annotated[
        Path,
        typer.Argument(metavar="SOURCE", help="A folder of runs with ChemStation's reports, one report, or a table."),
    ],
    file: Annotated[Path, typer.Argument(metavar="OUT.toml")],
) -> None:
    """Write a method file from what another program, or Excel, already holds."""
    from engine.transfer.write_method import import_into

    tell(*import_into(file, source, language.current))


@app.command()
def export(method: MethodArgument, file: Annotated[Path, typer.Argument(metavar="FILE")]) -> None:
    """Copy a method's file to edit; or, as .xlsx or .csv, write its compounds as a table."""
    from engine.methods.load import BUILT_IN, find_method, load_method
    from engine.store.atomic import refuse_existing, write_file
    from engine.transfer.export_table import compound_table

    loaded = load_method(method)
    refuse_existing(file)
    path = find_method(method, Path())
    suffix = file.suffix.lower()
    if suffix in (".xls", ".ods", ".xlsm"):
        raise GcquantError(
            say(f"{file}: a table is written as .xlsx or .csv.", f"{file}：表格只能写成 .xlsx 或 .csv。")
        )
    if suffix not in (".xlsx", ".csv"):
        write_file(file, path.read_bytes())
        tell(say(f"Wrote {file}.", f"已写入 {file}。"))
        return
    if path in BUILT_IN.values():
        rules_from = path.stem
    else:
        try:
            rules_from = Path(os.path.relpath(path.resolve(), file.resolve().parent)).as_posix()
        except ValueError:  # another drive
            rules_from = str(path.resolve())
    write_file(file, compound_table(loaded, rules_from, as_workbook=suffix == ".xlsx"))
    tell(
        say(
            f"Wrote {file}. `gcquant methods import` makes a method of it again, with the rules of {rules_from}.",
            f"已写入 {file}。修改后可用 `gcquant methods import` 转回方法文件，其规则沿用 {rules_from}。",
        )
    )


@app.command()
def check(file: Annotated[str, typer.Argument(metavar="FILE")]) -> None:
    """Say what is wrong with a method file, if anything."""
    from engine.methods.load import load_method

    loaded = load_method(file)
    print(
        printable(
            say(
                f"{Path(file).name} is valid: {loaded.name}, {len(loaded.compounds)} compounds.",
                f"{Path(file).name} 有效：{loaded.name_zh or loaded.name}，共 {len(loaded.compounds)} 种化合物。",
            )
        )
    )
