"""A visit is one search of a site. This module finds each row's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Cube, calendar_years
from cubeci_core.cube.roles import CELL, name_key
from cubeci_core.support.arrays import IntArray, distinct, sorted_codes

_DATES = (
    *("eventdate", "date", "yearmonthday", "observedon", "observationdate", "surveydate"),
    *("sampledate", "samplingdate", "visitdate", "startdate", "eventstart", "period"),
)
_CLOCK = r"[T ]\d\d?:\d\d.*"


def visit_columns(names: Sequence[str]) -> list[str]:
    """Name the columns that tell a year's visits apart: a date, or else a month and a day."""
    columns = {name_key(name): name for name in names}
    if dates := [columns[key] for key in _DATES if key in columns]:
        return dates[:1]
    if "month" in columns and "day" in columns:
        return [columns["month"], columns["day"]]
    return [columns["yearmonth"]] if "yearmonth" in columns else []


@dataclass(frozen=True)
class Visits:
    """These are a table's visits, and the columns that tell them apart within a site and year."""

    of_row: IntArray  # −1 for a row without a site or a year.
    columns: list[str]


def find_visits(cube: Cube) -> Visits:
    data = cube.data
    site, year = sorted_codes(data[CELL]), sorted_codes(calendar_years(data))
    columns = visit_columns(list(data.columns))
    visit, _ = distinct([site, year, *(_day_codes(data[name]) for name in columns)], len(data))
    return Visits(np.where((site >= 0) & (year >= 0), visit, -1), columns)


def _day_codes(dates: pd.Series) -> IntArray:
    """Number the dates, whatever their time of day."""
    codes, texts = pd.factorize(dates, use_na_sentinel=False)
    return sorted_codes(pd.Series(texts).astype("str").str.replace(_CLOCK, "", regex=True))[codes]
