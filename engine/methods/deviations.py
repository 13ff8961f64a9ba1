"""Where one method differs from another, and whether it is the looser for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from engine.message import say
from engine.methods.load import built_in, method_table
from engine.methods.schema import Method, PreparationKeys

# Keys that only describe a method, and are no deviation from a standard.
UNREPORTED = {
    "id",
    "name",
    "name_zh",
    "standard_zh",
    "standard",
    "rulings",
    "based_on",
    "clause",
    "repeatability_clause",
    "mdl_for",
    "mdl_spike",
    "confirm_ions",
    "format",
}
# Keys that the standards leave to the lab.
LEFT_TO_THE_LAB = {
    "levels",
    "response",
    "quantify_on",
    "rt_min",
    "relative_retention",
    "lookalikes",
    "cas_aliases",
    "integration",
    "amount",
    "amount_unit",
    "factor",
    "internal_standard",
    "surrogate_ug",
    "mdl_on_dry_mass",
    "weight",
    *PreparationKeys.model_fields,
}
# Of a key that is true or false, false is the smaller.
SMALLER_IS_STRICTER = {
    "retention_limit",
    "retention_floor_min",
    "ratio_tolerance_pct",
    "threshold_pct",
    "min_snr",
    "rsd_max_pct",
    "mdl",
    "level_error_warn_pct",
    "every",
    "every_h",
    "deviation_pct",
    "pair_deviation_pct",
    "rt_shift_min",
    "chart_sd",
    "sample_days",
    "frozen_days",
    "extract_days",
    "longest_pause_h",
    "mistyped_level_pct",
    "unusual_factor",
    "rerun_deviation_pct",
    "may_equal",
    "calibration_counts",
    "follow_internal_standard",
}
LARGER_IS_STRICTER = {
    "min_levels",
    "r_min",
    "count",
    "advised",
    "quadratic_min_levels",
    "largest",
    "least_spike_share",
    "first",
    "last",
    "not_adjacent",
    "blank_required",
    "with_surrogates",
    "blank_for_each_route",
}
# Pairs of limits, of which the narrower is the stricter.
SPANS = {"recovery_pct", "warn_pct", "area_pct", "area_warn_pct", "aliquot_ml", "soil", "sediment"}


@dataclass(frozen=True)
class Difference:
    """One key, by its path. None stands for a key or table that is absent."""

    path: tuple[str, ...]
    was: Any
    now: Any

    @property
    def key(self) -> str:
        """As a method file would spell it."""
        return ".".join(self.path)


def differences(was: Any, now: Any, path: tuple[str, ...] = ()) -> Iterator[Difference]:
    """Between two methods as plain data."""
    if path == ("compound",):
        was = {entry["id"]: entry for entry in was}
        now = {entry["id"]: entry for entry in now}
        order_was = [id_ for id_ in was if id_ in now]
        order_now = [id_ for id_ in now if id_ in was]
        if order_was != order_now:
            yield Difference(path=(*path, "order"), was=order_was, now=order_now)
    if isinstance(was, dict) and isinstance(now, dict):
        for name in was | now:
            yield from differences(was.get(name), now.get(name), (*path, name))
    elif was != now:
        yield Difference(path=path, was=was, now=now)


def shown(value: Any) -> str:
    """One side of a difference."""
    if value is None:
        return say("none", "无")
    if isinstance(value, dict):
        return say("present", "有")
    if isinstance(value, list):
        return f"[{', '.join(shown(item) for item in value)}]"
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)


def deviations(method: Method) -> list[tuple[Difference, bool]]:
    """Each difference from the standard that a method extends or was copied from, and whether it asks for less."""
    if not method.based_on:
        return []
    standard = method_table(built_in(method.based_on))
    return [
        (difference, _is_looser(difference, standard))
        for difference in differences(standard, method_table(method))
        if difference.path[-1] not in UNREPORTED and difference.path[0] not in ("sum", "report")
    ]


def _spans(limits: Any) -> list[list[float]]:
    """A pair of limits, or one for each matrix, as a list of pairs."""
    return list(limits.values()) if isinstance(limits, dict) else [limits]


def _is_within(now: Any, was: Any) -> bool:
    return all(
        was_low <= now_low and now_high <= was_high
        for now_low, now_high in _spans(now)
        for was_low, was_high in _spans(was)
    )


def _is_looser(difference: Difference, standard: dict[str, Any]) -> bool:
    """What is not known to be stricter, or to be left to the lab, counts as looser."""
    path, was, now = difference.path, difference.was, difference.now
    section, key = path[0], path[-1]
    if section == "compound" and len(path) == 2:  # a whole compound: it is looser to leave one out
        return now is None
    if section not in ("qc", "release") and LEFT_TO_THE_LAB & {section, key, *path[2:]}:
        return False
    if path == ("qc", "surrogate", "recovery_pct") and was is None:
        # Fixed limits take the place of the control chart, and are held against those of a matrix spike.
        return not _is_within(now, standard["qc"]["matrix_spike"]["recovery_pct"])
    if now is None:
        return True
    if was is None:  # an added rule is stricter, except a longer holding time for frozen samples
        return key == "frozen_days"
    if key in SPANS:
        return not _is_within(now, was)
    if key in SMALLER_IS_STRICTER:
        return float(now) > float(was)
    if key in LARGER_IS_STRICTER:
        return float(now) < float(was)
    if key == "models":
        return not set(now) <= set(was)
    if key == "qualifiers":
        return not set(now) >= set(was)
    return (key, now) not in (("limit", "mdl"), ("molecular_ion", True))
