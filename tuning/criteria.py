"""Tables of key ions: the three built in, or a lab's own file in the same form."""

from dataclasses import dataclass
from pathlib import Path

BUILT_IN = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


@dataclass(frozen=True)
class Criterion:
    """One row of a table. Limits are per cent of `relative_to`; `min` and `max` include their ends."""

    mz: int
    relative_to: int | None = None
    min: float | None = None
    max: float | None = None
    above: float | None = None
    below: float | None = None
    base_peak: bool = False
    may_be_larger: tuple[int, ...] = ()


@dataclass(frozen=True)
class Criteria:
    """A whole table, and the ions by which its compound is found."""

    name: str
    marker_ions: tuple[int, ...]
    rows: tuple[Criterion, ...]
