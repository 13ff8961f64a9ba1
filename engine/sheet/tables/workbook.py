"""An Excel or OpenDocument workbook as rows of cells, with per cents and errors as the user sees them."""

import io
import zipfile
from typing import Any

from engine import limits
from engine.errors import GcquantError
from engine.message import say
from engine.sheet.tables.xlsx_formats import ERROR, PERCENT, Marks, extent_cells, is_percent_format, marked_xlsx_cells

ZIP_START = b"PK\x03\x04"  # .xlsx and .ods
OLE_START = b"\xd0\xcf\x11\xe0"  # .xls
WORKBOOK_STARTS = (ZIP_START, OLE_START)

Rows = list[list[Any]]


def read_worksheets(data: bytes, name: str) -> list[tuple[str, Rows]]:
    """Each worksheet's title and rows; `name` names the file in messages."""
    from python_calamine import CalamineWorkbook, MergedCellsNotSupported

    try:
        if data.startswith(ZIP_START):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                _check_size(archive, name)
                marks = marked_xlsx_cells(archive)
        else:
            marks = _marked_xls_cells(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = []
        for title in book.sheet_names:
            try:
                sheet = book.get_sheet_by_name(title, load_merged_cells=True)
            except MergedCellsNotSupported:  # an .ods
                sheet = book.get_sheet_by_name(title, load_merged_cells=False)
            rows: Rows = sheet.to_python(skip_empty_area=False)
            _apply_marks(rows, marks.get(title, {}))
            _fill_merged(rows, sheet.merged_cell_ranges or [])
            sheets.append((title, rows))
        return sheets
    except GcquantError, KeyboardInterrupt:
        raise
    except BaseException as error:  # calamine reports some damage as a panic, which is not an Exception
        raise GcquantError(
            say(
                f"{name}: it cannot be read as a workbook; it is damaged or has a password ({error}).",
                f"{name}：无法作为工作簿读取，可能已损坏或设有密码（{error}）。",
            )
        ) from None


def _check_size(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse, before it is loaded, a workbook that would fill the memory."""
    if sum(entry.file_size for entry in archive.infolist()) > limits.SHEET_UNPACKED_BYTES:
        raise GcquantError(
            say(
                f"{name}: it unpacks to more than {limits.SHEET_UNPACKED_BYTES:,} bytes, the limit.",
                f"{name}：解压后超过 {limits.SHEET_UNPACKED_BYTES:,} 字节的上限。",
            )
        )
    if extent_cells(archive) > limits.SHEET_CELLS:
        raise GcquantError(
            say(
                f"{name}: it spans more than {limits.SHEET_CELLS:,} cells, which is the limit.",
                f"{name}：范围超过 {limits.SHEET_CELLS:,} 个单元格的上限。",
            )
        )


def _marked_xls_cells(data: bytes) -> dict[str, Marks]:
    """As `marked_xlsx_cells`, for .xls. This is what xlrd is for: calamine reads 85% as 0.85, and an error as empty."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    percent_styles = set()
    for index, style in enumerate(book.xf_list):
        number_format = book.format_map.get(style.format_key)
        if number_format and is_percent_format(number_format.format_str or ""):
            percent_styles.add(index)
    found = {}
    for sheet in book.sheets():
        marks: Marks = {}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks[row, column] = ERROR
                elif cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percent_styles:
                    marks[row, column] = PERCENT
        found[sheet.name] = marks
    return found


def _apply_marks(rows: Rows, marks: Marks) -> None:
    """Write 0.85 as 85% where it is shown so, and put the mark itself in a cell that has no value."""
    for (row, column), mark in marks.items():
        if mark != PERCENT and column < limits.SHEET_COLUMNS:
            # calamine leaves out an error at the table's edge, so the table is extended to reach it.
            while len(rows) <= row:
                rows.append([])
            while len(rows[row]) <= column:
                rows[row].append("")
        if row >= len(rows) or column >= len(rows[row]):
            continue
        if mark == PERCENT:
            rows[row][column] = f"{100 * rows[row][column]:.12g}%"
        else:
            rows[row][column] = mark


def _fill_merged(rows: Rows, ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A cell merged down several rows holds for each of them."""
    for (top, left), (bottom, _) in ranges:
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
