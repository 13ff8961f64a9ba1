"""What one raw file holds: its signals by name, with its labels."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TypeGuard

import numpy as np

from engine.errors import GcquantError
from engine.message import about, say, zh
from engine.readers.common.checksum import Checksum
from ions.extract import total_trace
from ions.masses import bins_of, nominal
from ions.signals import Channel, Signal, Spectra, edges_for
from peakpick.arrays import Floats
from peakpick.term import Term


class Acquisition(Term):
    """The names of a run's mass spectral signals. A detector's channel keeps the name that the instrument gave it."""

    SCAN = "scan"  # full spectra, or in a text export some of their ions
    SIM = "sim"  # selected ion monitoring


SCAN, SIM = Acquisition.SCAN, Acquisition.SIM
TIC = "TIC"  # the channel that holds the total ion current of an export


@dataclass(frozen=True, eq=False)
class Trace:
    """A chromatogram: two arrays of shape (n,)."""

    time_min: Floats
    intensity: Floats


@dataclass(frozen=True, eq=False)
class Run:
    """What one raw file or folder holds."""

    name: str
    format: str
    sample_name: str
    acquired: datetime | None
    _signals: Mapping[str, Signal] = field(repr=False)
    _sha256: Mapping[str, Checksum | str] = field(repr=False)  # of the file that each signal came from
    _unreadable: Mapping[str, str] = field(default_factory=dict, repr=False)  # signal → cause

    @property
    def signals(self) -> tuple[str, ...]:
        """The names that `chromatogram` takes."""
        return tuple(self._signals)

    def chromatogram(self, mz: float | None = None, signal: str | None = None) -> Trace:
        """The trace of an ion, by its nominal mass or as measured, or without one the total signal.

        `signal` is "scan", "sim" or a channel; by default the scan data, if there is any. In SIM the trace covers only
        the times at which the ion was monitored. Raises GcquantError if the run has no such signal or ion.
        """
        if mz is None and signal is None and TIC in self._signals and not is_full_scan(self._signals.get(SCAN)):
            signal = TIC  # the few ions that were exported beside it do not add up to the total
        name, data = signal_of(self, signal)
        if isinstance(data, Channel):
            if mz is not None:
                raise GcquantError(
                    say(
                        f"{self.name}: {name} is a detector channel and has no masses; leave out the m/z.",
                        f"{self.name}：{name} 是检测器通道，没有质量数；请去掉 m/z。",
                    )
                )
            return Trace(time_min=data.time_min.copy(), intensity=data.intensity.copy())
        if mz is None:
            return Trace(time_min=data.time_min.copy(), intensity=total_trace(data.offsets, data.intensity))
        if not 1 <= mz < 100_000:
            raise GcquantError(
                say(f"{self.name}: m/z {mz} is not a mass.", f"{self.name}：m/z {mz} 不是有效的质量数。")
            )
        trace = replace(data, given_bins=bins_of(edges_for([data], [mz]))).traces([nominal(mz)])[0]
        seen = np.isfinite(trace)
        if not seen.any():
            if name == SCAN:
                cause = say(f"m/z {mz:g} is not among the ions that were exported.", f"导出的离子中没有 m/z {mz:g}。")
            else:
                cause = say(f"m/z {mz:g} was not monitored in this SIM run.", f"该 SIM 数据未监测 m/z {mz:g}。")
            raise GcquantError(about(self.name, cause))
        return Trace(time_min=data.time_min[seen], intensity=trace[seen])


def is_full_scan(signal: Signal | None) -> TypeGuard[Spectra]:
    """Whether it holds whole spectra, which SIM and a few exported ions of a scan do not."""
    return isinstance(signal, Spectra) and not signal.selected


def choose_signal(names: list[str], wanted: str | None, detector: str | None = None) -> str | None:
    """Which of a file's signals is meant, in any letter case. `detector` is "ms", "fid" or None for either."""
    if wanted:
        return next((name for name in names if name.casefold() == wanted.casefold()), None)
    spectra: list[str] = [name for name in (SCAN, SIM) if name in names]
    channels = [name for name in names if name not in spectra]
    fid_channels = [name for name in channels if "fid" in name.casefold()]
    if detector is None:
        choices = spectra + fid_channels + channels
    elif detector == "ms":
        choices = spectra
    elif len(channels) == 1:  # a lone channel is taken as the FID, whatever it is called
        choices = channels
    else:
        choices = fid_channels
    return choices[0] if choices else None


def signal_of(run: Run, wanted: str | None = None, detector: str | None = None) -> tuple[str, Signal]:
    """A run's signal and its name. Raises GcquantError if it is absent, damaged or of the wrong kind."""
    names = [*run._signals, *run._unreadable]
    name = choose_signal(names, wanted, detector)
    if name is None:
        if wanted:
            missing = say(f"signal {wanted}", f"信号 {wanted}")
        elif detector == "ms":
            missing = say("mass spectra", "质谱数据")
        else:
            missing = say("FID channel", " FID 通道")
        raise GcquantError(
            say(
                f"{run.name}: it holds no {missing}, only {', '.join(names)}.",
                f"{run.name}：其中没有{zh(missing)}，只有 {', '.join(names)}。",
            )
        )
    if name in run._unreadable:
        raise GcquantError(about(run.name, run._unreadable[name]))
    data = run._signals[name]
    if detector and isinstance(data, Spectra) != (detector == "ms"):
        raise GcquantError(
            say(
                f"{run.name}: the method's detector is {detector.upper()}, and signal {name} is not.",
                f"{run.name}：方法的检测器为 {detector.upper()}，而信号 {name} 不是。",
            )
        )
    return name, data


def sha256_of(run: Run, signal: str) -> str:
    """The SHA-256 of the file that a signal was read from."""
    return str(run._sha256[signal])


def unreadable_signals(run: Run) -> Mapping[str, str]:
    """The cause for each signal of a folder that could not be read."""
    return run._unreadable
