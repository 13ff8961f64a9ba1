"""gcquant: from a GC-MS or GC-FID folder to results that a lab can sign. These names are the whole public API."""

if __name__ == "__main__":  # before the imports below, which the command line loads only as it needs them
    from engine.cli import main

    main()
elif __name__ != "__mp_main__":  # a worker process on Windows runs this file again under that name
    from engine.batch.batch import Batch, process_batch
    from engine.batch.records import Calibration, Result
    from engine.methods.load import load_method
    from engine.methods.schema import Method
    from engine.qc.check import Check
    from engine.readers.read_run import read
    from engine.version import __version__ as __version__
    from ions.run import Run, Trace
    from peakpick.errors import GcquantError
    from peakpick.peaks import Peak, find_peaks
    from tuning.verdict import TuneCriterion, TuneResult, check_tune

__all__ = [
    "Batch",
    "Calibration",
    "Check",
    "GcquantError",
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
]
