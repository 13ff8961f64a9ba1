"""gcquant: from a GC-MS or GC-FID folder to results that a lab can sign. These names are the whole public API."""


def _refuse_shadows() -> None:
    """Our packages have common names, and a user's own module of such a name would be imported in their place."""
    from importlib.util import find_spec
    from pathlib import Path

    for name in ("engine", "ions", "peakpick", "tuning"):
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != Path(__file__).resolve().parent / name:
            raise ImportError(
                f"{spec.origin} hides gcquant's own package {name}. Rename it, or run from another folder. "
                "The gcquant command is safe from this once installed with pipx or `uv tool install`.\n"
                f"{spec.origin} 与 gcquant 自带的 {name} 包同名，请改名或在其他文件夹运行。",
                name=name,
            )


_refuse_shadows()
if __name__ == "__main__":  # before the imports below, which the command line loads only as it needs them
    from engine.cli import main

    main()
elif __name__ != "__mp_main__":  # a worker process on Windows runs this file again under that name
    from engine.api.batch import Batch, process_batch
    from engine.api.check_tune import check_tune
    from engine.api.find_peaks import find_peaks
    from engine.api.screen import screen
    from engine.errors import GcquantError
    from engine.methods.load import load_method
    from engine.methods.schema import Method
    from engine.readers.common.run import Run, Trace
    from engine.readers.read_run import read
    from engine.records.checks import Check
    from engine.records.rows import Calibration, Final, Hit, Result
    from engine.records.tune import TuneCriterion, TuneResult
    from engine.version import __version__ as __version__
    from peakpick.peaks import Peak

__all__ = [
    "Batch",
    "Calibration",
    "Check",
    "Final",
    "GcquantError",
    "Hit",
    "Method",
    "Peak",
    "Result",
    "Run",
    "Trace",
    "TuneCriterion",
    "TuneResult",
    "check_tune",
    "find_peaks",
    "load_method",
    "process_batch",
    "read",
    "screen",
]
