"""The output folder."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from engine.library.unknowns import unknowns
from engine.message import say
from engine.records.checks import Check
from engine.records.outcome import Outcome
from engine.records.rows import Calibration, Final, Repeat, Result, Tally, Unknown
from engine.reports.words import Words
from engine.sheet.guess.guess_sheet import GUESSED_NAME
from engine.store.atomic import write_files
from engine.store.csv_tables import csv_chunks, records_csv
from engine.store.results_json import NAME, json_bytes, results_chunks
from engine.store.saved_calibration import calibration_table

OPTIONAL_FILES = ("results.xlsx", "record.xlsx", "report.html", "unknowns.csv", "compare.csv", "compare.html")


def output_files(outcome: Outcome, out: Path, lang: str, report: bool) -> dict[str, Iterable[bytes]]:
    """Each file's name and contents. The long tables are made as they are written."""
    job, t = outcome.job, Words(lang)
    final = outcome.final if lang == "en" else [replace(row, why=t(row.why)) for row in outcome.final]
    contents: dict[str, Iterable[bytes]] = {
        "final.csv": records_csv(Final, final),
        "results.csv": records_csv(Result, outcome.results),
        "calibration.csv": records_csv(Calibration, outcome.calibrations),
        "qc.csv": records_csv(Check, outcome.checks),
        "qc-summary.csv": records_csv(Tally, outcome.tallies),
        "reruns.csv": records_csv(Repeat, [replace(row, note=t(row.note)) for row in outcome.repeats]),
        "calibration.json": [json_bytes(calibration_table(outcome.calibration_to_save, job.method), 1)],
    }
    if job.guessed:
        contents[GUESSED_NAME] = csv_chunks(job.guessed[0], job.guessed[1:])
    if job.libraries:
        contents["unknowns.csv"] = records_csv(Unknown, unknowns(outcome.evidence))
    if report:
        from engine.reports.excel.record import record
        from engine.reports.excel.workbook import workbook
        from engine.reports.html.html_report import html_report

        contents |= {"results.xlsx": [workbook(outcome, lang)], "record.xlsx": [record(outcome, lang)]}
        contents["report.html"] = [html_report(outcome, lang)]
    return contents | {NAME: results_chunks(outcome, out, lang, report)}


def write_outputs(out: Path, contents: Mapping[str, Iterable[bytes]]) -> list[str]:
    """Write every file, or none. Returns messages for the user."""
    messages = write_files(out, contents)
    if messages:
        return messages
    for name in OPTIONAL_FILES:
        if name not in contents:
            messages += _set_aside(out / name)
    return messages


def _set_aside(path: Path) -> list[str]:
    """Rename a report from an earlier run, so that nobody takes it for this run's."""
    if not path.exists():
        return []
    earlier = path.with_stem(f"{path.stem} (earlier)")
    try:
        path.replace(earlier)
    except OSError:
        return [
            say(f"{path.name} is from an earlier run, and is out of date.", f"{path.name} 是此前运行的结果，已过期。")
        ]
    return [
        say(
            f"{path.name} is from an earlier run, and is now {earlier.name}.",
            f"{path.name} 是此前运行的结果，已改名为 {earlier.name}。",
        )
    ]
