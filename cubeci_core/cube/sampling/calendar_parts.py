"""Dates that are spread over columns: a month and a day, a day of the year or a week."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from cubeci_core.cube.dates import days_from
from cubeci_core.cube.model import Cube, calendar_years
from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.sampling import vocabulary
from cubeci_core.support.arrays import FloatArray

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def month_and_day(cube: Cube, names: list[str]) -> list[str]:
    """Find two neighbouring columns whose values can only be a month and a day.

    Give their names as [month, day], or [] if there are none.
    """
    data = cube.data
    for pair in pairwise(names):
        for month, day in (pair, pair[::-1]):
            if not all(pd.api.types.is_numeric_dtype(data[name]) for name in pair):
                continue
            if not 25 <= profile_of(cube, day).distinct <= 31:
                continue
            days = data[day].dropna()
            is_day = days.between(1, 31).all() and days.max() >= 30
            if is_day and data[month].dropna().isin(range(1, 13)).all():
                dated = np.isfinite(days_from(pd.Series(2000, data.index), data[month], data[day]))
                if dated.mean() > 0.99 and data[month].nunique() > 2:
                    return [month, day]
    return []


def days_from_parts(data: pd.DataFrame, names: list[str]) -> FloatArray | None:
    """Give each row's date as days since 1970, from its year and the columns `names`.

    Those hold a month and perhaps a day, a day of the year, or a week. Give None if they hold none
    of these.
    """

    def part(words: re.Pattern[str]) -> pd.Series | None:
        """Read the first column whose name fits the pattern as numbers, or give None."""
        found = vocabulary.named(words, names)
        return _numbers(data[found[0]]) if found else None

    year = pd.to_numeric(calendar_years(data), errors="coerce").astype(float)
    month = part(vocabulary.MONTH)
    day = part(vocabulary.DAY)
    of_year = part(vocabulary.DAY_OF_YEAR)
    week = part(vocabulary.WEEK)
    if not vocabulary.named_for_visits(names):  # They were found by their values.
        month, day = (data[name] for name in names)
    if month is not None:
        return days_from(year, month, month * np.nan if day is None else day)
    of_year = next((days for days in (of_year, day) if days is not None), None)
    if of_year is None and week is not None:
        of_year = 7 * week - 3
    if of_year is None:
        return None
    first = pd.Series(1.0, data.index)
    return np.asarray(days_from(year, first, first) + of_year.to_numpy(float) - 1)


def _numbers(column: pd.Series) -> pd.Series:
    """Read a column as numbers, and an English month's name as its number."""
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    if column.dtype != "str":
        return numbers
    months = {name: number for number, name in enumerate(_MONTHS, start=1)}
    return numbers.fillna(column.str[:3].str.lower().map(months).astype(float))


def gives_months_only(names: list[str]) -> bool:
    """Say whether these columns give a month and no day, so that each date is mid-month."""
    return bool(vocabulary.named(vocabulary.MONTH, names)) and not vocabulary.named(
        vocabulary.DAY, names
    )
