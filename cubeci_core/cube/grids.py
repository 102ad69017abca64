"""A grid cell knows its size, outline and area, and the coarser cells that hold it."""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Protocol

import numpy as np

from cubeci_core.cube.rings import clip, ring_area, stacked
from cubeci_core.support.arrays import FloatArray

METRES_PER_DEGREE = 111_320
_EARTH_KM2 = 510_065_622
_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], dtype=np.float64)


class Cell(Protocol):
    @property
    def grid(self) -> str: ...

    @property
    def metres(self) -> float:
        """Give the length of a side."""

    def outline(self) -> FloatArray:
        """Give a closed anticlockwise ring of (longitude, latitude), or one point for a centre."""

    def area_km2(self) -> float: ...

    def parents(self) -> dict[str, str]:
        """Give the code of each coarser cell that holds this one, by the name of its size."""

    def parent(self, size: float, /) -> str | None:
        """Give the code of the cell of this size, in its grid's unit, that holds it; or None."""

    @property
    def size_name(self) -> str: ...


@cache
def transformer(source: int, target: int) -> Any:
    """Make a transformer between two coordinate systems, which takes longitude first."""
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)


def _projected_square(epsg: int, east: float, north: float, side: float) -> FloatArray:
    """Give a projected square's outline, as (longitude, latitude)."""
    corners = _SQUARE * side + (east, north)
    return np.column_stack(transformer(epsg, 4326).transform(corners[:, 0], corners[:, 1]))


def _area_on_earth(ring: FloatArray) -> float:
    """Compute the square kilometres within a ring of (longitude, latitude)."""
    from pyproj import Geod

    return abs(Geod(ellps="WGS84").polygon_area_perimeter(ring[:, 0], ring[:, 1])[0]) / 1e6


def length_name(metres: float) -> str:
    return f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"


@cache
def eea_unit(metres: int) -> int:
    """Give the metres that one step of an EEA code's easting and northing stands for."""
    return int(10 ** (len(str(metres)) - len(str(metres).rstrip("0"))))


@dataclass(frozen=True, slots=True)
class EeaCell:
    metres: int
    east: int
    north: int
    grid = "EEA"

    @property
    def size_name(self) -> str:
        return length_name(self.metres)

    @property
    def code(self) -> str:
        unit = eea_unit(self.metres)
        return f"{self.size_name.replace(' ', '')}E{self.east // unit}N{self.north // unit}"

    def outline(self) -> FloatArray:
        return _projected_square(3035, self.east, self.north, self.metres)

    def area_km2(self) -> float:
        return (self.metres / 1000) ** 2

    def parents(self) -> dict[str, str]:
        """Give the code of each coarser cell that holds this one, by the name of its size."""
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
    square: str
    letters: str
    grid = "quarter-degree"

    @property
    def degrees(self) -> float:
        return 0.5 ** len(self.letters)

    @property
    def metres(self) -> float:
        return self.degrees * METRES_PER_DEGREE

    @property
    def size_name(self) -> str:
        return f"{self.degrees:g}°"

    def outline(self) -> FloatArray:
        east = int(self.square[1:4])
        north = int(self.square[5:7])
        west: float = east if self.square[0] == "E" else -east - 1
        south: float = north if self.square[4] == "N" else -north - 1
        for depth, letter in enumerate(self.letters, start=1):
            west += 0.5**depth * (letter in "BD")
            south += 0.5**depth * (letter in "AB")
        return np.asarray(_SQUARE * self.degrees + (west, south))

    def area_km2(self) -> float:
        return _area_on_earth(self.outline())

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
        return self.side / 3600 * METRES_PER_DEGREE

    @property
    def size_name(self) -> str:
        return f"{self.side / 3600:g}°"

    def outline(self) -> FloatArray:
        return np.asarray((_SQUARE * self.side + (self.west, self.south)) / 3600)

    def area_km2(self) -> float:
        return _area_on_earth(self.outline())

    def parents(self) -> dict[str, str]:
        """Give the code of each coarser cell that holds this one, by the name of its size."""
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
class MgrsZone:
    """A grid zone of MGRS, such as 32U: six degrees of longitude by eight of latitude."""

    zone: int
    south: int
    grid = "MGRS"
    size_name = "grid zone"
    metres = 8.0 * METRES_PER_DEGREE

    def outline(self) -> FloatArray:
        west, east = _zone_edges(self.zone, self.south)
        height = 12 if self.south == 72 else 8
        return np.asarray(_SQUARE * (east - west, height) + (west, self.south))

    def area_km2(self) -> float:
        return _area_on_earth(self.outline())

    def parents(self) -> dict[str, str]:
        return {}

    def parent(self, size: float) -> str | None:
        """Give None, since this grid has no coarser cells."""
        return None


@dataclass(frozen=True, slots=True)
class MgrsCell:
    square: str = field(compare=False)  # One square has two names where it crosses a band.
    digits: str
    epsg: int
    east: float
    north: float
    grid = "MGRS"

    @property
    def metres(self) -> float:
        return float(10 ** (5 - len(self.digits) // 2))

    @property
    def size_name(self) -> str:
        return length_name(self.metres)

    def outline(self) -> FloatArray:
        """Give the square, cut off where its UTM zone ends, so that neighbours do not overlap."""
        ring = _projected_square(self.epsg, self.east, self.north, self.metres)
        zone = int(self.square[:2])
        middle = 6 * zone - 183
        ring[:, 0] = (ring[:, 0] - middle + 180) % 360 - 180 + middle
        south = ring[:, 1].min()
        north = ring[:, 1].max()
        # Off Norway the zones' edges jump at these latitudes.
        jump = next((latitude for latitude in (56, 64, 72) if south < latitude < north), None)
        pieces = [(ring, south)]
        if jump and _zone_edges(zone, south) != _zone_edges(zone, north):
            pieces = [(clip(ring, 1, jump, -1), south), (clip(ring, 1, jump, 1), north)]
        cut = []
        for piece, latitude in pieces:
            west, east = _zone_edges(zone, latitude)
            if len(inside := clip(clip(piece, 0, west, 1), 0, east, -1)) > 3:
                cut.append(inside)
        return stacked(*cut) if len(cut) == 2 else cut[0] if cut else ring

    def area_km2(self) -> float:
        whole = _projected_square(self.epsg, self.east, self.north, self.metres)
        whole[:, 0] = np.unwrap(whole[:, 0], period=360)
        share = ring_area(self.outline()) / ring_area(whole)
        return (self.metres / 1000) ** 2 * round(share, 6)

    def parents(self) -> dict[str, str]:
        """Give the code of each coarser cell that holds this one, by the name of its size."""
        sizes = [m for m in (1_000, 10_000, 100_000) if m > self.metres]
        return {length_name(metres): str(self.parent(metres)) for metres in sizes}

    def parent(self, metres: float) -> str | None:
        """Give the code of the cell of this size around this one, or None if there is none."""
        half = len(self.digits) // 2
        kept = 5 - round(math.log10(metres))
        return (
            None
            if not 0 <= kept <= half or metres != 10 ** (5 - kept)
            else self.square + self.digits[:kept] + self.digits[half : half + kept]
        )


def _zone_edges(zone: int, latitude: float) -> tuple[float, float]:
    """Give the western and eastern longitude of a UTM zone at a latitude."""
    irregular = {}
    if 56 <= latitude < 64:
        irregular = {31: (0, 3), 32: (3, 12)}
    elif latitude >= 72:
        irregular = {31: (0, 9), 33: (9, 21), 35: (21, 33), 37: (33, 42)}
    return irregular.get(zone, (6 * zone - 186, 6 * zone - 180))


@dataclass(frozen=True, slots=True)
class HexagonCell:
    resolution: int
    longitude: float
    latitude: float
    grid = "ISEA3H"

    @property
    def metres(self) -> float:
        return 1000 * math.sqrt(self.area_km2())

    @property
    def size_name(self) -> str:
        return f"resolution {self.resolution}"

    def outline(self) -> FloatArray:
        """Give just the centre, since the hexagon's corners are not worked out."""
        return np.array([[self.longitude, self.latitude]])

    def area_km2(self) -> float:
        return _EARTH_KM2 / (10 * 3.0**self.resolution)

    def parents(self) -> dict[str, str]:
        return {}

    def parent(self, size: float) -> str | None:
        """Give None, since this grid has no coarser cells."""
        return None
