"""The coarser squares by which a grid's cells can be grouped, such as "50 km square"."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from cubeci_core.cube.cell_codes import decode_cells, same_squares
from cubeci_core.cube.grids import Cell
from cubeci_core.cube.model import Cube, find_column
from cubeci_core.cube.roles import CELL, match_name

_SQUARE = re.compile(r"(\d+(?:\.\d+)?) ?(km|°) square", re.IGNORECASE)


def square_column(size: str) -> str:
    """Name the grouping column for squares of a size, as in "50 km square"."""
    return f"{size} square"


def coarser_sizes(cube: Cube) -> list[str]:
    """List the sizes of the squares that hold the cube's cells, the finest first."""
    sample = cube.data[CELL].dropna().head(50).tolist() if CELL in cube.data else []
    cells = decode_cells(sample).values()
    return list(min(cells, key=lambda cell: cell.metres).parents()) if cells else []


def squares_named(names: Iterable[str]) -> tuple[str, ...]:
    """Keep the names that have the form "50 km square" or "1° square", each once."""
    return tuple(dict.fromkeys(name for name in names if _SQUARE.fullmatch(name)))


def with_squares(cube: Cube, names: Iterable[str]) -> Cube:
    """Add a column of square codes for each name, such as "50 km square", that the grid allows.

    Other names, and those that the cube has already, are ignored.
    """
    wanted = [name for name in squares_named(names) if find_column(cube, name) is None]
    if not wanted or CELL not in cube.data:
        return cube
    cells = decode_cells(cube.data[CELL].dropna().unique().tolist())
    columns = {}
    for size in coarser_sizes(cube):
        if match_name(square_column(size), wanted):
            columns[square_column(size)] = square_codes(cube.data[CELL], cells, size)
    return replace(cube, data=cube.data.assign(**columns))


def square_codes(own: pd.Series, cells: Mapping[str, Cell], size: str) -> pd.Series:
    """Map each row's cell code to the code of the square of this size that holds the cell.

    `cells` has the decoded codes. A row that no such square holds gets a missing value.
    """
    held = {code: code for code, cell in cells.items() if cell.size_name == size}
    if match := _SQUARE.fullmatch(square_column(size)):
        side = float(match[1]) * (1000 if match[2] == "km" else 1)
        in_degrees = match[2] == "°"
        for code, cell in cells.items():
            if cell.size_name.endswith("°") == in_degrees and (square := cell.parent(side)):
                held[code] = square
    return own.map(same_squares(held)).astype("str")
