"""The response of a range: the sum of its peaks, or everything above one level line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ions.groups.chromatograms import point_noise
from ions.live_trace import live_stretches
from ions.plan import Integration
from peakpick.arrays import Floats
from peakpick.flags import PeakFlag
from peakpick.peaks import Peak, peak_from_row, peak_table

LEVEL_BLOCK_MIN = 0.1  # longer than the dip that an injection or a valve makes
FEWEST_BLOCK_POINTS = 8
LEVEL_WITHIN_SE = 6.0  # the lowest of many blocks lies about half of this under their middle
AT_REST_BLOCKS = 4  # a trace that is flat for this long has come to rest
STEP_BLOCKS = 2  # a fall that takes no longer than this is a step
SUDDEN_STEP = 10.0  # times the unevenness before it; no peak or hump falls so fast from so flat a top
HUMP_SD = 3.0  # a hump without peaks is detected if it stands this far above the noise on average
NOTABLE_SHARE = 0.05  # of a sum; a smaller member's flags do not concern it
HUMP_SHARE = 0.25  # of the peaks' area; less may be no more than their tails
END_PARTS = 30  # the level at each end of a range is taken from one part in this many
FLAGS_OF_A_SUM = (PeakFlag.SATURATED, PeakFlag.CUT_OFF)


def peaks_of(time_min: Floats, intensity: Floats, integration: Integration) -> list[Peak]:
    """Those of a trace that stand clear of the noise, in time order."""
    table = peak_table(time_min, intensity, integration.tail_end, integration.skim)
    peaks = [peak_from_row(time_min, row) for row in table]
    return [peak for peak in peaks if PeakFlag.WEAK not in peak.flags]


def sum_of(peaks: Sequence[Peak]) -> Peak:
    """Several peaks as one, with the time and shape of the largest and the sum of the areas and of the heights."""
    area = sum(peak.area for peak in peaks)
    first = min(peaks, key=lambda peak: peak.start_min)
    last = max(peaks, key=lambda peak: peak.end_min)
    notable = [peak for peak in peaks if peak.area >= NOTABLE_SHARE * area]
    return replace(
        max(peaks, key=lambda peak: peak.area),
        start_min=first.start_min,
        end_min=last.end_min,
        baseline_start=first.baseline_start,
        baseline_end=last.baseline_end,
        area=area,
        height=sum(peak.height for peak in peaks),
        flags=tuple(flag for flag in FLAGS_OF_A_SUM if any(flag in peak.flags for peak in notable)),
    )


@dataclass(frozen=True)
class Level:
    """A level baseline."""

    height: float
    fall_per_min: float = 0.0  # if it lies at an end of the trace, which has not yet come down there


def baseline_level(time_min: Floats, intensity: Floats, span_min: tuple[float, float]) -> Level:
    """The lowest level at which a whole run's trace stays for a while; both arrays have the shape (points,).

    It is taken from the whole run, and not from the range `span_min`, so that ranges which divide one hump add up to
    it. The trace is cut into blocks, and the level is the middle of those whose medians do not differ from the lowest.
    What lies beyond a sudden step down from the range's own baseline is left out.
    """
    step_min = float(np.median(np.diff(time_min)))
    size = max(round(LEVEL_BLOCK_MIN / max(step_min, 1e-6)), FEWEST_BLOCK_POINTS)
    points = np.arange(len(intensity))
    live = np.concatenate([points[first:end] for first, end in live_stretches(intensity)] or [points])
    if len(live) < 3 * size:
        return Level(height=float(intensity[live].min()))
    in_blocks = live[: len(live) // size * size].reshape(-1, size)
    blocks = intensity[in_blocks]
    medians = np.median(blocks, axis=1)
    # The median of each three in a row passes over one block that dips.
    steady = np.median([medians[:-2], medians[1:-1], medians[2:]], axis=0)
    errors = blocks[1:-1].std(axis=1) / size**0.5
    last = len(steady) - 1
    start, end = np.searchsorted(time_min[in_blocks[1:-1, size // 2]], span_min).clip(0, last).tolist()
    kept = slice(
        len(steady) - _before_a_step(steady[::-1], errors[::-1], last - end, last - start),
        _before_a_step(steady, errors, start, end),
    )
    steady, errors = steady[kept], errors[kept]
    lowest = int(steady.argmin())
    at_level = steady <= steady[lowest] + LEVEL_WITHIN_SE * errors[lowest]
    fall = 0.0
    if at_level.sum() < len(steady) / 2 and at_level.sum() <= AT_REST_BLOCKS < len(steady):
        if at_level[0]:
            fall = steady[AT_REST_BLOCKS] - steady[0]
        elif at_level[-1]:
            fall = steady[-1 - AT_REST_BLOCKS] - steady[-1]
    return Level(
        height=float(np.median(steady[at_level])), fall_per_min=float(fall) / (AT_REST_BLOCKS * size * step_min)
    )


def _before_a_step(steady: Floats, errors: Floats, start: int, end: int) -> int:
    """How many blocks come before the first sudden step down after a range, which is the blocks `start` to `end`.

    A hump comes down by degrees. A valve, the filament or a change of ions takes a flat trace down at once.
    """
    for at in range(max(end, AT_REST_BLOCKS), len(steady) - STEP_BLOCKS):
        flat = slice(at + 1 - AT_REST_BLOCKS, at + 1)
        unevenness = max(np.ptp(steady[flat]), np.median(errors[flat]))
        after = steady[at + STEP_BLOCKS]
        step = steady[at] - after
        # A flat-topped peak ends in a step too, but most of that only leads back to the baseline.
        if step > SUDDEN_STEP * unevenness and steady[start : at + 1].min() - after > step / 2:
            return at + 1
    return len(steady)


def hump_under(time_min: Floats, intensity: Floats, peaks: Sequence[Peak]) -> Peak | None:
    """What a range holds beside its peaks, above a line from end to end; None unless that is large and clear."""
    ends = max(len(intensity) // END_PARTS, 1)
    levels = float(np.median(intensity[:ends])), float(np.median(intensity[-ends:]))
    rest = above_line(time_min, intensity, levels, (), peaks)
    is_large = rest.area > HUMP_SHARE * sum(peak.area for peak in peaks)
    return rest if is_large and PeakFlag.WEAK not in rest.flags else None


def above_line(
    time_min: Floats, intensity: Floats, levels: tuple[float, float], peaks: Sequence[Peak], taken_off: Sequence[Peak]
) -> Peak:
    """All of a trace above a straight line between two levels, less the areas of the peaks that are `taken_off`.

    `peaks` are those that remain in it. They give it its time and shape.
    """
    above = intensity - np.interp(time_min, time_min[[0, -1]], levels)
    span_s = 60 * float(time_min[-1] - time_min[0])
    area = 60 * float(np.sum((above[1:] + above[:-1]) / 2 * np.diff(time_min)))
    area -= sum(peak.area for peak in taken_off)
    noise = max(point_noise(intensity), 1e-9 * float(np.abs(intensity).max()), 1e-12)
    if peaks:
        shape = sum_of(peaks)
        height = float(np.interp(shape.rt_min, time_min, above))
    else:
        height = area / span_s
        shape = Peak(
            rt_min=float(time_min[[0, -1]].mean()),
            start_min=0.0,
            end_min=0.0,
            area=area,
            height=height,
            width_min=span_s / 60 / 2,
            snr=height / noise,
            tailing=1.0,
            baseline_start=0.0,
            baseline_end=0.0,
            flags=(),
        )
    is_weak = area <= 0 or (not peaks and shape.snr < HUMP_SD)
    return replace(
        shape,
        start_min=float(time_min[0]),
        end_min=float(time_min[-1]),
        baseline_start=levels[0],
        baseline_end=levels[1],
        area=area,
        height=height,
        snr=max(shape.snr, area / span_s / noise),
        flags=(PeakFlag.WEAK,) if is_weak else shape.flags,
    )
