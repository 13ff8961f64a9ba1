"""The keys under which the work on raw files is kept."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

from engine.batch.measure_file import Task
from engine.sheet.levels_table import Levels
from engine.sheet.row import Row


@dataclass(frozen=True)
class FileKey:
    """A raw file as it stands on disk."""

    path: Path
    stamp: Hashable


@dataclass(frozen=True)
class PlanKey:
    """The standards with their levels, and the places at which a person has pointed."""

    standards: tuple[tuple[FileKey, float | None, Levels], ...]
    pins_min: tuple[tuple[str, float], ...]
    earlier: PlanKey | None = None  # from which it keeps the compounds that its own standards lack
    after: PlanKey | None = None  # from whose places its ranges have moved with the column


@dataclass(frozen=True)
class MeasurementKey:
    """A file and what is asked of it. A tune run needs no plan."""

    file: FileKey
    task: Task
    plan: PlanKey | None
    is_standard: bool


@dataclass(frozen=True)
class ConfirmationKey:
    """The confirming runs, and the first column's times."""

    runs: tuple[tuple[Row, FileKey], ...]
    times_min: tuple[tuple[str, float], ...]


def stamp_of(path: Path) -> Hashable:
    """Changes whenever a raw file, or any file in a raw folder or its AcqData, does."""
    try:
        entries = sorted(path.iterdir()) if path.is_dir() else [path]
        for entry in list(entries):
            if entry.name.lower() == "acqdata" and entry.is_dir():
                entries += sorted(entry.iterdir())
        stamps = []
        for entry in entries:
            status = entry.stat()
            stamps.append((entry.name, status.st_size, status.st_mtime_ns))
    except OSError:
        return None
    return tuple(stamps)
