"""The other peaks that a result rests on: its internal standard and surrogates, the standards, and the controls."""

from collections.abc import Iterable, Sequence

from engine.qc.batches.check_blanks import spoken_for
from engine.qc.batches.controls import controls
from engine.qc.common.brackets import governed_by, prepared_after
from engine.qc.common.counts import required_for, rule_for
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.records.lab import Portion, files_of
from engine.records.outcome import Doubt, Source
from engine.records.support import Support
from engine.terms.flags import ResultFlag
from engine.terms.roles import Role
from engine.terms.run_types import DUPLICATES, MATRIX_SPIKES, PREPARED, TRAVELLING_BLANKS, RunType
from engine.terms.verdicts import CheckFlag, CheckName, Subject, Verdict

# The controls for which another of the same kind in the batch can stand in.
INTERCHANGEABLE = frozenset({RunType.BLANK, RunType.TRIP_BLANK, RunType.LCS, RunType.CRM})


class Dependants:
    """Some peaks, looked up by the results that rest on them."""

    def __init__(self, batch: Evidence, sources: Iterable[Source]) -> None:
        self.batch = batch
        self._files: dict[str, frozenset[str]] = {}
        self._by_compound: dict[str, list[tuple[frozenset[str], Source]]] = {}
        roles = {compound.id: compound.role for compound in batch.method.compounds}
        targets = batch.in_role(Role.TARGET)
        for source in sources:
            files, role = self._resting_on(source.file), roles[source.compound]
            if role == Role.TARGET:
                compounds = [source.compound]
            elif role == Role.SURROGATE:
                compounds = [target.id for target in targets]
                if source.file in batch.lab.portion_of:
                    files |= batch.lab.portion_of[source.file].files
            else:
                compounds = [target.id for target in targets if target.internal_standard == source.compound]
                files |= {source.file}
            if files:
                for compound in compounds:
                    self._by_compound.setdefault(compound, []).append((files, source))

    def of(self, file: str, compound: str) -> list[Source]:
        """Those that one result rests on."""
        return [source for files, source in self._by_compound.get(compound, ()) if file in files]

    def _resting_on(self, file: str) -> frozenset[str]:
        """The other files whose results depend on what was read in one. No file stands for a saved calibration."""
        if file not in self._files:
            run = self.batch.by_file.get(file)
            self._files[file] = frozenset(self.batch.quantities) if run is None else self._of_run(run)
        return self._files[file]

    def _of_run(self, run: Injection) -> frozenset[str]:
        batch, lab = self.batch, self.batch.lab
        if run.row.file in lab.portion_of:
            return _of_portion(batch, lab.portion_of[run.row.file])
        on_its_curve = batch.on_curves_of(run)
        if run.row.type == RunType.CAL and not batch.saved:
            files = frozenset(other.row.file for other in on_its_curve)
        elif run.row.type == RunType.CCV:  # had it failed, the curve would have ended there
            later = on_its_curve[on_its_curve.index(run) :]
            files = governed_by(batch, run).union(other.row.file for other in later)
        elif run.row.type == RunType.INSTRUMENT_BLANK:
            later = [other for other in batch.of_type(run.row.type) if batch.position[other] > batch.position[run]]
            files = prepared_after(batch, run, later[0] if later else None)
        else:
            return frozenset()
        # A control that was read there carries it on to the rest of its batch.
        read_there = {lab.portion_of[file] for file in files if file in lab.portion_of}
        return files.union(*(_of_portion(batch, portion) for portion in read_there))


def _of_portion(batch: Evidence, portion: Portion) -> frozenset[str]:
    if portion.kind == RunType.SAMPLE:
        return frozenset()
    if portion.kind in DUPLICATES | MATRIX_SPIKES:
        return files_of(batch.lab.parent_portions(portion))
    return spoken_for(batch.lab, portion)


def changed_by_hand(batch: Evidence) -> list[Source]:
    """Every peak that a person has changed. Confirming one that was accepted anyway changes nothing for the others."""
    changes = batch.changes
    keys = [*changes.overrides, *sorted(changes.excluded)]
    for file, id_ in sorted(changes.confirmed):
        quantity = batch.quantities[file][id_]
        is_internal_standard = any(compound.id == id_ for compound in batch.in_role(Role.INTERNAL_STANDARD))
        if is_internal_standard or (quantity.identity and not quantity.identity.confirmed):
            keys.append((file, id_))
    keys += [("", id_) for id_ in changes.pins_min]
    if batch.job.saved:
        keys += [("", id_) for id_, calibrated in batch.job.saved.compounds.items() if calibrated.manual]
    return [Source(file=file, compound=id_, cause=ResultFlag.MANUAL) for file, id_ in dict.fromkeys(keys)]


def queued_peaks(batch: Evidence, queue: Sequence[Doubt]) -> list[Source]:
    """Not a surrogate, which has its own check, nor anything in a sample or control that nothing can be read from."""
    surrogates = {compound.id for compound in batch.in_role(Role.SURROGATE)}
    sources = []
    for doubt in queue:
        for file, id_ in doubt.keys:
            run = batch.by_file[file]
            if id_ not in surrogates and (run.row.type == RunType.CAL or not batch.is_void(run)):
                sources.append(Source(file=file, compound=id_, cause=doubt.cause))
    return sources


def unsound_controls(batch: Evidence, support: Support) -> list[Source]:
    """A control that lost its surrogate may have lost what it was to show. A spare one does not matter."""
    lab = batch.lab
    failed: dict[Portion, Source] = {}
    for judgement in support.judgements:
        row = judgement.check
        if row.check == CheckName.SURROGATE and row.verdict == Verdict.FAIL and judgement.subject == Subject.PORTION:
            cause = str(CheckFlag(check=row.check, verdict=row.verdict))
            failed.setdefault(lab.portion_of[row.file], Source(file=row.file, compound=row.compound, cause=cause))
    sources = []
    for portions in controls(lab, *PREPARED - {RunType.SAMPLE}):
        control = portions[0]
        if control.kind in TRAVELLING_BLANKS:  # its re-extraction, in whatever batch, speaks for the same journey
            portions = lab.by_origin[control.row.origin]
        if not all(portion in failed for portion in portions):
            continue
        if control.kind in INTERCHANGEABLE and control.batch:
            members = lab.members[control.batch]
            rule = rule_for(batch.method, control.kind)
            samples = len({portion.row.origin for portion in members if portion.kind == RunType.SAMPLE})
            sound = [
                portion
                for portion in members
                if portion.kind == control.kind
                and portion not in failed
                and not all(map(batch.is_void, portion.injections))
            ]
            if len(sound) >= max(required_for(rule, samples) if rule else 0, 1):
                continue
        sources.append(failed[control])
    return sources
