"""What needs a person's eyes: only what could change a reported result, and each doubt once."""

from collections.abc import Sequence

from engine.methods.schema import Compound
from engine.records.checks import Flags
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.records.outcome import Doubt
from engine.records.quantity import Quantity

STATUSES = ("not_confirmed", "over_range", "no_internal_standard", "not_located", "not_calibrated")
IF_UNDETECTED = ("intercept", "noisy", "peak_nearby", "run_shifted", "disagrees")
IF_REPORTED = (
    *(
        "saturated",
        "cut_off",
        "intercept",
        "no_blank",
        "disagrees",
        "shifted",
        "peak_nearby",
        "drift",
        "ions_unchecked",
    ),
    *("qualifier", "weak_ion", "shoulder", "split", "broad", "overlap", "skimmed", "few_points", "low_signal"),
    "confirm_identity",
)
WORST_FIRST = list(dict.fromkeys((*STATUSES, *IF_UNDETECTED[:4], *IF_REPORTED)))


def doubts(batch: Evidence, flags: Flags) -> list[Doubt]:
    """Worst first. What a person has changed has been looked at."""
    items: dict[tuple[str, str, str], list[str]] = {}
    touched = batch.changes.touched
    for run in batch.runs:
        file = run.row.file
        for compound in batch.method.compounds if file in batch.quantities else ():
            quantity = batch.quantities[file][compound.id]
            cause = _cause(run, compound, quantity, flags[file].get(compound.id, ()))
            if cause and (cause in STATUSES or (file, compound.id) not in touched):
                items.setdefault((compound.id, cause, "" if quantity.finding is None else file), []).append(file)
    found = [Doubt(id_, cause, tuple(files)) for (id_, cause, _), files in items.items()]
    return sorted(found, key=lambda doubt: WORST_FIRST.index(doubt.cause))


def _cause(run: Injection, compound: Compound, quantity: Quantity, by_checks: Sequence[str]) -> str:
    if quantity.status == "no_internal_standard" and run.row.type == "instrument_blank":
        return ""
    if quantity.status in STATUSES and not (quantity.status == "over_range" and compound.role == "surrogate"):
        return quantity.status
    own = {*quantity.flags, *by_checks}
    return next(
        (flag for flag in (IF_UNDETECTED if quantity.status == "not_detected" else IF_REPORTED) if flag in own), ""
    )
