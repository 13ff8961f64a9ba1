"""A table of points as text: lines of a name and a value, a line of column titles, and a line for each point.

Columns are taken by their titles. Only a table of two columns whose titles say nothing is taken as time and signal.
"""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine import limits
from engine.errors import Unreadable
from engine.message import say
from engine.readers.common.contents import make_channel, refuse_over
from engine.readers.common.label import first_text
from engine.readers.common.run import SCAN, SIM
from engine.text import fold
from ions.signals import Channel
from peakpick.arrays import Floats

SAMPLE_ROWS = 200  # enough to show the delimiter and the decimal mark
LONGEST_MIN, LONGEST_STEP_MIN = 300.0, 0.15  # beyond these, times with no unit may well be seconds
ROUNDING_SHARE = 0.6  # rounding moves a time by half of its last digit; the rest is for the error of the fit
LONE_SIGNAL = "signal"
_NUMBER = r"\"?[+-]?(?:\d[\d.,]{0,24}|[.,]\d+)(?:[eE][+-]?\d+)?\"?"
_ROW = re.compile(rf" *{_NUMBER}(?: *[\t;, ] *(?:n\.a\.|{_NUMBER})){{1,2}}[\t;, ]*")
_UNITS_PER_MINUTE = {
    r"(?<![a-z])min|分": 1,
    r"(?<![a-z])ms(?:ec)?\b|millis|毫秒": 60_000,
    r"(?<![a-z])s(?:e[ck]\w*)?\b|秒": 60,
}
_TIME = re.compile(
    r"time|zeit|temps|tiempo|时间|時間|^rt(?![a-z])|^[tx] ?[(\[/_] ?(?:min|s|ms|分|毫?秒)|^(?:min|sec)\w*$"
)
_INTENSITY_MULTIPLIER = re.compile(r"(?:intensity|[强強]度).*(?:multipl|factor|[乘乗倍]|[系係]数|因子).*")
_UNIT_OF_TIME = re.compile(r"[(\[]?(?:min(?:ute)?s?|s|sec(?:ond)?s?|ms|分钟?|秒)[)\]]?")
_COUNTER = re.compile(r"(?:data ?)?point|scan|index|no\.?$|序号|(?:数据)?点[号数]?$|step|schritt|interval")
_RELATIVE = re.compile(r"^rel(?:ativ|\.)|相对|相対|%")  # scaled within each run, so no two runs can be compared
_MASS = re.compile(r"m/z$|mz$|mass(?:-to-charge.*)?$|x ?\((?:thomson|m/z)")
_PEAK_TABLE = re.compile(r"(?:peak ?)?area|峰?面积|peak ?(?:#|no)")
CUT_SHORT = say(
    "it has fewer points than it declares; the file is cut short.", "其数据点少于所声明的数量，文件不完整。"
)
ONLY_SPECTRA = say(
    "it holds mass spectra and no chromatogram. Export the run as ANDI netCDF.",
    "其中只有质谱图，没有色谱图。请把该针数据导出为 ANDI netCDF。",
)
ONLY_PEAKS = say(
    "it holds peak tables and no chromatogram. Export it again with the chromatogram, or as ANDI netCDF.",
    "其中只有峰表，没有色谱图。请勾选色谱图后重新导出，或导出为 ANDI netCDF。",
)
UNEVEN_LINES = say(
    "its lines differ in their number of cells. With decimal commas, part the columns by ; or a tab.",
    "各行的列数不一致。如小数点为逗号，请用分号或制表符分列。",
)


@dataclass(frozen=True)
class Table:
    """The named values above a table of points, and its signals by name."""

    header: Mapping[str, str]
    channels: dict[str, Channel]

    def only_channel(self) -> Channel:
        """The signal of a table in which a vendor writes just one."""
        if LONE_SIGNAL not in self.channels:
            shown = ", ".join(name[:40] for name in self.channels)
            raise Unreadable(
                say(
                    f"one of its tables has columns that are not known ({shown}).",
                    f"其中一个表的列无法识别（{shown}）。",
                )
            )
        return self.channels[LONE_SIGNAL]


def is_row(line: str) -> bool:
    """Whether a line is two or three numbers."""
    line = line.rstrip("\t;, ")
    return len(line) < 80 and line.count(",") < 9 and bool(_ROW.fullmatch(line))


def named_texts(lines: Sequence[str]) -> dict[str, str]:
    """The first text after each name, by the name in lower case."""
    pairs = (re.split(r"[\t;,]", line.replace('"', ""), maxsplit=1) for line in reversed(lines))
    return {pair[0].strip(" :").casefold(): pair[1].strip(" \t;,") for pair in pairs if len(pair) == 2}


def channel_name(name: str) -> str:
    """A name that cannot be taken for that of mass spectra."""
    return f"{name} trace" if name.casefold() in ("", SCAN, SIM) else name


def several_runs(names: Sequence[str]) -> Unreadable:
    """The refusal of a file into which several runs were exported."""
    shown = ", ".join(name[:60] for name in names[:5])
    return Unreadable(
        say(
            f"it holds {len(names)} runs ({shown}). Export each run to a file of its own.",
            f"其中有 {len(names)} 针数据（{shown}）。请把每针分别导出为一个文件。",
        )
    )


def read_table(lines: Sequence[str], may_be_empty: bool = False) -> Table:
    """The lines of one table, with what stands above it. Raises Unreadable."""
    start = next((k for k in range(len(lines)) if all(map(is_row, lines[k : k + 3]))), len(lines))
    header, rows = named_texts(lines[:start]), lines[start:]
    refuse_over(len(rows), limits.CHANNEL_POINTS, say("points in a channel", "个通道数据点"))
    count_text = first_text(header, ("# of points", "data points", "点数")).replace(",", "").replace(".", "")
    declared = 0
    if count_text.isascii() and count_text.isdigit() and len(count_text) < 12:
        declared = int(count_text)
    if len(rows) < max(3, declared):
        raise Unreadable(CUT_SHORT)
    try:
        delimiter = _delimiter(rows)
        cells = _cells(rows, delimiter)
        if len({len(row) for row in cells}) > 1 or len(cells[0]) < 2:
            raise Unreadable(UNEVEN_LINES)
        titles = _titles_above(lines[:start], delimiter, len(cells[0]))
        time_at, signals_at = _chosen_columns(titles)
        written_times = [row[time_at] for row in cells]
        written_multiplier = first_text(header, filter(_INTENSITY_MULTIPLIER.fullmatch, header)) or "1"
        multiplier = float(written_multiplier.replace(",", "."))
        channels = {}
        for at in signals_at:
            name = LONE_SIGNAL if len(signals_at) == 1 else channel_name(titles[at])
            times, values = _numbers(written_times, [row[at] for row in cells])
            with np.errstate(all="ignore"):
                channels[name] = make_channel(_in_minutes(times, titles[time_at]), values * multiplier, may_be_empty)
    except ValueError, csv.Error:
        raise Unreadable(say("one of its lines is not a time and a signal.", "其中有一行不是时间和信号值。")) from None
    return Table(header=header, channels=channels)


def evenly_timed(trace: Channel, rounded_to_min: float) -> Channel:
    """Undo the rounding of evenly spaced times, which can be a large part of the time between two points."""
    points = np.arange(len(trace.time_min))
    step, first = np.polyfit(points, trace.time_min, 1)
    even = np.array(first + step * points, np.float64).round(7)
    if np.abs(even - trace.time_min).max() > ROUNDING_SHARE * rounded_to_min:
        return trace
    return Channel(time_min=even + 0.0, intensity=trace.intensity)  # adding zero turns -0.0 into 0.0


def _delimiter(rows: Sequence[str]) -> str:
    sample = "\n".join(rows[:SAMPLE_ROWS])
    for mark in ("\t", ";"):
        if mark in sample:
            return mark
    return " " if re.search(r"\d +[\d+-]", sample) else ","


def _cells(rows: Sequence[str], delimiter: str) -> list[list[str]]:
    parsed = csv.reader(rows, delimiter=delimiter, skipinitialspace=True)
    return [[cell for cell in row if cell.strip()] for row in parsed]


def _titles_above(lines: Sequence[str], delimiter: str, width: int) -> list[str]:
    """From the line above the points, or from the two if that one gives only units."""
    last = lines[-1] if lines else ""
    if re.match(rf" *{_NUMBER} *{delimiter}", fold(last)) and len(_cells([last], delimiter)[0]) == width:
        raise Unreadable(
            say(f"its line {last[:40]} is not a time and a signal.", f"其中“{last[:40]}”一行不是时间和信号值。")
        )
    titles = _titles(last, delimiter, width)
    if len(lines) > 1 and any(_UNIT_OF_TIME.fullmatch(fold(title)) for title in titles):
        names = _cells(lines[-2:-1], delimiter)[0]
        if len(names) == width and any(_TIME.search(fold(name)) for name in names):
            return [f"{name} ({unit})" for name, unit in zip(names, titles, strict=True)]
    return titles


def _titles(line: str, delimiter: str, width: int) -> list[str]:
    """A title for each column; empty where there is none."""
    line = line.lstrip("# ").rstrip("\t;, ")
    if delimiter == " ":  # a unit in brackets stays with its title, and a title may hold a single space
        line = re.sub(r" +(?=[(\[])", "", line)
        choices = [line.split(), re.split(r" {2,}|[\t;,]", line)]
    else:
        choices = [next(csv.reader([line], delimiter=mark), []) for mark in (delimiter, "\t", ";", ",")]
    for titles in choices:
        if len(titles) == width and not re.fullmatch(_NUMBER, titles[-1].strip()):  # or it is a name and its value
            return [title.strip() for title in titles]
    if delimiter == "," and 2 <= len(choices[0]) < width:
        raise Unreadable(UNEVEN_LINES)
    if width == 2:  # the line may still give the unit of time
        return [re.split(r"[\t;,]", line)[0], ""] if _TIME.search(fold(line)) else ["", ""]
    raise Unreadable(
        say(
            f"it has {width} columns and no titles for them. Head them, for example time (min) and signal.",
            f"其中有 {width} 列而没有对应的表头。请加上表头，如 time (min) 和 signal。",
        )
    )


def _chosen_columns(titles: Sequence[str]) -> tuple[int, list[int]]:
    """The positions of the time and of the signals."""
    words = [fold(title) for title in titles]
    if any(_PEAK_TABLE.match(word) for word in words):
        raise Unreadable(ONLY_PEAKS)
    if _MASS.match(words[0]) or any(re.match(r"x ?\(", word) and _MASS.match(word) for word in words):
        raise Unreadable(ONLY_SPECTRA)
    times = [k for k, word in enumerate(words) if _TIME.search(word)]
    if len(words) > 2:
        counters = [k for k, word in enumerate(words) if k not in times and (not word or _COUNTER.match(word))]
    else:
        counters = [k for k, word in enumerate(words) if _COUNTER.fullmatch(word)]
        if not times and not _COUNTER.match(words[0]):
            times = [0]
    others = [k for k in range(len(words)) if k not in times and k not in counters]
    signals = [k for k in others if not _RELATIVE.search(words[k])]
    shown = ", ".join(title[:40] for title in titles)
    if times and others and not signals:
        raise Unreadable(
            say(
                f"its only signal is a relative one ({shown}), which is scaled within each run. Export the "
                "absolute intensity.",
                f"其中只有相对强度（{shown}），各针之间不可比。请导出绝对强度。",
            )
        )
    if not (times and signals) or len({words[k] for k in signals}) < len(signals):
        raise Unreadable(
            say(
                f"its columns ({shown}) do not show which is the time and which the signal. Head them time (min) "
                "and signal.",
                f"无法从表头（{shown}）判断哪一列是时间、哪一列是信号。请把表头写为 time (min) 和 signal。",
            )
        )
    return times[0], signals


def _numbers(times: Sequence[str], signals: Sequence[str]) -> tuple[Floats, Floats]:
    """Both columns, each of shape (points,).

    The times show which mark is the decimal one. If they are whole numbers, the signal has to show it.
    """
    comma_in_times = any("," in time for time in times[:SAMPLE_ROWS])
    whole_times = all(time.strip().isdigit() for time in times[:SAMPLE_ROWS])
    comma_shown = comma_in_times or (whole_times and any("," in signal for signal in signals[:SAMPLE_ROWS]))
    with_comma = [signal for signal in signals if "," in signal]
    if comma_shown and with_comma:
        table = str.maketrans(",", ".", ".")  # any points group thousands
    elif comma_shown or any(re.search(r",(?!\d{3}(?!\d))", signal) for signal in with_comma):
        table = str.maketrans(",", ".", "")  # a comma without exactly three digits after it cannot group thousands
    else:
        table = str.maketrans("", "", ",")
    return (
        np.array([float(time.translate(table)) for time in times]),
        np.array([float(signal.translate(table)) for signal in signals]),
    )


def _in_minutes(times: Floats, title: str) -> Floats:
    if not (np.diff(times) >= 0).all():
        raise Unreadable(say("its times do not rise, so it is not a chromatogram.", "其时间不是递增的，不是色谱图。"))
    for pattern, per_minute in _UNITS_PER_MINUTE.items():
        if re.search(pattern, fold(title)):
            return times / per_minute
    is_shimadzu = fold(title) == "ret.time"  # always minutes
    if not is_shimadzu and (times[-1] > LONGEST_MIN or np.median(np.diff(times)) > LONGEST_STEP_MIN):
        raise Unreadable(
            say(
                "its times could be seconds or minutes. Head their column time (s) or time (min).",
                "无法判断时间的单位是秒还是分。请把该列表头写为 time (s) 或 time (min)。",
            )
        )
    return times
