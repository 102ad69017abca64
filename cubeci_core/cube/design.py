"""A table holds either counts at fixed sites, which is a survey, or casual records."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core.cube.cell_codes import decode_cells
from cubeci_core.cube.model import Cube, calendar_years
from cubeci_core.cube.roles import CELL, TAXON, YEAR, name_key
from cubeci_core.cube.species import describes_species
from cubeci_core.support.arrays import IntArray, determines, distinct, sorted_codes

SURVEY, RECORDS = DESIGNS = ("survey", "records")
ONE_SPECIES = "All counts"  # The species of a table that names none.
_GRID_OR_LOCALITY = re.compile(r"cell|mgrs|grid|tetrad|hectad|monad|locality")
_DATES = (
    *("eventdate", "date", "yearmonthday", "observedon", "observationdate", "surveydate"),
    *("sampledate", "samplingdate", "visitdate", "startdate", "eventstart", "period"),
)
_CLOCK = r"[T ]\d\d?:\d\d.*"


def guess_design(cube: Cube) -> str:
    """Guess a survey where named sites are mostly counted again, and otherwise records."""
    return SURVEY if names_sites(cube.roles.get("cell", "")) and has_fixed_sites(cube) else RECORDS


def names_sites(column: str) -> bool:
    """Say whether a cell column's name suits the sites of a survey, as a grid's does not."""
    return bool(column) and not _GRID_OR_LOCALITY.search(name_key(column))


def has_grid_codes(cube: Cube) -> bool:
    first = cube.data[CELL].head(200).dropna().unique().tolist()
    return 2 * len(decode_cells(first)) > len(first)


def has_fixed_sites(cube: Cube) -> bool:
    """Say whether the places are no cells of a grid, and most were sampled in several years."""
    data = cube.data
    if CELL not in data or YEAR not in data or has_grid_codes(cube):
        return False
    site, year = sorted_codes(data[CELL]), sorted_codes(calendar_years(data))
    known = (site >= 0) & (year >= 0)
    site = site[known]
    years_of_site = np.bincount(site[distinct([site, year[known]], len(site))[1]])
    return bool(2 * (years_of_site > 1).sum() > (years_of_site > 0).sum())


def visit_columns(names: Sequence[str]) -> list[str]:
    """Name the columns that tell a year's visits apart: a date, or else a month and a day."""
    columns = {name_key(name): name for name in names}
    if dates := [columns[key] for key in _DATES if key in columns]:
        return dates[:1]
    if "month" in columns and "day" in columns:
        return [columns["month"], columns["day"]]
    return [columns["yearmonth"]] if "yearmonth" in columns else []


def visit_numbers(data: pd.DataFrame) -> IntArray:
    """Number each row's visit, which is a site on a date, or −1 without a site or a year."""
    site, year = sorted_codes(data[CELL]), sorted_codes(calendar_years(data))
    days = [_day_codes(data[name]) for name in visit_columns(list(data.columns))]
    return np.where((site >= 0) & (year >= 0), distinct([site, year, *days], len(data))[0], -1)


def _day_codes(dates: pd.Series) -> IntArray:
    """Number the dates, whatever their time of day."""
    codes, texts = pd.factorize(dates, use_na_sentinel=False)
    return sorted_codes(pd.Series(texts).astype("str").str.replace(_CLOCK, "", regex=True))[codes]


def describes_visit(cube: Cube, column: str) -> bool:
    """Say whether a visit's rows share a column's value, as they do a habitat and not a sex."""
    if column in (YEAR, CELL):
        return True
    if describes_species(cube, column):
        return False
    visit, values = visit_numbers(cube.data), sorted_codes(cube.data[column])
    known = (visit >= 0) & (values >= 0)
    return determines(visit[known], values[known])


def with_one_species(cube: Cube) -> Cube:
    """Make all rows one species, if the table names none."""
    if TAXON in cube.data:
        return cube
    return replace(cube, data=cube.data.assign(**{TAXON: ONE_SPECIES}))
