"""One description of each compound, from all the runs that list it."""

import re
import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from engine.text import fold
from engine.vendor.listing import CUT_SHORT, Entry, Listing


@dataclass(frozen=True)
class Gathered:
    """A compound's usual entry, with the times and quantitation ions of all its runs."""

    entry: Entry
    times_min: tuple[float, ...]
    quant_ions: tuple[float | str, ...]


def name_key(name: str) -> str:
    """A name without the case, spaces and brackets in which two programs may differ."""
    return re.sub(r"[\s()\[\]【】_-]", "", fold(name))


def keyed_entries(listings: Sequence[Listing]) -> list[dict[tuple[str, int], Entry]]:
    """Each listing's entries under a key that is the same in every run: the name, and which of that name it is.

    A name that one run's report has cut short takes the key of the one whole name that starts so.
    """
    whole = {name_key(entry.name) for listing in listings for entry in listing.entries if CUT_SHORT not in entry.name}
    keyed = []
    for listing in listings:
        entries = {}
        seen: Counter[str] = Counter()
        for entry in listing.entries:
            key = name_key(entry.name)
            if key.endswith(CUT_SHORT):
                longer = [name for name in whole if name.startswith(key.removesuffix(CUT_SHORT))]
                if len(longer) == 1:
                    key = longer[0]
            entries[key, seen[key]] = entry
            seen[key] += 1
        keyed.append(entries)
    return keyed


def gather_compounds(listings: Sequence[Listing]) -> dict[tuple[str, int], Gathered]:
    """By the keys of `keyed_entries`. Times and amounts are medians, and anything else is the commonest value."""
    by_key: dict[tuple[str, int], list[Entry]] = {}
    for entries in keyed_entries(listings):
        for key, entry in entries.items():
            by_key.setdefault(key, []).append(entry)
    return {key: _gathered(entries) for key, entries in by_key.items()}


def _commonest[Value](values: Iterable[Value]) -> Value | None:
    given = [value for value in values if value]
    return statistics.mode(given) if given else None


def _median(values: Iterable[float | None]) -> float | None:
    given = [value for value in values if value]
    return statistics.median(given) if given else None


def _gathered(entries: Sequence[Entry]) -> Gathered:
    with_peaks = [entry for entry in entries if entry.found and entry.rt_min]
    times_min = tuple(entry.rt_min for entry in with_peaks or entries if entry.rt_min)
    whole_names = [entry.name for entry in entries if not entry.name.endswith(CUT_SHORT)]
    usual = replace(
        entries[0],
        name=_commonest(whole_names) or entries[0].name,
        rt_min=_median(times_min),
        amount=_median(entry.amount for entry in entries),
        result=_median(entry.result for entry in entries),
        unit=_commonest(entry.unit for entry in entries) or "",
        quant_ion=_commonest(entry.quant_ion for entry in entries),
        qualifiers=_commonest(entry.qualifiers for entry in entries) or (),
        role=_commonest(entry.role for entry in entries),
        internal_standard=_commonest(entry.internal_standard for entry in entries) or "",
    )
    quant_ions = tuple(dict.fromkeys(entry.quant_ion for entry in entries if entry.quant_ion))
    return Gathered(entry=usual, times_min=times_min, quant_ions=quant_ions)
