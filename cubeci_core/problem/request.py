"""The request: what to measure on a cube, and in which groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import pandas as pd

from cubeci_core.cube.model import Cube, column_named, column_title, find_column, with_weight
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR, missing_role
from cubeci_core.cube.sampling.places import as_counted, is_one_place
from cubeci_core.indicators.catalogue import indicator_named
from cubeci_core.indicators.engine.custom import UserFunction
from cubeci_core.indicators.engine.definition import CELLS, Indicator
from cubeci_core.indicators.engine.features import TAXON_COLUMNS
from cubeci_core.support.arrays import distinct, sorted_codes
from cubeci_core.support.errors import CubeError, check_share, unknown

ROW_UNIT = "row"
INDIVIDUAL = "individual"
_INDIVIDUALS = "individuals in the row"
_OUTPUT_NAMES = {
    "sample",
    "est_original",
    "rep_boot",
    "est_boot",
    "se_boot",
    "bias_boot",
    "int_type",
    "ll",
    "ul",
    "conf",
}


@dataclass(frozen=True)
class Request:
    """An indicator or a user's function, with its groups, unit, weight and reference."""

    fun: str | UserFunction
    by: tuple[str, ...]
    unit: str = ROW_UNIT
    weight: str | None = None
    ref_group: object = None
    options: Mapping[str, Any] = field(default_factory=dict)  # The indicator's, or the function's.
    relative: bool = False  # Whether a comparison with `ref_group` is in percent.
    # Once spelled, each row then has a count of 1, and its old one as its weight.
    by_individual: bool = False

    @property
    def indicator(self) -> Indicator | None:
        """Give the built-in indicator that `fun` names, or None for a user's function."""
        if callable(self.fun):
            return None
        if not isinstance(self.fun, str):
            raise CubeError("fun must be the name of an indicator, such as 'mean', or a function.")
        return indicator_named(self.fun, self.options.get("basis", CELLS))

    @property
    def value(self) -> str:
        """Name the column that is measured."""
        return self.options.get("value") or COUNT

    @property
    def base_year(self) -> int | None:
        """Give the year in which an index is to be 100, or None."""
        return self.options.get("base_year")

    def spelled(self, cube: Cube) -> tuple[Cube, "Request"]:
        """Check the request against a cube, and give both with the cube's own column names.

        The cube changes where a weight takes the count's column, visits are read, or individuals
        are resampled. A statistic that allows for effort resamples cells in place of rows.
        """
        indicator = self.indicator
        weight = None
        if self.weight is not None:
            cube, weight = with_weight(cube, self.weight)
        if indicator and indicator.reads_visits:
            cube = as_counted(cube)
            if indicator.is_index and is_one_place(cube):  # It compares each site with itself.
                raise missing_role(CELL, f"'{indicator.title}'", cube.file_columns)
        by = grouping_columns(cube, self.by)
        if indicator:
            _check_options(indicator, self.options)
            check_years_compared(indicator, by)
            if indicator.per_species:
                by = tuple(name for name in by if name not in TAXON_COLUMNS)
        if draws_individuals(cube, self.unit):
            cube = _as_individuals(cube, self, weight)
            return cube, replace(
                self, by=by, unit=ROW_UNIT, weight=_INDIVIDUALS, by_individual=True
            )
        unit = unit_column(cube, self.unit)
        if unit is None and indicator and indicator.corrects_effort:
            unit = column_named(cube, CELL, f"'{indicator.title}'")
        return cube, replace(self, by=by, unit=unit or ROW_UNIT, weight=weight)


def grouping_columns(cube: Cube, names: Sequence[str]) -> tuple[str, ...]:
    """Give the cube's names for the grouping columns.

    Raise at one that is unknown, named twice, or a column of the results.
    """
    by = []
    for name in names:
        try:
            by.append(column_named(cube, name, "Grouping by " + column_title(name)))
        except CubeError as error:
            hint = " Or group by another column, or by none." if name == YEAR else ""
            raise CubeError(error.message, hint) from None
        if by[-1] in by[:-1]:
            raise CubeError(f"'{by[-1]}' is named twice among the groups, which is redundant.")
        if by[-1] in _OUTPUT_NAMES:
            raise CubeError(f"The results have a column '{by[-1]}' of their own. Rename yours.")
    return tuple(by)


def check_years_compared(indicator: Indicator, by: Sequence[str]) -> None:
    """Raise if the indicator compares years, and the year is not among the groups."""
    if indicator.in_time and YEAR not in by:
        raise CubeError(f"'{indicator.title}' compares years. Add the year to the groups.")


def draws_individuals(cube: Cube, unit: str) -> bool:
    """Say whether each counted individual is the unit. A column of that name wins."""
    return unit.casefold() == INDIVIDUAL and find_column(cube, unit) is None


def check_individuals(indicator: Indicator | None) -> None:
    """Raise unless the indicator can be resampled by individuals."""
    if not (indicator and indicator.reads_species_totals):
        raise CubeError(
            "Individuals can be resampled only for an index of diversity or evenness. Resample"
            " rows or cells."
        )


def is_one_sample(rows: pd.DataFrame, by: Sequence[str]) -> bool:
    """Say whether each group is one list of counted species, which leaves no sites to resample.

    The counts must be whole, and some above 1.
    """
    groups = [sorted_codes(rows[name]) for name in by if name in rows]

    def combinations(*more: str) -> int:
        """Count the distinct combinations of the groups and these further columns."""
        return len(distinct([*groups, *(sorted_codes(rows[name]) for name in more)], len(rows))[1])

    if TAXON not in rows or not (rows[COUNT] > 1).any() or (rows[COUNT].dropna() % 1).any():
        return False
    return (
        combinations(CELL) == combinations() if CELL in rows else combinations(TAXON) == len(rows)
    )


def _as_individuals(cube: Cube, request: Request, weight: str | None) -> Cube:
    """Give the cube with each count turned into so many individuals of value 1."""
    check_individuals(request.indicator)
    value = column_named(cube, request.value)
    counts = pd.to_numeric(cube.data[value], errors="coerce")
    if (counts.dropna() % 1).any() or (counts < 0).any():
        raise CubeError("To resample individuals, the counts must be whole numbers of them.")
    individuals = counts * (cube.data[weight] if weight else 1)
    return replace(cube, data=cube.data.assign(**{_INDIVIDUALS: individuals}).assign(**{value: 1}))


def unit_column(cube: Cube, unit: str) -> str | None:
    """Name the column whose values a resample draws, or give None for single rows."""
    if unit.casefold() == ROW_UNIT:
        return None
    if unit.casefold() == "cell" and CELL in cube.data and unit not in cube.data:
        return CELL
    return column_named(cube, unit, "Resampling by cell")


def _check_options(indicator: Indicator, options: Mapping[str, Any]) -> None:
    """Raise at an option that the indicator does not take, or a faulty coverage or size."""
    allowed = ["value", *indicator.options]
    if indicator.takes_basis:
        allowed.append("basis")
    if indicator.takes_species:
        allowed.append("species")
    if indicator.reads_visits:
        allowed += ["effort", "season"]
    for name in options:
        if name not in allowed:
            raise unknown(f"argument of {indicator.name} called", name, allowed)
    if "coverage" in options:
        check_share("coverage", options["coverage"])
    size = options.get("size")
    if size is not None and not (isinstance(size, Integral) and int(size) >= 1):
        raise CubeError(f"size must be a whole number from 1 up, and not {size!r}.")
