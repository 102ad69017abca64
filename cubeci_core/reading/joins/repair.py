"""The repair of invalid outlines, unless that would take too long."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cubeci_core.support.arrays import Array, IntArray
from cubeci_core.support.errors import CubeError, shortened

MOST_CROSSINGS = 500  # In all of a file's rings. The time of a repair grows with their square.
_SLIPS = 4  # So many in one polygon are usual in drawing by hand, and cost nothing.
_MOST_OVERLAPS = 20_000  # Crossings between polygons, which are far quicker to merge.
_PAIRS_AT_ONCE = 2_000_000
_NEIGHBOURS = 50  # Edges whose boxes meet one edge's, far more than a real outline has.


def polygons_in(shapes: Any) -> Array:
    """List the polygons in any shapes, without their points and lines."""
    import shapely

    parts = shapely.get_parts(shapes)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    return np.asarray(parts[is_polygon & ~shapely.is_empty(parts)])


def repaired(shapes: Array, names: Sequence[str]) -> Array:
    """Give a copy of the shapes with each made valid. Where parts overlap, they are united.

    Raise, with the outline's name from `names`, if edges cross too often to repair in good time.
    """
    import shapely

    shapes = shapes.copy()
    crossings_left = MOST_CROSSINGS
    overlaps_left = _MOST_OVERLAPS
    is_collection = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for number in np.flatnonzero(is_collection | ~shapely.is_valid(shapes)).tolist():
        parts = polygons_in(shapes[number])
        for place in np.flatnonzero(~shapely.is_valid(parts)):
            edges = _edges(parts[place])
            # Each edge also meets the next one.
            meetings = _count_pairs(edges, shapely.intersects, len(edges) + 2 * MOST_CROSSINGS)
            crossings_left -= max(0, meetings - len(edges) - _SLIPS)
            if crossings_left < 0:
                raise _tangled(names[number])
            parts[place] = shapely.make_valid(parts[place])
        parts = polygons_in(parts)
        if len(parts) > 1:
            overlaps_left -= _count_pairs(_edges(parts), shapely.crosses, overlaps_left)
            if overlaps_left < 0:
                raise _tangled(names[number])
        shapes[number] = shapely.union_all(parts)
    return shapes


def _tangled(name: str) -> CubeError:
    """Make the error for an outline that crosses itself too often."""
    return CubeError(
        f"The outline '{shortened(name)}' crosses itself too often to be repaired. Check the order"
        " of its points, or mend it with Fix Geometries in QGIS."
    )


def _edges(polygons: Any) -> Array:
    """Give each edge of the polygons as a line of two points."""
    import shapely

    points, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
    is_edge = (ring[:-1] == ring[1:]) & (points[:-1] != points[1:]).any(axis=1)
    return np.asarray(shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)[is_edge]))


def _count_pairs(edges: Array, test: Any, most: int) -> int:
    """Count the pairs of edges with meeting boxes that pass a shapely test, such as `crosses`.

    Stop and give `most + 1` once there are more than `most`, or the search takes too long.
    """
    import shapely

    tree = shapely.STRtree(edges)
    pairs = 0
    tests_left = _NEIGHBOURS * len(edges) + 10 * _MOST_OVERLAPS
    step = max(8, _PAIRS_AT_ONCE // max(len(edges), 1) // 10)
    for start in range(0, len(edges), step):
        one, other = tree.query(edges[start : start + step])
        later = other > one + start
        pairs += int(test(edges[one[later] + start], edges[other[later]]).sum())
        tests_left -= int(later.sum())
        if pairs > most or tests_left < 0:
            return most + 1
    return pairs


@dataclass(frozen=True, eq=False)
class Regions(Mapping[str, Any]):
    """The shapes under one property's values, each merged only when a map asks for it."""

    shapes: Array
    members: Mapping[str, IntArray]

    def __getitem__(self, value: str) -> Any:
        """Unite the shapes that have this value, or just collect them if too many edges cross."""
        import shapely

        shapes = self.shapes[self.members[value]]
        if len(shapes) == 1:
            return shapes[0]
        parts = polygons_in(shapes)
        if _count_pairs(_edges(parts), shapely.crosses, _MOST_OVERLAPS) > _MOST_OVERLAPS:
            return shapely.MultiPolygon(list(parts))  # It is drawn with its inner borders.
        return shapely.union_all(parts)

    def __iter__(self) -> Iterator[str]:
        """Iterate over the property's values."""
        return iter(self.members)

    def __len__(self) -> int:
        """Count the property's values."""
        return len(self.members)
