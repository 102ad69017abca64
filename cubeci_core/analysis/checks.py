"""The check of each setting that must suit the cube.

Each `_checked_` function raises CubeError for a faulty value, and otherwise gives the value as the
cube spells it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from cubeci_core.analysis.comparison import AgainstGroup, AgainstYear, Baseline
from cubeci_core.analysis.options import Threshold
from cubeci_core.analysis.settings import FILTER_NAMES, Settings
from cubeci_core.cube.filters import Filters, check_filters, passing_rows, without_taxa
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube, column_named, find_column
from cubeci_core.cube.periods import Periods
from cubeci_core.cube.roles import COUNT, NAME, TAXON, YEAR
from cubeci_core.cube.species_names import species_keys
from cubeci_core.indicators.engine.features import columns_read, numbers_in
from cubeci_core.indicators.engine.patterns import PRESENT, VALUE
from cubeci_core.indicators.reporting import EFFORTS
from cubeci_core.intervals.kinds.catalogue import kinds_for
from cubeci_core.problem.reference import Reference, find_reference
from cubeci_core.problem.request import (
    INDIVIDUAL,
    ROW_UNIT,
    check_individuals,
    draws_individuals,
    grouping_columns,
    unit_column,
)
from cubeci_core.support.errors import CubeError, check_choice
from cubeci_core.support.messages import Setting

_OWN_COLUMNS = {"n", "note"}
_OWN_TREND_COLUMNS = {
    "first_year",
    "last_year",
    "n_years",
    "change",
    "trend",
    "n_records",
    "verdict",
}


def check_has_trend(settings: Settings, cube: Cube) -> None:
    """Raise CubeError if no trend can be fitted.

    That is so for a cumulative statistic, a cube without years, or a grouping column with the name
    of a column of the trends' table.
    """
    if settings.indicator.cumulative:
        raise CubeError(
            f"'{settings.indicator.title}' has no trend: it is cumulative, and so can hardly fall."
            " Choose another statistic."
        )
    column_named(cube, YEAR, "A trend")
    _refuse_clash(settings.by, _OWN_TREND_COLUMNS)


def _refuse_clash(groups: Sequence[str], own_columns: set[str]) -> None:
    """Raise if a grouping column has the name of one of the results' own columns."""
    if clash := own_columns & set(groups):
        raise CubeError(f"The results have a column '{clash.pop()}' of their own. Rename yours.")


def filtered_rows(settings: Settings, cube: Cube, *columns: str) -> pd.DataFrame:
    """Give some columns of the rows that pass the filters.

    If none passes, give all rows: the analysis reports that, and the user can undo it.
    """
    data = settings.regrouped(cube).data
    rows = data[[name for name in dict.fromkeys(columns) if name in data]]
    try:
        kept, _ = passing_rows(cube, settings.filters)
    except CubeError:
        return rows
    return rows if kept is None else rows[kept]


def _check_of_filter(name: str) -> Callable[[Settings, Cube], Any]:
    """Make the check of one filter.

    It raises at a faulty value, and otherwise gives it with the cube's own column names.
    """

    def check(settings: Settings, cube: Cube) -> Any:
        """Give the filter's value with the cube's own column names, or raise if it is faulty."""
        value = getattr(settings, name)
        if name in ("keep", "drop"):
            value = tuple((column_named(cube, column), text) for column, text in value)
        check_filters(cube, Filters(**{name: value}))
        return value

    return check


def _checked_grouping(settings: Settings, cube: Cube) -> tuple[str, ...]:
    """Give the cube's names for the grouping columns, or raise if one is unknown or reserved."""
    by = grouping_columns(cube, settings.by)
    _refuse_clash(by, _OWN_COLUMNS)
    return by


def _checked_column_of_numbers(name: str, purpose: str, settings: Settings, cube: Cube) -> str:
    """Give the cube's name for a column, or raise if a row in use holds no number in it.

    The error says that `purpose` needs numbers.
    """
    column = column_named(cube, name)
    if not pd.api.types.is_numeric_dtype(cube.data[column]):
        rows = filtered_rows(settings, cube, column, *settings.by).dropna()
        numbers_in(cube, rows[column], purpose, signed=True)
    return column


def _checked_value_column(settings: Settings, cube: Cube) -> str:
    """Give the cube's name for the column to measure, or raise if it is unknown or holds text.

    A statistic that reads no value never raises, and gets COUNT for an unknown column.
    """
    if not {VALUE, PRESENT} & set(settings.indicator.features):
        return find_column(cube, settings.value) or COUNT
    return _checked_column_of_numbers(
        settings.value, f"'{settings.indicator.title}'", settings, cube
    )


def _checked_weight_column(settings: Settings, cube: Cube) -> str | None:
    """Give the cube's name for any weight column. Raise if it holds text, or if a grid is used."""
    if settings.weight and cube.unmerged:
        raise CubeError(
            "A grid adds rows up, so they cannot have a weight too. Choose one of the two."
        )
    return settings.weight and _checked_column_of_numbers(
        settings.weight, "A weight", settings, cube
    )


def _checked_statistic(settings: Settings, cube: Cube) -> str:
    """Raise if the cube lacks what the statistic reads, and otherwise give its name."""
    columns_read(settings.indicator, cube, settings.value)
    if cube.unmerged and settings.indicator.reads_visits:
        raise CubeError(
            "A grid adds up the visits that this index must tell apart. Use the table's own sites"
            " and no grid, or the reporting index."
        )
    return settings.stat


def _checked_effort(settings: Settings, cube: Cube) -> str | None:
    """Give the effort setting, or raise if it does not suit the statistic.

    A survey's index takes a column of numbers, and the reporting index one of EFFORTS.
    """
    if settings.effort and settings.indicator.reads_visits:
        return _checked_column_of_numbers(settings.effort, "A visit's effort", settings, cube)
    if settings.effort and settings.indicator.is_relative:
        check_choice("effort of the reporting index called", settings.effort, EFFORTS)
    return settings.effort


def _checked_unit(settings: Settings, cube: Cube) -> str:
    """Give the unit to resample: rows, individuals, or the cube's own name for a column."""
    if settings.indicator.own_interval:
        return settings.unit
    if draws_individuals(cube, settings.unit):
        check_individuals(settings.indicator)
        return INDIVIDUAL
    return unit_column(cube, settings.unit) or ROW_UNIT


def _checked_types(settings: Settings, cube: Cube) -> tuple[str, ...]:
    """Give the types of interval unchanged, or raise if the statistic cannot have one of them."""
    kinds_for(settings.indicator, settings.types)
    return settings.types


def find_baseline(settings: Settings, cube: Cube) -> tuple[Baseline, str]:
    """Find the year or the group that `ref_group` names, and its name as the cube spells it."""
    if settings.indicator.additive or settings.indicator.takes_species:
        # A year in which the chosen taxa were not found can be the baseline too.
        settings = replace(settings, **vars(without_taxa(cube, settings.filters)))
    rows = filtered_rows(settings, cube, *settings.by)
    wanted = str(settings.ref_group)
    try:
        reference = find_reference(rows, list(settings.by), wanted)
    except CubeError:
        periods = settings.regrouped(cube).periods
        starts = _period_starts(rows[YEAR], periods) if periods else {}
        if (start := starts.get(wanted.replace("-", "–"))) is None:
            raise
        reference = Reference(YEAR, start)
    value = label_text(reference.value)
    if reference.column == YEAR:
        return AgainstYear(int(value)), value
    is_qualified = wanted.startswith(f"{reference.column}=")
    name = f"{reference.column}={value}" if is_qualified else value
    return AgainstGroup(reference.column, value), name


def _period_starts(first_years: pd.Series, periods: Periods) -> dict[str, int]:
    """Give each period's first year, under the period's name and under each of its years."""
    starts: dict[str, int] = {}
    for start in map(int, first_years.dropna().unique()):
        first, last = periods.span(start)
        names = [periods.name(start), *map(str, range(first, last + 1))]
        starts |= dict.fromkeys(names, start)
    return starts


def _checked_threshold(settings: Settings, cube: Cube) -> Threshold | None:
    """Give the threshold unchanged, or raise if it is in percent and has no reference group."""
    if settings.threshold and settings.threshold.percent and settings.ref_group is None:
        raise CubeError("A threshold in percent needs a reference group. Choose one.")
    return settings.threshold


def _checked_relative(settings: Settings, cube: Cube) -> bool:
    """Give `relative` unchanged, or raise if it is on without a reference group."""
    if settings.relative and settings.ref_group is None:
        raise CubeError(
            "A change in percent needs a reference group. Choose one with ",
            Setting("ref-group"),
            ".",
        )
    return settings.relative


def _checked_base_year(settings: Settings, cube: Cube) -> int | None:
    """Give an index's base year, or raise if it has no rows or a reference group is set too."""
    if settings.base_year is None or not settings.indicator.is_index:
        return settings.base_year
    if settings.ref_group is not None:
        raise CubeError("An index has a base year or a reference group, and not both.")
    sampled = replace(settings, **vars(without_taxa(cube, settings.filters)), period=1)
    years = filtered_rows(sampled, cube, YEAR)[YEAR].dropna()
    periods = settings.regrouped(cube).periods
    known = {
        *years.unique().tolist(),
        *(periods.start_of(years).unique().tolist() if periods else ()),
    }
    if settings.base_year not in known:
        raise CubeError(
            f"The base year {settings.base_year} has no rows. Choose one from {years.min()} to"
            f" {years.max()} that has."
        )
    return settings.base_year


def _checked_species_keys(settings: Settings, cube: Cube) -> tuple[str, ...]:
    """Turn the chosen species' names or keys into the cube's keys, or raise at an unknown one.

    A statistic that takes no species leaves them as they are.
    """
    if not (settings.species and settings.indicator.takes_species):
        return settings.species
    rows = filtered_rows(settings, cube, TAXON, NAME)
    return tuple(map(label_text, species_keys(cube, rows, settings.species)))


# In the order in which they rest on each other.
CHECKS: dict[str, Callable[[Settings, Cube], Any]] = {
    **{name: _check_of_filter(name) for name in FILTER_NAMES},
    "by": _checked_grouping,
    "value": _checked_value_column,
    "weight": _checked_weight_column,
    "stat": _checked_statistic,
    "effort": _checked_effort,
    "unit": _checked_unit,
    "types": _checked_types,
    "ref_group": lambda settings, cube: None,  # `find_baseline` checks one that is given.
    "threshold": _checked_threshold,
    "relative": _checked_relative,
    "base_year": _checked_base_year,
    "species": _checked_species_keys,
}
