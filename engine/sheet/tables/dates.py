"""Dates in any common spelling. What could be read two ways raises ValueError with the cause."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from engine.message import say
from engine.readers.common.stamps import MONTHS, YEARS
from engine.sheet.tables.cells import text_of
from engine.text import fold

EXCEL_EPOCH = date(1899, 12, 30)  # Excel stores a date as the days since this one
LONGEST_DATE = 60  # characters; no more of a cell is searched for a date
LAST_MONTH = 12
CENTURY = 2000  # of a year that is written with two digits
_CLOCK = re.compile(r"(?:[t ,]+|(?<=日))(?:[上下]午 ?)?\d{1,2}[:时]\d\d.*")
_FIGURES = re.compile(r"(\d{1,4})[-/. 年]+(\d{1,2})[-/. 月]+(\d{1,4})日?\.?")


def _date_figures(cell: object) -> tuple[str, ...] | None:
    """The three numbers of a date such as 2024-05-06 or 6/5/2024, as they are written."""
    if not isinstance(cell, str) or len(cell) >= LONGEST_DATE:
        return None
    match = _FIGURES.fullmatch(_CLOCK.sub("", fold(cell)))
    return match.groups() if match else None


def day_comes_first(cells: Iterable[object]) -> bool | None:
    """What a sheet's own dates show about 01/02/2024; None if they show nothing, or both."""
    orders = set()
    for cell in cells:
        figures = _date_figures(cell)
        if figures is None or len(figures[2]) != 4:
            continue
        first_must_be_day = int(figures[0]) > LAST_MONTH
        second_must_be_day = int(figures[1]) > LAST_MONTH
        if first_must_be_day != second_must_be_day:
            orders.add(first_must_be_day)
    return orders.pop() if len(orders) == 1 else None


def day(cell: object, day_first: bool | None) -> date:
    """A cell's date. Any time of day is dropped: holding times count calendar days."""
    if isinstance(cell, datetime):
        found = cell.date()
    elif isinstance(cell, date):
        found = cell
    else:
        try:
            found = _parse_day(fold(text_of(cell))[:LONGEST_DATE], _date_figures(cell), day_first)
        except OverflowError, LookupError:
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
    """The date that a text spells, or `date.min` if the calendar has no such day."""
    if figures:
        parts = _from_figures(text, figures, day_first)
    elif re.fullmatch(r"\d{5}(\.\d+)?", text):  # Excel's count of days
        return EXCEL_EPOCH + timedelta(days=int(float(text)))
    elif re.fullmatch(r"\d{8}", text):  # 20240506
        parts = int(text[:4]), int(text[4:6]), int(text[6:])
    else:
        parts = _from_month_name(_CLOCK.sub("", text))
    try:
        return date(*parts)
    except ValueError:
        return date.min


def _from_figures(text: str, figures: tuple[str, ...], day_first: bool | None) -> tuple[int, int, int]:
    """The year, month and day among three numbers."""
    first, second, third = map(int, figures)
    if len(figures[0]) == 4 or "年" in text:
        year = first if first > 99 else CENTURY + first
        return year, second, third
    order_is_known = first == second or first > LAST_MONTH or second > LAST_MONTH or day_first is not None
    if len(figures[2]) != 4 or not order_is_known:
        raise ValueError(
            say(
                f"{text} does not show which are the day, month and year. Write it as 2024-05-06.",
                f"无法判断 {text} 的年、月、日。请写成 2024-05-06 的形式。",
            )
        )
    if first > LAST_MONTH or (day_first and second <= LAST_MONTH):
        return third, second, first
    return third, first, second


def _from_month_name(text: str) -> tuple[int, int, int]:
    """The year, month and day of 6 May 2024 or 6-May-24. Raises LookupError if one of them is missing."""
    months = [month for month, name in enumerate(MONTHS, 1) if name in text]
    # A number of four digits is the year, wherever it stands, so it is sorted after the day.
    numbers = sorted(re.findall(r"\d+", text), key=lambda digits: len(digits) == 4)
    year = int(numbers[1])
    if len(numbers[1]) == 2:
        year += CENTURY
    return year, months[0], int(numbers[0])
