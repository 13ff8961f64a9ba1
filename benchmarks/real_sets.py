"""Every real set, processed by `process_batch`, with each result beside its label or the analyst's area."""

import csv
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import gcquant
from benchmarks.agreement import csv_rows

METHODS = Path(__file__).parent / "methods"
LAB_AREA_PER_OURS = 10.0
SAME_PEAK_MIN = 0.05
EARLIER_MIN, LATER_MIN = 0.1, 0.22  # than a label, that its peak may lie in another standard
BENZIL_MIN = 4.32, 4.41  # it elutes at 4.36 min, and a contaminant at 4.46 min
TUNED_ON, REPORTED_ON = "lab-sequence", "lab-sequence-second"

# The lab's table has its 56 compounds in a fixed order. These are their ids in our methods. Its hexadecenoic acid is
# left out, as that peak is a fragment of hexadecanoic acid in every run.
LAB_ORDER = (
    *("c12-d23", "c16-d31", "long-chain-d", "phthalate-d4"),
    *(f"c{carbons}" for carbons in range(9, 33)),
    *("", "trans-9-c18-1", "cis-9-c18-1", "c18-2", "hexadecanamide", "octadecenamide", "octadecanamide"),
    *("butanedioic", "pentanedioic", "hexanedioic", "heptanedioic", "octanedioic", "nonanedioic", "decanedioic"),
    *("benzoic", "m-toluic", "p-toluic", "phthalic", "terephthalic", "isophthalic", "4-methoxybenzoic"),
    *("34-dimethoxybenzoic", "4-methylphthalic", "124-benzenetricarboxylic", "135-benzenetricarboxylic"),
    *("1245-benzenetetracarboxylic", "oxodehydroabietic", "benzanthrone"),
)


@dataclass(frozen=True)
class Scored:
    """One result, and what someone else made of the same peak."""

    result: gcquant.Result
    ours: float  # the area, or its ratio to the internal standard's; 0 without a peak
    theirs: float
    their_rt_min: float | None = None
    rests_on_a_doubt: bool = False  # its internal standard is queued

    @property
    def is_their_peak(self) -> bool:
        """Where they gave no time, any peak counts."""
        if self.result.rt_min is None or self.their_rt_min is None:
            return self.result.rt_min is not None
        return abs(self.result.rt_min - self.their_rt_min) <= SAME_PEAK_MIN

    @property
    def error(self) -> float:
        """As a share of theirs."""
        return abs(self.ours / self.theirs - 1)

    @property
    def is_queued(self) -> bool:
        """An FID's wait for confirmation, or the lack of a curve, says nothing about the peak and does not count."""
        return self.result.needs_look not in ("", "confirm_identity", "not_calibrated") or self.rests_on_a_doubt

    @property
    def is_believed(self) -> bool:
        """Whether it gives a number or a non-detect, and is not queued."""
        return bool(self.result.reported) and not self.is_queued


@dataclass(frozen=True)
class RealSet:
    """The peaks that can be scored, and the targets' results in all the samples."""

    scored: Sequence[Scored]
    results: Sequence[gcquant.Result]


def analysts_table(run: Path) -> dict[str, tuple[float, float]]:
    """The area and time of each compound that the analyst kept, in our units."""
    lines = (run / "QUANTTAB.CSV").read_text("gbk").partition("[Results")[2].splitlines()[1:]
    rows = [row for row in csv.reader(lines) if len(row) > 2]
    return {
        id_: (float(row[1]) / LAB_AREA_PER_OURS, float(row[2]))
        for id_, row in zip(LAB_ORDER, rows, strict=True)
        if id_ and float(row[1]) > 0
    }


def lab_set(data: Path, method: Path, standards: str, samples: str) -> RealSet:
    """The samples of one folder, on the standards whose names start with `standards`."""
    lines = ["file,type,level"]
    lines += [f"{TUNED_ON}/{standards}-{number}.D,cal,{level}" for number, level in enumerate((2, 4, 10, 20), 1)]
    files = [f"{samples}/{path.name}" for path in sorted((data / samples).glob("SDCK*.D"))]
    lines += [f"{file},sample," for file in files]
    with tempfile.TemporaryDirectory() as scratch:
        sheet = Path(scratch, "samples.csv")
        sheet.write_text("\n".join(lines), "utf-8")
        batch = gcquant.process_batch(data, method, sheet, signal="scan")
    tables = {file: analysts_table(data / file) for file in files}
    results = [result for result in batch.results if result.type == "sample" and result.role == "target"]
    scored = []
    for result in results:
        if result.compound in tables[result.file]:
            area, rt_min = tables[result.file][result.compound]
            scored.append(Scored(result=result, ours=result.area or 0.0, theirs=area, their_rt_min=rt_min))
    return RealSet(scored=scored, results=results)


def lab_sets(data: Path, samples: str) -> Iterator[tuple[str, RealSet]]:
    """The lab's compounds, in four methods."""
    for name, method, standards in (
        ("acids", data / TUNED_ON / "acids.toml", "ACID"),
        ("diacids", METHODS / "diacids.toml", "ACID"),
        ("esters", data / TUNED_ON / "fame.toml", "FA"),
        ("amides and others", METHODS / "amides.toml", "FA"),
    ):
        yield name, lab_set(data, method, standards, samples)


def beetle_set(data: Path, extract: str) -> RealSet:
    """The study gives each area over the internal standard's, and no times."""
    folder = data / "beetles" / extract
    batch = gcquant.process_batch(folder, folder / "method.toml")
    results = {(result.file, result.compound): result for result in batch.results}
    scored = []
    for row in csv_rows(data / "beetles" / f"{extract}-ratios.csv"):
        result = results[row["file"], row["compound"]]
        scored.append(
            Scored(
                result=result,
                ours=result.area / result.is_area if result.area and result.is_area else 0.0,
                theirs=float(row["area_ratio"]),
                rests_on_a_doubt=bool(results[row["file"], "is"].needs_look),
            )
        )
    return RealSet(scored=scored, results=[one.result for one in scored])


@dataclass(frozen=True)
class Placed:
    """Where a calibration put a compound, and the times between which its labelled peak lies."""

    calibration: gcquant.Calibration
    rt_min: float | None
    labelled_min: tuple[float, float]
    left_out: str

    @property
    def is_right(self) -> bool:
        """Whether it is on the labelled peak."""
        return self.labelled_min[0] <= (self.rt_min or 0.0) <= self.labelled_min[1]

    @property
    def is_silently_wrong(self) -> bool:
        """On another peak, with a curve and with no word about its place."""
        has_curve = bool(self.calibration.model)
        return has_curve and not self.is_right and "rt_min" not in self.calibration.message


def _with_each_left_out(folder: Path, method: Path | str, sheet: Path) -> Iterator[tuple[str, gcquant.Batch]]:
    """With all the standards of a sheet, and without each in turn."""
    standards = [row for row in csv_rows(sheet) if row["type"] == "cal"]
    levels = folder / "levels.csv"
    for left_out in ("", *(row["file"] for row in standards)):
        lines = [f"{row['file']},cal,{row['level']}" for row in standards if row["file"] != left_out]
        with tempfile.TemporaryDirectory() as scratch:
            fewer = Path(scratch, "samples.csv")
            fewer.write_text("\n".join(["file,type,level", *lines]), "utf-8")
            yield left_out, gcquant.process_batch(folder, method, fewer, levels=levels if levels.exists() else None)


def placed_in_top_standard(
    folder: Path, method: Path | str, sheet: Path, labels_min: Mapping[str, float]
) -> list[Placed]:
    """The labels are the top standard's. On the worn column, the standard below it has its peaks a little later."""
    placed = []
    for left_out, batch in _with_each_left_out(folder, method, sheet):
        top = [row["file"] for row in csv_rows(sheet) if row["type"] == "cal" and row["file"] != left_out][-1]
        times_min = {result.compound: result.rt_min for result in batch.results if result.file == top}
        for row in batch.calibrations:
            if row.compound in labels_min:
                span_min = labels_min[row.compound] - EARLIER_MIN, labels_min[row.compound] + LATER_MIN
                placed.append(Placed(row, times_min[row.compound], span_min, left_out))
    return placed


def placed_benzil(folder: Path) -> list[Placed]:
    """Its top standard is overloaded, so this is the time at which samples are searched."""
    return [
        Placed(row, row.rt_min, BENZIL_MIN, left_out)
        for left_out, batch in _with_each_left_out(folder, folder / "method.toml", folder / "samples.csv")
        for row in batch.calibrations
        if row.compound == "benzil"
    ]


def located_sets(data: Path) -> Iterator[tuple[str, list[Placed]]]:
    """The acids' times are the analyst's, and the others are model-labelled."""
    lab, second = data / TUNED_ON, data / "pah-second-series"
    pahs_min = {row["compound"].split()[0]: float(row["rt_min"]) for row in csv_rows(lab / "pah-retention.csv")}
    acids_min = {id_: rt_min for id_, (_, rt_min) in analysts_table(lab / "ACID-4.D").items()}
    yield "PAHs", placed_in_top_standard(lab, "hj805", lab / "pah-samples.csv", pahs_min)
    yield "PAHs, second series", placed_in_top_standard(second, "hj805", second / "samples.csv", pahs_min)
    yield "acids", placed_in_top_standard(lab, lab / "acids.toml", lab / "acid-samples.csv", acids_min)
    yield "benzil", placed_benzil(data / "ketones")
