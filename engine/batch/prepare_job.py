"""Everything that a batch is asked to do, checked before any work starts."""

from os import PathLike
from pathlib import Path

from engine.errors import GcquantError
from engine.methods.load import load_method
from engine.methods.schema import Method
from engine.records.job import Job
from engine.sheet.folder import Folder, stem_of
from engine.sheet.read_sheet import Sheet, read_sheet
from engine.sheet.row import Row
from engine.store.history import check_history
from engine.store.saved_calibration import load_calibration

Place = str | PathLike[str]


def prepare_job(
    folder: Place,
    method: Place | Method,
    samples: Place | None = None,
    signal: str | None = None,
    calibration: Place | None = None,
    history: Place | None = None,
    files_to_come: bool = False,
) -> Job:
    """Load and check the method, sheet, saved calibration and history. Raises GcquantError at the first fault."""
    method = method if isinstance(method, Method) else load_method(method)
    listing = Folder(Path(folder))
    saved = load_calibration(Path(calibration), method) if calibration else None
    if saved and signal and signal.casefold() != saved.signal.casefold():
        raise GcquantError(f"{Path(calibration or '').name}: it was made on signal {saved.signal}, not {signal}.")
    if history:
        check_history(Path(history))
    path = _sheet_path(listing, samples)
    if path:
        sheet = read_sheet(path, listing, method, files_to_come)
    elif not (listing.raw or files_to_come):
        raise GcquantError(
            f"{folder}: it holds no raw files (.D folders, .cdf, .mzML). Name the folder that holds the runs."
        )
    elif saved or any(compound.rt_min for compound in method.compounds):
        rows = tuple(Row(name, stem_of(name)) for name in listing.raw)
        sheet = Sheet(
            rows, (), ("There is no sample sheet, so every file is taken as a sample with the default preparation.",)
        )
    else:
        raise GcquantError(
            f"{folder}: it has no samples.csv or samples.xlsx to name the standards. `gcquant sheet` writes one."
        )
    notices = sheet.notices
    if saved and any(row.type == "cal" for row in sheet.rows):
        notices += (
            "The saved calibration is used; the sheet's cal rows are measured against it and do not change it.",
        )
    if method.draft:
        notices += (f"{method.standard} is a draft: the issued standard may differ.",)
    if saved and saved.signal in ("scan", "sim"):
        signal = saved.signal
    return Job(
        listing.path.resolve(),
        method,
        sheet.rows,
        signal,
        saved,
        Path(history).resolve() if history else None,
        notices,
        sheet.asides,
    )


def _sheet_path(listing: Folder, samples: Place | None) -> Path | None:
    """As given, or else within the folder."""
    if samples is None:
        return listing.sheet()
    return listing.path / samples if not Path(samples).exists() and (listing.path / samples).exists() else Path(samples)
