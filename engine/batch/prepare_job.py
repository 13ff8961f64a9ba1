"""Everything that a batch is asked to do, checked before any work starts."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from engine.errors import GcquantError
from engine.message import say
from engine.methods.load import load_method
from engine.methods.schema import Method
from engine.records.job import Job
from engine.sheet.folder import Folder
from engine.sheet.guess.guess_sheet import (
    GUESSED_NAME,
    as_table,
    guess_folder,
    guess_table,
    guessed_sheet,
    name_solutions,
)
from engine.sheet.guess.recorded_factors import factors_not_in_sheet
from engine.sheet.levels_table import LevelsTable, levels_file, read_levels
from engine.sheet.read_limits import read_limits
from engine.sheet.read_sheet import Sheet, read_sheet, sheet_grid
from engine.sheet.tables.vendor_headers import is_sequence_table
from engine.store.history import check_history
from engine.store.saved_calibration import load_calibration, with_saved_qualifiers
from engine.terms.run_types import RunType

Place = str | PathLike[str]


def prepare_job(
    folder: Place,
    method: Place | Method,
    samples: Place | None = None,
    *,
    signal: str | None = None,
    calibration: Place | None = None,
    history: Place | None = None,
    files_to_come: bool = False,
    limits: Place | None = None,
    libraries: Sequence[Place] = (),
    levels: Place | None = None,
) -> Job:
    """Load and check the method, sheet, saved calibration and history. Raises GcquantError at the first fault."""
    method = method if isinstance(method, Method) else load_method(method)
    listing = Folder(Path(folder))
    saved = None
    if calibration:
        method = with_saved_qualifiers(Path(calibration), method)
        saved = load_calibration(Path(calibration), method)
    if saved and signal and signal.casefold() != saved.signal.casefold():
        raise GcquantError(
            say(
                f"{Path(calibration or '').name}: it was made on signal {saved.signal}, not {signal}.",
                f"{Path(calibration or '').name}：该校准基于信号 {saved.signal}，而不是 {signal}。",
            )
        )
    if history:
        check_history(Path(history))
    sheet_path = _in_folder_or_here(listing, samples) if samples else listing.sheet()
    levels_path = _in_folder_or_here(listing, levels) if levels else levels_file(listing)
    levels_table = read_levels(levels_path, method) if levels_path else None
    sheet, guessed = _sheet(
        listing, sheet_path, method, levels_table, calibrated=saved is not None, files_to_come=files_to_come
    )
    limit_values, limit_notices = read_limits(Path(limits), method) if limits else ({}, [])
    notices = (*sheet.notices, *limit_notices)
    if saved and any(row.type == RunType.CAL for row in sheet.rows):
        notices += (
            say(
                "The saved calibration is used; the sheet's cal rows are measured against it and do not change it.",
                "使用已保存的校准；样品表中的校准点仅按该校准测定，不会改变它。",
            ),
        )
    if method.draft:
        notices += (
            say(
                f"{method.standard} is a draft: the issued standard may differ.",
                f"{method.standard_zh or method.standard} 为草案，正式标准可能不同。",
            ),
        )
    if libraries:
        from engine.library.open_library import skipped_entries

        notices += skipped_entries(map(Path, libraries))
    if saved and saved.signal in ("scan", "sim"):
        signal = saved.signal
    return Job(
        folder=listing.path.resolve(),
        method=method,
        rows=sheet.rows,
        signal=signal,
        saved=saved,
        history=Path(history).resolve() if history else None,
        notices=notices,
        sheet_remarks=sheet.sheet_remarks,
        guessed=guessed,
        limits=limit_values,
        libraries=tuple(Path(library).resolve() for library in libraries),
        sheet=_from_folder(listing, sheet_path),
        levels=_from_folder(listing, levels_path),
    )


def _from_folder(listing: Folder, table: Path | None) -> Path | None:
    if table is None:
        return None
    folder, path = listing.path.resolve(), table.resolve()
    return path.relative_to(folder) if path.is_relative_to(folder) else path


def _sheet(
    listing: Folder,
    path: Path | None,
    method: Method,
    levels: LevelsTable | None,
    calibrated: bool,
    files_to_come: bool,
) -> tuple[Sheet, tuple[tuple[Any, ...], ...]]:
    """The lab's own sheet; or else a guessed one, with the table to write out."""
    if path:
        grid = sheet_grid(path)
        if not is_sequence_table(grid):
            sheet = read_sheet(path, listing, method, files_to_come=files_to_come, grid=grid, levels=levels)
            missed = factors_not_in_sheet(sheet.rows, listing, method)
            return replace(sheet, sheet_remarks=(*sheet.sheet_remarks, *missed)), ()
        guesses = guess_table(grid, path.name, listing, method)
        if levels:
            name_solutions(guesses, levels)
    elif not listing.raw:
        if files_to_come:
            return Sheet(rows=(), missing=(), notices=()), ()
        raise GcquantError(
            say(
                f"{listing.path}: it holds no raw files (.D folders, .cdf, .mzML, .gcd). Name the folder that holds "
                "the runs.",
                f"{listing.path}：其中没有原始文件（.D 文件夹、.cdf、.mzML、.gcd）。请指定存放各针数据的文件夹。",
            )
        )
    else:
        guesses = guess_folder(listing, method)
        if levels:
            name_solutions(guesses, levels)
        needs_standards = not (calibrated or files_to_come or any(compound.rt_min for compound in method.compounds))
        if needs_standards and not any(guess.cells["type"] == RunType.CAL for guess in guesses):
            raise GcquantError(
                say(
                    f"{listing.path}: it has no samples.csv or samples.xlsx, and no run is named as a standard. "
                    "`gcquant sheet` writes one.",
                    f"{listing.path}：其中没有 samples.csv 或 samples.xlsx，也没有名称像标准溶液的数据。可用 "
                    "`gcquant sheet` 生成样品表。",
                )
            )
    sheet = guessed_sheet(
        guesses, path or listing.path / GUESSED_NAME, listing, method, files_to_come=files_to_come, levels=levels
    )
    return sheet, as_table(guesses, method)


def _in_folder_or_here(listing: Folder, table: Place) -> Path:
    """As given, or else within the folder."""
    if not Path(table).exists() and (listing.path / table).exists():
        return listing.path / table
    return Path(table)
