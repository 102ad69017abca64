"""The outlines of a GeoPackage, which is an SQLite database, read from memory.

A database can hold SQL of its own, in views, triggers, virtual tables and generated columns. Only
the stored columns of plain tables are read, so none of that runs.
"""

import os
import re
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from contextlib import closing
from itertools import count
from typing import Any

import numpy as np

from cubeci_core.reading.joins.layer import (
    Layer,
    check_bytes,
    check_points,
    check_properties,
)
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.errors import CubeError, shortened

SQLITE_START = b"SQLite format 3\0"
_CAN_DESERIALIZE = hasattr(sqlite3.Connection, "deserialize")  # Debian 11's cannot.
_MEMORY_FOLDER = "/dev/shm"
_STEPS_AT_ONCE = 10_000
_MOST_STEPS = 50_000_000  # Of SQLite's virtual machine.
_PLAIN_TABLE = re.compile(r"(?i)CREATE\s+TABLE\b")
_WITHOUT_AREA = re.compile(r"(?i)POINT|STRING|CURVE$")
_HAS_CURVES = "Its outlines have curves. Export it with the geometry type Polygon, as QGIS can."
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
# The types of geometry in well-known binary.
_POINT = 1
_LINE = 2
_POLYGON = 3
_COLLECTIONS = (4, 5, 6, 7, 11, 12)
_COMPOUND_CURVE = 9
_CURVE_POLYGON = 10


class _Database:
    """The rows of a database's plain tables, and no more of them than its file can hold."""

    def __init__(self, connection: sqlite3.Connection, content: bytes) -> None:
        """Make the connection read-only, limit its work, and find the plain tables."""
        self._connection = connection
        self._bytes_left = 4 * len(content)
        connection.text_factory = lambda text: text.decode(errors="replace")
        connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, max(len(content), 2**16))
        steps = count(0, _STEPS_AT_ONCE)
        connection.set_progress_handler(lambda: next(steps) > _MOST_STEPS, _STEPS_AT_ONCE)
        for pragma in ("trusted_schema=0", "query_only=1", "temp_store=2", "cell_size_check=1"):
            connection.execute(f"PRAGMA {pragma}")
        connection.set_authorizer(_only_reading)
        schema = connection.execute("SELECT name, sql FROM sqlite_master WHERE rootpage > 0")
        self._tables = {
            str(name).lower() for name, sql in schema if _PLAIN_TABLE.match(str(sql or ""))
        }

    def has(self, table: object) -> bool:
        """Say whether a plain table, and no view, has this name in any letter case."""
        return str(table).lower() in self._tables

    def columns(self, table: str) -> dict[str, bool]:
        """Map the name of each of a table's stored columns to whether it is a primary key."""
        described = self._connection.execute(f"PRAGMA table_xinfo({_quoted(table)})")
        return {name: bool(is_key) for _, name, *_, is_key, hidden in described if not hidden}

    def rows(self, table: str) -> Iterator[dict[str, Any]]:
        """Yield a plain table's rows as dicts, or nothing if there is no such table.

        Raise once the rows read hold far more bytes than the file does.
        """
        if not self.has(table):
            return
        names = list(self.columns(table))
        query = f"SELECT {', '.join(map(_quoted, names))} FROM {_quoted(table)} NOT INDEXED"
        for row in self._connection.execute(query):
            # A column's default, or a damaged page, can repeat a value without end.
            self._bytes_left -= sum(
                len(value) if isinstance(value, str | bytes) else 1 for value in row
            )
            if self._bytes_left < 0:
                raise CubeError("Its tables give more than the file can hold. Export it again.")
            yield dict(zip(names, row, strict=True))


def _connect(content: bytes) -> sqlite3.Connection:
    """Open a database from its bytes, which never reach the disk."""
    # A file that was last open with a write-ahead log says so, and this one has no such log.
    database = bytearray(content)
    database[18:20] = b"\1\1"
    if _CAN_DESERIALIZE:
        connection = sqlite3.connect(":memory:")
        connection.deserialize(database)
        return connection
    if not os.access(_MEMORY_FOLDER, os.W_OK):
        raise CubeError(
            "This server's SQLite is too old to read a GeoPackage from memory. Save the outlines as"
            " GeoJSON or as a zipped shapefile."
        )
    with tempfile.NamedTemporaryFile(dir=_MEMORY_FOLDER) as file:
        file.write(database)
        file.flush()
        return sqlite3.connect(f"file:{file.name}?immutable=1", uri=True)  # It keeps it open.


def _only_reading(action: int, first: str | None, *rest: str | None) -> int:
    """Answer as SQLite's authorizer: allow plain reads and listing columns, and deny the rest."""
    is_plain_read = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ) and rest[-1] is None
    is_listing = action == sqlite3.SQLITE_PRAGMA and first == "table_xinfo"
    return sqlite3.SQLITE_OK if is_plain_read or is_listing else sqlite3.SQLITE_DENY


def _quoted(name: str) -> str:
    """Quote a name for SQL."""
    return '"' + name.replace('"', '""') + '"'


def read_geopackage(content: bytes, max_bytes: int | None) -> Layer:
    """Read the shapes, properties and projection of the first layer that can hold polygons."""
    check_bytes(len(content))
    with closing(_connect(content)) as connection:
        database = _Database(connection, content)
        layers = list(database.rows("gpkg_geometry_columns"))
        stored = [layer for layer in layers if database.has(layer["table_name"])]
        if not stored:
            raise CubeError(
                "It has no layer that is stored as a table, and a view is not read. Export the"
                " outlines as a new GeoPackage."
            )
        with_area = (one for one in stored if not _WITHOUT_AREA.search(one["geometry_type_name"]))
        first = next(with_area, stored[0])
        shapes, properties, ids = _features(
            database, first["table_name"], first["column_name"], max_bytes
        )
        others = [str(layer["table_name"]) for layer in layers if layer is not first]
        projection = _projection(database, first["srs_id"])
    return Layer(shapes, properties, ids, projection, first["table_name"], others)


def _features(
    database: _Database, table: str, geometry: str, max_bytes: int | None
) -> tuple[list[Any], list[dict[str, Any]], list[object]]:
    """Read the shapes, properties and ids of a layer's rows that have a geometry, as lists.

    `geometry` names its column. Raise if that is missing, or if the layer is too large.
    """
    columns = database.columns(table)
    stored = next((name for name in columns if name.lower() == geometry.lower()), None)
    if stored is None:
        raise CubeError(f"Its layer '{shortened(table)}' stores no outlines. Export it again.")
    key = next((name for name, is_key in columns.items() if is_key), "")
    shapes = []
    properties = []
    ids = []
    points = 0
    for number, row in enumerate(database.rows(table), start=1):
        check_properties(number, len(columns), max_bytes)
        if blob := row.pop(stored):
            points += len(blob) // 16  # Two doubles.
            check_points(points, max_bytes)
            shapes.append(_polygons(blob))
            ids.append(row.pop(key, None))
            properties.append(row)
    return shapes, properties, ids


def _projection(database: _Database, srs_id: object) -> int | str | None:
    """Give a coordinate system's EPSG code, or else its definition, or None if it is unlisted."""
    for system in database.rows("gpkg_spatial_ref_sys"):
        if system["srs_id"] == srs_id:
            if str(system["organization"]).upper() == "EPSG":
                return int(system["organization_coordsys_id"])
            return str(system["definition"])
    return None


def _polygons(blob: bytes) -> Any:
    """Read a GeoPackage geometry's polygons as one MultiPolygon, and raise if it has curves.

    Points and lines are skipped. GEOS reads collections by recursion, so deeply nested ones would
    end the process. A collection's members simply follow it, and one loop finds them all.
    """
    import shapely

    reader = _BinaryGeometry(blob, 8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7])
    polygons = []
    while reader.at < len(blob):
        kind = reader.next_kind()
        if kind in (_POLYGON, _CURVE_POLYGON):
            read_ring = reader.points if kind == _POLYGON else reader.straight_curve
            rings = [read_ring() for _ in range(reader.size())]
            if rings and len(rings[0]) > 3:
                polygons.append(shapely.Polygon(rings[0], [r for r in rings[1:] if len(r) > 3]))
        elif kind in (_POINT, _LINE):
            reader.points(1 if kind == _POINT else None)
        elif kind in (*_COLLECTIONS, _COMPOUND_CURVE):
            reader.size()
        else:
            raise CubeError(_HAS_CURVES)
    return shapely.MultiPolygon(polygons)


class _BinaryGeometry:
    """A place in some well-known binary, which moves on as its parts are read."""

    def __init__(self, blob: bytes, at: int) -> None:
        """Start at the offset `at`, assuming little-endian points of two dimensions."""
        self.at = at
        self._blob = blob
        self._order = "<"
        self._width = 2

    def next_kind(self) -> int:
        """Read the next part's byte order and dimensions, and give its type of geometry."""
        self._order = "<" if self._blob[self.at] else ">"
        self.at += 1
        extras, kind = divmod(self.size(), 1000)  # The thousands tell of heights and measures.
        self._width = (2, 3, 3, 4)[extras]
        return kind

    def size(self) -> int:
        """Read the next unsigned 32-bit number, such as a count of points, and move past it."""
        (number,) = struct.unpack_from(f"{self._order}I", self._blob, self.at)
        self.at += 4
        return int(number)

    def points(self, number: int | None = None) -> FloatArray:
        """Read points × (x, y). Unless their number is given, it comes before them."""
        number = self.size() if number is None else number
        values = np.frombuffer(self._blob, f"{self._order}f8", number * self._width, self.at)
        self.at += values.nbytes
        return values.reshape(number, self._width)[:, :2].astype(float)

    def straight_curve(self) -> FloatArray:
        """Read a ring of one or more straight lines as points × (x, y). Raise for a real curve."""
        kind = self.next_kind()
        if kind == _LINE:
            return self.points()
        pieces = [np.zeros((0, 2))]
        for _ in range(self.size()):
            if kind != _COMPOUND_CURVE or self.next_kind() != _LINE:
                raise CubeError(_HAS_CURVES)
            pieces.append(self.points())
        return np.concatenate(pieces)
