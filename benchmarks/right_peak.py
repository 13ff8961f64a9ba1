"""Whether the analyst's peak is the one picked, on the organic acids of the real sequence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import gcquant
from benchmarks.agreement import csv_rows, share

STRONG_AREA, SAME_PEAK_MIN = 20_000, 0.05
CONFIRMED = ("quantified", "below_loq", "over_range")
TUNED_ON = ("benzoic", "m-toluic", "p-toluic", "phthalic", "terephthalic", "isophthalic")


@dataclass(frozen=True)
class Picked:
    """One of the analyst's peaks, and gcquant's result."""

    rt_min: float
    area: float
    chemstation_rt_min: float
    chemstation_area: float
    result: gcquant.Result

    @property
    def right(self) -> bool:
        """Whether it is the same peak."""
        return self.result.status != "not_detected" and abs((self.result.rt_min or 0.0) - self.rt_min) <= SAME_PEAK_MIN


def against_acid_analyst(data: Path) -> list[Picked]:
    """The analyst's strong peaks."""
    folder = data / "lab-sequence"
    batch = gcquant.process_batch(folder, folder / "acids.toml", folder / "acid-samples.csv")
    results = {(result.file, result.compound): result for result in batch.results}
    columns = "rt_min", "analyst_area", "chemstation_rt_min", "chemstation_area"
    rows = [
        (*(float(row[key] or 0) for key in columns), results[row["file"], row["compound"]])
        for row in csv_rows(folder / "acid-areas.csv")
    ]
    return [one for row in rows if (one := Picked(*row)).area >= STRONG_AREA]  # type: ignore[arg-type]


def acid_scores(peaks: Sequence[Picked]) -> dict[str, list[bool]]:
    """For each measure, whether each peak meets it."""
    confirmed = [p for p in peaks if p.right and p.result.status in CONFIRMED]
    return {
        "the analyst's peak": [p.right for p in peaks],
        "that, and confirmed": [p in confirmed for p in peaks],
        "area within 10 %": [abs((p.result.area or 0.0) / p.area - 1) <= 0.1 for p in peaks],
        "wrong or missed, and not queued": [not p.right and not p.result.needs_look for p in peaks],
        "right, confirmed, and queued": [bool(p.result.needs_look) for p in confirmed],
        "ChemStation: the analyst's peak": [abs(p.chemstation_rt_min - p.rt_min) <= SAME_PEAK_MIN for p in peaks],
        "ChemStation: area within 10 %": [abs(p.chemstation_area / p.area - 1) <= 0.1 for p in peaks],
    }


def acid_figures(data: Path) -> Iterator[tuple[str, str]]:
    """In words: all, and the compounds that no setting was tuned on."""
    peaks = against_acid_analyst(data)
    for label, own in (
        ("acids", peaks),
        ("acids not tuned on", [p for p in peaks if p.result.compound not in TUNED_ON]),
    ):
        yield from ((f"{label}: {name}", share(hits)) for name, hits in acid_scores(own).items())
