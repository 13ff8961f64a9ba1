"""Kinds of bad input."""

import contextlib
import errno
import time
from collections.abc import Callable

from engine.message import say

PATIENCE_S = (0.05, 0.1, 0.2, 0.4, 0.8)  # a virus scanner frees a file within this time
_CAUSES_ZH = {
    errno.ENOENT: "文件或文件夹不存在",
    errno.EACCES: "没有权限，或正被其他程序占用",
    errno.ENOSPC: "磁盘已满",
    errno.ENOTDIR: "不是文件夹",
    errno.EISDIR: "是文件夹",
    errno.EROFS: "磁盘为只读",
    errno.ENAMETOOLONG: "名称过长",
}


class GcquantError(Exception):
    """Input that cannot be used. The message names the file or argument, and the cause."""


class Unreadable(GcquantError):
    """A raw file that is damaged or not a chromatogram. Readers give the cause; `read_run` adds the file's name."""


class UnknownEncoding(Unreadable):
    """A raw file that seems whole but is stored in a way that only another library may know."""


def cause_of(error: OSError) -> str:
    """The operating system's reason, without its number."""
    english = (error.strerror or str(error)).rstrip(".")
    return say(english, _CAUSES_ZH.get(error.errno or 0, english))


def patiently[Value](action: Callable[[], Value]) -> Value:
    """Try again for a moment when Windows refuses a file, as it does while a virus scanner reads it."""
    for wait_s in PATIENCE_S:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(wait_s)
    return action()
