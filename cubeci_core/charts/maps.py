"""An indicator drawn on a map of grid cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from cubeci_core.analysis.maps.values import CellMap
from cubeci_core.charts.basemap import MapFrame, colour_bar, in_view, map_figure, project
from cubeci_core.charts.points import hover_texts
from cubeci_core.charts.style import GREY, PALE, VERMILION, Trace, scatter
from cubeci_core.cube.roles import MAP_CELL
from cubeci_core.explain.words import axis_title
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray

ESTIMATE = "Estimate"
LOWER = "Lower limit"
UPPER = "Upper limit"
WIDTH = "Relative width"
BOTH = "Estimate and certainty"
VIEWS = (ESTIMATE, LOWER, UPPER, WIDTH, BOTH)

_SHADES = 32  # All cells of a shade are one shape, which keeps thousands of them quick.
_THIN = -1
_SMALLEST_SIDE = 0.3
_VISIBLE_PIXELS = 3
_DOT_PIXELS = 8


@dataclass(frozen=True)
class CellColours:
    """The shape, colour and size of each cell that can be drawn.

    It keeps no rows, so a download button can hold it.
    """

    results: IntArray
    outlines: list[FloatArray]
    shade: IntArray  # Its place in `colours`, whose last is for too little data.
    colours: list[str]
    sides: FloatArray  # The share of its full size at which it is drawn.
    palette: str
    ends: tuple[float, float]  # Of the scale.
    title: str

    @classmethod
    def of(cls, cell_map: CellMap, view: str) -> "CellColours":
        """Colour each cell that has an outline by one of the `VIEWS`, on a scale of 32 shades.

        A cell with too little data is grey. In the view `BOTH`, a wider interval shrinks a cell.
        """
        result = cell_map.result
        drawn = np.flatnonzero(result.labels[MAP_CELL].isin(list(cell_map.outlines)))
        estimate = result.estimate[drawn]
        lower, upper = result.main_limits.bounds[drawn].T
        with np.errstate(all="ignore"):
            width = np.where(estimate != 0, (upper - lower) / np.abs(estimate), np.nan)
        values = {LOWER: lower, UPPER: upper, WIDTH: width}.get(view, estimate)
        absent = result.problem.rows[drawn] == 0  # The species, from a cell that has others.
        values = np.where(absent & (view != WIDTH), 0, values)
        known = np.isfinite(values) & cell_map.coloured[drawn]
        # Limits share the estimate's scale, so that switching between them shows a real difference.
        low, high = _colour_range((width if view == WIDTH else estimate)[known])
        shade = np.clip(np.nan_to_num(values - low) / (high - low) * _SHADES, 0, _SHADES - 1)
        sides = np.ones(len(drawn))
        if view == BOTH:
            sides = np.clip(1 - np.nan_to_num(width, nan=2) / 2, _SMALLEST_SIDE, 1)
        palette = "Plasma" if view == WIDTH else "Viridis"
        return cls(
            results=drawn,
            outlines=[cell_map.outlines[code] for code in result.labels[MAP_CELL].iloc[drawn]],
            shade=np.where(known, shade, _THIN).astype(np.int64),
            colours=[*sample_colorscale(palette, _SHADES), GREY],
            sides=sides,
            palette=palette,
            ends=(low, high),
            title="Interval width over the estimate" if view == WIDTH else axis_title(result),
        )

    @property
    def known(self) -> BoolArray:
        """Mark the cells that have enough data for a colour."""
        return np.asarray(self.shade != _THIN)


def map_chart(cell_map: CellMap, view: str, tiles: bool = True) -> go.Figure:
    """Draw the cells coloured by one of the `VIEWS`, each with a dot to hover over and click.

    `tiles` puts OpenStreetMap behind them.
    """
    result = cell_map.result
    cells = CellColours.of(cell_map, view)
    drawn = cells.results
    low, high = cells.ends
    outlines = cells.outlines
    codes = result.labels[MAP_CELL].iloc[drawn].tolist()
    corners = np.array([len(outline) for outline in outlines])
    points = project(np.concatenate(outlines))
    first = np.cumsum(corners) - corners
    lowest, highest = (bound.reduceat(points, first) for bound in (np.minimum, np.maximum))
    frame = MapFrame.around(points[in_view(points, np.repeat(cells.known, corners))])
    centres = (lowest + highest) / 2
    pixels = (highest - lowest)[:, 1] * frame.pixels_per_degree
    cell = np.repeat(np.arange(len(codes)), corners)
    points = centres[cell] + cells.sides[cell, None] * (points - centres[cell])
    # Every cell has a dot to hover and click. It shows only where the cell is too small to see.
    dots: dict[str, Any] = {"opacity": 0, "size": _DOT_PIXELS, "line": {"width": 0}}
    if (pixels < _VISIBLE_PIXELS).any():
        dots |= {
            "color": np.array(cells.colours)[cells.shade].tolist(),
            "size": _DOT_PIXELS * cells.sides,
            "opacity": np.where(pixels < _VISIBLE_PIXELS, 0.9, 0),
        }
    traces = [
        *_shapes(points, cell, cells.shade, cells.colours),
        scatter(
            *centres.T.copy(),
            mode="markers",
            marker=dots,
            hovertext=np.where(
                result.quotable, hover_texts(result), "Too few finds for an estimate"
            )[drawn],
            customdata=codes,
            selected={"marker": {"color": VERMILION, "opacity": 1, "size": 11}},
        ),
        colour_bar(
            cells.palette, low, high, cells.title, tickformat=".0%" if view == WIDTH else ""
        ),
    ]
    return map_figure(traces, frame, tiles, 0.7 * float(np.median(pixels)))


def _colour_range(values: FloatArray) -> tuple[float, float]:
    """Give the low and high end of the colour scale, which are never equal.

    With over 20 values they are the 2% and 95% quantiles, as a few extreme cells would leave all
    others one colour. With fewer they are the extremes.
    """
    if not len(values):
        return 0, 1
    low, high = np.quantile(values, [0.02, 0.95] if len(values) > 20 else [0, 1])
    return low, high if high > low else low + 1


def _shapes(
    points: FloatArray, cell: IntArray, shade: IntArray, colours: list[str]
) -> Iterator[Trace]:
    """Yield a filled trace for each shade, with the outlines of all cells that have it.

    `points` is corners × (x, y), `cell` gives each corner's cell, and `shade` each cell's colour.
    """
    for level in np.unique(shade).tolist():
        chosen = shade[cell] == level
        ends = np.flatnonzero(np.diff(cell[chosen], append=-1)) + 1
        x, y = np.insert(points[chosen], ends, np.nan, axis=0).T.copy()
        style: dict[str, Any] = {"name": "Too little data"} if level == _THIN else {}
        yield scatter(
            x,
            y,
            fill="toself",
            fillcolor=colours[level],
            opacity=0.85,
            line={"width": 0.5, "color": PALE},
            **style,
        )
