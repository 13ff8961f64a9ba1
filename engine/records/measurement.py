"""What is left of one raw file: small, picklable, and enough for every later step."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from engine.records.tune import TuneResult
from ions.finding import Candidates, Picture
from ions.spectra.components import Component


@dataclass(frozen=True)
class Measurement:
    """One run's candidates, or its tune, or the reason why it has neither."""

    sha256: str = ""
    signal: str = ""
    acquired: datetime | None = None
    candidates: Mapping[str, Candidates] = field(default_factory=dict)
    tune: TuneResult | None = None
    overview: Picture | None = None  # the total signal, thinned
    error: str | None = None
    sample_name: str = ""  # as the instrument recorded it
    confirms: frozenset[str] = frozenset()  # the compounds that a confirming run shows
    components: tuple[Component, ...] | None = None  # None unless it was screened
