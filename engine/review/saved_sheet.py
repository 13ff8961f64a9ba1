"""Whether the saved sheet is still the one that the results were made with."""

from pathlib import Path

from engine.batch.keys import stamp_of
from engine.batch.prepare_job import Place
from engine.errors import GcquantError
from engine.records.job import Job
from engine.sheet.folder import Folder
from engine.sheet.levels_table import levels_file, read_levels
from engine.sheet.read_sheet import FaultySheet, read_sheet, sheet_grid
from engine.sheet.tables.vendor_headers import is_sequence_table


class SavedSheet:
    """The review page asks again and again, so the sheet is read only when a file or the batch's rows have changed."""

    def __init__(self) -> None:
        self._last: tuple[object, bool] = (None, False)

    def differs(self, job: Job, place: Place, samples: Place | None, levels_table: Place | None) -> bool:
        """`place` is the folder of raw files, whose own tables are taken where none are named.

        False if there is no sheet to compare, as when the batch was run on guesses.
        """
        try:
            folder = Folder(Path(place))
            sheet = Path(samples) if samples else folder.sheet()
            levels = Path(levels_table) if levels_table else levels_file(folder)
            if sheet is None:
                return False
            asked = [(path, stamp_of(path)) for path in (sheet, levels) if path], folder.raw, job.rows
            last_asked, answer = self._last
            if asked != last_asked:
                answer = _differs(sheet, levels, folder, job)
                self._last = asked, answer
        except GcquantError:
            return False  # a sheet that is lost or cannot be opened shows no change
        return answer

    def has_changed(self, job: Job) -> bool:
        """As `differs`, for the very files that the job was read from."""
        if job.sheet is None:
            return False
        return self.differs(job, job.folder, job.folder / job.sheet, job.folder / job.levels if job.levels else None)


def _differs(sheet: Path, levels: Path | None, folder: Folder, job: Job) -> bool:
    grid = sheet_grid(sheet)
    if is_sequence_table(grid):
        return False
    table = read_levels(levels, job.method) if levels else None
    try:
        return read_sheet(sheet, folder, job.method, files_to_come=True, grid=grid, levels=table).rows != job.rows
    except FaultySheet:  # no batch can have been run on it
        return True
