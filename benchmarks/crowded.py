"""A crowded method: many compounds with library spectra, at random times, so that some overlap and share ions."""

import statistics
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import gcquant
from benchmarks.agreement import csv_rows, share
from benchmarks.speed import timed
from engine.library.open_library import open_library
from engine.simulate.column import Column, Spectrum, Substance
from engine.simulate.simulate import simulate

LIBRARY = Path("library", "massbank-ei.msp")
FIRST_MIN = 5.0
MINUTES_PER_COMPOUND = 0.15  # 200 compounds in half an hour; a peak is 0.04 min wide at half height
LOWEST_MASS = 45  # where the scan starts
HIGHEST_MASS = 500
FEWEST_IONS = 8  # a library entry with fewer is only an excerpt of its spectrum
LEAST_PCT = 1.0  # smaller ions are left out, to keep the files small
TOLERANCE = 0.10
STANDARD_SPECTRUM = {188: 100.0, 189: 15.0, 184: 14.0, 160: 10.0, 94: 12.0, 80: 10.0}  # like phenanthrene-d10
HEAD = """format = 1
name = "Crowded"
amount_unit = "µg/ml"

[[compound]]
id = "is"
role = "internal_standard"
quant_ion = 188
qualifiers = [189]
amount = 5
rt_min = {rt_min:.3f}
"""
COMPOUND = """
[[compound]]
id = "{id}"
quant_ion = {ions[0]}
qualifiers = [{ions[1]}, {ions[2]}]
internal_standard = "is"
rt_min = {rt_min:.3f}
"""


@dataclass(frozen=True)
class Judged:
    """One compound in one sample, and the amount that was really there."""

    amount: float
    result: gcquant.Result

    @property
    def right(self) -> bool:
        """Whether an absent compound is not reported, or a present one is reported within the tolerance."""
        if not self.amount:
            return self.result.reported == "ND"
        return self.result.reported != "ND" and abs((self.result.amount or 0.0) / self.amount - 1) <= TOLERANCE


def _spectra(data: Path, count: int, rng: np.random.Generator) -> Iterator[Spectrum]:
    library = open_library(data / LIBRARY)
    for entry in rng.permutation(len(library.ri)).tolist():
        bars = {mz: size for mz, size in library.index.bars(entry) if LOWEST_MASS <= mz <= HIGHEST_MASS}
        base = max(bars.values(), default=1.0)
        spectrum = {mz: 100 * size / base for mz, size in bars.items() if 100 * size / base >= LEAST_PCT}
        if len(spectrum) >= FEWEST_IONS:
            yield spectrum
            count -= 1
        if count == 0:
            return


def write_crowded(data: Path, folder: Path, seed: int, count: int = 200, samples: int = 6) -> None:
    """Simulate the batch into `folder`, with `method.toml`. Each compound is listed with its three largest ions."""
    rng = np.random.default_rng(seed)
    length_min = MINUTES_PER_COMPOUND * count
    times_min = np.sort(rng.uniform(FIRST_MIN, FIRST_MIN + length_min, count)).tolist()
    standard = Substance(id="is", rt_min=FIRST_MIN + length_min / 2, spectrum=STANDARD_SPECTRUM)
    substances = {standard.id: standard}
    text = HEAD.format(rt_min=standard.rt_min)
    for number, (rt_min, spectrum) in enumerate(zip(times_min, _spectra(data, count, rng), strict=True)):
        substance = Substance(id=f"c{number}", rt_min=rt_min, spectrum=spectrum)
        substances[substance.id] = substance
        text += COMPOUND.format(id=substance.id, ions=sorted(spectrum, key=lambda mz: -spectrum[mz]), rt_min=rt_min)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "method.toml").write_text(text, "utf-8")
    column = Column(compounds=substances, extras=[], sim=False)
    simulate(gcquant.load_method(folder / "method.toml"), folder, seed, samples, column=column)


def judge_crowded(folder: Path) -> list[Judged]:
    """Every target in every sample of a folder that `write_crowded` wrote."""
    amounts = {(row["file"], row["compound"]): float(row["amount"]) for row in csv_rows(folder / "truth.csv")}
    results = gcquant.process_batch(folder, folder / "method.toml").results
    return [
        Judged(amount=amounts[result.file, result.compound], result=result)
        for result in results
        if result.type == "sample" and result.compound != "is"
    ]


def crowded_scores(judged: Sequence[Judged]) -> dict[str, list[bool]]:
    """For each measure, whether each result meets it. A compound that is not located is queued once, for all runs."""
    queued = [bool(one.result.needs_look) or one.result.status in ("not_located", "not_calibrated") for one in judged]
    return {
        "right within 10 %": [one.right for one in judged],
        "wrong, and not queued": [not one.right and not looked for one, looked in zip(judged, queued, strict=True)],
        "queued": queued,
    }


def cost_of_more_compounds(data: Path, repeats: int) -> Iterator[tuple[str, str]]:
    """Whole batches of 200 compounds over those of 20: every tenth one in the same files, and 20 in shorter runs."""
    with tempfile.TemporaryDirectory() as scratch:
        long, short = Path(scratch, "long"), Path(scratch, "short")
        write_crowded(data, long, 1, 200)
        write_crowded(data, short, 1, 20)
        whole = gcquant.load_method(long / "method.toml")
        tenth = whole.model_copy(update={"compounds": whole.compounds[::10]})  # the internal standard is the first
        large = partial(gcquant.process_batch, long, whole)
        for label, small in (
            ("in the same files", partial(gcquant.process_batch, long, tenth)),
            ("in runs a tenth as long", partial(gcquant.process_batch, short, short / "method.toml")),
        ):
            small()  # compiles
            ratio = statistics.median(timed(large) / timed(small) for _ in range(repeats))
            yield f"200 compounds over 20 {label}", f"{ratio:.1f} times the time"


def crowded_figures(data: Path, seeds: Sequence[int], count: int = 200) -> Iterator[tuple[str, str]]:
    """The scores over some methods, in words."""
    judged = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            write_crowded(data, Path(folder), seed, count)
            judged += judge_crowded(Path(folder))
    for name, hits in crowded_scores(judged).items():
        yield f"crowded method: {name}", share(hits)
