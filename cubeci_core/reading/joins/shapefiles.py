"""The outlines of a zipped shapefile, read without unpacking it to disk."""

import io
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from cubeci_core.reading.formats.containers import Opener
from cubeci_core.reading.formats.encoding import checked_encoding, guess_code_page
from cubeci_core.reading.joins.layer import (
    MOST_OUTLINES,
    Layer,
    check_points,
    check_properties,
    read_within_limit,
)
from cubeci_core.support.errors import CubeError

SHP_START = b"\0\0\x27\x0a"
# The types of polygon: plain, with heights, and with measures.
_BYTES_PER_POINT = {5: 16, 15: 32, 25: 24}
_POLYGONS = tuple(_BYTES_PER_POINT)
# Of a .shp or .shx file:
_HEADER_BYTES = 100
_LENGTH_AT = 24
_TYPE_AT = 32
_SAMPLE_BYTES = 2**20


def read_shapefile(members: Mapping[str, Opener], max_bytes: int | None) -> Layer:
    """Read the first shapefile of polygons among an archive's members, or an empty layer."""
    import shapefile

    layers = [name for name in members if name.lower().endswith(".shp")]
    first = next((name for name in layers if _shape_type(members[name]) in _POLYGONS), None)
    if first is None:
        return Layer([], [])
    shp, dbf, prj, cpg = (_beside(members, first, end) for end in ("shp", "dbf", "prj", "cpg"))
    shp = _only_indexed(shp, _beside(members, first, "shx"))
    # The size of the file says how many points it has, before any of them takes memory.
    check_points(len(shp) // _BYTES_PER_POINT[_shape_type(members[first])], max_bytes)
    check_properties(_count_shapes(shp), 1, max_bytes)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pyshp remarks on padding and on headers.
        # Given a name, pyshp would open a path or an address. It only ever gets streams.
        shapes = [_polygons(shape) for shape in shapefile.Reader(shp=io.BytesIO(shp)).iterShapes()]
        records = _records(dbf, cpg, len(shapes), max_bytes)
    kept = [number for number, record in enumerate(records) if record is not None]
    return Layer(
        [shapes[number] for number in kept],
        [record for record in records if record is not None],
        projection=prj.decode("utf-8-sig", errors="replace").strip() or None,
        name=PurePosixPath(first).stem,
        other_layers=[PurePosixPath(name).stem for name in layers if name != first],
    )


def _shape_type(opener: Opener) -> int:
    """Read the number of a .shp file's type of shape from its header."""
    with opener() as stream:
        return int.from_bytes(stream.read(_TYPE_AT + 4)[_TYPE_AT:], "little")


def _count_shapes(shp: bytes) -> int:
    """Count a .shp file's records, stopping past MOST_OUTLINES. Raise if one is damaged.

    A record with a negative length could lead pyshp round in a circle.
    """
    at = _HEADER_BYTES
    count = 0
    while at + 8 <= len(shp) and count <= MOST_OUTLINES:
        words = int.from_bytes(shp[at + 4 : at + 8], "big", signed=True)
        if words < 0:
            raise CubeError("Its .shp file is damaged. Export it again.")
        at += 8 + 2 * words
        count += 1
    return count


def _beside(members: Mapping[str, Opener], shp: str, ending: str) -> bytes:
    """Read the member that has the .shp file's name with another ending, or give b""."""
    wanted = shp[:-3].lower() + ending
    openers = (opener for name, opener in members.items() if name.lower() == wanted)
    return next(map(read_within_limit, openers), b"")


def _only_indexed(shp: bytes, shx: bytes) -> bytes:
    """Rebuild a .shp file with only the records that its .shx file lists.

    An edited .shp file still holds its old shapes. Without a sound index it is returned as it is.
    """
    entries = (len(shx) - _HEADER_BYTES) // 8
    if entries < 1:
        return shp
    words = np.frombuffer(shx, ">i4", 2 * entries, _HEADER_BYTES).astype(np.int64)
    starts = 2 * words[::2]
    ends = starts + 8 + 2 * words[1::2]
    is_within = (starts >= _HEADER_BYTES) & (starts < ends) & (ends <= len(shp))
    if not is_within.all() or (ends - starts).sum() > len(shp):
        return shp  # The index is damaged, and the records can do without it.
    records = (shp[start:end] for start, end in zip(starts, ends, strict=True))
    length = (_HEADER_BYTES + int((ends - starts).sum())) // 2
    header = shp[:_LENGTH_AT] + length.to_bytes(4, "big") + shp[_LENGTH_AT + 4 : _HEADER_BYTES]
    return b"".join([header, *records])


def _records(
    dbf: bytes, cpg: bytes, count: int, max_bytes: int | None
) -> list[dict[str, Any] | None]:
    """Read each outline's properties from the .dbf file, with None for a deleted one.

    Without that file, all are empty. Raise unless it has `count` records.
    """
    import shapefile

    if not dbf:
        return [{}] * count
    table = shapefile.Reader(
        dbf=io.BytesIO(dbf), encoding=_encoding(dbf, cpg), encodingErrors="replace"
    )
    check_properties(count, len(table.fields), max_bytes)
    if len(table) != count:
        raise CubeError(
            f"Its .shp file has {count:,} outlines, but its .dbf file describes {len(table):,}."
            " Export it again."
        )
    records = (table.record(number) for number in range(count))
    return [None if record is None else record.as_dict() for record in records]


def _encoding(dbf: bytes, cpg: bytes) -> str:
    """Give the encoding that the .cpg file names, or else UTF-8 or a guess from the records."""
    with suppress(CubeError):
        if page := re.search(rb"8859\D?(\d+)", cpg[:40]):
            return checked_encoding(f"iso8859-{page[1].decode()}")
        if page := re.search(rb"\b(?i:cp)?(\d{3,4})\b", cpg[:40]):
            return checked_encoding(f"cp{page[1].decode()}")
        if name := re.search(rb"[A-Za-z][\w-]+", cpg[:40]):
            return checked_encoding(name[0].decode())
    words = _words_beyond_ascii(dbf)
    if "\ufffd" in words.decode(errors="replace"):
        with suppress(CubeError):
            return guess_code_page(io.BytesIO(words))
    return "utf-8"


def _words_beyond_ascii(dbf: bytes) -> bytes:
    """Give about the first megabyte of a .dbf file's non-ASCII words, joined by commas."""
    first = int.from_bytes(dbf[8:10], "little")  # The header before it is not text.
    record = max(int.from_bytes(dbf[10:12], "little"), 1)
    step = record * (1 + _SAMPLE_BYTES // record)
    words = b""
    for start in range(first, len(dbf), step):
        if len(words) < _SAMPLE_BYTES and not (block := dbf[start : start + step]).isascii():
            words += b"".join(word + b"," for word in block.split() if not word.isascii())
    return words


def _polygons(shape: Any) -> Any:
    """Build a MultiPolygon of a pyshp shape's rings, or an empty polygon for another type.

    Outer rings run clockwise, and each hole goes to the smallest one around it. pyshp would compare
    each hole with each outer ring, in Python.
    """
    import shapely

    if shape.shapeType not in _POLYGONS or not shape.points:
        return shapely.Polygon()
    points = np.array(shape.points)[:, :2]
    starts = np.unique(np.clip(shape.parts, 0, len(points)))
    rings = np.array(
        [shapely.LinearRing(ring) for ring in np.split(points, starts) if len(ring) > 3], object
    )
    is_hole = shapely.is_ccw(rings)
    filled = np.array([shapely.Polygon(ring) for ring in rings[~is_hole]], object)
    filled = filled[np.argsort(shapely.area(filled))]
    shapely.prepare(filled)
    tree = shapely.STRtree(filled)
    polygons = [[polygon.exterior] for polygon in filled]
    for hole in rings[is_hole]:
        near = np.sort(tree.query(hole))
        # A hole may touch its outer ring at a corner, which the middle of an edge does not.
        x, y = shapely.get_coordinates(hole)[:2].mean(axis=0)
        around = near[shapely.intersects_xy(filled[near], x, y)]
        around = around[shapely.area(filled[around]) > shapely.Polygon(hole).area]
        if len(around):
            polygons[around[0]].append(hole)
        else:
            polygons.append([hole])  # It is an outer ring that runs the wrong way.
    return shapely.MultiPolygon([shapely.Polygon(shell, holes) for shell, *holes in polygons])
