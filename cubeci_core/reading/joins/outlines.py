"""GeoJSON outlines give each row of a cube the properties of the one that it lies in."""

import json
import re
from itertools import islice
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.cube.cell_codes import decode_cells
from cubeci_core.cube.labels import tidy
from cubeci_core.cube.making import coordinate_columns, coordinates_of
from cubeci_core.cube.model import Cube, Join
from cubeci_core.cube.roles import CELL
from cubeci_core.support.arrays import Array, FloatArray, IntArray
from cubeci_core.support.errors import CubeError, counted, shortened
from cubeci_core.support.limits import check_expanded

OUTSIDE = "outside"
MOST_POINTS = 1_000_000
_BYTES_PER_POINT = 250  # Once parsed.
_POINT = re.compile(rb"\[\s*-?\d")
_TO_DEGREES = "Save it with the CRS EPSG:4326, as QGIS does under Export, Save Features As."


def from_outlines(
    cube: Cube, path: PurePath, content: bytes, max_bytes: int | None
) -> tuple[dict[str, pd.Series], Join]:
    """Make a column of each text property."""
    import shapely

    shapes, properties = _read_outlines(content, max_bytes)
    if not len(properties.columns):
        properties[path.stem] = "inside"
    longitude, latitude = _positions(cube)
    placed = np.isfinite(longitude + latitude)
    outline = _outline_of_points(shapes, properties, longitude, latitude)
    if (outline < 0).all():
        raise CubeError(
            "None of your rows lies in its outlines. Check that they cover the same area, and"
            " that the file gives the longitude before the latitude."
        )
    columns, outlines = {}, {}
    for name, values in properties.items():
        labels = pd.array([*values, OUTSIDE], dtype="str")
        rows = np.where(placed, outline % len(labels), -1)
        columns[str(name)] = pd.Series(labels.take(rows, allow_fill=True))
        parts = values.groupby(values).indices
        outlines[str(name)] = {str(v): shapely.union_all(shapes[of]) for v, of in parts.items()}
    inside = int((outline >= 0).sum())
    summary = f"{inside:,} of {counted(len(outline), 'row')} lie in its outlines."
    if not placed.all():
        summary += f" There is no position for {counted((~placed).sum(), 'row')}."
    place = "coordinates" if coordinate_columns(list(cube.data.columns)) else "cell's centre"
    method = f"We assigned each row to one of the outlines in '{path.name}' by its {place}."
    return columns, Join((), False, summary, method, outlines)


def _read_outlines(content: bytes, max_bytes: int | None) -> tuple[Array, pd.DataFrame]:
    """Read the polygons, and a table of their text properties."""
    import shapely
    from shapely.geometry import shape

    points = sum(1 for _ in islice(_POINT.finditer(content), MOST_POINTS + 1))
    simplify = "Simplify the outlines, as QGIS and mapshaper can."
    if points > MOST_POINTS:
        raise CubeError(f"It has over {MOST_POINTS:,} points. {simplify}")
    check_expanded(_BYTES_PER_POINT * (points + content.count(b"{")), max_bytes, simplify)
    try:
        features = _features(json.loads(content))
        with np.errstate(invalid="ignore"):
            shapes = np.array([shape(feature["geometry"]) for feature in features], dtype=object)
        properties = pd.DataFrame([dict(f.get("properties") or {}) for f in features], dtype=object)
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise CubeError(
            f"It is not valid GeoJSON ({shortened(error)}). Export it again."
        ) from error
    if not (np.abs(shapely.get_coordinates(shapes)) <= (360, 90)).all():
        raise CubeError(f"Its coordinates are not degrees of longitude and latitude. {_TO_DEGREES}")
    has_area = shapely.area(shapes := shapely.make_valid(shapes)) > 0
    if not has_area.any():
        raise CubeError("It has no polygons. Points and lines hold nothing, so give them a buffer.")
    texts = {
        tidy(str(name)): [tidy(text) or "unnamed" for text in values[has_area].fillna("")]
        for name, values in properties.items()
        if pd.api.types.infer_dtype(values, skipna=True) == "string"
    }
    return shapes[has_area], pd.DataFrame(texts, index=range(has_area.sum()), dtype="str")


def _features(document: dict[str, Any]) -> list[dict[str, Any]]:
    if document["type"] == "FeatureCollection":
        return [feature for feature in document["features"] if feature.get("geometry")]
    return [document if document["type"] == "Feature" else {"geometry": document}]


def _positions(cube: Cube) -> FloatArray:
    """Give each row's longitude and latitude: its own, or else those of its cell's centre."""
    points = np.full((2, len(cube.data)), np.nan)
    if columns := coordinate_columns(list(cube.data.columns)):
        points = np.array(coordinates_of(cube.data, columns))
        if np.mean(np.abs(points[1]) > 90) > 0.5:
            raise CubeError(f"Your '{columns[1]}' is not in degrees. Convert the coordinates.")
        points[:, (np.abs(points[1]) > 90) | (points == 0).all(axis=0)] = np.nan
    lacking = np.isnan(points).any(axis=0)
    if CELL in cube.data and lacking.any():
        number, codes = pd.factorize(cube.data[CELL][lacking])
        cells, nowhere = decode_cells(codes.tolist()), np.full(2, np.nan)
        centres = [_centre(cells[code].outline()) if code in cells else nowhere for code in codes]
        points[:, lacking] = np.array([*centres, nowhere])[number].T
    if np.isnan(points).any(axis=0).all():
        raise CubeError(
            "Your table has neither coordinates nor the codes of a known grid. Join a table that"
            " gives each site its region instead."
        )
    return points


def _centre(ring: FloatArray) -> FloatArray:
    return np.asarray(ring[: max(len(ring) - 1, 1)].mean(axis=0))


def _outline_of_points(
    shapes: Array, properties: pd.DataFrame, longitude: FloatArray, latitude: FloatArray
) -> IntArray:
    """Number each point's outline, or give −1. A point on a shared border goes to the first."""
    import shapely

    shapely.prepare(shapes)
    order = np.argsort(longitude)
    x, y, found = longitude[order], latitude[order], np.full(len(order), -1)
    alike = properties.groupby(list(properties.columns)).ngroup().to_numpy()
    for number, (shape, (west, south, east, north)) in enumerate(
        zip(shapes, shapely.bounds(shapes), strict=True)
    ):
        first, end = np.searchsorted(x, west), np.searchsorted(x, east, side="right")
        near = first + np.flatnonzero((south <= y[first:end]) & (y[first:end] <= north))
        held = near[shapely.intersects_xy(shape, x[near], y[near])]
        taken = held[(found[held] >= 0) & (alike[found[held]] != alike[number])]
        if len(twice := taken[shapely.contains_xy(shape, x[taken], y[taken])]):
            both = [" / ".join(properties.iloc[i, :2]) for i in (found[twice[0]], number)]
            raise CubeError(
                f"The outlines '{shortened(both[0])}' and '{shortened(both[1])}' overlap, and"
                f" {counted(len(twice), 'row')} would count in both. Cut one out of the other, or"
                " put them into separate files."
            )
        found[held[found[held] < 0]] = number
    outline = np.empty_like(found)
    outline[order] = found
    return outline
