"""Comparisons and verdicts that several checks make."""

from collections.abc import Collection

from engine.message import say
from engine.quant.relative_deviation import relative_deviation_pct
from engine.records.checks import Check, Judgement
from engine.records.curve import EXACT
from engine.records.quantity import Quantity
from engine.terms.flags import ResultFlag
from engine.terms.statuses import OF_A_FAILED_RUN, Status
from engine.terms.verdicts import CheckName, Verdict
from peakpick.flags import PeakFlag

FAIR_OVER_RANGE = 1.5  # up to this many times the top standard, a reading is still a fair value

NO_LIMIT = say("The method sets no limit.", "方法未规定限值。")
LOST = say("A file that this check needs could not be read.", "该项检查所需的文件无法读取。")
NOT_OF_A_SAMPLE = say(
    "Its parent is not a sample, so it shows nothing about one.", "其原样不是样品，不能说明样品的情况。"
)
UNCONFIRMED = say("The peak is not confirmed.", "该峰未通过定性确认。")


def within(value: float, span: tuple[float, float]) -> bool:
    """Ranges include their ends."""
    return span[0] - EXACT <= value <= span[1] + EXACT


def under(value: float, limit: float, may_equal: bool) -> bool:
    """Under a limit, or at it, whatever binary arithmetic has done to the last digit."""
    return value <= limit * (1 + EXACT) if may_equal else value < limit * (1 - EXACT)


def cannot_tell(quantity: Quantity, required: bool) -> tuple[Verdict, str] | None:
    """The verdict and reason if a quantity has no value to judge. A missing signal wastes the run."""
    if quantity.status in OF_A_FAILED_RUN:
        return Verdict.FAIL if required else Verdict.NOT_EVALUATED, quantity.message
    if quantity.status == Status.NOT_LOCATED:
        return Verdict.NOT_EVALUATED, quantity.message if quantity.finding else say(
            "The compound is not located.", "该化合物未定位。"
        )
    if quantity.curve is None:
        return Verdict.NOT_EVALUATED, quantity.message if ResultFlag.UNRESOLVED in quantity.flags else say(
            "The compound has no curve.", "该化合物无校准曲线。"
        )
    return None


def qc_row(
    check: CheckName,
    verdict: Verdict,
    *,
    file: str = "",
    compound: str = "",
    value: float | None = None,
    limits: tuple[float | None, float | None] | None = None,
    clause: str = "",
    message: str = "",
) -> Check:
    """A row of qc.csv, in which what is not given is empty."""
    low, high = limits or (None, None)
    return Check(
        check=check,
        file=file,
        compound=compound,
        value=value,
        low=low,
        high=high,
        verdict=verdict,
        clause=clause,
        message=message,
    )


def lost_run(check: CheckName, file: str, clause: str) -> Check:
    """The failure of a check whose run could not be read."""
    return qc_row(check, Verdict.FAIL, file=file, clause=clause, message=LOST)


def ruled(severity: str) -> Verdict:
    """The verdict on what breaks a release rule of this severity."""
    return Verdict.NOT_EVALUATED if severity == "off" else Verdict(severity)


def remark(check: CheckName, file: str, verdict: Verdict, message: str, files: Collection[str] = ()) -> Judgement:
    """A row with no figures and no clause."""
    return Judgement(check=qc_row(check, verdict, file=file, message=message), files=files)


def is_lower_bound(quantity: Quantity) -> bool:
    """Whether a reading is so far over range that the true value is only known to be no smaller."""
    if quantity.status != Status.OVER_RANGE or quantity.curve is None:
        return False
    is_fair = (quantity.amount or 0.0) <= FAIR_OVER_RANGE * quantity.curve.amounts[-1]
    return not is_fair or PeakFlag.SATURATED in quantity.flags


def lopsided(a: Quantity, b: Quantity, limit_pct: float | None) -> bool:
    """Whether one is a non-detect, and the other too far above its detection limit for both to be right."""
    found, absent = (a, b) if a.detected else (b, a)
    if not (found.detected and absent.status == Status.NOT_DETECTED and limit_pct):
        return False
    most = max(absent.mdl or 0.0, absent.result or 0.0)
    return (found.result or 0.0) > most and relative_deviation_pct(found.result or 0.0, most) > limit_pct
