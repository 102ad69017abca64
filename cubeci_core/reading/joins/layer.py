"""A file's outlines, whichever its format, and the limits on their size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cubeci_core.reading.formats.containers import Opener
from cubeci_core.support.errors import CubeError
from cubeci_core.support.limits import MAX_COLUMNS, check_expanded

MOST_POINTS = 1_000_000
MOST_OUTLINES = 250_000
MOST_VALUES = 5_000_000  # Outlines × properties.
MOST_BYTES = 200 * 2**20  # Of a shapefile or a GeoPackage, unpacked.
BYTES_PER_POINT = 250  # Once parsed.
_BYTES_PER_VALUE = 100
SIMPLIFY = "Simplify the outlines, as QGIS and mapshaper can."


@dataclass(frozen=True)
class Layer:
    """A file's shapes, with the properties of each and their projection."""

    shapes: Sequence[Any]  # Shapely's.
    properties: Sequence[dict[str, Any]]
    ids: Sequence[object] = ()  # What the format itself numbers the outlines by.
    projection: int | str | None = None  # An EPSG code, or well-known text.
    name: str = ""
    other_layers: Sequence[str] = ()


def check_bytes(size: int) -> None:
    """Raise if a file of outlines is too large."""
    if size > MOST_BYTES:
        raise CubeError(
            f"It is larger than {MOST_BYTES // 2**20} MB. Save only the layer that you need."
        )


def read_within_limit(opener: Opener) -> bytes:
    """Read a file of outlines. Its size is counted first, as an archive can hide a huge one."""
    size = 0
    with opener() as stream:
        while block := stream.read(2**20):
            size += len(block)
            check_bytes(size)
    with opener() as stream:
        return stream.read(size)


def check_points(points: int, max_bytes: int | None) -> None:
    """Raise if the outlines have too many points."""
    if points > MOST_POINTS:
        raise CubeError(f"It has over {MOST_POINTS:,} points. {SIMPLIFY}")
    check_expanded(BYTES_PER_POINT * points, max_bytes, SIMPLIFY)


def check_properties(outlines: int, properties: int, max_bytes: int | None) -> None:
    """Raise if this many outlines, with this many properties each, are too much to hold."""
    advice = "Delete the outlines and the properties that you do not need."
    if outlines > MOST_OUTLINES:
        raise CubeError(f"It has over {MOST_OUTLINES:,} outlines. {advice}")
    if properties > MAX_COLUMNS or outlines * properties > MOST_VALUES:
        raise CubeError(f"It has too many properties ({properties:,}). {advice}")
    check_expanded(_BYTES_PER_VALUE * outlines * properties, max_bytes, advice)
