"""From the chosen peaks and the curves to the release decision. Nothing here opens a raw file."""

import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from engine.batch.replay import replay, unapplied
from engine.batch.resolve_lab import resolve_lab
from engine.batch.result_rows import calibration_rows, result_rows
from engine.qc.batches.mean_blanks import blanks_to_subtract
from engine.qc.final.calibration_to_save import calibration_to_save
from engine.qc.final.decisions import lapsed_confirmations
from engine.qc.final.final_results import final_results
from engine.qc.final.needs import needs
from engine.qc.final.pick_runs import pick_runs
from engine.qc.final.queue import doubts
from engine.qc.final.repeats import repeats
from engine.qc.final.sources import Dependants, unsound_controls
from engine.qc.final.standing import standing
from engine.qc.final.tallies import tallies
from engine.qc.portions.values import Values
from engine.qc.run_checks import portion_values, run_checks
from engine.quant.quantify import quantify
from engine.records.checks import Flags
from engine.records.edits import LAPSED, Changes, Edit, Key
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.records.job import Job
from engine.records.outcome import Outcome
from engine.records.standards import Standards
from engine.terms.flags import ResultFlag
from ions.reuse import Reuse


def reviewed(job: Job, edits: Sequence[Edit], quantified: Callable[[Changes], Evidence], reuse: Reuse) -> Outcome:
    """The automatic results come first, so that what a person changed can be shown beside them.

    A confirmation that turns out to have been given for something else is taken out, and the batch is judged again.
    """
    automatic = quantified(Changes())
    lapsed: set[int] = set()
    while True:
        changes = replay(edits, job, automatic.runs, lapsed)
        batch = quantified(changes) if changes.touched or changes.pins_min else replace(automatic, changes=changes)
        outcome = judged(batch, automatic, edits, reuse)
        newly_lapsed = lapsed_confirmations(outcome)
        if not newly_lapsed:
            return outcome
        lapsed |= newly_lapsed


def evidence_of(
    job: Job,
    curves: Sequence[Standards],
    runs: Sequence[Injection],
    changes: Changes,
    confirmations: Sequence[Injection],
    reuse: Reuse,
) -> Evidence:
    """Every run quantified. Where blanks are subtracted, they are read first, as only a valid one may be."""
    lab = resolve_lab(runs)
    quantified = partial(
        quantify, job=job, curves=curves, runs=runs, lab=lab, changes=changes, confirmations=confirmations, reuse=reuse
    )
    batch = quantified(blanks={})
    if not job.method.result.subtract_blank:
        return batch
    blanks = blanks_to_subtract(portion_values(batch))
    means = {
        prep_batch: {id_: statistics.fmean(by_file.values()) for id_, by_file in by_compound.items()}
        for prep_batch, by_compound in blanks.items()
    }
    return replace(quantified(blanks=means), subtracted=blanks)


def judged(batch: Evidence, automatic: Evidence, edits: Sequence[Edit], reuse: Reuse) -> Outcome:
    """The checks, each sample's portion, the queue, and the standing."""
    support = run_checks(batch)
    checks = [judgement.check for judgement in support.judgements]
    picks = pick_runs(Values(batch, support), Dependants(batch, unsound_controls(batch, support)))
    flags = support.flags(batch.quantities, [compound.id for compound in batch.method.compounds])
    _add_flag(flags, picks.disagreeing, ResultFlag.DISAGREES)
    queue = doubts(batch, flags, picks)
    finals = final_results(batch, support, picks, queue)
    _add_flag(flags, finals.conceded, ResultFlag.CONCESSION)
    if finals.lapsed:
        states = batch.changes.states | dict.fromkeys(finals.lapsed, LAPSED)
        batch = replace(batch, changes=replace(batch.changes, states=states))
    calibration = calibration_to_save(batch, checks)
    return Outcome(
        evidence=batch,
        results=result_rows(batch, flags, queue, automatic, reuse),
        calibrations=calibration_rows(batch),
        checks=checks,
        edits=tuple(edits),
        notices=batch.job.notices + unapplied(edits, batch.changes, batch.method),
        doubts=queue,
        standing=standing(checks, queue, finals.rows.values()),
        finals=finals.rows,
        repeats=repeats(batch, needs(batch, support, finals.rows, finals.grounds), calibration, checks),
        tallies=tallies(batch, checks),
        support=support,
        grounds=finals.grounds,
        calibration_to_save=calibration,
    )


def _add_flag(flags: Flags, keys: Iterable[Key], flag: ResultFlag) -> None:
    for file, id_ in keys:
        flags[file].setdefault(id_, []).append(flag)
