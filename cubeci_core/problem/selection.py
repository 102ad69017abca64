"""The selection of the rows that a request needs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Cube, Removal, column_named
from cubeci_core.cube.periods import CALENDAR_YEAR
from cubeci_core.cube.recording_by_year import FEW_SPECIES
from cubeci_core.cube.roles import CELL, COUNT, NAME, TAXON, UNCOUNTED, YEAR
from cubeci_core.cube.sampling.forms import Sampling, sampling_of
from cubeci_core.cube.species_names import describes_species, species_keys, species_names
from cubeci_core.indicators.engine.custom import FunctionModel
from cubeci_core.indicators.engine.features import columns_read, numbers_in
from cubeci_core.indicators.engine.patterns import VALUE
from cubeci_core.problem.absences import rows_for_empty_visits
from cubeci_core.problem.incomplete import complete_rows, count_rows
from cubeci_core.problem.problem import Problem
from cubeci_core.problem.reduction import reduce_rows
from cubeci_core.problem.reference import Reference, find_reference
from cubeci_core.problem.request import INDIVIDUAL, ROW_UNIT, Request
from cubeci_core.problem.visits import VisitTable
from cubeci_core.reading.questions.question import Question
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray, sorted_codes
from cubeci_core.support.errors import CubeError


@dataclass(frozen=True)
class Selection:
    """The rows that a request needs, their Problem, and the way back from it to them."""

    cube: Cube
    sampling: Sampling
    request: Request  # With its columns as the cube names them.
    kept: BoolArray
    frequency: FloatArray | None  # How many rows each kept one stands for.
    remarks: list[str]  # On the rows that lack a value.
    reference: Reference | None
    problem: Problem
    pattern_of_row: IntArray
    unit_of_row: IntArray
    sampled: BoolArray  # The kept rows, and those of other taxa that a filter took.
    empty_visits: pd.DataFrame | None = None  # Sampled for other taxa; indexed by their pattern.
    removals: Sequence[Removal] = ()  # What the filters took before.
    incomplete: Sequence[Removal] = ()  # The rows that pass the filters, and cannot be used.
    only_visits: int = 0  # Those that only say that nothing was found.
    used: int = 0  # The rest of those.
    lacks_empty_visits: bool = False
    questions: Sequence[Question] = ()  # Those that are open, and that bear on this analysis.

    @property
    def by(self) -> list[str]:
        """Name the grouping columns."""
        return list(self.request.by)

    @property
    def unit(self) -> str | None:
        """Give the column whose values a resample draws, or None for rows."""
        return None if self.request.unit == ROW_UNIT else self.request.unit

    def unit_noun(self, column: str | None) -> str:
        """Name what is drawn when `column` is resampled, or rows for None, as in "site".

        It is "individual" wherever individuals are resampled.
        """
        return INDIVIDUAL if self.request.by_individual else self.sampling.unit_noun(column)

    @property
    def rows(self) -> pd.DataFrame:
        """Give the rows that the analysis uses, indexed by position in the cube.

        It is not cached.
        """
        return _rows(self.cube, self.kept)

    def column(self, name: str) -> pd.Series:
        """Give a column's values in the rows that the analysis uses."""
        values = self.cube.data[name]
        return values if self.kept.all() else values[self.kept]

    @cached_property
    def place_columns(self) -> list[str]:
        """List the grouping columns that tell when or where, and not which species."""
        return [name for name in self.by if not describes_species(self.cube, name)]

    @cached_property
    def labels(self) -> pd.DataFrame:
        """Give the results' grouping values, with the species' names where they are per species."""
        labels = self.problem.labels
        indicator = self.problem.indicator
        if indicator and indicator.per_species and NAME in self.cube.data:
            names = species_names(self.cube, _rows(self.cube, self.kept, (TAXON, NAME)))
            return labels.assign(**{NAME: labels[TAXON].map(names)})
        return labels

    def keeping(self, results: IntArray) -> "Selection":
        """Give this selection with just these results reported, or raise if there are none."""
        if not len(results):
            raise CubeError("No row here has all that this analysis needs.")
        return replace(self, problem=self.problem.keeping(results))

    def rows_by_year(self) -> IntArray:
        """Give the positions that sort the rows in use by year, as R's b3gbi holds them."""
        if YEAR not in self.cube.data:
            return np.arange(len(self.pattern_of_row))
        years = sorted_codes(self.column(YEAR))
        return np.argsort(np.where(years < 0, years.max() + 1, years), kind="stable")

    def unit_sequence(self) -> IntArray:
        """List the unit of each thing that R would draw: each row in R's order, or each cluster."""
        if self.unit is not None:
            counts = self.problem.counts.astype(np.int64)
            return np.repeat(np.arange(len(counts)), counts)
        order = self.rows_by_year()
        times = 1 if self.frequency is None else self.frequency[order].astype(np.int64)
        return np.repeat(self.pattern_of_row[order], times)


def select(
    cube: Cube,
    request: Request,
    *,
    among: BoolArray | None = None,
    sampled: BoolArray | None = None,
    frame: pd.DataFrame | None = None,
    sampling: Sampling | None = None,
) -> Selection:
    """Choose the rows that a request needs, and make a problem of them.

    `among` marks the rows that pass the filters, and `sampled` those that pass all but the filters
    on taxa. `frame` is what a user's function should see, if that is not `cube.data`.
    """
    frame = cube.data if frame is None else frame
    cube, request = request.spelled(cube)
    cube = _with_species_only(_with_presences(cube, request), request)
    needed = _columns_needed(cube, request)
    columns = _columns_in_use(cube, request)
    passing = np.ones(len(cube.data), dtype=bool) if among is None else among
    chosen_taxa = None
    visits = None
    reads_visits = bool(request.indicator and request.indicator.reads_visits)
    sampling = sampling or sampling_of(cube)
    if reads_visits:
        sampling = sampling.as_survey
        among, sampled, visits = _with_visits(cube, sampling, request, among, sampled)
    elif sampled is not None and among is not None and _measures_against_all(cube, request, among):
        chosen_taxa = cube.data[TAXON][among].unique()
        among = sampled
    kept, remarks = complete_rows(cube.data, needed, among)
    sampled = kept if sampled is None else complete_rows(cube.data, needed, sampled)[0]
    frequency = None
    if request.weight:
        frequency = _frequencies(cube, request.weight, kept)
        kept[np.flatnonzero(kept)] = frequency > 0
        frequency = frequency[frequency > 0]
    rows = _rows(cube, kept, columns)
    reference = None
    empty = None
    if visits:
        remarks += visits.remarks
        empty = _rows_for_visits(cube, request, visits, rows, passing)
    elif _counts_empty_visits(cube, request) and (others := sampled & ~kept).any():
        in_use = replace(request, options={"value": column_named(cube, request.value)})
        empty = rows_for_empty_visits(rows, _rows(cube, others, columns), in_use)
    if request.ref_group is not None:
        groups = rows if empty is None else pd.concat([rows, empty])
        reference = find_reference(groups, list(request.by), request.ref_group)
    problem, pattern, unit = reduce_rows(
        cube, rows, frequency, request, reference, frame, empty, visits
    )
    species = request.options.get("species") if _is_per_species(request) else None
    problem = _wanted_results(problem, cube, rows, species, chosen_taxa)
    size = len(rows)
    counts = count_rows(cube, needed, passing, kept, sampling if visits else None)
    return Selection(
        cube=cube,
        sampling=sampling,
        request=request,
        kept=kept,
        frequency=frequency,
        remarks=remarks,
        reference=reference,
        problem=problem,
        pattern_of_row=pattern[:size],
        unit_of_row=unit[:size],
        sampled=sampled,
        incomplete=counts.incomplete,
        only_visits=counts.empty_visits,
        lacks_empty_visits=bool(visits and visits.seems_to_lack_empty_ones),
        used=counts.used,
        empty_visits=None if empty is None else empty.set_axis(pattern[size:]),
    )


def _rows_for_visits(
    cube: Cube, request: Request, visits: VisitTable, rows: pd.DataFrame, passing: BoolArray
) -> pd.DataFrame:
    """Make the rows that stand for a survey's visits: an index's years, or each site's effort."""
    if request.indicator and request.indicator.is_index:
        grouping = [*request.by, TAXON] if _is_per_species(request) else list(request.by)
        return visits.rows_for_every_year(rows, grouping)
    return visits.rows_of_effort(rows, passing, column_named(cube, request.value))


def _with_species_only(cube: Cube, request: Request) -> Cube:
    """Blank the taxon of rows such as 'Parus sp.', for an indicator that tells species apart.

    Indicators per species, and those that read visits, keep such rows.
    """
    indicator = request.indicator
    if not cube.not_species or not indicator or TAXON not in indicator.features:
        return cube
    if indicator.per_species or indicator.reads_visits:
        return cube
    taxa = cube.data[TAXON]
    return replace(cube, data=cube.data.assign(**{TAXON: taxa.mask(taxa.isin(cube.not_species))}))


def _is_per_species(request: Request) -> bool:
    return bool(request.indicator and request.indicator.per_species)


def _with_visits(
    cube: Cube,
    sampling: Sampling,
    request: Request,
    among: BoolArray | None,
    sampled: BoolArray | None,
) -> tuple[BoolArray, BoolArray, VisitTable]:
    """Find a survey's visits, and give the masks `among` and `sampled` along with them.

    `among` marks the rows to use, and loses those of unusable visits or unchosen species. `sampled`
    marks those that show where people looked.
    """
    among = np.ones(len(cube.data), dtype=bool) if among is None else among
    sampled = among if sampled is None else sampled
    visits = VisitTable.of(cube, sampling, request, sampled)
    among = among & visits.usable_rows
    if (species := request.options.get("species")) and not _is_per_species(request):
        among &= cube.data[TAXON].isin(species_keys(cube, cube.data, species)).to_numpy()
    return among, sampled, visits


def _measures_against_all(cube: Cube, request: Request, among: BoolArray) -> bool:
    """Say whether a filter on taxa only chooses the species to report, and all rows stay in use.

    That is so for a statistic per species. But a relative index compares the species `among` the
    filtered rows with each other, if there are enough.
    """
    indicator = request.indicator
    if not (indicator and indicator.per_species):
        return False
    return not indicator.is_relative or cube.data[TAXON][among].nunique() < FEW_SPECIES


def _counts_empty_visits(cube: Cube, request: Request) -> bool:
    """Say whether the indicator is a total, which is zero where only other taxa were found."""
    indicator = request.indicator
    if not (indicator and indicator.additive and indicator.local and not indicator.per_species):
        return False
    return not any(describes_species(cube, name) for name in request.by)


def _rows(cube: Cube, kept: BoolArray, columns: Collection[str] | None = None) -> pd.DataFrame:
    """Take the rows that `kept` marks, indexed by position.

    Only `columns` are sure to be among their columns.
    """
    data = cube.data
    if not data.index.identical(pd.RangeIndex(len(data))):
        data = data.reset_index(drop=True)
    if kept.all():
        return data
    return (data if columns is None else data[[name for name in data if name in columns]])[kept]


def _columns_in_use(cube: Cube, request: Request) -> set[str]:
    """Name the columns to carry along: those needed, the years, cell and unit, and any names."""
    names = {*_columns_needed(cube, request), YEAR, CALENDAR_YEAR}
    names |= {request.unit, CELL}
    if request.indicator and request.indicator.per_species:
        names.add(NAME)
    return names


def _with_presences(cube: Cube, request: Request) -> Cube:
    """Give a count of 1 to species that were seen but not counted, such as those marked X.

    This is only for an indicator that reads presences and no values.
    """
    if UNCOUNTED not in cube.data or not request.indicator or VALUE in request.indicator.features:
        return cube
    return replace(
        cube, data=cube.data.assign(**{COUNT: cube.data[COUNT].mask(cube.data[UNCOUNTED], 1)})
    )


def _columns_needed(cube: Cube, request: Request) -> list[str]:
    """List the columns that a row must have a value in: groups, weight and the indicator's."""
    needed = list(request.by)

    if request.weight:
        needed.append(request.weight)
    if request.indicator:
        needed += columns_read(request.indicator, cube, request.value)
        if request.indicator.reads_visits:
            needed.append(TAXON)
    return list(dict.fromkeys(needed))


def _frequencies(cube: Cube, weight: str, kept: BoolArray) -> FloatArray:
    """Give the weights of the rows that `kept` marks, or raise unless they are whole numbers."""
    column = cube.data[weight].reset_index(drop=True)[kept]
    frequency = numbers_in(cube, column, "A weight", signed=False).astype(np.float64)
    if (frequency != np.rint(frequency)).any() or not 0 < frequency.sum() < 2**53:
        raise CubeError(f"The weights in '{weight}' must be whole numbers of rows, not all 0.")
    return frequency


def _wanted_results(
    problem: Problem, cube: Cube, rows: pd.DataFrame, species: object, chosen_taxa: Any
) -> Problem:
    """Give the problem with just the results to report, or raise if none is left.

    They are those of the named `species` and of the keys `chosen_taxa`, if either is given. For a
    user's function they are the groups that it returns.
    """
    kept = np.ones(len(problem.shown), dtype=bool)
    if problem.indicator is None and isinstance(problem.model, FunctionModel):
        kept = np.isin(problem.shown, problem.model.groups_returned())
    elif species:
        kept = problem.labels[TAXON].isin(species_keys(cube, rows, species)).to_numpy()
    if chosen_taxa is not None:
        kept = kept & problem.labels[TAXON].isin(chosen_taxa).to_numpy()
    if not kept.any():
        raise CubeError(
            "No group is left to give a result for. Check the species and the reference."
        )
    return problem.keeping(np.flatnonzero(kept))
