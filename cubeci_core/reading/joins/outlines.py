"""The joining of outlines to a cube, whose rows take the properties of the one they lie in."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd

from cubeci_core.cube.making import coordinate_columns, coordinates_of
from cubeci_core.cube.model import Cube, Join
from cubeci_core.cube.roles import CELL
from cubeci_core.reading.joins.addition import Addition
from cubeci_core.reading.joins.layer import Layer
from cubeci_core.reading.joins.projections import cut_at_180, in_degrees
from cubeci_core.reading.joins.properties import Properties, redundant_columns
from cubeci_core.reading.joins.repair import Regions, repaired
from cubeci_core.support.arrays import Array, FloatArray, IntArray
from cubeci_core.support.errors import CubeError, counted, listed, shortened

OUTSIDE = "outside"
_LARGEST_COORDINATE = 1e10  # Far beyond the earth in any unit.


def from_outlines(cube: Cube, path: PurePath, layer: Layer) -> Addition:
    """Give each row of the cube the properties of the outline that it lies in.

    A row in no outline gets OUTSIDE, and one without a position gets no value. Raise if no row lies
    in any.
    """
    shapes, properties = _valid_outlines(layer, path.stem)
    longitude, latitude = _positions(cube)
    placed = np.isfinite(longitude + latitude)
    outline, unclear = _outline_of_points(shapes, properties, longitude, latitude)
    if (outline < 0).all():
        raise CubeError(
            "None of your rows lies in its outlines. Check that they cover the same area, and"
            " that the file gives the longitude before the latitude."
        )
    labels = properties.labels.drop(columns=unclear)
    redundant = redundant_columns(labels)
    offered = [name for name in labels.columns if name not in redundant]
    regions = {name: Regions(shapes, _members(labels[name])) for name in offered}
    outside = pd.DataFrame(OUTSIDE, index=[len(labels)], columns=labels.columns, dtype="str")
    values = pd.concat([labels, outside])[[*offered, *redundant]]
    place = "coordinates" if coordinate_columns(list(cube.data.columns)) else "cell's centre"
    method = f"We assigned each row to one of the outlines in '{path.name}' by its {place}."
    summary = _summary(layer, outline, int((~placed).sum()), unclear)
    join = Join((), False, summary, method, regions, redundant=tuple(redundant))
    return Addition(cube, values, np.where(placed, outline % len(values), -1), join)


def _members(labels: pd.Series) -> dict[str, IntArray]:
    """Give the positions that have each label."""
    return {str(label): np.asarray(of) for label, of in labels.groupby(labels).indices.items()}


def _summary(layer: Layer, outline: IntArray, unplaced: int, unclear: Sequence[str]) -> str:
    """Write how many rows lie in the outlines, and name unplaced rows and what was left out.

    `outline` has −1 for a row in none, and `unclear` names the properties that were dropped.
    """
    text = f"{(outline >= 0).sum():,} of {counted(len(outline), 'row')} lie in its outlines."
    if unplaced:
        text += f" There is no position for {counted(unplaced, 'row')}."
    if unclear:
        text += f" Left out, since outlines that differ in them overlap: {listed(unclear, 4)}."
    if layer.other_layers:
        text += (
            f" We read its layer '{shortened(layer.name)}', and not {listed(layer.other_layers)}."
            " To use another, save that one alone."
        )
    return text


def _valid_outlines(layer: Layer, file: str) -> tuple[Array, Properties]:
    """Give the layer's polygons that have an area, repaired and in degrees, and their properties.

    Raise if there are none, or if their coordinates are impossible.
    """
    import shapely

    shapes = shapely.force_2d(np.array(layer.shapes, dtype=object))
    if not (np.abs(shapely.get_coordinates(shapes)) < _LARGEST_COORDINATE).all():
        raise CubeError("Some of its coordinates are no place on earth. Export it again.")
    is_polygon = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes)
    kept = np.flatnonzero(is_polygon).tolist()
    no_polygons = CubeError(
        "It has no polygons. Points and lines hold nothing, so give them a buffer."
    )
    if not kept:
        raise no_polygons
    ids = [layer.ids[number] for number in kept] if layer.ids else []
    properties = Properties.of([layer.properties[number] for number in kept], ids, file)
    names = properties.labels.iloc[:, 0].tolist()
    if names[0] == "inside":
        names = [f"number {number + 1}" for number in kept]
    shapes = repaired(shapes[kept], names)
    has_area = shapely.area(shapes) > 0
    if not has_area.any():
        raise no_polygons
    projected = in_degrees(shapes, layer.projection)
    if projected is not shapes:  # Edges that nearly touched can cross once they are projected.
        projected = repaired(projected, names)
    labels = properties.labels[has_area].reset_index(drop=True)
    return cut_at_180(projected[has_area]), Properties(labels, properties.texts)


def _positions(cube: Cube) -> FloatArray:
    """Give (longitude, latitude) × rows: each row's own, or else its cell's centre, or NaN.

    Raise if the coordinates are not degrees, or if no row has a position.
    """
    points = np.full((2, len(cube.data)), np.nan)
    if columns := coordinate_columns(list(cube.data.columns)):
        points = np.array(coordinates_of(cube.data, columns))
        if np.mean(np.abs(points[1]) > 90) > 0.5:
            raise CubeError(f"Your '{columns[1]}' is not in degrees. Convert the coordinates.")
        points[:, (np.abs(points[1]) > 90) | (points == 0).all(axis=0)] = np.nan
        points[0, points[0] > 180] -= 360
        points[0, points[0] < -180] += 360
    lacking = np.isnan(points).any(axis=0)
    if CELL in cube.data and lacking.any():
        number, codes = pd.factorize(cube.data[CELL][lacking])
        cells = cube.decoded(codes.tolist())
        nowhere = np.full(2, np.nan)
        centres = [_centre(cells[code].outline()) if code in cells else nowhere for code in codes]
        points[:, lacking] = np.array([*centres, nowhere])[number].T
    if np.isnan(points).any(axis=0).all():
        raise CubeError(
            "Your table has neither coordinates nor the codes of a known grid. Join a table that"
            " gives each site its region instead."
        )
    return points


def _centre(ring: FloatArray) -> FloatArray:
    """Give the mean of a closed ring's corners, as (longitude, latitude)."""
    return np.asarray(ring[: max(len(ring) - 1, 1)].mean(axis=0))


def _outline_of_points(
    shapes: Array, properties: Properties, longitude: FloatArray, latitude: FloatArray
) -> tuple[IntArray, list[str]]:
    """Give each point's outline, or −1, and the properties that overlaps make ambiguous.

    A point on a shared border goes to the first outline. Overlapping outlines that hold a point may
    differ in their numbers, which are then the ambiguous properties. If they differ in a text,
    raise.
    """
    import shapely

    shapely.prepare(shapes)
    order = np.argsort(longitude)
    x = longitude[order]
    y = latitude[order]
    outline_of_sorted = np.full(len(order), -1)
    labels = properties.labels
    codes = np.column_stack([pd.factorize(labels[name])[0] for name in labels.columns])
    alike = np.unique(codes, axis=0, return_inverse=True)[1].ravel()
    is_text = labels.columns.isin(properties.texts or labels.columns)
    unclear = np.zeros(len(is_text), dtype=bool)
    for number, (shape, (west, south, east, north)) in enumerate(
        zip(shapes, shapely.bounds(shapes), strict=True)
    ):
        first = np.searchsorted(x, west)
        end = np.searchsorted(x, east, side="right")
        near = first + np.flatnonzero((south <= y[first:end]) & (y[first:end] <= north))
        held = near[shapely.intersects_xy(shape, x[near], y[near])]
        taken = held[
            (outline_of_sorted[held] >= 0) & (alike[outline_of_sorted[held]] != alike[number])
        ]
        twice = taken[shapely.contains_xy(shape, x[taken], y[taken])]
        others = np.unique(outline_of_sorted[twice])
        differing = codes[others] != codes[number]
        if len(clashing := others[differing[:, is_text].any(axis=1)]):
            rows = int(np.isin(outline_of_sorted[twice], clashing).sum())
            raise _overlap(labels.loc[[clashing[0], number], is_text], rows)
        unclear |= differing.any(axis=0)
        outline_of_sorted[held[outline_of_sorted[held] < 0]] = number
    shapely.destroy_prepared(shapes)
    outline = np.empty_like(outline_of_sorted)
    outline[order] = outline_of_sorted
    return outline, list(labels.columns[unclear])


def _overlap(labels: pd.DataFrame, rows: int) -> CubeError:
    """Make the error for two outlines that hold the same rows."""
    telling = next(values for _, values in labels.items() if values.is_unique)
    one, other = map(shortened, telling)
    return CubeError(
        f"The outlines '{one}' and '{other}' overlap, and {counted(rows, 'row')} would count in"
        " both. Cut one out of the other, or put them into separate files."
    )
