"""Random streams: each turns a part's pools of units into batches of weights."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Protocol, TypeAlias

import numpy as np

from cubeci_core.indicators.tally import Resamples
from cubeci_core.resampling.multinomial import draw_resamples
from cubeci_core.resampling.r_random import RRandom
from cubeci_core.support.arrays import FloatArray, IntArray, starts_of

RNGS = ("numpy", "r")


Draw: TypeAlias = Callable[[], Resamples]  # Gives the units' weights.


@dataclass(frozen=True)
class Pool:
    """Units that are resampled together."""

    name: str  # Seeds the pool's own stream, so that other pools have no say in it.
    counts: FloatArray
    units: IntArray  # Their numbers in the whole problem, ascending.
    strata: Sequence[int] = ()  # Whose rows these are, in R's order. Empty for the whole cube.


class Stream(Protocol):
    merges_blocks: ClassVar[bool]  # Cells that an indicator cannot tell apart may be one unit.

    def cost(self, counts: FloatArray) -> FloatArray:
        """The numbers that it holds for each unit while it draws one resample."""

    def batches(self, pools: Sequence[Pool], sizes: Sequence[int]) -> Iterator[Draw]:
        """A draw of each size, with the pools' units stacked. Draws may be run in any order."""


def generator(seed: int, name: str, batch: int = 0) -> np.random.Generator:
    digest = hashlib.blake2b(f"{seed}:{batch}:{name}".encode(), digest_size=16).digest()
    return np.random.Generator(np.random.SFC64(np.frombuffer(digest, dtype="<u4")))


@dataclass(frozen=True)
class NumpyStream:
    seed: int
    picks: bool = True  # Listing the drawn rows pays only where a few totals are wanted of them.

    merges_blocks: ClassVar[bool] = True

    def cost(self, counts: FloatArray) -> FloatArray:
        return np.ones(len(counts))

    def draw(self, rng: np.random.Generator, counts: FloatArray, size: int) -> Resamples:
        return draw_resamples(rng, counts, size, self.picks)

    def batches(self, pools: Sequence[Pool], sizes: Sequence[int]) -> Iterator[Draw]:
        return (partial(self._draw, pools, batch, size) for batch, size in enumerate(sizes))

    def _draw(self, pools: Sequence[Pool], batch: int, size: int) -> Resamples:
        drawn = (self.draw(generator(self.seed, p.name, batch), p.counts, size) for p in pools)
        if len(pools) == 1:
            return next(drawn)
        # Filled pool by pool, so that a batch is not in memory twice.
        ends = np.cumsum([len(pool.counts) for pool in pools])
        weights = np.empty((ends[-1], size))
        for rows, of_pool in zip(np.split(weights, ends[:-1]), drawn, strict=True):
            rows[:] = of_pool.totals
        return Resamples(weights)


class RStream:
    """R's row indices, counted into units. Every pool starts again from the seed."""

    merges_blocks: ClassVar[bool] = False

    def __init__(self, seed: int, sequence: IntArray, stratum_of_unit: IntArray | None) -> None:
        self._seed, self._sequence = seed, sequence
        if stratum_of_unit is not None:
            strata = stratum_of_unit[sequence]
            self._by_stratum = sequence[np.argsort(strata, kind="stable")]
            self._starts = starts_of(strata, int(stratum_of_unit.max()) + 1)

    def batches(self, pools: Sequence[Pool], sizes: Sequence[int]) -> Iterator[Draw]:
        streams = [(RRandom(self._seed), self._rows(pool), len(pool.units)) for pool in pools]
        for size in sizes:
            weights = np.concatenate([self._draw(*stream, size) for stream in streams])
            yield partial(Resamples, weights)

    def cost(self, counts: FloatArray) -> FloatArray:
        return counts

    def _rows(self, pool: Pool) -> IntArray:
        if not pool.strata:
            return self._sequence
        rows = [self._by_stratum[self._starts[s] : self._starts[s + 1]] for s in pool.strata]
        return np.searchsorted(pool.units, np.concatenate(rows))

    @staticmethod
    def _draw(random: RRandom, rows: IntArray, units: int, size: int) -> FloatArray:
        drawn = rows[random.indices(len(rows), len(rows) * size)].reshape(size, len(rows))
        drawn += np.arange(size)[:, None] * units
        counted = np.bincount(drawn.ravel(), minlength=size * units).reshape(size, units)
        return np.ascontiguousarray(counted.T, dtype=np.float64)
