"""The work on one raw file. What it leaves is small, can be pickled, and is enough for every later step."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from engine.errors import GcquantError
from engine.message import concat, say
from engine.qc.sequence.judge_tune import judge_tune
from engine.readers.common.run import SCAN, Run, is_full_scan, sha256_of, signal_of
from engine.readers.read_run import read_run
from engine.records.measurement import Measurement
from ions.extract import total_trace
from ions.finding import Override, Picture
from ions.groups.steps import measure_method
from ions.plan import NO_ION, Plan
from ions.signals import Signal, Spectra
from ions.spectra.components import Component, find_components
from peakpick.arrays import Floats
from tuning.criteria import Criteria

OVERVIEW_POINTS = 900  # about one for each pixel across a chromatogram in the report


@dataclass(frozen=True)
class Settings:
    """What is the same for every file of a batch."""

    plan: Plan
    detector: str
    signal: str | None
    criteria: Criteria | None
    pictures: bool


@dataclass(frozen=True)
class Task:
    """One file to measure. Overrides apply only if the file still has the hash that they were made for."""

    path: Path
    is_tune: bool = False
    overrides: tuple[tuple[str, str, Override], ...] = ()  # hash, compound, what to do
    screen: bool = False


def measure_file(
    settings: Settings, task: Task, run: Run | None = None, seen_min: Mapping[str, float] | None = None
) -> Measurement:
    """Read a file, unless its `run` is given, and measure it. Whatever goes wrong becomes its `error`.

    `seen_min` is given for a calibration run only: the time at which each compound was located in it.
    """
    try:
        run = run or read_run(task.path, None if task.is_tune else settings.signal, settings.detector)
        return _measure_run(settings, task, run, seen_min)
    except GcquantError as error:
        return Measurement(error=concat(error))
    except Exception as error:
        name = task.path.name
        cause = f"{type(error).__name__}: {error}"
        return Measurement(
            error=say(
                f"{name}: gcquant failed on it ({cause}). Please report this.",
                f"{name}：gcquant 处理该文件时出错（{cause}），请反馈此问题。",
            )
        )


def _measure_run(settings: Settings, task: Task, run: Run, seen_min: Mapping[str, float] | None) -> Measurement:
    name, signal = signal_of(run, None if task.is_tune else settings.signal, settings.detector)
    measurement = Measurement(
        signal=name,
        acquired=run.acquired,
        overview=_overview(signal) if settings.pictures else None,
        sample_name=run.sample_name,
    )
    if task.is_tune:
        measurement = replace(measurement, tune=judge_tune(run, settings.criteria) if settings.criteria else None)
    else:
        overrides = {id_: override for sha256, id_, override in task.overrides if sha256 == sha256_of(run, name)}
        candidates = measure_method(signal, settings.plan, seen_min, overrides, settings.pictures)
        components = scan_components(task.path, signal) if task.screen else None
        has_internal_standard = any(target.is_internal_standard for target in settings.plan.targets)
        tallest = 0.0 if has_internal_standard else _tallest(signal)
        measurement = replace(measurement, candidates=candidates, components=components, tallest=tallest)
    return replace(measurement, sha256=sha256_of(run, name))  # last, as it was being worked out meanwhile


def scan_components(path: Path, signal: Signal) -> tuple[Component, ...] | None:
    """The components of the signal if it is a scan, or else of the scan recorded beside it. None without a scan."""
    if not is_full_scan(signal):
        try:
            _, signal = signal_of(read_run(path, SCAN), SCAN)
        except GcquantError:
            return None
    return tuple(find_components(signal)) if is_full_scan(signal) else None


def _total(signal: Signal) -> Floats:
    return total_trace(signal.offsets, signal.intensity) if isinstance(signal, Spectra) else signal.intensity


def _tallest(signal: Signal) -> float:
    total = _total(signal)
    return float(total.max() - np.median(total)) if len(total) else 0.0


def _overview(signal: Signal) -> Picture:
    """The total signal, thinned to the highest point of every few scans, so that no peak is lost."""
    total = _total(signal)
    starts = np.arange(0, len(total), len(total) // OVERVIEW_POINTS + 1)
    highest = np.maximum.reduceat(total, starts).astype(np.float32)
    return Picture(time_min=signal.time_min[starts].astype(np.float32), ions=(NO_ION,), traces=highest[np.newaxis])
