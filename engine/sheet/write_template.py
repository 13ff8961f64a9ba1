"""A workbook to fill in, with guesses from the file names that are shown as guesses."""

import io
import re

import xlsxwriter

from engine.methods.schema import Method
from engine.sheet.folder import stem_of
from engine.sheet.vocabulary import MATRICES, STORAGE, TYPES
from engine.text import fold

_PATTERNS = {
    "tune": "dftpp|bfb|tune|调谐",
    "ccv": "ccv|cc|check|核查|连续校准|中间点",
    "trip_blank": "tb|trip.?blank|运输空白",
    "instrument_blank": "ib|solvent|instrument.?blank|溶剂|仪器空白",
    "lcs": "lcs|blank.?spike|kbjb|空白加标",
    "crm": "crm|质控|标准物质",
    "blank": "blank|blk|bk|kb|mb|空白",
    "msd": "msd|加标平行",
    "ms": "ms|spike|spk|jb|加标",
    "dup": "dup|duplicate|px|平行",
    "cal": "cal|std|standard|level|cs|标曲|标准|校准",
}
_BY_FORMULA = {
    None: [],
    "extract": ["matrix", "mass_g", "dry_matter_pct", "moisture_pct", "extract_ml"],
    "headspace": ["matrix", "mass_g", "dry_matter_pct", "moisture_pct", "extract_ml", "aliquot_ml"],
    "gas": ["gas_volume_m3", "extract_ml"],
}


def guess_rows(names: list[str], method: Method) -> list[dict[str, str | float]]:
    """A row for each file, with whatever its name suggests."""
    stems = {fold(stem_of(name)): stem_of(name) for name in names}
    rows: list[dict[str, str | float]] = []
    for name in names:
        stem = fold(stem_of(name))
        found = ((kind, re.search(rf"(?<![a-z])(?:{words})(?![a-z])", stem)) for kind, words in _PATTERNS.items())
        kind, match = next(((kind, match) for kind, match in found if match), ("sample", None))
        row: dict[str, str | float] = {"file": name, "sample": stem_of(name), "type": kind}
        if match and kind in ("dup", "ms", "msd") and (parent := stems.get(stem[: match.start()].strip("-_ ."))):
            row["parent"] = parent
        rows.append(row)
    standards = [row for row in rows if row["type"] == "cal"]
    if len(standards) == len(method.calibration.levels):
        written = [float((re.findall(r"\d+(?:\.\d+)?", str(row["sample"])) or [0])[-1]) for row in standards]
        levels = written if sorted(written) == sorted(method.calibration.levels) else method.calibration.levels
        for row, level in zip(standards, levels, strict=True):
            row["level"] = level
    for row in rows:
        guessed = [key for key in ("type", "level", "parent") if row.get(key, "sample") != "sample"]
        if guessed:
            row["note"] = f"Guessed: {', '.join(guessed)}. Please check. 根据文件名推测，请核对。"
    return rows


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
                        n, k, row[column], guess if "note" in row and column in ("type", "level", "parent") else style
                    )
        sheet.freeze_panes(1, 1)
    return buffer.getvalue()
