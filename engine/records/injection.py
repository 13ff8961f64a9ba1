"""A row of the sheet with its measurement."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from engine.records.measurement import Measurement
from engine.sheet.row import Row
from ions.finding import Finding


@dataclass(frozen=True, eq=False)
class Injection:
    """One run of a batch. `time` is on the instrument's clock."""

    row: Row
    measured: Measurement
    time: datetime | None
    curve: int = 1  # which of the sequence's calibrations it is read on
    findings: Mapping[str, Finding] = field(default_factory=dict)  # chosen from its candidates

    @property
    def readable(self) -> bool:
        """Whether the raw file could be used."""
        return self.measured.error is None
