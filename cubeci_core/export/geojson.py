"""A map's cells as GeoJSON (RFC 7946), which QGIS opens."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from cubeci_core.analysis.maps.change import ChangeMap
from cubeci_core.analysis.trends.verdicts import wording
from cubeci_core.cube.roles import MAP_CELL
from cubeci_core.reading.joins.repair import polygons_in
from cubeci_core.support.arrays import FloatArray


def geojson_text(table: pd.DataFrame, outlines: Mapping[str, FloatArray]) -> str:
    """Write a result's table as GeoJSON, with a feature for each cell that has an outline.

    Each kind's limits and note stand side by side, as in `ll_bca`.
    """
    types = table["int_type"].unique()
    by_type = ("ll", "ul", "note")
    first = table[table["int_type"] == types[0]]
    wide = first.drop(columns=["int_type", *by_type])
    for kind in types:
        rows = table[table["int_type"] == kind]
        wide = wide.assign(**{f"{name}_{kind}": rows[name].to_numpy() for name in by_type})
    drawn = wide[wide[MAP_CELL].isin(list(outlines))]
    return _feature_collection(drawn, (_geometry(outlines[cell]) for cell in drawn[MAP_CELL]))


def change_geojson(change: ChangeMap) -> str:
    """Write a map of change as GeoJSON, with a feature for each area."""
    return _feature_collection(change_table(change), map(_oriented, change.shapes))


def _oriented(shape: Any) -> Mapping[str, Any]:
    """Give a shape's polygons as a GeoJSON geometry: outer rings anticlockwise, holes clockwise."""
    import shapely
    from shapely.geometry.polygon import orient

    polygons = [orient(polygon) for polygon in polygons_in(shape)]
    whole = polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
    return shapely.geometry.mapping(whole)


def change_table(change: ChangeMap) -> pd.DataFrame:
    """Give the table of a map of change, with each area's direction and verdict added."""
    verdicts = [wording(verdict, change.plan).label for verdict in change.verdicts]
    return change.table.assign(direction=change.directions, verdict=verdicts)


def _geometry(outline: FloatArray) -> dict[str, Any]:
    """Give an outline as a GeoJSON polygon, or a point if it has just one, to six decimals."""
    points = outline.round(6).tolist()
    if len(points) > 1:
        return {"type": "Polygon", "coordinates": [points]}
    return {"type": "Point", "coordinates": points[0]}


def _feature_collection(table: pd.DataFrame, geometries: Iterable[Mapping[str, Any]]) -> str:
    """Write each row as the properties of its geometry, with null for a missing value."""
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    features = [
        {"type": "Feature", "geometry": geometry, "properties": row}
        for row, geometry in zip(rows, geometries, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})
