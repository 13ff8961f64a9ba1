"""Judge a run against a table of key ions."""

from dataclasses import dataclass
from os import PathLike

import numpy as np

from ions.message import join, say
from ions.run import Run, Spectra, signal_of
from peakpick.errors import GcquantError
from peakpick.kernel import Floats
from tuning.criteria import Criteria, Criterion, load_criteria
from tuning.spectrum import Scans, find_scans, net_spectrum

SHOWN = 0.002  # ions under this share of the base peak are left out of the spectrum that is kept
EXACT = 1e-9  # a ratio that is a limit but for floating-point error is that limit


@dataclass(frozen=True)
class TuneCriterion:
    """One key ion. `value` is per cent of `relative_to`, and None if that ion is absent; `rule` is the row in words."""

    mz: int
    relative_to: int
    value: float | None
    low: float | None
    high: float | None
    passed: bool
    rule: str


@dataclass(frozen=True)
class TuneResult:
    """The verdict. A run without the compound, or in SIM, has no criteria, does not pass, and says why in `message`."""

    passed: bool
    rt_min: float | None
    criteria: tuple[TuneCriterion, ...]
    name: str
    message: str
    spectrum: tuple[tuple[int, float], ...] = ()  # mass, per cent of the base peak


def check_tune(
    run: Run, criteria: str | PathLike[str], scans: tuple[int, int] | None = None, background: int | None = None
) -> TuneResult:
    """Judge a run against "dftpp", "bfb", "bfb-dzt" or a criteria file.

    `scans` (first and last) and `background` name scans, counted from 1, in place of the usual choice.
    Raises GcquantError if the criteria cannot be read, the run has no mass spectra, or a named scan is not in it.
    """
    return judge_tune(run, load_criteria(criteria), scans, background)


def judge_tune(
    run: Run, table: Criteria, scans: tuple[int, int] | None = None, background: int | None = None
) -> TuneResult:
    """As `check_tune`, with the table already loaded."""
    _, spectra = signal_of(run, detector="ms")
    assert isinstance(spectra, Spectra)
    name = table.name
    if spectra.selected and not (spectra.inferred and _has_all_ions(spectra, table)):
        message = say(
            f"The run is SIM; a {name} tune needs a full scan.", f"该文件为 SIM 采集；{name} 调谐检查需要全扫描。"
        )
        return TuneResult(False, None, (), name, message)
    chosen = _named_scans(run.name, spectra, scans, background) or find_scans(spectra, table.marker_ions)
    if chosen is None:
        ions = ", ".join(map(str, table.marker_ions))
        message = say(
            f"{name} was not found: no peak has all of m/z {ions}.", f"未找到 {name}：没有同时含 m/z {ions} 的峰。"
        )
        return TuneResult(False, None, (), name, message)
    spectrum = net_spectrum(spectra, chosen)
    rows = tuple(_judge(row, spectrum) for row in table.rows)
    notes = [_scans_note(chosen, named=scans is not None)]
    for row in table.rows:
        if (base := int(spectrum.argmax())) in row.may_be_larger:
            english = f"m/z {base} is the base peak; {row.mz} is judged as the largest of the rest."
            notes.append(say(english, f"m/z {base} 为基峰；{row.mz} 按其余离子中的最大者判定。"))
    top = spectrum.max()
    bars = tuple((int(mz), float(100 * spectrum[mz] / top)) for mz in np.flatnonzero(spectrum > SHOWN * top))
    rt_min = float(spectra.time_min[chosen.first : chosen.last + 1].mean())
    return TuneResult(all(row.passed for row in rows), rt_min, rows, name, join(notes), bars)


def _has_all_ions(spectra: Spectra, table: Criteria) -> bool:
    masses = sorted({mz for row in table.rows for mz in (row.mz, row.relative_to) if mz})
    return bool(np.isfinite(spectra.traces(masses)).all())


def _named_scans(name: str, spectra: Spectra, scans: tuple[int, int] | None, background: int | None) -> Scans | None:
    if scans is None:
        if background is not None:
            raise GcquantError(f"{name}: a background scan can be named only together with the scans to average.")
        return None
    count = len(spectra.time_min)
    if not (1 <= scans[0] <= scans[1] <= count and 1 <= (1 if background is None else background) <= count):
        raise GcquantError(f"{name}: it has scans 1 to {count}; name some of those, the first one first.")
    return Scans(scans[0] - 1, scans[1] - 1, None if background is None else background - 1)


def _scans_note(scans: Scans, named: bool) -> str:
    span = f"{scans.first + 1}–{scans.last + 1}"
    less = (
        ("", "")
        if scans.background is None
        else (f", less scan {scans.background + 1}", f"，扣除第 {scans.background + 1} 次扫描")
    )
    by = (", as named by the user", "（由用户指定）") if named else ("", "")
    return say(f"Mean of scans {span}{less[0]}{by[0]}.", f"第 {span} 次扫描的平均{less[1]}{by[1]}。")


def _judge(row: Criterion, spectrum: Floats) -> TuneCriterion:
    if row.base_peak:
        rest = spectrum.copy()
        rest[list(row.may_be_larger)] = 0.0
        largest = row.mz if rest[row.mz] == rest.max() else int(rest.argmax())
        share = float(100 * rest[row.mz] / rest.max()) if rest.any() else None
        return TuneCriterion(
            row.mz, largest, share, 100.0, 100.0, share is not None and largest == row.mz, say("base peak", "基峰")
        )
    assert row.relative_to is not None
    value = float(100 * spectrum[row.mz] / spectrum[row.relative_to]) if spectrum[row.relative_to] > 0 else None
    passed = value is not None and not (
        (row.min is not None and value < row.min - EXACT)
        or (row.max is not None and value > row.max + EXACT)
        or (row.above is not None and value <= row.above + EXACT)
        or (row.below is not None and value >= row.below - EXACT)
    )
    signs = ("≥", row.min), (">", row.above), ("≤", row.max), ("<", row.below)
    ranged = row.min is not None and row.max is not None
    words = (
        f"{row.min:g}–{row.max:g}"
        if ranged
        else ", ".join(f"{sign} {limit:g}" for sign, limit in signs if limit is not None)
    )
    low, high = row.above if row.min is None else row.min, row.below if row.max is None else row.max
    rule = say(f"{words} % of {row.relative_to}", f"{row.relative_to} 峰的 {words} %")
    return TuneCriterion(row.mz, row.relative_to, value, low, high, passed, rule)
