"""What calamine does not tell of an .xlsx file: how far it extends, and which cells are per cent or errors."""

import re
import zipfile
from xml.etree import ElementTree

BUILT_IN_PERCENT = {"9", "10"}
_FILLED = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"([^<>]*)(?<!/)>'  # column, row, other attributes
    rb"(?:<(?:\w+:)?f[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>))?"  # a formula
    rb"(<(?:\w+:)?(?:v>[^<]|is))?"  # a value
)
_SPANNED = re.compile(rb"<(?:\w+:)?(?:mergeCell|hyperlink)\s[^<>]*?\bref=.([A-Z$]*)(\d*):([A-Z$]*)(\d*)")
_STYLE, _TYPE = re.compile(rb' s="(\d+)"'), re.compile(rb' t="(\w+)"')


def _column(letters: bytes) -> int:
    return sum(26**k * (letter - 64) for k, letter in enumerate(reversed(letters))) - 1


def extent_cells(archive: zipfile.ZipFile) -> int:
    """Rows times columns of the largest worksheet: one cell in a far corner would have all of them allocated."""
    largest = 0
    for name in archive.namelist():
        if "worksheets/" in name:
            rows = columns = 0
            for cell in _FILLED.finditer(archive.read(name)):
                rows, columns = max(rows, int(cell[2])), max(columns, _column(cell[1]) + 1)
            largest = max(largest, rows * columns)
    return largest


def merged_cells(archive: zipfile.ZipFile) -> int:
    """In all merged and linked ranges. openpyxl makes an object for each, filled or not."""
    ranges = (
        one for name in archive.namelist() if "worksheets/" in name for one in _SPANNED.findall(archive.read(name))
    )
    return sum(
        (abs(_column(right.replace(b"$", b"") or b"XFD") - _column(left.replace(b"$", b""))) + 1)
        * (abs(int(bottom or 1 << 20) - int(top or 1)) + 1)
        for left, top, right, bottom in ranges
    )


def percent_cells(archive: zipfile.ZipFile) -> dict[str, dict[tuple[int, int], str]]:
    """By worksheet, the numbers that are shown as per cent (""), and the cells that hold no value (what to show)."""
    if not {"xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
        return {}
    styles, book, links = (
        ElementTree.fromstring(archive.read(f"xl/{name}"))
        for name in ("styles.xml", "workbook.xml", "_rels/workbook.xml.rels")
    )
    formats = BUILT_IN_PERCENT | {
        entry.get("numFmtId", "")
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", entry.get("formatCode", ""))
    }
    percent = {k for k, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats}
    paths = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/") for link in links}
    found = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        cells = found[sheet.get("name", "")] = dict[tuple[int, int], str]()
        for cell in _FILLED.finditer(archive.read(paths[link])):
            style, kind, place = _STYLE.search(cell[3]), _TYPE.search(cell[3]), (int(cell[2]) - 1, _column(cell[1]))
            if kind and kind[1] == b"e":
                cells[place] = "#ERROR"
            elif not cell[4] and b"f>" in cell[0] and not (kind and kind[1] == b"str"):
                cells[place] = "#UNCALCULATED FORMULA"
            elif cell[4] and style and int(style[1]) in percent and (not kind or kind[1] == b"n"):
                cells[place] = ""
    return found
