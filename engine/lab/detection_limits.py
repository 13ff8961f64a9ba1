"""A lab's own detection limits from replicate spikes: t × s at 99 %, as HJ 168-2020 A.1.1."""

import json
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from pathlib import Path
from typing import Any

import tomli_w

from engine.errors import GcquantError
from engine.message import say
from engine.methods.load import built_in, method_table
from engine.methods.schema import Method, PreparationKeys
from engine.quant.preparation import default_factor, preparation
from engine.sheet.row import Row
from engine.store.results_json import load_results
from engine.terms.roles import Role
from engine.terms.run_types import RunType
from ions.flags import IdentityFlag
from peakpick.flags import PeakFlag

FEWEST_REPLICATES = 7  # HJ 168 asks for at least seven replicates
CONFIDENCE = 0.99  # one-sided
FIGURES = 2  # significant figures of a limit, which is rounded up
# HJ 168's test of the spike level: the lowest and the highest multiple of the limit, and the share of the compounds
# whose mean must lie between the two.
SPIKE_TEST = ((3, 5, 0.5), (1, 10, 0.9), (0, 20, 1.0))
UNCONFIRMED = frozenset({PeakFlag.WEAK, IdentityFlag.RETENTION, IdentityFlag.ION_RATIO})


@dataclass(frozen=True)
class DetectionLimit:
    """For the method's default preparation. `mdl` is None where the replicates do not give one, and `note` says why."""

    compound: str
    mdl: Decimal | None
    note: str
    times: float = 0.0  # the replicates' mean over the limit


def _replicates(rows: tuple[Row, ...], where: Path) -> list[Row]:
    """The lowest set of blank spikes, or else of spikes of one sample, that had the same amount added."""
    groups: dict[tuple[bool, float, str], list[Row]] = {}
    for row in rows:
        if row.type in (RunType.LCS, RunType.MS, RunType.MSD) and row.spike_ug:
            groups.setdefault((row.type != RunType.LCS, row.spike_ug, row.parent or ""), []).append(row)
    for key in sorted(groups):
        if len(groups[key]) >= FEWEST_REPLICATES:
            return groups[key]
    raise GcquantError(
        say(
            f"{where}: a detection limit needs {FEWEST_REPLICATES} or more lcs rows with the same spike_ug.",
            f"{where}：计算检出限需要至少 {FEWEST_REPLICATES} 行加标量相同的空白加标（lcs）。",
        )
    )


def _limit(compound: str, values: list[float], lost: int, unit: str) -> DetectionLimit:
    from scipy.special import stdtrit

    if lost or len(values) < FEWEST_REPLICATES:
        english = f"no limit: only {len(values)} replicates have a confirmed peak; spike higher"
        cause = say(english, f"无法计算：仅 {len(values)} 份有确认的峰，请提高加标量")
        return DetectionLimit(compound=compound, mdl=None, note=cause)
    mean, sd = statistics.fmean(values), statistics.stdev(values)
    if sd == 0:
        cause = say("no limit: the replicates are identical", "无法计算：各份结果完全相同")
        return DetectionLimit(compound=compound, mdl=None, note=cause)
    t = float(stdtrit(len(values) - 1, CONFIDENCE))  # Student's t
    times = mean / (t * sd)
    exact = Decimal(f"{t * sd:.12g}")  # twelve figures, so that a binary rounding error is not rounded up
    mdl = exact.quantize(Decimal(1).scaleb(exact.adjusted() - FIGURES + 1), ROUND_CEILING)
    note = f"n = {len(values)}, mean = {mean:.4g} {unit}, s = {sd:.4g}, t = {t:.3f}, t × s = {t * sd:.4g}"
    if not 1 <= times <= 10:
        note += say(f". CHECK: the mean is {times:.1f} times the limit", f"。请注意：均值为检出限的 {times:.1f} 倍")
    return DetectionLimit(compound=compound, mdl=mdl, note=note, times=times)


def _test_spike_level(limits: Sequence[DetectionLimit]) -> tuple[str, str] | None:
    """If HJ 168's test fails: the method's `mdl_spike`, by the side on which more compounds lie, and the message."""
    times = [limit.times for limit in limits if limit.mdl]
    for low, high, share in SPIKE_TEST:
        under, over = sum(multiple < low for multiple in times), sum(multiple > high for multiple in times)
        count = len(times) - under - over
        if count < share * len(times):
            way = say("higher", "提高") if under > over else say("lower", "降低")
            return "too_low" if under > over else "too_high", say(
                f"The spike level fails HJ 168: {count} of {len(times)} compounds are at {low} to {high} times "
                f"their limit, and {share:.0%} must be ({under} are under, {over} over). Repeat with a {way} spike. "
                "Until then, a batch under these limits gets a warning.",
                f"加标浓度不符合 HJ 168：{len(times)} 种化合物中有 {count} 种在检出限的 {low}～{high} 倍，"
                f"要求至少 {share:.0%}（{under} 种偏低，{over} 种偏高）。请{way.zh}加标浓度重新测定。"
                "在此之前，使用这些检出限的批次均会有警告。",
            )
    return None


def spike_level_fault(limits: Sequence[DetectionLimit]) -> str:
    """Why the replicates must be repeated at another level, or nothing."""
    failure = _test_spike_level(limits)
    return failure[1] if failure else ""


def detection_limits(out: Path) -> tuple[list[DetectionLimit], str]:
    """The limits from a processed batch, rounded up to two figures, and a method file that holds them."""
    stored = load_results(out)
    method = stored.method
    replicates = {row.file: row for row in _replicates(stored.rows, out)}
    scale = {file: default_factor(method) / preparation(method, row).wet_factor for file, row in replicates.items()}
    found: dict[str, list[dict[str, Any]]] = {}
    for result in stored.results:
        if result["file"] in replicates and result["role"] == Role.TARGET:
            found.setdefault(result["compound"], []).append(result)
    limits = []
    for compound, results in found.items():
        sound = [
            result
            for result in results
            if result["result"] is not None and UNCONFIRMED.isdisjoint(result["flags"].split(";"))
        ]
        values = [result["result"] * scale[result["file"]] for result in sound]
        limits.append(_limit(compound, values, len(results) - len(sound), method.result.unit or method.amount_unit))
    notes = [
        say(
            f"Detection limits from {len(replicates)} replicate spikes.",
            f"由 {len(replicates)} 份平行加标样得到的检出限。",
        ),
        spike_level_fault(limits),
    ]
    notes += [f"{json.dumps(limit.compound, ensure_ascii=False)}: {limit.note}" for limit in limits]
    return limits, "".join(f"# {note}\n" for note in notes if note) + tomli_w.dumps(_with_limits(method, limits))


def _with_limits(method: Method, limits: Sequence[DetectionLimit]) -> dict[str, Any]:
    """An unchanged standard is extended. Any other method is written out whole, so that nothing of it is lost."""
    mdls = {limit.compound: Decimal(f"{limit.mdl:f}") for limit in limits if limit.mdl}
    failure = _test_spike_level(limits)
    spike = {"mdl_spike": failure[0]} if failure else {}
    if method.based_on and method_table(method) == method_table(built_in(method.based_on)):
        return {
            "format": 1,
            "extends": method.based_on,
            **({"result": spike} if spike else {}),
            "compound": [{"id": compound_id, "mdl": mdl} for compound_id, mdl in mdls.items()],
        }
    table = method.model_dump(by_alias=True, exclude_none=True)
    if len(mdls) == len(limits):  # no limit of an earlier, failed study is left
        table["result"].pop("mdl_spike", None)
    table["result"] |= spike
    default_preparation = {
        key: getattr(method.result, key) for key in PreparationKeys.model_fields if getattr(method.result, key)
    }
    for compound, entry in zip(method.compounds, table["compound"], strict=True):
        if compound.integration:
            entry["integration"] = compound.integration.model_dump(exclude_unset=True)
        if compound.id in mdls:
            entry["mdl"] = mdls[compound.id]
            if compound.mdl_for:
                entry["mdl_for"] = default_preparation
    return table
