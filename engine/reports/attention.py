"""Can the batch be released, and what needs a person's eyes first."""

from dataclasses import dataclass

from engine.batch.process import Outcome
from engine.batch.records import Result
from engine.qc.check import FAIL, WARN, Check
from engine.reports.words import CHECKS
from engine.sheet.row import STANDARDS
from ions.message import say

HOLD, LOOK, RELEASE = "hold", "look", "release"
HEADLINES = {
    HOLD: say("This batch cannot be released as it stands.", "本批结果目前不能发出。"),
    LOOK: say(
        "No check failed. Release once the doubtful items have been looked at.",
        "质控无不合格项。完成待复核项后即可发出。",
    ),
    RELEASE: say(
        "No check failed, and nothing needs a look. The batch can be released.",
        "质控无不合格项，也无待复核项，本批结果可以发出。",
    ),
}
_WORST_STATUSES = ("not_confirmed", "over_range", "no_internal_standard", "not_located", "not_calibrated")
_WORST_FLAGS = (
    *(
        "saturated",
        "cut_off",
        "intercept",
        "noisy",
        "wet_weight",
        "no_blank",
        "shifted",
        "peak_nearby",
        "drift",
        "ions_unchecked",
        "qualifier",
    ),
    *("weak_ion", "shoulder", "split", "broad", "overlap", "skimmed", "few_points", "low_signal", "confirm_identity"),
)
_ALSO_IF_UNDETECTED = ("intercept", "noisy", "peak_nearby")


@dataclass(frozen=True)
class Doubt:
    """A result to look at, and the status or flag that makes it so."""

    result: Result
    cause: str


def troubles(outcome: Outcome, verdict: str) -> list[list[Check]]:
    """The checks with one verdict, by kind, in the order in which one spoils the next."""
    groups: dict[str, list[Check]] = {kind: [] for kind in CHECKS}
    for check in outcome.checks:
        if check.verdict == verdict:
            groups[check.check].append(check)
    return [group for group in groups.values() if group]


def doubts(outcome: Outcome) -> list[Doubt]:
    """Worst first. What a person has changed has been looked at. A compound that is lost everywhere is listed once."""
    ranked, touched, listed = [], outcome.changes.touched, set()
    for result in outcome.results:
        flags = result.flags.split(";")
        causes = [
            flag for flag in (_ALSO_IF_UNDETECTED if result.status == "not_detected" else _WORST_FLAGS) if flag in flags
        ]
        if result.status in _WORST_STATUSES and not (result.status == "over_range" and result.role == "surrogate"):
            causes.insert(0, result.status)
        if not causes or ((result.file, result.compound) in touched and causes[0] not in _WORST_STATUSES):
            continue
        if result.type == "instrument_blank" and result.status == "no_internal_standard":
            continue
        if result.compound not in outcome.evidence.standards.plan.references:
            if result.compound in listed:
                continue
            listed.add(result.compound)
        ranked.append(
            (
                result.type in STANDARDS and causes[0] != "not_located",
                (*_WORST_STATUSES, *_WORST_FLAGS).index(causes[0]),
                Doubt(result, causes[0]),
            )
        )
    return [doubt for *_, doubt in sorted(ranked, key=lambda entry: entry[:2])]


def standing(outcome: Outcome, open_doubts: list[Doubt]) -> str:
    """HOLD, LOOK or RELEASE."""
    verdicts = {check.verdict for check in outcome.checks}
    return HOLD if FAIL in verdicts else LOOK if open_doubts or WARN in verdicts else RELEASE
