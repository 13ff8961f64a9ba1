"""Signal with a compound's ions that has no apex at its time: an overloaded peak, or a shoulder on a steep trace.

Both are read from the traces themselves, as the peak table may hold them in pieces or not at all.
"""

import math

import numpy as np

from ions.finding import Finding
from ions.fit.shoulder import shoulder_at
from ions.flags import IdentityFlag
from ions.identify.odds import scatter_min
from ions.measure.candidates import PARTS_WIDTHS
from ions.measure.search import Search
from peakpick.arrays import Floats
from peakpick.noise import overall_noise
from peakpick.peaks import Peak

AREA_PER_HEIGHT_WIDTH = 1.064  # of a Gaussian
LACKING_SHARE, LACKING_ERRORS = 0.5, 2.0  # it is another substance's if a qualifier has surely less than this share

RAMP_SD = 10.0  # a ramp climbs this far out of the noise, within PARTS_WIDTHS of the compound's time
RAMP_HEIGHT = 0.05  # and by this share of the middle standard's height
RAMP_POINTS = (0.5, 0.75, 1.0, 1.25, 1.5)  # it climbs from each of these shares of that reach to the next,
CLIMBS_ON = 1.2  # and ends this many times higher
RAMP_SHARE = 0.25  # half way it has made this share of its climb, and before the compound's time it made less
OVERLOAD_AREA = 5.0  # times the middle standard's
LONGEST_MIN = 6.0
APEX_PLACE = 0.6  # an overloaded peak's apex lies at least this far along it
TRIANGLE_MEDIAN = 0.25  # of its height; a triangle stands at half
TRIANGLE_TAILING = 0.5

SHOULDER_ERRORS = 7.0  # standard errors from which a peak without an apex is real
SHOULDER_POINTS = 2.6  # it is fitted no narrower than this, or there would be too few points


def _qualifiers(search: Search) -> list[tuple[int, float]]:
    """The rows of the window that hold a listed ion of the compound alone, each with its ratio to the first."""
    reference = search.reference
    return [
        (row, reference.ratios[ion] / reference.ratios[search.ion])
        for row, ion in enumerate(search.window.ions)
        if row and ion in search.target.ions and ion not in reference.shared
        if ion in reference.ratios and search.ion in reference.ratios
    ]


def _as_finding(search: Search, span_min: tuple[float, float], rt_min: float, area: float, height: float) -> Finding:
    is_overloaded = rt_min - span_min[0] > PARTS_WIDTHS * search.reference.width_min
    peak = Peak(
        rt_min=rt_min,
        start_min=span_min[0],
        end_min=span_min[1],
        area=area,
        height=height,
        width_min=area / height / 60,
        snr=SHOULDER_ERRORS,
        tailing=TRIANGLE_TAILING if is_overloaded else 1.0,
        baseline_start=0.0,
        baseline_end=0.0,
        flags=(IdentityFlag.BROAD,) if is_overloaded else (),
    )
    return Finding(peak=peak, ion=search.ion, expected_min=search.expected_min)


def _level_at(time_min: Floats, y: Floats, at_min: float, width_min: float) -> float:
    first, end = time_min.searchsorted((at_min - width_min / 2, at_min + width_min / 2)).tolist()
    first = min(first, len(y) - 1)
    return float(y[first : max(end, first + 1)].min())


def overload_of(search: Search) -> Finding | None:
    """A ramp that starts at the compound's time. Its apex is wherever the column has run out of the compound."""
    window, reference, at_min = search.window, search.reference, search.expected_min
    time_min, y, width_min = window.time_min, window.intensity, reference.width_min
    reach_min = PARTS_WIDTHS * width_min
    before, after = (_level_at(time_min, y, at_min + side * reach_min, width_min) for side in (-1, 1))
    climb, usual_height = after - before, reference.area / (60 * width_min)
    if not reference.in_standards or climb < RAMP_HEIGHT * usual_height:
        return None
    earlier = _level_at(time_min, y, at_min - 2 * reach_min, width_min)
    ramp = [_level_at(time_min, y, at_min + share * reach_min, width_min) - before for share in RAMP_POINTS]
    climbs_steadily = ramp[0] > RAMP_SHARE * climb and min(np.diff(ramp)) > 0 and ramp[-1] > CLIMBS_ON * climb
    if before - earlier > RAMP_SHARE * climb or not climbs_steadily:
        return None
    if climb < RAMP_SD * max(overall_noise(y[time_min < at_min]), search.run.hidden_noise):
        return None
    for row, ratio in _qualifiers(search):
        low, high = (_level_at(time_min, window.traces[row], at_min + side * reach_min, width_min) for side in (-1, 1))
        if high - low < LACKING_SHARE * ratio * climb:
            return None
    time_min = search.run.time_min
    first, raised = time_min.searchsorted((at_min - width_min, at_min + reach_min)).tolist()
    above = np.nan_to_num(search.run.matrix[search.run.rows[search.ion], first:] - before)
    down = np.flatnonzero(above[raised - first :] < RAMP_SHARE * climb)
    above = above[: raised - first + down.item(0)] if len(down) else above
    time_min = time_min[first : first + len(above)]
    area = 60 * float(np.trapezoid(above, time_min))
    if len(above) < 2 or area < OVERLOAD_AREA * reference.area:
        return None
    if np.median(above) < TRIANGLE_MEDIAN * above.max() or np.ptp(time_min) > LONGEST_MIN:  # a rising baseline
        return None
    if len(down) and above.argmax() < APEX_PLACE * len(above):  # a hump, which falls as slowly as it rose
        return None
    return _as_finding(
        search, (time_min.item(0), time_min.item(-1)), time_min.item(above.argmax()), area, float(above.max())
    )


def shoulder_of(search: Search) -> Finding | None:
    """A peak at the expected time, on a trace that falls or rises too fast for it to show an apex."""
    window, reference, at_min = search.window, search.reference, search.expected_min
    step_min = (window.time_min.item(-1) - window.time_min.item(0)) / (len(window.time_min) - 1)
    width_min, reach_min = max(reference.width_min, SHOULDER_POINTS * step_min), scatter_min(reference)
    if window.rows_between(at_min - reach_min - width_min, at_min + reach_min + width_min):
        return None
    times_min = [at_min + share * reach_min for share in (-1.0, -0.5, 0.0, 0.5, 1.0)]
    fits = [(*shoulder_at(window.time_min, window.intensity, rt_min, width_min), rt_min) for rt_min in times_min]
    height, error, rt_min = max(fits, key=lambda fit: fit[0] / (fit[1] or math.inf))
    if not height > SHOULDER_ERRORS * error > 0:
        return None
    for row, ratio in _qualifiers(search):
        found, error = shoulder_at(window.time_min, window.traces[row], rt_min, width_min)
        if found + LACKING_ERRORS * error < LACKING_SHARE * ratio * height:
            return None
    area = AREA_PER_HEIGHT_WIDTH * 60 * height * width_min
    return _as_finding(search, (rt_min - width_min, rt_min + width_min), rt_min, area, height)
