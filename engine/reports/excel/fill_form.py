"""Fill a workbook whose cells hold placeholders, keeping its formatting.

`{{name}}` is one value. A row that holds `{{table.column}}` is repeated for each of the table's rows.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from datetime import datetime
from typing import Any

from engine import limits
from engine.message import say
from engine.reports.excel.insert_rows import insert_rows
from engine.sheet.xlsx_formats import extent_cells, merged_cells

PLACEHOLDER = re.compile(r"\{\{\s*([^{}]*?)\s*\}\}")
LONGEST_TEXT = 32_000  # in a cell
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
Tables = Mapping[str, Sequence[Mapping[str, object]]]


def open_form(data: bytes) -> Any:
    """The workbook. Raises ValueError if it is not one, or is past the limits."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if (
                sum(entry.file_size for entry in archive.infolist()) <= limits.FORM_UNPACKED_BYTES
                and max(extent_cells(archive), merged_cells(archive)) <= limits.FORM_CELLS
            ):
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # of Excel's extensions, which it leaves out
                    return openpyxl.load_workbook(io.BytesIO(data), rich_text=True)
    except Exception:  # a damaged workbook fails in many ways
        raise ValueError(say("it cannot be read as an .xlsx workbook.", "无法作为 .xlsx 工作簿读取。")) from None
    raise ValueError(say("it is larger than a form may be.", "超出了模板的大小上限。"))


def placeholders(sheet: Any) -> Iterator[tuple[Any, str]]:
    """Each placeholder's cell and name."""
    for cell in list(sheet._cells.values()):
        if cell.data_type == "s" and cell.value:
            yield from ((cell, name) for name in PLACEHOLDER.findall(str(cell.value)))


def margins(sheet: Any) -> list[Any]:
    """The parts of its headers and footers."""
    edges = (getattr(sheet, page + edge) for page in ("odd", "even", "first") for edge in ("Header", "Footer"))
    return [getattr(edge, side) for edge in edges for side in ("left", "center", "right")]


def fill_form(book: Any, values: Mapping[str, object], tables: Tables) -> bytes:
    """The workbook is changed. Every placeholder in it is one that the values or tables have."""
    for sheet in book.worksheets:
        repeated = {cell.row: name.partition(".")[0] for cell, name in placeholders(sheet) if "." in name}
        for cell in {cell for cell, _ in placeholders(sheet) if cell.row not in repeated}:
            _put(cell, str(cell.value), values)
        for row in sorted(repeated, reverse=True):
            _repeat(sheet, row, repeated[row], tables[repeated[row]], values)
        for part in margins(sheet):
            part.text = part.text and PLACEHOLDER.sub(
                lambda name: _text(values.get(name[1])).replace("&", "&&"), part.text
            )
    return _saved(book)


def _saved(book: Any) -> bytes:
    """Without the time of saving, so that the same results give the same bytes."""
    from openpyxl.writer.excel import ExcelWriter

    stamped, plain = io.BytesIO(), io.BytesIO()
    book.properties.created = book.properties.modified = datetime(2000, 1, 1)
    ExcelWriter(book, zipfile.ZipFile(stamped, "w")).save()
    with zipfile.ZipFile(stamped) as source, zipfile.ZipFile(plain, "w") as archive:
        for name in source.namelist():
            archive.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return plain.getvalue()


def _text(value: object) -> str:
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else _UNWRITABLE.sub("?", str(value))


def _put(cell: Any, pattern: str, values: Mapping[str, object]) -> None:
    """A number alone in its cell stays a number. Text is always text, so nothing that a user typed can be a formula."""
    whole = PLACEHOLDER.fullmatch(pattern.strip())
    if whole and isinstance(value := values.get(whole[1]), int | float):
        cell.value = value
    elif text := PLACEHOLDER.sub(lambda name: _text(values.get(name[1])), pattern)[:LONGEST_TEXT]:
        cell.value, cell.data_type = text, "s"
    else:
        cell.value = None


def _repeat(
    sheet: Any, row: int, table: str, records: Sequence[Mapping[str, object]], values: Mapping[str, object]
) -> None:
    from openpyxl.formula.translate import Translator
    from openpyxl.worksheet.cell_range import CellRange

    more = max(len(records) - 1, 0)
    own = [merged.bounds for merged in sheet.merged_cells.ranges if merged.min_row == merged.max_row == row]
    if more:
        insert_rows(sheet, row, more)
    patterns = [(cell, cell.value, cell.data_type) for (at, _), cell in list(sheet._cells.items()) if at == row]
    for k, record in enumerate(records or [{}]):
        own_values = {**values, **{f"{table}.{key}": value for key, value in record.items()}}
        sheet.row_dimensions[row + k].height = sheet.row_dimensions[row].height
        for model, pattern, kind in patterns:
            cell = sheet.cell(row + k, model.column)
            cell._style = copy(model._style)
            if kind == "s" and PLACEHOLDER.search(str(pattern)):
                _put(cell, str(pattern), own_values)
            elif k and pattern is not None:
                is_formula = kind == "f" and isinstance(pattern, str)
                cell.value = (
                    Translator(pattern, model.coordinate).translate_formula(cell.coordinate) if is_formula else pattern
                )
        for left, _, right, _ in own if k else ():
            sheet.merged_cells.ranges.add(CellRange(min_col=left, min_row=row + k, max_col=right, max_row=row + k))
