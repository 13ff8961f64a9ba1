"""Truth on real matrix: a standard's own peak, scaled, is added into real samples where that compound is absent."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import gcquant
from benchmarks.agreement import with_baseline
from benchmarks.peers import openms_picked
from engine.batch.prepare_job import prepare_job
from engine.batch.process import Processor
from engine.methods.load import load_method
from engine.readers.common.run import signal_of
from ions.finding import Finding
from ions.identify.choose import choose
from ions.measure.measure import measure
from ions.plan import Plan
from ions.signals import Spectra, hidden_noise
from peakpick.arrays import Floats, Ints

BATCHES = (("acids.toml", "acid-samples.csv", "ACID-4.D"), ("hj805", "pah-samples.csv", "Nonpolar-4-n.D"))
SIZES_SNR, SHIFTS_MIN = (3, 5, 10, 30, 100), (-0.03, 0.0, 0.03)
ABSENT_SNR, SAME_MIN = 8.0, 0.05
FAILED = "SDCK20191014-4.D"  # an injection with 1 % of the usual response, in which nothing elutes at its time
CLEAR_MIN = 0.6  # between two added peaks of one ion


@dataclass(frozen=True)
class Template:
    """A compound's peak in the top standard: its profile over the baseline, and its spectrum."""

    id: str
    ion: int
    rt_min: float
    time_min: Floats
    profile: Floats
    spectrum: dict[int, float]
    width_min: float


@dataclass(frozen=True)
class Trial:
    """One compound in one sample. A size of 0 adds nothing, and `peer` is pyOpenMS's height there over the noise."""

    method: str
    snr: float
    recovery: float | None
    peer: float


def _templates(signal: Spectra, plan: Plan, findings: Mapping[str, Finding]) -> Iterator[Template]:
    for target in plan.targets:
        found = findings.get(target.id)
        if (
            found
            and found.peak
            and not target.is_internal_standard
            and found.valley < 0.2
            and "fitted" not in found.peak.flags
        ):
            peak, reference = found.peak, plan.references[target.id]
            inside = (signal.time_min >= peak.start_min) & (signal.time_min <= peak.end_min)
            profile = signal.traces([found.ion])[0][inside] - np.linspace(
                peak.baseline_start, peak.baseline_end, inside.sum()
            )
            bars = dict(reference.spectrum)
            spectrum = {mz: share / bars[found.ion] for mz, share in bars.items()}
            yield Template(
                target.id,
                found.ion,
                peak.rt_min,
                signal.time_min[inside],
                profile.clip(0) / profile.max(),
                spectrum,
                peak.width_min,
            )


def _with_points(signal: Spectra, scans: list[Ints], mz: list[Floats], intensity: list[Floats]) -> Spectra:
    order = np.argsort(np.concatenate(scans), kind="stable")
    at = signal.offsets[np.concatenate(scans)[order]]
    offsets = signal.offsets + np.concatenate(
        ([0], np.cumsum(np.bincount(np.concatenate(scans), minlength=len(signal.time_min))))
    )
    return replace(
        signal,
        offsets=offsets,
        mz=np.insert(signal.mz, at, np.concatenate(mz)[order]),
        intensity=np.insert(signal.intensity, at, np.concatenate(intensity)[order]),
    )


def _noise(signal: Spectra, template: Template) -> float:
    """From second differences, which neither integrator is asked for."""
    y = signal.traces([template.ion])[0][np.abs(signal.time_min - template.rt_min) < 1]
    return max(float(np.median(np.abs(np.diff(y, 2)))) / 0.6745 / 6**0.5, hidden_noise(signal))


def _peer_height(signal: Spectra, template: Template, at_min: float, noise: float) -> float:
    near = np.abs(signal.time_min - at_min) < 3
    time_min, y = signal.time_min[near], signal.traces([template.ion])[0][near]
    sigma = template.width_min / 2.355 / float(np.median(np.diff(time_min)))
    return max(
        (
            height / noise
            for rt_min, _, height in openms_picked(time_min, y, sigma, noise)
            if abs(rt_min - at_min) <= max(SAME_MIN, template.width_min / 2)
        ),
        default=0.0,
    )


def run_trials(data: Path, weak_baseline: str | None = None, shifts_min: Sequence[float] = SHIFTS_MIN) -> list[Trial]:
    """Every absent compound of every sample, at each size and shift, each run being decided alone."""
    folder, trials = data / "lab-sequence", list[Trial]()
    for name, sheet, top in BATCHES:
        method = with_baseline(load_method(folder / name if name.endswith("toml") else name), weak_baseline)
        batch = Processor(pictures=False).process(prepare_job(folder, method, folder / sheet)).evidence
        plan, templates = (
            batch.curves[0].plan,
            list(_templates(_scans(folder / top), batch.curves[0].plan, batch.by_file[top].findings)),
        )
        for run in batch.of_type("sample"):
            if run.row.file == FAILED:
                continue
            signal = _scans(folder / run.row.file)
            absent = [t for t in templates if not (peak := run.findings[t.id].peak) or peak.snr < ABSENT_SNR]
            absent = [
                t for t in absent if not any(o.ion == t.ion and 0 < t.rt_min - o.rt_min < CLEAR_MIN for o in absent)
            ]
            for snr, shift in [(0, 0.0), *itertools.product(SIZES_SNR, shifts_min)] if absent else ():
                trials += (replace(trial, method=name) for trial in _trials(signal, plan, absent, snr, shift))
    return trials


def _scans(path: Path) -> Spectra:
    signal = signal_of(gcquant.read(path))[1]
    assert isinstance(signal, Spectra)
    return signal


def _trials(signal: Spectra, plan: Plan, absent: Sequence[Template], snr: float, shift_min: float) -> Iterator[Trial]:
    scans, mz, intensity, areas, noises = [], [], [], {}, {t.id: _noise(signal, t) for t in absent}
    for t in absent:
        added = snr * noises[t.id] * np.interp(signal.time_min - shift_min, t.time_min, t.profile, 0, 0)
        areas[t.id], inside = 60 * float(np.trapezoid(added, signal.time_min)), np.flatnonzero(added)
        for mass, share in t.spectrum.items():
            scans.append(inside)
            mz.append(np.full(len(inside), float(mass)))
            intensity.append(added[inside] * share)
    spiked = _with_points(signal, scans, mz, intensity)
    (findings,) = choose(plan, [measure(spiked, plan)], [True])
    for t in absent:
        found, at_min = findings[t.id], t.rt_min + shift_min
        hit = found.peak and found.detected and abs(found.peak.rt_min - at_min) <= max(SAME_MIN, t.width_min / 2)
        yield Trial(
            "",
            snr,
            found.peak.area / (areas[t.id] or 1.0) if hit and found.peak else None,
            _peer_height(spiked, t, at_min, noises[t.id]),
        )


def added_peak_figures(trials: Sequence[Trial]) -> Iterator[tuple[str, str]]:
    """pyOpenMS's threshold is set so that it has as many false finds as gcquant."""
    empty = [trial for trial in trials if not trial.snr]
    false = sum(trial.recovery is not None for trial in empty)
    threshold = sorted((trial.peer for trial in empty), reverse=True)[false]
    yield "added peaks: found where none was added", f"{false} of {len(empty)}"
    for snr in SIZES_SNR:
        own = [trial for trial in trials if trial.snr == snr]
        parts = []
        for method, *_ in BATCHES:
            low, middle, high = np.percentile(
                [100 * (t.recovery - 1) for t in own if t.recovery and t.method == method] or [np.nan], (25, 50, 75)
            )
            parts.append(f"{method} {middle:+.1f} % (quartiles {low:+.0f}, {high:+.0f})")
        missed, theirs = np.mean([t.recovery is None for t in own]), np.mean([t.peer <= threshold for t in own])
        yield f"added peaks, S/N {snr}", f"{'; '.join(parts)}; missed {missed:.0%} of {len(own)}, pyOpenMS {theirs:.0%}"
