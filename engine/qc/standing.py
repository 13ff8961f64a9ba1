"""Can the batch be released, and what needs a person's eyes first."""

from collections.abc import Collection, Sequence

from engine.records.checks import FAIL, WARN, Check
from engine.records.edits import Key
from engine.records.evidence import Evidence
from engine.records.outcome import HOLD, LOOK, RELEASE, Doubt
from engine.records.rows import Result
from engine.sheet.row import STANDARDS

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


def doubts(batch: Evidence, results: Sequence[Result], touched: Collection[Key]) -> list[Doubt]:
    """Worst first. What a person has changed has been looked at. A compound that is lost everywhere is listed once."""
    ranked, listed = [], set()
    for result in results:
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
        if result.compound not in batch.standards.plan.references:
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


def standing(checks: Sequence[Check], open_doubts: list[Doubt]) -> str:
    """HOLD, LOOK or RELEASE."""
    verdicts = {check.verdict for check in checks}
    return HOLD if FAIL in verdicts else LOOK if open_doubts or WARN in verdicts else RELEASE
