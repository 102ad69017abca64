"""Drifts: what else about a survey's visits changed over the years, such as the effort or the trap.

The first third of the years is compared with the last, at the sites that have both, and each site
weighs alike. So sites that join or leave make no drift.
"""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from cubeci_core.cube.dates import calendar_dates, minutes_of
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import calendar_years
from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.roles import CELL
from cubeci_core.cube.sampling import vocabulary
from cubeci_core.cube.sampling.descriptions import (
    is_named_as_effort,
    is_named_as_label,
    is_named_as_period,
    visit_columns,
)
from cubeci_core.cube.sampling.forms import OnePlace, Sampling
from cubeci_core.cube.sampling.visits import free_columns
from cubeci_core.support.arrays import BoolArray, FloatArray, determines, distinct, sorted_codes
from cubeci_core.support.errors import shortened

TIME_OF_YEAR = ""  # In place of a column's name.
_LEAST_SHIFT = 0.8  # In standard deviations within a site and a third of the years.
_LEAST_ERRORS = 3  # Standard errors across sites.
_LEAST_DAYS = 5
_MOST_LABELS = 10
_LEAST_RELABELLED = 1 / 3
_DAYS_A_YEAR = 365


class Drift(NamedTuple):
    """One thing that changed with the years."""

    size: float  # Over the least that counts.
    column: str
    fact: str


def find_drifts(sampling: Sampling, rows: BoolArray, known: Collection[str] = ()) -> list[Drift]:
    """List what changed about the marked rows' visits, such as their effort or time of year.

    The first third of the years is compared with the last, and the largest change comes first. The
    columns `known` are passed over, and so are the dates if it holds `TIME_OF_YEAR`.
    """
    names = [name for name in visit_columns(sampling) if name not in known]
    days = None if TIME_OF_YEAR in known or _dates_are_years(sampling) else sampling.visits.day
    if not names and days is None:
        return []
    visits = _early_and_late_visits(sampling, rows)
    if visits.empty:
        return []
    drifts = [drift for name in names for drift in _column_drift(sampling, name, visits)]
    if days is not None:
        drifts += _date_drift(days[visits.index], visits)
    return sorted(drifts, reverse=True)


def _dates_are_years(sampling: Sampling) -> bool:
    """Say whether what stands for the date is a bare year, and so tells no time of year."""
    names = vocabulary.named(vocabulary.DATE, free_columns(sampling.cube))
    return any(profile_of(sampling.cube, name).holds_years for name in names)


def _early_and_late_visits(sampling: Sampling, rows: BoolArray) -> pd.DataFrame:
    """Tabulate the marked rows' visits in the first and the last third of the years.

    The columns are `site`, `year` and `is_late`. The index is the position of one row of each
    visit.
    """
    data = sampling.cube.data
    visit = sampling.visits.of_row
    placed = np.flatnonzero(rows & (visit >= 0))
    first_rows = placed[distinct([visit[placed]], len(placed))[1]]
    year = calendar_years(data).iloc[first_rows].to_numpy(np.float64)
    site = 0 if isinstance(sampling, OnePlace) else sorted_codes(data[CELL].iloc[first_rows])
    years = np.unique(year)
    third = round(len(years) / 3)
    is_late = np.isin(year, years[len(years) - third :])
    visits = pd.DataFrame({"site": site, "year": year, "is_late": is_late}, first_rows)
    return visits[is_late | np.isin(year, years[:third])]


def _paired(visits: pd.DataFrame, values: FloatArray) -> pd.DataFrame:
    """Add a column `value`, and keep the visits with one at sites that have it early and late."""
    visits = visits.assign(value=values).dropna()
    thirds = visits.groupby("site")["is_late"].transform("nunique")
    return visits[thirds == 2]


def _column_drift(sampling: Sampling, name: str, visits: pd.DataFrame) -> Iterator[Drift]:
    """Yield a Drift if a column differs between the visits that are `is_late` and the others.

    It is compared as times of day, as numbers or as labels. One that only restates the year, or has
    over ten labels, is passed over.
    """
    profile = profile_of(sampling.cube, name)
    column = profile.column.iloc[visits.index]
    if profile.holds_times:
        yield from _number_drift(name, _paired(visits, minutes_of(column)), _clock_time)
    elif profile.holds_numbers and not is_named_as_label(name):
        numbers = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)
        paired = _paired(visits, np.where(np.isfinite(numbers), numbers, np.nan))
        if is_named_as_effort(name) or not _only_keeps_time(name, paired):
            yield from _number_drift(name, paired, three_digits)
    else:
        codes, labels = pd.factorize(column, sort=True)
        paired = _paired(visits, np.where(codes < 0, np.nan, codes))
        if len(labels) <= _MOST_LABELS and not _names_the_years(name, paired):
            yield from _label_drift(name, paired, [shortened(label_text(x), 30) for x in labels])


def _names_the_years(name: str, visits: pd.DataFrame) -> bool:
    """Say whether the visits' `value` only restates their year, or names periods of years."""
    year = sorted_codes(visits["year"])
    value = sorted_codes(visits["value"])
    if visits.empty or not determines(year, value):
        return False
    return is_named_as_period(name) or (year.max() > 1 and determines(value, year))


def _only_keeps_time(name: str, visits: pd.DataFrame) -> bool:
    """Say whether the visits' `value` only keeps time, as a year or a running number does."""
    if _names_the_years(name, visits) and is_named_as_period(name):
        return True
    if (visits["value"] - visits["year"]).abs().max() <= 1:
        return True
    if (visits["value"] % 1).any():
        return False
    yearly = visits.groupby(["site", "year"])["value"].mean()
    steps = yearly.groupby("site").diff().dropna()
    runs_on = max((steps > 0).mean(), (steps < 0).mean()) > 0.95 and visits["year"].nunique() > 2
    # An amount can grow every year too, but seldom by 1, and visits share its values.
    numbers_visits = visits["value"].nunique() > 0.9 * len(visits)
    return bool(runs_on and (numbers_visits or steps.abs().median() == 1))


def _shift(visits: pd.DataFrame) -> tuple[float, float, float]:
    """Give the early and the late visits' mean `value`, and the least difference that counts.

    Each site weighs alike. That is at least 0.8 standard deviations within sites, and three
    standard errors.
    """
    thirds = visits.groupby(["site", "is_late"])["value"]
    early, late = thirds.mean().to_numpy().reshape(-1, 2).T
    spread = float(np.sqrt(np.nan_to_num(thirds.var().mean())))
    if len(early) > 1:
        error = np.std(late - early, ddof=1) / np.sqrt(len(early))
    else:
        error = spread * np.sqrt((1 / thirds.size()).sum())
    # Values that never vary within a third would otherwise count for any shift at all.
    least = max(_LEAST_SHIFT * spread, _LEAST_ERRORS * error, 0.01 * abs(early.mean()), 1e-9)
    return early.mean(), late.mean(), least


def _number_drift(
    name: str, visits: pd.DataFrame, write: Callable[[float], str]
) -> Iterator[Drift]:
    """Yield a Drift for the column `name` if `value` differs clearly from early to late visits.

    `write` words the two means.
    """
    if visits.empty:
        return
    early, late, least = _shift(visits)
    if abs(late - early) > least:
        fact = f"'{name}' went from about {write(early)} in the first years to {write(late)}"
        yield Drift(abs(late - early) / least, name, f"{fact} in the last")


def _date_drift(days: FloatArray, visits: pd.DataFrame) -> Iterator[Drift]:
    """Yield a Drift if the last years' visits fall clearly earlier or later in the season.

    `days` holds each visit's days since 1970. The year is taken to start after the longest pause in
    visits, so that a winter is one piece.
    """
    dated = np.isfinite(days)
    if not dated.any():
        return
    day = calendar_dates(days[dated]).day_of_year.to_numpy(np.float64)
    visited = np.unique(day)
    first = visited[np.argmax(np.diff(visited, prepend=visited[-1] - _DAYS_A_YEAR))]
    paired = _paired(visits[dated], (day - first) % _DAYS_A_YEAR)
    if paired.empty:
        return
    early, late, least = _shift(paired)
    moved = abs(late - early)
    if moved > max(least, _LEAST_DAYS):
        way = "later" if late > early else "earlier"
        fact = f"the dates of the visits moved {moved:.0f} days {way} in the year"
        yield Drift(moved / least, TIME_OF_YEAR, fact)


def _label_drift(name: str, visits: pd.DataFrame, labels: list[str]) -> Iterator[Drift]:
    """Yield a drift if the labels' shares differ clearly between early and late visits.

    The visits' `value` indexes `labels`. The drift names the label that lost most and the one that
    gained most.
    """
    if visits.empty:
        return
    has_label = pd.DataFrame(np.eye(len(labels))[visits["value"].astype(int)], visits.index)
    of_sites = has_label.groupby([visits["is_late"], visits["site"]]).mean()
    early, late = of_sites.groupby(level=0).mean().to_numpy()
    by_chance = np.sqrt((len(labels) - 1) / visits["is_late"].value_counts().min())
    least = max(_LEAST_RELABELLED, by_chance)
    relabelled = np.abs(late - early).sum() / 2
    if relabelled >= least:
        old = labels[np.argmin(late - early)]
        new = labels[np.argmax(late - early)]
        fact = f"'{name}' changed from {old} to {new} over the years"
        if relabelled < 0.9:
            fact = f"'{name}' changed at {relabelled:.0%} of the visits, most from {old} to {new}"
        yield Drift(relabelled / least, name, fact)


def three_digits(value: float) -> str:
    """Write a number with three significant digits, or from 100 up as a whole number."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _clock_time(minute: float) -> str:
    """Write minutes since midnight as HH:MM."""
    return f"{minute // 60:02.0f}:{minute % 60 // 1:02.0f}"
