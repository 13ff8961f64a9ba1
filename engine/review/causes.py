"""Why a result is not released and what to do about it, from what the checks and the queue have already decided."""

from collections.abc import Sequence
from typing import Any

from engine.message import join, say
from engine.qc.final.queue import OF_THE_COMPOUND, OF_THE_RUN, UNTIL_CONFIRMED
from engine.qc.final.why import Explainer, leading_first, without_file
from engine.quant.remarks import warning_of_coelution
from engine.records.checks import Check
from engine.records.outcome import Grounds, Outcome, Source
from engine.records.rows import Final, Result
from engine.records.support import SupportingCheck
from engine.reports.verdict import all_released, remedy, troubles
from engine.reports.words import Words
from engine.review.requests import final_of
from engine.terms import wording
from engine.terms.flags import ResultFlag
from engine.terms.run_types import RunType
from engine.terms.statuses import Status
from engine.terms.verdicts import Standing, Subject, Verdict
from engine.terms.wording import figure
from ions.flags import IdentityFlag
from peakpick.flags import PeakFlag

View = dict[str, Any]

WORST_VERDICT_FIRST = (Verdict.FAIL, Verdict.WARN, Verdict.NOT_EVALUATED, Verdict.PASS)
MOST_ROWS_OF_A_KIND = 200  # in the list of the batch's checks; qc.csv has them all

_IS_IT_THE_COMPOUND = say(
    "Compare its time and ions with the standards'. Confirm it, pick another peak, or mark it absent.",
    "与标样比较保留时间和离子，然后确认该峰、改选峰或标记为未检出。",
)
_IS_IT_WELL_DRAWN = say(
    "Check the bounds and the baseline. Confirm it, or redraw it.", "检查起止点和基线，然后确认该峰或手动积分。"
)
_WAS_IT_MISSED = say(
    "Look for the peak in the trace. Pick the right one, or else mark it absent.",
    "在色谱图中查找该峰：如有则改选，如无则标记为未检出。",
)
_IS_THE_RANGE_RIGHT = say(
    "Compare the peaks in and beside the range with the standards'. Confirm it, draw its bounds, or mark it absent.",
    "将区间内及两侧的峰与标样比较，然后确认、手动划定起止点或标记为未检出。",
)
_FIND_IT_IN_A_STANDARD = say(
    "Open a standard, and say where the compound elutes.", "打开一个校准点，指定该化合物的保留时间。"
)
_ALSO_TO_CONFIRM = say(
    "Apart from that, its identity waits for a second column or MS. Confirming it here settles both.",
    "此外，其定性尚待另一色谱柱或质谱确认。在此确认即同时确认两者。",
)
# What to do about each cause in the queue. Any other is a doubt about what the peak is.
ADVICE: dict[str, str] = {
    Status.NOT_LOCATED: _FIND_IT_IN_A_STANDARD,
    ResultFlag.LIBRARY: _FIND_IT_IN_A_STANDARD,
    Status.NOT_CALIBRATED: say(
        "Look at its peaks in the standards. Without a curve it has no result.",
        "检查各校准点中该化合物的峰。没有曲线就无法定量。",
    ),
    Status.NO_INTERNAL_STANDARD: say(
        "Look at the internal standard in this run. Pick its peak if it is there, or else inject again.",
        "查看该针的内标：如有峰则改选，否则重新进样。",
    ),
    ResultFlag.PEAK_NEARBY: _WAS_IT_MISSED,
    ResultFlag.RUN_SHIFTED: _WAS_IT_MISSED,
    ResultFlag.NOISY: _WAS_IT_MISSED,
    ResultFlag.INTERCEPT: say(
        "Look at the low end of the curve. Confirm the peak, or mark it absent.",
        "检查曲线低端，然后确认该峰或标记为未检出。",
    ),
    ResultFlag.DISAGREES: say(
        "Look at each run of this sample, and choose the one to report.", "查看该样品的各针，选定报出哪一针。"
    ),
    ResultFlag.NO_BLANK: say(
        "List a lab blank for its preparation batch, or confirm it as it stands.",
        "为其制备批次补列实验室空白，或按现状确认。",
    ),
    ResultFlag.CONFIRM_IDENTITY: say(
        "Run it on a second column or by MS, or confirm it on record.", "用另一色谱柱或质谱确认，或人工确认并记录。"
    ),
    ResultFlag.NOT_SEEN_AGAIN: say(
        "Compare it with the confirming run. Mark it absent, or confirm it on record.",
        "与确认针比较，然后标记为未检出，或人工确认并记录。",
    ),
    PeakFlag.SATURATED: say("Dilute it, and inject it again.", "稀释后重新进样。"),
    PeakFlag.CUT_OFF: _IS_IT_WELL_DRAWN,
    PeakFlag.FEW_POINTS: _IS_IT_WELL_DRAWN,
    PeakFlag.OVERLAP: _IS_IT_WELL_DRAWN,
    PeakFlag.SKIMMED: _IS_IT_WELL_DRAWN,
    PeakFlag.SHOULDER: _IS_IT_WELL_DRAWN,
    IdentityFlag.BROAD: _IS_IT_WELL_DRAWN,
    IdentityFlag.SPLIT: _IS_IT_WELL_DRAWN,
    IdentityFlag.LOW_SIGNAL: _IS_IT_WELL_DRAWN,
    IdentityFlag.AREA_FIT: _IS_IT_WELL_DRAWN,
    IdentityFlag.LEFT_OVER: say(
        "If the amber signal is the compound's, draw bounds that take it in, or dilute an overloaded extract. "
        "If it is another substance's, confirm the peak, or mark a non-detect absent.",
        "如橙黄色信号属于该化合物，请手动积分将其计入，过载时应稀释后重新进样；如属其他物质，请确认该峰或标记为未检出。",
    ),
    IdentityFlag.PEAK_SHAPE: say(
        "Compare the peak with the standards'. Redraw it, confirm it as it stands, or inject it again.",
        "与标样的峰形比较，然后手动积分、按现状确认，或重新进样。",
    ),
    IdentityFlag.INTERFERED: say(
        "Compare the ions. Quantify on the clean one, or confirm the peak as it stands.",
        "比较各离子，然后改用未受干扰的离子定量，或按现状确认。",
    ),
    IdentityFlag.BASELINE: say(
        "Compare its baseline with a blank's. Draw it where it belongs, or confirm it.",
        "与空白的基线比较，然后手动划定基线，或确认该结果。",
    ),
    IdentityFlag.HUMP: say(
        "If the hump belongs to it, draw a baseline under the hump. Otherwise confirm it.",
        "如鼓包属于该化合物，请在鼓包下方手动划定基线；否则确认该结果。",
    ),
}


def compound_names(outcome: Outcome, t: Words) -> dict[str, str]:
    """By id."""
    return {compound.id: t.name(compound) for compound in outcome.evidence.method.compounds}


def _top_standard(outcome: Outcome, id_: str) -> str:
    """The readable standard with the most of a compound, where it is easiest to find. Empty if there is none."""
    compound = next(compound for compound in outcome.evidence.method.compounds if compound.id == id_)
    standards = [run for run in outcome.evidence.of_type(RunType.CAL) if run.readable]
    return max(standards, key=lambda run: run.row.level_of(compound)).row.file if standards else ""


def queue_view(outcome: Outcome, t: Words) -> list[View]:
    """What needs a look: the items that the terminal and the report count, each with the peak to open."""
    names = compound_names(outcome, t)
    items = []
    for doubt in outcome.doubts:
        file, compound = doubt.keys[0]
        standard = _top_standard(outcome, compound) if doubt.cause == Status.NOT_LOCATED else ""
        is_of_the_run = doubt.cause in OF_THE_RUN
        items.append(
            {
                "subject": outcome.evidence.by_file[file].row.sample if is_of_the_run else names[compound],
                "cause": t(wording.QUALIFIERS[doubt.cause]),
                "peaks": doubt.keys,
                "sample": "" if doubt.cause in OF_THE_COMPOUND else outcome.evidence.by_file[file].row.sample,
                "together": "run" if is_of_the_run else "compound",
                "opens": (standard or file, compound),
            }
        )
    return items


def _check_row(check: Check, verdict: Verdict, names: dict[str, str], t: Words) -> View:
    """`verdict` is the one with which it bears on the result, which can be milder than its own."""
    return {
        "name": t(wording.CHECKS[check.check]),
        "file": check.file,
        "compound": check.compound,
        "where": " · ".join(filter(None, (check.file, names.get(check.compound, check.compound), check.prep_batch))),
        "value": figure(check.value),
        "limits": t.limits(check.low, check.high),
        "verdict": verdict,
        "verdict_text": t(wording.VERDICTS[verdict]),
        "message": t(without_file(check)),
    }


def batch_checks_view(outcome: Outcome, t: Words) -> list[View]:
    """Each kind of check that fails, warns or was not evaluated, once, with what to do and its rows."""
    names, is_made_good = compound_names(outcome, t), all_released(outcome)
    return [
        {
            "name": t(wording.CHECKS[checks[0].check]),
            "verdict": verdict,
            "verdict_text": t(wording.VERDICTS[verdict]),
            "count": len(checks),
            "advice": "" if is_made_good or verdict == Verdict.NOT_EVALUATED else t(remedy(checks)),
            "rows": [_check_row(check, verdict, names, t) for check in checks[:MOST_ROWS_OF_A_KIND]],
        }
        for verdict in (Verdict.FAIL, Verdict.WARN, Verdict.NOT_EVALUATED)
        for checks in troubles(outcome, verdict)
    ]


def _is_of_the_batch(supporting: SupportingCheck, file: str) -> bool:
    """Whether it says the same about every compound of many runs, as a file that was left out does."""
    judgement = supporting.judgement
    return (
        judgement.compounds is None
        and judgement.subject in (Subject.SEQUENCE, Subject.BATCH)
        and judgement.check.file != file
    )


def grounds_of(outcome: Outcome, result: Result) -> Grounds:
    """The final result's grounds if this run is the one reported, and otherwise what bears on this run alone."""
    run = outcome.evidence.by_file[result.file]
    grounds = outcome.grounds.get((run.row.origin, result.compound))
    if grounds and grounds.injections[0].row.file == result.file:
        return grounds
    return Grounds(injections=(run,), troubles=tuple(outcome.support.troubles(result.file, result.compound)))


def _own_checks(outcome: Outcome, result: Result) -> list[SupportingCheck]:
    """The checks that were made on this peak. A control's bear on other runs, and so are not in its own support."""
    files = (result.file, "") if result.type == RunType.CAL else (result.file,)
    return [
        SupportingCheck(judgement=judgement, verdict=judgement.check.verdict, position=position)
        for position, judgement in enumerate(outcome.support.judgements)
        if judgement.check.compound == result.compound and judgement.check.file in files
    ]


def support_view(outcome: Outcome, result: Result, t: Words) -> list[View]:
    """Every check that a result rests on or was made on it, worst first. A mean rests on those of both halves."""
    names = compound_names(outcome, t)
    found = _own_checks(outcome, result)
    for run in grounds_of(outcome, result).injections:
        found += outcome.support.of(run.row.file, result.compound)
    rows: dict[int, View] = {}
    for supporting in sorted(found, key=lambda entry: (WORST_VERDICT_FIRST.index(entry.verdict), entry.position)):
        row = _check_row(supporting.check, supporting.verdict, names, t)
        row["number"] = supporting.position
        row["of_the_batch"] = supporting.verdict != Verdict.FAIL and _is_of_the_batch(supporting, result.file)
        rows.setdefault(supporting.position, row)
    return list(rows.values())


def sources_view(outcome: Outcome, result: Result, t: Words) -> list[View]:
    """The other peaks that a final result rests on, where they are in doubt or were changed by hand."""
    names, grounds = compound_names(outcome, t), grounds_of(outcome, result)

    def row(source: Source) -> View:
        where = f"{source.file} · {names.get(source.compound, source.compound)}"
        cause = t(wording.QUALIFIERS[source.cause])
        return {"file": source.file, "compound": source.compound, "where": where, "cause": cause}

    return [row(source) for source in (*grounds.in_doubt, *grounds.changed_by_hand)]


def lead_view(outcome: Outcome, result: Result, t: Words) -> View | None:
    """The one cause to deal with first, and how. A doubt about the peak comes first, as this page can settle it."""
    if result.needs_look:
        lead = _lead_of_doubt(outcome, result, t)
        if result.needs_look == Status.NO_INTERNAL_STANDARD:
            compound = next(entry for entry in outcome.evidence.method.compounds if entry.id == result.compound)
            lead["opens"] = (result.file, compound.internal_standard)
        return lead
    final = final_of(outcome, (result.file, result.compound))
    if final and final.file == result.file:
        return lead_of_final(outcome, final, t)
    failures = [entry for entry in _own_checks(outcome, result) if entry.verdict == Verdict.FAIL]
    failures = failures or outcome.support.failures(result.file, result.compound)
    warnings = [
        trouble
        for trouble in outcome.support.troubles(result.file, result.compound)
        if not _is_of_the_batch(trouble, result.file)
    ]
    if not (failures or warnings):
        return None
    lead = _lead_among(outcome, failures or warnings, t)
    if final:
        lead["advice"] = t(
            f"This run is not the one reported: {final.file} is.", f"报出的不是该针，而是 {final.file}。"
        )
        lead["opens"] = (final.file, final.compound)
    elif all_released(outcome):
        lead["advice"] = t("Nothing is left to do: every result can be released.", "无需处理：全部结果均可发出。")
    return lead


def lead_of_final(outcome: Outcome, final: Final, t: Words) -> View | None:
    """What keeps a final result from release. A warning of the whole batch leads only if nothing else does."""
    if final.standing == Standing.RELEASE:
        return None
    result = outcome.by_key.get((final.file, final.compound))
    verdict = Verdict.FAIL if final.standing == Standing.HOLD else Verdict.WARN
    as_written = {"verdict": verdict, "cause": t(final.why), "advice": ""}
    if result is None or ResultFlag.CONCESSION in final.qualifiers:
        return as_written
    grounds = grounds_of(outcome, result)
    failures = [trouble for trouble in grounds.troubles if trouble.verdict == Verdict.FAIL]
    warnings = [trouble for trouble in grounds.troubles if not _is_of_the_batch(trouble, final.file)]
    if failures:
        return _lead_among(outcome, failures, t)
    if result.needs_look:
        return _lead_of_doubt(outcome, result, t)
    if verdict == Verdict.FAIL:  # it has no value, or its isomer's result is held
        return as_written
    if warnings:
        return _lead_among(outcome, warnings, t)
    if grounds.in_doubt:
        source = grounds.in_doubt[0]
        return {
            "verdict": verdict,
            "cause": t(Explainer(outcome.job.method).why(Grounds(injections=(), in_doubt=(source,)))),
            "advice": t("Settle that peak first.", "请先复核该峰。"),
            "opens": (source.file, source.compound),
        }
    return _lead_among(outcome, grounds.troubles, t) if grounds.troubles else as_written


def short_message(result: Result, t: Words) -> str:
    """A result's message, unless it lists ion ratios: the page has a table of those."""
    lists_ions = {IdentityFlag.ION_RATIO, IdentityFlag.INTERFERED} & set(result.flags.split(";"))
    return "" if lists_ions else t(result.message)


def _lead_of_doubt(outcome: Outcome, result: Result, t: Words) -> View:
    name = t(wording.QUALIFIERS[result.needs_look])
    advice = ADVICE.get(result.needs_look, _IS_IT_THE_COMPOUND)
    detail = short_message(result, t)
    finding = outcome.evidence.quantities[result.file][result.compound].finding
    if finding and finding.clean_ion:
        detail = t(
            f"m/z {finding.ion} is interfered, and m/z {finding.clean_ion} is clean.",
            f"m/z {finding.ion} 受干扰，m/z {finding.clean_ion} 无干扰。",
        )
        advice = ADVICE[IdentityFlag.INTERFERED]
    elif finding and finding.coeluting:
        detail = t(warning_of_coelution(finding.ion, finding.coeluting))
    elif IdentityFlag.ION_RATIO in result.flags.split(";"):
        detail = t("A deciding ion ratio is off.", "特征离子丰度比超限。")
    if result.needs_look not in UNTIL_CONFIRMED and ResultFlag.CONFIRM_IDENTITY in result.flags.split(";"):
        advice = join((advice, _ALSO_TO_CONFIRM))
    is_range = result.compound in outcome.evidence.curves[0].plan.ranges
    if is_range and advice in (_IS_IT_THE_COMPOUND, _WAS_IT_MISSED):  # there is no other peak to pick
        advice = _IS_THE_RANGE_RIGHT
    return {
        "verdict": Verdict.WARN,
        "cause": (t(f"Needs a look: {name}. ", f"待复核：{name}。") + detail).strip(),
        "advice": t(advice),
    }


def _lead_among(outcome: Outcome, found: Sequence[SupportingCheck], t: Words) -> View:
    trouble = leading_first(found)[0]
    return {
        "verdict": trouble.verdict,
        "check": trouble.position,
        "cause": t(Explainer(outcome.job.method).why(Grounds(injections=(), troubles=(trouble,)))),
        "advice": t(remedy([trouble.check])),
    }
