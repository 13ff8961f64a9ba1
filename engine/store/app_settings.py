"""app.json, in the user's profile: what `gcquant app` remembers from one day to the next."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from pydantic import TypeAdapter

from engine.errors import GcquantError, cause_of, patiently
from engine.message import say, zh
from engine.store.atomic import write_file

FORMAT = 1
NAME = "app.json"
MOST_RECENT = 12  # folders; one with unsaved changes is kept however old it is


@dataclass(frozen=True)
class MethodOptions:
    """The options of `gcquant batch` that stay the same from one folder to the next. Empty text means none."""

    calibration: str = ""
    limits: str = ""
    template: str = ""
    history: str = ""
    libraries: tuple[str, ...] = ()
    alkanes: str = ""
    column: str = ""
    signal: str = ""


@dataclass(frozen=True)
class Cell:
    """A cell as it was typed. A guess has its source, in English and Chinese, until a person changes or confirms it."""

    text: str = ""
    source: tuple[str, str] | None = None


@dataclass(frozen=True)
class Draft:
    """A sample sheet in the grid. Every row is as long as the header."""

    header: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    amount_unit: str = ""  # of the method under which it was begun
    delimiter: str | None = None  # of the text file that it was read from
    read_from_sha256: str = ""  # of that file or workbook; empty for a sheet that was guessed


@dataclass(frozen=True)
class RecentFolder:
    """A folder of runs, and what was chosen for it. Empty text means the default."""

    folder: str
    method: str = ""
    samples: str = ""
    levels: str = ""
    out: str = ""
    unsaved: Draft | None = None
    written_sha256: str = ""  # of the sheet that the app last saved, which it may replace without a copy


@dataclass(frozen=True)
class AppSettings:
    """`methods` is by built-in id or path, and `recent` has the latest first."""

    lang: str = ""
    methods: Mapping[str, MethodOptions] = field(default_factory=dict)
    recent: tuple[RecentFolder, ...] = ()

    def with_recent(self, latest: RecentFolder) -> AppSettings:
        """With this folder first."""
        others = [entry for entry in self.recent if Path(entry.folder) != Path(latest.folder)]
        kept = [entry for place, entry in enumerate(others, 2) if place <= MOST_RECENT or entry.unsaved]
        return replace(self, recent=(latest, *kept))


_SETTINGS = TypeAdapter(AppSettings)


def settings_path() -> Path:
    """Under the user's profile, and never in the installation."""
    if chosen := os.environ.get("GCQUANT_PROFILE"):
        return Path(chosen) / NAME
    profile = os.environ.get("APPDATA") or os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(profile) / "gcquant" / NAME


def load_settings(path: Path) -> AppSettings:
    """Raises GcquantError for a file that is there and cannot be used."""
    try:
        table = json.loads(patiently(path.read_bytes))
        if table["format"] > FORMAT:
            raise GcquantError(
                say(
                    f"{path}: its format is {table['format']}, which needs a newer gcquant.",
                    f"{path}：其格式版本为 {table['format']}，需要更新的 gcquant。",
                )
            )
        return _SETTINGS.validate_python(table)
    except FileNotFoundError:
        return AppSettings()
    except OSError as error:
        raise GcquantError(
            say(f"{path}: it cannot be opened ({cause_of(error)}).", f"{path}：无法打开（{zh(cause_of(error))}）。")
        ) from None
    except ValueError, LookupError, TypeError, RecursionError:
        raise GcquantError(
            say(f"{path}: it is damaged. Delete it to start afresh.", f"{path}：已损坏。删除该文件即可重新开始。")
        ) from None


def change_settings(path: Path, change: Callable[[AppSettings], AppSettings]) -> AppSettings:
    """The file is read again first, as a second copy of the app may have changed it. Raises GcquantError."""
    settings = change(load_settings(path))
    table = {"format": FORMAT} | _SETTINGS.dump_python(settings, exclude_defaults=True)
    held_open = write_file(path, json.dumps(table).encode())
    if held_open:
        raise GcquantError(held_open[0])
    return settings
