"""An indicator on a map of grid cells."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from cubeci_core.arrays import Array, BoolArray, FloatArray
from cubeci_core.cell_map import CellMap
from cubeci_core.charts.points import hover_texts
from cubeci_core.charts.style import INK, Trace, as_text, figure
from cubeci_core.cube.roles import MAP_CELL
from cubeci_core.explain.words import axis_title
from cubeci_core.indicators.definition import NO_INTERVAL

ESTIMATE, LOWER, UPPER, WIDTH, BOTH = VIEWS = (
    "Estimate",
    "Lower limit",
    "Upper limit",
    "Relative width",
    "Estimate and certainty",
)

_HEIGHT = 560
_FITTED_PIXELS = np.array([560, 470])
_THIN = "#b4b7bf"
_SMALLEST_SIDE = 0.3
# The tiles are a layer under the cells, not the map's style, so the cells never wait for them.
_TILES = {
    "below": "traces",
    "sourcetype": "raster",
    "source": ["https://tile.openstreetmap.org/{z}/{x}/{y}.png"],
    "sourceattribution": "© OpenStreetMap contributors",
    "opacity": 0.55,
}


def relative_width(estimate: FloatArray, bounds: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        return np.where(estimate != 0, (bounds[:, 1] - bounds[:, 0]) / np.abs(estimate), np.nan)


def map_chart(cell_map: CellMap, kind: str, view: str, tiles: bool = True) -> go.Figure:
    result = cell_map.result
    codes = result.labels[MAP_CELL].to_numpy()
    estimate, bounds = result.summary.estimate, result.summary.limits[kind].bounds
    width = relative_width(estimate, bounds)
    values = {LOWER: bounds[:, 0], UPPER: bounds[:, 1], WIDTH: width}.get(view, estimate)
    drawable = np.array([code in cell_map.outlines for code in codes])
    coloured = drawable & np.isfinite(values) & (np.isfinite(bounds[:, 0]) | (kind == NO_INTERVAL))
    full = np.ones(len(codes))
    sides = (
        np.clip(1 - np.nan_to_num(width, nan=2) / 2, _SMALLEST_SIDE, 1) if view == BOTH else full
    )
    hover = hover_texts(result)

    def layer(
        chosen: BoolArray, scale: FloatArray, z: FloatArray, colours: dict[str, Any]
    ) -> list[Trace]:
        outlines = [cell_map.outlines[code] for code in codes[chosen]]
        return _cells(codes[chosen], outlines, scale[chosen], z[chosen], hover[chosen], colours)

    # Limits share the estimate's scale, so that switching between them shows a real difference.
    scale = _colour_scale(
        view, (width if view == WIDTH else estimate)[coloured], axis_title(result)
    )
    grey = {"colorscale": [[0, _THIN], [1, _THIN]], "showscale": False, "zmin": 0, "zmax": 1}
    traces = [
        *layer(drawable & ~coloured, full, full, grey),
        *layer(coloured, sides, values, scale),
    ]
    view_port = _fitted(np.concatenate(list(cell_map.outlines.values())))
    return figure(
        traces,
        _HEIGHT,
        map={"style": "white-bg", "layers": [_TILES] * tiles, **view_port},
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        dragmode="pan",
        uirevision=str(view_port),
        xaxis={"visible": False},
        yaxis={"visible": False},
    )


def _colour_scale(view: str, values: FloatArray, title: str) -> dict[str, Any]:
    """A few extreme cells would leave all others one colour, so the scale stops short of them."""
    low, high = (
        np.quantile(values, [0.02, 0.95] if len(values) > 20 else [0, 1]) if len(values) else (0, 1)
    )
    bar = {"orientation": "h", "y": 0, "yanchor": "top", "thickness": 12, "len": 0.8}
    bar["title"] = {
        "text": "Interval width over the estimate" if view == WIDTH else as_text(title),
        "side": "bottom",
    }
    return {
        "colorscale": "Plasma" if view == WIDTH else "Viridis",
        "zmin": low,
        "zmax": high if high > low else low + 1,
        "colorbar": bar | ({"tickformat": ".0%"} if view == WIDTH else {}),
    }


def _cells(
    codes: Array,
    outlines: list[FloatArray],
    sides: FloatArray,
    values: FloatArray,
    hover: Array,
    colours: dict[str, Any],
) -> list[Trace]:
    """Polygons, and points for cells that are known by their centre alone."""
    is_point = np.array([len(outline) == 1 for outline in outlines], dtype=bool)
    traces = []
    for chosen in (np.flatnonzero(~is_point), np.flatnonzero(is_point)):
        if not len(chosen):
            continue
        shared = {
            "customdata": codes[chosen].tolist(),
            "hovertext": hover[chosen].tolist(),
            "hoverinfo": "text",
            "showlegend": False,
        }
        if is_point[chosen[0]]:
            longitude, latitude = np.concatenate([outlines[i] for i in chosen]).T.tolist()
            marker = {name.replace("zm", "cm"): value for name, value in colours.items()}
            marker |= {
                "color": values[chosen].tolist(),
                "size": (16 * sides[chosen]).tolist(),
                "opacity": 0.9,
            }
            traces.append(
                {
                    "type": "scattermap",
                    "lon": longitude,
                    "lat": latitude,
                    "marker": marker,
                    **shared,
                }
            )
            continue
        features = [
            {"type": "Feature", "id": str(i), "geometry": _polygon(outlines[i], sides[i])}
            for i in chosen
        ]
        traces.append(
            {
                "type": "choroplethmap",
                "geojson": {"type": "FeatureCollection", "features": features},
                "locations": list(map(str, chosen)),
                "z": values[chosen].tolist(),
                "marker": {"opacity": 0.85, "line": {"width": 0.4, "color": INK}},
                "unselected": {"marker": {"opacity": 0.45}},
                **colours,
                **shared,
            }
        )
    return traces


def _polygon(outline: FloatArray, side: float) -> dict[str, Any]:
    if side < 1:
        centre = outline[:-1].mean(axis=0)
        outline = centre + side * (outline - centre)
    return {"type": "Polygon", "coordinates": [outline.round(5).tolist()]}


def _fitted(points: FloatArray) -> dict[str, Any]:
    """The centre and zoom at which the points fill a web Mercator map of 512-pixel tiles."""
    latitude = np.radians(np.clip(points[:, 1], -85, 85))
    projected = np.column_stack([points[:, 0] / 360, np.arcsinh(np.tan(latitude)) / math.tau])
    low, high = projected.min(axis=0), projected.max(axis=0)
    zoom = np.log2(_FITTED_PIXELS / 512 / np.maximum(high - low, 1e-4)).min()
    x, y = ((low + high) / 2).tolist()
    return {
        "center": {"lon": 360 * x, "lat": math.degrees(math.atan(math.sinh(y * math.tau)))},
        "zoom": float(max(zoom, 0)),
    }
