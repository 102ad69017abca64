"""The decoding of a cell's code into its grid and its place."""

import math
import re
import warnings
from collections.abc import Mapping, Sequence

from cubeci_core.cube.grids import (
    Cell,
    DegreeCell,
    EeaCell,
    HexagonCell,
    QuarterDegreeCell,
    eea_unit,
)
from cubeci_core.cube.mgrs_cells import MgrsCell, MgrsZone

_BANDS = "CDEFGHJKLMNPQRSTUVWX"  # Of MGRS, from 80° south.


def _decode_eea(code: str) -> Cell | None:
    """Decode an upper-case EEA code, either short as 10KME420N300 or in INSPIRE's long form.

    Give None for any other text, or for a cell that is not on the earth.
    """
    if match := re.fullmatch(r"([1-9]\d{0,3})(K?)ME(-?\d{1,8})N(-?\d{1,8})", code):
        metres = int(match[1]) * (1000 if match[2] else 1)
        east, north = (int(digits) * eea_unit(metres) for digits in match.group(3, 4))
    elif match := re.fullmatch(r"CRS3035RES([1-9]\d{0,6})MN(-?\d{1,8})E(-?\d{1,8})", code):
        metres, north, east = map(int, match.groups())
    else:
        return None
    # The projection covers a disc around its origin, of about twice the Earth's radius.
    on_earth = math.hypot(east - 4_321_000, north - 3_210_000) + 2 * metres < 12_000_000
    return EeaCell(metres, east, north) if on_earth else None


def _decode_quarter_degree(code: str) -> Cell | None:
    """Decode a quarter-degree code such as E010N52AB, or give None if the text is not one."""
    match = re.fullmatch(r"([EW](\d{3})[NS](\d\d))([A-D]{0,12})", code)
    if match and int(match[2]) < 180 and int(match[3]) < 90:
        return QuarterDegreeCell(match[1], match[4])
    return None


def _decode_mgrs(code: str) -> Cell | None:
    """Decode an MGRS code such as 32UNG12 into its UTM square, or give None if it is not one."""
    match = re.fullmatch(r"(\d\d?[C-X][A-Z]{2})((?:\d\d){0,5})", code)
    if not match:
        return None
    from mgrs import MGRS
    from mgrs.core import MGRSError

    square = match[1].zfill(5)
    half = len(match[2]) // 2
    # Given a short code, some versions of mgrs answer with its centre. So ask for its first metre.
    corner = square + match[2][:half].ljust(5, "0") + match[2][half:].ljust(5, "0")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # The corner may lie in the band below.
            zone, hemisphere, east, north = MGRS().MGRSToUTM(corner)
    except MGRSError:
        return None
    epsg = zone + (32600 if hemisphere == "N" else 32700)
    return MgrsCell(square, match[2], epsg, math.floor(east), math.floor(north))


def _decode_hexagon(code: str) -> Cell | None:
    """Decode GBIF's ISEA3H number into a resolution and a centre, or give None if it is not one."""
    if not re.fullmatch(r"-?\d{18,19}", code):
        return None
    head, rest = divmod(abs(int(code)), 10**17)
    quadrant, resolution = divmod(head - 1, 22)
    latitude, longitude = (part / 1e6 for part in divmod(rest, 10**9))
    if not 0 <= quadrant <= 3 or latitude > 90 or longitude > 180:
        return None
    south = quadrant % 2
    west = quadrant // 2
    return HexagonCell(resolution + 1, longitude * (1 - 2 * west), latitude * (1 - 2 * south))


def _decode_degrees(code: str) -> Cell | None:
    """Decode a degree-minute-second code (CRS4326RES…LON…LAT…), or give None if it is not one."""
    angle = r"(-?)(\d{1,3})-(\d\d?)-(\d\d?)"
    match = re.fullmatch(f"CRS4326RES{angle}LON{angle}LAT{angle}", code)
    if not match:
        return None
    parts = (match.groups()[start : start + 4] for start in (0, 4, 8))
    side, west, south = (
        (-1 if sign else 1) * (3600 * int(degrees) + 60 * int(minutes) + int(seconds))
        for sign, degrees, minutes, seconds in parts
    )
    is_on_earth = side > 0 and abs(west) <= 180 * 3600 and -90 * 3600 <= south <= 90 * 3600 - side
    return DegreeCell(side, west, south) if is_on_earth else None


def _decode_mgrs_zone(code: str) -> Cell | None:
    """Decode an MGRS grid zone such as 32U, or give None if the text is not one."""
    match = re.fullmatch(rf"(\d\d?)([{_BANDS}])", code)
    if not match or not 1 <= int(match[1]) <= 60:
        return None
    return MgrsZone(int(match[1]), 8 * _BANDS.index(match[2]) - 80)


def decode_cells(codes: Sequence[str], column: str = "") -> dict[str, Cell]:
    """Map each code that belongs to a known grid to its cell, and leave the others out.

    A plot can be called 12C too, so that is a zone only in a `column` that is named for MGRS.
    """
    grids = [_decode_eea, _decode_quarter_degree, _decode_mgrs, _decode_hexagon, _decode_degrees]
    if "mgrs" in column.lower():
        grids.append(_decode_mgrs_zone)
    cells = {}
    for code in codes:
        spelled = str(code).upper().replace(" ", "")
        for decode in grids if spelled.isascii() else ():
            if cell := decode(spelled):
                cells[code] = cell
                break
    return cells


def one_code_each(cells: Mapping[str, Cell]) -> dict[str, str]:
    """Map each code to the first code, in sorted order, that names the same cell."""
    first: dict[Cell, str] = {}
    return {code: first.setdefault(cells[code], code) for code in sorted(cells)}


def same_squares(parents: Mapping[str, str]) -> dict[str, str]:
    """Rewrite a mapping from codes to parents' codes so that each parent has a single code.

    An MGRS square that crosses a latitude band has two, and the first in sorted order is kept.
    """
    names = one_code_each(decode_cells(sorted(set(parents.values()))))
    return {code: names.get(parent, parent) for code, parent in parents.items()}
