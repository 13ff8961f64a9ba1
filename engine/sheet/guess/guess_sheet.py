"""The sheet of a folder that has none, or has only the instrument's own sequence table."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.errors import GcquantError
from engine.message import concat, say
from engine.methods.schema import Method
from engine.readers.read_label import read_label
from engine.sheet.folder import Folder
from engine.sheet.guess.guess_rows import Guess, guess_rows
from engine.sheet.guess.sequence_table import table_entries
from engine.sheet.guess.write_template import template_columns
from engine.sheet.levels_table import COLUMN_PREFIX, LevelsTable, solution_key
from engine.sheet.read_sheet import Sheet, read_sheet
from engine.sheet.row import SheetRemark
from engine.sheet.tables.grid import Grid
from engine.sheet.vocabulary import column_of
from engine.terms.run_types import STANDARDS, RunType
from engine.terms.verdicts import CheckName

GUESSED_NAME = "guessed-samples.csv"


def guess_folder(folder: Folder, method: Method) -> list[Guess]:
    """A row for each raw file."""
    return guess_rows([({"file": name}, read_label(folder.path / name)) for name in folder.raw], method)


def guess_table(grid: Grid, name: str, folder: Folder, method: Method) -> list[Guess]:
    """A row for each line of an instrument's table."""
    return guess_rows(table_entries(grid, name, folder, method), method)


def name_solutions(guesses: Sequence[Guess], levels: LevelsTable) -> None:
    """A run whose recorded level, or whose name, is a column of the levels table is that solution."""
    for guess in guesses:
        is_standard = guess.cells["type"] in STANDARDS
        texts = [(guess.label.level, guess.label.source), *guess.names] if is_standard else guess.names
        for text, source in texts:
            if solution_key(text) in levels.solutions and (is_standard or not text.isdigit()):
                if not is_standard:
                    guess.take("type", RunType.CAL, levels.file)
                name, _ = levels.solutions[solution_key(text)]
                guess.take("level", name if name[0].isalpha() else COLUMN_PREFIX + name, source)
                break


def as_table(guesses: Sequence[Guess], method: Method) -> tuple[tuple[Any, ...], ...]:
    """The header and the rows, ready to be corrected and used as the sheet."""
    rows = [guess.noted() for guess in guesses]
    given = [key for row in rows for key in row]
    header_of = {column_of(key)[0]: key for key in dict.fromkeys(given)}
    # The template's columns come first, each under the lab's header if it has one, and then the lab's other columns.
    header = [header_of.get(column, column) for column in template_columns(method)]
    header = list(dict.fromkeys(header + given))
    body = [tuple(row.get(column, "") for column in header) for row in rows]
    return (tuple(header), *body)


def guessed_sheet(
    guesses: Sequence[Guess],
    path: Path,
    folder: Folder,
    method: Method,
    files_to_come: bool,
    levels: LevelsTable | None = None,
) -> Sheet:
    """Read the guesses as any sheet is read. A standard whose level cannot be told is left out, and named."""
    without_level = {guess.cells["file"] for guess in guesses if guess.lacks_level}
    header, *rows = as_table(guesses, method)
    body = []
    for number, row in enumerate(rows, 2):  # the header is row 1
        cells = list(row)
        if cells[header.index("file")] in without_level:
            cells[header.index("type")] = RunType.SKIP
        body.append((number, cells))
    if without_level and len(without_level) == len(rows):
        names = ", ".join(sorted(without_level)[:10])
        raise GcquantError(
            say(
                f"The levels of {names} cannot be told. `gcquant sheet` writes a sheet for them.",
                f"无法确定 {names} 的浓度。请用 `gcquant sheet` 生成样品表后填写。",
            )
        )
    sheet = read_sheet(
        path,
        folder,
        method,
        files_to_come=files_to_come,
        grid=Grid(header=list(header), rows=body, delimiter=None, notices=[]),
        levels=levels,
    )
    was_guessed = say(
        f"The sheet was guessed. Check {GUESSED_NAME}, fill it in, and run again with it as --samples.",
        f"样品表系推测所得。请核对并补全 {GUESSED_NAME}，再以 --samples 指定它重新运行。",
    )
    why = say(
        "It is a standard whose level cannot be told, so it was left out. An instrument's Level is only a name.",
        "该针为标准溶液，但无法确定其浓度，故未使用。仪器记录的级别只是名称。",
    )
    sheet_remarks = [
        replace(sheet_remark, message=why) if sheet_remark.file in without_level else sheet_remark
        for sheet_remark in sheet.sheet_remarks
    ]
    for guess in guesses:
        sheet_remarks += [
            SheetRemark(check=CheckName.PREPARATION, file=guess.cells["file"], message=doubt) for doubt in guess.doubts
        ]
    return replace(
        sheet,
        sheet_remarks=(
            SheetRemark(check=CheckName.PREPARATION, file="", message=was_guessed, whole_sheet_guessed=True),
            *sheet_remarks,
        ),
        notices=(*sheet.notices, *(concat(file, ": ", why) for file in sorted(without_level))),
    )
