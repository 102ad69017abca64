"""The stream that drew the tables of replicates whose record names none.

The studentized interval draws a stored table's resamples again, so not a number here may change.
"""

import numpy as np

from cubeci_core.indicators.engine.tally import Resamples
from cubeci_core.resampling.random.streams import NumpyStream
from cubeci_core.support.arrays import FloatArray

_COMMON_COUNT = 16
_CACHED_DRAWS = 2**16


class FirstStream(NumpyStream):
    """The first version of NumPy's stream, kept to draw old tables' resamples again."""

    merges_clusters = False

    def cost(self, counts: FloatArray) -> FloatArray:
        """Estimate the relative work of drawing each unit."""
        return 1 + np.where(counts < _COMMON_COUNT, counts, 0)

    def draw(self, rng: np.random.Generator, counts: FloatArray, size: int) -> Resamples:
        """Draw `size` resamples of units with these counts, as the first stream did."""
        out = np.empty((len(counts), size))
        total = counts.sum()
        common = counts >= _COMMON_COUNT
        rare = np.flatnonzero(~common)
        slots = np.repeat(rare, counts[rare].astype(np.int64))
        shares = rng.multinomial(int(total), np.append(len(slots), counts[common]) / total, size)
        step = max(1, _CACHED_DRAWS // max(len(slots), 1))
        for start in range(0, size, step):
            lumps = shares[start : start + step, 0]
            drawn = slots.take(rng.integers(max(len(slots), 1), size=lumps.sum()))
            if step > 1:
                drawn += np.repeat(np.arange(len(lumps)) * len(counts), lumps)
            counted = np.bincount(drawn, minlength=len(lumps) * len(counts))
            out[:, start : start + step] = counted.reshape(len(lumps), -1).T
        out[common] = shares[:, 1:].T
        return Resamples(out)
