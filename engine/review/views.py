"""What the page shows, as plain data."""

import math
from collections import Counter
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path

from engine.errors import GcquantError
from engine.message import join, say
from engine.methods.schema import TIC
from engine.quant.confirm import Confirmer
from engine.readers.common.run import sha256_of, signal_of
from engine.readers.read_run import read_run
from engine.records.edits import APPLIED, REPLACED, UNDONE, Key
from engine.records.injection import Injection
from engine.records.outcome import Outcome
from engine.reports.arithmetic import arithmetic
from engine.reports.verdict import all_released, basis, headline, released, troubles, unchecked
from engine.reports.words import Words
from engine.review.cards import cell_view, curve_view, own_flags, run_type
from engine.review.causes import (
    View,
    batch_checks_view,
    lead_of_final,
    lead_view,
    queue_view,
    short_message,
    sources_view,
    support_view,
)
from engine.review.requests import alike, final_of, held_with, in_every_run, signature
from engine.review.unexplained import unexplained_view
from engine.terms import wording
from engine.terms.actions import Action
from engine.terms.flags import ResultFlag
from engine.terms.run_types import RunType
from engine.terms.verdicts import Verdict
from engine.terms.wording import STANDINGS, figure
from ions.plan import Target
from ions.signals import Signal, with_bins
from ions.spectra.agreement import unpacked
from ions.traces import Traces
from peakpick.arrays import Floats

# Minutes of trace that are sent to either side of a compound. One that is not located gets the whole trace.
AROUND_MIN = 3.0
KEY_TO_THE_FIT = say(
    "Amber is the signal that is not explained. Dashes, if any, are the peak and baseline that were expected.",
    "橙黄色为未得到解释的信号；虚线（如有）为应有的峰形和基线。",
)
CHECK_COLUMNS = ("name", "file", "value", "limits", "verdict_text", "verdict")


def batch_view(outcome: Outcome, t: Words) -> View:
    """The grid, the queue, the checks that did not pass, and the log."""
    batch = outcome.evidence
    cells: dict[str, list[View]] = {}
    for result in outcome.results:
        cells.setdefault(result.file, []).append(cell_view(outcome, result, t))
    queue = queue_view(outcome, t)
    standing = outcome.standing
    return {
        "title": f"{outcome.job.folder.name} · {t(basis(outcome)) or batch.method.name}",
        "standing": standing,
        "all_released": all_released(outcome),
        "headline": t(join((headline(outcome), _failed(outcome, t), released(outcome), unchecked(outcome)))),
        "compounds": [{"id": compound.id, "name": t.name(compound)} for compound in batch.method.compounds],
        "runs": [
            {
                "file": run.row.file,
                "sample": run.row.sample,
                "type": run_type(run, t),
                "is_repeat": run.row.origin != run.row.file,
                "cells": cells[run.row.file],
            }
            for run in batch.runs
            if run.row.file in cells
        ],
        "statuses": {status: t(name) for status, name in wording.STATUSES.items()},
        "looks": [item["opens"] for item in queue],
        "queue": queue,
        "checks": batch_checks_view(outcome, t),
        "edits": _log_view(outcome, t),
    }


def _log_view(outcome: Outcome, t: Words) -> list[View]:
    """`together` counts the entries that were saved with each one, and could be undone with it."""
    states = outcome.changes.states
    together = Counter(signature(edit) for edit in outcome.edits if states[edit.number] is not UNDONE)
    return [
        asdict(edit)
        | {
            "what": t(wording.ACTIONS[edit.action]),
            "state": t(states[edit.number]),
            "undone": states[edit.number] is UNDONE,
            "lapsed": states[edit.number] not in (APPLIED, UNDONE, REPLACED),
            "together": together[signature(edit)],
        }
        for edit in outcome.edits
    ]


def _failed(outcome: Outcome, t: Words) -> str:
    kinds = [f"{t(wording.CHECKS[group[0].check])} ({len(group)})" for group in troubles(outcome, Verdict.FAIL)]
    return t(f"Failed: {', '.join(kinds)}.", f"未通过：{'、'.join(kinds)}。") if kinds else ""


def _target(outcome: Outcome, compound: str) -> Target:
    return {target.id: target for target in outcome.evidence.curves[0].plan.targets}[compound]


@lru_cache(maxsize=4)
def signal_as_run(path: Path, name: str, sha256: str) -> Signal:
    """Raises GcquantError if the file has changed."""
    run = read_run(path, name)
    if sha256_of(run, signal_of(run, name)[0]) != sha256:
        raise GcquantError(
            say(
                f"{path.name}: it has changed since the batch was run. Run the batch again.",
                f"{path.name}：处理之后已被改动，请重新处理本批。",
            )
        )
    return signal_of(run, name)[1]


def _numbers(values: Floats) -> list[float | None]:
    """JSON has no NaN, so a scan in which the ion was not monitored is sent as null."""
    return [None if math.isnan(value) else value for value in values.tolist()]


def _trace_view(outcome: Outcome, run: Injection, target: Target) -> View:
    """The traces as the integrator saw them, read again from the raw file."""
    signal = signal_as_run(outcome.job.folder / run.row.file, run.measured.signal, run.measured.sha256)
    finding = run.findings.get(target.id)
    plan = outcome.evidence.standards_of(run).plan
    reference = plan.references.get(target.id)
    quantitation_ion = finding.ion if finding else target.lead_ion
    qualifiers = [ion for ion in target.ions if ion != quantitation_ion]
    ions = [quantitation_ion, *qualifiers]
    neighbours = reference.neighbours if reference else ()
    traces = Traces(with_bins(signal, plan.bins), [*ions, *(neighbour.ion for neighbour in neighbours)])
    rows = traces.corrected(ions, 0, len(signal.time_min), neighbours)

    times_min = [finding.expected_min] if finding else []
    if finding and target.id in plan.ranges:
        start_min, end_min = plan.ranges[target.id].span_min
        half_min = (end_min - start_min) / 2
        times_min = [finding.expected_min - half_min, finding.expected_min + half_min]
    peak = None
    if finding and finding.peak:
        times_min += [finding.peak.start_min, finding.peak.end_min]
        names = ("rt_min", "start_min", "end_min", "baseline_start", "baseline_end")
        peak = {name: getattr(finding.peak, name) for name in names}
    first_min = min(times_min, default=-math.inf) - AROUND_MIN
    last_min = max(times_min, default=math.inf) + AROUND_MIN
    near = (signal.time_min >= first_min) & (signal.time_min <= last_min)
    quantity = outcome.evidence.quantities[run.row.file][target.id]
    return unexplained_view(quantity, signal.time_min[near], rows[0][near]) | {
        "time_min": signal.time_min[near].tolist(),
        "ions": ions,
        "searches": bool(outcome.job.libraries),
        "traces": [_numbers(row[near]) for row in rows],
        "expected_min": finding.expected_min if finding else None,
        "peak": peak,
        "spectrum": unpacked(finding.spectrum) if finding else [],
        "reference": reference.spectrum if reference else [],
    }


def _final_view(outcome: Outcome, key: Key, t: Words) -> View | None:
    """What is reported for this run's sample, and what a person may do about it."""
    final = final_of(outcome, key)
    if final is None:
        return None
    held = held_with(outcome, key)
    edit = outcome.changes.concessions.get((final.file, final.compound))
    given = f" † {edit.name}: {edit.reason}" if edit and ResultFlag.CONCESSION in final.qualifiers else ""
    unit = final.unit if final.result is not None else ""
    value = f"{final.reported or t('no result', '无结果')} {unit}".strip()
    parts = [value, final.file, t(STANDINGS[final.standing])]
    if final.prep_batch:
        parts.insert(2, t(f"batch {final.prep_batch}", f"制备批次 {final.prep_batch}"))
    remarks = t.flags(own_flags(final.qualifiers))
    return {
        "text": " · ".join(parts) + (t(f" ({remarks})", f"（{remarks}）") if remarks else "") + given,
        "standing": final.standing,
        "why": t(final.why),
        "lead": lead_of_final(outcome, final, t),
        "can_choose": len(outcome.evidence.family(outcome.evidence.by_file[key[0]])) > 1,
        "can_release": final in held,
        "held": len(held),
    }


def _injections_view(outcome: Outcome, key: Key, t: Words) -> list[View]:
    """Each injection of this sample or control, with its reruns and re-extractions. Empty if there is only one."""
    file, compound = key
    family = outcome.evidence.family(outcome.evidence.by_file[file])
    if len(family) < 2:
        return []
    final = final_of(outcome, key)
    views = []
    for run in family:
        result = outcome.by_key[run.row.file, compound]
        views.append(
            cell_view(outcome, result, t)
            | {
                "file": run.row.file,
                "kind": " · ".join(filter(None, (run_type(run, t), result.prep_batch))),
                "is_reported": final is not None and final.file == run.row.file,
            }
        )
    return views


def _lapsed_view(outcome: Outcome, key: Key, t: Words) -> str:
    """A sentence if the last decision about this result is no longer applied."""
    states = outcome.changes.states
    entries = [
        edit
        for edit in outcome.edits
        if (edit.file, edit.compound) == key and edit.action != Action.UNDO and states[edit.number] is not UNDONE
    ]
    if not entries or states[entries[-1].number] is APPLIED:
        return ""
    edit = entries[-1]
    what, state = t(wording.ACTIONS[edit.action]), t(states[edit.number])
    sentence = t(f"#{edit.number} ({what}, {edit.name}) is {state}.", f"#{edit.number}（{what}，{edit.name}）{state}。")
    return sentence + (t(f" It was given for: {edit.after}", f"当时为：{edit.after}") if edit.after else "")


def peak_view(outcome: Outcome, file: str, compound: str, t: Words) -> View:
    """One peak, with its evidence and the checks that bear on it. Raises KeyError for an unknown one."""
    batch = outcome.evidence
    quantity = batch.quantities[file][compound]
    target = _target(outcome, compound)
    run, result = batch.by_file[file], outcome.by_key[file, compound]
    in_method = next(entry for entry in batch.method.compounds if entry.id == compound)
    located = batch.standards_of(run).compounds[compound].rt_min is not None and not target.is_internal_standard
    if quantity.identity:
        window_min = quantity.identity.window_min
    else:
        runs_on_curve = [injection for injection in batch.runs if injection.curve == run.curve]
        confirmer = Confirmer(batch.method, batch.standards_of(run), runs_on_curve)
        window_min = confirmer.window_min(run, compound, quantity.is_peak)
    unit = result.unit if quantity.detected else ""
    # A queued peak's cause and message lead the page, and the checks are in its support.
    remarks = t.flags(";".join(code for code in own_flags(result.flags).split(";") if code != result.needs_look))
    notes = [remarks[0].upper() + remarks[1:] + t(".", "。")] if remarks else []
    if not result.needs_look:
        notes.append(short_message(result, t))
    if quantity.finding and any(doubt.flag in quantity.flags for doubt in quantity.finding.unexplained):
        notes.append(t(KEY_TO_THE_FIT))
    if in_method.between:
        notes.append(t("Its response is the sum over the green range.", "响应为绿色区间内的总和。"))
    support = support_view(outcome, result, t)
    figures = ""
    if result.area:
        figures = f"{result.rt_min:.3f} min · {t('area', '面积')} {figure(result.area, 7)} · S/N {result.snr:.0f}."
    return (
        _trace_view(outcome, run, target)
        | curve_view(outcome, compound, file, t)
        | {
            "title": f"{t.name(in_method)} · {run.row.sample}",
            "reported": f"{result.reported} {unit}".strip(),
            "status": result.status,
            "notes": " ".join(filter(None, notes)),
            "message": t(result.message),
            "automatic": result.auto_reported,
            "figures": figures,
            "window_min": window_min if located else None,
            "ratios": [
                [
                    ion.mz,
                    figure(ion.found_pct, 3),
                    t.limits(ion.low_pct, ion.high_pct),
                    t(wording.ION_STATES[ion.state]),
                    ion.state,
                ]
                for ion in (quantity.identity.ions if quantity.identity else ())
            ],
            "arithmetic": arithmetic(quantity, in_method, batch.method, t),
            "checks": [[row[column] for column in CHECK_COLUMNS] for row in support],
            "support": support,
            "sources": sources_view(outcome, result, t),
            "lead": lead_view(outcome, result, t),
            "lapsed": _lapsed_view(outcome, (file, compound), t),
            "injections": _injections_view(outcome, (file, compound), t),
            "has_peak": quantity.has_peak,
            "run_type": run_type(run, t),
            "can_exclude": run.row.type == RunType.CAL and not (batch.saved or target.is_internal_standard),
            "can_locate": not (batch.saved or in_method.between),
            "clean_ion": quantity.finding.clean_ion if quantity.finding else None,
            "runs": len(in_every_run(outcome, compound)),
            "is_range": bool(in_method.between),
            "can_change_ion": in_method.quant_ion != TIC or bool(in_method.between),
            "alike": len(alike(outcome, (file, compound))),
            "final": _final_view(outcome, (file, compound), t),
        }
    )
