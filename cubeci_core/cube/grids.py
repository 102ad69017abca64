"""The cells of the grids, with their size, outline and area, and the cells that hold them.

Those of MGRS are in `mgrs_cells.py`.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import numpy as np

from cubeci_core.support.arrays import FloatArray

METRES_PER_DEGREE = 111_320
_EARTH_KM2 = 510_065_622
UNIT_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], dtype=np.float64)


class Cell(Protocol):
    """What a cell of any grid can tell of itself."""

    @property
    def grid(self) -> str:
        """The name of the cell's grid, such as "EEA"."""

    @property
    def metres(self) -> float:
        """The length of a side in metres, which is approximate on a grid of degrees."""

    def outline(self) -> FloatArray:
        """Give a closed anticlockwise ring of (longitude, latitude), or one point for a centre."""

    def area_km2(self) -> float:
        """Give the cell's area in square kilometres."""

    def parents(self) -> dict[str, str]:
        """Give the code of each coarser cell that holds this one, by the name of its size."""

    def parent(self, size: float, /) -> str | None:
        """Give the code of the cell of this size that holds this one, or None if there is none.

        The size is in the grid's own unit: metres or degrees.
        """

    @property
    def size_name(self) -> str:
        """The cell's size for a reader, such as "10 km"."""


@cache
def transformer(source: int, target: int) -> Any:
    """Give a cached pyproj transformer between two EPSG codes, which takes longitude first."""
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)


def projected_square(epsg: int, east: float, north: float, side: float) -> FloatArray:
    """Give a square's closed ring of (longitude, latitude), from its south-west corner."""
    corners = UNIT_SQUARE * side + (east, north)
    return np.column_stack(transformer(epsg, 4326).transform(corners[:, 0], corners[:, 1]))


def area_on_earth(ring: FloatArray) -> float:
    """Compute the square kilometres within a ring of (longitude, latitude)."""
    from pyproj import Geod

    return abs(Geod(ellps="WGS84").polygon_area_perimeter(ring[:, 0], ring[:, 1])[0]) / 1e6


def length_name(metres: float) -> str:
    """Write a length as "250 m", or from 1,000 metres as "10 km"."""
    return f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"


@cache
def eea_unit(metres: int) -> int:
    """Give the metres that one step of an EEA code's easting and northing stands for.

    That is the largest power of ten that divides the cell's side.
    """
    return int(10 ** (len(str(metres)) - len(str(metres).rstrip("0"))))


@dataclass(frozen=True, slots=True)
class EeaCell:
    """A cell of the EEA grid. Its side and south-west corner are in metres of EPSG:3035."""

    metres: int
    east: int
    north: int
    grid = "EEA"

    @property
    def size_name(self) -> str:
        """The side for a reader, such as "10 km"."""
        return length_name(self.metres)

    @property
    def code(self) -> str:
        """The cell's code, such as 10kmE420N300."""
        unit = eea_unit(self.metres)
        return f"{self.size_name.replace(' ', '')}E{self.east // unit}N{self.north // unit}"

    def outline(self) -> FloatArray:
        """Give the square as a closed ring of (longitude, latitude)."""
        return projected_square(3035, self.east, self.north, self.metres)

    def area_km2(self) -> float:
        return (self.metres / 1000) ** 2

    def parents(self) -> dict[str, str]:
        """Give the codes of the coarser 1, 10, 50 and 100 km cells that hold this one, by size."""
        codes = {m: self.parent(m) for m in (1_000, 10_000, 50_000, 100_000) if m > self.metres}
        return {length_name(metres): code for metres, code in codes.items() if code}

    def parent(self, metres: float) -> str | None:
        """Give the code of the cell of this size around this one, or None if there is none."""
        side = int(metres)
        return (
            None
            if side % self.metres
            else EeaCell(side, self.east // side * side, self.north // side * side).code
        )


@dataclass(frozen=True, slots=True)
class QuarterDegreeCell:
    """A one-degree square such as E010N52, quartered once for each of its letters A to D."""

    square: str
    letters: str
    grid = "quarter-degree"

    @property
    def degrees(self) -> float:
        """The side in degrees: 1, halved for each letter."""
        return 0.5 ** len(self.letters)

    @property
    def metres(self) -> float:
        """The approximate side from south to north, in metres."""
        return self.degrees * METRES_PER_DEGREE

    @property
    def size_name(self) -> str:
        """The side for a reader, such as "0.25°"."""
        return f"{self.degrees:g}°"

    def outline(self) -> FloatArray:
        """Give the square as a closed ring of (longitude, latitude)."""
        east = int(self.square[1:4])
        north = int(self.square[5:7])
        west: float = east if self.square[0] == "E" else -east - 1
        south: float = north if self.square[4] == "N" else -north - 1
        for depth, letter in enumerate(self.letters, start=1):
            west += 0.5**depth * (letter in "BD")
            south += 0.5**depth * (letter in "AB")
        return np.asarray(UNIT_SQUARE * self.degrees + (west, south))

    def area_km2(self) -> float:
        return area_on_earth(self.outline())

    def parents(self) -> dict[str, str]:
        """Give the code of each coarser cell that holds this one, by the name of its size."""
        depths = reversed(range(len(self.letters)))
        return {f"{0.5**depth:g}°": self.square + self.letters[:depth] for depth in depths}

    def parent(self, degrees: float) -> str | None:
        """Give the code of the cell of this size around this one, or None if there is none."""
        return (
            None
            if degrees < self.degrees
            else self.square + self.letters[: round(-math.log2(degrees))]
        )


@dataclass(frozen=True, slots=True)
class DegreeCell:
    """A cell of the degree-minute-second grid. Its side and corner are in seconds of arc."""

    side: int
    west: int
    south: int
    grid = "degree-minute-second"

    @property
    def metres(self) -> float:
        """The approximate side from south to north, in metres."""
        return self.side / 3600 * METRES_PER_DEGREE

    @property
    def size_name(self) -> str:
        """The side for a reader, such as "0.25°"."""
        return f"{self.side / 3600:g}°"

    def outline(self) -> FloatArray:
        """Give the square as a closed ring of (longitude, latitude)."""
        return np.asarray((UNIT_SQUARE * self.side + (self.west, self.south)) / 3600)

    def area_km2(self) -> float:
        return area_on_earth(self.outline())

    def parents(self) -> dict[str, str]:
        """Give the codes of the coarser 0.25°, 0.5° and 1° cells that hold this one, by size."""
        sizes = (size for size in (0.25, 0.5, 1) if 3600 * size > self.side)
        return {f"{size:g}°": code for size in sizes if (code := self.parent(size))}

    def parent(self, degrees: float) -> str | None:
        """Give the code of the cell of this size around this one, or None if there is none."""
        side = round(3600 * degrees)
        if not side or side % self.side:
            return None
        parts = side, self.west // side * side, self.south // side * side
        return "CRS4326RES{}LON{}LAT{}".format(*map(_as_degrees, parts))


def _as_degrees(seconds: int) -> str:
    """Write seconds of arc as degrees-minutes-seconds."""
    size = abs(seconds)
    return f"{'-' if seconds < 0 else ''}{size // 3600}-{size // 60 % 60}-{size % 60}"


@dataclass(frozen=True, slots=True)
class HexagonCell:
    """A hexagon of the ISEA3H grid, known by its resolution and its centre."""

    resolution: int
    longitude: float
    latitude: float
    grid = "ISEA3H"

    @property
    def metres(self) -> float:
        """The side of a square of the same area, in metres."""
        return 1000 * math.sqrt(self.area_km2())

    @property
    def size_name(self) -> str:
        """The size for a reader, such as "resolution 6"."""
        return f"resolution {self.resolution}"

    def outline(self) -> FloatArray:
        """Give just the centre, since the hexagon's corners are not worked out."""
        return np.array([[self.longitude, self.latitude]])

    def area_km2(self) -> float:
        """Give the earth's area divided by the number of hexagons at this resolution."""
        return _EARTH_KM2 / (10 * 3.0**self.resolution)

    def parents(self) -> dict[str, str]:
        """Give no cells, since hexagons do not nest."""
        return {}

    def parent(self, size: float) -> str | None:
        """Give None, since hexagons do not nest."""
        return None
