"""The release decision and its grounds, in words. Every output takes them from here."""

import math
from collections.abc import Sequence

from engine.message import concat, join, say, zh
from engine.methods.load import built_in
from engine.methods.schema import Method, chinese_name
from engine.qc.common.verdicts import LOST
from engine.qc.final.sums import worst
from engine.qc.final.tallies import tallies_by_batch
from engine.records.checks import Check
from engine.records.lab import Lab
from engine.records.outcome import Outcome
from engine.records.rows import Final, Tally
from engine.reports.words import Words
from engine.terms.flags import FinalFlag, ResultFlag
from engine.terms.run_types import BLANKS, RunType
from engine.terms.statuses import Status
from engine.terms.verdicts import CHECK_FLAGS, CheckName, Standing, Verdict
from engine.terms.wording import CHECKS, REMEDIES, TYPES, VERDICTS, figure, limits

HEADLINES = {
    Standing.HOLD: say("This batch cannot be released as it stands.", "本批结果目前不能发出。"),
    Standing.LOOK: say(
        "No check failed. Release once the doubtful items have been looked at.",
        "质控无不合格项。完成待复核项后即可发出。",
    ),
    Standing.RELEASE: say(
        "No check failed, and nothing needs a look. The batch can be released.",
        "质控无不合格项，也无待复核项，本批结果可以发出。",
    ),
}
SEQUENCE, NO_BATCH_NAME = say("sequence", "序列"), say("not given", "未注明")
FINAL_MARKS: dict[str, str] = {
    Status.BELOW_LOQ: "J",
    Status.OVER_RANGE: "E",
    FinalFlag.RERUN: "R",
    FinalFlag.MEAN: "A",
    ResultFlag.UNRESOLVED: "U",
    ResultFlag.ESTIMATED: "≈",
    ResultFlag.WET_WEIGHT: "W",
    ResultFlag.DEFAULT_MASS: "D",
    ResultFlag.MANUAL: "M",
    FinalFlag.INCOMPLETE: "I",
    FinalFlag.MDL_ABOVE_LIMIT: "L",
    ResultFlag.CONCESSION: "†",
}


def all_released(outcome: Outcome) -> bool:
    """Whether there are final results, and every one may go out, whatever the batch's own standing."""
    return bool(outcome.finals) and all(final.standing == Standing.RELEASE for final in outcome.final)


def headline(outcome: Outcome) -> str:
    """The verdict. A failed check keeps the batch at hold even when no result rests on it any longer."""
    if outcome.standing == Standing.HOLD and released(outcome):
        return say("This batch cannot be released in full as it stands.", "本批结果目前不能全部发出。")
    if outcome.standing == Standing.RELEASE or not all_released(outcome):
        return HEADLINES[outcome.standing]
    conceded = sum(ResultFlag.CONCESSION in final.qualifiers.split(";") for final in outcome.final)
    if conceded:
        return say(
            f"All results can be released, {conceded} of them by concession.",
            f"全部结果均可发出，其中 {conceded} 个为让步放行。",
        )
    if outcome.standing == Standing.HOLD:
        return say(
            "All results can be released. The failed checks have been made good: no reported result rests on them.",
            "全部结果均可发出。不合格的质控项均已纠正，报出结果不受其影响。",
        )
    return say(
        "All results can be released. No check failed, and no reported result rests on what was flagged.",
        "全部结果均可发出。质控无不合格项，所提示的事项不影响报出结果。",
    )


def troubles(outcome: Outcome, verdict: Verdict) -> list[list[Check]]:
    """The checks with one verdict, by kind, in the order in which one spoils the next."""
    groups: dict[str, list[Check]] = {kind: [] for kind in CHECKS}
    for check in outcome.checks:
        if check.verdict == verdict:
            groups[check.check].append(check)
    return [group for group in groups.values() if group]


def failed_checks(flags: str) -> set[CheckName]:
    """The checks that a result's flags say have failed."""
    check_flags = [CHECK_FLAGS[code] for code in flags.split(";") if code in CHECK_FLAGS]
    return {flag.check for flag in check_flags if flag.verdict == Verdict.FAIL}


def remedy(checks: Sequence[Check]) -> str:
    """What to do about checks of one kind. A control whose file is lost has shown nothing, and needs only its file."""
    kinds = {CheckName.FILE if check.message == LOST else check.check for check in checks}
    return join(REMEDIES[kind] for kind in CHECKS if kind in kinds)


def check_line(check: Check, method: Method) -> str:
    """One check on one line."""
    parts: list[str] = [say(f"{check.check}:", f"{zh(CHECKS[check.check])}：")]
    if check.file not in check.message:
        parts.append(check.file)
    parts.append(say(check.compound, chinese_name(method, check.compound)))
    if check.value is not None:
        judged = f"{check.value:.4g} ({limits(check.low, check.high)})"
        parts.append(say(judged.replace("…", "to"), judged.replace(" … ", "～")))
    parts.append(check.message)
    return concat(*[part for part in parts if part], between=" ")


def unchecked_kinds(outcome: Outcome) -> dict[str, CheckName]:
    """The name of each thing that was not evaluated, with its check. A blank is named by its type."""
    kinds = {}
    for group in troubles(outcome, Verdict.NOT_EVALUATED):
        for check in group:
            name = CHECKS[check.check]
            run = outcome.evidence.by_file.get(check.file)
            if check.check == CheckName.BLANK and run and run.row.kind in BLANKS:
                name = say(TYPES[run.row.kind].capitalize(), zh(TYPES[run.row.kind]))
            kinds[name] = check.check
    return kinds


def unchecked(outcome: Outcome) -> str:
    """What was not evaluated, to stand beside the verdict."""
    names = list(unchecked_kinds(outcome))
    title = say("Not evaluated, wholly or in part: ", "全部或部分未评价：")
    return concat(title, concat(*names, between=", "), say(".", "。")) if names else ""


def basis(outcome: Outcome) -> str:
    """Which standard was followed, and whether to the letter."""
    method = outcome.job.method
    followed = built_in(method.based_on) if method.based_on else method
    standard, chinese = followed.standard, followed.standard_zh or followed.standard
    if outcome.modified and standard:
        return say(f"Modified from {standard}", f"参照 {chinese}（有修改）")
    return say(f"According to {standard}", f"依据 {chinese}") if standard else ""


def by_sample(outcome: Outcome) -> dict[str, str]:
    """Each sample's standing, by its first file: that of its worst result."""
    standings: dict[str, set[Standing]] = {}
    for (file, _), final in outcome.finals.items():
        standings.setdefault(file, set()).add(final.standing)
    return {file: worst(of_results) for file, of_results in standings.items()}


def released(outcome: Outcome) -> str:
    """How many samples can go out, where the batch as a whole cannot."""
    standings = list(by_sample(outcome).values())
    count, total = standings.count(Standing.RELEASE), len(standings)
    if count in (0, total):
        return ""
    return say(
        f"{count} of {total} samples can be released whole.", f"{total} 个样品中有 {count} 个的全部结果可以发出。"
    )


def footnotes(outcome: Outcome) -> list[str]:
    """A footnote for each concession in force. Those with the same sample, person, day and reason share one."""
    given: dict[tuple[str, str, str, str], list[str]] = {}
    method = outcome.job.method
    for final in outcome.final:
        edit = outcome.changes.concessions.get((final.file, final.compound))
        if edit and ResultFlag.CONCESSION in final.qualifiers:
            day = edit.time[:10]
            given.setdefault((final.sample, edit.name, day, edit.reason), []).append(final.compound)
    return [
        say(
            f"† {sample} ({', '.join(ids)}): released by concession of {name} on {day}: {reason}",
            f"† {sample}（{'、'.join(chinese_name(method, id_) for id_ in ids)}）：{name} 于 {day} 让步放行：{reason}",
        )
        for (sample, name, day, reason), ids in given.items()
    ]


def tally_cells(tally: Tally, method: Method, t: Words) -> dict[str, object]:
    """A line of the QC summary, as it is shown."""
    if tally.check in BLANKS:
        control = t(TYPES[tally.check]).capitalize()
        unit = method.result.unit or method.amount_unit
        found = "ND" if tally.judged else ""
        limit = blank_limit(tally.check, method, t)
    else:
        control = t(CHECKS[tally.check]).capitalize()
        unit = "%"
        found = ""
        limit = "" if tally.high is None else f"{t.limits(tally.low, tally.high)} %"
        if tally.check == CheckName.DUPLICATE:
            limit = duplicate_limit(tally.high, method)
    if tally.highest is not None:
        ends = dict.fromkeys((figure(tally.lowest, 3), figure(tally.highest, 3)))
        found = f"{t(' – ', '～').join(ends)} {unit}"
        if tally.check in BLANKS:  # most of a blank's compounds have no value
            found = f"{t('at most', '最大')} {figure(tally.highest, 3)} {unit}"
    for compound in method.compounds:
        if compound.id == tally.compound:
            control += f" {t.name(compound)}"
    if tally.passed_pct is None:
        pass_rate = t(VERDICTS[Verdict.NOT_EVALUATED])
    else:
        # Round down, so that a rate with any failure never shows as 100 %.
        pass_rate = f"{math.floor(tally.passed_pct * 10) / 10:g} %"
        if tally.check == CheckName.SURROGATE and tally.judged != tally.runs:  # a portion was injected again
            passed = round(tally.judged * tally.passed_pct / 100)
            pass_rate += t(f" ({passed} of {tally.judged} injections)", f"（{passed}/{tally.judged} 针）")
    return {
        "control": control,
        "count": tally.runs,
        "share": "" if tally.share_pct is None else f"{tally.share_pct:.0f} %",
        "range": found,
        "limit": limit,
        "pass_rate": pass_rate,
    }


def blank_limit(kind: str, method: Method, t: Words) -> str:
    """The method's rule for this type of blank, such as "< MDL"."""
    rule = method.qc.of_blank(kind)
    if not rule:
        return ""
    sign = "≤" if rule.may_equal else "<"
    limit = t("MDL", "检出限") if rule.limit == "mdl" else t("LOQ", "测定下限")
    return f"{sign} {limit}"


def duplicate_limit(high_pct: float | None, method: Method) -> str:
    """Such as "< 30 %"."""
    if high_pct is None:
        return ""
    sign = "<" if method.qc.duplicate and not method.qc.duplicate.may_equal else "≤"
    return f"{sign} {figure(high_pct)} %"


def batch_label(lab: Lab, file: str) -> str:
    """Whose control a run is: a preparation batch's, or the sequence's. Empty if there is only one batch."""
    if len(lab.batches) < 2:
        return ""
    portion = lab.portion_of.get(file)
    if portion is None:
        return SEQUENCE
    return portion.batch_name or NO_BATCH_NAME


def batch_summaries(outcome: Outcome, t: Words) -> list[dict[str, object]]:
    """The lines of each preparation batch's QC summary, and then those of the sequence's."""
    lab, rows = outcome.evidence.lab, []
    for prep_batch, tallies in tallies_by_batch(outcome.evidence, outcome.checks).items():
        for tally in tallies:
            label = prep_batch.name if prep_batch else ""
            if prep_batch is None and tally.check in (CheckName.CCV, RunType.INSTRUMENT_BLANK):
                label = SEQUENCE
            shown = t(label or NO_BATCH_NAME) if len(lab.batches) > 1 else ""
            rows.append(tally_cells(tally, outcome.job.method, t) | {"prep_batch": shown})
    return rows


DRY_BASES = {
    "dry_matter_pct": say(
        "Results are on the dry mass, from dry matter as a share of the wet mass.",
        "结果以干重计，干物质含量为占湿重的比例。",
    ),
    "moisture_pct": say(
        "Moisture is a share of the wet mass: dry matter = 100 − w.", "含水率为占湿重的比例：干物质含量 = 100 − w。"
    ),
    "water_content_pct": say(
        "Water content is a share of the dry mass (HJ 613): dry matter = 100 ÷ (1 + w ÷ 100).",
        "水分含量为占干重的比例（HJ 613）：干物质含量 = 100 ÷ (1 + w ÷ 100)。",
    ),
    "dish_g": say(
        "Dry matter is the dried mass over the wet mass, from the weighings.",
        "干物质含量由称量结果计算：烘干后质量 ÷ 烘干前质量。",
    ),
}


def dry_bases(outcome: Outcome) -> list[str]:
    """How dry matter was worked out, for each way that the sheet uses."""
    return [DRY_BASES[column] for column in DRY_BASES if any(row.dry_matter_from == column for row in outcome.job.rows)]


def marked(final: Final) -> str:
    """The reported text, for a form that may have no other place to say that it is held or was conceded."""
    text = final.reported
    if ResultFlag.CONCESSION in final.qualifiers:
        text += " †"
    if ResultFlag.ESTIMATED in final.qualifiers:
        text = f"≈ {text}"
    if final.standing == Standing.HOLD:
        text += " ✕"
    elif final.standing == Standing.LOOK:
        text += " ?"
    return text
