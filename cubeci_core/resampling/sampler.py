"""Samplers, which draw samples of a given size from a population and give their indicator."""

from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from cubeci_core.indicators.engine.clusters import FEW_KEYS, ClusterFormula
from cubeci_core.resampling.random.multinomial import (
    draw_resamples,
    is_quicker_to_pick,
    uniform_indices,
)
from cubeci_core.resampling.random.picks import pick_matrix, unit_of_each_row
from cubeci_core.support.arrays import Array, FloatArray, Sparse

_BATCH_VALUES = 2**18
_COMMON_PICKS = 32  # A cluster that is expected this often gets one binomial draw.
_EXACT_IN_SINGLE = 2**24


class Sampler(Protocol):
    """A way to draw samples from a population of clusters."""

    cost: int  # The numbers that one sample takes to hold.

    def draw(self, rng: np.random.Generator, samples: int) -> FloatArray:
        """Draw samples, and give the indicator as groups × samples."""


def sampler_for(formula: ClusterFormula, counts: FloatArray, size: int) -> Sampler:
    """Choose the quicker way to draw samples of `size` from clusters with these counts."""
    if size == counts.sum() and not is_quicker_to_pick(counts[counts > 0]):
        return _Resampler(formula, counts)
    return _Picker(formula, counts, size)


def batches(sampler: Sampler, samples: int) -> list[slice]:
    """Split so many samples into slices that each fit into memory."""
    step = max(8, _BATCH_VALUES // sampler.cost)
    return [slice(start, min(start + step, samples)) for start in range(0, samples, step)]


class _Resampler:
    """A sampler whose samples are as large as the population, drawn as multinomial weights."""

    def __init__(self, formula: ClusterFormula, counts: FloatArray) -> None:
        """Keep the clusters that occur. `counts` says how often each one does."""
        some = np.flatnonzero(counts)
        self.formula = formula.keeping(some)
        self.counts = counts[some]
        self.cost = len(some) + formula.keys

    def draw(self, rng: np.random.Generator, samples: int) -> FloatArray:
        """Draw so many samples, and give the formula's values as groups × samples."""
        return self.formula.evaluate(draw_resamples(rng, self.counts, samples))


class _Picker:
    """A sampler that lists the clusters drawn, which is quickest where few are drawn often."""

    def __init__(self, formula: ClusterFormula, counts: FloatArray, size: int) -> None:
        """Divide the clusters into common ones, drawn as counts, and rare ones, picked singly."""
        self.formula = formula
        self.size = size
        common = counts * size >= _COMMON_PICKS * counts.sum()
        # The counts can be frequencies in the billions, which only a multinomial can draw from.
        common |= counts > _BATCH_VALUES
        rare = np.flatnonzero((counts > 0) & ~common)
        self.slots = unit_of_each_row(counts[rare])
        self.chances = np.append(len(self.slots), counts[common]) / counts.sum()
        self.cost = int(size * self.chances[0]) + len(self.chances) + formula.keys
        self.of_common = csr_array(formula.by_cluster[common]).T if common.any() else None
        self.of_rare = _narrowed(formula.by_cluster[rare], size)

    def draw(self, rng: np.random.Generator, samples: int) -> FloatArray:
        """Draw so many samples, and give the formula's values as groups × samples."""
        shares = rng.multinomial(self.size, self.chances, samples)
        ends = np.append(0, np.cumsum(shares[:, 0]))
        picked = self.slots.take(uniform_indices(rng, len(self.slots), int(ends[-1])))
        picks = pick_matrix(picked, ends, self.of_rare.shape[0], self.of_rare.dtype.type)
        totals = self._totals_of(picks).astype(np.float64, order="C")
        if self.of_common is not None:
            totals += self.of_common @ shares[:, 1:].T
        return self.formula.finish_stacked(totals)

    def _totals_of(self, picks: Sparse) -> Array:
        """Add up totals × samples, from the draws of rare clusters as samples × clusters."""
        if not isinstance(self.of_rare, np.ndarray):
            return np.asarray((picks @ self.of_rare).toarray().T)
        if self.formula.keys <= FEW_KEYS:
            return np.array([picks @ column for column in self.of_rare.T])
        return np.asarray((picks @ self.of_rare).T)


def _narrowed(totals: Sparse | Array, picks: int) -> Sparse | Array:
    """Give the totals in single precision, if sums of so many `picks` of them stay exact.

    Whole numbers add up twice as fast that way.
    """
    if not isinstance(totals, np.ndarray) or totals.shape[1] <= FEW_KEYS:
        return totals
    whole = (totals == np.rint(totals)).all()
    fits = np.abs(totals).max(initial=0) * picks <= _EXACT_IN_SINGLE
    return totals.astype(np.float32) if whole and fits else totals
