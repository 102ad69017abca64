"""Tallies: the weighted totals on which an indicator's formula is run.

A formula is written once, against `Tally`. `Resamples` runs it on a batch of weight vectors at
once. `WeightPerturbations` runs it on many small changes to one weight vector and stores only the
totals that each change touches, which keeps the jackknife linear in the rows.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol, Self, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from cubeci_core.support.arrays import Array, FloatArray, IntArray, Sparse, entries, sum_by

Elementwise: TypeAlias = Callable[[FloatArray], FloatArray]
OfTotals: TypeAlias = Callable[[FloatArray], float]


class Tally(Protocol):
    """Weighted totals under some keys, such as patterns, species or groups.

    Every reading has one shape, with an item for each result.
    """

    def add(self, matrix: Sparse) -> Self:
        """Make new totals that are weighted sums of these, by a matrix of new × old."""

    def map(self, function: Elementwise) -> Self:
        """Apply a function to each total."""

    def per(self, rows: Self) -> Self:
        """Divide each total by the matching total of `rows`, or give zero where that is zero."""

    def read(self, key_of_group: IntArray | None = None) -> FloatArray:
        """Give each group's total: that at the group's own number, or at `key_of_group[group]`."""

    def each(self, of_group: Array) -> Array:
        """Give a constant of each group, in a shape that fits what `read` gives."""

    def running(self) -> Callable[[IntArray], FloatArray]:
        """Give a function from a position for each group to the sum of all totals before it."""

    def dot(self, factors: Self, factor_of_key: IntArray, to_group: Sparse) -> FloatArray:
        """Multiply each total i by `factors[factor_of_key[i]]`, and add up within each group.

        `to_group` is groups × totals. The result is shaped as that of `read`.
        """

    def apply(self, function: OfTotals, starts: IntArray) -> FloatArray:
        """Call a function on each group's totals above zero, or give NaN if it has none.

        Group g has the totals from position `starts[g]` up to `starts[g + 1]`.
        """


class Resamples:
    """A Tally of many resamples at once. Its readings are groups × resamples."""

    def __init__(self, totals: FloatArray) -> None:
        self.totals = totals  # Keys × resamples.
        self._sums: dict[int, tuple[Sparse, Resamples]] = {}

    def add(self, matrix: Sparse) -> "Resamples":
        """Give the new totals `matrix @ totals`, which are cached for that matrix.

        A formula and its gradient ask for the same sums.
        """
        if id(matrix) not in self._sums:
            # Holding the matrix keeps its id from passing to another.
            self._sums[id(matrix)] = matrix, Resamples(self._product(matrix))
        return self._sums[id(matrix)][1]

    def _product(self, matrix: Sparse) -> FloatArray:
        """Multiply the matrix with the totals."""
        return matrix @ self.totals

    def map(self, function: Elementwise) -> "Resamples":
        """Apply a function to each total."""
        return Resamples(function(self.totals))

    def per(self, rows: "Resamples") -> "Resamples":
        """Divide each total by the matching total of `rows`, or give zero where that is zero."""
        return Resamples(_per_row(self.totals, rows.totals))

    def read(self, key_of_group: IntArray | None = None) -> FloatArray:
        """Give groups × resamples: the totals as they are, or their rows `key_of_group`."""
        return self.totals if key_of_group is None else self.totals[key_of_group]

    def each(self, of_group: Array) -> Array:
        """Give a constant of each group as a column, to fit groups × resamples."""
        return of_group[:, None]

    def running(self) -> Callable[[IntArray], FloatArray]:
        """Give a function from positions, groups × resamples, to the sum of the totals before."""
        before = np.zeros((len(self.totals) + 1, self.totals.shape[1]))
        np.cumsum(self.totals, axis=0, out=before[1:])
        return lambda key: np.take_along_axis(before, key, axis=0)

    def dot(self, factors: "Resamples", factor_of_key: IntArray, to_group: Sparse) -> FloatArray:
        """Multiply each total i by `factors[factor_of_key[i]]`, and add up within each group.

        `to_group` is groups × totals, and the result groups × resamples.
        """
        return np.asarray(to_group @ (self.totals * factors.totals[factor_of_key]))

    def apply(self, function: OfTotals, starts: IntArray) -> FloatArray:
        """Call a function on each group's totals above zero, and give groups × resamples.

        Group g has the totals from position `starts[g]` up to `starts[g + 1]`.
        """
        groups = np.split(self.totals, starts[1:-1])
        return np.array([[_of_positive(function, drawn) for drawn in own.T] for own in groups])


@dataclass(frozen=True)
class WeightPerturbations:
    """A Tally of many small changes to one vector of weights.

    Its readings have a value for each pair of perturbation and group.
    """

    base: FloatArray
    changes: Sparse  # Perturbations × keys.
    perturbation: IntArray  # Result i is that of group[i] under perturbation[i].
    group: IntArray
    _sums: dict[int, tuple[Sparse, "WeightPerturbations"]] = field(default_factory=dict, init=False)

    def add(self, matrix: Sparse) -> "WeightPerturbations":
        """Add up the totals, and each perturbation's changes to them, by a matrix. It is cached."""
        if id(matrix) not in self._sums:
            changes = self.changes @ matrix.T.tocsr()
            self._sums[id(matrix)] = matrix, replace(self, base=matrix @ self.base, changes=changes)
        return self._sums[id(matrix)][1]

    def map(self, function: Elementwise) -> "WeightPerturbations":
        """Apply a function to each total, both as it is and under each perturbation."""
        base = function(self.base)
        changes = self.changes.copy()
        changes.data = function(self.base[changes.indices] + changes.data) - base[changes.indices]
        changes.eliminate_zeros()
        return replace(self, base=base, changes=changes)

    def per(self, rows: "WeightPerturbations") -> "WeightPerturbations":
        """Divide each total by the matching total of `rows`, as it is and when perturbed."""
        base = _per_row(self.base, rows.base)
        changes = (abs(self.changes) + abs(rows.changes)).tocoo()
        changed = _per_row(self._at(changes.row, changes.col), rows._at(changes.row, changes.col))
        changes.data = changed - base[changes.col]
        return replace(self, base=base, changes=changes.tocsr())

    def read(self, key_of_group: IntArray | None = None) -> FloatArray:
        """Give the perturbed total for each pair of perturbation and group.

        It is the total at the group's own number, or at `key_of_group[group]`.
        """
        return self._at(
            self.perturbation, self.group if key_of_group is None else key_of_group[self.group]
        )

    def each(self, of_group: Array) -> Array:
        """Repeat a constant of each group for each pair of perturbation and group."""
        return of_group[self.group]

    def running(self) -> Callable[[IntArray], FloatArray]:
        """Give a function from positions to the sum of the perturbed totals before each.

        It takes a position for each pair of perturbation and group.
        """
        self.changes.sum_duplicates()
        changes = self.changes.tocoo()
        width = len(self.base) + 1
        places = changes.row.astype(np.int64) * width + changes.col
        base_before = np.concatenate([[0], np.cumsum(self.base)])
        changed_before = np.concatenate([[0], np.cumsum(changes.data)])
        earlier = changed_before[self.changes.indptr[self.perturbation]]

        def before(key: IntArray) -> FloatArray:
            """Add up the perturbed totals before a position, for each perturbation and group."""
            changed = changed_before[np.searchsorted(places, self.perturbation * width + key)]
            return np.asarray(base_before[key] + (changed - earlier))

        return before

    def dot(
        self, factors: "WeightPerturbations", factor_of_key: IntArray, to_group: Sparse
    ) -> FloatArray:
        """Sum total × factor within the group, for each pair of perturbation and group.

        Total i takes `factors[factor_of_key[i]]`, and both are perturbed. `to_group` is groups ×
        totals.
        """
        # (t + Δt)(f + Δf) = t·f + Δt·(f + Δf) + t·Δf
        base = to_group @ (self.base * factors.base[factor_of_key])

        own = self.changes.tocoo(copy=True)
        own.data *= factors._at(own.row, factor_of_key[own.col])
        from_totals = entries(own.tocsr() @ to_group.T.tocsr(), self.perturbation, self.group)

        keys = to_group.tocoo()
        shape = (to_group.shape[0], len(factors.base))
        table = csr_array((self.base[keys.col], (keys.row, factor_of_key[keys.col])), shape=shape)
        moved = factors.changes[self.perturbation].tocoo()
        terms = moved.data * entries(table, self.group[moved.row], moved.col)
        return np.asarray(
            base[self.group] + from_totals + sum_by(moved.row, terms, len(self.perturbation))
        )

    def apply(self, function: OfTotals, starts: IntArray) -> FloatArray:
        """Call a function on a group's totals above zero, for each perturbation and group.

        Group g has the totals from position `starts[g]` up to `starts[g + 1]`.
        """
        values = np.empty(len(self.group))
        changes = self.changes.tocsr()
        for i, (perturbation, group) in enumerate(zip(self.perturbation, self.group, strict=True)):
            first, end = starts[group : group + 2]
            changed = slice(*changes.indptr[perturbation : perturbation + 2])
            keys = changes.indices[changed]
            amounts = changes.data[changed]
            own = (first <= keys) & (keys < end)
            totals = self.base[first:end].copy()
            np.add.at(totals, keys[own] - first, amounts[own])
            values[i] = _of_positive(function, totals)
        return values

    def _at(self, perturbation: Array, key: Array) -> FloatArray:
        """Give, for each i, the total at position `key[i]` under `perturbation[i]`."""
        return self.base[key] + entries(self.changes, perturbation, key)


def _per_row(totals: FloatArray, rows: FloatArray) -> FloatArray:
    """Divide totals by numbers of rows, with zero where there are none."""
    return np.divide(totals, rows, out=np.zeros(totals.shape), where=rows > 1e-12)


def _of_positive(function: OfTotals, totals: FloatArray) -> float:
    """Apply a function to the totals above zero, or give NaN if there are none."""
    # Taking a species' last row away can leave a rounding error instead of zero.
    positive = totals[totals > 1e-12 * totals.max()]
    return function(positive) if len(positive) else np.nan
