"""The map of change, on a scale from red through white to blue that is centred on zero."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import find_intermediate_color, hex_to_rgb, sample_colorscale, unlabel_rgb

from cubeci_core.analysis.maps.change import AREA_NAME, ChangeMap
from cubeci_core.analysis.trends.verdicts import wording
from cubeci_core.charts.basemap import MapFrame, colour_bar, in_view, map_figure, project
from cubeci_core.charts.style import GREY, INK, Trace, as_text, scatter
from cubeci_core.explain.maps import change_unit
from cubeci_core.explain.numbers import signed_percent
from cubeci_core.support.arrays import BoolArray, FloatArray
from cubeci_core.support.errors import capitalised, counted

SCALE = ["#a63603", "#f1913f", "#f7f7f7", "#5aa7d6", "#08519c"]
DARK = "#22252b"
_PALENESS = 0.65
_LEAST_END = 5  # Percent. A narrower scale would make noise look large.
_SHADES = 10  # On each side. All areas of a shade are one shape, which keeps thousands quick.
_DETAIL = 1500  # An outline is simplified to this fraction of the map's width.


def scale_end(change: ChangeMap) -> float:
    """Give the change, in percent, at which the colour scale ends on either side of zero.

    It is the 90th percentile of the sizes of the changes with limits, kept between 5 and 100.
    """
    sizes = change.table.dropna(subset="ll")["change"].abs()
    return (
        float(np.clip(np.ceil(sizes.quantile(0.9)), _LEAST_END, 100)) if len(sizes) else _LEAST_END
    )


def area_colours(change: ChangeMap) -> list[str]:
    """Give each area the hex colour of its change.

    It is pale unless the area clearly went up or down, and grey with too few data.
    """
    shares = np.clip(np.nan_to_num(change.table["change"] / scale_end(change)), -1, 1)
    shades = np.sign(shares) * np.ceil(np.abs(shares) * _SHADES) / _SHADES
    scale = ["rgb({}, {}, {})".format(*hex_to_rgb(colour)) for colour in SCALE]
    colours = []
    for text, way in zip(
        sample_colorscale(scale, (shades + 1) / 2), change.directions, strict=True
    ):
        rgb = find_intermediate_color(
            unlabel_rgb(text), (255, 255, 255), _PALENESS * (way not in ("up", "down"))
        )
        colours.append(GREY if way == "too few" else f"#{bytes(map(round, rgb)).hex()}")
    return colours


def is_outlined(change: ChangeMap) -> BoolArray:
    """Mark the areas that clearly changed, be it steadily or not."""
    return np.isin(change.directions, ("up", "down", "unsteady"))


def polygons(change: ChangeMap) -> list[list[list[FloatArray]]]:
    """Give each area's simplified polygons, each as its outer ring and then its holes.

    A ring is points × (longitude, latitude), and holes are wound the other way.
    """
    import shapely
    from shapely.geometry.polygon import orient

    shapes = np.array(change.shapes, dtype=object)
    west, south, east, north = shapely.total_bounds(shapes)
    areas = []
    for shape in shapely.simplify(shapes, max(east - west, north - south) / _DETAIL):
        parts = shapely.get_parts(shapely.get_parts(shape))
        wound = [orient(part) for part in parts if part.geom_type == "Polygon"]
        areas.append(
            [list(map(shapely.get_coordinates, shapely.get_rings(part))) for part in wound]
        )
    return areas


def corners_in_view(change: ChangeMap) -> FloatArray:
    """Give the corners of the areas' bounding boxes, as points × (longitude, latitude).

    Corners far from all areas with enough data are left out, so the rest frame the first view.
    """
    corners = np.reshape([shape.bounds for shape in change.shapes], (-1, 2))
    return corners[in_view(corners, np.repeat(change.directions != "too few", 2))]


def inner_points(change: ChangeMap) -> FloatArray:
    """Give a (longitude, latitude) inside each area."""
    return np.array([shape.representative_point().coords[0] for shape in change.shapes])


def too_small_to_see(change: ChangeMap) -> BoolArray:
    """Mark the areas narrower than a hundredth of the first view, which are drawn as dots."""
    sides = np.sqrt([shape.area for shape in change.shapes])
    return np.asarray(sides < np.ptp(corners_in_view(change), axis=0).max() / 100)


def change_chart(change: ChangeMap, tiles: bool = True) -> go.Figure:
    """Draw each area in the colour of its change, with a dot to hover over and click.

    `tiles` puts OpenStreetMap behind them.
    """
    areas = polygons(change)
    frame = MapFrame.around(project(corners_in_view(change)))
    colours = np.array(area_colours(change))
    is_clear = is_outlined(change)

    def parts_of(chosen: BoolArray) -> list[list[FloatArray]]:
        """List the polygons of all the chosen areas, each as its rings."""
        return [part for i in np.flatnonzero(chosen) for part in areas[i]]

    traces = []
    for colour in np.unique(colours).tolist():
        rings = list(map(_with_holes, parts_of(colours == colour)))
        traces.append(_path(rings, fill="toself", fillcolor=colour, line={"width": 0}, opacity=0.9))
    for chosen, colour, width in ((~is_clear, INK, 0.5), (is_clear, DARK, 1.5)):
        rings = [ring for part in parts_of(chosen) for ring in part]
        traces.append(_path(rings, line={"color": colour, "width": width}))
    # Every area has a dot to hover and click. It shows only where the area is too small to see.
    marker = {
        "color": colours.tolist(),
        "opacity": np.where(too_small_to_see(change), 0.9, 0),
        "size": np.where(change.directions == "too few", 5, 11),
        "line": {"color": DARK, "width": np.where(is_clear, 1.5, 0.3)},
    }
    dots = scatter(
        *project(inner_points(change)).T.copy(),
        mode="markers",
        marker=marker,
        hovertext=list(_hover_texts(change)),
        customdata=change.table[AREA_NAME].tolist(),
        selected={"marker": {"color": DARK, "opacity": 1, "size": 9}},
    )
    end = scale_end(change)
    side = np.sqrt(np.median([shape.area for shape in change.shapes]))
    bar = colour_bar(SCALE, -end, end, change_unit(change), ticksuffix="%")
    return map_figure(
        [*traces, dots, *_legend_traces(change), bar], frame, tiles, side * frame.pixels_per_degree
    )


def _with_holes(rings: list[FloatArray]) -> FloatArray:
    """Join a polygon's outer ring and holes into one path, or plotly would fill the holes."""
    return np.concatenate([piece for ring in rings for piece in (ring, rings[0][:1])])


def _path(rings: Iterable[FloatArray], **style: Any) -> Trace:
    """Project rings of (longitude, latitude) and make one trace of them, with a gap after each."""
    gap = np.full((1, 2), np.nan)
    points = np.concatenate([gap, *(piece for ring in rings for piece in (project(ring), gap))])
    return scatter(*points[1:].T.copy(), **style)


def key_styles(change: ChangeMap) -> Iterator[tuple[str, str, str, float]]:
    """Yield each entry of the legend as its name, fill, edge colour and edge width."""
    yield "Clear change", SCALE[1], DARK, 1.5
    if "unsteady" in change.directions:
        yield "A step or a turn", "#fad8bc", DARK, 1.5
    yield "Could be no change", "#fad8bc", INK, 0.5
    yield "Too little data", GREY, INK, 0.5


def _legend_traces(change: ChangeMap) -> Iterator[Trace]:
    """Yield a square marker without data for each entry of the legend."""
    for name, fill, edge, width in key_styles(change):
        marker = {
            "symbol": "square",
            "size": 13,
            "color": fill,
            "line": {"color": edge, "width": width},
        }
        yield scatter([None], [None], mode="markers", marker=marker, name=name)


def _hover_texts(change: ChangeMap) -> Iterator[str]:
    """Yield each area's hover text: its name, its change with limits, and its number of records."""
    for row, verdict in zip(change.table.to_dict("records"), change.verdicts, strict=True):
        text = "Too little data"
        if not math.isnan(row["ll"]):
            limits = f"{signed_percent(row['ll'])} to {signed_percent(row['ul'])}"
            text = (
                f"{signed_percent(row['change'])}{' a year' if change.is_trend else ''} ({limits})"
            )
            if change.is_trend:
                text = f"{capitalised(wording(verdict, change.plan).label)}: {text}"
        records = counted(row["n_records"], "record")
        yield f"<b>{as_text(row[AREA_NAME], 48)}</b><br>{text}<br>{records}"
