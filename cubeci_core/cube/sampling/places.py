"""What kind of places a table has: named sites, the cells of a grid, or just one place."""

import re
from dataclasses import replace

import numpy as np

from cubeci_core.cube.cell_codes import decode_cells
from cubeci_core.cube.dates import without_times
from cubeci_core.cube.model import Cube, calendar_years
from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR, candidates, name_key
from cubeci_core.cube.sampling.visits import free_columns
from cubeci_core.cube.sampling.vocabulary import OTHER_DATE
from cubeci_core.support.arrays import (
    distinct,
    sorted_codes,
)

ONE_SPECIES = "All counts"  # The species of a table that names none.
_GRID_OR_LOCALITY = re.compile(r"cell|mgrs|grid|tetrad|hectad|monad|locality|countrycode")


def names_sites(column: str) -> bool:
    """Say whether a cell column's name suits the sites of a survey, as a grid's does not."""
    return bool(column) and not _GRID_OR_LOCALITY.search(name_key(column))


def has_plots(cube: Cube) -> bool:
    """Say whether the places are sites, by their column's name or a matrix, and no grid cells."""
    is_named = cube.matrix is not None or names_sites(cube.roles.get("cell", ""))
    return CELL in cube.data and is_named and not (cube.is_casual or has_grid_codes(cube))


def can_be_a_survey(cube: Cube) -> bool:
    """Say whether the table has both cells and years."""
    return CELL in cube.data and YEAR in cube.data


def is_one_place(cube: Cube) -> bool:
    """Say whether a table has dates, and neither sites nor coordinates."""
    has_places = "cell" in cube.roles or candidates("latitude", list(cube.data.columns))
    return not has_places and YEAR in cube.data and _column_of_dates(cube) is not None


def _column_of_dates(cube: Cube) -> str | None:
    """Name the first column of dates that is no date of editing or the like, or give None."""
    own = [name for name in free_columns(cube) if not OTHER_DATE.search(name_key(name))]
    return next((name for name in own if profile_of(cube, name).holds_dates), None)


def with_days_as_sites(cube: Cube) -> Cube:
    """Make each day a cell in a table of one place. Return any other table as it is."""
    if CELL in cube.data or not is_one_place(cube):
        return cube
    days = without_times(cube.data[str(_column_of_dates(cube))])
    return replace(cube, data=cube.data.assign(**{CELL: days.array}))


def has_grid_codes(cube: Cube) -> bool:
    """Say whether most of the cells in the first rows are codes of a known grid."""
    first = cube.data[CELL].head(200).dropna().unique().tolist()
    return 2 * len(decode_cells(first)) > len(first)


def has_fixed_sites(cube: Cube) -> bool:
    """Say whether the places are no cells of a grid, and most were sampled in several years."""
    if cube.is_casual or not can_be_a_survey(cube) or has_grid_codes(cube):
        return False
    site = sorted_codes(cube.data[CELL])
    year = sorted_codes(calendar_years(cube.data))
    known = (site >= 0) & (year >= 0)
    site = site[known]
    years_of_site = np.bincount(site[distinct([site, year[known]], len(site))[1]])
    return bool(2 * (years_of_site > 1).sum() > (years_of_site > 0).sum())


def as_counted(cube: Cube) -> Cube:
    """Give the cube the columns that a survey's statistics read.

    A table of one place gets its days as sites, and one without species gets ONE_SPECIES. The
    column `cube.individuals`, if any, becomes the count.
    """
    cube = with_days_as_sites(cube)
    data = cube.data
    if TAXON not in data:
        data = data.assign(**{TAXON: ONE_SPECIES})
    if cube.individuals:
        data = data.assign(**{COUNT: data[cube.individuals].mask(data[COUNT] == 0, 0)})
    return cube if data is cube.data else replace(cube, data=data)
