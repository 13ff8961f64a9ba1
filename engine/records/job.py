"""What a batch is asked to do."""

from dataclasses import dataclass
from pathlib import Path

from engine.methods.schema import Method
from engine.records.standards import Standards
from engine.sheet.row import Aside, Row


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
    asides: tuple[Aside, ...] = ()
