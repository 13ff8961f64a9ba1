"""Compounds named in a cell, and a reference material's certified values."""

import os
import re
from pathlib import Path

from engine.errors import GcquantError
from engine.methods.schema import Method
from engine.sheet.cells import is_empty, number, text_of, uses_decimal_comma
from engine.sheet.grid import Cells, read_grid
from engine.text import fold, fold_unit, nearest

_NAME_HEADERS = ("compound", "id", "cas", "化合物", "组分", "目标物")
_VALUE_HEADERS = ("certified", "value", "标准值", "认定值")


def compound_named(name: str, method: Method) -> str:
    """The id for an id, name or CAS number. Raises ValueError."""
    for compound in method.compounds:
        if fold(name) in map(
            fold, filter(None, (compound.id, compound.name, compound.name_zh, compound.cas, *compound.cas_aliases))
        ):
            return compound.id
    closest = nearest(fold(name), (compound.id for compound in method.compounds))
    raise ValueError(f"{name[:40]} is not a compound of the method. Did you mean {closest}?")


def certified_values(text: str, method: Method, folders: list[Path]) -> tuple[tuple[str, float], ...]:
    """`chloroform=6.39; bromoform=3.62`, or the name of a table of compound and certified, in the result's unit."""
    unit = fold_unit(method.result.unit or method.amount_unit)
    pairs: list[tuple[str, object]]
    if "=" in fold(text):
        pairs = [
            (name, value)
            for name, _, value in (part.partition("=") for part in re.split("[;\n]", fold(text)))
            if name.strip()
        ]
        header_unit = ""
    else:
        places = (folder / text for folder in folders)
        path = next(filter(os.path.isfile, places), None)  # Path.is_file raises at an overlong name
        if path is None:
            raise ValueError(
                f"there is no file {text[:60]}. Name one, or write the values as compound=1.5; compound=2."
            )
        pairs, header_unit = _from_file(path)
    comma = uses_decimal_comma(value for _, value in pairs)
    values = {compound_named(name, method): number(value, unit, header_unit, comma)[0] for name, value in pairs}
    if len(values) < len(pairs) or not all(value > 0 for value in values.values()):
        raise ValueError("each compound needs one certified value, above zero.")
    return tuple(values.items())


def _column(cells: Cells, headers: tuple[str, ...]) -> int | None:
    return next((k for k, cell in enumerate(cells) if re.split(r"[ (/\[]", fold(str(cell)))[0] in headers), None)


def _from_file(path: Path) -> tuple[list[tuple[str, object]], str]:
    try:
        grid = read_grid(
            path,
            lambda cells: None not in (_column(cells, _NAME_HEADERS), _column(cells, _VALUE_HEADERS)),
            "the columns compound and certified",
        )
    except GcquantError as error:
        raise ValueError(str(error)) from None
    name, value = _column(grid.header, _NAME_HEADERS) or 0, _column(grid.header, _VALUE_HEADERS) or 0
    for row_number, cells in grid.rows:
        if not all(map(is_empty, cells[len(grid.header) :])):
            raise ValueError(f"{path.name}, row {row_number} has more cells than the header.")
    unit = re.search(r"[(/\[]([^)\]]*)", fold(str(grid.header[value])))
    rows = [cells for _, cells in grid.rows if len(cells) > max(name, value) and not is_empty(cells[value])]
    return [(text_of(cells[name]), cells[value]) for cells in rows], unit[1] if unit else ""
