"""The integrator, for callers who bring two arrays."""

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import GcquantError
from engine.message import say
from ions.live_trace import live_stretches
from peakpick.peaks import Peak, peak_from_row, peak_table


def find_peaks(time_min: ArrayLike, intensity: ArrayLike) -> list[Peak]:
    """Find and integrate every peak of a chromatogram, in time order.

    Both arguments have shape (n,), with times that never decrease. Widths and thresholds come from the data, so the
    sampling rate and the signal's unit do not matter. `snr` is the height over the noise's standard deviation.

    Raises GcquantError if the arrays differ in shape, hold anything but finite numbers, or are out of order.
    """
    try:
        times, signal = np.array(time_min, dtype=np.float64), np.array(intensity, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise GcquantError(
            say(f"Times and intensities must be numbers: {error}", f"时间和强度必须是数字：{error}")
        ) from None
    if times.ndim != 1 or times.shape != signal.shape:
        raise GcquantError(
            say(
                f"Times and intensities must be two equally long lists, not shapes {times.shape} and {signal.shape}.",
                f"时间和强度必须是等长的两个列表，现为 {times.shape} 和 {signal.shape}。",
            )
        )
    if not (np.isfinite(times).all() and np.isfinite(signal).all()):
        raise GcquantError(
            say("Times and intensities must not hold NaN or infinity.", "时间和强度不能含有 NaN 或无穷大。")
        )
    if (np.diff(times) < 0).any():
        raise GcquantError(say("Times must be in increasing order.", "时间必须按递增顺序排列。"))
    peaks = []
    for start, end in live_stretches(signal):
        for row in peak_table(times[start:end], signal[start:end]):
            peaks.append(peak_from_row(times[start:end], row))
    return peaks
