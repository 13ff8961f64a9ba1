"""One result for each sample and target or sum, with its own standing: the worst of all that it rests on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from engine.message import say
from engine.methods.schema import Compound
from engine.qc.common.verdicts import ruled, under
from engine.qc.final.decisions import concession_holds
from engine.qc.final.pick_runs import Picks
from engine.qc.final.sources import Dependants, changed_by_hand, queued_peaks, unsound_controls
from engine.qc.final.sums import joined, most_possible, summed
from engine.qc.final.why import Explainer
from engine.qc.portions.values import Reading
from engine.quant.rounding import non_detect_text, reported_text
from engine.records.edits import Key
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.records.outcome import Doubt, Grounds
from engine.records.rows import Final
from engine.records.support import Support, SupportingCheck
from engine.terms.flags import FinalFlag, ResultFlag
from engine.terms.roles import Role
from engine.terms.run_types import RunType
from engine.terms.statuses import WITH_A_VALUE, Status
from engine.terms.verdicts import CheckFlag, CheckName, Standing, Verdict
from peakpick.flags import PeakFlag

KEPT_FLAGS = frozenset(
    {
        ResultFlag.WET_WEIGHT,
        ResultFlag.DEFAULT_MASS,
        ResultFlag.UNRESOLVED,
        ResultFlag.ESTIMATED,
        ResultFlag.ON_QUALIFIER,
        ResultFlag.CONFIRMED,
        PeakFlag.SATURATED,
    }
)


@dataclass
class FinalResults:
    """`rows` and `grounds` are by the sample's first file, and the compound or sum."""

    rows: dict[Key, Final] = field(default_factory=dict)
    grounds: dict[Key, Grounds] = field(default_factory=dict)
    conceded: list[Key] = field(default_factory=list)  # by the file that is reported
    lapsed: list[int] = field(default_factory=list)  # the entries of the concessions that no longer hold


def final_results(batch: Evidence, support: Support, picks: Picks, queue: Sequence[Doubt]) -> FinalResults:
    """In run order, and in the method's order of compounds."""
    results, maker = FinalResults(), _Maker(batch, support, picks, queue)
    limits = batch.job.limits
    for sample in batch.of_type(RunType.SAMPLE):
        file = sample.row.file
        finals = {}
        for compound in batch.in_role(Role.TARGET):
            final, grounds = maker.final(sample, compound)
            results.grounds[file, compound.id] = grounds
            edit = batch.changes.concessions.get((final.file, compound.id))
            if edit and concession_holds(edit, final, grounds):
                final = maker.conceded(final, grounds)
                results.conceded.append((final.file, compound.id))
            elif edit:
                results.lapsed.append(edit.number)
            finals[compound.id] = final
        references = batch.standards_of(sample).plan.references
        carried = {id_: reference.carries for id_, reference in references.items() if reference.carries}
        for first, second in carried.items():
            if first in finals and second in finals:
                finals[second] = replace(finals[second], standing=finals[first].standing, why=finals[first].why)
        for id_, final in finals.items():
            results.rows[file, id_] = _against_limit(final, limits.get(id_), final.mdl or 0.0)
        for total in batch.method.sums:
            final = summed(batch.method, total, finals, carried)
            results.rows[file, total.id] = _against_limit(
                final, limits.get(total.id), most_possible(total, finals, carried)
            )
    return results


class _Maker:
    """Makes the final result of a sample and a target."""

    def __init__(self, batch: Evidence, support: Support, picks: Picks, queue: Sequence[Doubt]) -> None:
        self.batch, self.support, self.picks = batch, support, picks
        self.queued = {key: doubt.cause for doubt in queue for key in doubt.keys}
        self.explainer = Explainer(batch.method)
        self.touched = batch.changes.touched | batch.changes.chosen.keys()
        self.in_doubt = Dependants(batch, queued_peaks(batch, queue) + unsound_controls(batch, support))
        self.changed_by_hand = Dependants(batch, changed_by_hand(batch))

    def final(self, sample: Injection, compound: Compound) -> tuple[Final, Grounds]:
        method, id_ = self.batch.method, compound.id
        key = sample.row.file, id_
        pick = self.picks.reported.get(key)
        if pick is None:
            return self._without_a_file(sample, compound)
        readings = [pick, self.picks.other_half[key]] if key in self.picks.other_half else [pick]
        grounds = self._grounds(readings, id_)
        qualifiers = [word for reading in readings for word in self._qualifiers(reading, id_, grounds)]
        quantity = pick.quantity
        result, reported = None, ""
        if len(readings) > 1:
            result = ((quantity.result or 0.0) + (readings[1].quantity.result or 0.0)) / 2
            reported = reported_text(result, method.result.rounding, compound.mdl)
            qualifiers.append(FinalFlag.MEAN)
        elif quantity.detected:
            result, reported = quantity.result, quantity.reported
        elif quantity.status == Status.NOT_DETECTED:
            reported = non_detect_text(method, compound, quantity.mdl)
        statuses = [reading.quantity.status for reading in readings]
        queued = self._queued(grounds, id_)
        standing = self._standing(grounds, statuses, queued)
        final = Final(
            sample=sample.row.sample,
            compound=id_,
            cas=compound.cas,
            reported=reported,
            result=result,
            unit=quantity.prepared.unit,
            mdl=quantity.mdl,
            file=pick.file,
            qualifiers=";".join(dict.fromkeys(qualifiers)),
            standing=standing,
            prep_batch=pick.portion.batch_name,
            why="" if standing == Standing.RELEASE else self.explainer.why(grounds, statuses, queued),
        )
        return final, grounds

    def conceded(self, final: Final, grounds: Grounds) -> Final:
        """A concession does not settle a queued peak."""
        qualifiers = joined(final.qualifiers, ResultFlag.CONCESSION)
        queued = self._queued(grounds, final.compound)
        if queued:
            cause = self.explainer.why(Grounds(injections=()), queued=queued)
            return replace(final, qualifiers=qualifiers, standing=Standing.LOOK, why=cause)
        return replace(final, qualifiers=qualifiers, standing=Standing.RELEASE, why="")

    def _queued(self, grounds: Grounds, id_: str) -> str:
        """Why the reported peak, or the other half of a mean, needs a look."""
        for run in grounds.injections:
            if (run.row.file, id_) in self.queued:
                return self.queued[run.row.file, id_]
        return ""

    def _grounds(self, readings: Sequence[Reading], id_: str) -> Grounds:
        troubles: list[SupportingCheck] = []
        doubtful, changed = [], []
        for reading in readings:
            troubles += reading.troubles
            doubtful += self.in_doubt.of(reading.file, id_)
            changed += self.changed_by_hand.of(reading.file, id_)
        return Grounds(
            injections=tuple(reading.run for reading in readings),
            troubles=tuple(dict.fromkeys(troubles)),
            in_doubt=tuple(dict.fromkeys(doubtful)),
            changed_by_hand=tuple(dict.fromkeys(changed)),
        )

    def _qualifiers(self, reading: Reading, id_: str, grounds: Grounds) -> list[str]:
        quantity, key = reading.quantity, (reading.file, id_)
        words: list[str] = []
        if quantity.status not in (Status.QUANTIFIED, Status.NOT_DETECTED):
            words.append(quantity.status)
        if reading.file != reading.run.row.origin:
            words.append(FinalFlag.RERUN)
        words += [flag for flag in quantity.flags if flag in KEPT_FLAGS]
        words += [trouble.flag for trouble in reading.troubles]
        if key in self.touched or grounds.changed_by_hand:
            words.append(ResultFlag.MANUAL)
        if key in self.queued:
            words.append(self.queued[key])
            words += [flag for flag in quantity.flags if flag == ResultFlag.CONFIRM_IDENTITY]
        if grounds.in_doubt:
            words.append(FinalFlag.QC_IN_DOUBT)
        return words

    def _standing(self, grounds: Grounds, statuses: Sequence[Status], queued: str) -> Standing:
        is_over_range = Status.OVER_RANGE in statuses
        if any(trouble.verdict == Verdict.FAIL for trouble in grounds.troubles):
            return Standing.HOLD
        if any(status not in WITH_A_VALUE for status in statuses):
            return Standing.HOLD
        if is_over_range and ruled(self.batch.method.release.range) == Verdict.FAIL:
            return Standing.HOLD
        if is_over_range or queued or grounds.troubles or grounds.in_doubt:
            return Standing.LOOK
        return Standing.RELEASE

    def _without_a_file(self, sample: Injection, compound: Compound) -> tuple[Final, Grounds]:
        method, file = self.batch.method, sample.row.file
        final = Final(
            sample=sample.row.sample,
            compound=compound.id,
            cas=compound.cas,
            reported="",
            result=None,
            unit=method.result.unit or method.amount_unit,
            mdl=None,
            file=file,
            qualifiers=str(CheckFlag(check=CheckName.FILE, verdict=Verdict.FAIL)),
            standing=Standing.HOLD,
            prep_batch=self.batch.lab.batch_name_of(file),
            why=say(f"Its raw file, {file}, is missing or cannot be read.", f"其原始文件 {file} 缺失或无法读取。"),
        )
        return final, Grounds(injections=(sample,), troubles=tuple(self.support.failures(file, compound.id)))


def _against_limit(final: Final, limit: float | None, most: float) -> Final:
    """On the unrounded value, as GB/T 8170 4.3.1 has it where a limit does not say otherwise.

    `most` is what the result could be if each non-detect in it stood at its MDL.
    """
    if limit is None:
        return final
    final = replace(final, limit=limit)
    qualifiers = final.qualifiers.split(";")
    if final.result is not None and not under(final.result, limit, True):
        return final if ResultFlag.UNRESOLVED in qualifiers else replace(final, exceeds="yes")
    if final.reported and not under(most, limit, True):
        return replace(final, qualifiers=joined(final.qualifiers, FinalFlag.MDL_ABOVE_LIMIT))
    if final.reported and Status.OVER_RANGE not in qualifiers:
        return replace(final, exceeds="no")
    return final
