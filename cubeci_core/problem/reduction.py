"""The reduction of rows to a Problem, in the one pass that touches every row."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, COUNT, MAP_CELL, TAXON, YEAR
from cubeci_core.cube.species_names import species_keys
from cubeci_core.indicators.engine.custom import FunctionModel
from cubeci_core.indicators.engine.definition import INDIVIDUALS
from cubeci_core.indicators.engine.features import TAXON_COLUMNS, row_features
from cubeci_core.indicators.engine.formula import Model
from cubeci_core.indicators.engine.patterns import EFFORT, ROW, VALUE, Patterns
from cubeci_core.problem.absences import (
    rows_for_absent_species,
    rows_for_missed_species,
    rows_for_species_everywhere,
)
from cubeci_core.problem.basis import check_counts_are_individuals
from cubeci_core.problem.estimator import Estimator
from cubeci_core.problem.problem import Problem
from cubeci_core.problem.reference import Reference, match_references
from cubeci_core.problem.request import ROW_UNIT, Request
from cubeci_core.problem.visits import VisitTable
from cubeci_core.support.arrays import (
    Array,
    FloatArray,
    IntArray,
    determines,
    distinct,
    order_codes,
    sorted_codes,
    sum_by,
)
from cubeci_core.support.errors import CubeError


class Reduction(NamedTuple):
    """A problem, and where each row went. Rows of no weight follow the real ones."""

    problem: Problem
    pattern_of_row: IntArray
    unit_of_row: IntArray


def reduce_rows(
    cube: Cube,
    rows: pd.DataFrame,
    frequency: FloatArray | None,
    request: Request,
    reference: Reference | None,
    frame: pd.DataFrame,
    empty_visits: pd.DataFrame | None = None,
    visits: VisitTable | None = None,
) -> Reduction:
    """Merge rows into patterns and units, and give the problem with each row's pattern and unit.

    Rows are first added for absent species or `empty_visits`, so that those count zero. `frequency`
    is each row's weight, `frame` is what a user's function sees, and `visits` is a survey's effort.
    """
    size = len(rows)
    indicator = request.indicator
    by = list(request.by)
    per_species = indicator is not None and indicator.per_species
    absent = empty_visits
    if per_species and absent is None:
        absent = _absent_species(cube, rows, request, reference)
    if absent is not None:
        frequency = np.append(
            np.ones(size) if frequency is None else frequency, weight_of_added(absent)
        )
        rows = pd.concat([rows, absent])
    unit = None if request.unit == ROW_UNIT else sorted_codes(rows[request.unit])
    copied = _holds_whole_cells(rows, request.unit, unit)
    features = _features(cube, rows, request, copied)
    if per_species and len(rows) > size:
        # Rows of no weight are all alike, so that the rows' order has no say.
        features = {
            name: np.append(x[:size], [x[:size].min()] * (len(x) - size))
            for name, x in features.items()
        }
    patterns, pattern = _patterns(rows, [*by, TAXON] if per_species else by, features, frequency)
    stratum = _strata(patterns, by, per_species)
    patterns = replace(
        patterns,
        cells_are_copied=copied,
        period=cube.periods.length if cube.periods else 1,
        empty_is_zero=empty_visits is not None,
    )
    if visits and EFFORT not in features:
        counts = features[VALUE][:size] * (1.0 if frequency is None else frequency[:size])
        patterns = replace(patterns, effort=visits.effort(rows, patterns.labels, counts))
    problem = Problem(
        estimator=Estimator(patterns, _builder(request, cube, frame, copied), indicator),
        counts=patterns.counts,
        members=None,
        stratum=stratum,
        shown=np.arange(patterns.groups),
    )
    if unit is not None:
        problem, unit = in_clusters(problem, pattern, unit, frequency)
    if reference:
        shown, references = match_references(patterns.labels, reference)
        problem = replace(problem, shown=shown, reference=references, relative=request.relative)
    return Reduction(problem, pattern, pattern if unit is None else unit)


def _holds_whole_cells(rows: pd.DataFrame, column: str, unit: IntArray | None) -> bool:
    """Say whether each cell lies within one unit. `unit` codes the resampled column, if any."""
    if unit is None or CELL not in rows:
        return False
    return column == CELL or bool(unit.min() >= 0 and determines(sorted_codes(rows[CELL]), unit))


def _features(cube: Cube, rows: pd.DataFrame, request: Request, copied: bool) -> dict[str, Array]:
    """Read what the indicator needs of each row. A user's function needs only the row's number.

    `copied` says that whole cells are resampled. Raise if individuals are not whole counts.
    """
    if indicator := request.indicator:
        features = row_features(indicator, cube, rows, request.value, list(request.by), copied)
        if indicator.basis == INDIVIDUALS:
            check_counts_are_individuals(cube, request.value, pd.Series(features[VALUE]))
    else:
        features = {ROW: rows.index.to_numpy()}
    if EFFORT in rows:
        features[EFFORT] = rows[EFFORT].fillna(0).to_numpy(np.float64)
    return features


def _strata(patterns: Patterns, by: list[str], per_species: bool) -> IntArray:
    """Number each group's stratum, or raise if two grouping columns are redundant."""
    if not per_species and len(by) <= 1:
        return np.arange(patterns.groups)
    codes = {name: sorted_codes(patterns.labels[name]) for name in by}
    refuse_redundant(codes)
    return distinct(codes.values(), patterns.groups)[0]


def weight_of_added(rows: pd.DataFrame) -> FloatArray:
    """Give the weight of each row that stands in for an absence: 0, or 1 if they hold effort."""
    return np.full(len(rows), float(EFFORT in rows))


def _absent_species(
    cube: Cube, rows: pd.DataFrame, request: Request, reference: Reference | None
) -> pd.DataFrame | None:
    """Make rows of no weight, where a species that was not recorded must have the value zero."""
    by = list(request.by)
    species = request.options.get("species")
    if request.indicator and request.indicator.is_index:
        missed = rows_for_missed_species(rows, by)
        return (
            pd.concat([missed, rows_for_absent_species(rows, by, reference)])
            if reference
            else missed
        )
    if reference:
        return rows_for_absent_species(rows, by, reference)
    if species and by == [MAP_CELL]:  # On a map, a blank would mean that nobody looked.
        return rows_for_species_everywhere(rows, by, species_keys(cube, rows, species))
    return None


def _patterns(
    rows: pd.DataFrame,
    grouping: list[str],
    features: dict[str, Array],
    frequency: FloatArray | None,
) -> tuple[Patterns, IntArray]:
    """Merge the rows that agree in group and features into patterns, and give each row's."""
    columns = {name: rows[name] for name in grouping}
    codes = chain(map(order_codes, columns.values()), map(order_codes, features.values()))
    pattern, example = distinct(codes, len(rows))
    group, first = distinct(
        (order_codes(column.array.take(example)) for column in columns.values()), len(example)
    )
    labels = {name: _group_labels(column, example[first]) for name, column in columns.items()}
    patterns = Patterns(
        group=group,
        counts=sum_by(pattern, frequency),
        features={name: values[example] for name, values in features.items()},
        all_labels=pd.DataFrame(labels, range(len(first)), copy=False),
        label_rows=np.arange(len(first)),
    )
    return patterns, pattern


def _group_labels(column: pd.Series, rows: IntArray) -> Any:
    """Take a column's values at these rows, as plain integers if they are years or Int64."""
    labels: Any = column.array.take(rows)
    whole_years = column.name == YEAR and column.dtype == float and not (labels % 1).any()
    return labels.astype("int64") if whole_years or column.dtype == "Int64" else labels


def _builder(
    request: Request, cube: Cube, frame: pd.DataFrame, copied: bool
) -> Callable[[Patterns], Model]:
    """Give the function that builds the model from patterns: an indicator's, or the user's own.

    The user's function sees `frame`. With `copied`, a cell that is drawn again gets a new label.
    """
    if indicator := request.indicator:
        given = {
            name: request.options[name] for name in indicator.options if name in request.options
        }
        return partial(indicator.build, **given)

    assert callable(request.fun)
    if request.weight and COUNT in frame:
        frame = cube.data
    renamed = [] if request.unit == ROW_UNIT else [request.unit]
    if copied:
        renamed += [CELL, cube.roles.get("cell", CELL)]
    kept = [*request.by, *TAXON_COLUMNS, YEAR, cube.roles.get("taxon"), cube.roles.get("name")]
    names = tuple(dict.fromkeys(name for name in renamed if name in frame and name not in kept))
    return partial(
        FunctionModel,
        frame=frame.assign(**{name: cube.data[name] for name in request.by if name not in frame}),
        function=request.fun,
        arguments=request.options,
        renamed_in_copies=names,
    )


def in_clusters(
    problem: Problem, pattern: IntArray, label: IntArray, frequency: FloatArray | None
) -> tuple[Problem, IntArray]:
    """Give the problem with the rows of each `label` as one unit, and give each row's unit.

    The arrays give each row's pattern, label and weight. A row without a label, −1, is drawn on its
    own, as leaving it out would change the estimate.
    """
    rows = np.ones(len(label)) if frequency is None else frequency
    loose = label < 0
    labelled = int(label.max()) + 1
    loose_patterns, member_class = np.unique(pattern[loose], return_inverse=True)
    unit = label.copy()
    unit[loose] = labelled + member_class
    counts = np.append(np.ones(labelled), sum_by(member_class, rows[loose], len(loose_patterns)))
    places = (
        np.append(pattern[~loose], loose_patterns),
        np.append(label[~loose], np.arange(labelled, len(counts))),
    )
    members = csr_array(
        (np.append(rows[~loose], np.ones(len(loose_patterns))), places),
        shape=(len(problem.counts), len(counts)),
    )
    members.eliminate_zeros()
    return replace(problem, members=members, counts=counts), unit


def refuse_redundant(codes: Mapping[str, IntArray]) -> None:
    """Raise if two grouping columns determine each other."""
    for (one, first), (other, second) in combinations(codes.items(), 2):
        if first.any() and determines(first, second) and determines(second, first):
            raise CubeError(
                f"The grouping variables '{one}' and '{other}' are redundant: each determines the"
                " other. Keep one of them."
            )
