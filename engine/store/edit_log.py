"""review.jsonl: a line of JSON for each manual change, only ever appended to."""

import contextlib
import json
import os
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from engine.errors import GcquantError, cause_of
from engine.message import say, zh
from engine.records.edits import Edit

FORMAT = 3
LOG_NAME = "review.jsonl"
LOCK_NAME = ".review.lock"
LOCK_WAIT_S = 120


def _whole_lines(data: bytes) -> bytes:
    """Without a last line that a kill has cut short; such a change was never acknowledged."""
    head, newline, tail = data.rpartition(b"\n")
    try:
        json.loads(tail)
    except ValueError:
        return head + newline
    return data


def read_log(out: Path) -> tuple[Edit, ...]:
    """The entries of an output folder. A damaged log is refused whole, as passing over an entry would hide a change."""
    try:
        data = (out / LOG_NAME).read_bytes()
    except FileNotFoundError, NotADirectoryError:
        return ()
    except OSError as error:
        raise GcquantError(
            say(
                f"{out / LOG_NAME}: it cannot be opened ({cause_of(error)}).",
                f"{out / LOG_NAME}：无法打开（{zh(cause_of(error))}）。",
            )
        ) from None
    from pydantic import TypeAdapter

    adapter = TypeAdapter(Edit)
    edits: list[Edit] = []
    for number, line in enumerate(_whole_lines(data).splitlines(), 1):
        try:
            if not line.strip():
                continue
            entry = json.loads(line)
            if entry["format"] not in range(1, FORMAT + 1):
                raise GcquantError(
                    say(
                        f"{LOG_NAME}, line {number}: its format is {entry['format']}, which needs a newer gcquant.",
                        f"{LOG_NAME} 第 {number} 行：其格式版本为 {entry['format']}，需要更新的 gcquant。",
                    )
                )
            edits.append(adapter.validate_python(entry))
        except ValueError, KeyError, TypeError:
            raise GcquantError(
                say(
                    f"{out / LOG_NAME}, line {number}: it is damaged. Restore the file from a backup.",
                    f"{out / LOG_NAME} 第 {number} 行已损坏。请从备份恢复该文件。",
                )
            ) from None
        if edits[-1].number != len(edits):
            raise GcquantError(
                say(
                    f"{out / LOG_NAME}, line {number}: entry {len(edits)} is missing or out of order.",
                    f"{out / LOG_NAME} 第 {number} 行：第 {len(edits)} 条记录缺失或顺序有误。",
                )
            )
    return tuple(edits)


def append_to_log(out: Path, *edits: Edit) -> None:
    """Return only once the entries are on disk. The caller holds the lock."""
    lines = (json.dumps({"format": FORMAT} | asdict(edit), ensure_ascii=False) + "\n" for edit in edits)
    added = "".join(lines).encode("utf-8", "backslashreplace")
    try:
        with (out / LOG_NAME).open("a+b") as file:
            file.seek(0)
            kept = _whole_lines(file.read())
            file.truncate(len(kept))
            if kept and not kept.endswith(b"\n"):
                added = b"\n" + added
            file.write(added)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise GcquantError(
            say(
                f"{out / LOG_NAME}: the change could not be recorded ({cause_of(error)}), so it was not made.",
                f"{out / LOG_NAME}：修改无法记录（{zh(cause_of(error))}），因此未生效。",
            )
        ) from None


@contextlib.contextmanager
def locked(out: Path, always: bool = False) -> Iterator[None]:
    """Keeps a review and a batch from writing over each other. A folder that has never been reviewed needs no lock."""
    if not (always or (out / LOG_NAME).exists()):
        yield
        return
    import filelock

    lock = filelock.FileLock(out / LOCK_NAME, timeout=LOCK_WAIT_S)
    try:
        lock.acquire()
    except OSError as error:
        raise GcquantError(
            say(
                f"{out}: it cannot be locked for writing ({cause_of(error)}).",
                f"{out}：无法加锁写入（{zh(cause_of(error))}）。",
            )
        ) from None
    try:
        yield
    finally:
        lock.release()
