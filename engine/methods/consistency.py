"""Faults of a method that no single key shows."""

import re
from collections.abc import Iterator

from engine import units
from engine.message import concat, say, zh
from engine.methods.schema import TIC, ByMatrix, Compound, Method
from engine.terms.roles import Role
from engine.text import fold_unit, nearest
from ions.masses import nominal

# The keys of [result] that each formula always reads.
_NEEDED_BY_FORMULA = {
    "extract": ("mass_g", "extract_ml"),
    "headspace": ("mass_g",),
    "gas": ("gas_volume_m3", "extract_ml"),
    "water": (),
}
LEVEL_NEEDS_RANGE = say(
    "baseline: a level baseline lies under a range, so it needs between.",
    "baseline：水平基线用于区间积分，须同时给出 between。",
)


def cas_is_valid(cas: str) -> bool:
    """Whether a CAS number has the right form and check digit."""
    match = re.fullmatch(r"([0-9]{2,7})-([0-9]{2})-([0-9])", cas)
    if not match:
        return False
    digits = match[1] + match[2]
    weighted_sum = sum(place * int(digit) for place, digit in enumerate(reversed(digits), 1))
    return weighted_sum % 10 == int(match[3])


def inconsistencies(method: Method) -> Iterator[str]:
    """Each fault, as "key: cause"."""
    standards = [compound.id for compound in method.compounds if compound.role == Role.INTERNAL_STANDARD]
    for compound in method.compounds:
        faults = _of_compound(compound, method, standards)
        for fault in (*faults, *_of_range(compound, method), *_of_estimate(compound, method)):
            yield concat(say(f"compound {compound.id}, ", f"化合物 {compound.id}，"), fault)
    if all(compound.role == Role.INTERNAL_STANDARD for compound in method.compounds):
        yield say("compound: the method has only internal standards.", "compound：方法中只有内标。")
    yield from _of_sums(method)
    if method.integration.baseline == "level" and not any(compound.between for compound in method.compounds):
        yield concat("integration.", LEVEL_NEEDS_RANGE)
    if method.calibration.origin == "force" and set(method.calibration.models) == {"mean_rrf"}:
        yield say(
            'calibration.origin: it applies to a line or a quadratic. Add "linear" to models.',
            'calibration.origin：仅适用于线性或二次曲线。请在 models 中加入 "linear"。',
        )
    if method.detector == "fid" and method.tune:
        yield say("tune: an FID has no tune.", "tune：FID 没有调谐检查。")
    fewest_points, most_points = method.qc.surrogate.chart_points
    if fewest_points > most_points:
        yield say(
            "qc.surrogate.chart_points: the smaller number must come first.",
            "qc.surrogate.chart_points：较小的数应写在前面。",
        )
    for fault in _of_formula(method):
        yield concat("result.", fault)


def _of_compound(compound: Compound, method: Method, standards: list[str]) -> Iterator[str]:
    if method.detector == "ms" and compound.quant_ion is None:
        yield say("quant_ion: an MS method needs it.", "quant_ion：质谱方法必须给出。")
    if method.detector == "fid" and (compound.quant_ion or compound.qualifiers or compound.quantify_on):
        yield say("quant_ion: an FID has no ions.", "quant_ion：FID 没有离子。")
    ions = compound.nominal_ions
    if len(set(ions)) < len(ions):
        yield say("qualifiers: an ion is listed twice.", "qualifiers：有离子重复。")
    if compound.quantify_on and nominal(compound.quantify_on) not in ions:
        yield say("quantify_on: it must be one of the qualifiers.", "quantify_on：必须是辅助离子之一。")
    if compound.cas and not cas_is_valid(compound.cas):
        yield say(
            f"cas: {compound.cas} is not a CAS number; its form or check digit is wrong.",
            f"cas：{compound.cas} 不是有效的 CAS 号，格式或校验位有误。",
        )
    if compound.role == Role.INTERNAL_STANDARD:
        if compound.amount is None:
            yield say(
                "amount: an internal standard needs its amount in the vial.", "amount：内标必须给出其在进样瓶中的量。"
            )
        if compound.internal_standard:
            yield say(
                "internal_standard: an internal standard cannot have one.", "internal_standard：内标不能再有内标。"
            )
    elif compound.internal_standard and compound.internal_standard not in standards:
        closest = nearest(compound.internal_standard, standards)
        if closest:
            hint = say(f"Did you mean {closest}?", f"是否应为 {closest}？")
        else:
            hint = say('No compound has role = "internal_standard".', '没有化合物的 role 为 "internal_standard"。')
        yield say(
            f"internal_standard: {compound.internal_standard} is not an internal standard of this method. {hint}",
            f"internal_standard：{compound.internal_standard} 不是本方法的内标。{zh(hint)}",
        )
    # A fault of the method's own formula is told once, and not again for each compound.
    if compound.mdl_for and method.result.formula and not any(_of_formula(method)):
        printed = method.model_copy(update={"result": method.result.model_copy(update=dict(compound.mdl_for))})
        for fault in _of_formula(printed):
            yield concat("mdl_for.", fault)
    if compound.role == Role.TARGET and compound.amount is not None:
        yield say(
            "amount: a target's amount comes from the sheet's level; use factor to scale it.",
            "amount：目标物的量取自样品表的浓度；如需换算请用 factor。",
        )


def _of_range(compound: Compound, method: Method) -> Iterator[str]:
    if compound.quant_ion == TIC and compound.quantify_on:
        yield say("quantify_on: give that ion as quant_ion instead.", "quantify_on：请直接把该离子填为 quant_ion。")
    if compound.between is None:
        if compound.integration and compound.integration.baseline == "level":
            yield concat("integration.", LEVEL_NEEDS_RANGE)
        return
    if compound.role == Role.INTERNAL_STANDARD:
        yield say("between: an internal standard must be one peak.", "between：内标必须是单个峰。")
    if (compound.response or method.calibration.response) == "height":
        yield say(
            'between: a range has no height. Give it response = "area".',
            'between：区间没有峰高。请设 response = "area"。',
        )
    single_peaks = [other.id for other in method.compounds if other.between is None]
    markers = [end for end in compound.between if isinstance(end, str)]
    for marker in markers:
        if marker not in single_peaks:
            closest = nearest(marker, single_peaks)
            hint = say(f" Did you mean {closest}?", f"是否应为 {closest}？") if closest else ""
            yield say(
                f"between: {marker} is not a compound of one peak in this method.{hint}",
                f"between：{marker} 不是本方法中的单峰化合物。{zh(hint)}",
            )
    if len(set(markers)) == 1:
        yield say("between: the two markers must differ.", "between：两个标记物不能相同。")


def _of_estimate(compound: Compound, method: Method) -> Iterator[str]:
    if compound.calibrate_as is None:
        return
    lenders = {
        other.id: other
        for other in method.compounds
        if other.role != Role.INTERNAL_STANDARD and other.calibrate_as is None
    }
    lender = lenders.get(compound.calibrate_as)
    if compound.role != Role.TARGET:
        yield say("calibrate_as: only a target can be estimated.", "calibrate_as：只有目标物可以估算。")
    elif lender is None:
        closest = nearest(compound.calibrate_as, lenders)
        hint = say(f" Did you mean {closest}?", f"是否应为 {closest}？") if closest else ""
        yield say(
            f"calibrate_as: {compound.calibrate_as} is not a compound with a curve of its own.{hint}",
            f"calibrate_as：{compound.calibrate_as} 不是有自身曲线的化合物。{zh(hint)}",
        )
    elif (compound.internal_standard or None) != (lender.internal_standard or None):
        standard = lender.internal_standard or say("none", "无")
        yield say(
            f"internal_standard: to be read on the curve of {lender.id}, it needs the same one ({standard}).",
            f"internal_standard：借用 {lender.id} 的曲线时，内标须与之相同（{zh(standard)}）。",
        )
    elif (compound.response or method.calibration.response) != (lender.response or method.calibration.response):
        yield say(f"response: it must be that of {lender.id}.", f"response：须与 {lender.id} 相同。")
    if compound.rt_min is None and compound.between is None:
        yield say(
            "rt_min: with calibrate_as no standard shows where it elutes, so give its time.",
            "rt_min：使用 calibrate_as 时无法从标准系列得知其位置，请给出保留时间。",
        )


def _of_water(method: Method) -> Iterator[str]:
    rule = method.result
    is_mass = fold_unit(method.amount_unit) in units.UG
    if (rule.extract_ml or is_mass or rule.subtract_blank) and not rule.volume_ml:
        yield say("volume_ml: the water formula needs a default.", "volume_ml：water 公式需要其默认值。")
    if rule.extract_ml and is_mass:
        yield say(
            "extract_ml: with an extract, amount_unit must be a concentration.",
            "extract_ml：有提取液时，amount_unit 应为浓度单位。",
        )
    spikes = (method.qc.matrix_spike, method.qc.blank_spike, method.qc.reference_material)
    if any(spike and isinstance(spike.recovery_pct, ByMatrix) for spike in spikes):
        yield say(
            "formula: limits for soil and sediment do not fit water. Give each recovery_pct as one pair.",
            "formula：土壤和沉积物的限值不适用于水样。各 recovery_pct 请只给一组限值。",
        )


def _of_formula(method: Method) -> Iterator[str]:
    rule = method.result
    amount_unit = fold_unit(method.amount_unit)
    if rule.formula is None:
        if rule.unit and fold_unit(rule.unit) != amount_unit:
            yield say(
                "unit: without a formula, results are in amount_unit.",
                "unit：没有计算公式时，结果的单位即 amount_unit。",
            )
        return
    needed = list(_NEEDED_BY_FORMULA[rule.formula])
    if rule.formula == "headspace":
        if amount_unit in units.UG_PER_ML:
            needed.append("vial_ml")
        if rule.aliquot_ml is not None:
            needed.append("extract_ml")
    if rule.formula == "water":
        yield from _of_water(method)
    for key in needed:
        if getattr(rule, key) is None:
            yield say(
                f"{key}: the {rule.formula} formula needs a default.", f"{key}：{rule.formula} 公式需要其默认值。"
            )
    if amount_unit not in units.UG_PER_ML and not (rule.formula in ("headspace", "water") and amount_unit in units.UG):
        yield say(
            f'formula: it cannot convert amount_unit "{method.amount_unit}". Use one such as µg/ml or µg/L.',
            f"formula：无法换算 amount_unit“{method.amount_unit}”。请使用 µg/ml、µg/L 等单位。",
        )
    known = {"gas": units.UG_PER_M3, "water": units.UG_PER_ML}.get(rule.formula, units.UG_PER_G)
    if fold_unit(rule.unit) not in known:
        yield say(
            f"unit: the {rule.formula} formula gives one of {', '.join(known)}.",
            f"unit：{rule.formula} 公式的单位应为 {', '.join(known)} 之一。",
        )


def _of_sums(method: Method) -> Iterator[str]:
    targets = {compound.id: compound for compound in method.compounds if compound.role == Role.TARGET}
    ids = [compound.id for compound in method.compounds] + [total.id for total in method.sums]
    for total in method.sums:
        if ids.count(total.id) > 1:
            yield say(f"sum {total.id}: that id is taken.", f"sum {total.id}：该 id 已被使用。")
        for id_ in total.of:
            if id_ not in targets:
                closest = nearest(id_, targets)
                yield say(
                    f"sum {total.id}, of: {id_} is not a target. Did you mean {closest}?",
                    f"sum {total.id}，of：{id_} 不是目标物。是否应为 {closest}？",
                )
            elif total.non_detects != "zero" and targets[id_].mdl is None:
                yield say(
                    f"sum {total.id}, non_detects: {id_} has no mdl.",
                    f"sum {total.id}，non_detects：{id_} 没有检出限。",
                )
