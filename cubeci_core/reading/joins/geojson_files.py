"""The outlines of a GeoJSON file."""

import json
import re
from itertools import islice
from typing import Any

import numpy as np

from cubeci_core.reading.joins.layer import (
    BYTES_PER_POINT,
    MOST_POINTS,
    SIMPLIFY,
    Layer,
    check_points,
    check_properties,
)
from cubeci_core.support.errors import CubeError, shortened
from cubeci_core.support.limits import check_expanded

GEOJSON_START = re.compile(rb"(\xef\xbb\xbf)?\s*\{")
_POINT = re.compile(rb"\[\s*-?\d")
_EPSG_CODE = re.compile(r"(?i)EPSG.*?[:/#](\d{4,6})$")


def read_geojson(content: bytes, max_bytes: int | None) -> Layer:
    """Read a GeoJSON file's shapes and properties, after checking that they fit into memory."""
    import shapely
    from shapely.geometry import shape

    points = sum(1 for _ in islice(_POINT.finditer(content), MOST_POINTS + 1))
    check_points(points, max_bytes)
    check_expanded(BYTES_PER_POINT * (points + content.count(b"{")), max_bytes, SIMPLIFY)
    try:
        document = json.loads(content)
        features = _features(document)
        with np.errstate(invalid="ignore"):
            shapes = [shape(feature["geometry"]) for feature in features]
        properties = [dict(feature.get("properties") or {}) for feature in features]
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise CubeError(
            f"It is not valid GeoJSON ({shortened(error)}). Export it again."
        ) from error
    check_properties(len(features), len(set().union(*properties)), max_bytes)
    ids = [feature.get("id") for feature in features]
    return Layer(shapes, properties, ids, _projection(document))


def _features(document: dict[str, Any]) -> list[dict[str, Any]]:
    """List a GeoJSON document's features, without those of a collection that have no geometry.

    A bare geometry is wrapped as one feature.
    """
    if document["type"] == "FeatureCollection":
        return [feature for feature in document["features"] if feature.get("geometry")]
    return [document if document["type"] == "Feature" else {"geometry": document}]


def _projection(document: dict[str, Any]) -> int | None:
    """Give the EPSG code that an older file names, or None. A link is never followed."""
    match document.get("crs"):
        case {"properties": {"name": str(name)}} if code := _EPSG_CODE.search(name[:200]):
            return int(code[1])
        case {"properties": {"code": int(number)}}:
            return number
    return None
