"""Coverage-guided fuzzing of the parsers, with numba's bounds checks on. Needs `pip install atheris`.

    python -m tests.fuzz TARGET [libFuzzer options, such as -max_total_time=600]

Input may be refused with GcquantError; anything else is a finding, and belongs in tests/test_damaged_files.py.
"""

import os
import sys
import tempfile
from pathlib import Path

SEEDS = {
    "agilent-ms": "*.D/*.MS",
    "agilent-ch": "*.D/*.ch",
    "andi": "*.cdf",
    "mzml": "*.mzML",
    "sheet": "samples.*",
}


def use(contents):
    """What passes a reader must also be safe in the kernels behind it."""
    from engine.api.find_peaks import find_peaks
    from engine.errors import GcquantError
    from engine.readers.common.run import Run

    run = Run("fuzzed", contents.format, "", None, contents.signals, {})
    for name in run.signals:
        for mz in (None, 178):
            try:
                trace = run.chromatogram(mz, name)
            except GcquantError:
                continue
            find_peaks(trace.time_min, trace.intensity)


def arrays_or_refusal(data, fast):
    from engine.errors import GcquantError
    from engine.readers.mzml.read_mzml import read_mzml

    try:
        signals = read_mzml(data, fast).signals
    except GcquantError:
        return None
    return {
        name: [getattr(a, "tolist", lambda a=a: a)() for a in vars(signal).values()] for name, signal in signals.items()
    }


def main():
    target, work = sys.argv[1], Path(tempfile.mkdtemp(prefix="gcquant-fuzz-"))
    os.environ |= {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(work / "kernels")}
    import atheris

    with atheris.instrument_imports(include=["engine"]):
        from engine.methods.load import load_method
        from engine.readers.read_run import parse
        from engine.sheet.folder import Folder
        from engine.sheet.read_sheet import read_sheet
    from numba.core.dispatcher import Dispatcher

    from engine.errors import GcquantError

    # numba cannot compile instrumented bytecode, so the readers' kernels are given their own back.
    for module in [module for name, module in sys.modules.items() if name.startswith("engine.readers.")]:
        plain = compile(Path(module.__file__).read_text("utf-8"), module.__file__, "exec").co_consts
        for name, value in vars(module).items():
            if isinstance(value, Dispatcher) and value.py_func.__module__ == module.__name__:
                value.py_func.__code__ = next(code for code in plain if getattr(code, "co_name", "") == name)

    testdata, method = Path(__file__).parent.parent / "testdata", load_method("dzt-halocarbons")
    (work / "corpus").mkdir()
    for k, seed in enumerate(testdata.glob(SEEDS[target])):
        (work / "corpus" / str(k)).write_bytes(seed.read_bytes())
    folder = Folder(testdata)

    def one(data):
        if target == "mzml":
            assert arrays_or_refusal(data, True) == arrays_or_refusal(data, False)
        try:
            if target == "sheet":
                (work / "samples").write_bytes(data)
                read_sheet(work / "samples", folder, method)
            else:
                use(parse(data, "FID1A.ch" if target == "agilent-ch" else "fuzzed"))
        except GcquantError:
            pass

    for seed in (work / "corpus").iterdir():  # compiles, which would otherwise count as a hang
        one(seed.read_bytes())
    atheris.Setup([sys.argv[0], str(work / "corpus"), "-timeout=60", *sys.argv[2:]], one)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
