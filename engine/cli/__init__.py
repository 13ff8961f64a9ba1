"""The `gcquant` command. Each command imports what it needs when it runs, so that --help loads no numba."""

import os
import sys

from peakpick.errors import GcquantError

DONE, FAILED, COULD_NOT_START, INTERRUPTED = 0, 1, 2, 130


def main() -> None:
    """Run the command line, and turn bad input into one message."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the fits are tiny, and its idle threads would spin
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a console that is not UTF-8 still gets every message
    from engine.cli.app import app

    try:
        app(prog_name="gcquant")
    except GcquantError as error:
        print(error, file=sys.stderr)
        sys.exit(COULD_NOT_START)
    except OSError as error:
        print(f"{error.filename or 'gcquant'}: {error.strerror or error}.", file=sys.stderr)
        sys.exit(COULD_NOT_START)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
