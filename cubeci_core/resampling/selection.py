"""From a cube and a request to a Problem: the one pass that touches every row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cubeci_core.cube.labels import find_values, label_text
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, COUNT, NAME, RANKS, TAXON, YEAR, name_key
from cubeci_core.indicators.custom import FunctionModel
from cubeci_core.indicators.definition import Model
from cubeci_core.indicators.features import TAXON_COLUMNS, row_features
from cubeci_core.indicators.patterns import ROW, Patterns
from cubeci_core.resampling.problem import Problem
from cubeci_core.resampling.reference import (
    Reference,
    find_reference,
    match_references,
    rows_for_absent_species,
)
from cubeci_core.resampling.request import (
    Request,
    Selection,
    determines,
    refuse_redundant,
    select_rows,
)
from cubeci_core.support.arrays import (
    Array,
    BoolArray,
    FloatArray,
    IntArray,
    distinct,
    order_codes,
    sorted_codes,
    sum_by,
)
from cubeci_core.support.errors import CubeError


@dataclass(frozen=True)
class Reduction:
    """A Problem, and the way back from it to the cube's rows."""

    problem: Problem
    selection: Selection
    unit_of_row: IntArray
    reference: Reference | None

    def keeping(self, results: IntArray) -> "Reduction":
        if not len(results):
            raise CubeError("No row here has all that this analysis needs.")
        return replace(self, problem=self.problem.keeping(results))

    def rows_by_year(self) -> IntArray:
        """The rows in the order in which R's b3gbi holds them."""
        rows = self.selection.rows
        if YEAR not in rows:
            return np.arange(len(rows))
        years = sorted_codes(rows[YEAR])
        return np.argsort(np.where(years < 0, years.max() + 1, years), kind="stable")

    def unit_sequence(self) -> IntArray:
        """The unit that each of R's indices stands for."""
        if self.problem.members is not None:
            return np.arange(len(self.problem.counts))
        order, frequency = self.rows_by_year(), self.selection.frequency
        times = 1 if frequency is None else frequency[order].astype(np.int64)
        return np.repeat(self.unit_of_row[order], times)

    def labels(self) -> pd.DataFrame:
        """The results' grouping values, with the species' names where they are per species."""
        labels, indicator = self.problem.labels, self.problem.indicator
        if indicator and indicator.per_species and NAME in self.selection.cube.data:
            return labels.assign(
                **{NAME: labels[TAXON].map(species_names(self.selection.cube, self.selection.rows))}
            )
        return labels


def species_names(cube: Cube, rows: pd.DataFrame) -> pd.Series:
    """The name under each key. A key that stands for more than one species is its own name."""
    source = name_key(cube.roles.get("taxon", TAXON))
    if NAME not in rows or source.removesuffix("key") in RANKS:
        keys = rows[TAXON].dropna().drop_duplicates()
        return pd.Series(keys.to_numpy(), index=keys.to_numpy())
    pairs = rows[[TAXON, NAME]].drop_duplicates().dropna(subset=TAXON).sort_values(NAME)
    named = pairs.set_index(TAXON)[NAME].astype("str")
    names = named[~named.index.duplicated()]
    if source != "specieskey":  # Under that, different names are synonyms.
        binomials = named.str.extract(r"(\S+ ?\S*)", expand=False)
        names = names.where(binomials.groupby(level=0).nunique() <= 1)
    return names.fillna(names.index.to_series().astype("str"))


def reduce_cube(
    cube: Cube,
    request: Request,
    *,
    among: BoolArray | None = None,
    frame: pd.DataFrame | None = None,
) -> Reduction:
    """`frame` is what a user's function should see, if that is not `cube.data`."""
    selection, indicator = select_rows(cube, request, among), request.indicator
    rows, by, frequency = selection.rows, selection.by, selection.frequency
    per_species = indicator is not None and indicator.per_species
    reference = None if request.ref_group is None else find_reference(rows, by, request.ref_group)
    if reference and per_species:
        absent = rows_for_absent_species(rows, by, reference)
        frequency = np.append(
            np.ones(len(rows)) if frequency is None else frequency, np.zeros(len(absent))
        )
        rows = pd.concat([rows, absent])

    unit = None if selection.unit is None else sorted_codes(rows[selection.unit])
    copied = unit is not None and CELL in rows and determines(sorted_codes(rows[CELL]), unit)
    grouping = [*by, TAXON] if per_species else by
    if indicator:
        features = row_features(indicator, selection.cube, rows, request.value, by, copied)
    else:
        features = {ROW: rows.index.to_numpy()}
    columns: list[pd.Series | Array] = [*(rows[name] for name in grouping), *features.values()]
    pattern, pattern_rows = distinct(map(order_codes, columns), len(rows))
    grouping_columns = columns[: len(grouping)]
    group, first = distinct(
        (order_codes(c.take(pattern_rows)) for c in grouping_columns), len(pattern_rows)
    )
    labels = pd.DataFrame(
        {name: _plain_labels(rows[name], pattern_rows[first]) for name in grouping},
        range(len(first)),
    )
    stratum_codes = {name: sorted_codes(labels[name]) for name in by}
    refuse_redundant(stratum_codes)

    patterns = Patterns(
        group,
        sum_by(pattern, frequency),
        {name: values[pattern_rows] for name, values in features.items()},
        labels,
        np.arange(len(labels)),
        cells_are_copied=copied,
    )
    problem = Problem(
        patterns,
        _builder(request, selection, cube.data if frame is None else frame, copied),
        indicator,
        patterns.counts,
        None,
        distinct(stratum_codes.values(), len(labels))[0],
        np.arange(len(labels)),
    )
    if unit is not None:
        problem = _in_blocks(problem, pattern, unit, frequency)
    if reference:
        shown, references = match_references(labels, reference)
        problem = replace(problem, shown=shown, reference=references)
    problem = _wanted_results(problem, selection, request.options.get("species"))
    return Reduction(
        problem, selection, (pattern if unit is None else unit)[: selection.kept.sum()], reference
    )


def _plain_labels(column: pd.Series, rows: IntArray) -> Any:
    """Whole numbers need no room for gaps once the rows with gaps are gone."""
    labels: Any = column.array.take(rows)
    whole_years = column.name == YEAR and column.dtype == float and not (labels % 1).any()
    return labels.astype("int64") if whole_years or column.dtype == "Int64" else labels


def _builder(
    request: Request, selection: Selection, frame: pd.DataFrame, copied: bool
) -> Callable[[Patterns], Model]:
    if indicator := request.indicator:
        options = {
            name: request.options[name] for name in indicator.options if name in request.options
        }
        return partial(indicator.build, **options)
    assert callable(request.fun)
    frame = selection.cube.data if selection.weight and COUNT in frame else frame
    roles = selection.cube.roles
    renamed = [selection.unit, *([CELL, roles.get("cell")] if copied else [])]
    kept = [*selection.by, *TAXON_COLUMNS, YEAR, *(roles.get(role) for role in ("taxon", "name"))]
    names = tuple(dict.fromkeys(n for n in renamed if n and n in frame and n not in kept))
    frame = frame.assign(
        **{name: selection.cube.data[name] for name in selection.by if name not in frame}
    )
    return partial(
        FunctionModel,
        frame=frame,
        function=request.fun,
        arguments=request.options,
        renamed_in_copies=names,
    )


def _in_blocks(
    problem: Problem, pattern: IntArray, unit: IntArray, frequency: FloatArray | None
) -> Problem:
    shape = (len(problem.counts), int(unit.max()) + 1)
    members = csr_array(
        (np.ones(len(unit)) if frequency is None else frequency, (pattern, unit)), shape=shape
    )
    members.eliminate_zeros()
    return replace(problem, members=members, counts=np.ones(shape[1]))


def _wanted_results(
    problem: Problem, selection: Selection, species: str | Sequence[str] | None
) -> Problem:
    if problem.indicator is None and isinstance(problem.model, FunctionModel):
        kept = np.isin(problem.shown, problem.model.groups_returned())
    elif species:
        keys = species_keys(selection.cube, selection.rows, species)
        kept = problem.labels[TAXON].isin(keys).to_numpy()
    else:
        return problem
    if not kept.any():
        raise CubeError(
            "No group is left to give a result for. Check the species and the reference."
        )
    return problem.keeping(np.flatnonzero(kept))


def species_keys(cube: Cube, rows: pd.DataFrame, species: object) -> list[object]:
    """The keys of species given by key or by name."""
    names = species_names(cube, rows)
    wanted = species if isinstance(species, list | tuple | set) else [species]
    known = pd.Series([*names, *names.index], name=NAME)
    found = find_values(known, [label_text(item) for item in wanted])
    keys = (key for text in found for key in names.index[(names == text) | (names.index == text)])
    return list(dict.fromkeys(keys))
