"""The making of a cube from records: they are put on a grid, and those of one cell are added up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core.cube.cell_codes import decode_cells, same_squares
from cubeci_core.cube.gridding import GRID_NAMES, GridSize
from cubeci_core.cube.grids import Cell
from cubeci_core.cube.languages import usual_words
from cubeci_core.cube.model import Cube, Remark, Removal, with_note, without_rows
from cubeci_core.cube.roles import (
    CELL,
    COORDINATE_ROLES,
    COUNT,
    TAXON,
    UNCERTAINTY,
    UNCOUNTED,
    YEAR,
    candidates,
    is_taxonomic,
    name_key,
)
from cubeci_core.cube.sampling.forms import sampling_of
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray, distinct, sorted_codes
from cubeci_core.support.errors import CubeError, counted, listed
from cubeci_core.support.messages import Setting

_USUAL_SIZES = {
    "eea": (1e3, 1e4, 5e4, 1e5),
    "mgrs": (1e3, 1e4, 1e5),
    "eqdgc": (0.125, 0.25, 0.5, 1),
}
_EUROPE = (-32, 45, 27, 82)  # West, east, south and north.
_RECORDS_PER_CELL = 5
_MOST_CELLS = 3000
_LOCALITIES = ("localityid", "locationid", "sitename", *usual_words("cell"))
OWN_PERIODS = ("yearmonth", "yearmonthday")


def coordinate_columns(names: Sequence[str]) -> list[str]:
    """Find the names of the longitude and the latitude, in that order, or [] unless both exist."""
    latitudes, longitudes = (candidates(role, names) for role in COORDINATE_ROLES)
    return [longitudes[0], latitudes[0]] if latitudes and longitudes else []


def is_placed_by_coordinates(cube: Cube) -> bool:
    """Say whether most rows have coordinates. A grid leaves out those that have none."""
    columns = coordinate_columns(list(cube.data.columns))
    return bool(columns) and bool(cube.data[columns].notna().all(axis=1).mean() > 0.5)


def on_grid(cube: Cube, grid: GridSize) -> Cube:
    """Give each row its cell on a grid, from finer cells of that grid or from its coordinates.

    Rows that cannot be placed are left out with a remark, and it is an error if none can be. The
    rows are not added up yet: `merged` does that.
    """
    codes = _coarsened(cube, grid)
    columns = coordinate_columns(list(cube.data.columns))
    lacking_what = "a cell of that grid"
    if codes is None and columns:
        codes = grid.codes(*coordinates_of(cube.data, columns))
        lacking_what = "usable coordinates"
    if codes is None:
        raise CubeError(
            f"The {grid.title} needs coordinates, or cells of that grid that fit into it. If the"
            " table has coordinates, name them with ",
            Setting("column", "NAME", "latitude"),
            " and ",
            Setting("column", "NAME", "longitude"),
            f". Its columns are: {listed(cube.file_columns or cube.data.columns, 30)}.",
        )
    placed = codes.notna().to_numpy()
    if not placed.any():
        raise CubeError(
            f"No row lies on the {grid.title}. Coordinates must be in decimal degrees, and the EEA"
            " grid covers Europe only."
        )

    data = cube.data.reset_index(drop=True)
    source = cube.roles.get("cell")
    if source and source not in data and lacking_what == "usable coordinates":
        data = data.assign(**{source: data[CELL]})  # The file's own sites stay, to group by.
    data = data.assign(**{CELL: codes})
    roles = {role: cube.roles[role] for role in cube.roles if role != "cell"} | {"cell": CELL}
    if source and source not in data:
        roles["cell"] = source
    cube = replace(cube, data=data, roles=roles, unmerged=True)
    if grid.grid == "eea" and lacking_what == "usable coordinates":
        cube = _with_remark_outside_europe(cube, *coordinates_of(data[placed], columns))
    cube = with_note(
        cube, f"Put the rows on the {grid.title}, and added up those of one year, cell and species."
    )
    if placed.all():
        return cube
    remark = Remark(f"Left out {counted((~placed).sum(), 'row')} without {lacking_what}.")
    return with_note(without_rows(cube, ~placed, f"Without {lacking_what}"), remark)


def _in_europe(longitude: FloatArray, latitude: FloatArray) -> BoolArray:
    """Mark the points that lie within a bounding box of Europe."""
    west, east, south, north = _EUROPE
    return (west < longitude) & (longitude < east) & (south < latitude) & (latitude < north)


def _with_remark_outside_europe(cube: Cube, longitude: FloatArray, latitude: FloatArray) -> Cube:
    """Add a remark if any points lie outside Europe, and say if their axes seem swapped."""
    outside = ~_in_europe(longitude, latitude)
    if not outside.any():
        return cube
    text = f"The EEA grid is made for Europe, and {counted(outside.sum(), 'row')} lie outside it."
    if _in_europe(latitude[outside], longitude[outside]).mean() > 0.5:
        text += " Their latitude and longitude seem to be swapped."
    return with_note(cube, Remark(text))


def merged(cube: Cube, apart: Sequence[str] = (), summed: Sequence[str] = ()) -> Cube:
    """Add up gridded records into a row for each period, cell, taxon and the columns `apart`.

    The count and the columns `summed` are added, and the uncertainty is the smallest. Any other
    column stays only if it is taxonomic or its rows agree. A cube that `on_grid` did not just
    make is returned as it is.
    """
    if not cube.unmerged:
        return cube
    data = cube.data
    own_periods = [name for name in cube.data if name_key(name) in OWN_PERIODS]
    keys = [
        name for name in dict.fromkeys([YEAR, *own_periods, CELL, TAXON, *apart]) if name in data
    ]
    row, example = distinct((sorted_codes(data[name]) for name in keys), len(data))
    columns = {}
    for name, column in data.items():
        if name == COUNT or (name in summed and name not in keys):
            columns[name] = column.groupby(row).sum(min_count=1)
        elif name == UNCERTAINTY and name not in keys:
            columns[name] = column.groupby(row).min()
        elif name == UNCOUNTED:
            columns[name] = column.groupby(row).any()
        elif name in keys or is_taxonomic(str(name)) or _agrees(column, example[row]):
            columns[name] = column.take(example).reset_index(drop=True)
    if UNCOUNTED in columns:  # An X is more than the zero beside it.
        columns[COUNT] = columns[COUNT].mask(columns[UNCOUNTED] & (columns[COUNT] == 0))
    added = Removal(
        "Added into another row of their year, cell and species", len(data) - len(example)
    )
    data = pd.DataFrame(columns).reset_index(drop=True)
    return replace(cube, data=data, unmerged=False, left_out=[*cube.left_out, added])


def grids_offered(cube: Cube) -> list[GridSize]:
    """List the usual grids and sizes that the rows can be put on, the best suited grid first.

    With coordinates that is any grid, but EEA only in Europe. Otherwise it is the grids that hold
    the cube's own cells.
    """
    if columns := coordinate_columns(list(cube.data.columns)):
        longitude, latitude = coordinates_of(
            cube.data.iloc[:: 1 + len(cube.data) // 10_000], columns
        )
        usable = GridSize("eqdgc", 1).codes(longitude, latitude).notna().to_numpy()
        european = _in_europe(longitude, latitude)
        if usable.any():
            grids = (
                ["eea", "mgrs", "eqdgc"] if european[usable].mean() > 0.99 else ["mgrs", "eqdgc"]
            )
            return [GridSize(grid, size) for grid in grids for size in _USUAL_SIZES[grid]]
    sample = cube.data[CELL].dropna().head(50).tolist() if CELL in cube.data else []
    cells = list(decode_cells(sample).values())
    every = (GridSize(grid, size) for grid, sizes in _USUAL_SIZES.items() for size in sizes)
    return [grid for grid in every if cells and all(_parent(cell, grid) for cell in cells)]


def suitable_grid(cube: Cube) -> GridSize | None:
    """Choose the finest usual grid with about 5 records a cell, in at most 3,000 cells.

    Failing that, the coarsest. Give None if most rows lack coordinates, or have a survey's sites.
    """
    columns = coordinate_columns(list(cube.data.columns))
    sites = name_key(cube.roles.get("cell", ""))
    offered = grids_offered(cube)
    # A survey's own plots are its cells. A place that a birdwatcher named is not.
    if not offered or not is_placed_by_coordinates(cube):
        return None
    is_sparse = bool(sites) and cube.data[CELL].isna().mean() > 0.5
    if sites and not is_sparse and (sites not in _LOCALITIES or sampling_of(cube).is_planned):
        return None
    points = coordinates_of(cube.data, columns)
    sizes = [size for size in offered if size.grid == offered[0].grid]
    most = min(_MOST_CELLS, max(len(cube.data) / _RECORDS_PER_CELL, 30))
    return next((size for size in sizes if 0 < size.codes(*points).nunique() <= most), sizes[-1])


def coordinates_of(data: pd.DataFrame, columns: list[str]) -> list[FloatArray]:
    """Read each of the columns as an array of numbers, with NaN for a value that is none.

    One stray word makes a column text, and its other values still count.
    """
    coordinates = []
    for name in columns:
        column = data[name]
        if not pd.api.types.is_numeric_dtype(column):
            column = pd.to_numeric(column.astype("str").str.replace(",", "."), errors="coerce")
        coordinates.append(column.to_numpy(np.float64, na_value=np.nan))
    return coordinates


def _parent(cell: Cell, grid: GridSize) -> str | None:
    """Give the code of the grid's cell that holds this cell, or None if none does."""
    return cell.parent(grid.size) if cell.grid == GRID_NAMES[grid.grid] else None


def _coarsened(cube: Cube, grid: GridSize) -> pd.Series | None:
    """Give each row the code of the grid's cell that holds its own cell, or a missing value.

    Give None if none of the cube's cells fits into that grid.
    """
    if CELL not in cube.data:
        return None
    own = cube.data[CELL].reset_index(drop=True)
    parents = {
        code: _parent(cell, grid)
        for code, cell in decode_cells(own.dropna().unique().tolist()).items()
    }
    codes = {code: parent for code, parent in parents.items() if parent}
    return own.map(same_squares(codes)).astype("str") if codes else None


def _agrees(column: pd.Series, example_of_row: IntArray) -> bool:
    """Say whether each row has the same value as the row that `example_of_row` names for it."""
    repeats = np.flatnonzero(example_of_row != np.arange(len(column)))
    # Most columns differ within the first few, which spares comparing the rest.
    return all(
        column.array.take(rows).equals(column.array.take(example_of_row[rows]))
        for rows in (repeats[:200], repeats)
    )
