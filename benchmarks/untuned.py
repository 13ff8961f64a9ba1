"""Whether the right peak is picked for compounds that no setting was tuned on: the n-alkanes of the real sequence.

No analyst reviewed them. Their places are model-labelled, by a rule that shares no code with the choice of peaks.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import gcquant
from benchmarks.agreement import csv_rows, share
from benchmarks.right_peak import CONFIRMED, SAME_PEAK_MIN
from engine.library.retention_index import read_ladder

IONS, REACH_MIN = (57, 71, 85), 0.2
CLEAR = 3.0  # a peak is labelled if it is this many times the lowest point within reach
HEAD = """format = 1
name = "n-Alkanes"
detector = "ms"
amount_unit = "µg/ml"

[[compound]]
id = "phenanthrene-d10"
role = "internal_standard"
quant_ion = 188
rt_min = 25.3
amount = 10
"""
ALKANE = """
[[compound]]
id = "c{}"
rt_min = {:.2f}
quant_ion = 57
qualifiers = [71, 85]
internal_standard = "phenanthrene-d10"
"""


@dataclass(frozen=True)
class Labelled:
    """Where an alkane is in a sample, and gcquant's result."""

    rt_min: float
    result: gcquant.Result

    @property
    def right(self) -> bool:
        """Whether it is the same peak."""
        return abs((self.result.rt_min or 0.0) - self.rt_min) <= SAME_PEAK_MIN


def against_labels(data: Path) -> list[Labelled]:
    """An alkane is taken to be where the least of its three ions is highest, near its time in the top standard."""
    folder = data / "lab-sequence"
    sheet, ladder = folder / "pah-samples.csv", read_ladder(folder / "Nonpolar-4-n.D")
    with tempfile.TemporaryDirectory() as scratch:
        method = Path(scratch) / "alkanes.toml"
        method.write_text(HEAD + "".join(ALKANE.format(n, rt_min) for rt_min, n in ladder), "utf-8")
        results = {(one.file, one.compound): one for one in gcquant.process_batch(folder, method, sheet).results}
    labelled = []
    for file in (row["file"] for row in csv_rows(sheet) if row["type"] == "sample"):
        run = gcquant.read(folder / file)
        traces = [run.chromatogram(ion, signal="scan") for ion in IONS]
        time_min, least = traces[0].time_min, np.min([trace.intensity for trace in traces], axis=0)
        for rt_min, carbons in ladder:
            near = np.abs(time_min - rt_min) <= REACH_MIN
            heights = least[near]
            if heights.max() > CLEAR * heights.min():
                labelled.append(Labelled(float(time_min[near][heights.argmax()]), results[file, f"c{carbons}"]))
    return labelled


def alkane_scores(peaks: list[Labelled]) -> dict[str, list[bool]]:
    """For each measure, whether each peak meets it."""
    confirmed = [p for p in peaks if p.right and p.result.status in CONFIRMED]
    return {
        "the labelled peak": [p.right for p in peaks],
        "that, and confirmed": [p in confirmed for p in peaks],
        "wrong or missed, and not queued": [not p.right and not p.result.needs_look for p in peaks],
        "right, confirmed, and queued": [bool(p.result.needs_look) for p in confirmed],
    }


def alkane_figures(data: Path) -> Iterator[tuple[str, str]]:
    """The scores, in words."""
    return ((f"alkanes: {name}", share(hits)) for name, hits in alkane_scores(against_labels(data)).items())
