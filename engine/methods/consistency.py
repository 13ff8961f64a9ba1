"""Faults of a method that no single key shows."""

import re
from collections.abc import Iterator

from engine import units
from engine.message import concat
from engine.methods.schema import Compound, Method
from engine.text import fold_unit, nearest


def cas_is_valid(cas: str) -> bool:
    """Whether a CAS number has the right form and check digit."""
    match = re.fullmatch(r"([0-9]{2,7})-([0-9]{2})-([0-9])", cas)
    return bool(match) and sum(k * int(d) for k, d in enumerate(reversed(cas[:-2].replace("-", "")), 1)) % 10 == int(
        cas[-1]
    )


def inconsistencies(method: Method) -> Iterator[str]:
    """Each fault, as "key: cause"."""
    for compound in method.compounds:
        yield from (f"compound {compound.id}, {fault}" for fault in _of_compound(compound, method))
    if all(compound.role == "internal_standard" for compound in method.compounds):
        yield "compound: the method has only internal standards."
    if method.detector == "fid" and method.tune:
        yield "tune: an FID has no tune."
    if method.qc.surrogate.chart_points[0] > method.qc.surrogate.chart_points[1]:
        yield "qc.surrogate.chart_points: the smaller number must come first."
    yield from (f"result.{fault}" for fault in _of_formula(method))


def _of_compound(compound: Compound, method: Method) -> Iterator[str]:
    standards = [other.id for other in method.compounds if other.role == "internal_standard"]
    if method.detector == "ms" and compound.quant_ion is None:
        yield "quant_ion: an MS method needs it."
    if method.detector == "fid" and (compound.quant_ion or compound.qualifiers or compound.quantify_on):
        yield "quant_ion: an FID has no ions."
    if len({compound.quant_ion, *compound.qualifiers}) <= len(compound.qualifiers):
        yield "qualifiers: an ion is listed twice."
    if compound.quantify_on not in (None, compound.quant_ion, *compound.qualifiers):
        yield "quantify_on: it must be one of the qualifiers."
    if compound.cas and not cas_is_valid(compound.cas):
        yield f"cas: {compound.cas} is not a CAS number; its form or check digit is wrong."
    if compound.role == "internal_standard":
        if compound.amount is None:
            yield "amount: an internal standard needs its amount in the vial."
        if compound.internal_standard:
            yield "internal_standard: an internal standard cannot have one."
    elif compound.internal_standard and compound.internal_standard not in standards:
        closest = nearest(compound.internal_standard, standards)
        hint = f"Did you mean {closest}?" if closest else 'No compound has role = "internal_standard".'
        yield f"internal_standard: {compound.internal_standard} is not an internal standard of this method. {hint}"
    if compound.mdl_for and method.result.formula:
        printed = method.model_copy(update={"result": method.result.model_copy(update=dict(compound.mdl_for))})
        yield from (concat("mdl_for.", fault) for fault in _of_formula(printed) if not any(_of_formula(method)))
    if compound.role == "target" and compound.amount is not None:
        yield "amount: a target's amount comes from the sheet's level; use factor to scale it."


def _of_formula(method: Method) -> Iterator[str]:
    rule, amount_unit = method.result, fold_unit(method.amount_unit)
    if rule.formula is None:
        if rule.unit and fold_unit(rule.unit) != amount_unit:
            yield "unit: without a formula, results are in amount_unit."
        return
    needed = {"extract": ["mass_g", "extract_ml"], "headspace": ["mass_g"], "gas": ["gas_volume_m3", "extract_ml"]}[
        rule.formula
    ]
    if rule.formula == "headspace":
        needed += ["vial_ml"] * (amount_unit in units.UG_PER_ML) + ["extract_ml"] * (rule.aliquot_ml is not None)
    yield from (f"{key}: the {rule.formula} formula needs a default." for key in needed if getattr(rule, key) is None)
    if amount_unit not in units.UG_PER_ML and not (rule.formula == "headspace" and amount_unit in units.UG):
        yield f'formula: it cannot convert amount_unit "{method.amount_unit}". Use one such as µg/ml or µg/L.'
    known = units.UG_PER_M3 if rule.formula == "gas" else units.UG_PER_G
    if fold_unit(rule.unit) not in known:
        yield f"unit: the {rule.formula} formula gives one of {', '.join(known)}."
