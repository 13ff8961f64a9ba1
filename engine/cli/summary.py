"""The few lines that end a batch."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from engine.records.checks import FAIL
from engine.records.outcome import Outcome
from engine.reports.words import limits, troubles

if TYPE_CHECKING:
    from engine.simulate.simulate import Truth

SHOWN_FILES = 10


def summary_lines(outcome: Outcome, out: Path, report: bool) -> Iterator[str]:
    """What was done, what failed and what to open."""
    runs, doubts = outcome.evidence.runs, outcome.doubts
    statuses = Counter(
        result.status for result in outcome.results if result.type == "sample" and result.role == "target"
    )
    verdicts = Counter(check.verdict for check in outcome.checks)
    yield f"{len(runs)} runs under {outcome.job.method.id}." + f" In samples: {_counts(statuses)}." * bool(statuses)
    yield f"Checks: {_counts(verdicts) or 'none'}."
    for checks in troubles(outcome, FAIL):
        shown = checks[: SHOWN_FILES if checks[0].check == "file" else 1]
        for check in shown:
            value = (
                "" if check.value is None else f"{check.value:.4g} ({limits(check.low, check.high).replace('…', 'to')})"
            )
            detail = " ".join(
                filter(None, (check.file * (check.check != "file"), check.compound, value, check.message))
            )
            more = f" And {len(checks) - len(shown)} more." * (check is shown[-1] and len(checks) > len(shown))
            yield f"  FAILED {check.check}: {detail}{more}"
    if outcome.edits:
        yield f"The review log has {len(outcome.edits)} entries; changed results are flagged manual."
    if doubts:
        yield f'{len(doubts)} results need a look: gcquant review "{out}"'
    standing = "No check failed" if outcome.passed else "Not ready for release"
    yield f"{standing}. Open {out / ('report.html' if report else 'results.csv')}"


def _counts(counter: Counter[str]) -> str:
    return ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in counter.most_common())


def against_truth(outcome: Outcome, truths: Sequence["Truth"]) -> tuple[list[Sequence[object]], str]:
    """One sample beside what was put into it, and the whole batch in a sentence."""
    truth = {(one.file, one.compound): one.result for one in truths}
    results = [result for result in outcome.results if result.type == "sample" and result.role == "target"]
    rows: list[Sequence[object]] = [(results[-1].sample, "true", "reported", "status")]
    rows += [
        (r.compound, f"{truth[r.file, r.compound]:.3g}", r.reported, r.status)
        for r in results
        if r.file == results[-1].file
    ]
    errors = [
        abs((r.result or 0.0) / true - 1) for r in results if (true := truth[r.file, r.compound]) > (r.loq or 0.0)
    ]
    false = sum(truth[r.file, r.compound] == 0 and r.reported not in ("ND", "") for r in results)
    close = sum(error <= 0.05 for error in errors)
    return rows, (
        f"Against the truth: {close} of {len(errors)} results above the LOQ are within 5 %; "
        f"{false} absent compounds are reported."
    )
