"""Maps of values and of change, drawn for a journal."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap, Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from plotly.colors import unlabel_rgb

from cubeci_core.analysis.maps.change import ChangeMap
from cubeci_core.charts.basemap import in_view
from cubeci_core.charts.change_map import (
    DARK,
    SCALE,
    area_colours,
    corners_in_view,
    inner_points,
    is_outlined,
    key_styles,
    polygons,
    scale_end,
    too_small_to_see,
)
from cubeci_core.charts.maps import CellColours
from cubeci_core.charts.style import GREY, INK
from cubeci_core.explain.maps import change_unit
from cubeci_core.export.paper import COLUMN_INCHES, figure_bytes, printable
from cubeci_core.support.arrays import FloatArray


def change_map_file(change: ChangeMap, suffix: str) -> bytes:
    """Draw a map of change for a journal, and give its bytes in the format `suffix`."""
    return figure_bytes(lambda: _map_figure(change), suffix)


def value_map_file(cells: CellColours, suffix: str) -> bytes:
    """Draw a map of the cells' values for a journal, and give its bytes in the format `suffix`."""
    return figure_bytes(lambda: _value_map_figure(cells), suffix)


def _value_map_figure(cells: CellColours) -> Figure:
    """Draw each cell in its colour, with a colour scale. A cell too small to see is a dot."""
    figure = Figure(figsize=(COLUMN_INCHES, 3.7), layout="constrained")
    axes = figure.add_subplot()
    palette = [tuple(np.divide(unlabel_rgb(colour), 255)) for colour in cells.colours[:-1]]
    colours = np.array([*palette, to_rgb(GREY)])[cells.shade]
    centres = np.array([(ring.min(axis=0) + ring.max(axis=0)) / 2 for ring in cells.outlines])
    shapes = [
        centre + side * (ring - centre)
        for centre, side, ring in zip(centres, cells.sides, cells.outlines, strict=True)
    ]
    axes.add_collection(PolyCollection(shapes, facecolors=colours, linewidths=0))
    points = np.concatenate(cells.outlines)
    corners = points[in_view(points, np.repeat(cells.known, list(map(len, cells.outlines))))]
    heights = np.array([np.ptp(ring[:, 1]) for ring in cells.outlines])
    dotted = heights <= np.ptp(corners, axis=0).max() / 200
    x, y = centres[dotted].T
    axes.scatter(x, y, s=3, c=colours[dotted], linewidths=0)
    _frame(axes, corners)
    _add_scale(axes, ListedColormap(palette), cells.ends, cells.title)
    if not cells.known.all():
        _add_key(figure, [Patch(fc=GREY, label="Too little data")])
    return figure


def _map_figure(change: ChangeMap) -> Figure:
    """Draw each area in the colour of its change, with a dark edge where that is clear."""
    figure = Figure(figsize=(COLUMN_INCHES, 3.7), layout="constrained")
    axes = figure.add_subplot()
    colours = np.array(area_colours(change))
    outlined = is_outlined(change)
    for parts, colour, is_clear in zip(polygons(change), colours, outlined, strict=True):
        path = Path.make_compound_path(
            *(Path(ring, closed=True) for part in parts for ring in part)
        )
        edge: Any = {"ec": DARK, "lw": 0.7, "zorder": 2} if is_clear else {"ec": INK, "lw": 0.2}
        axes.add_patch(PathPatch(path, facecolor=colour, **edge))
    dotted = too_small_to_see(change) & (change.directions != "too few")
    edges: Any = np.where(outlined, DARK, INK)[dotted]
    x, y = inner_points(change)[dotted].T
    axes.scatter(x, y, s=14, c=colours[dotted].tolist() or None, edgecolors=edges, lw=0.5, zorder=3)
    _frame(axes, corners_in_view(change))
    end = scale_end(change)
    palette = LinearSegmentedColormap.from_list("change", SCALE)
    _add_scale(axes, palette, (-end, end), change_unit(change))
    key = [
        Patch(fc=fill, ec=edge, lw=width / 2, label=name)
        for name, fill, edge, width in key_styles(change)
    ]
    _add_key(figure, key)
    return figure


def _frame(axes: Axes, corners: FloatArray) -> None:
    """Fit the axes around points × (longitude, latitude), in true proportions."""
    low = corners.min(axis=0)
    high = corners.max(axis=0)
    margin = np.maximum(0.03 * (high - low), 1e-3)
    axes.set_xlim(low[0] - margin[0], high[0] + margin[0])
    axes.set_ylim(low[1] - margin[1], high[1] + margin[1])
    axes.set_aspect(1 / math.cos(math.radians(np.mean(axes.get_ylim()))))
    axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)")


def _add_scale(axes: Axes, palette: Colormap, ends: tuple[float, float], title: str) -> None:
    """Put a colour bar from one of the `ends` to the other below the map, with its title."""
    scale = ScalarMappable(Normalize(*ends), palette)
    label = printable(title, 50)
    axes.figure.colorbar(scale, ax=axes, location="bottom", extend="both", aspect=30, label=label)


def _add_key(figure: Figure, key: list[Patch]) -> None:
    """Put a legend of these patches above the map."""
    above: Any = "outside upper center"  # Missing from the stubs.
    columns = 3 if len(key) < 4 else 2
    figure.legend(
        handles=key, loc=above, ncols=columns, frameon=False, columnspacing=0.8, handlelength=1
    )
