"""What needs a person's eyes: only what could change a reported result, and each doubt once."""

from collections.abc import Sequence

from engine.methods.schema import Compound
from engine.qc.final.pick_runs import Picks
from engine.records.checks import Flags
from engine.records.edits import Changes, Key
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.records.outcome import Doubt
from engine.records.quantity import Quantity
from engine.terms.flags import ResultFlag
from engine.terms.roles import Role
from engine.terms.run_types import OF_A_SAMPLE, STANDARDS, RunType
from engine.terms.statuses import Status
from ions.flags import IdentityFlag
from ions.identify.odds import for_spectrum
from peakpick.flags import PeakFlag

STATUSES = (Status.NOT_CONFIRMED, Status.NO_INTERNAL_STANDARD, Status.NOT_LOCATED, Status.NOT_CALIBRATED)
OF_THE_COMPOUND = (Status.NOT_LOCATED, Status.NOT_CALIBRATED)  # nothing about one run, so a single row stands for all
OF_THE_RUN = (Status.NO_INTERNAL_STANDARD, ResultFlag.RUN_SHIFTED)
UNEXPLAINED = (IdentityFlag.LEFT_OVER, IdentityFlag.PEAK_SHAPE, IdentityFlag.AREA_FIT)  # flagged only if they matter
IF_UNDETECTED = (
    *UNEXPLAINED,
    IdentityFlag.BASELINE,
    IdentityFlag.HUMP,
    IdentityFlag.INTERFERED,
    ResultFlag.INTERCEPT,
    ResultFlag.NOISY,
    ResultFlag.PEAK_NEARBY,
    ResultFlag.RUN_SHIFTED,
    ResultFlag.DISAGREES,
)
OF_THE_DETECTOR = (PeakFlag.SATURATED, PeakFlag.CUT_OFF)
ALWAYS = (
    ResultFlag.LIBRARY,
    *OF_THE_DETECTOR,
    IdentityFlag.INTERFERED,
    ResultFlag.INTERCEPT,
    ResultFlag.NO_BLANK,
    ResultFlag.DISAGREES,
    ResultFlag.PEAK_NEARBY,
    IdentityFlag.SPECTRUM,
    *UNEXPLAINED,
    IdentityFlag.HUMP,
    IdentityFlag.BASELINE,
    PeakFlag.FEW_POINTS,
)
UNLESS_SPECTRUM_IS_CERTAIN = (
    IdentityFlag.SHIFTED,
    ResultFlag.DRIFT,
    IdentityFlag.IONS_UNCHECKED,
    IdentityFlag.QUALIFIER,
    IdentityFlag.WEAK_ION,
)
UNLESS_FITTED = (PeakFlag.SHOULDER, IdentityFlag.BROAD, IdentityFlag.SPLIT)  # a fit says what they come to
IF_VALLEY_IS_HIGH = (PeakFlag.OVERLAP, PeakFlag.SKIMMED)
UNTIL_CONFIRMED = (ResultFlag.NOT_SEEN_AGAIN, ResultFlag.CONFIRM_IDENTITY)  # an FID's hit: redrawing does not settle it
ALL_OR_NOTHING = (  # the peak may not be the compound's at all
    Status.NOT_CONFIRMED,
    ResultFlag.LIBRARY,
    ResultFlag.INTERCEPT,
    ResultFlag.NOISY,
    ResultFlag.NOT_SEEN_AGAIN,
    IdentityFlag.INTERFERED,
    IdentityFlag.SPECTRUM,
    *UNLESS_SPECTRUM_IS_CERTAIN,
)
WORST_FIRST: list[str] = [
    *STATUSES,
    *ALWAYS,
    *IF_UNDETECTED,
    *UNLESS_SPECTRUM_IS_CERTAIN,
    *UNLESS_FITTED,
    *IF_VALLEY_IS_HIGH,
    IdentityFlag.LOW_SIGNAL,
    *UNTIL_CONFIRMED,
]
SPECTRUM_CERTAIN_LOG_ODDS = 1.5  # from here on a spectrum leaves no doubt, nor room for a second substance
HIGH_VALLEY = 0.5  # a drop line at this share of the height can move a tenth of the area
FAINT_SNR = 10.0  # under this, noise alone moves the area by a tenth
NOISE_ERRORS = 2.0  # standard errors, by which a faint peak's area could be off
OFF_THE_CURVE_PCT = 15.0


def doubts(batch: Evidence, flags: Flags, picks: Picks) -> list[Doubt]:
    """Worst first. One compound's one cause is one item, in however many runs."""
    items: dict[tuple[str, str], list[Key]] = {}
    targets = batch.in_role(Role.TARGET)
    touched = batch.changes.touched
    for run in sorted(batch.runs, key=lambda run: run.row.type != RunType.SAMPLE):
        file = run.row.file
        if file not in batch.quantities or all((file, target.id) in picks.passed_over for target in targets):
            continue
        for compound in batch.method.compounds:
            key = file, compound.id
            causes = _causes(run, compound, batch.quantities[file][compound.id], flags[file].get(compound.id, ()))
            if key in touched:
                causes = [cause for cause in causes if not _has_been_seen(batch.changes, key, cause)]
            if causes and key not in picks.passed_over:
                shared_by = file if causes[0] in OF_THE_RUN else compound.id
                items.setdefault((shared_by, causes[0]), []).append(key)
    for (_, cause), keys in items.items():
        if cause in UNEXPLAINED:  # the one that could be furthest off stands for its item
            keys.sort(key=lambda key: -max((size for _, size in batch.quantities[key[0]][key[1]].off_by), default=0.0))
    found = [
        Doubt(cause=cause, keys=tuple(keys[:1] if cause in OF_THE_COMPOUND else keys))
        for (_, cause), keys in items.items()
    ]
    return sorted(found, key=lambda doubt: WORST_FIRST.index(doubt.cause))


def size_of_doubt(quantity: Quantity, cause: str) -> float | None:
    """By how much a result that is queued for this cause could be wrong, in its own unit. None if there is no bound."""
    if not cause or cause in OF_THE_DETECTOR:
        return None
    sizes = [size for _, size in quantity.off_by]
    peak = quantity.finding.peak if quantity.finding else None
    if quantity.result is not None and peak:
        if cause in ALL_OR_NOTHING:
            sizes.append(abs(quantity.result))
        elif cause == IdentityFlag.LOW_SIGNAL:
            sizes.append(abs(quantity.result) * min(NOISE_ERRORS / max(peak.snr, 1.0), 1.0))
    return max(sizes, default=None)


def _has_been_seen(changes: Changes, key: Key, cause: str) -> bool:
    """Whether a person's change to a peak settles this doubt. It does not settle one that has come since."""
    if cause in STATUSES:
        return False
    if cause in UNTIL_CONFIRMED:
        return key in changes.confirmed
    edit = changes.latest.get(key)
    return edit is None or edit.seen is None or cause in edit.seen.doubts


def _causes(run: Injection, compound: Compound, quantity: Quantity, by_checks: Sequence[str]) -> list[str]:
    """Worst first."""
    kind, status, finding = run.row.kind, quantity.status, quantity.finding
    if status == Status.QUANTIFIED and not quantity.flags and ResultFlag.DISAGREES not in by_checks:
        return []
    if finding is None:
        return [status] if status == Status.NOT_LOCATED else []
    if kind in STANDARDS and not run.row.holds(compound):
        return []
    flags = {*quantity.flags, *by_checks}
    if ResultFlag.LIBRARY in flags and kind in OF_A_SAMPLE:
        return [ResultFlag.LIBRARY]
    wanted: list[str] = []
    if compound.role == Role.INTERNAL_STANDARD or (kind in STANDARDS and _is_on_the_curve(run, quantity)):
        wanted += OF_THE_DETECTOR
        if kind not in STANDARDS:  # every result that rests on an internal standard is off by as much as its area
            wanted.append(IdentityFlag.INTERFERED)
            wanted += UNEXPLAINED
    elif status == Status.NOT_RECORDED or (status == Status.NO_INTERNAL_STANDARD and kind not in OF_A_SAMPLE):
        return []  # the run's own check says so
    elif status in STATUSES:
        return [status]
    elif status == Status.NOT_DETECTED:
        if kind not in STANDARDS:
            wanted += IF_UNDETECTED
    else:
        wanted += ALWAYS
        if ResultFlag.ESTIMATED in flags:  # no standard gives its spectrum, so no match can make it certain
            wanted += (IdentityFlag.IONS_UNCHECKED, *UNLESS_SPECTRUM_IS_CERTAIN, *UNLESS_FITTED)
        elif for_spectrum(finding) < SPECTRUM_CERTAIN_LOG_ODDS:
            wanted += UNLESS_SPECTRUM_IS_CERTAIN
        if finding.fit is None and for_spectrum(finding) < SPECTRUM_CERTAIN_LOG_ODDS:
            wanted += UNLESS_FITTED
        if finding.fit is None and finding.valley > HIGH_VALLEY:
            wanted += IF_VALLEY_IS_HIGH
        if finding.peak is not None and finding.peak.snr < FAINT_SNR:
            wanted.append(IdentityFlag.LOW_SIGNAL)
        if kind == RunType.SAMPLE:
            wanted += UNTIL_CONFIRMED
    return [flag for flag in wanted if flag in flags]


def _is_on_the_curve(run: Injection, quantity: Quantity) -> bool:
    """A standard that reads as it should was rightly picked and drawn; a check standard has its own verdict."""
    point = next((p for p in quantity.curve.points if p.file == run.row.file), None) if quantity.curve else None
    return (
        point is None or point.excluded or abs((quantity.amount or 0.0) / point.amount - 1) * 100 <= OFF_THE_CURVE_PCT
    )
