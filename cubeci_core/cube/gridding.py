"""The code of the grid cell that holds each pair of coordinates."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from cubeci_core.cube.grids import eea_unit, length_name, transformer
from cubeci_core.support.arrays import Array, FloatArray, IntArray, distinct, positions_by
from cubeci_core.support.errors import CubeError, shortened

GRID_NAMES = {"eea": "EEA", "mgrs": "MGRS", "eqdgc": "quarter-degree"}
_EEA_EXTENT = 10_000_000  # Metres east and north.
_MGRS_BANDS = np.array(list("CDEFGHJKLMNPQRSTUVWXX"))
_MGRS_COLUMNS = np.array(list("ABCDEFGHJKLMNPQRSTUVWXYZ"))
_MGRS_ROWS = _MGRS_COLUMNS[:20]


@dataclass(frozen=True)
class GridSize:
    """A grid and the size of its cells, such as eea-10km."""

    grid: str
    size: float  # In metres, or for the quarter-degree grid in degrees.

    @classmethod
    def parse(cls, text: str) -> "GridSize":
        """Read a name such as eea-10km, mgrs-1km or eqdgc-0.25. Raise if there is no such grid."""
        match = re.fullmatch(
            r"(eea|mgrs|eqdgc)-(\d{1,6}(?:\.\d+)?)(km|m)?", str(text).strip().lower()
        )
        if match and (match[1] == "eqdgc") != bool(match[3]):
            grid = match[1]
            size = float(match[2]) * (1000 if match[3] == "km" else 1)
            allowed = {
                "eea": size.is_integer() and (1 <= size < 1000 or (size % 1000 == 0 < size <= 1e6)),
                "mgrs": size in (10**power for power in range(6)),
                "eqdgc": size in (0.5**depth for depth in range(13)),
            }
            if allowed[grid]:
                return cls(grid, size)
        raise CubeError(
            f"There is no grid '{shortened(text)}'. Name one such as eea-10km, mgrs-1km (1 m to"
            " 100 km, in powers of ten) or eqdgc-0.25 (1°, halved as often as you like)."
        )

    def __str__(self) -> str:
        """Write the name that `parse` reads, such as eea-10km."""
        size = (
            f"{self.size:.12g}" if self.grid == "eqdgc" else length_name(self.size).replace(" ", "")
        )
        return f"{self.grid}-{size}"

    @property
    def title(self) -> str:
        """The name for a reader, such as "10 km EEA grid"."""
        size = f"{self.size:g}°" if self.grid == "eqdgc" else length_name(self.size)
        return f"{size} {GRID_NAMES[self.grid]} grid"

    def codes(self, longitude: FloatArray, latitude: FloatArray) -> pd.Series:
        """Give the code of the cell that holds each point.

        The code is missing for a point off the grid, and at 0°, 0°, which means no position.
        """
        usable = (
            (np.abs(longitude) <= 180)
            & (np.abs(latitude) <= 90)
            & ((longitude != 0) | (latitude != 0))
        )
        encode = {"eea": _eea, "mgrs": _mgrs, "eqdgc": _quarter_degree}[self.grid]
        cell = np.full(len(usable), -1)
        cell[usable], codes = encode(longitude[usable], latitude[usable], self.size)
        return pd.Series(pd.array(codes, dtype="str").take(cell, allow_fill=True))


def _projected(epsg: int, longitude: FloatArray, latitude: FloatArray) -> FloatArray:
    """Project degrees into a coordinate system, as (east, north) × points."""
    return np.array(transformer(4326, epsg).transform(longitude, latitude))


def _joined(*parts: str | Array) -> pa.Array:
    """Concatenate fixed texts and arrays, item by item, into an array of codes."""
    texts = (part if isinstance(part, str) else pa.array(part).cast(pa.string()) for part in parts)
    return compute.binary_join_element_wise(*texts, "")


def _padded(numbers: IntArray, width: int) -> Any:
    """Write numbers as texts with leading zeros up to `width`, or give "" if that is 0."""
    return compute.utf8_lpad(pa.array(numbers).cast(pa.string()), width, "0") if width else ""


def _eea(longitude: FloatArray, latitude: FloatArray, size: float) -> tuple[IntArray, pa.Array]:
    """Place points on the EEA grid of `size` metres.

    Return each point's cell number, with −1 off the grid, and the code of each numbered cell.
    """
    points = _projected(3035, longitude, latitude)
    metres = int(size)
    inside = ((points >= 0) & (points < _EEA_EXTENT)).all(axis=0)
    steps = (np.where(inside, points, 0) // metres).astype(np.int64)
    cell, example = distinct(steps, len(longitude))
    east, north = steps[:, example] * metres // eea_unit(metres)
    return np.where(inside, cell, -1), _joined(
        length_name(size).replace(" ", ""), "E", east, "N", north
    )


def _quarter_degree(
    longitude: FloatArray, latitude: FloatArray, size: float
) -> tuple[IntArray, pa.Array]:
    """Place points on the quarter-degree grid of `size` degrees.

    Return each point's cell number, and the code of each numbered cell. Steps count away from 0°,
    0°, as the squares' names do.
    """
    per_degree = round(1 / size)
    west = longitude < 0
    south = latitude < 0
    # As at GBIF, a point on an edge belongs to the square north or east of it.
    x, y = (
        np.where(degrees < 0, -1 - degrees // size, degrees // size)
        for degrees in (longitude, latitude)
    )
    x = np.minimum(x, 180 * per_degree - 1).astype(np.int64)
    y = np.minimum(y, 90 * per_degree - 1).astype(np.int64)
    cell, example = distinct([np.where(west, -1 - x, x), np.where(south, -1 - y, y)], len(x))
    x = x[example]
    y = y[example]
    west = west[example]
    south = south[example]
    letters = []
    for bit in reversed(range(per_degree.bit_length() - 1)):
        in_east = (x >> bit & 1) ^ west
        in_south = (y >> bit & 1) ^ ~south
        letters.append(np.array(list("ABCD"))[in_east + 2 * in_south])
    square = np.where(west, "W", "E"), _padded(x // per_degree, 3), np.where(south, "S", "N")
    return cell, _joined(*square, _padded(y // per_degree, 2), *letters)


def _mgrs(longitude: FloatArray, latitude: FloatArray, size: float) -> tuple[IntArray, pa.Array]:
    """Place points on the MGRS grid of `size` metres.

    Return each point's cell number, with −1 near the poles, and the code of each numbered cell. A
    square that has points in two latitude bands is one cell, named for the southern.
    """
    zone = _utm_zones(longitude, latitude)
    points = np.zeros((2, len(longitude)))
    epsg = zone + np.where(latitude < 0, 32700, 32600)
    inside = (latitude >= -80) & (latitude <= 84)
    epsg[~inside] = 0
    for some in positions_by(epsg.astype(np.uint16)):
        if epsg[some[0]]:
            points[:, some] = _projected(int(epsg[some[0]]), longitude[some], latitude[some])
    steps = (points // size).astype(np.int64)
    cell, example = distinct([epsg, *steps], len(zone))
    band = np.full(len(example), len(_MGRS_BANDS) - 1)
    np.minimum.at(band, cell, np.maximum((latitude + 80) // 8, 0).astype(np.int64))

    digits = 5 - round(math.log10(size))
    zone = zone[example]
    (column, row), (east, north) = np.divmod(steps[:, example], 10**digits)
    square = (
        _MGRS_COLUMNS[(zone - 1) % 3 * 8 + column - 1],
        _MGRS_ROWS[(row + 5 * (1 - zone % 2)) % 20],
    )
    codes = _joined(
        _padded(zone, 2), _MGRS_BANDS[band], *square, _padded(east, digits), _padded(north, digits)
    )
    return np.where(inside, cell, -1), codes


def _utm_zones(longitude: FloatArray, latitude: FloatArray) -> IntArray:
    """Give each point's UTM zone, from 1 to 60, with the exceptions of Norway and Svalbard."""
    zone = ((longitude + 180) // 6 % 60).astype(np.int64) + 1
    zone[(latitude >= 56) & (latitude < 64) & (longitude >= 3) & (longitude < 12)] = 32
    svalbard = (latitude >= 72) & (longitude >= 0) & (longitude < 42)
    zone[svalbard] = 31 + 2 * ((longitude[svalbard] + 3) // 12)
    return zone
