"""One table for all the real sets. `scoreboard.csv` records it, and a test fails if a figure gets worse.

python -m benchmarks.scoreboard            prints it, beside the record
python -m benchmarks.scoreboard --record   writes it as the new record
"""

import argparse
import csv
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.agreement import csv_rows
from benchmarks.real_sets import REPORTED_ON, TUNED_ON, Placed, RealSet, Scored, beetle_set, lab_sets, located_sets

RECORD = Path(__file__).parent / "scoreboard.csv"
STRONG_AREA = 20_000  # a weaker peak's area is the analyst's judgement
CLOSE, FAR = 0.10, 0.20
PARTS = ("tuned", "reported", "fid", "locating")


@dataclass(frozen=True)
class Figure:
    """How many of some results meet a measure."""

    real_set: str
    measure: str
    better: str  # "more" or "fewer"
    count: int
    of: int

    def is_worse_than(self, recorded: Figure) -> bool:
        """By its count."""
        return self.count < recorded.count if self.better == "more" else self.count > recorded.count


def _figure(real_set: str, measure: str, better: str, hits: Sequence[bool]) -> Figure:
    return Figure(real_set=real_set, measure=measure, better=better, count=sum(hits), of=len(hits))


def _of_areas(name: str, peaks: Sequence[Scored]) -> Iterator[Figure]:
    close = [peak for peak in peaks if peak.is_their_peak and peak.error <= CLOSE]
    far = [peak for peak in peaks if peak.is_their_peak and peak.error > FAR]
    yield _figure(name, "within 10 %", "more", [peak in close for peak in peaks])
    yield _figure(name, "20 % off and not queued", "fewer", [peak in far and peak.is_believed for peak in peaks])
    yield _figure(name, "within 10 % but queued", "fewer", [peak in close and peak.is_queued for peak in peaks])


def _of_lab_set(name: str, found: RealSet) -> Iterator[Figure]:
    strong = [peak for peak in found.scored if peak.theirs >= STRONG_AREA]
    missed = [not peak.is_their_peak and peak.is_believed for peak in strong]
    yield _figure(f"{name}, strong", "the analyst's peak", "more", [peak.is_their_peak for peak in strong])
    yield _figure(f"{name}, strong", "another or none, and not queued", "fewer", missed)
    yield from _of_areas(f"{name}, strong", strong)
    yield _figure(f"{name}, all", "within 10 %", "more", [peak.error <= CLOSE for peak in found.scored])
    yield _figure(f"{name}, all", "queued", "fewer", [bool(result.needs_look) for result in found.results])


def _of_places(name: str, placed: Sequence[Placed]) -> Iterator[Figure]:
    yield _figure(f"locating {name}", "on the labelled peak", "more", [one.is_right for one in placed])
    yield _figure(f"locating {name}", "elsewhere, with no word", "fewer", [one.is_silently_wrong for one in placed])


def figures_of(data: Path, part: str) -> list[Figure]:
    """One of the PARTS."""
    figures: list[Figure] = []
    if part == "fid":
        for extract in ("cuticle", "gland"):
            figures += _of_areas(f"FID, beetle {extract}", beetle_set(data, extract).scored)
    elif part == "locating":
        for name, placed in located_sets(data):
            figures += _of_places(name, placed)
    else:
        for name, found in lab_sets(data, TUNED_ON if part == "tuned" else REPORTED_ON):
            figures += _of_lab_set(f"{name} ({'first' if part == 'tuned' else 'second'} set)", found)
    return figures


def recorded_figures() -> dict[tuple[str, str], Figure]:
    """By set and measure."""
    return {
        (row["set"], row["measure"]): Figure(
            real_set=row["set"],
            measure=row["measure"],
            better=row["better"],
            count=int(row["count"]),
            of=int(row["of"]),
        )
        for row in csv_rows(RECORD)
    }


def main() -> None:
    """The command."""
    parser = argparse.ArgumentParser("python -m benchmarks.scoreboard", description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("GCQUANT_DATA"), help="the real files")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--record", action="store_true")
    options = parser.parse_args()
    if options.data is None or not options.data.is_dir():
        parser.error("give the folder of real files as --data, or in GCQUANT_DATA")
    record = recorded_figures() if RECORD.exists() else {}
    for part in options.only:
        for figure in figures_of(options.data, part):
            was = record.get((figure.real_set, figure.measure), figure)
            change = f"  {'WORSE' if figure.is_worse_than(was) else 'better'} than {was.count}" * (figure != was)
            share = f"{100 * figure.count / max(figure.of, 1):5.1f} %"
            print(f"{figure.real_set:42}{figure.measure:33}{share}{figure.count:5} of {figure.of}{change}", flush=True)
            record[figure.real_set, figure.measure] = figure
    if options.record:
        with RECORD.open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file, lineterminator="\n")
            table.writerow(("set", "measure", "better", "count", "of"))
            table.writerows((one.real_set, one.measure, one.better, one.count, one.of) for one in record.values())


if __name__ == "__main__":
    main()
