"""The pictures in the report and the control charts."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from engine.records.curve import Curve
from engine.records.quantity import Quantity
from engine.reports.drawing.svg import Plot, span
from engine.reports.words import Words
from ions.finding import Picture

MOST_LABELS = 45


def peak_figure(quantity: Quantity, small: bool = False) -> Markup:
    """The ions overlaid, with the integrated area, its baseline and the retention window."""
    finding = quantity.finding
    if finding is None or finding.picture is None:
        return Markup()
    picture, peak = finding.picture, finding.peak
    if peak is None:
        plot = Plot(
            *((110, 50) if small else (330, 130)), span(picture.time_min, 0, 0), span(picture.traces[0]), axes=not small
        )
        plot.line(picture.time_min, picture.traces[0], "axis")
        return plot.markup()
    time_min, lead, traces = picture.time_min, picture.traces[0], picture.traces[: 1 if small else None]
    top = min(float(np.nanmax(traces)), max(peak.baseline_start, peak.baseline_end) + 3 * abs(peak.height))
    heights = span([min(float(np.nanmin(traces)), peak.baseline_start, peak.baseline_end), top])
    plot = Plot(
        *((110, 50) if small else (330, 130)), (float(time_min[0]), float(time_min[-1])), heights, axes=not small
    )
    if quantity.identity and math.isfinite(quantity.identity.window_min[0]) and not small:
        plot.band(quantity.identity.window_min, plot.y, "window")
    inside = (time_min >= peak.start_min - 1e-5) & (time_min <= peak.end_min + 1e-5)
    outline = [peak.start_min, *time_min[inside], peak.end_min], [peak.baseline_start, *lead[inside], peak.baseline_end]
    plot.line(*outline, "area", closed=True)
    for k in reversed(range(len(traces))):
        plot.line(time_min, traces[k], f"ion{k % 6}")
        if picture.ions[k] and not small:
            plot.text(plot.x[1], plot.y[1], str(picture.ions[k]), "end", dy=6 + 10 * k, style=f"ion{k % 6}")
    plot.line([peak.start_min, peak.end_min], [peak.baseline_start, peak.baseline_end], "base")
    if not small:
        for bound, level in ((peak.start_min, peak.baseline_start), (peak.end_min, peak.baseline_end)):
            plot.line([bound, bound], [level, level + 0.15 * (top - level)], "base")
        plot.x_ticks()
    return plot.markup()


def curve_figure(curve: Curve, t: Words) -> Markup:
    """The standards and the curve through them, on the method's axes."""
    points = [(p, p.amount / curve.x_unit, p.ratio * curve.y_unit) for p in curve.points if p.ratio is not None]
    x = np.linspace(0, 1.03 * max(x for _, x, _ in points), 30)
    y = curve.intercept + x * (curve.slope + curve.quadratic * x)
    plot = Plot(230, 130, (0, float(x[-1])), span([0, *y, *(y for *_, y in points)], 0))
    plot.line(x, y, "fit")
    for point, at_x, at_y in points:
        plot.dot(
            at_x,
            at_y,
            "dot" if point.used else "hollow",
            point.file + ("" if point.used else t(" (left out)", "（已剔除）")),
        )
    plot.x_ticks()
    return plot.markup()


def spectrum_figure(spectrum: Sequence[tuple[int, float]], key_ions: Sequence[int]) -> Markup:
    """Bars, with the key ions and the large ones named."""
    masses = [mz for mz, _ in spectrum]
    plot = Plot(420, 200, (min(masses) - 10, max(masses) + 15), (0, 110))
    for mz, share in spectrum:
        plot.line([mz, mz], [0, share], "ion0" if mz in key_ions else "axis")
        if share > 10 and share == max(
            other for near, other in spectrum if abs(near - mz) <= (max(masses) - min(masses)) / 25
        ):
            plot.text(mz, share, str(mz), dy=-3)
    plot.x_ticks()
    return plot.markup()


def chromatogram_figure(overview: Picture, labels: Sequence[tuple[float, str]]) -> Markup:
    """A run's total signal with its compounds numbered. A solvent peak before them may run off the top."""
    time_min, y = overview.time_min, overview.traces[0]
    after = y[time_min >= min(rt for rt, _ in labels) - 0.3] if labels else y
    plot = Plot(
        720, 130, (float(time_min[0]), float(time_min[-1])), span([y.min(), after.max(initial=y.min())], 0.02, 0.2)
    )
    plot.line(time_min, y, "ion0 thin")
    previous, lift = -1e9, 0
    for rt_min, label in sorted(labels)[:MOST_LABELS]:
        at = int(np.searchsorted(time_min, rt_min))
        lift = (lift + 8) % 24 if rt_min - previous < (plot.x[1] - plot.x[0]) / 60 else 0
        plot.text(
            rt_min, min(float(y[max(at - 2, 0) : at + 2].max(initial=y.min())), 0.82 * plot.y[1]), label, dy=-3 - lift
        )
        previous = rt_min
    plot.x_ticks()
    return plot.markup()


def series_figure(
    points: Sequence[tuple[str, float, bool]],
    limits: tuple[float | None, float | None],
    centre: float | None,
    width: int = 350,
) -> Markup:
    """Values in order, each with its name and whether it failed, between limits."""
    lines = [level for level in (*limits, centre) if level is not None]
    plot = Plot(width, 120, (0.3, len(points) + 0.7), span([*(value for _, value, _ in points), *lines], 0.1, 0.1))
    for level in lines:
        plot.line(plot.x, [level, level], "fit" if level == centre else "limit")
    plot.line(range(1, len(points) + 1), [value for _, value, _ in points], "axis")
    for k, (name, value, failed) in enumerate(points, 1):
        plot.dot(k, value, "bad" if failed else "dot", f"{name}: {value:.4g}")
    plot.text(plot.x[0], plot.y[0], points[0][0][:24], "start", dy=12)
    plot.text(plot.x[1], plot.y[0], points[-1][0][:24] * (len(points) > 1), "end", dy=12)
    return plot.markup()
