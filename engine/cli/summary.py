"""The few lines that end a batch."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from engine.message import concat, join, say, zh
from engine.records.outcome import Outcome
from engine.reports.verdict import check_line, footnotes, headline, released, troubles, unchecked
from engine.terms.verdicts import CheckName, Verdict
from engine.terms.wording import STATUSES, VERDICTS

if TYPE_CHECKING:
    from engine.simulate.simulate import Truth

SHOWN_FILES = 10  # each faulty file is named, up to this many; of any other check, only the first


def summary_lines(outcome: Outcome, out: Path, report: bool) -> Iterator[str]:
    """What was done, what failed and what to open."""
    runs, method_id = len(outcome.evidence.runs), outcome.job.method.id
    # Of the injections that are reported, so that a rerun counts in place of what it made good.
    reported = [outcome.by_key.get((final.file, final.compound)) for final in outcome.final]
    statuses = Counter[str](result.status for result in reported if result)
    head = say(f"{runs} runs under {method_id}.", f"共 {runs} 针，方法 {method_id}。")
    yield join(
        (
            head,
            _counts(say("In samples: ", "样品结果："), statuses, STATUSES),
            _counts(say("Checks: ", "质控："), Counter(check.verdict for check in outcome.checks), VERDICTS),
        )
    )
    for verdict, word in ((Verdict.FAIL, say("FAILED", "不合格")), (Verdict.WARN, say("warning", "警告"))):
        for checks in troubles(outcome, verdict):
            shown = checks[:SHOWN_FILES] if checks[0].check == CheckName.FILE else checks[:1]
            left = len(checks) - len(shown)
            for check in shown:
                line = concat("  ", word, " ", check_line(check, outcome.job.method))
                if left and check is shown[-1]:
                    line = concat(line, say(f" And {left} more.", f"另有 {left} 项。"))
                yield line
    if outcome.edits:
        count = len(outcome.edits)
        yield say(
            f"The review log has {count} entries; changed results are flagged manual.",
            f"复核记录共 {count} 条；经修改的结果标记为 manual。",
        )
    if outcome.doubts:
        queued = len(outcome.doubts)
        yield say(f'To look at: {queued}, with gcquant review "{out}"', f'{queued} 项待复核：gcquant review "{out}"')
    if outcome.repeats:
        count = len(outcome.repeats)
        yield say(f"Runs to repeat: {count}, in {out / 'reruns.csv'}.", f"需复测的 {count} 针见 {out / 'reruns.csv'}。")
    count = sum(final.exceeds == "yes" for final in outcome.final)
    if count:
        yield say(f"Results above their limits: {count}.", f"{count} 个结果超过限值。")
    yield from filter(None, [*footnotes(outcome), unchecked(outcome), released(outcome)])
    page = out / ("report.html" if report else "results.csv")
    yield join(
        (
            say(f"Standing: {outcome.standing}.", f"结论（{outcome.standing}）："),
            headline(outcome),
            say(f"Open {page}", f"请打开 {page}"),
        )
    )


def _counts(title: str, counter: Counter[str], names: Mapping[str, str]) -> str:
    parts = (
        say(f"{count} {code.replace('_', ' ')}", f"{zh(names[code])} {count}") for code, count in counter.most_common()
    )
    return concat(title, concat(*parts, between=", "), say(".", "。")) if counter else ""


def against_truth(outcome: Outcome, truths: Sequence[Truth]) -> tuple[list[Sequence[object]], str]:
    """One sample beside what was put into it, and the whole batch in a sentence."""
    truth = {(row.file, row.compound): row.result for row in truths}
    reported = [outcome.by_key.get((final.file, final.compound)) for final in outcome.final]
    results = [result for result in reported if result]
    rows: list[Sequence[object]] = [(results[-1].sample, "true", "reported", "status")]
    errors = []
    false_positives = 0
    for result in results:
        true = truth[result.file, result.compound]
        if result.file == results[-1].file:
            rows.append((result.compound, f"{true:.3g}", result.reported, result.status))
        if true > (result.loq or 0.0):
            errors.append(abs((result.result or 0.0) / true - 1))
        if true == 0 and result.reported not in ("ND", ""):
            false_positives += 1
    close = sum(error <= 0.05 for error in errors)
    return rows, (
        say(
            f"Against the truth: {close} of {len(errors)} results above the LOQ are within 5 %; "
            f"{false_positives} absent compounds are reported.",
            f"与真值比较：高于测定下限的 {len(errors)} 个结果中有 {close} 个误差在 5 % 以内；"
            f"误报 {false_positives} 个。",
        )
    )
