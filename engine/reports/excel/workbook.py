"""results.xlsx: the results as labs lay them out, and then the long tables."""

import io
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from operator import attrgetter
from typing import Any

import xlsxwriter

from engine.methods.schema import Compound, Sum
from engine.records.checks import Check
from engine.records.outcome import Outcome
from engine.records.rows import Calibration, Final, Repeat, Result
from engine.reports.form.texts import LONGEST_TEXT
from engine.reports.support import PortionLine, checked_run_text, portion_lines, supports, taken_from
from engine.reports.verdict import (
    all_released,
    basis,
    batch_summaries,
    by_sample,
    footnotes,
    headline,
    released,
    unchecked,
)
from engine.reports.words import CHINESE_HEADERS, Words
from engine.store.csv_tables import column_names
from engine.terms.flags import ResultFlag
from engine.terms.roles import Role
from engine.terms.statuses import Status
from engine.terms.verdicts import CheckName, Standing, Verdict
from engine.terms.wording import ACTIONS, CHECKS, MODELS, STANDINGS, STATUSES, TYPES, VERDICTS
from engine.version import __version__

RED, AMBER, PURPLE = "#FBD9D6", "#FFF0C7", "#E9DDF7"
COLOURS: dict[str, str] = {
    Verdict.FAIL: RED,
    Verdict.WARN: AMBER,
    Standing.HOLD: RED,
    Standing.LOOK: AMBER,
    Status.NO_INTERNAL_STANDARD: RED,
    Status.NOT_RECORDED: RED,
    Status.NOT_CONFIRMED: AMBER,
    Status.OVER_RANGE: AMBER,
    Status.NOT_LOCATED: AMBER,
}
USUAL_WIDTH = 13  # in characters
COLUMN_WIDTHS = {
    "file": 22,
    "sample": 18,
    "compound": 24,
    "flags": 34,
    "qualifiers": 34,
    "control": 30,
    "range": 24,
    "note": 70,
    "why": 90,
    "injections": 40,
    "message": 70,
    "status": 19,
    "check": 20,
    "level_errors_pct": 50,
    "reason": 45,
    "before": 45,
    "after": 45,
}
ROWS_PER_SHEET = 1_048_575  # under its header
_WORDS_OF_COLUMN: dict[str, Mapping[str, str]] = {
    "type": TYPES,
    "status": STATUSES,
    "verdict": VERDICTS,
    "check": CHECKS,
    "model": MODELS,
    "standing": STANDINGS,
}
_PLAIN_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")


def reported_number(text: str) -> tuple[float, str] | None:
    """A reported text as a number, with the format that shows it as reported."""
    match = re.fullmatch(r"(-?\d+(?:\.(\d+))?)(?:×10(.+))?", text)
    if match is None:
        return None
    mantissa, decimals, exponent = match.groups()
    number_format = "0"
    if decimals:
        number_format += "." + "0" * len(decimals)
    if exponent:
        return float(f"{mantissa}e{exponent.translate(_PLAIN_DIGITS)}"), number_format + "E+0"
    return float(mantissa), number_format


class _Book:
    def __init__(self, buffer: io.BytesIO, t: Words) -> None:
        self.book = xlsxwriter.Workbook(buffer, {"in_memory": True})
        self.t = t
        self.formats: dict[object, Any] = {}

    def put(self, sheet: Any, row: int, column: int, value: object, **style: object) -> None:
        """Text is always written as text, so nothing that a user typed can become a formula or a link."""
        key = tuple((name, setting) for name, setting in style.items() if setting)
        if key and key not in self.formats:
            self.formats[key] = self.book.add_format(dict(key))
        if isinstance(value, int | float):
            sheet.write_number(row, column, value, self.formats.get(key))
        elif value:
            # A message is a str that carries its translation, which str() could drop.
            text = self.t(value if isinstance(value, str) else str(value))
            text = text[:LONGEST_TEXT].encode("utf-8", "replace").decode()
            if text.startswith("<r>") and text.endswith("</r>"):
                # XlsxWriter would take this for ready-made XML. A zero-width space keeps it text.
                text += "\u200b"
            sheet.write_string(row, column, text, self.formats.get(key))

    def put_reported(self, sheet: Any, row: int, column: int, text: str, colour: str | None) -> None:
        value, shape = reported_number(text) or (text, None)
        self.put(sheet, row, column, value, num_format=shape, bg_color=colour, align="right")

    def table(self, title: str, names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """On as many sheets as Excel needs for it."""
        rest = iter(rows)
        for number in itertools.count(1):
            part = list(itertools.islice(rest, ROWS_PER_SHEET))
            if number == 1:
                self._sheet(title, names, part)
            elif part:
                self._sheet(f"{title} {number}", names, part)
            if len(part) < ROWS_PER_SHEET:
                return

    def _sheet(self, title: str, names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """With a frozen header and a filter."""
        sheet = self.book.add_worksheet(title)
        count = 0
        for k, name in enumerate(names):
            sheet.set_column(k, k, COLUMN_WIDTHS.get(name, max(USUAL_WIDTH, len(name) + 3)))
            self.put(sheet, 0, k, self.t(name, CHINESE_HEADERS.get(name)), bold=True, bottom=1)
        for count, values in enumerate(rows, 1):
            for k, (name, value) in enumerate(zip(names, values, strict=True)):
                if name == "reported":
                    self.put_reported(sheet, count, k, str(value), None)
                elif name in _WORDS_OF_COLUMN and value:
                    shown = self.t(str(value), self.t(_WORDS_OF_COLUMN[name].get(str(value), str(value))))
                    self.put(sheet, count, k, shown, bg_color=COLOURS.get(str(value)))
                elif value is not None and value != "":
                    self.put(sheet, count, k, value)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, count, len(names) - 1)

    def records(self, title: str, kind: type, records: Sequence[object]) -> None:
        self.table(title, column_names(kind), map(attrgetter(*column_names(kind)), records))


def _final_sheet(book: _Book, outcome: Outcome) -> None:
    """A row for each sample and a column for each target or sum; the last two put each colour into words."""
    t, method = book.t, outcome.job.method
    columns: list[Compound | Sum] = [*outcome.evidence.in_role(Role.TARGET), *method.sums]
    sheet = book.book.add_worksheet(t("Results", "结果"))
    headers = [t("Sample", "样品"), t("Standing", "结论"), t("Unit", "单位"), *map(t.name, columns), t("Notes", "备注")]
    first_result_column, notes_column = 3, len(headers) - 1
    headers.append(t("Why not released", "未发出原因"))
    for k, header in enumerate(headers):
        align = "right" if first_result_column <= k < notes_column else None
        book.put(sheet, 0, k, header, bold=True, bottom=1, text_wrap=True, align=align)
    sheet.set_column(0, 1, 18)
    sheet.set_column(first_result_column, notes_column - 1, 15)
    sheet.set_column(notes_column, notes_column + 1, 100)
    sheet.set_row(0, 32)
    row = 0
    for row, (file, standing) in enumerate(by_sample(outcome).items(), 1):
        finals = [outcome.finals[file, compound.id] for compound in columns]
        book.put(sheet, row, 0, finals[0].sample)
        book.put(sheet, row, 1, STANDINGS[standing], bg_color=COLOURS.get(standing))
        book.put(sheet, row, 2, finals[0].unit)
        for k, final in enumerate(finals, first_result_column):
            _put_final(book, sheet, row, k, final)
        book.put(sheet, row, notes_column, _notes_of_sample(columns, finals, t))
        book.put(sheet, row, notes_column + 1, " ".join(dict.fromkeys(t(final.why) for final in finals if final.why)))
    font_color = "#B3261E" if outcome.standing == Standing.HOLD and not all_released(outcome) else None
    book.put(sheet, row + 2, 0, headline(outcome), bold=True, font_color=font_color)
    named = f"{t(method.name, method.name_zh or None)} · {t(basis(outcome))} · gcquant {__version__}"
    lines = [line for line in (released(outcome), unchecked(outcome), *footnotes(outcome), named) if line]
    for k, line in enumerate(lines, row + 3):
        book.put(sheet, k, 0, line)
    sheet.freeze_panes(1, 1)
    sheet.set_landscape()
    sheet.set_paper(9)  # A4


def _put_final(book: _Book, sheet: Any, row: int, column: int, final: Final) -> None:
    """The cell has the colour of its standing, or else purple if a person had a hand in it."""
    qualifiers = final.qualifiers.split(";")
    colour = COLOURS.get(final.standing)
    if colour is None and (ResultFlag.MANUAL in qualifiers or ResultFlag.CONCESSION in qualifiers):
        colour = PURPLE
    text = final.reported
    if ResultFlag.CONCESSION in qualifiers:
        text += " †"
    book.put_reported(sheet, row, column, text or "–", colour)


def _notes_of_sample(compounds: Sequence[Compound | Sum], finals: Sequence[Final], t: Words) -> str:
    """Each qualifier in words, with the compounds that carry it."""
    names_by_note: dict[str, list[str]] = {}
    for compound, final in zip(compounds, finals, strict=True):
        notes = [t.flags(code) for code in final.qualifiers.split(";") if code]
        if final.exceeds == "yes":
            notes.append(t("exceeds its limit", "超过限值"))
        for note in notes:
            names_by_note.setdefault(note, []).append(t.name(compound))
    parts = []
    for note, names in names_by_note.items():
        listed = t("all", "全部") if len(names) == len(compounds) else ", ".join(names)
        parts.append(f"{note}: {listed}")
    return "; ".join(parts)


def _support(book: _Book, outcome: Outcome) -> None:
    """A row for each injection that results are taken from, and a column for each kind of check."""
    t, rows = book.t, []
    names = {compound.id: t.name(compound) for compound in outcome.job.method.compounds}
    targets = {compound.id: names[compound.id] for compound in outcome.evidence.in_role(Role.TARGET)}
    found = list(supports(outcome))
    kinds = [kind for kind in CheckName if any(kind in support.checks for support in found)]
    for support in found:
        checks = ["; ".join(checked_run_text(run, names, t) for run in support.checks.get(kind, ())) for kind in kinds]
        run, portion = support.run, support.portion
        source = (run.row.file, portion.row.file, portion.batch_name, run.curve)
        rows.append((support.sample, taken_from(support, targets, t), *source, *checks))
    headers = ("sample", "compounds", "file", "portion", "prep_batch", "curve", *(t(CHECKS[kind]) for kind in kinds))
    book.table(t("Support", "结果的依据"), headers, rows)


def _audit_trail(book: _Book, outcome: Outcome) -> None:
    t = book.t
    rows = []
    for edit in outcome.edits:
        action = t(ACTIONS[edit.action])
        if edit.undoes:
            action += f" #{edit.undoes}"
        state = outcome.changes.states[edit.number]
        rows.append(
            (
                edit.number,
                edit.time,
                edit.name,
                action,
                edit.file,
                edit.compound,
                edit.before,
                edit.after,
                edit.reason,
                state,
            )
        )
    names = ("number", "time", "name", "action", "file", "compound", "before", "after", "reason", "state")
    book.table(t("Audit trail", "审计追踪"), names, rows)


def workbook(outcome: Outcome, lang: str) -> bytes:
    """The whole file."""
    buffer, t = io.BytesIO(), Words(lang)
    book = _Book(buffer, t)
    # The date comes from the data and not the clock, so that the same input gives the same bytes.
    book.book.set_properties({"created": outcome.evidence.curves[-1].date or datetime(2000, 1, 1)})
    _final_sheet(book, outcome)
    book.records(t("Final results", "最终结果"), Final, outcome.final)
    book.records(t("All results", "全部结果"), Result, outcome.results)
    book.records(t("Calibration", "校准"), Calibration, outcome.calibrations)
    book.records(t("QC", "质控"), Check, outcome.checks)
    names = ("control", "count", "share", "range", "limit", "pass_rate", "prep_batch")
    summary = [[cells[name] for name in names] for cells in batch_summaries(outcome, t)]
    book.table(t("QC summary", "质控汇总"), names, summary)
    book.records(t("To repeat", "待复测"), Repeat, outcome.repeats)
    _audit_trail(book, outcome)
    files = [
        (run.row.file, run.row.type, str(run.time) if run.time else None, run.measured.sha256)
        for run in (*outcome.evidence.runs, *outcome.evidence.confirmations)
    ]
    book.table(t("Files", "文件"), ("file", "type", "time", "sha256"), files)
    _support(book, outcome)
    book.records(t("Preparation batches", "制备批次"), PortionLine, portion_lines(outcome, t))
    book.book.close()
    return buffer.getvalue()
