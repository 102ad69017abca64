"""How much was recorded in each year, which may say more about people than about nature."""

import pandas as pd

from cubeci_core.cube.model import Cube, calendar_years
from cubeci_core.cube.roles import TAXON

INCOMPLETE_SHARE = 0.6
FEW_SPECIES = 5
_FEW_ROWS = 30
_THIN_SHARE = 0.1
_SHORTEST_RUN = 5


def rows_by_year(cube: Cube, weight: str | None = None) -> pd.Series:
    """Count the rows of each calendar year, or add up their `weight`, in order of year."""
    years = calendar_years(cube.data)
    return (
        years.value_counts(sort=False).sort_index()
        if weight is None
        else cube.data[weight].groupby(years).sum()
    )


def incomplete_year(rows: pd.Series, last: float | None = None) -> int | None:
    """Give the last year if it has under 60% of the median rows of the three before, or None.

    `rows` holds the rows by year. Years without rows, or after `last`, are ignored.
    """
    rows = rows[rows > 0] if last is None else rows[(rows > 0) & (rows.index <= last)]
    if len(rows) < 4 or not pd.api.types.is_numeric_dtype(rows.index):
        return None
    thin = rows.iloc[-1] < INCOMPLETE_SHARE * rows.iloc[-4:-1].median()
    return int(rows.index[-1]) if thin else None


def well_sampled_years(cube: Cube) -> tuple[int, int] | None:
    """Give the first and last year to open a cube on, or None if all should be shown.

    They bound the years that `longest_full_run` finds well recorded. Two or more later years stay,
    as they may be a collapse. With under five species, whose rows come and go with the animals, all
    stay.
    """
    if TAXON in cube.data and cube.data[TAXON].nunique() < FEW_SPECIES:
        return None
    rows = rows_by_year(cube)
    run = longest_full_run(rows)
    if run is None:
        return None
    first, last = run
    if (rows.index > last).sum() > 1:
        last = int(rows.index[-1])
    return None if (first, last) == (rows.index[0], rows.index[-1]) else (first, last)


def longest_full_run(rows: pd.Series) -> tuple[int, int] | None:
    """Give the first and last year of the run of well recorded years that has the most rows.

    `rows` holds the rows by year. Such a year has 30 rows, and a tenth of a typical year's. Give
    None if all have, or if the run is under five years or has under half of the rows.
    """
    if len(rows) < _SHORTEST_RUN:
        return None
    # Against the year of the median row, so that a few rich years count for more than many poor.
    by_size = rows.sort_values()
    typical = by_size[by_size.cumsum() >= by_size.sum() / 2].iloc[0]
    enough = rows >= max(_FEW_ROWS, _THIN_SHARE * typical)
    if enough.all() or not enough.any():
        return None
    runs = rows[enough].groupby((~enough).cumsum()[enough])
    best = runs.get_group(runs.sum().idxmax())
    if len(best) < _SHORTEST_RUN or best.sum() < rows.sum() / 2:
        return None
    return int(best.index[0]), int(best.index[-1])
