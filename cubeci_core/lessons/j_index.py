"""The J-index example of Sianchuk (2021), computed again from its seed."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from cubeci_core.cube.model import as_cube
from cubeci_core.intervals.distribution import Distribution, tail_levels
from cubeci_core.intervals.kinds.bca import bca_levels
from cubeci_core.problem.request import Request
from cubeci_core.problem.selection import select
from cubeci_core.resampling.jackknife import Jackknife
from cubeci_core.resampling.random.r_random import RRandom
from cubeci_core.support.arrays import FloatArray

SEED = 20560770
VALUES = 100
PAPERS_SIZE = 20  # The paper resamples only the first 20 of its 100 values.
SAMPLES = 10_000


@dataclass(frozen=True)
class JIndexExample:
    """The 100 counts, with their J-index, its replicates, jackknife, z₀ and acceleration."""

    counts: FloatArray
    estimate: float
    replicates: FloatArray
    left_out: FloatArray  # J without each value.
    z0: float
    acceleration: float

    def levels(self, z0: float, acceleration: float) -> FloatArray:
        """Give a 95% BCa interval's two quantile levels, for a bias `z0` and an acceleration."""
        return np.asarray(bca_levels(np.array([z0]), np.array([acceleration]), 0.95)[0])

    def bounds(self, levels: FloatArray | None = None) -> FloatArray:
        """Give the replicates' quantiles at two levels, by default the 95% percentile limits.

        They are linear quantiles, as in the paper, and not those of R's boot.
        """
        return np.quantile(self.replicates, tail_levels(0.95) if levels is None else levels)


@cache
def j_index_example(size: int) -> JIndexExample:
    """Bootstrap and jackknife the J-index of the paper's 100 counts, with R's random numbers.

    Each resample has `size` values, drawn from the first `size`.
    """
    random = RRandom(SEED)
    counts = np.rint(100 * random.uniform(VALUES))
    selection = select(as_cube(pd.DataFrame({"obs": counts})), Request("j_index", ()))
    problem = selection.problem
    jackknife = Jackknife(selection.problem)
    drawn = selection.pattern_of_row[random.indices(size, size * SAMPLES)].reshape(SAMPLES, size)
    weights = np.zeros((len(problem.counts), SAMPLES))
    np.add.at(weights, (drawn, np.arange(SAMPLES)[:, None]), 1)
    distribution = Distribution(problem.estimate, problem.model.evaluate(weights))
    changes = np.empty(len(problem.counts))
    units, left_out = jackknife.left_out(0)
    changes[units] = left_out
    return JIndexExample(
        counts,
        problem.estimate[0],
        distribution.replicates[0],
        problem.estimate[0] + changes[selection.pattern_of_row],
        distribution.z0[0],
        jackknife.acceleration("centered")[0],
    )
