"""The search for hidden visits: a species' repeated rows that may be no parts of one count."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Cube, calendar_years
from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.roles import CELL, COUNT, YEAR
from cubeci_core.cube.sampling.splits import SOME_SHARING, Split
from cubeci_core.cube.sampling.visits import (
    EACH_ROW,
    Visits,
    free_columns,
    repeat_numbers,
    species_codes,
)
from cubeci_core.support.arrays import IntArray, distinct, sorted_codes

_MOST_WEIGHED = 10  # Of the columns that part the repeats, those that part most.
_LEAST_PARTED = 0.25  # The share of the repeats that a column must part.
_LEAST_REPEATS = 0.02  # The share of rows that must repeat. A few are slips, and change little.
_BETWEEN_YEARS = 1.05  # The ratio of values at a visit from which the answer matters.
_BETWEEN_YEARS_IN_A_LIST = 1.25  # There, more animals show more values by themselves.
_WITHIN_SITES = 0.12  # Or the mean departure of a visit's from its site's, on the log scale.


@dataclass(frozen=True)
class HiddenVisits:
    """A column that could tell visits apart, and whose answer changes a result."""

    column: str  # EACH_ROW where no column does, and the rows only repeat.
    changes_over_years: bool  # Otherwise it only differs between sites.


def find_hidden_visits(cube: Cube, visits: Visits) -> HiddenVisits | None:
    """Find a column that could split the known visits, where species often repeat within them.

    One whose number of values at a visit changes over the years is preferred. Its name is EACH_ROW
    where rows only repeat. Give None if none would change a result, or if the user or the source
    has said what a visit is.
    """
    if cube.is_settled("visit") or cube.visit_key:
        return None
    data = cube.data
    visit = visits.of_row
    species = species_codes(cube)
    rows = np.flatnonzero((visit >= 0) & (species >= 0))
    pairs = len(distinct([visit[rows], species[rows]], len(rows))[1])
    if len(rows) - pairs <= _LEAST_REPEATS * len(rows):
        return None
    names = [name for name in free_columns(cube) if name != cube.individuals]
    parts = [name for name in names if profile_of(cube, name).divides_a_count]
    kinds = [species[rows], *(sorted_codes(data[name])[rows] for name in parts)]
    kind, _ = distinct(kinds, len(rows))
    values = {name: sorted_codes(data[name])[rows] + 1 for name in names if name not in parts}
    splits = {name: Split.of(visit[rows], kind, codes) for name, codes in values.items()}
    able = [name for name, split in splits.items() if _could_be_visits(split, cube.has_counts)]
    able.sort(key=lambda name: (-splits[name].parted, values[name].max()))
    if not able and cube.has_counts and _repeat_equally_often(cube, visits, visit[rows], kind):
        able = [EACH_ROW]
        values[EACH_ROW] = repeat_numbers(visit[rows], kind)
    between_sites = []
    for name in able[:_MOST_WEIGHED]:
        each = _values_at_visits(data, rows, visit[rows], values[name])
        if _changes_over_years(each, cube.has_counts):
            return HiddenVisits(name, changes_over_years=True)
        if cube.has_counts and each["values"].nunique() > 1:
            between_sites.append(HiddenVisits(name, changes_over_years=False))
    return between_sites[0] if between_sites else None


def _could_be_visits(split: Split, has_counts: bool) -> bool:
    """Say whether a column separates a species' repeated rows as real visits would.

    Without `has_counts` each row is one animal, so the new visits must mostly hold several species.
    """
    if not split.parted:
        return False
    if not has_counts:  # A list has a row for each animal, so its repeats are the rule.
        return split.sharing >= 0.5 and split.company >= 0.5
    is_shared = split.of_one_species or split.sharing >= SOME_SHARING
    return is_shared and split.parted >= _LEAST_PARTED * split.repeats


def _repeat_equally_often(cube: Cube, visits: Visits, visit: IntArray, kind: IntArray) -> bool:
    """Say whether the species of a visit mostly repeat equally often, as on several visits.

    Rows for separate flocks would not. `visit` and `kind` number each row's visit, and its species
    with any sex or age.
    """
    rows = pd.Series(visit).groupby([visit, kind]).size().groupby(level=0)
    repeated = rows.transform("max") > 1
    in_company = repeated & (rows.transform("size") > 1)
    if not in_company.any():
        return bool(repeated.any() and not visits.columns and (cube.data[COUNT] == 1).mean() < 0.5)
    return bool((rows.transform("min") == rows.transform("max"))[in_company].mean() >= 0.7)


def _values_at_visits(
    data: pd.DataFrame, rows: IntArray, visit: IntArray, values: IntArray
) -> pd.DataFrame:
    """Tabulate each visit's `site`, its `year`, and its number of distinct `values`.

    `visit` and `values` hold a code for each of the positions `rows`.
    """
    number, example = distinct([visit], len(visit))
    year = sorted_codes(calendar_years(data))[rows[example]] if YEAR in data else 0
    held = np.bincount(number[distinct([number, values], len(visit))[1]])
    return pd.DataFrame(
        {"site": sorted_codes(data[CELL])[rows[example]], "year": year, "values": held}
    )


def _changes_over_years(visits: pd.DataFrame, has_counts: bool) -> bool:
    """Say whether the mean of the column `values`, a number per visit, differs between years.

    Each site is compared with its own mean. The years must differ by 5%, or without counts by 25%.
    With counts, large swings within sites also do.
    """
    site_years = visits.groupby(["site", "year"])["values"].mean()
    departure = site_years / site_years.groupby("site").transform("mean")
    yearly = departure.groupby("year").mean()
    if not has_counts:
        return bool(yearly.max() > _BETWEEN_YEARS_IN_A_LIST * yearly.min())
    within_sites = np.abs(np.log(departure)).mean() > _WITHIN_SITES
    return bool(yearly.max() > _BETWEEN_YEARS * yearly.min() or within_sites)
