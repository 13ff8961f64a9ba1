"""What a batch is asked to do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.methods.schema import Method
from engine.records.standards import Standards
from engine.sheet.row import Row, SheetRemark
from engine.terms.columns import Polarity


@dataclass(frozen=True)
class Job:
    """The inputs of one batch."""

    folder: Path
    method: Method
    rows: tuple[Row, ...]
    signal: str | None = None
    saved: Standards | None = None
    history: Path | None = None
    notices: tuple[str, ...] = ()
    sheet_remarks: tuple[SheetRemark, ...] = ()
    guessed: tuple[tuple[Any, ...], ...] = ()  # the header and rows of the sheet, if it was guessed
    limits: Mapping[str, float] = field(default_factory=dict)
    form: bytes = b""  # the lab's own template for the record
    libraries: tuple[Path, ...] = ()
    ladder: tuple[tuple[float, int], ...] = ()  # the minutes and carbons of n-alkanes, for retention indices
    column: Polarity = Polarity.SEMI_NONPOLAR  # which of a library's indices count
    # The files that the rows were read from. Within the folder they are relative to it, so that it can be moved.
    sheet: Path | None = None
    levels: Path | None = None
    to_come: tuple[Row, ...] = ()  # the rest of the sheet, while a sequence is watched

    @property
    def sheet_was_guessed(self) -> bool:
        """Whether no person has confirmed the types and levels."""
        return any(remark.whole_sheet_guessed for remark in self.sheet_remarks)
