"""Masses and volumes that are missing or unlikely, and portions whose preparation batch cannot be told."""

import math
import statistics
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import timedelta

from engine.message import join, say
from engine.methods.schema import Method
from engine.qc.common.verdicts import qc_row, ruled
from engine.quant.preparation import needs_volume
from engine.records.checks import Judgement
from engine.records.evidence import Evidence
from engine.records.lab import Portion, files_of
from engine.sheet.remarks import explains
from engine.sheet.row import Row
from engine.terms.run_types import MATRIX_SPIKES, OF_A_SAMPLE, TRAVELLING_BLANKS, RunType
from engine.terms.verdicts import CheckName, Remedy, Verdict

LEAST_DRY_PCT = {"soil": 25.0, "sediment": 12.0}  # under this it is likelier a slip, or the moisture
SAME_VOLUME = 0.02  # volumes within this share of each other differ by no more than their measuring
IF_RIGHT = say("If that is right, say so under note.", "如确认无误，请在备注中说明。")
# A new portion takes none of these from the old one, and a default in their place would be far off.
NOT_INHERITED = ("extract_ml", "aliquot_ml", "dilution", "surrogate_ug")
# As the Chinese sheet heads them.
IN_CHINESE = {
    "mass_g": "取样量",
    "gas_volume_m3": "采样体积",
    "volume_ml": "取样体积",
    "extract_ml": "定容体积",
    "aliquot_ml": "分取体积",
    "dilution": "稀释倍数",
    "surrogate_ug": "替代物量",
}


def check_preparation(batch: Evidence) -> Iterator[Judgement]:
    """A row for each fault, which bears on its own portion; or one for all, where every sample has it."""
    method, lab = batch.method, batch.lab
    for sheet_remark in batch.job.sheet_remarks:
        if sheet_remark.check == CheckName.PREPARATION:
            file = sheet_remark.file
            yield _fault(Verdict.WARN, file, sheet_remark.message, (file,) if file else batch.field_files)
    samples = lab.of_kind(*OF_A_SAMPLE)
    if method.result.formula == "gas":
        yield from _missing(method, samples, "gas_volume_m3")
    elif method.result.formula == "water":
        if needs_volume(method):
            yield from _missing(method, samples, "volume_ml")
    elif method.result.formula:
        yield from _missing(method, samples, "mass_g")
        yield from _missing_dry_matter(batch)
    usual = {
        column: _usual(method, samples, column) for column in ("mass_g", "gas_volume_m3", "volume_ml", "extract_ml")
    }
    if method.result.formula == "water" and not needs_volume(method):
        del usual["volume_ml"]
        yield from _unused_volumes(batch, samples)
    for portion in lab.portions:
        messages = [
            *_unusual(method, portion.row, usual),
            *_not_repeated(batch, portion),
            *_amount_added(method, portion.row),
            *_unknown_batch(portion),
            *_undated_repeat(batch, portion),
        ]
        for message in messages:
            yield _fault(Verdict.WARN, portion.row.file, message, portion.files)


def _fault(verdict: Verdict, file: str, message: str, files: Collection[str]) -> Judgement:
    row = qc_row(CheckName.PREPARATION, verdict, file=file, message=message)
    return Judgement(check=row, files=files, remedy=Remedy.NONE)


def _missing(method: Method, samples: Sequence[Portion], column: str) -> Iterator[Judgement]:
    lacking = [portion for portion in samples if not getattr(portion.row, column)]
    default = getattr(method.result, column)
    if lacking and len(lacking) == len(samples):
        message = say(
            f"No sample has {column}; the default of {default:g} was taken.",
            f"所有样品均未填写{IN_CHINESE[column]}，已按默认值 {default:g} 计算。",
        )
        yield _fault(Verdict.WARN, "", message, files_of(lacking))
        return
    for portion in lacking:
        if portion.is_repeat:
            message = say(
                f"It is a new portion and needs its own {column}; the default of {default:g} was taken.",
                f"这是重新称取的试样，须填写其自身的{IN_CHINESE[column]}；已按默认值 {default:g} 计算。",
            )
        else:
            message = say(
                f"It has no {column}, though other samples do; the default of {default:g} was taken.",
                f"其他样品填写了{IN_CHINESE[column]}而该样品没有，已按默认值 {default:g} 计算。",
            )
        yield _fault(ruled(method.release.preparation), portion.row.file, message, portion.files)


def _unused_volumes(batch: Evidence, samples: Sequence[Portion]) -> Iterator[Judgement]:
    """Where the water itself is measured, less of it in the vial is a dilution, and only that column says so."""
    given = [portion.row.volume_ml for portion in samples if portion.row.volume_ml]
    usual_ml = batch.method.result.volume_ml or (statistics.median_high(given) if given else None)
    for portion in batch.lab.portions:
        row = portion.row
        if not (usual_ml and row.volume_ml) or explains(row.note):
            continue
        dilution = usual_ml / row.volume_ml
        is_allowed_for = 1 < dilution <= (row.dilution or 1.0) * (1 + SAME_VOLUME)
        if is_allowed_for or any(math.isclose(dilution, d, rel_tol=SAME_VOLUME) for d in (1.0, row.dilution or 1.0)):
            continue
        message = say(
            f"Its volume_ml of {row.volume_ml:g} is not used, as the method measures the water itself. "
            f"If that was taken in place of {usual_ml:g} ml, it needs a dilution of {dilution:.3g}.",
            f"本方法直接测定水样，其取样体积（{row.volume_ml:g}）不参与计算。"
            f"如以该体积代替 {usual_ml:g} ml 测定，稀释倍数应填 {dilution:.3g}。",
        )
        yield _fault(Verdict.WARN, row.file, join((message, IF_RIGHT)), portion.files)


def _missing_dry_matter(batch: Evidence) -> Iterator[Judgement]:
    runs = batch.of_kind(*OF_A_SAMPLE)
    lacking = [run.row.file for run in runs if not run.row.dry_matter_pct]
    message = say("No dry matter is given, so results are on wet weight.", "未填写干物质含量，结果按湿重计。")
    if lacking and len(lacking) == len(runs):
        yield _fault(Verdict.WARN, "", message, lacking)
        return
    for file in lacking:
        yield _fault(Verdict.WARN, file, message, (file,))


def _usual(method: Method, samples: Sequence[Portion], column: str) -> float | None:
    """The middle of what the samples and the method give."""
    default = getattr(method.result, column)
    given = [value for portion in samples if (value := getattr(portion.row, column))]
    if not (default and given):
        return None
    values = [*given, default]
    middles = statistics.median_low(values), statistics.median_high(values)
    return min(middles, key=lambda middle: abs(math.log(middle / default)))


def _unusual(method: Method, row: Row, usual: Mapping[str, float | None]) -> Iterator[str]:
    """A slipped decimal point or a wrong unit. A note says that a person has seen it."""
    if row.kind not in OF_A_SAMPLE or explains(row.note):
        return
    factor = method.release.unusual_factor
    for column, middle in usual.items():
        value, default = getattr(row, column), getattr(method.result, column)
        if middle is None:
            continue
        if value:
            near_the_others = middle / factor <= value <= middle * factor
            near_the_method = default / factor**3 <= value <= default * factor**2
            if not (near_the_others and near_the_method):
                expected = middle if value != middle else default
                message = say(
                    f"{column} is {value:g}, where about {expected:g} is usual.",
                    f"{IN_CHINESE[column]}为 {value:g}，通常约为 {expected:g}。",
                )
                yield join((message, IF_RIGHT))
        elif column == "extract_ml" and method.result.formula != "headspace" and middle != default:
            message = say(
                f"It has no extract_ml, where most have {middle:g}; the default of {default:g} was taken.",
                f"未填写定容体积（多数样品为 {middle:g}），已按默认值 {default:g} 计算。",
            )
            yield join((message, IF_RIGHT))
    if row.dry_matter_pct and row.dry_matter_pct < LEAST_DRY_PCT.get(row.matrix, 0):
        share = f"{row.dry_matter_pct:.3g} %"
        message = say(
            f"{share} dry matter is very little. Is it the moisture?", f"干物质含量仅 {share}，是否误填了含水率？"
        )
        yield join((message, IF_RIGHT))


def _not_repeated(batch: Evidence, portion: Portion) -> Iterator[str]:
    """A new portion that leaves empty what the old one had. A dilution of 1 says that there was none."""
    earlier = batch.lab.portion_of.get(portion.row.parent or "")
    if not portion.is_repeat or earlier is None or explains(portion.row.note):
        return
    for column in NOT_INHERITED:
        before = getattr(earlier.row, column)
        default = 1.0 if column == "dilution" else getattr(batch.method.result, column)
        if getattr(portion.row, column) is None and before not in (None, default):
            message = say(
                f"It is a new portion with no {column}, where {earlier.row.file} had {before:g}.",
                f"这是重新称取的试样，未填写{IN_CHINESE[column]}（{earlier.row.file} 为 {before:g}），该值不会沿用。",
            )
            yield join((message, IF_RIGHT))


def lacks_amount_added(row: Row) -> bool:
    """Whether it is a spike or a reference material, and the sheet does not say what it should give."""
    is_spiked = row.kind in MATRIX_SPIKES or row.kind in (RunType.LCS, RunType.CRM)
    return is_spiked and not (row.spike_ug or row.certified)


def _amount_added(method: Method, row: Row) -> Iterator[str]:
    if method.result.formula and lacks_amount_added(row):
        yield say(
            f"It is typed {row.kind}, and has no spike_ug or certified value.",
            f"其类型为 {row.kind}，但未填写加标量或标准值。",
        )


def _undated_repeat(batch: Evidence, portion: Portion) -> Iterator[str]:
    """It goes with its parent, and counts as extracted when it was injected. Days later, both cannot be true."""
    parent = batch.lab.portion_of.get(portion.row.parent or "")
    if not (portion.is_repeat and parent and parent.extracted) or portion.row.extracted or portion.row.prep_batch:
        return
    first, again = parent.injections[0].time, portion.injections[0].time
    if first and again and again - first > timedelta(hours=batch.method.release.longest_pause_h):
        yield say(
            f"It is a new portion, injected on {again.date()}, and has only the controls of {parent.extracted}: "
            "give its extraction date or prep_batch.",
            f"这是 {again.date()} 进样的新试样，只有 {parent.extracted} 的质控样：请填写提取日期或制备批次。",
        )


def _unknown_batch(portion: Portion) -> Iterator[str]:
    """A trip or field blank goes by its sampling date, and needs no batch."""
    if portion.batch is not None or portion.kind in TRAVELLING_BLANKS:
        return
    if portion.kind == RunType.SAMPLE:
        yield say(
            "Its preparation batch cannot be told, so every batch's failures count against it: give its prep_batch.",
            "无法确定其制备批次，各批的不合格项均对其适用：请填写制备批次。",
        )
    else:
        yield say(
            "Its preparation batch cannot be told, so it counts against all and for none: give its prep_batch.",
            "无法确定其制备批次，其不合格对各批均适用，但不计入任何一批的质控数量：请填写制备批次。",
        )
