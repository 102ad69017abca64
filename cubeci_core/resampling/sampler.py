"""Samples of a given size from a population of blocks, and an indicator's value in each."""

from typing import Protocol

import numpy as np
from scipy.sparse import csr_array, vstack

from cubeci_core.indicators.blocks import BlockFormula
from cubeci_core.resampling.multinomial import draw_weights, uniform_indices
from cubeci_core.support.arrays import FloatArray, Sparse

_BATCH_VALUES = 2**18
_COMMON_PICKS = 32  # A block that is expected this often gets one binomial draw.
_FEW_KEYS = 4
_MOST_DENSE = 2**19


class Sampler(Protocol):
    cost: int  # The numbers that one sample takes to hold.

    def draw(self, rng: np.random.Generator, samples: int) -> FloatArray:
        """Groups × samples."""


def sampler_for(formula: BlockFormula, counts: FloatArray, size: int) -> Sampler:
    some = np.flatnonzero(counts)
    formula, counts = formula.keeping(some), counts[some]
    return (
        _Resampler(formula, counts) if size == counts.sum() else _Subsampler(formula, counts, size)
    )


def batches(sampler: Sampler, samples: int) -> list[slice]:
    step = max(8, _BATCH_VALUES // sampler.cost)
    return [slice(start, min(start + step, samples)) for start in range(0, samples, step)]


class _Resampler:
    def __init__(self, formula: BlockFormula, counts: FloatArray) -> None:
        self.formula, self.counts, self.cost = formula, counts, len(counts) + formula.keys

    def draw(self, rng: np.random.Generator, samples: int) -> FloatArray:
        weights = np.empty((len(self.counts), samples))
        draw_weights(rng, self.counts, weights)
        return self.formula.evaluate(weights)


class _Subsampler:
    """Most blocks are not in a given sample, so it lists those that are."""

    def __init__(self, formula: BlockFormula, counts: FloatArray, size: int) -> None:
        self.formula, self.size = formula, size
        common = counts * size >= _COMMON_PICKS * counts.sum()
        # The counts can be frequencies in the billions, which only a multinomial can draw from.
        common |= counts > _BATCH_VALUES
        self.slots = np.repeat(np.flatnonzero(~common), counts[~common].astype(np.int64))
        self.chances = np.append(len(self.slots), counts[common]) / counts.sum()
        self.cost = int(size * self.chances[0]) + len(self.chances) + formula.keys

        totals = vstack(list(formula.totals.values()), format="csc")
        self.of_common = totals[:, common]
        self.by_block: Sparse | FloatArray = totals.T
        if formula.keys <= _FEW_KEYS or np.prod(totals.shape) < min(_MOST_DENSE, 20 * totals.nnz):
            self.by_block = np.ascontiguousarray(totals.T.toarray())

    def draw(self, rng: np.random.Generator, samples: int) -> FloatArray:
        shares = rng.multinomial(self.size, self.chances, samples)
        ends = np.append(0, np.cumsum(shares[:, 0]))
        picked = self.slots.take(uniform_indices(rng, len(self.slots), int(ends[-1])))
        picks = csr_array((np.ones(len(picked)), picked, ends), (samples, self.by_block.shape[0]))
        totals = self._totals_of(picks) + self.of_common @ shares[:, 1:].T
        keys = np.cumsum([matrix.shape[0] for matrix in self.formula.totals.values()])
        return self.formula.finish(
            dict(zip(self.formula.totals, np.split(totals, keys[:-1]), strict=True))
        )

    def _totals_of(self, picks: Sparse) -> FloatArray:
        """Keys × samples, by whichever product is quickest."""
        if not isinstance(self.by_block, np.ndarray):
            return np.asarray((picks @ self.by_block).toarray().T)
        if self.formula.keys <= _FEW_KEYS:
            return np.array([picks @ column for column in self.by_block.T])
        return np.asarray((picks @ self.by_block).T)
