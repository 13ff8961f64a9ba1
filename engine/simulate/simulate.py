"""Write a whole simulated batch: raw files, the sheet and the truth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from engine.errors import GcquantError
from engine.message import say
from engine.methods.schema import Compound, Method
from engine.quant.preparation import preparation
from engine.sheet.folder import Folder
from engine.sheet.levels_table import read_levels
from engine.sheet.row import Row
from engine.simulate.column import Column, column_for
from engine.simulate.detector import Instrument
from engine.simulate.faults import Planted, plant
from engine.simulate.sequence import Vial, design
from engine.simulate.write_andi import andi_bytes
from engine.simulate.write_mzml import mzml_bytes
from engine.store.atomic import write_file, write_files
from engine.store.csv_tables import csv_chunks, records_csv
from engine.terms.roles import Role
from engine.terms.run_types import RunType
from engine.text import fold_unit

WRITERS = {"cdf": (".cdf", andi_bytes), "mzml": (".mzML", mzml_bytes)}
FIRST_DAY = datetime(2025, 1, 6, 8, 0)
_SHEET = (
    "file",
    "sample",
    "type",
    "level",
    "parent",
    "spike_ug",
    "matrix",
    "mass_g",
    "dry_matter_pct",
    "gas_volume_m3",
    "volume_ml",
    "sampled",
    "extracted",
    "certified",
    "dilution",
)
LARGE_QUALIFIER_PCT = 40  # of the base peak: large enough that its ratio decides identity


@dataclass(frozen=True)
class Truth:
    """What was really in a vial, and so in its sample."""

    file: str
    compound: str
    rt_min: float
    amount: float
    result: float


def simulate(
    method: Method,
    out: Path,
    seed: int = 1,
    samples: int = 6,
    file_format: str = "cdf",
    faults: Sequence[str] = (),
    column: Column | None = None,
    adjust: Callable[[list[Vial]], None] | None = None,
    levels: Path | None = None,
) -> tuple[list[Truth], list[Planted]]:
    """Each seed is another week's batch. `adjust` may change the vials before they are injected."""
    _refuse_real_data(out)
    solutions = (
        [(name, held) for name, held in read_levels(levels, method).solutions.values() if held] if levels else []
    )
    if levels and (faults or not solutions):
        raise GcquantError(
            say(
                f"{levels.name}: it must hold a solution, and faults cannot be planted with it.",
                f"{levels.name}：其中须至少有一种溶液，且不能同时植入不合格项。",
            )
        )
    column = column or column_for(method)
    rng = np.random.default_rng(seed)
    suffix, to_bytes = WRITERS[file_format]
    start = FIRST_DAY + timedelta(weeks=seed % 1000)
    vials = design(method, samples, rng, suffix=suffix, start=start, run_min=column.span_min[1], solutions=solutions)
    planted = plant(method, vials, list(faults), _target_for_faults(method, column, seed))
    if adjust:
        adjust(vials)
    instrument = Instrument(method, column, vials, rng)
    truths = []
    write_files(out, {"truth.csv": records_csv(Truth, [])})  # marks the folder as the simulator's from the start
    for vial in vials:
        level = f" {vial.row.level:g}{fold_unit(method.amount_unit)}" if vial.row.level else ""  # as analysts name them
        data = to_bytes(instrument.record(vial), vial.row.sample + level, vial.time)
        write_file(out / vial.row.file, data[: len(data) // 2] if vial.cut_short else data)
        if vial.row.type == RunType.TUNE:
            continue
        for compound in method.compounds:
            amount = vial.amounts.get(compound.id, 0.0)
            factor = 1.0
            if compound.role != Role.INTERNAL_STANDARD:
                factor = preparation(method, vial.row, surrogate=compound.role == Role.SURROGATE).factor
            truths.append(
                Truth(
                    file=vial.row.file,
                    compound=compound.id,
                    rt_min=instrument.rts_min[compound.id],
                    amount=amount,
                    result=amount * factor,
                )
            )
    rows = [_cells(vial.row) for vial in vials]
    used = [column for column in _SHEET if any(row[column] for row in rows)]
    sheet = csv_chunks(used, [[row[column] for column in used] for row in rows])
    write_files(
        out,
        {"samples.csv": sheet, "truth.csv": records_csv(Truth, truths), "faults.csv": records_csv(Planted, planted)},
    )
    if solutions:
        ids = dict.fromkeys(id_ for _, held in solutions for id_, _ in held)
        table = [[id_, *(dict(held).get(id_) for _, held in solutions)] for id_ in ids]
        write_files(out, {"levels.csv": csv_chunks(["compound", *(name for name, _ in solutions)], table)})
    return truths, planted


def _refuse_real_data(out: Path) -> None:
    if not out.is_dir() or (out / "truth.csv").exists():
        return
    folder = Folder(out)
    if folder.raw or folder.sheet():
        raise GcquantError(
            say(
                f"{out}: it holds raw files or a sample sheet that were not simulated. Choose an empty folder.",
                f"{out}：其中有非模拟的原始文件或样品表。请另选空文件夹。",
            )
        )


def _target_for_faults(method: Method, column: Column, seed: int) -> Compound:
    """A target for faults: if possible one with a large qualifier, and with no isomer beside it."""
    targets = [compound for compound in method.compounds if compound.role == Role.TARGET and not compound.calibrate_as]

    def suits(compound: Compound) -> bool:
        spectrum = column.compounds[compound.id].spectrum
        return method.detector == "fid" or any(
            spectrum.get(ion, 0) > LARGE_QUALIFIER_PCT for ion in compound.qualifier_ions
        )

    choices = [compound for compound in targets if suits(compound)] or targets
    return choices[seed % len(choices)]


def _cells(row: Row) -> dict[str, object]:
    cells = {column: getattr(row, column) for column in _SHEET}
    cells["certified"] = "; ".join(f"{compound}={value:g}" for compound, value in row.certified)
    cells["level"] = row.solution or row.level
    cells["matrix"] = row.matrix if row.mass_g else None
    return cells
