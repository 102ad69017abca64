"""A map's frame in web Mercator, with degrees on its axes and tiles behind it.

plotly's own tile maps stop answering clicks when a tile fails to load, as all do in a room without
internet. Plain axes with pictures behind them lose only the pictures, and save as vectors.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from cubeci_core.charts.style import Trace, as_text, figure, scatter
from cubeci_core.support.arrays import BoolArray, FloatArray

HEIGHT = 440
CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'

_TILE_URL = "https://tile.openstreetmap.org/{}/{}/{}.png"
_TILE_PIXELS = 256
_PLOT_PIXELS = np.array([800, 390])
_DEGREE_STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30)


def project(points: FloatArray) -> FloatArray:
    """Project points × (longitude, latitude) to web Mercator, where both span −180 to 180."""
    latitude = np.radians(np.clip(points[:, 1], -85, 85))
    return np.column_stack([points[:, 0], np.degrees(np.arcsinh(np.tan(latitude)))])


def in_view(points: FloatArray, coloured: BoolArray) -> BoolArray:
    """Mark the points within the coloured ones' bounding box, widened by half its longer side.

    All are marked if none is coloured. A stray grey cell should not shrink a country.
    """
    if not coloured.any():
        return ~coloured
    low = points[coloured].min(axis=0)
    high = points[coloured].max(axis=0)
    margin = 0.5 * (high - low).max()
    return np.asarray(((points >= low - margin) & (points <= high + margin)).all(axis=1))


@dataclass(frozen=True)
class MapFrame:
    """The rectangle that a map shows at first, by its low and high corner in projected degrees."""

    low: FloatArray
    high: FloatArray

    @classmethod
    def around(cls, projected: FloatArray) -> "MapFrame":
        """Make the frame that holds these projected points × (x, y), with a margin."""
        low = projected.min(axis=0)
        high = projected.max(axis=0)
        margin = 0.04 * (high - low).max() or 1
        return cls(low - margin, high + margin)

    @property
    def pixels_per_degree(self) -> float:
        """The scale at which the whole frame fits a plot of a laptop's size."""
        return float((_PLOT_PIXELS / (self.high - self.low)).min())

    def axes(self) -> dict[str, dict[str, Any]]:
        """Give plotly's two axes for this frame, with ticks at round degrees."""
        step = next(
            (s for s in _DEGREE_STEPS if s * self.pixels_per_degree > 60), _DEGREE_STEPS[-1]
        )
        centre = (self.low + self.high) / 2
        middle = np.array([centre[0], math.degrees(math.atan(math.sinh(math.radians(centre[1]))))])
        degrees = (np.rint(middle / step) + np.arange(-30, 31)[:, None]) * step
        axes = {}
        for side, (name, letters, limit) in enumerate((("xaxis", "EW", 180), ("yaxis", "NS", 85))):
            ticks = degrees[np.abs(degrees[:, side]) <= limit]
            axes[name] = {
                "range": [self.low[side], self.high[side]],
                "tickvals": project(ticks)[:, side].tolist(),
                "ticktext": [
                    f"{abs(value):g}°{letters[int(value < 0)]}" for value in ticks[:, side]
                ],
                "showgrid": True,
            }
        axes["yaxis"]["scaleanchor"] = "x"
        return axes

    def tiles(self) -> list[dict[str, Any]]:
        """List plotly's images of the OpenStreetMap tiles around the frame, at a suitable zoom."""
        level = int(
            np.clip(math.ceil(math.log2(360 * self.pixels_per_degree / _TILE_PIXELS)), 0, 16)
        )
        side = 360 / 2**level
        centre = (self.low + self.high) / 2 * (1, -1) + 180
        half_size = 0.65 * _PLOT_PIXELS / self.pixels_per_degree
        first, last = (
            np.clip((centre + way * half_size) // side, 0, 2**level - 1).astype(int)
            for way in (-1, 1)
        )
        placing = {
            "xref": "x",
            "yref": "y",
            "sizex": side,
            "sizey": side,
            "sizing": "stretch",
            "layer": "below",
            "opacity": 0.6,
        }
        return [
            {
                "source": _TILE_URL.format(level, x, y),
                "x": x * side - 180,
                "y": 180 - y * side,
                **placing,
            }
            for x in range(first[0], last[0] + 1)
            for y in range(first[1], last[1] + 1)
        ]


def map_figure(traces: list[Trace], frame: MapFrame, tiles: bool, hover_pixels: float) -> go.Figure:
    """Put traces on a map that can be panned, with OpenStreetMap and its credit behind if `tiles`.

    `hover_pixels` is how far from a point the pointer still finds it, and counts as at least 10.
    """
    credit = {
        "text": CREDIT,
        "xref": "paper",
        "yref": "paper",
        "x": 1,
        "y": 0,
        "font": {"size": 10},
    }
    return figure(
        traces,
        HEIGHT,
        **frame.axes(),
        images=frame.tiles() if tiles else [],
        annotations=[credit | {"showarrow": False}] if tiles else [],
        dragmode="pan",
        hovermode="closest",
        hoverdistance=int(max(10, hover_pixels)),
    )


def colour_bar(palette: Any, low: float, high: float, title: str, **ticks: str) -> Trace:
    """Make a trace without points that only shows a colour scale from `low` to `high`."""
    bar = {
        "thickness": 12,
        "len": 0.95,
        "title": {"text": as_text(title), "side": "right"},
        **ticks,
    }
    marker = {"color": [low], "colorscale": palette, "cmin": low, "cmax": high, "colorbar": bar}
    return scatter([None], [None], mode="markers", marker=marker)
