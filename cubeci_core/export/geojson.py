"""This module writes a map's cells as GeoJSON (RFC 7946), which QGIS opens."""

import json
from collections.abc import Mapping

import pandas as pd

from cubeci_core.analysis.change_map import AREA_NAME, ChangeMap
from cubeci_core.cube.roles import MAP_CELL
from cubeci_core.support.arrays import FloatArray


def geojson_text(table: pd.DataFrame, outlines: Mapping[str, FloatArray]) -> str:
    """Write a feature for each cell, with the limits of each interval type side by side."""
    types = table["int_type"].unique()
    by_type = ("ll", "ul", "note")
    first = table[table["int_type"] == types[0]]
    wide = first.drop(columns=["int_type", *by_type])
    for kind in types:
        rows = table[table["int_type"] == kind]
        wide = wide.assign(**{f"{name}_{kind}": rows[name].to_numpy() for name in by_type})
    features = []
    for properties in wide.astype(object).where(wide.notna(), None).to_dict("records"):
        if (outline := outlines.get(properties[MAP_CELL])) is not None:
            points = outline.round(6).tolist()
            geometry = (
                {"type": "Polygon", "coordinates": [points]}
                if len(points) > 1
                else {"type": "Point", "coordinates": points[0]}
            )
            features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return json.dumps({"type": "FeatureCollection", "features": features})


def change_geojson(change: ChangeMap) -> str:
    """Write a feature for each area of a map of change."""
    from shapely.geometry import mapping

    table = change_table(change)
    features = [
        {
            "type": "Feature",
            "geometry": mapping(change.areas.shapes[row[AREA_NAME]]),
            "properties": row,
        }
        for row in table.astype(object).where(table.notna(), None).to_dict("records")
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def change_table(change: ChangeMap) -> pd.DataFrame:
    return change.table.assign(direction=change.directions)
