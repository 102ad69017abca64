"""The filters that choose a cube's rows, with a count of how many each one removes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from cubeci_core.cube.labels import find_values
from cubeci_core.cube.model import Cube, Removal, column_named, column_title
from cubeci_core.cube.roles import UNCERTAINTY, YEAR
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.cube.species_names import describes_species
from cubeci_core.support.arrays import BoolArray
from cubeci_core.support.errors import CubeError, listed

Years: TypeAlias = tuple[int | None, int | None]
Pairs: TypeAlias = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Filters:
    """The user's choice of rows: by years, by columns' values and by coordinate uncertainty."""

    years: Years = (None, None)
    keep: Pairs = ()  # (column, value): a row stays if it has one of its column's values.
    drop: Pairs = ()
    max_uncertainty: float | None = None
    drop_missing_uncertainty: bool = False


def passing_rows(cube: Cube, filters: Filters) -> tuple[BoolArray | None, list[Removal]]:
    """Give a mask of the rows that pass all filters, and how many rows each filter removed.

    The mask is None if every row passes. Each count is of the rows that earlier filters left. Raise
    if no row is left.
    """
    kept = None
    removals = []
    for test in _tests(cube, filters):
        passes = test.passing.to_numpy(bool, na_value=False)
        before = len(passes) if kept is None else int(kept.sum())
        kept = passes if kept is None else kept & passes
        if not kept.any():
            raise CubeError(f"No rows are left after the filter '{test.name}'. Widen or remove it.")
        removals.append(Removal(test.removed, before - int(kept.sum()), test.setting))
    return None if kept is None or kept.all() else kept, removals


def without_taxa(cube: Cube, filters: Filters, visits: Sampling | None = None) -> Filters:
    """Give the filters without those on columns that describe species, such as the family.

    With `visits`, instead leave out those on any column that differs within a visit, such as sex.
    """

    def chooses_animals(name: str) -> bool:
        """Say whether a filter on this column selects what was found, and not whole visits."""
        column = column_named(cube, name)
        return not visits.describes_visit(column) if visits else describes_species(cube, column)

    def on_visits(pairs: Pairs) -> Pairs:
        """Leave out the (column, value) pairs that select what was found."""
        names = [name for name in dict(pairs) if chooses_animals(name)]
        return tuple(pair for pair in pairs if pair[0] not in names)

    return replace(filters, keep=on_visits(filters.keep), drop=on_visits(filters.drop))


def sampled_rows(cube: Cube, filters: Filters, visits: Sampling | None = None) -> BoolArray | None:
    """Mark the rows that pass the filters once those on taxa are set aside.

    With `visits`, so are those on any column that differs within a visit. Give None if no filter
    is set aside, as the rows are then those that pass all filters.
    """
    of_visits = without_taxa(cube, filters, visits)
    if of_visits == filters:
        return None
    sampled, _ = passing_rows(cube, of_visits)
    return np.ones(len(cube.data), dtype=bool) if sampled is None else sampled


def apply_filters(cube: Cube, filters: Filters) -> tuple[Cube, list[Removal]]:
    """Give the cube with only the rows that pass, and how many rows each filter removed.

    The removals are added to the cube's `left_out` too.
    """
    kept, removals = passing_rows(cube, filters)
    if kept is None:
        return cube, removals
    data = cube.data[kept].reset_index(drop=True)
    if YEAR in data and data[YEAR].dtype == "Int64" and data[YEAR].notna().all():
        data[YEAR] = data[YEAR].astype("int64")
    return replace(cube, data=data, left_out=[*cube.left_out, *removals]), removals


def check_filters(cube: Cube, filters: Filters) -> None:
    """Raise if a filter names a column, a value or years that the cube lacks."""
    list(_tests(cube, filters))


def values_by_column(cube: Cube, pairs: Pairs) -> dict[str, list[str]]:
    """Group (column, value) pairs by the cube's own name for the column. Raise if it has none."""
    chosen: dict[str, list[str]] = {}
    for name, value in pairs:
        chosen.setdefault(column_named(cube, name), []).append(value)
    return chosen


class _Test(NamedTuple):
    """One filter, with its wording and the rows that pass it."""

    setting: str
    name: str  # Of the filter, by what it keeps.
    removed: str  # What the rows that fail it are.
    passing: pd.Series


def _tests(cube: Cube, filters: Filters) -> Iterator[_Test]:
    """Yield each filter's wording and mask of passing rows: years, keep, drop, then uncertainty.

    Raise if a filter names a column or a value that the cube lacks.
    """
    if filters.years != (None, None):
        years = cube.data[column_named(cube, YEAR, "A filter on years")]
        yield from _year_tests(years, filters.years)
    for setting in ("keep", "drop"):
        for column, values in values_by_column(cube, getattr(filters, setting)).items():
            matching = cube.data[column].isin(find_values(cube.data[column], values))
            title = column_title(column)
            names = listed(values, 3)
            if setting == "keep":
                yield _Test(
                    setting, f"Only {title} {names}", f"Other {title} than {names}", matching
                )
            else:
                yield _Test(setting, f"Without {title} {names}", f"Of {title} {names}", ~matching)
    if filters.max_uncertainty is not None or filters.drop_missing_uncertainty:
        metres = cube.data[column_named(cube, UNCERTAINTY, "A filter on uncertainty")]
        title = "Coordinate uncertainty"
        if filters.max_uncertainty is not None:
            limit = f"{filters.max_uncertainty:,.10g} m"
            passing = ~(metres > filters.max_uncertainty)
            yield _Test(
                "max_uncertainty", f"{title} up to {limit}", f"{title} over {limit}", passing
            )
        if filters.drop_missing_uncertainty:
            yield _Test(
                "drop_missing_uncertainty", f"{title} known", f"{title} unknown", metres.notna()
            )


def _year_tests(years: pd.Series, span: Years) -> Iterator[_Test]:
    """Yield a row filter for known years, if any is missing, and one for those within `span`.

    An open end is the data's first or last year. Raise if the span is faulty or holds no row.
    """
    first, last = span
    if not all(year is None or pd.api.types.is_number(year) for year in span):
        raise CubeError("The first and the last year must be numbers, such as 2014.")
    if first is not None and last is not None and first > last:
        raise CubeError(f"The first year, {first}, is after the last, {last}. Swap them.")
    if years.isna().any():
        yield _Test("years", "Year known", "Year unknown", years.notna())
    first = years.min() if first is None else first
    last = years.max() if last is None else last
    inside = years.between(first, last)
    if not inside.any():
        raise CubeError(
            f"No rows are left in the years {first}–{last}. The cube runs from {years.min()} to"
            f" {years.max()}."
        )
    yield _Test("years", f"Years {first}–{last}", f"Outside {first}–{last}", inside)
