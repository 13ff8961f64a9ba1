"""The output folder."""

from collections.abc import Iterable
from pathlib import Path

from engine.records.checks import Check
from engine.records.outcome import Outcome
from engine.records.rows import Calibration, Result
from engine.store.atomic import write_files
from engine.store.csv_tables import records_csv
from engine.store.results_json import NAME, json_bytes, results_chunks
from engine.store.saved_calibration import calibration_table

REPORTS = ("results.xlsx", "report.html")


def write_outputs(outcome: Outcome, out: Path, lang: str, report: bool) -> list[str]:
    """Write every file, or none. Returns messages for the user."""
    standards = outcome.job.saved or outcome.evidence.curves[-1]
    contents: dict[str, Iterable[bytes]] = {
        "results.csv": records_csv(Result, outcome.results),
        "calibration.csv": records_csv(Calibration, outcome.calibrations),
        "qc.csv": records_csv(Check, outcome.checks),
        "calibration.json": [json_bytes(calibration_table(standards, outcome.job.method), 1)],
    }
    if report:
        from engine.reports.excel.workbook import workbook
        from engine.reports.html.html_report import html_report

        contents |= {"results.xlsx": [workbook(outcome, lang)], "report.html": [html_report(outcome, lang)]}
    messages = write_files(out, contents | {NAME: results_chunks(outcome, out, lang, report)})
    return messages or [message for name in REPORTS if not report for message in _set_aside(out / name)]


def _set_aside(path: Path) -> list[str]:
    """An earlier run's report must not pass for this one's."""
    if not path.exists():
        return []
    earlier = path.with_stem(f"{path.stem} (earlier)")
    try:
        return [f"{path.name} is from an earlier run, and is now {path.replace(earlier).name}."]
    except OSError:
        return [f"{path.name} is from an earlier run, and is out of date."]
