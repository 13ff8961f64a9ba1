"""By how much a result could be wrong: what its finding leaves unexplained, read on its own curve."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from engine.message import join, say
from engine.terms.wording import figure
from ions.finding import Finding, Unexplained
from ions.flags import IdentityFlag
from peakpick.peaks import Peak

MATTERS = 0.15  # a doubt needs a look if it could move a result by more than this share of it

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
            f"Signal like its own is left over at {at}: a split or overloaded peak, or an isomer.",
            f"{at} 处有与其相似的信号未得到解释：可能是峰分叉、柱过载或异构体。",
        )
    times = figure(one.figure, 3)
    if one.flag == IdentityFlag.PEAK_SHAPE:
        return say(
            f"For its height, its peak is {times} times as broad as it should be here: it may hold a second substance, "
            "or its height may no longer stand for its area.",
            f"就峰高而言，该峰的宽度为应有值的 {times} 倍：可能含有另一物质，或峰高已不能代表峰面积。",
        )
    return say(
        f"The integrated area is {times} times that of the fitted peak: the baseline or the bounds may be wrong.",
        f"积分面积为拟合峰的 {times} 倍：基线或起止点可能有误。",
    )
