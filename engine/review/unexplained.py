"""What the large plot draws of the signal that a result does not account for."""

from typing import Any

import numpy as np

from engine.records.quantity import Quantity
from ions.flags import IdentityFlag
from peakpick.arrays import Floats

FIT_WIDTHS = 3.0  # the fit is drawn at least this far to either side of the apex


def unexplained_view(quantity: Quantity, time_min: Floats, trace: Floats) -> dict[str, Any]:
    """The fitted peak and its baseline, and the stretches to shade, each with the line that the trace departs from.

    Each line starts at the point `first` of the trace. There is none for a result that accounts for its signal.
    """
    finding, shaded, fit = quantity.finding, [], None
    for doubt in finding.unexplained if finding else ():
        if finding is None or doubt.flag not in quantity.flags:
            continue
        if doubt.flag == IdentityFlag.LEFT_OVER or finding.fit is None:
            first, end = _points(time_min, *doubt.span_min)
            if end > first:
                shaded.append({"first": first, "line": [float(np.nanmin(trace[first:end]))] * (end - first)})
        elif fit is None:
            rt_min, _, width_min, _ = finding.fit.scales
            start_min, end_min = doubt.span_min
            reach_min = FIT_WIDTHS * width_min
            first, end = _points(time_min, min(start_min, rt_min - reach_min), max(end_min, rt_min + reach_min))
            baseline, whole = finding.fit.curves(time_min[first:end])
            if doubt.flag == IdentityFlag.PEAK_SHAPE:  # as broad as it should be
                narrower_min = rt_min + (time_min[first:end] - rt_min) * doubt.figure
                under, over = finding.fit.curves(narrower_min)
                whole = baseline + over - under
            fit = {"first": first, "line": whole.tolist(), "baseline": baseline.tolist()}
            shaded.append({"first": first, "line": fit["line"]})
    return {"fit": fit, "unexplained": shaded}


def _points(time_min: Floats, start_min: float, end_min: float) -> tuple[int, int]:
    return int(time_min.searchsorted(start_min)), int(time_min.searchsorted(end_min, "right"))
