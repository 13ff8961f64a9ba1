"""By how much a result could be wrong: what its finding leaves unexplained, read on its own curve."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from engine.message import join, say
from engine.terms.wording import figure
from ions.finding import MATTERS, Finding, Unexplained
from ions.flags import IdentityFlag
from peakpick.peaks import Peak

NO_PEAK = Peak(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, ())
Reader = Callable[[Peak], float]  # from a peak to the result that it would give


@dataclass(frozen=True, slots=True)
class SizedDoubt:
    """Something unexplained, and what the result would be if it were right."""

    unexplained: Unexplained
    otherwise: float
    off_by: float


def doubts_that_matter(finding: Finding, read: Reader, is_found: bool, least: float) -> list[SizedDoubt]:
    """The largest of each kind, the largest first. `least` is the smallest result that is reported."""
    peak = finding.peak if finding.detected else None
    result = read(peak) if peak else 0.0
    by_flag: dict[str, SizedDoubt] = {}
    for doubt in sorted(_sized(finding, read, result), key=lambda doubt: -doubt.off_by):
        moves_it = doubt.off_by > MATTERS * min(result, doubt.otherwise) or not peak
        if moves_it and (is_found or doubt.otherwise >= least):
            by_flag.setdefault(doubt.unexplained.flag, doubt)
    return list(by_flag.values())


def _sized(finding: Finding, read: Reader, result: float) -> Iterator[SizedDoubt]:
    for one in finding.unexplained:
        otherwise = max(read(replace(finding.peak or NO_PEAK, area=one.area, height=one.height)), 0.0)
        yield SizedDoubt(unexplained=one, otherwise=otherwise, off_by=abs(otherwise - result))


def in_words(doubts: list[SizedDoubt], unit: str | None) -> str:
    """`unit` is the result's. Without one, the figures are multiples of an internal standard's response."""
    if not doubts:
        return ""
    otherwise = figure(doubts[0].otherwise, 2)
    size = say(f"The result could be {otherwise} {unit}.", f"结果可能为 {otherwise} {unit}。")
    if unit is None:
        off = figure(100 * doubts[0].off_by, 2)
        size = say(
            f"Its response, and each result that rests on it, could be off by {off} %.",
            f"其响应及依赖于它的各结果可能偏差 {off} %。",
        )
    return join((*(_cause(doubt.unexplained) for doubt in doubts), size))


def _cause(one: Unexplained) -> str:
    if one.flag == IdentityFlag.LEFT_OVER:
        at = f"{one.figure:.2f} min"
        return say(
            f"At {at} there is signal that could be this compound's, as from a split or overloaded peak or an isomer.",
            f"{at} 处的信号可能属于该化合物，如峰分叉、柱过载或异构体所致。",
        )
    if one.flag == IdentityFlag.AREA_FIT:
        return say(
            "The integrated peak differs from the fitted one, so its baseline or bounds may be wrong.",
            "积分所得的峰与拟合峰不符，基线或起止点可能有误。",
        )
    times, allowed = f"{one.figure:.2f}", f"{100 * (one.allowed - 1):.0f} %"
    measured = say(
        f"Its area over its height is {times} times what it should be, where sound peaks keep to about {allowed}.",
        f"其峰面积与峰高之比为应有值的 {times} 倍，而正常峰的波动约在 {allowed} 以内。",
    )
    if one.figure < 1:
        return join((measured, say("A part of it may be lost.", "该峰可能有一部分未计入。")))
    return join((measured, say("It may tail, or hold a second substance.", "该峰可能拖尾，或含有另一物质。")))
