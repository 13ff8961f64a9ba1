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
    tallest: float = 0.0  # the height of its tallest peak, as a rule the solvent's; 0 if there are internal standards
    sample_name: str = ""  # as the instrument recorded it
    # The compounds that a confirming run shows, each with its amount in the vial where a standard there gives one.
    confirms: Mapping[str, float | None] = field(default_factory=dict)
    confirms_nothing: str = ""  # why a confirming run can neither confirm a hit nor contradict it
    components: tuple[Component, ...] | None = None  # None unless it was screened
