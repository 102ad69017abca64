"""The populations to draw from: a year's cells, and the pool of those in the years around."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd
from scipy.sparse import csc_array, eye_array

from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.indicators.engine.clusters import ClusterFormula
from cubeci_core.indicators.engine.definition import FrozenCubeTotals, Indicator
from cubeci_core.indicators.engine.formula import Formula, RelativeToCube
from cubeci_core.indicators.engine.patterns import EFFORT, PLACE, Patterns
from cubeci_core.indicators.engine.tally import Resamples
from cubeci_core.problem.problem import Problem
from cubeci_core.problem.reduction import weight_of_added
from cubeci_core.problem.selection import Selection
from cubeci_core.support.arrays import (
    FloatArray,
    IntArray,
    Sparse,
    aggregation_matrix,
    distinct,
    order_codes,
    ranges,
    sorted_codes,
    starts_of,
    sum_by,
)
from cubeci_core.support.errors import CubeError

POOL_FACTOR = 10


@dataclass(frozen=True)
class Population:
    """Members to draw from, such as cells in a year. Those that look alike are merged."""

    patterns: Patterns  # Without their years.
    build: Callable[[Patterns], Formula]
    members: Sparse  # Patterns × classes of member.
    formula: ClusterFormula
    counts: FloatArray

    @property
    def size(self) -> int:
        """Count the members."""
        return int(self.counts.sum())

    @property
    def values(self) -> FloatArray:
        """Give each group's value in the whole population."""
        return self.formula.evaluate(Resamples(self.counts[:, None]))[:, 0]

    def with_counts(self, counts: FloatArray) -> "Population":
        """Give the same population with other frequencies of its members."""
        return replace(self, counts=counts)


class Pools:
    """The pool of each year.

    A stratum is a year within the other grouping columns, and a series is all its years.
    """

    def __init__(self, selection: Selection, merged: bool = True) -> None:
        """Find each stratum's members, series and year, or raise if the model is no formula.

        With `merged`, members with equal totals become one, and no longer have the right rows.
        """
        if not isinstance(selection.problem.model, Formula):
            raise CubeError(
                "The calibrated interval needs a statistic of weighted totals. Use BCa for this"
                " one."
            )
        self._merged = merged
        self.problem = problem = selection.problem
        self.unit = pool_unit(selection)
        self.draws_blocks = draws_blocks(selection)
        self._stratum_of_pattern = problem.stratum[problem.patterns.group]
        self._members, self._counts, stratum = self._find_members(selection)
        strata = len(problem.stratum_starts) - 1
        self._starts = starts_of(stratum, strata)
        self.sizes = sum_by(stratum, self._counts, strata)
        self._series, self._years = series_and_years(problem, selection.by)
        self._frozen = self._freeze()
        self._latest: tuple[IntArray, Population, IntArray] | None = None

    def neighbours(self, stratum: int) -> IntArray:
        """List the strata of the nearest years, this one too, that hold ten times its members.

        If the whole series holds fewer, list all of it.
        """
        series = np.flatnonzero(self._series == self._series[stratum])
        distance = np.abs(self._years[series] - self._years[stratum])
        order = np.argsort(distance)
        members = np.cumsum(self.sizes[series[order]])
        last = min(
            int(np.searchsorted(members, POOL_FACTOR * self.sizes[stratum])), len(series) - 1
        )
        # Of two equally near years, both.
        return np.compress(distance <= distance[order[last]], series)

    def populations(self, stratum: int) -> tuple[Population, Population]:
        """Give a stratum's own population, and that of its pool of nearby years.

        Both have the stratum's groups, in the same order.
        """
        pool = self.neighbours(stratum)
        if self._indicator.per_species:  # Each year has species of its own to follow.
            strata, population, member_class = pool, *self._population(pool, stratum)
        else:
            series = np.flatnonzero(self._series == self._series[stratum])
            if self._latest is None or self._latest[0][0] != series[0]:
                self._latest = series, *self._population(series, stratum)
            strata, population, member_class = self._latest
        members = self._members_of(strata)

        def population_of(some: IntArray) -> Population:
            """Give the population that counts just the members of these strata."""
            chosen = self._members_of(some)
            classes = member_class[np.searchsorted(members, chosen)]
            return population.with_counts(
                sum_by(classes, self._counts[chosen], len(population.counts))
            )

        return population_of(np.array([stratum])), population_of(pool)

    def in_series_order(self, strata: IntArray) -> list[int]:
        """Sort strata by their series, as the years of one series share a cached population."""
        return sorted(strata.tolist(), key=lambda stratum: self._series[stratum])

    @property
    def _indicator(self) -> Indicator:
        assert self.problem.indicator is not None
        return self.problem.indicator

    def _members_of(self, strata: IntArray) -> IntArray:
        """List the members of these strata."""
        return ranges(self._starts[strata], self._starts[strata + 1])

    def _find_members(self, selection: Selection) -> tuple[Sparse, FloatArray, IntArray]:
        """Give patterns × members, sorted by stratum, and each member's frequency and stratum."""
        counts = self.problem.patterns.counts
        if self.unit is None:
            return eye_array(len(counts), format="csc"), counts, self._stratum_of_pattern
        pattern, cell, rows = patterns_in_units(selection, self.unit)
        # A row without a cell is a member of its own.
        loose = cell < 0
        cell = np.where(loose, cell.max() + 1 + pattern, cell)
        member, example = distinct([self._stratum_of_pattern[pattern], cell], len(cell))
        shape = (len(counts), len(example))
        members = csc_array((np.where(loose, 1, rows), (pattern, member)), shape=shape)
        return (
            members,
            np.where(loose, rows, 1)[example],
            self._stratum_of_pattern[pattern[example]],
        )

    def _freeze(self) -> FrozenCubeTotals:
        """Give the indicator's features and builder, with totals of the whole cube held fixed."""
        problem = self.problem
        patterns = self.problem.patterns
        frozen = (
            self._indicator.freeze_cube_totals(patterns)
            if self._indicator.freeze_cube_totals
            else _frozen_as_it_is(problem)
        )
        features = {name: frozen.features[name] for name in frozen.features if name != PLACE}
        if CELL in features:  # A cell in two years is two members.
            features[CELL] = distinct(
                [self._stratum_of_pattern, features[CELL]], len(patterns.group)
            )[0]
        return FrozenCubeTotals(features, frozen.build)

    def _population(self, strata: IntArray, target: int) -> tuple[Population, IntArray]:
        """Make one population of the members of some strata, with the groups of the `target` one.

        Also give each member's class, which equal members share.
        """
        problem = self.problem
        starts = self.problem.patterns.starts
        first, end = (starts[problem.stratum_starts[strata + i]] for i in (0, 1))
        used = ranges(first, end)
        group = self._groups_like(problem.patterns.group[used], target)
        used = used[group >= 0]
        group = group[group >= 0]
        features = {name: values[used] for name, values in self._frozen.features.items()}
        pattern, example = distinct([group, *map(order_codes, features.values())], len(used))
        patterns = Patterns(
            group=group[example],
            counts=sum_by(pattern, problem.patterns.counts[used]),
            features={name: values[example] for name, values in features.items()},
            all_labels=problem.patterns.all_labels,
            label_rows=problem.groups_in([target]),
            cells_are_copied=True,
            empty_is_zero=problem.patterns.empty_is_zero,
        )

        chosen = self._members_of(strata)
        members = aggregation_matrix(pattern, len(example)) @ self._members[:, chosen].tocsr()[used]
        formula = ClusterFormula.of(self._frozen.build(patterns), members)
        member_class, one_of = formula.alike() if self._merged else (np.arange(len(chosen)),) * 2
        counts = sum_by(member_class, self._counts[chosen])
        return Population(
            patterns,
            self._frozen.build,
            members.tocsc()[:, one_of],
            formula.keeping(one_of),
            counts,
        ), member_class

    def _groups_like(self, groups: IntArray, target: int) -> IntArray:
        """Match groups of other years with the target stratum's by species, or give −1."""
        if not self._indicator.per_species:
            return np.zeros_like(groups)
        own = self._species[self.problem.groups_in([target])]
        return np.asarray(
            pd.Index(own).get_indexer(pd.Index(self._species[groups])), dtype=np.int64
        )

    @cached_property
    def _species(self) -> IntArray:
        """Number each group's species."""
        return sorted_codes(self.problem.patterns.labels[TAXON])


def pool_unit(selection: Selection) -> str | None:
    """Name what the pools draw: cells, unless another column was asked for.

    None stands for rows.
    """
    indicator = selection.problem.indicator
    if selection.request.by_individual:
        return None
    if selection.empty_visits is not None and EFFORT in selection.empty_visits:
        return selection.unit if selection.unit in selection.empty_visits else CELL
    if indicator and CELL in indicator.features and not selection.problem.patterns.cells_are_copied:
        return CELL
    by_cell = {CELL, selection.cube.roles.get("cell")} & set(selection.by)
    if selection.unit is None and CELL in selection.cube.data and not by_cell:
        return CELL
    return selection.unit


def draws_blocks(selection: Selection) -> bool:
    """Say whether a survey's sites are drawn together, by their farm or the like."""
    holds_whole_sites = selection.problem.patterns.cells_are_copied and selection.unit != CELL
    return holds_whole_sites and selection.sampling.has_named_sites


def patterns_in_units(selection: Selection, unit: str) -> tuple[IntArray, IntArray, FloatArray]:
    """Count each pattern's rows under each value of the column `unit`.

    Give three arrays in step: a pattern, the value's number (−1 for none), and that count.
    """
    column = selection.column(unit)
    pattern = selection.pattern_of_row
    rows = selection.frequency
    if (empty := selection.empty_visits) is not None:
        rows = np.append(np.ones(len(column)) if rows is None else rows, weight_of_added(empty))
        column = pd.concat([column, empty[unit]])
        pattern = np.append(pattern, empty.index)
    # A category's own codes spare a pass over the rows, but may leave gaps.
    codes = column.cat.codes.to_numpy() if column.dtype == "category" else sorted_codes(column)
    pair, example = distinct([pattern, codes.astype(np.int64, copy=False)], len(codes))
    code = codes[example].astype(np.int64)
    return (
        pattern[example],
        distinct([code], len(code))[0] - int(code.min() < 0),
        sum_by(pair, rows),
    )


def series_and_years(problem: Problem, by: Sequence[str]) -> tuple[IntArray, FloatArray]:
    """Give each stratum's series and year.

    Where the groups are not years, each is its own series.
    """
    labels = problem.patterns.labels.iloc[problem.stratum_starts[:-1]]
    if YEAR not in by or not pd.api.types.is_numeric_dtype(labels[YEAR]):
        return np.arange(len(labels)), np.zeros(len(labels))
    others = (sorted_codes(labels[name]) for name in by if name != YEAR)
    return distinct(others, len(labels))[0], labels[YEAR].to_numpy(np.float64)


def _frozen_as_it_is(problem: Problem) -> FrozenCubeTotals:
    """Give the indicator's features and builder, with any number from the whole cube fixed."""
    whole = cast(Formula, problem.model).statistic
    features = dict(problem.patterns.features)
    build = cast(Callable[[Patterns], Formula], problem.estimator.build)
    if not isinstance(whole, RelativeToCube):
        return FrozenCubeTotals(features, build)
    fixed = whole.of_cube(Resamples(problem.patterns.counts[:, None]))[:1]

    def build_frozen(patterns: Patterns) -> Formula:
        """Build the formula on other patterns, keeping the original cube's number."""
        formula = build(patterns)
        own = cast(RelativeToCube, formula.statistic).own
        return replace(formula, statistic=lambda weights: whole.finish(own(weights), fixed))

    return FrozenCubeTotals(features, build_frozen)
