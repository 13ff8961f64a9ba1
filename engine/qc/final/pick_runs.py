"""Which portion of a sample, and which of its injections, is reported for each compound."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from engine.methods.schema import Method
from engine.qc.common.verdicts import is_lower_bound, lopsided
from engine.qc.final.sources import Dependants
from engine.qc.portions.values import Reading, Values, best_of
from engine.quant.relative_deviation import relative_deviation_pct
from engine.records.edits import Key
from engine.records.lab import Portion
from engine.records.support import SupportingCheck
from engine.terms.flags import ResultFlag
from engine.terms.roles import Role
from engine.terms.run_types import RunType
from engine.terms.statuses import Status
from engine.terms.verdicts import CheckName, Verdict
from peakpick.flags import PeakFlag

# How many times the reruns' tolerance is allowed where one of two readings is rough: under the LOQ or far over range,
# or a non-detect, which is compared by its MDL.
ROUGH, AGAINST_NON_DETECT = 2.5, 2.0
UNEVEN_CONTAMINATION = 3.0  # a sample may pick up this many times what its blank did
RECOVERIES = frozenset(
    {CheckName.CCV, CheckName.SURROGATE, CheckName.MATRIX_SPIKE, CheckName.BLANK_SPIKE, CheckName.REFERENCE_MATERIAL}
)
# Failures that cannot multiply a reading.
NEVER_RAISING = frozenset(
    {CheckName.FREQUENCY, CheckName.HOLDING_TIME, CheckName.RANGE, CheckName.TUNE, CheckName.IS_RT}
)


@dataclass
class Picks:
    """The readings that count."""

    reported: dict[Key, Reading] = field(default_factory=dict)  # by the sample's first file and the compound
    other_half: dict[Key, Reading] = field(default_factory=dict)  # the duplicate's, where a mean is reported
    passed_over: set[Key] = field(default_factory=set)  # readings that another injection or portion replaces
    disagreeing: list[Key] = field(default_factory=list)


def pick_runs(values: Values, unsound: Dependants) -> Picks:
    """A person's choice, or else the first sound portion's value. Readings that should agree and do not are noted.

    `unsound` has the controls that lost their surrogate.
    """
    batch = values.batch
    lab, picks = batch.lab, Picks()
    targets = [compound.id for compound in batch.in_role(Role.TARGET)]
    for origin, portions in lab.by_origin.items():
        if portions[0].kind == RunType.SAMPLE:
            for id_ in targets:
                pick = _pick(values, portions, id_, unsound, picks)
                if pick:
                    picks.reported[origin, id_] = pick
        else:
            for portion in portions:
                if len(portion.readable) > 1:
                    for id_ in targets:
                        _pick(values, [portion], id_, unsound, picks)
    if batch.method.report.duplicates == "mean":
        _find_other_halves(values, picks)
    return picks


def _pick(values: Values, portions: Sequence[Portion], id_: str, unsound: Dependants, picks: Picks) -> Reading | None:
    by_portion = [readings for portion in portions if (readings := values.readings(portion, id_))]
    everything = [reading for readings in by_portion for reading in readings]
    if len(everything) < 2:
        return everything[0] if everything else None
    chosen = values.batch.changes.chosen
    by_a_person = [reading for reading in everything if (reading.file, id_) in chosen]
    if by_a_person:
        pick = max(by_a_person, key=lambda reading: chosen[reading.file, id_])
    else:
        pick = _among_portions([best for readings in by_portion if (best := best_of(readings))], id_, unsound)
        if any(_contradicts(values.batch.method, other, pick) for other in everything if other is not pick):
            picks.disagreeing.append((pick.file, id_))
    picks.passed_over.update((reading.file, id_) for reading in everything if reading is not pick)
    return pick


def _among_portions(readings: Sequence[Reading], id_: str, unsound: Dependants) -> Reading:
    """A portion whose extraction or batch has failed, or is in doubt, is reported only if there is no better."""
    not_failed = [reading for reading in readings if not reading.has_lasting_failure]
    sound = [
        reading
        for reading in not_failed
        if not (unsound.of(reading.file, id_) or any(trouble.needs_new_portion for trouble in reading.troubles))
    ]
    best = best_of(sound or not_failed or readings)
    assert best is not None
    return best


def _contradicts(method: Method, other: Reading, pick: Reading) -> bool:
    """A sound reading must agree. One that failed a check still counts, where its failure cannot explain its peak."""
    if other.is_suspect:
        return False
    if other.portion is pick.portion:
        failures = other.spoilt_by
    else:
        failures = [
            trouble
            for trouble in other.troubles
            if (trouble.verdict == Verdict.FAIL and trouble.check.check != CheckName.RANGE)
            or (trouble.needs_new_portion and trouble.check.check in RECOVERIES)
        ]
    if not failures:
        return _disagree(method, pick, other)
    least = _least_true_value(other, failures)
    if pick.quantity.status == Status.NOT_DETECTED:
        reported = pick.quantity.mdl or 0.0
    elif pick.quantity.detected and not is_lower_bound(pick.quantity):
        reported = pick.quantity.result or 0.0
    else:
        return False
    return least > reported and relative_deviation_pct(least, reported) > ROUGH * method.release.rerun_deviation_pct


def _least_true_value(reading: Reading, failures: Sequence[SupportingCheck]) -> float:
    """What is left of a result once each failure has been allowed the worst that it could have added."""
    least = (reading.quantity.result or 0.0) if reading.quantity.detected else 0.0
    for failure in failures:
        check = failure.check
        if check.check in NEVER_RAISING:
            continue
        if check.value is None:
            return 0.0
        if check.check in RECOVERIES:
            least /= max(check.value / 100, 1.0)
        elif check.check == CheckName.IS_AREA:
            least *= min(check.value / 100, 1.0)
        elif check.check == CheckName.BLANK and failure.is_lasting:
            least -= UNEVEN_CONTAMINATION * check.value / reading.quantity.prepared.dry_share
        else:
            return 0.0
    return max(least, 0.0)


def _disagree(method: Method, pick: Reading, witness: Reading) -> bool:
    """Two injections of one extract must agree within the reruns' tolerance, and two portions as a duplicate must."""
    picked, other = pick.quantity, witness.quantity
    limit = method.release.rerun_deviation_pct
    if witness.portion is not pick.portion and method.qc.duplicate:
        limit = max(limit, method.qc.duplicate.deviation_pct)
    if not (picked.detected and other.detected):
        return lopsided(picked, other, AGAINST_NON_DETECT * limit)
    a, b = picked.result or 0.0, other.result or 0.0
    if is_lower_bound(other) and a > b:
        if PeakFlag.SATURATED in other.flags:
            return False
        limit *= ROUGH
    elif other.status == Status.OVER_RANGE:  # a dilution is rough only if it went too far
        if ResultFlag.BELOW_RANGE in picked.flags:
            limit *= ROUGH
    elif Status.BELOW_LOQ in (picked.status, other.status):
        limit *= ROUGH
    return a + b > 0 and relative_deviation_pct(a, b) > limit


def _find_other_halves(values: Values, picks: Picks) -> None:
    """The sample's first duplicate in the batch of the portion that is reported, where both have a number."""
    lab = values.batch.lab
    duplicates: dict[str, list[Portion]] = {}
    for portion in lab.of_kind(RunType.DUP):
        duplicates.setdefault(portion.parent, []).append(portion)
    for (origin, id_), pick in picks.reported.items():
        own = [portion for portion in duplicates.get(origin, ()) if pick.portion in lab.parent_portions(portion)]
        first = [portion for portion in own if portion.row.origin == own[0].row.origin]
        half = values.best_among(first, id_)
        if half and half.quantity.detected and pick.quantity.detected:
            picks.other_half[origin, id_] = half
