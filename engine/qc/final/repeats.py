"""reruns.csv: what to inject again, dilute or extract again, as rows for the next sheet."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from engine.message import concat, join, say, zh
from engine.methods.schema import Method, chinese_name
from engine.qc.common.counts import required_for, rule_for
from engine.qc.final.needs import Needs, dilution_for
from engine.records.checks import Check
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.records.rows import Repeat
from engine.records.standards import Standards
from engine.sheet.folder import stem_of
from engine.sheet.portions import is_single_use
from engine.sheet.remarks import TO_DO
from engine.terms.roles import Role
from engine.terms.run_types import OF_A_SAMPLE, RunType
from engine.terms.statuses import Status
from engine.terms.verdicts import CheckName, Verdict
from engine.terms.wording import CHECKS
from engine.text import fold

WIDEST_SHARED_DILUTION = 2.5  # a compound is diluted at most this many times more than it needs
NEW_CURVE = say(
    "The last curve will not do: run a new calibration first, before all these rows.",
    "现有曲线已不可用：测定以下各针之前请先重新校准。",
)
NEW_VIAL = say("It is a new vial: give its own mass.", "须重新称样：请填写其取样量。")
OR_METHANOL = say(
    "If it takes the methanol route, give aliquot_ml, clear the dilution, and add a blank for that route.",
    "如改用甲醇提取，请填写分取体积、清空稀释倍数，并增加相应的空白。",
)
BY_METHANOL = say("It takes the methanol route: give aliquot_ml.", "按甲醇提取法制备：请填写分取体积。")
NOT_THE_SAVED_CURVE = say(
    "Then leave out --calibration, and list the saved curve's tune and standards in the sheet as well.",
    "此后不再使用 --calibration，并把原曲线的调谐和校准点一并列入样品表。",
)
GIVE_SPIKE = say("Give its mass and spike_ug.", "请填写取样量和加标量。")
# The controls of a new batch that need no sample: the type, the short name, and what to fill in.
CLEAN_CONTROLS = (
    (RunType.BLANK, "BLK", ""),
    (RunType.LCS, "LCS", say("Give its spike_ug.", "请填写加标量。")),
    (RunType.CRM, "CRM", say("Give its mass and certified values.", "请填写取样量和标准值。")),
)


def repeats(batch: Evidence, wanted: Needs, calibration: Standards, checks: Sequence[Check]) -> list[Repeat]:
    """The re-injections and dilutions, and then a new preparation batch with the controls that it needs.

    `calibration` is the one that they would be read on. If it will not do, the first row says so.
    """
    names = _Names(batch)
    rows = [*_injections(batch, wanted, names), *_new_batch(batch, wanted, names)]
    if rows and _is_still_dirty(batch, checks):
        name = names.free("WASH")
        note = say("Clean the instrument until this blank is clean.", "清洗仪器，直至该空白合格。")
        wash = Repeat(
            file=name, sample=name, type=RunType.INSTRUMENT_BLANK, parent="", dilution=None, note=concat(TO_DO, note)
        )
        rows.insert(0, wash)
    has_failed = any(calibrated.verdict == Verdict.FAIL for calibrated in calibration.compounds.values())
    if rows and (has_failed or calibration.ended or calibration.tune == Verdict.FAIL):
        rows[0] = replace(rows[0], note=join((rows[0].note, NEW_CURVE, NOT_THE_SAVED_CURVE if batch.saved else "")))
    return rows


def _is_still_dirty(batch: Evidence, checks: Sequence[Check]) -> bool:
    """Whether the last instrument blank failed or warns, as it would then bear on all that is injected next."""
    last = [run.row.file for run in batch.of_type(RunType.INSTRUMENT_BLANK) if run.readable][-1:]
    rows = [check for check in checks if check.check == CheckName.BLANK and check.file in last]
    return any(check.verdict in (Verdict.FAIL, Verdict.WARN) for check in rows)


class _Names:
    """File and sample names that the sheet does not have yet."""

    def __init__(self, batch: Evidence) -> None:
        self.batch = batch
        rows = *batch.job.rows, *batch.job.to_come
        self.taken = {fold(name) for row in rows for name in (stem_of(row.file), row.sample, row.prep_batch)}

    def of_repeat(self, origin: str) -> tuple[str, str]:
        stem, sample = stem_of(origin), self.batch.by_file[origin].row.sample
        number = next(n for n in count(1) if not {fold(f"{stem}-R{n}"), fold(f"{sample}-R{n}")} & self.taken)
        self.taken.add(fold(f"{stem}-R{number}"))
        return f"{stem}-R{number}", f"{sample}-R{number}"

    def free(self, start: str) -> str:
        name = next(f"{start}{n}" for n in count(1) if fold(f"{start}{n}") not in self.taken)
        self.taken.add(fold(name))
        return name


def _in_words(causes: Collection[CheckName]) -> str:
    names = [CHECKS[check] for check in CheckName if check in causes]
    return say(", ".join(name.lower() for name in names), "、".join(map(zh, names)))


def _injections(batch: Evidence, wanted: Needs, names: _Names) -> Iterator[Repeat]:
    """A row for each portion and dilution, blanks first."""
    notes: dict[tuple[str, float | None], list[str]] = {}
    for run, causes in (_with_lab_blank(batch, wanted) | wanted.inject).items():
        why = _in_words(causes)
        note = say(f"Inject again, once the cause is mended ({why}).", f"排除原因（{zh(why)}）后重新进样。")
        if not causes:
            note = say("Inject again, so that the others follow a blank.", "重新进样，使其后各针之前有空白。")
        notes[run.row.portion, run.row.dilution] = [note]
    by_portion: dict[str, dict[str, float]] = {}
    for run, factors in wanted.dilute.items():
        by_portion.setdefault(run.row.portion, {}).update(factors)
    for portion, factors in by_portion.items():
        for factor, dilute in _dilutions(factors, batch.method):
            notes.setdefault((portion, factor), []).append(dilute)

    def place(key: tuple[str, float | None]) -> tuple[bool, bool, int]:
        run = batch.by_file[key[0]]
        return run.row.kind in OF_A_SAMPLE, run.row.kind == RunType.DUP, batch.position[run]

    for portion, dilution in sorted(notes, key=place):
        row = batch.by_file[portion].row
        parts = notes[portion, dilution]
        if is_single_use(batch.method, row) and row.kind in OF_A_SAMPLE:
            parts.append(NEW_VIAL)
            if dilution != row.dilution and batch.method.result.extract_ml:
                parts.append(OR_METHANOL)
        file, sample = names.of_repeat(row.origin)
        note = concat(TO_DO, join(parts))
        yield Repeat(file=file, sample=sample, type=RunType.RERUN, parent=portion, dilution=dilution, note=note)


def _with_lab_blank(batch: Evidence, wanted: Needs) -> dict[Injection, set[CheckName]]:
    """Where the method wants a blank each day, one of those that the sheet has."""
    rule = batch.method.qc.blank
    runs = [*wanted.inject, *wanted.dilute]
    if not (runs and rule and rule.every_h) or any(run.row.kind == RunType.BLANK for run in runs):
        return {}
    own_batch = batch.lab.portion_of[runs[0].row.file].batch
    blanks = sorted(batch.lab.of_kind(RunType.BLANK), key=lambda blank: blank.batch != own_batch)
    return {blanks[0].injections[0]: set()} if blanks else {}


def _dilutions(factors: Mapping[str, float], method: Method) -> Iterator[tuple[float, str]]:
    """One dilution for all, but a second where the first would take a compound too near its detection limit."""
    remaining = dict(factors)
    while remaining:
        factor = max(remaining.values())
        served = [id_ for id_, needed in remaining.items() if needed * WIDEST_SHARED_DILUTION >= factor]
        remaining = {id_: needed for id_, needed in remaining.items() if id_ not in served}
        names, chinese = ", ".join(served), "、".join(chinese_name(method, id_) for id_ in served)
        yield (
            factor,
            say(
                f"Dilute {factor:g} times in all: over range for {names}.",
                f"共稀释 {factor:g} 倍：{chinese} 超出曲线范围。",
            ),
        )


def _new_batch(batch: Evidence, wanted: Needs, names: _Names) -> Iterator[Repeat]:
    samples = {
        origin: causes for origin, causes in wanted.extract.items() if batch.by_file[origin].row.kind == RunType.SAMPLE
    }
    if not samples:
        return
    label = names.free("R")

    def control(kind: RunType, start: str, parent: str, to_fill_in: str) -> Repeat:
        name = names.free(f"{label}-{start}")
        note = concat(TO_DO, join((say("A control for the new batch.", "新批次的质控样。"), to_fill_in)))
        return Repeat(file=name, sample=name, type=kind, parent=parent, dilution=None, note=note, prep_batch=label)

    def how_many(kind: RunType) -> int:
        rule = rule_for(batch.method, kind)
        return max(required_for(rule, len(samples)), rule.advised) if rule else 0

    routes = {_takes_methanol_route(batch, origin) for origin in samples}
    for kind, start, to_fill_in in CLEAN_CONTROLS:
        for by_methanol in sorted(routes) if kind == RunType.BLANK else [min(routes)]:
            for _ in range(how_many(kind)):
                yield control(kind, start, "", join((to_fill_in, BY_METHANOL if by_methanol else "")))
    new_files = {}
    for origin, causes in wanted.extract.items():
        rows = list(_reextraction(batch, origin, causes, label, names))
        new_files[origin] = rows[0].file
        yield from rows
    # A sample whose spike or duplicate failed gets a new one. Any others that the batch needs go to the first sample.
    for check, kind, start, to_fill_in in (
        (CheckName.MATRIX_SPIKE, RunType.MS, "MS", GIVE_SPIKE),
        (CheckName.DUPLICATE, RunType.DUP, "DUP", say("Give its mass.", "请填写取样量。")),
    ):
        parents = [origin for origin, failed in wanted.own_controls if failed == check]
        while len(parents) < how_many(kind):
            parents.append(parents[0] if parents else next(iter(samples)))
        for origin in parents:
            route = BY_METHANOL if _takes_methanol_route(batch, origin) else ""
            yield control(kind, start, new_files[origin], join((to_fill_in, route)))


def _takes_methanol_route(batch: Evidence, origin: str) -> bool:
    """Whether the sample's latest portion did, in a method that has a direct route too."""
    return bool(batch.lab.by_origin[origin][-1].row.aliquot_ml) and not batch.method.result.aliquot_ml


def _reextraction(batch: Evidence, origin: str, causes: set[CheckName], label: str, names: _Names) -> Iterator[Repeat]:
    """With the dilutions that the old portion needed."""
    portions = batch.lab.by_origin[origin]
    why = _in_words(causes)
    parts = [
        say(
            f"Extract again ({why}), and give its new mass and date.",
            f"重新提取（{zh(why)}），请填写新的取样量和提取日期。",
        )
    ]
    if batch.method.result.formula in ("gas", "water"):
        parts = [
            say(
                f"Extract again ({why}), from a spare or a new sample, and give its own volume and dates.",
                f"取备份样或重新采样后提取（{zh(why)}），请填写其采样体积和日期。",
            )
        ]
    if _takes_methanol_route(batch, origin):
        parts.append(BY_METHANOL)
    if len(portions) > 1:
        parts.append(
            say(
                "It has been extracted more than once: if the matrix is the cause, a concession may serve instead.",
                "该样品已不止一次提取：如系基体效应，可改为让步放行。",
            )
        )
    file, sample = names.of_repeat(origin)
    first = portions[-1].injections[0]
    yield Repeat(
        file=file,
        sample=sample,
        type=RunType.REEXTRACT,
        parent=origin,
        dilution=first.row.dilution,
        note=concat(TO_DO, join(parts)),
        prep_batch=label,
    )
    results = batch.results(first, Role.TARGET) if first.readable else ()
    over = {
        compound.id: dilution_for(batch, first, compound.id)
        for compound, found in results
        if found.status == Status.OVER_RANGE
    }
    for factor, note in _dilutions(over, batch.method):
        if is_single_use(batch.method, first.row):
            note = join((note, NEW_VIAL))
        diluted_file, diluted_sample = names.of_repeat(origin)
        yield Repeat(
            file=diluted_file,
            sample=diluted_sample,
            type=RunType.RERUN,
            parent=file,
            dilution=factor,
            note=concat(TO_DO, note),
            prep_batch=label,
        )
