"""A method, in the terms of the layers that find and confirm peaks."""

from collections.abc import Mapping
from typing import Any

from engine.methods.schema import TIC, Compound, Method
from engine.terms.roles import Role
from ions.groups.steps import Groups
from ions.identify.windows import IonRule
from ions.masses import nominal
from ions.plan import NO_ION, Integration, RetentionRule, Target


def targets_of(method: Method, pins_min: Mapping[str, float] | None = None) -> tuple[Target, ...]:
    """The compounds. `pins_min` are places at which a person has pointed."""
    pins_min = pins_min or {}
    return tuple(
        Target(
            id=compound.id,
            quant_ion=compound.ion or NO_ION,
            qualifiers=compound.qualifier_ions,
            lead_ion=nominal(compound.quantify_on or compound.ion or NO_ION),
            molecular_ion=nominal(compound.molecular_ion) if compound.molecular_ion else None,
            masses=tuple(ion for ion in (compound.quant_ion, *compound.qualifiers) if isinstance(ion, float)),
            is_internal_standard=compound.role == Role.INTERNAL_STANDARD,
            internal_standard=compound.internal_standard or None,
            constant=compound.amount,
            factor=compound.factor,
            rt_min=pins_min.get(compound.id, compound.rt_min),
            pinned=compound.id in pins_min,
            relative_retention=compound.relative_retention,
            lookalikes=compound.lookalikes,
            integration=_integration(compound, method),
        )
        for compound in method.compounds
    )


def groups_of(method: Method) -> Groups:
    """The ranges and the total-ion peaks."""
    ranges = {compound.id: compound.between for compound in method.compounds if compound.between}
    return Groups(
        between=ranges,
        level_baseline=[
            compound.id for compound in method.compounds if _integration_keys(compound, method)["baseline"] == "level"
        ],
        on_total=tuple(
            compound.id for compound in method.compounds if compound.quant_ion == TIC and compound.id not in ranges
        ),
        added=tuple(compound.id for compound in method.compounds if compound.role != Role.TARGET),
        without_standard=[compound.id for compound in method.compounds if compound.calibrate_as],
        doubt_the_ions=not method.based_on,  # a standard has settled which peak each of its compounds is
    )


def _integration(compound: Compound, method: Method) -> Integration:
    keys = _integration_keys(compound, method)
    del keys["baseline"]  # of a range, and not of a peak
    return Integration(**keys)


def _integration_keys(compound: Compound, method: Method) -> dict[str, Any]:
    """The method's keys, except those that the compound gives itself."""
    keys = method.integration.model_dump()
    if compound.integration:
        keys |= compound.integration.model_dump(exclude_unset=True)
    return keys


def retention_rule(method: Method) -> RetentionRule:
    """The retention window."""
    keys = method.identification
    return RetentionRule(kind=keys.retention, limit=keys.retention_limit, floor_min=keys.retention_floor_min)


def ion_rule(method: Method) -> IonRule:
    """The ion-ratio windows."""
    keys = method.identification
    return IonRule(
        decide=keys.ions,
        threshold_pct=keys.threshold_pct,
        largest=keys.largest,
        molecular_ion=keys.molecular_ion,
        tolerance_pct=keys.ratio_tolerance_pct,
        absolute=keys.ratio_tolerance == "absolute",
    )
