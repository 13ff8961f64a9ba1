"""The standing and its causes. Each cause names the peak, the cell or the tune that it is about."""

from collections.abc import Sequence

from engine.app.sheet.check import column_named_in
from engine.app.views.state_view import View
from engine.app.work.open_folder import OpenFolder
from engine.errors import GcquantError
from engine.message import say
from engine.qc.final.why import IN_PER_CENT, without_file
from engine.records.checks import Check
from engine.records.outcome import Doubt, Outcome
from engine.records.rows import Final
from engine.reports.verdict import by_sample, footnotes, headline, released, remedy, troubles, unchecked
from engine.reports.words import Words
from engine.review.session import Session
from engine.sheet.remarks import TO_DO
from engine.store.atomic import newest
from engine.terms.flags import ResultFlag
from engine.terms.run_types import RunType
from engine.terms.verdicts import CheckName, Standing, Verdict
from engine.terms.wording import CHECKS, QUALIFIERS, STANDINGS, figure

MOST_SHOWN = 200  # of one kind of check; qc.csv has them all
OTHER_LANGUAGE = say(
    "The report, record and review page are in Chinese. Run the batch again to have them in English.",
    "报告、原始记录和复核页面目前为英文，重新处理后即为中文。",
)
# The only files that the page can fetch from the output folder.
DOWNLOADS = {
    "report.html": say("Report", "报告"),
    "record.xlsx": say("Record to sign", "原始记录"),
    "final.csv": say("Final results", "最终结果"),
    "results.xlsx": say("All tables", "全部表格"),
    "reruns.csv": say("Runs to repeat", "复测清单"),
    "unknowns.csv": say("Unknowns", "未知物"),
    "calibration.json": say("Calibration", "校准文件"),
    "compare.html": say("Comparison", "比对记录"),
    "compare.csv": say("Comparison table", "比对明细"),
}
# The checks that are put right in the sheet, and the column in which.
COLUMN_OF_CHECK = {
    CheckName.FILE: "file",
    CheckName.SKIPPED: "note",
    CheckName.FREQUENCY: "type",
    CheckName.HOLDING_TIME: "sampled",
}


def verdict_view(folder: OpenFolder, session: Session, t: Words) -> View:
    """Every word of judgement is the report's own."""
    outcome = session.outcome
    names = {compound.id: t.name(compound) for compound in outcome.job.method.compounds}
    sheet_has_changed = folder.sheet_has_changed()
    return {
        "standing": outcome.standing,
        "headline": t(headline(outcome)),
        "remarks": [t(text) for text in (released(outcome), unchecked(outcome), *footnotes(outcome)) if text],
        "outdated": sheet_has_changed or _is_outdated(folder, outcome),
        "other_language": t(OTHER_LANGUAGE) if session.lang != t.lang else "",
        "failures": [_group(checks, outcome, names, t) for checks in troubles(outcome, Verdict.FAIL)],
        "warnings": [_group(checks, outcome, names, t) for checks in troubles(outcome, Verdict.WARN)],
        "doubts": [_doubt(doubt, outcome, names, t) for doubt in outcome.doubts],
        "samples": _samples(outcome, t),
        "repeats": [
            {"file": repeat.file, "sample": repeat.sample, "note": t(repeat.note).removeprefix(t(TO_DO))}
            for repeat in outcome.repeats
        ],
        "above_limits": sum(final.exceeds == "yes" for final in outcome.final),
        "notices": [t(notice) for notice in (*session.messages, *outcome.notices)],
        "out": str(session.out),
        "downloads": [
            {"name": name, "title": t(title)}
            for name, title in DOWNLOADS.items()
            if newest(session.out / name).exists() and not sheet_has_changed
        ],
    }


def _is_outdated(folder: OpenFolder, outcome: Outcome) -> bool:
    """Whether the sheet or the choices are no longer those that the results were made with."""
    if folder.task and folder.task.running:
        return False
    try:
        editor = folder.editor(reread_method=True)
        editor.refresh()
    except GcquantError:
        return False  # the sheet's own step gives the cause
    # A saved calibration may give the method its qualifiers.
    same_method = (
        editor.method.id == outcome.job.method.id if outcome.job.saved else editor.method == outcome.job.method
    )
    if folder.options_changed or not same_method:
        return True
    if not (editor.is_saved or editor.entry.unsaved):  # the batch was run on guesses, or on a sheet from elsewhere
        return False
    return editor.check(editor.draft).rows != outcome.job.rows


def _group(checks: Sequence[Check], outcome: Outcome, names: dict[str, str], t: Words) -> View:
    lines = []
    for check in checks[:MOST_SHOWN]:
        value = ""
        if check.value is not None and check.check not in (CheckName.FREQUENCY, CheckName.CALIBRATION):
            value = figure(check.value, 3)
            if check.check in IN_PER_CENT:
                value += " %"
            if allowed := t.limits(check.low, check.high):
                value += f" ({allowed})"
        subject = " · ".join(filter(None, (check.file, names.get(check.compound, check.compound))))
        text = t(without_file(check))
        lines.append({"subject": subject, "value": value, "text": text, "to": _place_of(check, outcome)})
    kind = checks[0].check
    return {"title": t(CHECKS[kind]), "remedy": t(remedy(checks)), "count": len(checks), "lines": lines}


def _place_of(check: Check, outcome: Outcome) -> View | None:
    """A fault of the whole sheet leads to its first sample, and one of a curve to its last standard."""
    rows = outcome.job.rows
    if check.check == CheckName.TUNE and any(row.file == check.file and row.type == RunType.TUNE for row in rows):
        return {"page": "tune", "file": check.file}
    if check.check == CheckName.PREPARATION or check.check in COLUMN_OF_CHECK:
        column = COLUMN_OF_CHECK.get(check.check) or column_named_in(check.message)
        first_sample = next((row.file for row in rows if row.type == RunType.SAMPLE), "")
        return {"page": "sheet", "file": check.file or first_sample, "column": column}
    file = check.file
    if not file and check.check == CheckName.CALIBRATION:
        file = next((row.file for row in reversed(rows) if row.type == RunType.CAL), "")
    if (file, check.compound) in outcome.by_key:
        return {"page": "peak", "file": file, "compound": check.compound}
    column = "level" if check.check == CheckName.CALIBRATION else "file"  # a whole standard that reads back wrong
    return {"page": "sheet", "file": file, "column": column} if file else None


def _doubt(doubt: Doubt, outcome: Outcome, names: dict[str, str], t: Words) -> View:
    result = outcome.by_key[doubt.keys[0]]
    others = len(doubt.keys) - 1
    subject = f"{result.sample} · {names[result.compound]}"
    if others:
        subject += t(f" and {others} like it", f" 及同类 {others} 项")
    return {
        "subject": subject,
        "value": "",
        "text": t(QUALIFIERS[doubt.cause]),
        "to": {"page": "peak", "file": result.file, "compound": result.compound},
    }


def _samples(outcome: Outcome, t: Words) -> list[View]:
    """Each sample with the first of its worst results, that result's `why`, and any concessions."""
    standings = by_sample(outcome)
    worst: dict[str, list[Final]] = {file: [] for file in standings}
    concessions: dict[str, list[str]] = {file: [] for file in standings}
    for (file, _), final in outcome.finals.items():
        edit = outcome.changes.concessions.get((final.file, final.compound))
        if edit and ResultFlag.CONCESSION in final.qualifiers:
            given = t(
                f"† Released by concession of {edit.name}: {edit.reason}", f"† {edit.name} 让步放行：{edit.reason}"
            )
            concessions[file].append(given)
        if final.standing == standings[file]:
            worst[file].append(final)
    samples = []
    for file, finals in worst.items():
        first, standing = finals[0], standings[file]
        has_a_peak = standing != Standing.RELEASE and (first.file, first.compound) in outcome.by_key
        samples.append(
            {
                "sample": first.sample,
                "standing": standing,
                "word": t(STANDINGS[standing]) + (" †" if concessions[file] else ""),
                "results": len(finals),
                "why": " ".join(filter(None, (t(first.why), *dict.fromkeys(concessions[file])))),
                "to": {"page": "peak", "file": first.file, "compound": first.compound} if has_a_peak else None,
            }
        )
    return samples
