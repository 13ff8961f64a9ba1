"""One row of a sample sheet, and the kinds of run."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

STANDARDS = frozenset({"cal", "ccv"})
FIELD = frozenset({"sample", "dup", "ms", "msd", "rerun"})  # the lab's samples, whose results quality control governs
BLANKS = frozenset({"blank", "trip_blank", "instrument_blank"})
DRY = BLANKS | {"lcs"}  # made of clean sand, or of nothing
PREPARED = FIELD | {"blank", "trip_blank", "lcs", "crm"}  # taken through extraction, with surrogates
WITH_PARENT = frozenset({"dup", "ms", "msd", "rerun", "confirm"})


@dataclass(frozen=True)
class Row:
    """A checked row. `file` and `parent` are names on disk, and None stands for the method's default."""

    file: str
    sample: str
    type: str = "sample"
    level: float | None = None
    parent: str | None = None
    spike_ug: float | None = None
    surrogate_ug: float | None = None
    matrix: str = "soil"
    mass_g: float | None = None
    dry_matter_pct: float | None = None
    extract_ml: float | None = None
    aliquot_ml: float | None = None
    dilution: float | None = None
    gas_volume_m3: float | None = None
    sampled: date | None = None
    extracted: date | None = None
    frozen: bool | None = None
    certified: tuple[tuple[str, float], ...] = ()
    exclude: tuple[str, ...] = ()  # compounds whose point this standard does not give
    is_dilution: float | None = None
    dry_matter_from: str = field(default="", compare=False)  # the column that it was worked out from
    note: str = ""


@dataclass(frozen=True)
class Aside:
    """Something that the sheet or the folder shows and no row holds. It becomes a row of qc.csv."""

    check: Literal["skipped", "preparation"]
    file: str
    message: str
    explained: bool = False
