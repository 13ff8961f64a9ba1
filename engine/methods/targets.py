"""A method, in the terms of the layers that find and confirm peaks."""

from collections.abc import Mapping

from engine.methods.schema import Method
from ions.identify.windows import IonRule
from ions.plan import NO_ION, Integration, RetentionRule, Target


def targets_of(method: Method, pins_min: Mapping[str, float] | None = None) -> tuple[Target, ...]:
    """The compounds. `pins_min` are places at which a person has pointed."""
    pins_min = pins_min or {}
    return tuple(
        Target(
            compound.id,
            compound.quant_ion or NO_ION,
            compound.qualifiers,
            compound.quantify_on or compound.quant_ion or NO_ION,
            compound.molecular_ion,
            compound.role == "internal_standard",
            compound.internal_standard or None,
            compound.amount,
            compound.factor,
            pins_min.get(compound.id, compound.rt_min),
            compound.id in pins_min,
            compound.relative_retention,
            compound.lookalikes,
            Integration(
                **method.integration.model_dump()
                | (compound.integration.model_dump(exclude_unset=True) if compound.integration else {})
            ),
        )
        for compound in method.compounds
    )


def retention_rule(method: Method) -> RetentionRule:
    """The retention window."""
    keys = method.identification
    return RetentionRule(keys.retention, keys.retention_limit, keys.retention_floor_min)


def ion_rule(method: Method) -> IonRule:
    """The ion-ratio windows."""
    keys = method.identification
    absolute = keys.ratio_tolerance == "absolute"
    return IonRule(keys.ions, keys.threshold_pct, keys.largest, keys.molecular_ion, keys.ratio_tolerance_pct, absolute)
