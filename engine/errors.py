"""Kinds of bad input."""

import contextlib
import time
from collections.abc import Callable
from typing import TypeVar

PATIENCE_S = (0.05, 0.1, 0.2, 0.4, 0.8)  # a scanner lets go within this; Excel does not
_Value = TypeVar("_Value")


class GcquantError(Exception):
    """Input that cannot be used. The message names the file or argument, and the cause."""


class Unreadable(GcquantError):
    """A raw file that is damaged or not a chromatogram. Readers give the cause; `read_run` adds the file's name."""


class UnknownEncoding(Unreadable):
    """A raw file that seems whole but is stored in a way that only another library may know."""


def cause_of(error: OSError) -> str:
    """The operating system's reason, without its number."""
    return (error.strerror or str(error)).rstrip(".")


def patiently(action: Callable[[], _Value]) -> _Value:
    """Try again for a moment when Windows refuses a file, as it does while a virus scanner reads it."""
    for wait_s in PATIENCE_S:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(wait_s)
    return action()
