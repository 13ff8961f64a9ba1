"""The integrator's steps in order, from a trace to its peak table, and a row of that table as a record."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from peakpick import table as col
from peakpick.arrays import Floats
from peakpick.baseline import draw_baselines, skim_riders
from peakpick.bounds import find_bounds
from peakpick.detect import LEFT, RIGHT, find_apexes, measure_apexes, true_apexes
from peakpick.flags import PeakFlag
from peakpick.kernel import kernel
from peakpick.noise import LOCAL_CAP, filtered_noise, noise_at, noise_at_scales, noise_floor, without_spikes
from peakpick.shape import measure_peak
from peakpick.smooth import SCALE_STEP, running_sum, scale_for, smooth_at_scales
from peakpick.table import TAIL_END

MIN_POINTS = 3  # an apex needs a point on either side
FINEST_PARTS = 6  # apexes are sought on means of up to this part of a known width
NOISE_WINDOWS = 3  # a peak's noise is also read at the scale of which this many windows fit in its width
NOTABLE_RIDER = 0.01  # a peak is flagged for its rider if that has this share of its area
WANDER_CAP = 2.0  # a baseline may wander this many times more than white noise would; any more is due to other peaks


@kernel
def pick_peaks(
    time_min: Floats, intensity: Floats, tail_end: float, skim: bool, least_noise: float, filtered: float, width: float
) -> Floats:
    """Find and integrate every peak of a trace. docs/integration.md describes the steps.

    `time_min` and `intensity` have the shape (points,), and are finite and in time order. A smaller `tail_end` follows
    tails further (see `find_bounds`). With `skim`, a small peak on a tail gets a tangent skim instead of a drop line.
    `least_noise` is for a trace that was computed from others, and no longer shows what their threshold hid.
    `filtered` is the `filtered_noise` of the whole run, or NaN if this trace is all there is to judge it by.
    `width` is that of the peaks that are sought, in points, or 0 if it is not known. Far narrower ones are noise.

    Returns the peak table, shape (peaks, COLUMNS), in time order. Every row has a positive area and height.
    """
    floor = noise_floor(intensity) if len(intensity) >= MIN_POINTS else 0.0
    if floor == 0:
        return np.zeros((0, col.COLUMNS))
    floor = max(floor, least_noise)
    y = without_spikes(intensity, floor)
    sums = running_sum(y)
    smoothed = smooth_at_scales(y, sums)
    local, quiet = noise_at_scales(smoothed, floor, filtered_noise(time_min, y) if math.isnan(filtered) else filtered)
    step_s = 60 * (time_min[-1] - time_min[0]) / (len(time_min) - 1)
    apexes, apex_scales = find_apexes(smoothed, local, scale_for(width / FINEST_PARTS, len(smoothed)), step_s)
    valleys, sizes = measure_apexes(smoothed, apexes, apex_scales)
    kept = true_apexes(smoothed, sums, quiet, apexes, valleys, sizes)
    count = len(kept)
    if count < len(apexes):
        for p in range(count):
            apexes[p] = apexes[kept[p]]
            apex_scales[p] = apex_scales[kept[p]]
        apexes = apexes[:count]
        apex_scales = apex_scales[:count]
        valleys, sizes = measure_apexes(smoothed, apexes, apex_scales)

    point_sd = np.empty(count)  # the noise of one point, for signal-to-noise
    white_sd = np.empty(count)  # the white noise that would make means of several points scatter as they do here
    for p in range(count):
        # The quiet estimate errs low and the local one high, so their mean is taken.
        quiet_sd = noise_at(quiet, 0, apexes[p])
        local_sd = noise_at(local, 0, apexes[p])
        fine_sd = (quiet_sd + min(local_sd, LOCAL_CAP * quiet_sd)) / 2
        # A detector's filter hides noise from neighbouring points, but not from a coarser scale.
        scale = scale_for((sizes[p, LEFT] + sizes[p, RIGHT]) / NOISE_WINDOWS, len(smoothed))
        coarse_sd = noise_at(quiet, scale, apexes[p])
        point_sd[p] = max(fine_sd, coarse_sd)
        white_sd[p] = min(coarse_sd * (SCALE_STEP**scale) ** 0.5, WANDER_CAP * point_sd[p])

    bounds, limits = find_bounds(sums, apexes, valleys, sizes, white_sd, tail_end)
    table = np.zeros((count, col.COLUMNS))
    draw_baselines(sums, apexes, bounds, limits, sizes, white_sd, table)
    parents = np.full(count, -1, np.int64)
    if skim:
        skim_riders(sums, apexes, sizes, table, parents)
    for p in range(count):
        measure_peak(time_min, y, sums, table[p], min(sizes[p, LEFT], sizes[p, RIGHT]), apexes[p], point_sd[p])
        # Put back the offset that `without_spikes` took off.
        table[p, col.BASE_START] += intensity[0]
        table[p, col.BASE_END] += intensity[0]
        if parents[p] >= 0:
            parent = table[parents[p]]
            parent[col.AREA] -= max(table[p, col.AREA], 0.0)
            if table[p, col.AREA] > NOTABLE_RIDER * parent[col.AREA]:
                parent[col.FLAGS] = int(parent[col.FLAGS]) | col.SKIMMED
            table[p, col.FLAGS] = int(table[p, col.FLAGS]) | col.SKIMMED
    count = 0
    for p in range(len(table)):
        if table[p, col.AREA] > 0 and table[p, col.HEIGHT] > 0:
            for column in range(col.COLUMNS):
                table[count, column] = table[p, column]
            count += 1
    return table[:count]


@dataclass(frozen=True, slots=True)
class Peak:
    """One integrated peak. The area is in signal × seconds; the baseline is a straight line between its two levels."""

    rt_min: float
    start_min: float
    end_min: float
    area: float
    height: float
    width_min: float
    snr: float
    tailing: float
    baseline_start: float
    baseline_end: float
    flags: tuple[str, ...]  # each a PeakFlag; a batch adds its own kinds of flag


@cache
def _flags_from_bits(bits: int) -> tuple[PeakFlag, ...]:
    return tuple(flag for bit, flag in col.FLAG_OF_BIT.items() if bits & bit)


def peak_from_row(time_min: Floats, row: Floats) -> Peak:
    """The record for one row of the peak table of a trace with these times."""
    values = row.tolist()
    return Peak(
        rt_min=values[col.RT],
        start_min=time_min.item(int(values[col.START])),
        end_min=time_min.item(int(values[col.END])),
        area=values[col.AREA],
        height=values[col.HEIGHT],
        width_min=values[col.WIDTH],
        snr=values[col.SNR],
        tailing=values[col.TAILING],
        baseline_start=values[col.BASE_START],
        baseline_end=values[col.BASE_END],
        flags=_flags_from_bits(int(values[col.FLAGS])),
    )


def peak_table(
    time_min: Floats,
    intensity: Floats,
    tail_end: float = TAIL_END,
    skim: bool = True,
    least_noise: float = 0.0,
    filtered: float = math.nan,
    width: float = 0.0,
) -> Floats:
    """`pick_peaks`, with its defaults. Both arrays are finite, contiguous and in order."""
    return pick_peaks(time_min, intensity, tail_end, skim, least_noise, filtered, float(width))
