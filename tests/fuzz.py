"""Coverage-guided fuzzing of the parsers, with numba's bounds checks on. Needs `pip install atheris`.

    python -m tests.fuzz TARGET [libFuzzer options, such as -max_total_time=600]

The targets are in fuzz_targets.py. Input may be refused with GcquantError; anything else is a finding, and belongs in
test_fuzzed.py.
"""

import os
import sys
import tempfile
from pathlib import Path


def main():
    target, work = sys.argv[1], Path(tempfile.mkdtemp(prefix="gcquant-fuzz-"))
    os.environ |= {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(Path(tempfile.gettempdir()) / "gcquant-fuzz")}
    import atheris

    with atheris.instrument_imports(include=["engine"]):
        from tests.fuzz_targets import TARGETS, feed
    from peakpick.kernel import Kernel

    # numba cannot compile instrumented bytecode, so the readers' kernels are given their own back.
    for module in [module for name, module in sys.modules.items() if name.startswith("engine.readers.")]:
        plain = compile(Path(module.__file__).read_text("utf-8"), module.__file__, "exec").co_consts
        for name, value in vars(module).items():
            if isinstance(value, Kernel) and value.function.__module__ == module.__name__:
                value.function.__code__ = next(code for code in plain if getattr(code, "co_name", "") == name)

    (work / "corpus").mkdir()
    for k, seed in enumerate(TARGETS[target][0]):
        (work / "corpus" / str(k)).write_bytes(seed)
        feed(target, seed, work)  # compiles, which would otherwise count as a hang
    atheris.Setup([sys.argv[0], str(work / "corpus"), "-timeout=60", *sys.argv[2:]], lambda d: feed(target, d, work))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
