"""The variance for the studentized interval, in closed form from the influence values.

It is n/(n − 1)·Σ(d − d̄)², where d is the statistic's derivative in a unit's weight, the sum is over
the resampled pool, and n counts the group's units. A difference adds both variances, less twice
their covariance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from cubeci_core.indicators.engine.formula import Formula
from cubeci_core.indicators.engine.tally import Resamples
from cubeci_core.problem.problem import NO_REFERENCE, Problem
from cubeci_core.resampling.parts import Part
from cubeci_core.support.arrays import (
    FloatArray,
    IntArray,
    Sparse,
    aggregation_matrix,
    distinct,
    entries,
    starts_of,
)


@dataclass(frozen=True)
class _Pairs:
    """Each unit within each group that it has rows in, sorted by group."""

    group: IntArray
    unit: IntArray
    rows: Sparse | None  # Pairs × patterns, or None where the pairs are the patterns.

    @classmethod
    def of(cls, problem: Problem) -> "_Pairs":
        """List the pairs of a group and a unit that has rows in it."""
        group = problem.patterns.group
        if problem.members is None:
            return cls(group, np.arange(len(group)), None)
        members = problem.members.tocoo()
        pattern = members.row
        unit = members.col.astype(np.int64)
        pair, example = distinct([group[pattern], unit], members.nnz)
        rows = csr_array((members.data, (pair, pattern)), shape=(len(example), len(group)))
        return cls(group[pattern[example]], unit[example], rows)


class Variance:
    """The variance of each result of one part, in any resample. For the mean of rows, s²/n."""

    def __init__(self, part: Part) -> None:
        """Prepare for one part of a problem, whose units are resampled together."""
        self.problem = part.problem
        self.pairs = _Pairs.of(part.problem)
        self.to_group = aggregation_matrix(self.pairs.group, part.problem.patterns.groups)
        self.frame_size = self._frame_sizes(part)

    def __call__(self, drawn: Resamples) -> FloatArray:
        """Compute the variances, results × resamples, from the units' weights."""
        with np.errstate(all="ignore"):
            slope = self._slopes(drawn)
            weights = drawn.totals
            if self.pairs.rows is not None:
                weights = weights[self.pairs.unit]
            weighted = weights * slope
            n, total, squares = (self.to_group @ x for x in (weights, weighted, weighted * slope))
            correction = n / (n - 1)
            spread = squares - total**2 / self.frame_size
            variance = np.where(spread < 1e-12 * squares, 0, spread) * correction

            shown = self.problem.shown
            reference = self.problem.reference
            if reference is None:
                return np.asarray(variance[shown])
            own, other, to_result = self._shared_units
            covariance = to_result @ (weighted[own] * slope[other])
            covariance -= total[shown] * total[reference] / self.frame_size[shown]
            covariance *= np.sqrt(correction[shown] * correction[reference])
            if not self.problem.relative:
                return np.asarray(variance[shown] + variance[reference] - 2 * covariance)
            values = self.problem.evaluate(drawn)  # The delta method for a ratio.
            ratio = values[shown] / values[reference]
            spread = variance[shown] + ratio**2 * variance[reference] - 2 * ratio * covariance
            return np.asarray(spread * (100 / values[reference]) ** 2)

    def _slopes(self, weights: Resamples) -> FloatArray:
        """Give each group's derivative in the weight of each of its units, a column a resample."""
        model = self.problem.model
        assert isinstance(model, Formula) and model.gradient
        of_patterns = model.gradient(self.problem.pattern_weights(weights))
        return of_patterns if self.pairs.rows is None else self.pairs.rows @ of_patterns

    def _frame_sizes(self, part: Part) -> FloatArray:
        """Count how many units are drawn along with each group's, as a column."""
        of_unit = np.concatenate([np.full(len(p.counts), p.counts.sum()) for p in part.frames])
        first_pair = starts_of(self.pairs.group, self.problem.patterns.groups)[:-1]
        return np.asarray(of_unit[self.pairs.unit[first_pair], None])

    @cached_property
    def _shared_units(self) -> tuple[IntArray, IntArray, Sparse]:
        """Find the units that are both in a result's group and in its reference.

        Give the positions of each among `pairs`, on either side, and the matrix that sums by
        result.
        """
        group = self.pairs.group
        unit = self.pairs.unit
        reference = self.problem.reference
        assert reference is not None
        compared = np.flatnonzero(reference != NO_REFERENCE)
        result_of_group = np.full(self.problem.patterns.groups, -1)
        result_of_group[self.problem.shown[compared]] = compared
        own = np.flatnonzero(result_of_group[group] >= 0)
        result = result_of_group[group[own]]
        # Numbered from 1, since a sparse matrix gives 0 where there is no pair.
        numbered = csr_array((np.arange(len(group)) + 1.0, (group, unit)))
        other = entries(numbered, reference[result], unit[own]).astype(np.int64) - 1
        shared = other >= 0
        return own[shared], other[shared], aggregation_matrix(result[shared], len(reference))
