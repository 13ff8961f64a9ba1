"""Compounds named in a cell, and a reference material's certified values."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from engine.errors import GcquantError
from engine.message import concat, say
from engine.methods.schema import Method
from engine.sheet.cells import is_empty, number, text_of, uses_decimal_comma
from engine.sheet.grid import Cells, read_grid
from engine.text import fold, fold_unit, nearest

_NAME_HEADERS = ("compound", "id", "cas", "name", "污染物项目", "项目", "化合物", "组分", "目标物")
_VALUE_HEADERS = ("certified", "value", "标准值", "认定值")


def _key(name: str) -> str:
    """Labs write the brackets of benzo[a]pyrene in several ways."""
    return re.sub(r"[\s()\[\]【】_-]", "", fold(name))


def ids_by_name(method: Method) -> dict[str, str]:
    """Look a name up with `id_named`."""
    names = [(c.id, name) for c in method.compounds for name in (c.name, c.name_zh, c.cas, *c.cas_aliases)]
    names += [(one.id, name) for one in method.sums for name in (one.name, one.name_zh)]
    ids = [one.id for one in method.compounds] + [one.id for one in method.sums]
    return (
        {_key(name): id_ for id_, name in names if name} | {_key(id_): id_ for id_ in ids} | {id_: id_ for id_ in ids}
    )


def id_named(name: str, ids: Mapping[str, str]) -> str | None:
    """The id for an id, name or CAS number."""
    return ids.get(fold(name)) or ids.get(_key(name))


def compound_named(name: str, method: Method) -> str:
    """As `id_named`, but raises ValueError unless it is a compound's."""
    ids = [compound.id for compound in method.compounds]
    if (id_ := id_named(name, ids_by_name(method))) not in ids:
        closest = nearest(fold(name), ids)
        raise ValueError(
            say(
                f"{name[:40]} is not a compound of the method. Did you mean {closest}?",
                f"{name[:40]} 不是本方法的化合物。是否应为 {closest}？",
            )
        )
    return id_ or ""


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
                say(
                    f"there is no file {text[:60]}. Name one, or write the values as compound=1.5; compound=2.",
                    f"没有文件 {text[:60]}。请给出文件名，或写成 化合物=1.5; 化合物=2。",
                )
            )
        pairs, header_unit = named_values(
            path, _VALUE_HEADERS, say("the columns compound and certified", "“化合物”和“标准值”两列")
        )
    comma = uses_decimal_comma(value for _, value in pairs)
    values = {compound_named(name, method): number(value, unit, header_unit, comma)[0] for name, value in pairs}
    if len(values) < len(pairs) or not all(value > 0 for value in values.values()):
        raise ValueError(
            say("each compound needs one certified value, above zero.", "每种化合物应有且只有一个大于零的标准值。")
        )
    return tuple(values.items())


def _column(cells: Cells, headers: tuple[str, ...]) -> int | None:
    return next((k for k, cell in enumerate(cells) if re.split(r"[ (/\[]", fold(str(cell)))[0] in headers), None)


def named_values(
    path: Path, headers: tuple[str, ...], wanted: str, names: tuple[str, ...] = _NAME_HEADERS
) -> tuple[list[tuple[str, object]], str]:
    """A table's pairs of name and value, and the unit in the values' header. Raises ValueError."""
    try:
        grid = read_grid(path, lambda cells: None not in (_column(cells, names), _column(cells, headers)), wanted)
    except GcquantError as error:
        raise ValueError(concat(error)) from None
    name, value = _column(grid.header, names) or 0, _column(grid.header, headers) or 0
    width = max(k for k, header in enumerate(grid.header) if text_of(header)) + 1
    for row_number, cells in grid.rows:
        if grid.delimiter and not all(map(is_empty, cells[width:])):
            raise ValueError(
                say(
                    f"{path.name}, row {row_number} has more cells than the header.",
                    f"{path.name} 第 {row_number} 行的单元格多于表头。",
                )
            )
    unit = re.search(r"[(/\[]([^)\]]*)", fold(str(grid.header[value])))
    rows = [cells for _, cells in grid.rows if len(cells) > max(name, value) and not is_empty(cells[value])]
    return [(text_of(cells[name]), cells[value]) for cells in rows], unit[1] if unit else ""
