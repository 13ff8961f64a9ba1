"""The CSV export of MassHunter Qualitative Analysis.

Each trace has a title, such as #"+EI EIC(178.0) Scan S1.D", then "#Point,X(Minutes),Y(Counts)", and then its points.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from engine import limits
from engine.errors import Unreadable
from engine.message import say
from engine.readers.common.contents import Contents, refuse_over
from engine.readers.common.ions_as_spectra import Monitored, ions_as_spectra
from engine.readers.common.run import SCAN, SIM, TIC
from engine.readers.text.points import LONE_SIGNAL, ONLY_SPECTRA, channel_name, evenly_timed, read_table, several_runs
from ions.signals import Signal

TIME_STEP_MIN = 0.0001  # times are rounded to this
_COLUMN_TITLES = re.compile(r'"?#(?:Point|(?:数据)?点[号数]?)"?[\t;,]"?X ?[(（]')
# The run's name follows the kind of scan, or the detector's signal, and may itself hold spaces.
_TITLE = re.compile(r"(.*?(?:\bScan|扫描|\bSIM|(?:Signal|信号)(?: #\d+)?)|.*) (.+\.[dD])\b.*")
_MASS = r"([1-9]\d{0,4}(?:[.,]\d+)?)"
_ION = re.compile(rf"(?:EIC|SIM) ?\({_MASS}(?: ?- ?{_MASS})?\)")
_OF_A_SCAN = re.compile(r"\bScan\b|扫描")
WIDEST_ION = 1.001  # in m/z; a wider range sums several nominal masses


def is_masshunter_csv(lines: Sequence[str]) -> bool:
    """From a file's first lines."""
    return any(map(_COLUMN_TITLES.match, lines[:10]))


def _mass_of(title: str) -> float | None:
    """The ion of EIC(202.0) or of EIC(201.7-202.7). None for any other trace."""
    ion = _ION.search(title)
    if not ion:
        return None
    low, high = (float(text.replace(",", ".")) for text in (ion[1], ion[2] or ion[1]))
    return (low + high) / 2 if 0 <= high - low <= WIDEST_ION else None


def read_masshunter_csv(lines: Sequence[str]) -> Contents:
    """Each detector and total as a channel, and the ions' chromatograms together as selected ions.

    A scan and SIM differ in response, so the signal is named for the one that the titles give, and a batch can tell
    a run that was exported unlike its standards. Beside any SIM trace, those of the scan are only channels.
    """
    titled = [k for k, line in enumerate(lines) if _COLUMN_TITLES.match(line)]
    refuse_over(len(titled), limits.CHROMATOGRAMS, say("chromatograms", "条色谱图"))
    starts = [k - 1 if k > 0 and lines[k - 1].lstrip('"').startswith("#") else k for k in titled]
    signals: dict[str, Signal] = {}
    ions = []
    scanned_ions = []
    runs = {}
    for columns_at, (start, end) in zip(titled, pairwise([*starts, len(lines)]), strict=True):
        if re.search("Thomson|m/z|Mass-to|质荷比|汤姆[逊森]", lines[columns_at]):
            continue
        title = lines[start][:300].strip('#"\t;, ') if start < columns_at else LONE_SIGNAL
        if parts := _TITLE.fullmatch(title):
            title = parts[1]
            runs[parts[2].casefold()] = parts[2]
        mass = _mass_of(title)
        table = read_table(lines[columns_at:end], may_be_empty=bool(mass))
        trace = evenly_timed(table.only_channel(), TIME_STEP_MIN)
        if mass:
            ion = Monitored(mass=mass, precursor=mass, channel=trace)
            if _OF_A_SCAN.search(title):
                scanned_ions.append(ion)
            else:
                ions.append(ion)
            continue
        name = TIC if re.search(r"\bTIC\b", title) else channel_name(title.partition(":")[0].strip())
        if name in signals:
            name = f"{name} #{len(signals) + 1}"
        signals[name] = trace
    if len(runs) > 1:
        raise several_runs(list(runs.values()))
    if ions:
        signals[SIM] = ions_as_spectra(ions)
        for ion in scanned_ions:
            signals.setdefault(f"EIC({ion.mass:g}) Scan", ion.channel)
    elif scanned_ions:
        signals[SCAN] = ions_as_spectra(scanned_ions)
    if not signals:
        raise Unreadable(ONLY_SPECTRA)
    return Contents(format="text", signals=signals)
