"""Random streams, which turn sampling frames into batches of weights."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Protocol, TypeAlias

import numpy as np

from cubeci_core.indicators.engine.tally import Resamples
from cubeci_core.resampling.random.multinomial import draw_resamples
from cubeci_core.resampling.random.r_random import RRandom
from cubeci_core.support.arrays import FloatArray, IntArray, starts_of

RNGS = ("numpy", "r")


Draw: TypeAlias = Callable[[], Resamples]  # Gives the units' weights.


@dataclass(frozen=True)
class SamplingFrame:
    """The units that are resampled together."""

    name: str  # Seeds the frame's own stream, so that other frames have no say in it.
    counts: FloatArray
    units: IntArray  # Their numbers in the whole problem, ascending.
    strata: Sequence[int] = ()  # Whose rows these are, in R's order. Empty for the whole cube.


class Stream(Protocol):
    """A source of resamples."""

    merges_clusters: ClassVar[bool]  # Cells that an indicator cannot tell apart may be one unit.

    def cost(self, counts: FloatArray) -> FloatArray:
        """Estimate the relative work of drawing each unit in one resample, to size the batches."""

    def batches(self, frames: Sequence[SamplingFrame], sizes: Sequence[int]) -> Iterator[Draw]:
        """Yield, for each of the `sizes`, a function that draws so many resamples' weights.

        The frames' units are stacked. The functions may be run in any order.
        """


def generator(seed: int, name: str, batch: int = 0) -> np.random.Generator:
    """Make the random generator that belongs to a seed, a frame's name and a batch."""
    digest = hashlib.blake2b(f"{seed}:{batch}:{name}".encode(), digest_size=16).digest()
    return np.random.Generator(np.random.SFC64(np.frombuffer(digest, dtype="<u4")))


@dataclass(frozen=True)
class NumpyStream:
    """The stream of NumPy's random numbers, with a generator for each frame and batch."""

    seed: int
    picks: bool = True  # Listing the drawn rows pays only where a few totals are wanted of them.

    merges_clusters: ClassVar[bool] = True

    def cost(self, counts: FloatArray) -> FloatArray:
        """Give every unit a cost of 1, as the work of drawing one does not grow with its count."""
        return np.ones(len(counts))

    def draw(self, rng: np.random.Generator, counts: FloatArray, size: int) -> Resamples:
        """Draw `size` multinomial resamples of units with these counts."""
        return draw_resamples(rng, counts, size, self.picks)

    def batches(self, frames: Sequence[SamplingFrame], sizes: Sequence[int]) -> Iterator[Draw]:
        """Yield a function for each batch, which draws its resamples."""
        return (partial(self._draw, frames, batch, size) for batch, size in enumerate(sizes))

    def _draw(self, frames: Sequence[SamplingFrame], batch: int, size: int) -> Resamples:
        """Draw one batch of resamples in each sampling frame, and stack their weights."""
        drawn = (self.draw(generator(self.seed, p.name, batch), p.counts, size) for p in frames)
        if len(frames) == 1:
            return next(drawn)
        # Filled frame by frame, so that a batch is not in memory twice.
        ends = np.cumsum([len(frame.counts) for frame in frames])
        weights = np.empty((ends[-1], size))
        for rows, of_frame in zip(np.split(weights, ends[:-1]), drawn, strict=True):
            rows[:] = of_frame.totals
        return Resamples(weights)


class RStream:
    """A stream that counts R's row indices into units. Every frame starts again from the seed."""

    merges_clusters: ClassVar[bool] = False

    def __init__(self, seed: int, sequence: IntArray, stratum_of_unit: IntArray | None) -> None:
        """Keep the seed and each row's unit in R's order, also sorted by stratum if given."""
        self._seed = seed
        self._sequence = sequence
        if stratum_of_unit is not None:
            strata = stratum_of_unit[sequence]
            self._by_stratum = sequence[np.argsort(strata, kind="stable")]
            self._starts = starts_of(strata, int(stratum_of_unit.max()) + 1)

    def batches(self, frames: Sequence[SamplingFrame], sizes: Sequence[int]) -> Iterator[Draw]:
        """Yield a function for each batch, which gives its resamples as R draws them."""
        streams = [(RRandom(self._seed), self._rows(frame), len(frame.units)) for frame in frames]
        for size in sizes:
            weights = np.concatenate([self._draw(*stream, size) for stream in streams])
            yield partial(Resamples, weights)

    def cost(self, counts: FloatArray) -> FloatArray:
        """Give each unit's count as its cost, as R draws row by row."""
        return counts

    def _rows(self, frame: SamplingFrame) -> IntArray:
        """Give the unit of each of a frame's rows, in the order in which R holds them."""
        if not frame.strata:
            return self._sequence
        rows = [self._by_stratum[self._starts[s] : self._starts[s + 1]] for s in frame.strata]
        return np.searchsorted(frame.units, np.concatenate(rows))

    @staticmethod
    def _draw(random: RRandom, rows: IntArray, units: int, size: int) -> FloatArray:
        """Draw `size` resamples with R's random numbers, as weights of units × resamples."""
        drawn = rows[random.indices(len(rows), len(rows) * size)].reshape(size, len(rows))
        drawn += np.arange(size)[:, None] * units
        counted = np.bincount(drawn.ravel(), minlength=size * units).reshape(size, units)
        return np.ascontiguousarray(counted.T, dtype=np.float64)
