"""The `gcquant` command. Each command imports what it needs when it runs, so that --help loads no numba."""

import ctypes
import gc
import os
import sys

from engine.errors import GcquantError

DONE, FAILED, COULD_NOT_START, INTERRUPTED = 0, 1, 2, 130
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3


def _keep_freed_memory() -> None:
    """glibc hands each file's arrays back to the system, and then has every page of the next file's zeroed anew."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_MMAP_THRESHOLD, 32 << 20)
        mallopt(M_TRIM_THRESHOLD, 128 << 20)


def main() -> None:
    """Run the command line, and turn bad input into one message."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the fits are tiny, and its idle threads would spin
    gc.set_threshold(200_000)  # numba leaves a million objects, which the collector would walk again and again
    _keep_freed_memory()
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
    finally:
        gc.freeze()  # ... and once more on the way out
