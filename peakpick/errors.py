"""The exception that every layer raises for bad input. It lives here, where every other package may import it."""


class GcquantError(Exception):
    """Input that cannot be used. The message names the file or argument, and the cause."""
