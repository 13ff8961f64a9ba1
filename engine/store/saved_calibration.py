"""calibration.json: curves, retention and reference spectra, with the method that they were made under."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from engine import limits
from engine.errors import GcquantError
from engine.message import concat, in_language, say, zh
from engine.methods.deviations import differences, shown
from engine.methods.load import method_table, parse_method
from engine.methods.qualifiers import awaiting_qualifiers, with_qualifiers
from engine.methods.schema import Method
from engine.methods.targets import groups_of, retention_rule, targets_of
from engine.records.standards import Standards
from engine.records.tune import TuneRun
from engine.text import read_limited
from engine.version import __version__
from ions.plan import NO_ION

FORMAT = 3
# Keys of a method that have no bearing on its curves.
NO_BEARING = {"rulings", "name_zh", "standard_zh", "sum", "report", "confirm_ions", "mdl_spike"}
# Keys that version 1 lacks, or in which the built-in methods and the defaults have moved on from what it recorded.
SINCE_VERSION_1 = {
    "release",
    "based_on",
    "mdl_for",
    "water_content_of",
    "mdl_on_dry_mass",
    "weak_baseline",
    "lookalikes",
}
SINCE_VERSION_2 = {"qc.blank.every_h"}
MOST_DIFFERENCES = 12  # in one message
LARGEST_MASS = 2000
WIDEST_PEAK_MIN = 100


@cache
def _adapter() -> TypeAdapter[Standards]:
    return TypeAdapter(Standards)


def calibration_table(standards: Standards, method: Method) -> dict[str, Any]:
    """The file's contents. Targets and windows are left to the method, from which they follow."""
    table = _adapter().dump_python(standards, mode="json", exclude={"plan": {"targets", "retention"}})
    table["plan"]["unmonitored"].sort()
    texts = [*standards.plan.notes.values(), *(compound.message for compound in standards.compounds.values())]
    for tune in standards.tunes:
        texts += [tune.result.message, *(criterion.rule for criterion in tune.result.criteria)]
    chinese = {text: in_language(text, "zh") for text in texts if text}
    return {"format": FORMAT, "gcquant": __version__, **table, "method": method_table(method), "messages_zh": chinese}


def with_saved_qualifiers(path: Path, method: Method) -> Method:
    """The method with the qualifiers that were taken from this calibration's standards, where it gives none."""
    waiting = awaiting_qualifiers(method)
    if not waiting:
        return method
    try:
        saved = parse_method(json.loads(read_limited(path, limits.CALIBRATION_BYTES))["method"], path.name)
    except GcquantError, ValueError, LookupError, TypeError, AttributeError, RecursionError:
        return method  # load_calibration gives the cause
    return with_qualifiers(
        method, {compound.id: compound.qualifiers for compound in saved.compounds if compound.id in waiting}
    )


def load_calibration(path: Path, method: Method) -> Standards:
    """Raises GcquantError if the file is damaged, newer, empty of curves, or was made under another method."""
    try:
        table = json.loads(read_limited(path, limits.CALIBRATION_BYTES), parse_constant=int)
        if table["format"] not in range(1, FORMAT + 1):
            raise GcquantError(
                say(
                    f"{path.name}: its format is {table['format']}, which needs a newer gcquant.",
                    f"{path.name}：其格式版本为 {table['format']}，需要更新的 gcquant。",
                )
            )
        changed = list(_changes(table, method, path.name))
        if changed:
            if len(changed) > MOST_DIFFERENCES:
                changed = [*changed[:MOST_DIFFERENCES], "..."]
            head = say(f"{path.name} was made under a different method:", f"{path.name} 是按另一方法建立的：")
            raise GcquantError(concat(head, *changed, between="\n  "))
        table["plan"] |= {"targets": targets_of(method), "retention": retention_rule(method)}
        _crosstalk_as_neighbours(table["plan"])
        standards = _adapter().validate_python(table)
        if not _is_sound(standards, method):
            raise ValueError
        chinese = table["messages_zh"]
        notes = {id_: say(text, chinese.get(text, text)) for id_, text in standards.plan.notes.items()}
        compounds = {
            id_: replace(compound, message=say(compound.message, chinese.get(compound.message, compound.message)))
            for id_, compound in standards.compounds.items()
        }
        tunes = tuple(_with_chinese(tune, chinese) for tune in standards.tunes)
    except ValueError, LookupError, TypeError, AttributeError, RecursionError:
        raise GcquantError(
            say(
                f"{path.name}: it is not a gcquant calibration file, or it is damaged.",
                f"{path.name}：不是 gcquant 的校准文件，或已损坏。",
            )
        ) from None
    if not any(compound.curves for compound in compounds.values()):
        raise GcquantError(
            say(
                f"{path.name}: it holds no curves; its batch had no usable standards.",
                f"{path.name}：其中没有曲线，其所属批次没有可用的标准系列。",
            )
        )
    return replace(standards, plan=replace(standards.plan, notes=notes), compounds=compounds, tunes=tunes)


def _with_chinese(tune: TuneRun, chinese: dict[str, str]) -> TuneRun:
    """A stored tune whose texts carry their Chinese again."""
    criteria = tuple(
        replace(criterion, rule=say(criterion.rule, chinese.get(criterion.rule, criterion.rule)))
        for criterion in tune.result.criteria
    )
    message = say(tune.result.message, chinese.get(tune.result.message, tune.result.message))
    return replace(tune, result=replace(tune.result, criteria=criteria, message=message))


def _crosstalk_as_neighbours(plan: dict[str, Any]) -> None:
    """Versions 1 and 2 gave one neighbour's ion, and the share of it that is subtracted from the quantitation ion."""
    for target in plan["targets"]:
        reference = plan["references"].get(target.id, {})
        if reference.get("crosstalk"):
            ion, share = reference["crosstalk"]
            reference["neighbours"] = [{"id": "", "ion": ion, "shares": {target.lead_ion: share}}]


def _is_sound(standards: Standards, method: Method) -> bool:
    """False if anything in it would take a kernel out of bounds, or divide by zero."""
    ids = {compound.id for compound in method.compounds}
    references = standards.plan.references
    if standards.compounds.keys() != ids or not references.keys() <= ids:
        return False
    if not all(id_ in standards.plan.ranges for id_ in references.keys() & groups_of(method).between.keys()):
        return False
    if not all(0 < ion <= LARGEST_MASS and abs(edge - ion) < 2 for ion, edge in standards.plan.mass_edges.items()):
        return False
    for id_, reference in references.items():
        curves = standards.compounds[id_].curves
        conditions = (
            all(NO_ION <= ion <= LARGEST_MASS and ratio > 0 for ion, ratio in reference.ratios.items()),
            0 < reference.width_min < WIDEST_PEAK_MIN,
            reference.partner is None or reference.partner in references,
            reference.area > 0 or not reference.in_standards,
            all(min(point.amount, point.is_dilution) > 0 for curve in curves for point in curve.points if point.used),
            all(0 < ion <= LARGEST_MASS for other in reference.neighbours for ion in (other.ion, *other.shares)),
            all(0 < other.share <= 1 for other in reference.coeluting),
            all(curve.amounts and min(curve.slope, curve.x_unit, curve.mean_rrf) > 0 for curve in curves),
        )
        if not all(conditions):
            return False
    return True


def _changes(table: dict[str, Any], method: Method, label: str) -> Iterator[str]:
    """Each key that bears on the curves, in which the method now differs from the one that is stored."""
    ignored = NO_BEARING | SINCE_VERSION_1 if table["format"] == 1 else NO_BEARING
    for difference in differences(method_table(parse_method(table["method"], label)), method_table(method)):
        key = difference.key
        if key in SINCE_VERSION_2 and table["format"] <= 2:
            continue
        if key == "compound.order":
            yield say("compound: the order differs", "compound：顺序不同")
        elif not ignored & {difference.path[0], difference.path[-1]}:
            was, now = shown(difference.was), shown(difference.now)
            yield say(f"{key}: {was} in the calibration, {now} now", f"{key}：校准时为 {zh(was)}，现为 {zh(now)}")
