"""A workbook to fill in, with guesses that are shown as guesses."""

import io
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from engine.message import say
from engine.methods.schema import Method
from engine.sheet.guess.guess_rows import Guess
from engine.sheet.vocabulary import MATRICES, STORAGE, TYPES

_BY_FORMULA = {
    None: [],
    "extract": ["matrix", "mass_g", "dry_matter_pct", "moisture_pct", "extract_ml"],
    "headspace": ["matrix", "mass_g", "dry_matter_pct", "moisture_pct", "extract_ml", "aliquot_ml"],
    "gas": ["gas_volume_m3", "extract_ml"],
}


def with_example_levels(guesses: Sequence[Guess], method: Method) -> list[dict[str, Any]]:
    """The rows to offer. Standards that are only counted get the method's levels, for a person to check."""
    series = [guess for guess in guesses if guess.cells["type"] == "cal"]
    if len(series) == len(method.calibration.levels) and all(guess.lacks_level for guess in series):
        for guess, level in zip(series, method.calibration.levels, strict=True):
            guess.take(
                "level",
                level,
                say("the method's example levels, in the order of the names", "方法中的示例浓度（按名称顺序）"),
            )
    return [guess.noted() for guess in guesses]


def template_columns(method: Method) -> list[str]:
    """The columns that the method uses."""
    holding = method.qc.holding_time
    columns = ["file", "sample", "type", "level", "parent", *_BY_FORMULA[method.result.formula], "dilution"]
    columns += ["spike_ug", "surrogate_ug"] * bool(method.result.formula) + ["certified"] * bool(
        method.qc.reference_material
    )
    if holding:
        columns += (
            ["sampled"] + ["extracted"] * (holding.until == "extraction") + ["storage"] * bool(holding.frozen_days)
        )
    return [*columns, "note"]


def template_workbook(rows: list[dict[str, str | float]], columns: list[str]) -> bytes:
    """The .xlsx, with drop-down lists, and the guesses in yellow."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet("samples")
        bold, guess = book.add_format({"bold": True, "bottom": 1}), book.add_format({"bg_color": "#FFF2CC"})
        text, day = book.add_format({"num_format": "@"}), book.add_format({"num_format": "yyyy-mm-dd"})
        for k, column in enumerate(columns):
            style = (
                text if column in ("file", "sample", "parent") else day if column in ("sampled", "extracted") else None
            )
            sheet.set_column(k, k, {"file": 28, "sample": 24, "note": 70}.get(column, 16), style)
            sheet.write_string(0, k, column, bold)
            if choices := {"type": TYPES, "matrix": MATRICES, "storage": STORAGE}.get(column):
                sheet.data_validation(1, k, len(rows) + 200, k, {"validate": "list", "source": list(choices)})
            for n, row in enumerate(rows, 1):
                if column in row:
                    write = sheet.write_string if isinstance(row[column], str) else sheet.write_number
                    write(
                        n,
                        k,
                        row[column],
                        guess if "note" in row and column in ("type", "level", "parent", "dilution") else style,
                    )
        sheet.freeze_panes(1, 1)
    return buffer.getvalue()
