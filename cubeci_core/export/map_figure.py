"""This module draws a map of change for a journal."""

import math
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from cubeci_core.analysis.change_map import ChangeMap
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
from cubeci_core.charts.style import INK
from cubeci_core.explain.maps import change_unit
from cubeci_core.export.paper import COLUMN_INCHES, figure_bytes, printable


def map_file(change: ChangeMap, suffix: str) -> bytes:
    return figure_bytes(lambda: _map_figure(change), suffix)


def _map_figure(change: ChangeMap) -> Figure:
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
    corners = corners_in_view(change)
    low, high = corners.min(axis=0), corners.max(axis=0)
    margin = 0.03 * (high - low)
    axes.set(
        xlim=(low[0] - margin[0], high[0] + margin[0]),
        ylim=(low[1] - margin[1], high[1] + margin[1]),
    )
    axes.set_aspect(1 / math.cos(math.radians(np.mean(axes.get_ylim()))))
    axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    end, palette = scale_end(change), LinearSegmentedColormap.from_list("change", SCALE)
    figure.colorbar(
        ScalarMappable(Normalize(-end, end), palette),
        ax=axes,
        location="bottom",
        extend="both",
        aspect=30,
        label=printable(change_unit(change), 50),
    )
    key = [
        Patch(fc=fill, ec=edge, lw=width / 2, label=name)
        for name, fill, edge, width in key_styles(change)
    ]
    above: Any = "outside upper center"  # Missing from the stubs.
    figure.legend(
        handles=key,
        loc=above,
        ncols=3 if len(key) < 4 else 2,
        frameon=False,
        columnspacing=0.8,
        handlelength=1,
    )
    return figure
