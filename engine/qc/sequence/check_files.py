"""Raw files that could not be used."""

from collections.abc import Iterator

from engine.message import say
from engine.records.checks import FAIL, WARN, Check, Verdict
from engine.records.evidence import Evidence


def check_files(batch: Evidence) -> Iterator[Verdict]:
    """A row for each unreadable file, each copy of another, and each whose signal is not the calibration's."""
    first_with: dict[str, str] = {}
    for run in batch.runs:
        file, measured, calibrated_on = run.row.file, run.measured, batch.standards.signal
        if measured.error:
            yield Verdict(Check("file", file, "", None, None, None, FAIL, "", measured.error))
        elif (first := first_with.setdefault(measured.sha256, file)) != file:
            yield Verdict(
                Check(
                    "file",
                    file,
                    "",
                    None,
                    None,
                    None,
                    WARN,
                    "",
                    say(f"It is a copy of {first}.", f"与 {first} 内容完全相同。"),
                )
            )
        if run.readable and run.row.type != "tune" and calibrated_on and measured.signal != calibrated_on:
            english = f"Its signal is {measured.signal}, and the calibration's is {calibrated_on}."
            message = say(english, f"其信号为 {measured.signal}，而校准所用信号为 {calibrated_on}。")
            yield Verdict(Check("file", file, "", None, None, None, WARN, "", message), (file,))
