"""Where one method differs from another, and whether it is the looser for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from engine.message import say
from engine.methods.load import built_in, method_table
from engine.methods.schema import Method, PreparationKeys

UNREPORTED = {
    "id",
    "name",
    "name_zh",
    "standard",
    "rulings",
    "based_on",
    "clause",
    "repeatability_clause",
    "mdl_for",
    "confirm_ions",
    "format",
}
THE_LABS_OWN = {
    *("levels", "response", "quantify_on", "rt_min", "relative_retention", "lookalikes", "cas_aliases", "integration"),
    *("amount", "amount_unit", "factor", "internal_standard", "surrogate_ug", "mdl_on_dry_mass", "weight"),
    *PreparationKeys.model_fields,
}
SMALLER_IS_STRICTER = {
    *(
        "retention_limit",
        "retention_floor_min",
        "ratio_tolerance_pct",
        "threshold_pct",
        "min_snr",
        "rsd_max_pct",
        "mdl",
    ),
    *("level_error_warn_pct", "every", "every_h", "deviation_pct", "pair_deviation_pct", "rt_shift_min", "chart_sd"),
    *(
        "sample_days",
        "frozen_days",
        "extract_days",
        "longest_pause_h",
        "mistyped_level_pct",
        "unusual_factor",
        "rerun_deviation_pct",
    ),
    *("may_equal", "calibration_counts", "follow_internal_standard"),
}
LARGER_IS_STRICTER = {
    *("min_levels", "r_min", "count", "advised", "quadratic_min_levels", "largest", "least_spike_share"),
    *("first", "last", "not_adjacent", "blank_required", "with_surrogates", "blank_for_each_route"),
}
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
        was, now = ({entry["id"]: entry for entry in entries} for entries in (was, now))
        orders = [[id_ for id_ in one if id_ in other] for one, other in ((was, now), (now, was))]
        if orders[0] != orders[1]:
            yield Difference((*path, "order"), *orders)
    if isinstance(was, dict) and isinstance(now, dict):
        for name in was | now:
            yield from differences(was.get(name), now.get(name), (*path, name))
    elif was != now:
        yield Difference(path, was, now)


def shown(value: Any) -> str:
    """One side of a difference."""
    if value is None or isinstance(value, dict):
        return say("absent", "无") if value is None else say("present", "有")
    if isinstance(value, list):
        return f"[{', '.join(shown(one) for one in value)}]"
    return f"{value:g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)


def deviations(method: Method) -> list[tuple[Difference, bool]]:
    """Each difference from the standard that a method extends or was copied from, and whether it asks for less."""
    if not method.based_on:
        return []
    standard = method_table(built_in(method.based_on))
    found = differences(standard, method_table(method))
    return [
        (one, _is_looser(one, standard))
        for one in found
        if one.path[-1] not in UNREPORTED and one.path[0] not in ("sum", "report")
    ]


def _inside(now: Any, was: Any) -> bool:
    spans = [list(side.values()) if isinstance(side, dict) else [side] for side in (now, was)]
    return all(b[0] <= a[0] and a[1] <= b[1] for a in spans[0] for b in spans[1])


def _is_looser(difference: Difference, standard: dict[str, Any]) -> bool:
    """What is not known to be stricter, or to be the lab's own affair, counts as looser."""
    path, name, was, now = difference.path, difference.path[-1], difference.was, difference.now
    if path[0] == "compound" and len(path) == 2:
        return now is None
    if path[0] not in ("qc", "release") and THE_LABS_OWN & {path[0], name, *path[2:]}:
        return False
    if path == ("qc", "surrogate", "recovery_pct") and was is None:  # it takes the place of the chart
        return not _inside(now, standard["qc"]["matrix_spike"]["recovery_pct"])
    if was is None or now is None:
        return now is None or name == "frozen_days"
    if name in SPANS:
        return not _inside(now, was)
    if name in SMALLER_IS_STRICTER | LARGER_IS_STRICTER:
        return float(now) > float(was) if name in SMALLER_IS_STRICTER else float(now) < float(was)
    if name in ("models", "qualifiers"):
        return not (set(now) <= set(was) if name == "models" else set(now) >= set(was))
    return (name, now) not in (("limit", "mdl"), ("molecular_ion", True))
