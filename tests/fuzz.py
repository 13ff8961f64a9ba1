"""Coverage-guided fuzzing of the parsers, with numba's bounds checks on. Needs `pip install atheris`.

    python -m tests.fuzz TARGET [libFuzzer options, such as -max_total_time=600]

The targets are in fuzz_targets.py. Input may be refused with GcquantError; anything else is a finding, and belongs in
test_fuzzed.py.
"""

import os
import random
import re
import sys
import tempfile
from pathlib import Path

ODD_NUMBERS = (
    "",
    "0",
    "-1",
    "1e999",
    "1e-999",
    "nan",
    "9" * 12,
    "9" * 400,
    "9" * 5000,
    "1048577",
    "²",
    "１",
    "0,",
    "1.2.3",
)
NUMBER, WORD = re.compile(rb"\d+(?:\.\d+)?"), re.compile(rb"<[^<>]+/>|[A-Za-z_#$\x80-\xff][\w.$\x80-\xff]*|[^\n]*\n")


def with_another_token(data, choice):
    """Changed bytes seldom leave XML or a table well-formed, so they stop at the parser's first refusal."""
    pattern = choice((NUMBER, WORD))
    if not (tokens := list(pattern.finditer(data))):
        return data
    new = choice(ODD_NUMBERS).encode() if pattern is NUMBER else choice((b"", choice(tokens)[0]))
    start, end = choice(tokens).span()
    return data[:start] + new + data[end:]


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

    def mutated(data, longest, seed):
        return (
            with_another_token(data, random.Random(seed).choice)[:longest]
            if seed % 2
            else atheris.Mutate(data, longest)
        )

    options = [sys.argv[0], str(work / "corpus"), "-timeout=60", "-max_len=20000", *sys.argv[2:]]
    atheris.Setup(options, lambda data: feed(target, data, work), custom_mutator=mutated)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
