"""The zones and squares of the MGRS grid, whose outlines are cut where a UTM zone ends."""

import math
from dataclasses import dataclass, field

import numpy as np

from cubeci_core.cube.grids import (
    METRES_PER_DEGREE,
    UNIT_SQUARE,
    area_on_earth,
    length_name,
    projected_square,
)
from cubeci_core.support.arrays import FloatArray


@dataclass(frozen=True, slots=True)
class MgrsZone:
    """A grid zone of MGRS, such as 32U: six degrees of longitude by eight of latitude."""

    zone: int
    south: int
    grid = "MGRS"
    size_name = "grid zone"
    metres = 8.0 * METRES_PER_DEGREE

    def outline(self) -> FloatArray:
        """Give the zone as a closed ring of (longitude, latitude)."""
        west, east = _zone_edges(self.zone, self.south)
        height = 12 if self.south == 72 else 8
        return np.asarray(UNIT_SQUARE * (east - west, height) + (west, self.south))

    def area_km2(self) -> float:
        return area_on_earth(self.outline())

    def parents(self) -> dict[str, str]:
        """Give no cells, since a zone is the coarsest."""
        return {}

    def parent(self, size: float) -> str | None:
        """Give None, since a zone is the coarsest cell."""
        return None


@dataclass(frozen=True, slots=True)
class MgrsCell:
    """An MGRS square of 100 km or less. Its south-west corner is in metres of its UTM zone."""

    square: str = field(compare=False)  # One square has two names where it crosses a band.
    digits: str
    epsg: int
    east: float
    north: float
    grid = "MGRS"

    @property
    def metres(self) -> float:
        """The side in metres: 100 km, divided by ten for each pair of digits."""
        return float(10 ** (5 - len(self.digits) // 2))

    @property
    def size_name(self) -> str:
        """The side for a reader, such as "10 km"."""
        return length_name(self.metres)

    def outline(self) -> FloatArray:
        """Give the square as a closed ring of (longitude, latitude), cut where its UTM zone ends.

        So the squares of neighbouring zones do not overlap.
        """
        ring = projected_square(self.epsg, self.east, self.north, self.metres)
        zone = int(self.square[:2])
        middle = 6 * zone - 183
        ring[:, 0] = (ring[:, 0] - middle + 180) % 360 - 180 + middle
        south = ring[:, 1].min()
        north = ring[:, 1].max()
        # Off Norway the zones' edges jump at these latitudes.
        jump = next((latitude for latitude in (56, 64, 72) if south < latitude < north), None)
        pieces = [(ring, south)]
        if jump and _zone_edges(zone, south) != _zone_edges(zone, north):
            pieces = [(_clip(ring, 1, jump, -1), south), (_clip(ring, 1, jump, 1), north)]
        cut = []
        for piece, latitude in pieces:
            west, east = _zone_edges(zone, latitude)
            if len(inside := _clip(_clip(piece, 0, west, 1), 0, east, -1)) > 3:
                cut.append(inside)
        return _stacked(*cut) if len(cut) == 2 else cut[0] if cut else ring

    def area_km2(self) -> float:
        """Give the area of the part of the square that lies within its UTM zone."""
        whole = projected_square(self.epsg, self.east, self.north, self.metres)
        whole[:, 0] = np.unwrap(whole[:, 0], period=360)
        share = _ring_area(self.outline()) / _ring_area(whole)
        return (self.metres / 1000) ** 2 * round(share, 6)

    def parents(self) -> dict[str, str]:
        """Give the codes of the coarser 1, 10 and 100 km cells that hold this one, by size."""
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


def _clip(ring: FloatArray, axis: int, edge: float, side: int) -> FloatArray:
    """Keep the part of a closed convex ring where a coordinate is beyond `edge`.

    `axis` is 0 for longitude and 1 for latitude. `side` is 1 to keep the larger values, and −1 the
    smaller. The result is closed too, or empty.
    """
    inside = side * (ring[:, axis] - edge)
    if (inside >= 0).all():
        return ring
    points = []
    for i in range(len(ring) - 1):
        if inside[i] >= 0:
            points.append(ring[i])
        if inside[i] * inside[i + 1] < 0:
            points.append(
                ring[i] + (ring[i + 1] - ring[i]) * inside[i] / (inside[i] - inside[i + 1])
            )
    return np.array([*points, *points[:1]]).reshape(-1, 2)


def _stacked(lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Merge two closed anticlockwise rings that meet along a parallel into one ring."""
    parts = []
    for ring, side in ((lower[:-1], 1), (upper[:-1], -1)):
        shared = np.isclose(ring[:, 1], lower[:, 1].max(), rtol=0, atol=1e-9)
        start = np.argmin(np.where(shared, side * ring[:, 0], np.inf))
        parts.append(np.roll(ring, -start, axis=0))
    return np.concatenate([*parts, parts[0][:1]])


def _ring_area(ring: FloatArray) -> float:
    """Give a closed ring's area on the plane, positive if it runs anticlockwise."""
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
