"""What need not be redone: values kept from one processing of a batch to the next."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from engine.batch.measure_file import Task
from engine.sheet.row import Row

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


class Memo(Generic[_Key, _Value]):
    """A key names all that its value depends on. A value is kept for as long as each round asks for it."""

    def __init__(self) -> None:
        self._earlier: dict[_Key, _Value] = {}
        self._current: dict[_Key, _Value] = {}

    def next_round(self) -> None:
        """Forget what the round that has ended did not use."""
        self._earlier, self._current = self._current, {}

    def __contains__(self, key: _Key) -> bool:
        return key in self._current or key in self._earlier

    def __getitem__(self, key: _Key) -> _Value:
        if key not in self._current:
            self._current[key] = self._earlier[key]
        return self._current[key]

    def __setitem__(self, key: _Key, value: _Value) -> None:
        self._current[key] = value

    def once(self, key: _Key, make: Callable[[], _Value]) -> _Value:
        """The value, made only if it is not known."""
        if key not in self:
            self[key] = make()
        return self[key]


@dataclass(frozen=True)
class FileKey:
    """A raw file as it stands on disk."""

    path: Path
    stamp: Hashable


@dataclass(frozen=True)
class PlanKey:
    """The standards with their levels, and the places at which a person has pointed."""

    standards: tuple[tuple[FileKey, float | None], ...]
    pins_min: tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class MeasurementKey:
    """A file and what is asked of it. A tune run needs no plan."""

    file: FileKey
    task: Task
    plan: PlanKey | None
    is_standard: bool


def stamp_of(path: Path) -> Hashable:
    """Changes whenever a raw file, or any file in a raw folder or its AcqData, does."""
    try:
        entries = sorted(path.iterdir()) if path.is_dir() else [path]
        entries += [
            inner
            for one in entries
            if one.name.lower() == "acqdata" and one.is_dir()
            for inner in sorted(one.iterdir())
        ]
        return tuple((entry.name, (stat := entry.stat()).st_size, stat.st_mtime_ns) for entry in entries)
    except OSError:
        return None


@dataclass(frozen=True)
class ConfirmationKey:
    """The confirming runs, and the first column's times."""

    runs: tuple[tuple[Row, FileKey], ...]
    times_min: tuple[tuple[str, float], ...]
