"""A map of change is drawn on a scale from red through white to blue, which is centred on zero."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import find_intermediate_color, hex_to_rgb, sample_colorscale, unlabel_rgb

from cubeci_core.analysis.change_map import AREA_NAME, ChangeMap
from cubeci_core.charts.basemap import MapFrame, colour_bar, map_figure, project
from cubeci_core.charts.style import GREY, INK, Trace, as_text, scatter
from cubeci_core.explain.maps import change_unit
from cubeci_core.explain.words import signed_percent
from cubeci_core.support.arrays import BoolArray, FloatArray
from cubeci_core.support.errors import counted

SCALE = ["#a63603", "#f1913f", "#f7f7f7", "#5aa7d6", "#08519c"]
DARK = "#22252b"
_PALENESS = 0.65
_LEAST_END = 5  # Percent. A narrower scale would make noise look large.
_SHADES = 10  # On each side. All areas of a shade are one shape, which keeps thousands quick.
_DETAIL = 1500  # An outline is simplified to this fraction of the map's width.


def scale_end(change: ChangeMap) -> float:
    """Choose where the scale ends. It stops short of the most extreme areas."""
    sizes = change.table.dropna(subset="ll")["change"].abs()
    return (
        float(np.clip(np.ceil(sizes.quantile(0.9)), _LEAST_END, 100)) if len(sizes) else _LEAST_END
    )


def area_colours(change: ChangeMap) -> list[str]:
    """Give each area its colour: pale where its interval holds zero, and grey without one."""
    shares = np.clip(np.nan_to_num(change.table["change"] / scale_end(change)), -1, 1)
    shades = np.sign(shares) * np.ceil(np.abs(shares) * _SHADES) / _SHADES
    scale = ["rgb({}, {}, {})".format(*hex_to_rgb(colour)) for colour in SCALE]
    colours = []
    for text, way in zip(
        sample_colorscale(scale, (shades + 1) / 2), change.directions, strict=True
    ):
        rgb = find_intermediate_color(
            unlabel_rgb(text), (255, 255, 255), _PALENESS * (way == "unclear")
        )
        colours.append(GREY if way == "too few" else f"#{bytes(map(round, rgb)).hex()}")
    return colours


def polygons(change: ChangeMap) -> list[list[list[FloatArray]]]:
    """Give each area's polygons, each as its outer ring and then its holes, wound the other way."""
    import shapely
    from shapely.geometry.polygon import orient

    shapes = np.array([change.areas.shapes[name] for name in change.table[AREA_NAME]], dtype=object)
    west, south, east, north = shapely.total_bounds(shapes)
    found = []
    for shape in shapely.simplify(shapes, max(east - west, north - south) / _DETAIL):
        parts = shapely.get_parts(shapely.get_parts(shape))
        wound = [orient(part) for part in parts if part.geom_type == "Polygon"]
        found.append(
            [list(map(shapely.get_coordinates, shapely.get_rings(part))) for part in wound]
        )
    return found


def change_chart(change: ChangeMap, tiles: bool = True) -> go.Figure:
    areas, table = polygons(change), change.table
    colours, is_clear = np.array(area_colours(change)), np.isin(change.directions, ("up", "down"))
    frame = MapFrame.around(project(np.concatenate([part[0] for area in areas for part in area])))

    def parts_of(chosen: BoolArray) -> list[list[FloatArray]]:
        return [part for i in np.flatnonzero(chosen) for part in areas[i]]

    traces = [
        _path(
            map(_with_holes, parts_of(colours == colour)),
            fill="toself",
            fillcolor=colour,
            line={"width": 0},
            opacity=0.9,
        )
        for colour in np.unique(colours).tolist()
    ]
    for chosen, colour, width in ((~is_clear, INK, 0.5), (is_clear, DARK, 1.5)):
        rings = [ring for part in parts_of(chosen) for ring in part]
        traces.append(_path(rings, line={"color": colour, "width": width}))
    inside = [
        change.areas.shapes[name].representative_point().coords[0] for name in table[AREA_NAME]
    ]
    dots = scatter(
        *project(np.array(inside)).T.copy(),
        mode="markers",
        marker={"opacity": 0, "size": 8},
        hovertext=list(_hover_texts(change)),
        customdata=table[AREA_NAME].tolist(),
        selected={"marker": {"color": DARK, "opacity": 1, "size": 9}},
    )
    end, side = (
        scale_end(change),
        np.sqrt(np.median([change.areas.shapes[name].area for name in table[AREA_NAME]])),
    )
    bar = colour_bar(SCALE, -end, end, change_unit(change), ticksuffix="%")
    return map_figure([*traces, dots, *_key(), bar], frame, tiles, side * frame.pixels_per_degree)


def _with_holes(rings: list[FloatArray]) -> FloatArray:
    """Make one ring of a polygon, by going to each hole and back. plotly would fill the holes."""
    return np.concatenate([piece for ring in rings for piece in (ring, rings[0][:1])])


def _path(rings: Iterable[FloatArray], **style: Any) -> Trace:
    gap = np.full((1, 2), np.nan)
    points = np.concatenate([gap, *(piece for ring in rings for piece in (project(ring), gap))])
    return scatter(*points[1:].T.copy(), **style)


def key_styles() -> Iterator[tuple[str, str, str, float]]:
    """List the legend's entries, each with its fill, and its edge's colour and width."""
    yield "Clear change", SCALE[1], DARK, 1.5
    yield "Could be no change", "#fad8bc", INK, 0.5
    yield "Too little data", GREY, INK, 0.5


def _key() -> Iterator[Trace]:
    for name, fill, edge, width in key_styles():
        marker = {
            "symbol": "square",
            "size": 13,
            "color": fill,
            "line": {"color": edge, "width": width},
        }
        yield scatter([None], [None], mode="markers", marker=marker, name=name)


def _hover_texts(change: ChangeMap) -> Iterator[str]:
    for row in change.table.to_dict("records"):
        text = "Too little data"
        if not math.isnan(row["ll"]):
            limits = f"{signed_percent(row['ll'])} to {signed_percent(row['ul'])}"
            text = (
                f"{signed_percent(row['change'])}{' a year' if change.is_trend else ''} ({limits})"
            )
        records = counted(row["n_records"], "record")
        yield f"<b>{as_text(row[AREA_NAME], 48)}</b><br>{text}<br>{records}"
