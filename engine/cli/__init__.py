"""The `gcquant` command. Each command imports what it needs when it runs, so that --help loads no numba."""

import ctypes
import gc
import os
import sys

from engine.cli import language
from engine.cli.console import tell
from engine.errors import GcquantError, cause_of
from engine.message import about, concat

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
    language.spare_the_console()
    asked, words = language.take_language(sys.argv[1:])
    language.current = asked or language.of_the_system()
    try:
        from engine.cli.app import run

        run(words, asked)
    except GcquantError as error:
        tell(concat(error))
        sys.exit(COULD_NOT_START)
    except OSError as error:
        tell(about(error.filename or "gcquant", concat(cause_of(error), ".")))
        sys.exit(COULD_NOT_START)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        gc.freeze()  # ... and once more on the way out
