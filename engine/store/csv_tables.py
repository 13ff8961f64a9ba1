"""Records as CSV that Excel opens, and in which text stays text."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import fields
from operator import attrgetter
from typing import Any

ROWS_PER_CHUNK = 2000
FORMULA_STARTS = frozenset("=+-@\t\r＝＋－＠")


def column_names(kind: type) -> list[str]:
    """A record's fields, which are its columns."""
    return [field.name for field in fields(kind)]


def _cells(row: Sequence[Any]) -> list[Any]:
    cells = []
    for value in row:
        if isinstance(value, str):
            if value and value[0] in FORMULA_STARTS:
                value = "'" + value
        elif isinstance(value, float):
            value = f"{value:.10g}"
        cells.append(value)
    return cells


def csv_chunks(header: Sequence[str], rows: Sequence[Sequence[Any]] | Iterator[Sequence[Any]]) -> Iterator[bytes]:
    """UTF-8 with a BOM. Numbers have ten figures; text that a spreadsheet would run as a formula gets a leading '."""
    buffer = io.StringIO()
    buffer.write("\ufeff")
    writer = csv.writer(buffer)
    writer.writerow(header)
    for count, row in enumerate(rows, 1):
        writer.writerow(_cells(row))
        if count % ROWS_PER_CHUNK == 0:
            yield buffer.getvalue().encode("utf-8", "replace")
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode("utf-8", "replace")


def records_csv(kind: type, records: Sequence[Any]) -> Iterator[bytes]:
    """A table of dataclass records."""
    names = column_names(kind)
    return csv_chunks(names, map(attrgetter(*names), records))
