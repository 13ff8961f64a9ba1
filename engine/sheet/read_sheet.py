"""A whole sheet: its header, its rows against the folder, and all of its faults at once."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from engine import limits
from engine.errors import GcquantError
from engine.methods.schema import Method
from engine.sheet import vocabulary
from engine.sheet.asides import header_doubts, skipped, stray_cells, unlisted
from engine.sheet.cells import day_comes_first, is_empty, text_of, uses_decimal_comma
from engine.sheet.folder import Folder, stem_of
from engine.sheet.grid import Cells, Grid, read_grid
from engine.sheet.read_row import DATES, NUMBERS, Conventions, is_skipped, read_row
from engine.sheet.row import WITH_PARENT, Aside, Row
from engine.text import fold, nearest

MOST_SHOWN = 100
MISSPELT = 0.8  # a header this like a known one is taken for a slip, and not for a column of the lab's own
_FORMULA_USES = {
    None: (),
    "extract": ("mass_g", "dry_matter_pct", "extract_ml"),
    "headspace": ("mass_g", "dry_matter_pct", "extract_ml", "aliquot_ml"),
    "gas": ("extract_ml", "gas_volume_m3"),
}


@dataclass(frozen=True)
class Sheet:
    """The rows to process, the files that the folder lacks, and what the user should be told."""

    rows: tuple[Row, ...]
    missing: tuple[str, ...]
    notices: tuple[str, ...]
    asides: tuple[Aside, ...] = ()


class _Faults:
    def __init__(self, name: str) -> None:
        self.name = name
        self.found: list[tuple[int, str]] = []

    def add(self, number: int, column: str, cause: str) -> None:
        self.found.append((number, f"{self.name}, row {number}, {column}: {cause}"))

    def raise_if_any(self) -> None:
        lines = [line for _, line in sorted(self.found, key=lambda fault: fault[0])]
        if lines:
            more = [f"... and {len(lines) - MOST_SHOWN} more."] * (len(lines) > MOST_SHOWN)
            raise GcquantError("\n".join(lines[:MOST_SHOWN] + more))


def _is_header(cells: Cells) -> bool:
    return any(isinstance(cell, str) and vocabulary.column_of(cell)[0] == "file" for cell in cells[:200])


def read_sheet(path: Path, folder: Folder, method: Method, files_to_come: bool = False) -> Sheet:
    """Read and check a sheet. With `files_to_come`, it is no fault that the folder holds none of its files yet."""
    grid = read_grid(path, _is_header, "a column named file or 文件名")
    faults, absent = _Faults(path.name), _Faults(path.name)
    columns, header_units, notices = _columns(grid, path.name, method)
    asides = list(header_doubts(grid, columns, method))
    records = _records(grid, columns, faults)
    conventions = Conventions(
        method,
        [path.parent, folder.path],
        header_units,
        uses_decimal_comma(cells.get(column) for _, cells in records for column in NUMBERS),
        day_comes_first(cells.get(column) for _, cells in records for column in DATES),
    )
    rows: dict[int, dict[str, Any]] = {}
    numbers: dict[str, int] = {}
    mentioned, missing = set[str](), list[str]()
    for number, cells in records:
        written = text_of(cells.get("file", ""))
        matches = folder.matches(written) if written else []
        mentioned.update(matches)
        if is_skipped(cells):
            asides.append(skipped(matches[0] if matches else written, text_of(cells.get("note", ""))))
            continue
        values = read_row(cells, conventions, partial(faults.add, number))
        values["file"] = name = matches[0] if matches else written
        values.setdefault("sample", stem_of(name))
        rows[number] = values
        asides += stray_cells(name, values.get("type", "sample"), cells)
        if not written:
            faults.add(number, "file", "it is empty.")
        elif len(matches) > 1:
            faults.add(number, "file", f"{written} could be {' or '.join(matches)}. Write its full name.")
        elif numbers.setdefault(name, number) != number:
            faults.add(number, "file", f"{name} is already in row {numbers[name]}.")
        elif not matches:
            closest = nearest(written, folder.raw[:2000], 0.6) if len(missing) < 20 else None
            absent.add(
                number, "file", f"{written[:100]} is not in the folder." + f" Did you mean {closest}?" * bool(closest)
            )
            missing.append(name)
    _link_parents(rows, faults)
    if not files_to_come and (faults.found or len(missing) == len(rows)):
        faults.found += absent.found
    faults.raise_if_any()
    if not rows:
        raise GcquantError(f"{path.name}: it has no rows to process.")
    if sum(values.get("type") == "cal" for values in rows.values()) > limits.STANDARDS:
        raise GcquantError(f"{path.name}: it has more than {limits.STANDARDS} cal rows, which is the limit.")
    notices += [] if files_to_come else [line for _, line in absent.found]
    if left_out := [name for name in folder.raw if name not in mentioned]:
        notices.append(f"Not in {path.name}, and so not processed: {', '.join(left_out)}")
        asides += map(unlisted, left_out)
    for column in sorted(
        {c for used in _FORMULA_USES.values() for c in used} - set(_FORMULA_USES[method.result.formula])
    ):
        if any(column in values for values in rows.values()):
            notices.append(f"{path.name}: this method's formula does not use {column}.")
    return Sheet(
        tuple(Row(**values) for values in rows.values()), tuple(missing), (*grid.notices, *notices), tuple(asides)
    )


def _columns(grid: Grid, name: str, method: Method) -> tuple[list[str | None], dict[str, str], list[str]]:
    columns: list[str | None] = []
    units, faults, ignored = {}, [], []
    for header in map(text_of, grid.header):
        column, unit = vocabulary.column_of(header)
        if column == "water_content":
            column = "water_content_pct" if method.result.water_content_of == "dry" else "moisture_pct"
        slip = nearest(fold(header), vocabulary.COLUMNS, MISSPELT) if header[:1] not in "#" and not column else None
        if column in units and column not in ("note", "unused"):
            faults.append(f"{name}, header {header}: there are two columns for {column}.")
        elif column:
            units[column] = unit
        elif slip and not any(vocabulary.column_of(text_of(other))[0] == slip for other in grid.header):
            faults.append(f"{name}, header {header}: it is not a known column. Did you mean {slip}?")
        elif header[:1] not in "#":
            ignored.append(header[:40])
        columns.append(column)
    if faults:
        raise GcquantError("\n".join(faults))
    return (
        columns,
        units,
        [f"{name}: these columns are not known, and are not used: {', '.join(ignored)}"] * bool(ignored),
    )


def _records(grid: Grid, columns: list[str | None], faults: _Faults) -> list[tuple[int, dict[str, Any]]]:
    """Each row's filled cells by column."""
    records = []
    width = max(k for k, header in enumerate(grid.header) if text_of(header)) + 1
    for number, cells in grid.rows:
        if text_of(cells[0]).startswith("#") and all(map(is_empty, cells[1:])):
            continue
        if grid.delimiter and not all(map(is_empty, cells[width:])):
            faults.add(
                number, "its end", "it has more cells than the header. Is there a decimal comma, or one in a name?"
            )
        filled = {
            column: cell
            for column, cell in zip(columns, cells, strict=False)
            if column and column != "unused" and text_of(cell) and (column in ("file", "sample") or not is_empty(cell))
        }
        if filled.keys() - {"note"}:
            records.append((number, filled))
    return records


def _link_parents(rows: dict[int, dict[str, Any]], faults: _Faults) -> None:
    """Turn each parent into its file. A portion of a sample has its matrix and dry matter unless it says otherwise."""
    by_name = defaultdict(list)
    for values in rows.values():
        if values.get("type", "sample") not in {"tune", "cal", "ccv"} | WITH_PARENT:
            for name in {fold(values["sample"]), fold(values["file"]), fold(stem_of(values["file"]))}:
                by_name[name].append(values)
    for number, values in rows.items():
        written = values.pop("parent", None)
        if written is None or values.get("type") not in WITH_PARENT:
            continue
        parents = by_name.get(fold(written)) or by_name.get(fold(stem_of(written)), [])
        if len(parents) == 1:
            values["parent"] = parents[0]["file"]
            values.update(
                {
                    key: parents[0][key]
                    for key in ("matrix", "dry_matter_pct", "dry_matter_from")
                    if key in parents[0].keys() - values.keys()
                }
            )
        elif parents:
            faults.add(number, "parent", f"{written} is the name of {len(parents)} rows. Write the file's name.")
        else:
            faults.add(number, "parent", f"{written[:60]} is not the name or file of a sample in this sheet.")
