"""Duplicates against their samples."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from engine.message import join, say
from engine.methods.schema import Compound, DuplicateRule
from engine.qc.batches.controls import against, controls, pair_files, unjudged, unusable, worth_injecting_again
from engine.qc.common.verdicts import (
    NO_LIMIT,
    cannot_tell,
    is_lower_bound,
    lopsided,
    qc_row,
    under,
    within,
)
from engine.qc.portions.values import Reading, Values
from engine.quant.relative_deviation import relative_deviation_pct
from engine.records.checks import Check, Judgement
from engine.records.lab import files_of
from engine.records.quantity import Quantity
from engine.terms.flags import ResultFlag
from engine.terms.roles import Role
from engine.terms.run_types import DUPLICATES, RunType
from engine.terms.statuses import Status
from engine.terms.verdicts import CheckName, Verdict

OVER_RANGE = say(
    "One of the pair is too far over range to compare. Dilute it, and list that run as a rerun.",
    "其中一份远超曲线范围，无法比较。请稀释后重测，并在样品表中列为复测。",
)


def pair_deviation(
    a: Quantity, b: Quantity, limit_pct: float | None, may_equal: bool
) -> tuple[float | None, Verdict, str]:
    """The value, verdict and message for two results that should agree."""
    if unknown := cannot_tell(a, False) or cannot_tell(b, False):
        return None, *unknown
    if Status.NOT_CONFIRMED in (a.status, b.status):
        return None, Verdict.NOT_EVALUATED, say("One of the pair is not confirmed.", "其中一份未通过定性确认。")
    if not (a.detected or b.detected):
        return (
            None,
            Verdict.NOT_EVALUATED if limit_pct is None else Verdict.PASS,
            say(
                "Neither is detected, so the pair shows nothing about precision.", "均未检出，该平行样未能反映精密度。"
            ),
        )
    if not (a.detected and b.detected and (a.result or 0.0) + (b.result or 0.0) > 0):
        return None, Verdict.NOT_EVALUATED, say("Only one of the pair is detected.", "仅一份检出。")
    value = relative_deviation_pct(a.result or 0.0, b.result or 0.0)
    if limit_pct is None:
        return value, Verdict.NOT_EVALUATED, NO_LIMIT
    verdict = Verdict.PASS if under(value, limit_pct, may_equal) else Verdict.FAIL
    smaller, larger = sorted((a, b), key=lambda quantity: quantity.result or 0.0)
    # If only the larger is a lower bound, the true deviation is no smaller, so a failure stands.
    if is_lower_bound(smaller) or (is_lower_bound(larger) and verdict == Verdict.PASS):
        return None, Verdict.WARN, OVER_RANGE
    return value, verdict, ""


def _limit_pct(rule: DuplicateRule, mean: float, mdl: float | None) -> float:
    """DZ/T 12.4.3: wider limits near the MDL."""
    return next(
        (limit for mdls, limit in sorted(rule.tiers) if mdl and under(mean, mdls * mdl, True)), rule.deviation_pct
    )


def check_duplicates(values: Values) -> Iterator[Judgement]:
    """A pair that disagrees fails its sample, and warns the rest of the batch unless it was sampled twice."""
    batch = values.batch
    lab, rule = batch.lab, batch.method.qc.duplicate
    for portions in controls(lab, *DUPLICATES):
        if lost := unusable(lab, CheckName.DUPLICATE, portions, rule.clause if rule else ""):
            yield lost
            continue
        parents = lab.parent_portions(portions[0])
        others = lab.sample_files_in(portions[0].may_be_in) if portions[0].kind == RunType.DUP else frozenset()
        for compound in batch.in_role(Role.TARGET):
            duplicate, parent = values.best_among(portions, compound.id), values.best_among(parents, compound.id)
            assert duplicate is not None and parent is not None
            rows = list(_rows(rule, compound, duplicate, parent))
            if void := unjudged(rows[0], [duplicate, parent]):
                yield void
                continue
            again = tuple(worth_injecting_again([duplicate, parent]))
            is_lopsided = lopsided(parent.quantity, duplicate.quantity, rows[0].high)
            if is_lopsided and again:  # the injection is in doubt, and there is nothing to see in the peak
                rows[0], is_lopsided = replace(rows[0], verdict=Verdict.WARN), False
            for row in rows:
                yield Judgement(
                    check=row,
                    files=pair_files(lab, portions, parent),
                    compounds=(compound.id,),
                    warns=others,
                    compared_with=parent.file,
                    flag=ResultFlag.DISAGREES if is_lopsided else "",
                    inject_again=again,
                    counts=row.verdict in (Verdict.PASS, Verdict.FAIL),
                )


def _rows(rule: DuplicateRule | None, compound: Compound, duplicate: Reading, parent: Reading) -> Iterator[Check]:
    """The relative deviation, and where the method has one the repeatability limit (DZ/T 11.1)."""
    a, b = parent.quantity, duplicate.quantity
    mean = ((a.result or 0.0) + (b.result or 0.0)) / 2 if a.detected and b.detected else 0.0
    limit = _limit_pct(rule, mean, a.mdl) if rule else None
    value, verdict, message = pair_deviation(a, b, limit, rule is None or rule.may_equal)
    row = partial(qc_row, CheckName.DUPLICATE, file=duplicate.file, compound=compound.id)
    clause = rule.clause if rule else ""
    yield row(verdict, value=value, limits=(None, limit), clause=clause, message=join((message, against(parent))))
    if not (rule and rule.repeatability_range and compound.repeatability and value is not None):
        return
    difference = abs((a.result or 0.0) - (b.result or 0.0))
    r = None
    verdict = Verdict.NOT_EVALUATED
    message = say("The limit r is not given at this level.", "该含量超出重复性限 r 的适用范围。")
    if within(mean, rule.repeatability_range):
        slope, intercept = compound.repeatability
        r = slope * mean + intercept
        verdict = Verdict.PASS if under(difference, r, True) else Verdict.FAIL
        message = say("Difference against the limit r.", "绝对差值与重复性限 r 比较。")
    yield row(verdict, value=difference, limits=(None, r), clause=rule.repeatability_clause, message=message)


def check_duplicate_places(values: Values) -> Iterator[Judgement]:
    """DZ/T 12.4.3. One injection of the duplicate that is not next to its sample's first will do."""
    batch = values.batch
    lab, rule = batch.lab, batch.method.qc.duplicate
    if not (rule and rule.not_adjacent):
        return
    for portions in controls(lab, RunType.DUP):
        parents = lab.parent_portions(portions[0])
        if not parents:
            continue
        at = batch.position[parents[0].injections[0]]
        is_apart = any(abs(batch.position[run] - at) > 1 for portion in portions for run in portion.injections)
        file = portions[0].row.file
        row = qc_row(
            CheckName.FREQUENCY,
            Verdict.PASS if is_apart else Verdict.FAIL,
            file=file,
            clause=rule.clause,
            message=say("A duplicate must not be run next to its sample.", "平行样不应与原样连续分析。"),
        )
        yield Judgement(check=row, files=files_of((*portions, parents[0])), inject_again=(file,))
