"""The exception that every layer raises for bad input. It lives here because every other package may import this one."""


class GcquantError(Exception):
    """Input that cannot be used. The message names the file or argument, and the cause."""
