"""Agreement with an analyst's reviewed areas and with vendors' peak tables, on real files."""

import csv
from dataclasses import dataclass
from pathlib import Path

import gcquant
from engine.batch.prepare_job import prepare_job
from engine.batch.process import Processor
from ions.finding import Finding

ANALYST_TOLERANCE, VENDOR_TOLERANCE, STRONG_AREA = 0.10, 0.05, 50_000


@dataclass(frozen=True)
class Compared:
    """One of the analyst's peaks."""

    name: str
    analyst: float
    chemstation: float
    finding: Finding

    @property
    def area(self) -> float:
        """gcquant's, and 0 without a peak."""
        return self.finding.peak.area if self.finding.peak else 0.0

    @property
    def agrees(self) -> bool:
        """Within the tolerance of the analyst."""
        return abs(self.area / self.analyst - 1) <= ANALYST_TOLERANCE


def csv_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def with_baseline(method: gcquant.Method, weak_baseline: str | None) -> gcquant.Method:
    """The method with another rule for weak peaks; None leaves it as it is."""
    keys = method.integration.model_copy(update={"weak_baseline": weak_baseline} if weak_baseline else {})
    return method.model_copy(update={"integration": keys})


def against_analyst(data: Path, weak_baseline: str | None = None) -> list[Compared]:
    """The fatty acid batch, as `gcquant batch` processes it."""
    folder = data / "lab-sequence"
    method = with_baseline(gcquant.load_method(folder / "fame.toml"), weak_baseline)
    runs = {
        run.row.file: run
        for run in Processor().process(prepare_job(folder, method, folder / "fame-samples.csv")).evidence.runs
    }
    return [
        Compared(
            f"{row['file']} {row['compound']}",
            float(row["analyst_area"]),
            float(row["chemstation_area"]),
            runs[row["file"]].findings[row["compound"]],
        )
        for row in csv_rows(folder / "analyst-areas.csv")
    ]


def against_vendors(data: Path) -> list[float]:
    """For each peak in a vendor's table, the area of gcquant's nearest peak over the vendor's."""
    ratios, tables = [], {}
    for row in csv_rows(data / "vendor-peaks.csv"):
        if row["file"] not in tables:
            trace = gcquant.read(data / row["file"]).chromatogram(signal=row["signal"] or None)
            tables[row["file"]] = gcquant.find_peaks(trace.time_min, trace.intensity)
        nearest = min((abs(peak.rt_min - float(row["rt_min"])), peak.area) for peak in tables[row["file"]])
        ratios.append(nearest[1] / float(row["area"]))
    return ratios


def share(hits: list[bool]) -> str:
    return f"{100 * sum(hits) / len(hits):.1f} % ({sum(hits)} of {len(hits)})" if hits else "none"


def agreement_figures(data: Path, compared: list[Compared]) -> dict[str, str]:
    """The scores, in words."""
    figures = {}
    for label, peaks in (
        ("gcquant", compared),
        *((f'weak_baseline = "{rule}"', against_analyst(data, rule)) for rule in ("valley", "mean")),
    ):
        figures[f"{label}: within 10 % of the analyst"] = share([peak.agrees for peak in peaks])
        figures[f"{label}: strong peaks"] = share([peak.agrees for peak in peaks if peak.analyst >= STRONG_AREA])
    theirs = [(peak.analyst, abs(peak.chemstation / peak.analyst - 1) <= ANALYST_TOLERANCE) for peak in compared]
    return figures | {
        "ChemStation: within 10 % of the analyst": share([hit for _, hit in theirs]),
        "etizolam: ours over the lab's": ", ".join(f"{ratio:.3f}" for ratio in against_etizolam_lab(data)),
        "ChemStation: strong peaks": share([hit for area, hit in theirs if area >= STRONG_AREA]),
        "gcquant peaks: within 5 % of the vendor": share(
            [abs(ratio - 1) <= VENDOR_TOLERANCE for ratio in against_vendors(data)]
        ),
    }


def against_etizolam_lab(data: Path) -> list[float]:
    """For each run that the lab published an amount for, ours over theirs."""
    folder = data / "etizolam"
    batch = gcquant.process_batch(folder, folder / "etizolam.toml")
    ours = {result.file: result.amount for result in batch.results if result.compound == "etizolam"}
    return [(ours[row["file"]] or 0.0) / float(row["amount"]) for row in csv_rows(folder / "published.csv")]
