"""The rows that a request needs, the Problem that they make, and the way back from it to them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cubeci_core.cube.filters import Removal
from cubeci_core.cube.model import Cube, column_title
from cubeci_core.cube.periods import CALENDAR_YEAR
from cubeci_core.cube.roles import CELL, COUNT, NAME, TAXON, UNCOUNTED, YEAR
from cubeci_core.cube.species import species_keys, species_names
from cubeci_core.indicators.custom import FunctionModel
from cubeci_core.indicators.features import columns_read, numbers_in
from cubeci_core.indicators.patterns import VALUE
from cubeci_core.resampling.problem import Problem
from cubeci_core.resampling.reduction import reduce_rows
from cubeci_core.resampling.reference import Reference, find_reference
from cubeci_core.resampling.request import ROW_UNIT, Request
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray, sorted_codes
from cubeci_core.support.errors import CubeError, counted, listed


@dataclass(frozen=True)
class Selection:
    cube: Cube
    request: Request  # With its columns as the cube names them.
    kept: BoolArray
    frequency: FloatArray | None  # How many rows each kept one stands for.
    remarks: list[str]  # On the rows that lack a value.
    reference: Reference | None
    problem: Problem
    pattern_of_row: IntArray
    removals: Sequence[Removal] = ()  # What the filters took before.

    @property
    def by(self) -> list[str]:
        return list(self.request.by)

    @property
    def unit(self) -> str | None:
        """The column whose values a resample draws, or None for rows."""
        return None if self.request.unit == ROW_UNIT else self.request.unit

    @property
    def rows(self) -> pd.DataFrame:
        """Indexed by position in the cube. Taken anew, so that a kept result holds no copy."""
        return _rows(self.cube, self.kept)

    def column(self, name: str) -> pd.Series:
        values = self.cube.data[name]
        return values if self.kept.all() else values[self.kept]

    @property
    def unit_of_row(self) -> IntArray:
        return self.pattern_of_row if self.unit is None else sorted_codes(self.column(self.unit))

    @cached_property
    def labels(self) -> pd.DataFrame:
        """The results' grouping values, with the species' names where they are per species."""
        labels, indicator = self.problem.labels, self.problem.indicator
        if indicator and indicator.per_species and NAME in self.cube.data:
            names = species_names(self.cube, _rows(self.cube, self.kept, (TAXON, NAME)))
            return labels.assign(**{NAME: labels[TAXON].map(names)})
        return labels

    def keeping(self, results: IntArray) -> "Selection":
        if not len(results):
            raise CubeError("No row here has all that this analysis needs.")
        return replace(self, problem=self.problem.keeping(results))

    def rows_by_year(self) -> IntArray:
        """The rows in the order in which R's b3gbi holds them."""
        if YEAR not in self.cube.data:
            return np.arange(len(self.pattern_of_row))
        years = sorted_codes(self.column(YEAR))
        return np.argsort(np.where(years < 0, years.max() + 1, years), kind="stable")

    def unit_sequence(self) -> IntArray:
        """The unit that each of R's indices stands for."""
        if self.unit is not None:
            return np.arange(len(self.problem.counts))
        order = self.rows_by_year()
        times = 1 if self.frequency is None else self.frequency[order].astype(np.int64)
        return np.repeat(self.pattern_of_row[order], times)


def select(
    cube: Cube,
    request: Request,
    *,
    among: BoolArray | None = None,
    frame: pd.DataFrame | None = None,
) -> Selection:
    """`frame` is what a user's function should see, if that is not `cube.data`."""
    frame = cube.data if frame is None else frame
    cube, request = request.spelled(cube)
    cube = _with_presences(cube, request)
    kept, remarks = _complete_rows(cube.data, _columns_needed(cube, request), among)
    frequency = None
    if request.weight:
        frequency = _frequencies(cube, request.weight, kept)
        kept[np.flatnonzero(kept)], frequency = frequency > 0, frequency[frequency > 0]

    rows, reference = _rows(cube, kept, _columns_in_use(cube, request)), None
    if request.ref_group is not None:
        reference = find_reference(rows, list(request.by), request.ref_group)
    problem, pattern_of_row = reduce_rows(cube, rows, frequency, request, reference, frame)
    problem = _wanted_results(problem, cube, rows, request.options.get("species"))
    return Selection(cube, request, kept, frequency, remarks, reference, problem, pattern_of_row)


def _rows(cube: Cube, kept: BoolArray, columns: Collection[str] | None = None) -> pd.DataFrame:
    """`columns` are those that may not be left off."""
    data = cube.data
    if not data.index.identical(pd.RangeIndex(len(data))):
        data = data.reset_index(drop=True)
    if kept.all():
        return data
    return (data if columns is None else data[[name for name in data if name in columns]])[kept]


def _columns_in_use(cube: Cube, request: Request) -> set[str]:
    names = {*_columns_needed(cube, request), YEAR, CALENDAR_YEAR}
    if request.unit != ROW_UNIT:
        names.add(CELL)
    if request.indicator and request.indicator.per_species:
        names.add(NAME)
    return names


def _with_presences(cube: Cube, request: Request) -> Cube:
    """A species that was seen but not counted is present, which is all that some indicators ask."""
    if UNCOUNTED not in cube.data or not request.indicator or VALUE in request.indicator.features:
        return cube
    return replace(
        cube, data=cube.data.assign(**{COUNT: cube.data[COUNT].mask(cube.data[UNCOUNTED], 1)})
    )


def _columns_needed(cube: Cube, request: Request) -> list[str]:
    needed = list(request.by)
    if request.unit != ROW_UNIT:
        needed.append(request.unit)
    if request.weight:
        needed.append(request.weight)
    if request.indicator:
        needed += columns_read(request.indicator, cube, request.value)
    return list(dict.fromkeys(needed))


def _complete_rows(
    data: pd.DataFrame, needed: list[str], among: BoolArray | None
) -> tuple[BoolArray, list[str]]:
    if data.empty:
        raise CubeError("The cube has no rows.")
    kept, remarks = np.ones(len(data), dtype=bool) if among is None else among.copy(), []
    for name in needed:
        missing = np.asarray(data[name].array.isna()) & kept
        if missing.any():
            remarks.append(
                f"Left out {counted(missing.sum(), 'row')} with no {column_title(name)}."
            )
            kept &= ~missing
    if not kept.any():
        raise CubeError(
            f"No row has all that this analysis needs: {listed(map(column_title, needed))}."
        )
    return kept, remarks


def _frequencies(cube: Cube, weight: str, kept: BoolArray) -> FloatArray:
    column = cube.data[weight].reset_index(drop=True)[kept]
    frequency = numbers_in(cube, column, "A weight", signed=False).astype(np.float64)
    if (frequency != np.rint(frequency)).any() or not 0 < frequency.sum() < 2**53:
        raise CubeError(f"The weights in '{weight}' must be whole numbers of rows, not all 0.")
    return frequency


def _wanted_results(problem: Problem, cube: Cube, rows: pd.DataFrame, species: object) -> Problem:
    if problem.indicator is None and isinstance(problem.model, FunctionModel):
        kept = np.isin(problem.shown, problem.model.groups_returned())
    elif species:
        kept = problem.labels[TAXON].isin(species_keys(cube, rows, species)).to_numpy()
    else:
        return problem
    if not kept.any():
        raise CubeError(
            "No group is left to give a result for. Check the species and the reference."
        )
    return problem.keeping(np.flatnonzero(kept))
