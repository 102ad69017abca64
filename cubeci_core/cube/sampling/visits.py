"""The finding of each row's visit, which is one search of a site."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubeci_core.cube.dates import (
    calendar_dates,
    days_of,
    minutes_of,
    without_times,
)
from cubeci_core.cube.model import Cube, calendar_years, column_named
from cubeci_core.cube.periods import CALENDAR_YEAR
from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.roles import (
    CELL,
    COUNT,
    MAP_CELL,
    ROLE_OF_COLUMN,
    TAXON,
    UNCOUNTED,
    YEAR,
    match_name,
    name_key,
)
from cubeci_core.cube.sampling import vocabulary
from cubeci_core.cube.sampling.calendar_parts import (
    days_from_parts,
    gives_months_only,
    month_and_day,
)
from cubeci_core.cube.sampling.splits import SOME_SHARING, Split
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray, distinct, sorted_codes
from cubeci_core.support.errors import CubeError

EACH_ROW = "row"  # In place of a column: a species' repeated rows are separate visits.
_MANY_VISITS = 30
_LEAST_MINUTES_APART = 10


@dataclass(frozen=True)
class Visits:
    """A table's visits. Each array has an item for each row."""

    of_row: IntArray  # −1 for a row that belongs to none.
    columns: list[str]  # Those that tell them apart within a site and year.
    undated: BoolArray  # It could belong to any of several visits.
    day: FloatArray | None  # Since 1970, if the table has dates.
    date_column: str | None
    minute: FloatArray | None  # Since midnight, if times of day tell visits apart.
    is_monthly: bool = False  # The table gives months, and `day` is the middle of each.


def find_visits(cube: Cube) -> Visits:
    """Find each row's visit, by splitting the rows of each site and year.

    They are split by date, by the columns that the user chose, by columns such as round, and by
    time of day. A cube's `visit_key` takes the place of all these.
    """
    finder = _Finder(cube)
    if cube.visit_key:
        finder.split(cube.visit_key)
        return finder.visits()
    if not cube.has_triggers:
        finder.split_by_date()
    for name in chosen_visit_columns(cube):
        finder.split(name)
    if not (cube.is_settled("visit") or cube.has_triggers):
        finder.split_by_usual_words()
        finder.split_by_time_of_day()
    return finder.visits()


def chosen_visit_columns(cube: Cube) -> list[str]:
    """List the columns that the user gave the role "visit", or EACH_ROW for repeated rows.

    Raise if one is unknown, or is the count.
    """
    names = [name for role, name in cube.choices if role == "visit" and name]
    if match_name(cube.roles.get("count", ""), names):
        raise CubeError(
            f"'{cube.roles['count']}' cannot be both the count and a visit. Give it one role."
        )
    return [
        EACH_ROW if name == EACH_ROW and name not in cube.data else column_named(cube, name)
        for name in names
    ]


def free_columns(cube: Cube) -> list[str]:
    """List the table's own columns that have no role, and its column of dates if it has one."""
    taken = {*ROLE_OF_COLUMN, UNCOUNTED, CALENDAR_YEAR, MAP_CELL, cube.effort}
    taken |= {name for role, name in cube.roles.items() if role != "time"}
    taken |= {name for join in cube.joins for name in join.columns}
    return [name for name in cube.data.columns if isinstance(name, str) and name not in taken]


def species_codes(cube: Cube) -> IntArray:
    """Number each row's species, with −1 for none. In a table without species, all are 0."""
    data = cube.data
    return sorted_codes(data[TAXON]) if TAXON in data else np.zeros(len(data), dtype=np.int64)


def repeat_numbers(visit: IntArray, species: IntArray) -> IntArray:
    """Number the rows of each species at a visit, from 0."""
    return np.asarray(pd.Series(visit).groupby([visit, species]).cumcount(), dtype=np.int64)


class _Finder:
    """The search that splits visits step by step. Each step sees what the earlier ones left."""

    def __init__(self, cube: Cube) -> None:
        """Start with one visit for each site and calendar year, and no dates."""
        self._cube = cube
        self._data = cube.data
        self._free = free_columns(cube)
        rows = len(cube.data)
        codes = [sorted_codes(cube.data[CELL])]
        if YEAR in cube.data:
            codes.append(sorted_codes(calendar_years(cube.data)))
        self._visit = np.where(np.min(codes, axis=0) >= 0, distinct(codes, rows)[0], -1)
        self._species = species_codes(cube)
        self._columns: list[str] = []
        self._undated = np.zeros(rows, dtype=bool)
        self._date_column: str | None = None
        self._day: FloatArray | None = None
        self._minute: FloatArray | None = None
        self._is_monthly = False

    def visits(self) -> Visits:
        """Give the visits as the splits so far have left them."""
        columns = list(dict.fromkeys(self._columns))
        return Visits(
            self._visit,
            columns,
            self._undated,
            self._day,
            self._date_column,
            self._minute,
            self._is_monthly,
        )

    def split(self, name: str, values: IntArray | None = None, is_date: bool = False) -> None:
        """Split the visits by the column `name`, or by its codes `values`, and record the name.

        A blank row joins its visit's only value. With several values it is marked undated and is in
        no visit. Unless `is_date`, blanks that repeat species are a visit of their own. For
        EACH_ROW, each repeat of a species is a new visit.
        """
        if values is None and name not in self._data:
            values = repeat_numbers(self._visit, self._species)
        elif values is None:
            values = sorted_codes(self._data[name])
        placed = self._visit >= 0
        visit = self._visit
        if (blank := placed & (values < 0)).any() and (
            is_date or not self._blank_is_a_value(values)
        ):
            given = pd.Series(values).where(values >= 0).groupby(visit)
            lowest = given.transform("min")
            highest = given.transform("max")
            lost = blank & (lowest < highest).to_numpy()
            values = np.where(blank, lowest.fillna(-1).to_numpy(np.int64), values)
            self._undated |= lost
            placed &= ~lost
        self._visit = np.where(placed, distinct([visit, values], len(visit))[0], -1)
        self._columns.append(name)

    def _blank_is_a_value(self, values: IntArray) -> bool:
        """Say whether the blank rows mostly repeat species of the other rows of their visit.

        They are then a visit of their own, as an unnumbered first round is.
        """
        blank = values < 0
        parted = self._weigh(blank.astype(np.int64)).parted
        return 2 * parted > int((blank & np.isin(self._visit, self._visit[~blank])).sum())

    def _weigh(self, values: IntArray) -> Split:
        """Measure how a column's codes, one for each row, would split the visits found so far."""
        return Split.of(self._visit, self._species, values)

    def split_by_date(self) -> None:
        """Split the visits by the date, and by columns such as month, and keep each row's day.

        A column that seems to date each species, and not the visit, splits nothing.
        """
        if name := self._column_of_dates():
            self._date_column = name
            self._day = days_of(self._data[name])
            values = sorted_codes(pd.Series(self._day))
            if np.isnan(self._day[self._data[name].notna().to_numpy()]).mean() > 0.1:
                values = sorted_codes(without_times(self._data[name]))
            # A date that never parts two rows of a species is each species' own, such as its peak.
            if _is_of_the_visit(self._weigh(values)):
                self.split(name, values, is_date=True)
        calendar = self._calendar_columns()
        for name in calendar:
            values = sorted_codes(self._data[name])
            split = self._weigh(values)
            if split.parted or (self._day is None and _is_of_the_visit(split)):
                self.split(name, values, is_date=True)
        if self._day is None and calendar and YEAR in self._data:
            self._day = days_from_parts(self._data, calendar)
            self._is_monthly = gives_months_only(calendar)

    def _column_of_dates(self) -> str | None:
        """Name the column of the visits' dates, or give None.

        That is the time's own column, or else a column of dates that agrees with the years.
        """
        time = self._cube.roles.get("time", "")
        time = "period" if name_key(time) == YEAR else time
        dated = [name for name in self._free if profile_of(self._cube, name).holds_dates]
        if time in dated or (time in self._free and vocabulary.named(vocabulary.DATE, [time])):
            return time
        dated = [name for name in dated if not vocabulary.OTHER_DATE.search(name_key(name))]
        if YEAR in self._data:
            dated = [name for name in dated if self._lies_in_its_years(name)]
        dated = vocabulary.named(vocabulary.DATE, dated) or dated
        if len(dated) > 1:
            dated.sort(key=lambda name: -self._weigh(self._day_codes(name)).parted)
        return dated[0] if dated else None

    def _day_codes(self, name: str) -> IntArray:
        """Number each row's date in a column, whatever its time of day, with −1 for a blank."""
        return sorted_codes(without_times(self._data[name]))

    def _lies_in_its_years(self, name: str) -> bool:
        """Say whether a column's dates mostly lie within a year of their rows' own year."""
        years = calendar_years(self._data).to_numpy(float, na_value=np.nan)
        apart = np.abs(calendar_dates(days_of(self._data[name])).year.to_numpy(float) - years)
        known = apart[np.isfinite(apart)]
        return len(known) > 0 and bool((known <= 1).mean() > 0.8)  # A winter runs into the next.

    def _calendar_columns(self) -> list[str]:
        """List the columns that hold parts of a date, by their names or else by their values."""
        names = [name for name in self._free if name != self._date_column]
        calendar = vocabulary.named_for_calendar(names)
        if not vocabulary.named(vocabulary.MONTH, calendar):  # In English, a tag marks an animal.
            calendar = [name for name in calendar if name_key(name) != "tag"]
        return calendar or ([] if self._date_column else month_and_day(self._cube, names))

    def split_by_usual_words(self) -> None:
        """Split the visits by each column named like round, unless it only tells species apart."""
        for name in vocabulary.named(vocabulary.VISIT, self._free):
            values = sorted_codes(self._data[name])
            split = self._weigh(values)
            recurs = 3 * (values.max() + 1) <= len(values)
            if split.of_one_species:
                is_shared = self._cube.has_counts or recurs
            else:
                is_shared = split.sharing >= SOME_SHARING or (self._cube.has_counts and recurs)
            if split.added and is_shared and _is_of_the_visit(split):
                self.split(name, values)

    def split_by_time_of_day(self) -> None:
        """Split the visits by each column of times of day at which visits began, and keep those.

        Times at which single animals were seen split nothing.
        """
        for name in self._free:
            column = self._data[name]
            profile = profile_of(self._cube, name)
            minute = None
            if profile.holds_times and (name == self._date_column or not profile.holds_dates):
                minute = minutes_of(column)
            elif not vocabulary.named(vocabulary.TIME_OF_DAY, [name]):
                continue
            values = sorted_codes(column if minute is None else pd.Series(minute))
            split = self._weigh(values)
            if split.parted and self._times_are_visits(split, values) and self._far_apart(minute):
                self.split(name, values)
                self._minute = minute

    def _times_are_visits(self, split: Split, values: IntArray) -> bool:
        """Say whether times of day mark whole visits, and not single sightings."""
        if not split.of_one_species:
            return split.sharing >= 0.5 and split.company >= 0.3
        counts = self._data[COUNT]
        are_set_times = values.max() < max(12, len(values) / 20)
        are_counts = self._cube.has_counts and (counts == 1).mean() < 0.8
        return bool(are_counts and (are_set_times or (counts == 0).any()))

    def _far_apart(self, minute: FloatArray | None) -> bool:
        """Say whether a visit's times are typically 10 minutes apart or more. None gives True."""
        if minute is None:
            return True
        times = pd.DataFrame({"visit": self._visit, "minute": minute}).dropna().drop_duplicates()
        gaps = times.sort_values("minute").groupby("visit")["minute"].diff()
        return bool(gaps.median() >= _LEAST_MINUTES_APART)


def _is_of_the_visit(split: Split) -> bool:
    """Say whether a column belongs to the visits, and not to each species, by its split.

    It does if it separates any species' repeated rows, or adds under 30 visits, too few to tell.
    """
    return split.parted > 0 or split.added < _MANY_VISITS
