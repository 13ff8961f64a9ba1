"""Small plots as inline SVG: hundreds of them cost less than one figure from a plotting library."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

LEFT, RIGHT, TOP, BOTTOM = 38, 8, 8, 16  # margins in pixels, with room for the axes' numbers
GRAIN = 4  # coordinates are whole numbers of quarter pixels, which keeps them short


def _ticks(low: float, high: float, count: int) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / count))
    step = next(power * k for k in (1, 2, 5, 10) if power * k >= (high - low) / count)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _label(value: float) -> str:
    if abs(value) >= 1e9:
        return f"{value / 1e9:.4g}G"
    if abs(value) >= 1e6:
        return f"{value / 1e6:.4g}M"
    if abs(value) >= 1e4:
        return f"{value / 1e3:.4g}k"
    return f"{round(value, 10):.5g}"


def _with_some_width(limits: tuple[float, float]) -> tuple[float, float]:
    low, high = limits
    return (low, high) if high > low else (low, low + 1)


def span(values: ArrayLike, below: float = 0.05, above: float = 0.08) -> tuple[float, float]:
    """A range that holds the values, with a margin."""
    numbers = np.asarray(values, np.float64)
    low, high = float(np.nanmin(numbers)), float(np.nanmax(numbers))
    size = high - low or abs(high) or 1.0
    return low - below * size, high + above * size


class Plot:
    """Axes, onto which marks are put in the data's own units. A mark's `style` is a class of the style sheet."""

    def __init__(
        self, width: int, height: int, x: tuple[float, float], y: tuple[float, float], axes: bool = True
    ) -> None:
        x, y = _with_some_width(x), _with_some_width(y)
        left, right, top, bottom = (LEFT, RIGHT, TOP, BOTTOM) if axes else (2, 2, 2, 2)
        self.size = (GRAIN * width, GRAIN * height)
        self.x, self.y = x, y
        self.parts: list[str] = []
        self._x_origin = GRAIN * left
        self._y_origin = GRAIN * (height - bottom)
        self._x_scale = GRAIN * (width - left - right) / (x[1] - x[0])
        self._y_scale = GRAIN * (height - top - bottom) / (y[1] - y[0])
        if axes:
            self.line([x[0], x[0], x[1]], [y[1], y[0], y[0]], "axis")
            for tick in _ticks(*y, max(height // 40, 3)):
                self.text(x[0], tick, _label(tick), "end", dx=-3, dy=3)

    def at(self, x: float, y: float) -> tuple[int, int]:
        """A point on the page, held within the axes."""
        x = min(max(x, self.x[0]), self.x[1])
        y = min(max(y, self.y[0]), self.y[1])
        page_x = self._x_origin + (x - self.x[0]) * self._x_scale
        page_y = self._y_origin - (y - self.y[0]) * self._y_scale
        return round(page_x), round(page_y)

    def x_ticks(self, fewest_steps: int = 3) -> None:
        """Number the x axis."""
        for tick in _ticks(*self.x, max(self.size[0] // GRAIN // 60, fewest_steps)):
            self.text(tick, self.y[0], _label(tick), dy=12)

    def decade_ticks(self) -> None:
        """Number an x axis whose values are logarithms."""
        for power in range(math.ceil(self.x[0]), math.floor(self.x[1]) + 1):
            self.text(power, self.y[0], _label(10.0**power), dy=12)

    def line(self, x: ArrayLike, y: ArrayLike, style: str, closed: bool = False) -> None:
        """A polyline through the finite points."""
        xs = self._x_origin + (np.asarray(x, float) - self.x[0]) * self._x_scale
        ys = self._y_origin - (np.asarray(y, float).clip(*self.y) - self.y[0]) * self._y_scale
        points = np.column_stack((xs, ys))[np.isfinite(ys)].round().astype(np.int64)
        listed = " ".join(map(str, points.ravel().tolist()))
        self.parts.append(f'<{"polygon" if closed else "polyline"} class="{style}" points="{listed}"/>')

    def band(self, x: Sequence[float], y: Sequence[float], style: str) -> None:
        """A rectangle."""
        (left, bottom), (right, top) = self.at(x[0], y[0]), self.at(x[1], y[1])
        self.parts.append(
            f'<rect class="{style}" x="{left}" y="{top}" width="{right - left}" height="{bottom - top}"/>'
        )

    def dot(self, x: float, y: float, style: str, title: str = "") -> None:
        """A point, with text to hover over."""
        cx, cy = self.at(x, y)
        self.parts.append(
            f'<circle class="{style}" cx="{cx}" cy="{cy}" r="{3 * GRAIN}"><title>{escape(title)}</title></circle>'
        )

    def text(
        self, x: float, y: float, words: str, anchor: str = "middle", dx: int = 0, dy: int = 0, style: str = ""
    ) -> None:
        """A label, moved by some pixels."""
        px, py = self.at(x, y)
        place = f'x="{px + GRAIN * dx}" y="{py + GRAIN * dy}" text-anchor="{anchor}"'
        if style:
            place += f' class="{style}"'
        self.parts.append(f"<text {place}>{escape(words)}</text>")

    def markup(self) -> Markup:
        """The finished element."""
        return Markup(f'<svg viewBox="0 0 {self.size[0]} {self.size[1]}" role="img">{"".join(self.parts)}</svg>')
