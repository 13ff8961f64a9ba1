"""Numbers and dates in any common spelling. What could be read two ways raises ValueError with the cause."""

import math
import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from engine import units
from engine.message import say
from engine.readers.common.stamps import MONTHS, YEARS
from engine.text import fold, fold_unit

EMPTY = {"", "-", "--", "—", "–", "/", "n/a", "na", "nan", "null", "none", "无"}
EXCEL_EPOCH = date(1899, 12, 30)
_NUMBER = re.compile(r"([+-]?(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d{1,3})?)\s*(.*)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_CLOCK = re.compile(r"(?:[t ,]+|(?<=日))(?:[上下]午 ?)?\d{1,2}[:时]\d\d.*")
_FIGURES = re.compile(r"(\d{1,4})[-/. 年]+(\d{1,2})[-/. 月]+(\d{1,4})日?\.?")


def text_of(cell: object) -> str:
    """A cell as text, without the `.0` that a spreadsheet gives a whole number."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip().strip("\u200b\ufeff")


def is_empty(cell: object) -> bool:
    """Blank, or one of the marks that people put for "does not apply"."""
    return isinstance(cell, str) and fold(cell) in EMPTY


def uses_decimal_comma(cells: Iterable[object]) -> bool:
    """Whether any of a sheet's numbers has a comma that cannot be a thousands separator."""
    texts = (fold(cell) for cell in cells if isinstance(cell, str))
    return any(re.fullmatch(r"\d+,\d+ ?%?", text) and not _GROUPED.fullmatch(text.rstrip(" %")) for text in texts)


def number(cell: object, unit: str, header_unit: str, decimal_comma: bool) -> tuple[float, bool]:
    """A cell's number in `unit`, and whether the cell itself stated one."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        value, stated = float(cell), ""
    else:
        text = re.sub(r"(?<=\d)[ '’](?=\d{3})", "", fold(str(cell)).lstrip("'").replace("−", "-"))
        match = _NUMBER.fullmatch(text) if isinstance(cell, str) and len(text) < 50 else None
        if not match:
            raise ValueError(say(f"{text_of(cell)[:40]} is not a number.", f"{text_of(cell)[:40]} 不是数字。"))
        value, stated = _figures(match[1], decimal_comma), fold_unit(match[2])
    given = {"倍": "x", "×": "x", "pct": "%"}.get(stated or fold_unit(header_unit), stated or fold_unit(header_unit))
    factor = units.conversion(given, unit) if given else 1.0
    if factor is None or not math.isfinite(value):
        shown = text_of(cell)[:40] + ("" if stated else f" {header_unit}")
        raise ValueError(
            say(
                f"{shown} is not a number in {unit or 'the method’s unit'}.",
                f"{shown} 不是以 {unit or '方法的单位'} 为单位的数字。",
            )
        )
    return value * factor, bool(stated)


def _figures(text: str, decimal_comma: bool) -> float:
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped[1] == ",") != decimal_comma:
        whole, fraction = re.split("[.,]", text)
        raise ValueError(
            say(
                f"{text} could be {whole}{fraction} or {float(f'{whole}.{fraction}'):g}. Write one of those.",
                f"{text} 可能是 {whole}{fraction}，也可能是 {float(f'{whole}.{fraction}'):g}。请写成其中之一。",
            )
        )
    if re.fullmatch(r"\d{1,3}(,\d{3})+\.\d+|\d{1,3}(,\d{3}){2,}", text):
        text = text.replace(",", "")
    elif re.fullmatch(r"\d{1,3}(\.\d{3})+,\d+", text):
        text = text.replace(".", "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError(say(f"{text} is not a number.", f"{text} 不是数字。")) from None


def _date_figures(cell: object) -> tuple[str, ...] | None:
    match = _FIGURES.fullmatch(_CLOCK.sub("", fold(cell))) if isinstance(cell, str) and len(cell) < 60 else None
    return match.groups() if match else None


def day_comes_first(cells: Iterable[object]) -> bool | None:
    """What a sheet's own dates show about 01/02/2024; None if they show nothing, or both."""
    orders = set()
    for figures in filter(None, map(_date_figures, cells)):
        if len(figures[2]) == 4 and (int(figures[0]) > 12) != (int(figures[1]) > 12):
            orders.add(int(figures[0]) > 12)
    return orders.pop() if len(orders) == 1 else None


def day(cell: object, day_first: bool | None) -> date:
    """A cell's date. Any time of day is dropped: holding times count calendar days."""
    if isinstance(cell, date):
        found = cell.date() if isinstance(cell, datetime) else cell
    else:
        try:
            found = _parse_day(fold(text_of(cell))[:60], _date_figures(cell), day_first)
        except (OverflowError, LookupError):
            found = date.min
    if found.year not in YEARS:
        raise ValueError(
            say(
                f"{text_of(cell)[:40]} is not a date. Write it as 2024-05-06.",
                f"{text_of(cell)[:40]} 不是日期。请写成 2024-05-06 的形式。",
            )
        )
    return found


def _parse_day(text: str, figures: tuple[str, ...] | None, day_first: bool | None) -> date:
    if figures:
        a, b, c = map(int, figures)
        if len(figures[0]) == 4 or "年" in text:
            parts = (a if a > 99 else 2000 + a), b, c
        elif len(figures[2]) == 4 and (a == b or a > 12 or b > 12 or day_first is not None):
            parts = (c, b, a) if a > 12 or (day_first and b <= 12) else (c, a, b)
        else:
            raise ValueError(
                say(
                    f"{text} does not show which are the day, month and year. Write it as 2024-05-06.",
                    f"无法判断 {text} 的年、月、日。请写成 2024-05-06 的形式。",
                )
            )
    elif re.fullmatch(r"\d{5}(\.\d+)?", text):
        return EXCEL_EPOCH + timedelta(int(float(text)))
    elif re.fullmatch(r"\d{8}", text):
        parts = int(text[:4]), int(text[4:6]), int(text[6:])
    else:
        text = _CLOCK.sub("", text)
        month = [k for k, name in enumerate(MONTHS, 1) if name in text][0]  # noqa: RUF015
        numbers = sorted(re.findall(r"\d+", text), key=lambda figures: len(figures) == 4)
        parts = int(numbers[1]) + (2000 if len(numbers[1]) == 2 else 0), month, int(numbers[0])
    try:
        return date(*parts)
    except ValueError:
        return date.min
