"""Write files so that a kill or a full disk leaves the earlier ones whole."""

import os
import time
from collections.abc import Iterable, Mapping
from pathlib import Path

from engine.errors import GcquantError, cause_of

SUFFIX = ".gcquant-tmp"
ABANDONED_S = 3600


def check_writable(folder: Path) -> None:
    """Raise GcquantError, before any work is done, if a folder could not be made or written."""
    existing = next(place for place in (folder.resolve(), *folder.resolve().parents) if place.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise GcquantError(f"{folder}: it is not a folder that can be written. Choose another with --out.")


def write_files(folder: Path, contents: Mapping[str, Iterable[bytes]]) -> list[str]:
    """Write all under other names, and only then put them in place. Returns a message for each that was held open."""
    drafts = {name: folder / f".{name}.{os.getpid()}{SUFFIX}" for name in contents}
    name = ""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for old in folder.glob(f".*{SUFFIX}"):
            if time.time() - old.stat().st_mtime > ABANDONED_S:
                old.unlink(missing_ok=True)
        for name, chunks in contents.items():
            with drafts[name].open("wb") as file:
                file.writelines(chunks)
                file.flush()
                os.fsync(file.fileno())
        messages = []
        for name, draft in drafts.items():
            messages += _put_in_place(draft, folder / name)
        return messages
    except OSError as error:
        raise GcquantError(
            f"{folder / name}: it cannot be written ({cause_of(error)}). Earlier files are left whole."
        ) from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def write_file(path: Path, data: bytes) -> list[str]:
    """One file, in the same way."""
    return write_files(path.parent, {path.name: [data]})


def _put_in_place(draft: Path, path: Path) -> list[str]:
    """Windows refuses to replace a file that Excel has open; the new one then goes beside it."""
    for attempt in range(10):
        target = path.with_stem(f"{path.stem} (new{f' {attempt}' * (attempt > 1)})") if attempt else path
        try:
            draft.replace(target)
        except (PermissionError, IsADirectoryError):
            continue
        return [f"{path.name} is open in another program and is now out of date. The new one is {target.name}."] * bool(
            attempt
        )
    raise PermissionError(13, "Permission denied")
