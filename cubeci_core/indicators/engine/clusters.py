"""A formula on clusters of rows, such as cells, whose totals are added up in advance.

Every formula begins by adding patterns into totals, as in `weights.add(A).add(B).read()`. That is
linear, so B·A can be applied to each cluster's rows once. A resample then weighs a few totals of
each cluster, and never touches its rows.

A formula is an ordinary function, so its matrices are found by tracing it. `_TracingTally` runs it
once, and notes each chain of `add` calls that ends in another operation. A matrix is not hashable,
so a chain goes by the `id()` of its matrices. That is safe because a formula makes them when it is
built and keeps them: it must never make one while it runs. `_PrecomputedTally` later follows the
same chains, and hands over the resample's totals where each one ends.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.sparse import vstack

from cubeci_core.indicators.engine.formula import Formula
from cubeci_core.indicators.engine.tally import Elementwise, OfTotals, Resamples
from cubeci_core.support.arrays import Array, FloatArray, IntArray, Sparse

# The matrices that lead from the patterns to a total, by their identity.
_Path: TypeAlias = tuple[int, ...]

FEW_KEYS = 4  # Up to here, it is quickest to add each total up on its own.
_MOST_DENSE = 2**19


@dataclass(frozen=True)
class ClusterFormula:
    """A formula, with each cluster's share of every total that it reads."""

    formula: Formula
    totals: dict[_Path, Sparse]  # Keys × clusters, for each total that the formula reads.

    @classmethod
    def of(cls, formula: Formula, members: Sparse) -> "ClusterFormula":
        """Run a formula once to find the totals that it reads, and add those up for each cluster.

        `members` is patterns × clusters, and counts the rows that each cluster has of each pattern.
        """
        read: dict[_Path, Sparse] = {}
        formula.run(_TracingTally((), members, read))
        needed = [path for path in read if not any(path[:i] in read for i in range(len(path)))]
        return cls(formula, {path: read[path].tocsc().sorted_indices() for path in needed})

    @property
    def keys(self) -> int:
        """Count the totals that each cluster holds."""
        return sum(matrix.shape[0] for matrix in self.totals.values())

    @cached_property
    def by_cluster(self) -> Sparse | Array:
        """Stack all the formula's totals as clusters × totals, densely if that is quicker."""
        totals = vstack(list(self.totals.values()), format="csc").T
        dense = self.keys <= FEW_KEYS or np.prod(totals.shape) < min(_MOST_DENSE, 20 * totals.nnz)
        return totals.toarray() if dense else totals

    def finish_stacked(self, totals: FloatArray) -> FloatArray:
        """Compute the values, groups × resamples, from one array of totals × resamples.

        Its rows are in the order of the columns of `by_cluster`.
        """
        keys = np.cumsum([matrix.shape[0] for matrix in self.totals.values()])
        return self.finish(dict(zip(self.totals, np.split(totals, keys[:-1]), strict=True)))

    def evaluate(self, weights: Resamples) -> FloatArray:
        """Compute the values, groups × resamples, from weights that are clusters × resamples."""
        return self.finish({path: weights.add(m).totals for path, m in self.totals.items()})

    def finish(self, totals: dict[_Path, FloatArray]) -> FloatArray:
        """Run the formula on totals that are added up already, and give groups × resamples.

        `totals` has an array of keys × resamples for each sum that it reads. Infinity becomes NaN.
        """
        values = self.formula.run(_PrecomputedTally((), totals))
        return np.where(np.isinf(values), np.nan, values)

    def keeping(self, clusters: IntArray) -> "ClusterFormula":
        """Give this formula on just these clusters."""
        return replace(self, totals={path: m[:, clusters] for path, m in self.totals.items()})

    def alike(self) -> tuple[IntArray, IntArray]:
        """Give clusters with equal totals one number.

        Return the numbers, and one cluster of each.
        """
        # Equal columns give equal random sums, and unequal ones as good as never do.
        rng = np.random.default_rng(0)
        sums = sum(matrix.T @ rng.random(matrix.shape[0]) for matrix in self.totals.values())
        number = pd.factorize(np.asarray(sums))[0].astype(np.int64)
        return number, np.unique(number, return_index=True)[1]


class _DeferredTally(ABC):
    """A Tally that puts off adding up until something else is asked of its totals."""

    @abstractmethod
    def add(self, matrix: Sparse) -> Any:
        """Note that the totals are added up through this matrix, without doing so yet."""

    @abstractmethod
    def dense(self) -> Resamples:
        """Give the totals so far as actual numbers, with a column for each resample."""

    def map(self, function: Elementwise) -> Any:
        """Add the totals up now, and apply a function to each."""
        return self.dense().map(function)

    def per(self, rows: Any) -> Any:
        """Add the totals up now, and divide each by its own number of `rows`, or give 0."""
        return self.dense().per(rows.dense() if isinstance(rows, _DeferredTally) else rows)

    def read(self, key_of_group: IntArray | None = None) -> FloatArray:
        """Add the totals up now, and give groups × resamples, as `Tally.read` does."""
        return self.dense().read(key_of_group)

    def each(self, of_group: Array) -> Array:
        """Give a constant of each group as a column, to fit groups × resamples."""
        return of_group[:, None]

    def running(self) -> Callable[[IntArray], FloatArray]:
        """Add the totals up now, and give a function from positions to their prefix sums."""
        return self.dense().running()

    def dot(self, factors: Any, factor_of_key: IntArray, to_group: Sparse) -> FloatArray:
        """Add the totals up now, and give each group's sum of total × factor, as `Tally.dot`."""
        factors = factors.dense() if isinstance(factors, _DeferredTally) else factors
        return self.dense().dot(factors, factor_of_key, to_group)

    def apply(self, function: OfTotals, starts: IntArray) -> FloatArray:
        """Add the totals up now, and call a function on each group's totals above zero."""
        return self.dense().apply(function, starts)


@dataclass(frozen=True)
class _TracingTally(_DeferredTally):
    """A Tally that records in `found` each chain of additions that a formula makes."""

    path: _Path
    matrix: Sparse
    found: dict[_Path, Sparse]

    def add(self, matrix: Sparse) -> "_TracingTally":
        """Give a tally that has noted this further `add` call, and multiplied its matrix in."""
        return _TracingTally((*self.path, id(matrix)), matrix @ self.matrix, self.found)

    def dense(self) -> Resamples:
        """Record the `add` calls so far in `found`, with the product of their matrices.

        Give the totals that they lead to when each cluster is drawn once.
        """
        self.found[self.path] = self.matrix
        return Resamples(self.matrix @ np.ones((self.matrix.shape[1], 1)))


@dataclass(frozen=True)
class _PrecomputedTally(_DeferredTally):
    """A Tally that looks up the totals at the end of each chain, in place of adding them up."""

    path: _Path
    totals: dict[_Path, FloatArray]

    def add(self, matrix: Sparse) -> Any:
        """Note one more `add` call, or really add up if the calls so far have stored totals."""
        if self.path in self.totals:
            return self.dense().add(matrix)
        return _PrecomputedTally((*self.path, id(matrix)), self.totals)

    def dense(self) -> Resamples:
        """Look up the stored totals that the `add` calls so far lead to."""
        return Resamples(self.totals[self.path])
