"""Kinds of bad input."""


class GcquantError(Exception):
    """Input that cannot be used. The message names the file or argument, and the cause."""


class Unreadable(GcquantError):
    """A raw file that is damaged or not a chromatogram. Readers give the cause; `read_run` adds the file's name."""


class UnknownEncoding(Unreadable):
    """A raw file that seems whole but is stored in a way that only another library may know."""


def cause_of(error: OSError) -> str:
    """The operating system's reason, without its number."""
    return (error.strerror or str(error)).rstrip(".")
