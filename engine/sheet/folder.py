"""The raw files and the sheet that a folder holds."""

import re
from collections import defaultdict
from pathlib import Path

from engine.errors import GcquantError, cause_of
from engine.readers.name_foreign import BY_SUFFIX
from engine.text import fold

RAW_SUFFIXES = {".d", ".cdf", ".nc", ".netcdf", ".mzml", ".mzxml", ".ms", ".ch", *BY_SUFFIX}
SHEET_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"}


def _suffix(name: str) -> str:
    return Path(name.lower().removesuffix(".gz")).suffix


def stem_of(name: str) -> str:
    """A raw file's name without its extension, or both of `.mzML.gz`."""
    plain = re.sub(r"\.gz$", "", name, flags=re.IGNORECASE)
    return Path(plain).stem if _suffix(name) in RAW_SUFFIXES else plain


class Folder:
    """A listing, taken once."""

    def __init__(self, path: Path) -> None:
        try:
            self.names = sorted(entry.name for entry in path.iterdir() if not entry.name.startswith((".", "~$")))
        except OSError as error:
            raise GcquantError(f"{path}: it cannot be opened as a folder ({cause_of(error)}).") from None
        self.path = path
        self.raw = sorted((name for name in self.names if _suffix(name) in RAW_SUFFIXES), key=_natural)
        self._by_name, self._by_stem = defaultdict(list), defaultdict(list)
        for name in self.names:
            self._by_name[fold(name)].append(name)
        for name in self.raw:
            for short in {fold(stem_of(name)), fold(name).removesuffix(".gz")}:
                self._by_stem[short].append(name)

    def matches(self, written: str) -> list[str]:
        """The names on disk that a sheet's cell could mean: in any letter case, with or without the extension."""
        name = re.split(r"[\\/]", written.rstrip("\\/"))[-1]
        same = self._by_name.get(fold(name), [])
        return [name] if name in same else same or self._by_stem.get(fold(name), [])

    def sheet(self) -> Path | None:
        """The folder's samples.* file."""
        sheets = [
            name for name in self.names if Path(name).stem.lower() == "samples" and _suffix(name) in SHEET_SUFFIXES
        ]
        if len(sheets) > 1:
            raise GcquantError(f"{self.path}: it holds {' and '.join(sheets)}. Name the right one with --samples.")
        return self.path / sheets[0] if sheets else None


def _natural(name: str) -> list[str]:
    """S2 before S10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name.lower())]
