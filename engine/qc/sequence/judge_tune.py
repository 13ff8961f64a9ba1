"""Judge a run against a table of key ions, and put the verdict into words."""

import numpy as np

from engine.errors import GcquantError
from engine.message import concat, join, say
from engine.readers.common.run import SIM, Run, signal_of
from engine.records.tune import TuneCriterion, TuneResult
from ions.signals import Spectra
from tuning.criteria import Criteria, Criterion
from tuning.spectrum import Scans, find_scans, net_spectrum
from tuning.verdict import KeyIon, has_all_ions, judge_ion

LEAST_SHARE_DRAWN = 0.002  # of the base peak; smaller ions would not show in the drawn spectrum


def judge_tune(
    run: Run, table: Criteria, scans: tuple[int, int] | None = None, background: int | None = None
) -> TuneResult:
    """Judge the tune compound's spectrum: the mean of some scans, less a background scan.

    `scans` (the first and the last) and `background` are counted from 1, as in a vendor's software. Without them the
    peak is found by the table's marker ions.
    """
    signal, spectra = signal_of(run, detector="ms")
    assert isinstance(spectra, Spectra)
    name = table.name
    if spectra.selected and not (spectra.inferred and has_all_ions(spectra, table)):
        if signal == SIM:
            what = say("The run is SIM", "该文件为 SIM 采集")
        else:
            what = say("The file holds only some ions", "该文件只含部分离子")
        message = concat(what, say(f"; a {name} tune needs a full scan.", f"；{name} 调谐检查需要全扫描。"))
        return TuneResult(passed=False, rt_min=None, criteria=(), name=name, message=message)
    chosen = _named_scans(run.name, spectra, scans, background) or find_scans(spectra, table)
    if chosen is None:
        ions = ", ".join(map(str, table.marker_ions))
        message = say(
            f"{name} was not found: no peak has m/z {ions} as its main ions. Check the vial and the mass axis.",
            f"未找到 {name}：没有以 m/z {ions} 为主要离子的峰。请检查样品瓶和质量轴。",
        )
        return TuneResult(passed=False, rt_min=None, criteria=(), name=name, message=message)
    spectrum = net_spectrum(spectra, chosen)
    rows = tuple(_worded(row, judge_ion(row, spectrum)) for row in table.rows)
    notes = [_scans_note(chosen, named=scans is not None)]
    base = int(spectrum.argmax())
    for row in table.rows:
        if base in row.may_be_larger:
            english = f"m/z {base} is the base peak; {row.mz} is judged as the largest of the rest."
            notes.append(say(english, f"m/z {base} 为基峰；{row.mz} 按其余离子中的最大者判定。"))
    top = spectrum.max()
    drawn_ions = np.flatnonzero(spectrum > LEAST_SHARE_DRAWN * top)
    bars = tuple((int(mz), float(100 * spectrum[mz] / top)) for mz in drawn_ions)
    rt_min = float(spectra.time_min[chosen.first : chosen.last + 1].mean())
    return TuneResult(
        passed=all(row.passed for row in rows),
        rt_min=rt_min,
        criteria=rows,
        name=name,
        message=join(notes),
        spectrum=bars,
    )


def _named_scans(name: str, spectra: Spectra, scans: tuple[int, int] | None, background: int | None) -> Scans | None:
    if scans is None:
        if background is not None:
            raise GcquantError(
                say(
                    f"{name}: a background scan can be named only together with the scans to average.",
                    f"{name}：只有同时指定要平均的扫描，才能指定背景扫描。",
                )
            )
        return None
    count = len(spectra.time_min)
    first, last = scans
    background_exists = background is None or 1 <= background <= count
    if not (1 <= first <= last <= count and background_exists):
        raise GcquantError(
            say(
                f"{name}: it has scans 1 to {count}; name some of those, the first one first.",
                f"{name}：其扫描序号为 1 至 {count}；请在此范围内按从小到大指定。",
            )
        )
    return Scans(first=first - 1, last=last - 1, background=None if background is None else background - 1)


def _scans_note(scans: Scans, named: bool) -> str:
    span = f"{scans.first + 1}–{scans.last + 1}"
    parts = [say(f"Mean of scans {span}", f"第 {span} 次扫描的平均")]
    if scans.background is not None:
        parts.append(say(f", less scan {scans.background + 1}", f"，扣除第 {scans.background + 1} 次扫描"))
    if named:
        parts.append(say(", as named by the user", "（由用户指定）"))
    return concat(*parts, say(".", "。"))


def _worded(row: Criterion, ion: KeyIon) -> TuneCriterion:
    if row.base_peak:
        return TuneCriterion(
            mz=row.mz,
            relative_to=ion.relative_to,
            value=ion.value_pct,
            low=100.0,
            high=100.0,
            passed=ion.passed,
            rule=say("base peak", "基峰"),
        )
    if row.min is not None and row.max is not None:
        words = f"{row.min:g}–{row.max:g}"
        chinese = f"{row.relative_to} 峰的 {words} %"
    else:
        bounds = {"≥": row.min, ">": row.above, "≤": row.max, "<": row.below}
        words = ", ".join(f"{sign} {limit:g}" for sign, limit in bounds.items() if limit is not None)
        in_chinese = {"不小于": row.min, "大于": row.above, "不大于": row.max, "小于": row.below}
        chinese = "，且".join(
            "存在" if (word, limit) == ("大于", 0) else f"{word} {row.relative_to} 峰的 {limit:g} %"
            for word, limit in in_chinese.items()
            if limit is not None
        )
    low = row.above if row.min is None else row.min
    high = row.below if row.max is None else row.max
    rule = say(f"{words} % of {row.relative_to}", chinese)
    return TuneCriterion(
        mz=row.mz, relative_to=ion.relative_to, value=ion.value_pct, low=low, high=high, passed=ion.passed, rule=rule
    )
