"""The turning of outlines in any projection into degrees of longitude and latitude."""

import re
from typing import Any

import numpy as np

from cubeci_core.reading.joins.repair import polygons_in
from cubeci_core.support.arrays import Array, FloatArray
from cubeci_core.support.errors import CubeError

_WGS84 = 4326
_MOST_CHARACTERS = 10_000
_LONGEST_EDGE = 2000  # In the projection's own unit.
_MOST_ADDED_POINTS = 50_000
_OWN_CODE = re.compile(r'(?:AUTHORITY|ID)\["EPSG",\s*"?(\d{4,6})"?\]\s*\]$')
# Well-known text can also name files of grids, or hold a PROJ string that does. These cannot.
_PLAIN_KEYWORDS = {
    *("PROJCS", "GEOGCS", "DATUM", "SPHEROID", "PRIMEM", "UNIT", "PROJECTION", "PARAMETER"),
    *("AXIS", "AUTHORITY", "TOWGS84", "COMPD_CS", "VERT_CS", "VERT_DATUM", "VERTCS", "VDATUM"),
}
_PROJ_STRING = re.compile(r'(?i)=|"PROJ[\s4-]')
_SAVE_IN_DEGREES = "save it with the CRS EPSG:4326, as QGIS does under Export, Save Features As."


def in_degrees(shapes: Array, projection: int | str | None) -> Array:
    """Project shapes into degrees of WGS 84, or return them as they are if they are so already.

    `projection` is their EPSG code or well-known text. Longitudes may pass 180. Raise if it is
    unknown, or does not fit the coordinates.
    """
    import pyproj
    import shapely

    look_like_degrees = _are_degrees(shapes)
    system = None if projection == _WGS84 else _coordinate_system(projection)
    # A file that was converted may still name the projection that it had.
    if look_like_degrees and (system is None or system.is_projected):
        return shapes
    if system is None:
        raise CubeError(
            "Its coordinates are not degrees of longitude and latitude, and it names no projection"
            f" that CubeCI knows. Zip a shapefile with its .prj file, or {_SAVE_IN_DEGREES}"
        )
    misfit = CubeError(
        f"Its coordinates do not fit the projection that it names. Set the right one, and"
        f" {_SAVE_IN_DEGREES}"
    )
    try:
        transformer = pyproj.Transformer.from_crs(system, _WGS84, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise misfit from error

    def project(points: FloatArray) -> FloatArray:
        """Transform points × (x, y) into points × (longitude, latitude)."""
        return np.column_stack(transformer.transform(*points.T))

    if not np.isfinite(project(shapely.get_coordinates(shapes))).all():
        raise misfit
    if system.is_projected:  # An edge that is straight there is curved in degrees.
        longest = max(_LONGEST_EDGE, shapely.length(shapes).sum() / _MOST_ADDED_POINTS)
        shapes = shapely.segmentize(shapes, longest)
    projected = shapely.transform(shapes, project)
    if not _are_degrees(projected):
        raise misfit
    west, _, east, _ = shapely.bounds(projected).T
    for number in np.flatnonzero(east - west > 180) if system.is_projected else ():
        projected[number] = _whole_across_180(projected[number])
    return projected


def _are_degrees(shapes: Array) -> bool:
    """Say whether all coordinates lie within ±360 in x and ±90 in y."""
    import shapely

    return bool((np.abs(shapely.get_coordinates(shapes)) <= (360, 90)).all())


def _coordinate_system(projection: int | str | None) -> Any:
    """Give pyproj's CRS for an EPSG code or plain well-known text, or None if there is none."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    if isinstance(projection, str) and (code := _OWN_CODE.search(projection)):
        projection = int(code[1])
    try:
        if isinstance(projection, int):
            system = CRS.from_epsg(projection)
        elif projection and _is_plain(projection):
            system = CRS.from_wkt(projection)
        else:
            return None
    except CRSError:
        return None
    return system if system.is_projected or system.is_geographic else None


def _is_plain(description: str) -> bool:
    """Say whether well-known text only describes a projection, and points to nothing else."""
    if len(description) > _MOST_CHARACTERS or _PROJ_STRING.search(description):
        return False
    unquoted = re.sub(r'"[^"]*"', "", description)
    keywords = {word.upper() for word in re.findall(r"(\w+)\s*[\[(]", unquoted)}
    # PROJ also takes curly quotes for quotes, and would then see other keywords than these.
    return unquoted.isascii() and "\u201d" not in description and keywords <= _PLAIN_KEYWORDS


def _whole_across_180(shape: Any) -> Any:
    """Give a shape longitudes from 0 to 360, if that makes it one piece across 180°."""
    import shapely

    longitudes = shapely.get_coordinates(shape)[:, 0]
    if np.ptp(longitudes % 360) > 180:
        return shape
    return shapely.transform(shape, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))


def cut_at_180(shapes: Array) -> Array:
    """Cut shapes at ±180°, and move the parts beyond to the other side of the world."""
    import shapely
    from shapely.affinity import translate

    shapes = shapes.copy()
    west, _, east, _ = shapely.bounds(shapes).T
    for number in np.flatnonzero((west < -180) | (east > 180)):
        pieces = [
            translate(shapes[number] & shapely.box(turn - 180, -90, turn + 180, 90), -turn)
            for turn in (-360, 0, 360)
        ]
        shapes[number] = shapely.union_all(polygons_in(pieces))
    return shapes
