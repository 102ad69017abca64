"""An estimate's variance in closed form, from its influence values, for studentizing."""

import numpy as np
from scipy.sparse import csr_array

from cubeci_core.indicators.definition import Formula
from cubeci_core.indicators.tally import Resamples
from cubeci_core.resampling.plan import Part
from cubeci_core.resampling.problem import NO_REFERENCE
from cubeci_core.support.arrays import (
    Array,
    FloatArray,
    IntArray,
    Sparse,
    adder,
    distinct,
    entries,
    starts_of,
)


class Variance:
    """n/(n − 1)·Σ(d − d̄)², where d is the estimate's derivative in a unit's weight.

    The sum is over the pool that is resampled, and n counts the group's own units. For the mean
    of rows this is s²/n. A "pair" is a unit within a group.
    """

    def __init__(self, part: Part) -> None:
        problem = self.problem = part.problem
        assert isinstance(problem.model, Formula) and problem.model.gradient
        self.gradient = problem.model.gradient
        group = problem.patterns.group
        self.to_pairs = self.unit = None
        if problem.members is not None:
            members = problem.members.tocoo()
            pair, example = distinct(
                [group[members.row], members.col.astype(np.int64)], members.nnz
            )
            shape = (len(example), len(group))
            self.to_pairs = csr_array((members.data, (pair, members.row)), shape=shape)
            group, self.unit = group[members.row[example]], members.col[example]
        self.to_group = adder(group, problem.patterns.groups)
        sizes = [len(pool.counts) for pool in part.pools]
        pool_rows = np.repeat([pool.counts.sum() for pool in part.pools], sizes)
        first_pair = starts_of(group, problem.patterns.groups)[:-1]
        self.pool_size = pool_rows[first_pair if self.unit is None else self.unit[first_pair], None]
        self.shared = None
        if problem.reference is not None and self.unit is not None:
            self.shared = self._shared_units(group, self.unit, problem.reference)

    def _shared_units(
        self, group: IntArray, unit: Array, reference: IntArray
    ) -> tuple[IntArray, IntArray, Sparse]:
        """The pairs in which a result's group and its reference have the same unit."""
        result_of_group = np.full(self.problem.patterns.groups, -1)
        result_of_group[self.problem.shown] = np.where(
            reference == NO_REFERENCE, -1, np.arange(len(reference))
        )
        own = np.flatnonzero(result_of_group[group] >= 0)
        numbered = csr_array((np.arange(len(group)) + 1.0, (group, unit)))
        other = (
            entries(numbered, reference[result_of_group[group[own]]], unit[own]).astype(np.int64)
            - 1
        )
        own, other = own[other >= 0], other[other >= 0]
        return own, other, adder(result_of_group[group[own]], len(reference))

    def __call__(self, weights: FloatArray, pattern_weights: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            slope = self.gradient(Resamples(pattern_weights))
            if self.to_pairs is not None:
                slope, weights = self.to_pairs @ slope, weights[self.unit]
            weighted = weights * slope
            n, first, second = (self.to_group @ x for x in (weights, weighted, weighted * slope))
            correction = n / (n - 1)
            variance = second - first**2 / self.pool_size
            variance = np.where(variance < 1e-12 * second, 0, variance) * correction
            shown, reference = self.problem.shown, self.problem.reference
            if reference is None:
                return np.asarray(variance[shown])
            covariance = -first[shown] * first[reference] / self.pool_size[shown]
            if self.shared:
                own, other, to_result = self.shared
                covariance += to_result @ (weighted[own] * slope[other])
            covariance *= np.sqrt(correction[shown] * correction[reference])
            return np.asarray(variance[shown] + variance[reference] - 2 * covariance)
