"""Name what a scan run holds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from engine.errors import GcquantError
from engine.library.library import Match, best_matches
from engine.library.open_library import open_library
from engine.library.retention_index import check_ladder_covers, index_at, read_ladder
from engine.message import about, concat, say
from engine.readers.common.run import SIM, Run, is_full_scan, signal_of
from engine.readers.read_run import read_run
from engine.records.rows import Hit
from engine.terms.columns import Polarity, polarity_named
from ions.spectra.components import Component, find_components

Place = str | PathLike[str]


@dataclass(frozen=True)
class Screened:
    """A component, its retention index and its hits."""

    component: Component
    ri: float | None
    column: str  # whose indices counted; empty if there were no alkanes
    matches: list[Match]

    @property
    def rows(self) -> list[Hit]:
        """A row for each hit, or one row without a name if there is none."""
        unnamed = Hit(
            rt_min=self.component.rt_min,
            area=self.component.area,
            purity=round(self.component.purity, 3),
            ri=self.ri,
            column=self.column,
        )
        if not self.matches:
            return [unnamed]
        return [
            replace(
                unnamed,
                rank=rank,
                name=match.name,
                cas=match.cas,
                formula=match.formula,
                match=match.forward,
                reverse_match=match.reverse,
            )
            for rank, match in enumerate(self.matches, 1)
        ]


def screen(
    run: Run | Place,
    library: Place | Sequence[Place],
    top: int = 3,
    alkanes: Place | None = None,
    column: str = "semi-nonpolar",
) -> list[Hit]:
    """The components of a scan run in time order, each with its `top` hits in one or more libraries.

    `alkanes` is a run of n-alkanes, or a table of carbons and rt_min. `column` is nonpolar, semi-nonpolar or polar,
    and says which of a library's retention indices count. Raises GcquantError if a file cannot be read or the run
    holds no scans.
    """
    return [row for component in screened(run, library, top, alkanes, polarity_named(column)) for row in component.rows]


def screened(
    run: Run | Place, library: Place | Sequence[Place], top: int, alkanes: Place | None, column: Polarity | None = None
) -> list[Screened]:
    """As `screen`, with the spectra."""
    if top < 1:
        raise GcquantError(say("top must be 1 or more.", "top 应不小于 1。"))
    run = run if isinstance(run, Run) else read_run(Path(run), detector="ms")
    name, signal = signal_of(run, detector="ms")
    if not is_full_scan(signal):
        what = say("it is SIM data", "是 SIM 数据") if name == SIM else say("it holds only some ions", "只含部分离子")
        why = concat(what, say(", and a library search needs full scans.", "，谱库检索需要全扫描数据。"))
        raise GcquantError(about(run.name, why))
    paths = [library] if isinstance(library, str | PathLike) else library
    libraries = [open_library(Path(path)) for path in paths]
    ladder = read_ladder(Path(alkanes)) if alkanes else []
    if alkanes:
        check_ladder_covers(ladder, Path(alkanes).name, signal.time_min[0], signal.time_min[-1])
    column = column or Polarity.SEMI_NONPOLAR
    found = []
    for component in find_components(signal):
        ri = index_at(ladder, component.rt_min)
        matches = best_matches(libraries, component.spectrum, top, ri, column)
        found.append(Screened(component=component, ri=ri, column=column if ladder else "", matches=matches))
    return found
