"""Whether each preparation batch has the controls that the method requires. One that judged nothing does not count."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from engine.message import concat, join, say, zh
from engine.methods.schema import Frequency
from engine.qc.batches.check_blanks import spoken_for
from engine.qc.batches.controls import controls
from engine.qc.common.counts import count_row, counted_as, required_for, rule_for
from engine.qc.common.verdicts import qc_row, ruled
from engine.qc.portions.check_preparation import lacks_amount_added
from engine.qc.portions.values import Values
from engine.records.checks import Check, Judgement
from engine.records.lab import Lab, Portion, PrepBatch, files_of
from engine.terms.roles import Role
from engine.terms.run_types import OF_A_SAMPLE, PREPARED, RunType
from engine.terms.verdicts import CheckName, Remedy, Verdict

# The controls that are counted in each preparation batch, and their plural.
PER_BATCH = {
    RunType.BLANK: say("lab blanks", "实验室空白"),
    RunType.DUP: say("duplicates", "平行样"),
    RunType.MS: say("matrix spikes", "基体加标"),
    RunType.LCS: say("blank spikes", "空白加标"),
    RunType.CRM: say("reference materials", "有证标准物质"),
}
TRIP_BLANKS = say("trip blanks", "运输空白")
SETTLED_BY_NAME = say(
    "The batch is inferred from the extraction date; prep_batch settles it.",
    "该批次系按提取日期推定，可用“制备批次”列明确。",
)
WITHOUT_A_NAME = say(
    "These rows have no prep_batch or extraction date, and cannot be of the other batches.",
    "这些行未填写制备批次或提取日期，且不可能属于其他批次。",
)
NO_AMOUNT = say("Give its spike_ug or certified values.", "请填写其加标量或标准值。")
SETTLED_BY_DATE = say("A trip blank goes with the samples of its sampling date.", "运输空白对应于同一采样日期的样品。")


@dataclass
class _Control:
    """One control, and what its rows came to."""

    portions: Sequence[Portion]
    judged: bool = False
    # For each compound without a valid value ("" for all), the injections that would have to be repeated.
    lacking: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def file(self) -> str:
        return self.portions[0].row.file


@dataclass(frozen=True)
class _Group:
    """Samples that need controls of one kind, and those that they have."""

    samples: Sequence[Portion]
    files: frozenset[str]
    controls: Sequence[_Control]
    hint: str = ""  # for a shortfall
    name: str = ""  # of the preparation batch
    leniency: str = ""  # why a shortfall only warns, if the group is a guess and such controls are in the folder


def check_frequency(values: Values, judgements: Sequence[Judgement]) -> Iterator[Judgement]:
    """`judgements` are those of the controls."""
    batch = values.batch
    lab, qc = batch.lab, batch.method.qc
    if not batch.field_files & batch.quantities.keys():
        return
    control_of = _outcomes(values, judgements)
    for prep_batch in lab.batches:
        samples = [portion for portion in lab.members[prep_batch] if portion.kind == RunType.SAMPLE]
        if not samples:
            continue
        for kind, what in PER_BATCH.items():
            if rule := rule_for(batch.method, kind):
                kinds = counted_as(kind)
                own = [portion for portion in lab.members[prep_batch] if portion.kind in kinds]
                is_a_guess = prep_batch.from_date and len(lab.of_kind(*kinds)) > len(own)
                group = _Group(
                    samples=samples,
                    files=lab.sample_files_in(frozenset({prep_batch})),
                    controls=[control_of[portion] for portion in own if control_of[portion].portions[0] is portion],
                    hint=WITHOUT_A_NAME if not prep_batch.name and len(lab.batches) > 1 else "",
                    name=prep_batch.name,
                    leniency=SETTLED_BY_NAME if is_a_guess else "",
                )
                yield from _count(values, rule, what, group)
        if batch.method.release.blank_for_each_route:
            yield from _route_blanks(values, prep_batch, control_of)
    if qc.trip_blank:
        for group in _journeys(values, control_of):
            for judgement in _count(values, qc.trip_blank, TRIP_BLANKS, group):
                yield judgement if judgement.inject_again else replace(judgement, remedy=Remedy.NONE)


def with_lost_controls_missed(
    lab: Lab, controls: Sequence[Judgement], counts: Sequence[Judgement]
) -> Iterator[Judgement]:
    """A blank or blank spike that could not be read fails its batch's samples, where they cannot do without it."""
    short_of = {
        file: count.files for count in counts if count.check.verdict == Verdict.FAIL for file in count.inject_again
    }
    for judgement in controls:
        check = judgement.check
        is_lost = judgement.lacks_valid_injection and check.verdict == Verdict.FAIL
        if is_lost and check.file in short_of and lab.portion_of[check.file].kind not in OF_A_SAMPLE:
            judgement = replace(judgement, files=frozenset(judgement.files).union(short_of[check.file]))
        yield judgement


def _outcomes(values: Values, judgements: Sequence[Judgement]) -> dict[Portion, _Control]:
    lab = values.batch.lab
    control_of: dict[Portion, _Control] = {}
    for portions in controls(lab, *PREPARED - {RunType.SAMPLE}):
        control_of |= dict.fromkeys(portions, _Control(portions=portions))
    for judgement in judgements:
        portion = lab.portion_of[judgement.check.file]
        control = control_of[portion]
        control.judged |= judgement.counts
        if judgement.lacks_valid_injection:
            control.lacking[judgement.check.compound] = judgement.inject_again
        elif portion.kind == RunType.FIELD_BLANK and judgement.check.verdict == Verdict.FAIL:
            control.lacking[judgement.check.compound] = ()  # only a clean one stands for a lab blank
    return control_of


def _journeys(values: Values, control_of: dict[Portion, _Control]) -> Iterator[_Group]:
    """The samples that share their trip blanks. A trip blank that was extracted twice is still one."""
    lab = values.batch.lab
    blanks = [portions for portions in lab.by_origin.values() if portions[0].kind == RunType.TRIP_BLANK]
    reach = [spoken_for(lab, portions[0]) for portions in blanks]
    groups: dict[tuple[bool, ...], list[Portion]] = {}
    for portion in lab.of_kind(*OF_A_SAMPLE):
        groups.setdefault(tuple(portion.row.file in files for files in reach), []).append(portion)
    for travelled, portions in groups.items():
        own = [
            min(
                (control_of[portion] for portion in blank),
                key=lambda control: (not control.judged, len(control.lacking)),
            )
            for blank, with_them in zip(blanks, travelled, strict=True)
            if with_them
        ]
        yield _Group(
            samples=[portion for portion in portions if portion.kind == RunType.SAMPLE],
            files=files_of(portions),
            controls=own,
            leniency=SETTLED_BY_DATE if len(own) < len(blanks) else "",
        )


def _in_batch(row: Check, group: _Group) -> Check:
    """With the batch's name, and as a warning if the group is only a guess."""
    message, verdict = row.message, row.verdict
    if group.name:
        message = concat(say(f"Batch {group.name}: ", f"批次 {group.name}："), message)
    if group.hint and verdict == Verdict.FAIL:
        message = join((message, group.hint))
    if group.leniency and verdict == Verdict.FAIL:
        message, verdict = join((message, group.leniency)), Verdict.WARN
    return replace(row, verdict=verdict, message=message, prep_batch=group.name)


def _count(values: Values, rule: Frequency, what: str, group: _Group) -> Iterator[Judgement]:
    """One row for the controls as such, and one for each compound that too few of them have a valid value for."""
    method = values.batch.method
    samples = len({portion.row.origin for portion in group.samples})
    idle = [control for control in group.controls if not control.judged]
    row = count_row(
        method, rule, what, samples=samples, listed=len(group.controls), unjudged=[control.file for control in idle]
    )
    if row is None:
        return
    required = required_for(rule, samples)
    could_count = [control for control in group.controls if control.judged or control.lacking]
    if len(could_count) >= required:  # the controls are there, so the batch is no guess and injecting again will do
        group = replace(group, leniency="", hint="")
        targets = values.batch.in_role(Role.TARGET)
        if row.verdict == Verdict.FAIL and not any(_any_valid_value(values, group.samples, c.id) for c in targets):
            row = replace(row, verdict=Verdict.NOT_EVALUATED)
    again = [file for control in idle for files in control.lacking.values() for file in files]
    remedy = Remedy.EXTRACT if row.verdict == Verdict.FAIL else None
    without_amount = [control for control in idle if lacks_amount_added(control.portions[0].row)]
    if without_amount and len(could_count) + len(without_amount) >= required:
        group, remedy = replace(group, leniency="", hint=NO_AMOUNT), Remedy.NONE
    yield Judgement(
        check=_in_batch(row, group),
        files=group.files,
        remedy=remedy,
        inject_again=tuple(dict.fromkeys(again)) if len(could_count) >= required else (),
    )
    counted = [control for control in group.controls if control.judged]
    if len(counted) < required or method.release.unjudged == "off":
        return
    for compound in values.batch.in_role(Role.TARGET):
        lacking = [control for control in counted if compound.id in control.lacking]
        valid = len(counted) - len(lacking)
        if valid >= required or not _any_valid_value(values, group.samples, compound.id):
            continue
        names = ", ".join(control.file for control in lacking)
        message = say(
            f"{valid} of the {required} {what} required have a valid value for it; {names} has none.",
            f"要求 {required} 个{zh(what)}，其中 {valid} 个有该化合物的有效结果；{names} 没有。",
        )
        row = qc_row(
            CheckName.FREQUENCY,
            ruled(method.release.unjudged),
            compound=compound.id,
            value=valid,
            limits=(required, None),
            clause=rule.clause,
            message=message,
        )
        yield Judgement(
            check=_in_batch(row, group),
            files=group.files,
            compounds=(compound.id,),
            inject_again=tuple(file for control in lacking for file in control.lacking[compound.id]),
        )


def _any_valid_value(values: Values, samples: Sequence[Portion], id_: str) -> bool:
    """Where no sample has one, all are held already, and another row would only repeat the cause."""
    return any(reading.is_valid for portion in samples for reading in values.readings(portion, id_))


def _route_blanks(values: Values, prep_batch: PrepBatch, control_of: dict[Portion, _Control]) -> Iterator[Judgement]:
    """HJ 1289 6.4: the methanol route has a blank of its own, and so has the direct one."""
    batch = values.batch
    members = batch.lab.members[prep_batch]
    blanks = [
        portion for portion in members if portion.kind in counted_as(RunType.BLANK) and control_of[portion].judged
    ]
    messages = {
        True: say(
            "Samples on the methanol route need a blank with an aliquot_ml.",
            "甲醇提取的高含量样品需要相应的空白（填写分取体积）。",
        ),
        False: say(
            "Samples weighed into the vial need a blank without an aliquot_ml.",
            "直接称入顶空瓶的样品需要相应的空白（不填分取体积）。",
        ),
    }
    for by_aliquot, message in messages.items():
        samples = [
            portion for portion in members if portion.kind in OF_A_SAMPLE and bool(portion.row.aliquot_ml) == by_aliquot
        ]
        if samples and blanks and not any(bool(blank.row.aliquot_ml) == by_aliquot for blank in blanks):
            row = qc_row(CheckName.FREQUENCY, ruled(batch.method.release.preparation), message=message)
            yield Judgement(check=replace(row, prep_batch=prep_batch.name), files=files_of(samples))
