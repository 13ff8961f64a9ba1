"""Small plots as inline SVG: hundreds of them cost less than one figure from a plotting library."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

LEFT, RIGHT, TOP, BOTTOM = 38, 8, 8, 16
GRAIN = 4  # coordinates are whole numbers of quarter pixels, which keeps them short


def _ticks(low: float, high: float, count: int) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / count))
    step = next(power * k for k in (1, 2, 5, 10) if power * k >= (high - low) / count)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _label(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if suffix == 'k' else size):.4g}{suffix}"
    return f"{round(value, 10):.5g}"


def span(values: ArrayLike, below: float = 0.05, above: float = 0.08) -> tuple[float, float]:
    """A range that holds the values, with a margin."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    size = high - low or abs(high) or 1.0
    return low - below * size, high + above * size


class Plot:
    """Axes, onto which marks are put in the data's own units. A mark's `style` is a class of the style sheet."""

    def __init__(
        self, width: int, height: int, x: tuple[float, float], y: tuple[float, float], axes: bool = True
    ) -> None:
        x, y = (limits if limits[1] > limits[0] else (limits[0], limits[0] + 1) for limits in (x, y))
        left, right, top, bottom = (LEFT, RIGHT, TOP, BOTTOM) if axes else (2, 2, 2, 2)
        self.size, self.x, self.y, self.parts = (GRAIN * width, GRAIN * height), x, y, list[str]()
        self._x = GRAIN * left, GRAIN * (width - left - right) / (x[1] - x[0])
        self._y = GRAIN * (height - bottom), GRAIN * (height - top - bottom) / (y[1] - y[0])
        if axes:
            self.line([x[0], x[0], x[1]], [y[1], y[0], y[0]], "axis")
            for tick in _ticks(*y, max(height // 40, 3)):
                self.text(x[0], tick, _label(tick), "end", dx=-3, dy=3)

    def at(self, x: float, y: float) -> tuple[int, int]:
        """A point on the page, held within the axes."""
        x, y = min(max(x, self.x[0]), self.x[1]), min(max(y, self.y[0]), self.y[1])
        return round(self._x[0] + (x - self.x[0]) * self._x[1]), round(self._y[0] - (y - self.y[0]) * self._y[1])

    def x_ticks(self) -> None:
        """Number the x axis."""
        for tick in _ticks(*self.x, max(self.size[0] // GRAIN // 60, 3)):
            self.text(tick, self.y[0], _label(tick), dy=12)

    def line(self, x: ArrayLike, y: ArrayLike, style: str, closed: bool = False) -> None:
        """A polyline through the finite points."""
        xs = self._x[0] + (np.asarray(x, float) - self.x[0]) * self._x[1]
        ys = self._y[0] - (np.asarray(y, float).clip(*self.y) - self.y[0]) * self._y[1]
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
        place = f'x="{px + GRAIN * dx}" y="{py + GRAIN * dy}" text-anchor="{anchor}"' + f' class="{style}"' * bool(
            style
        )
        self.parts.append(f"<text {place}>{escape(words)}</text>")

    def markup(self) -> Markup:
        """The finished element."""
        return Markup(f'<svg viewBox="0 0 {self.size[0]} {self.size[1]}" role="img">{"".join(self.parts)}</svg>')
