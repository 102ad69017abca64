"""Small experiments against a known truth, run through the same analysis as any cube."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import as_cube
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR
from cubeci_core.examples.cube import clustered_sample, skewed_counts, species_shares
from cubeci_core.intervals.distribution import Distribution
from cubeci_core.intervals.kinds.catalogue import CHOOSABLE
from cubeci_core.intervals.kinds.percentile import PERCENTILE
from cubeci_core.problem.request import ROW_UNIT, Request
from cubeci_core.problem.selection import select
from cubeci_core.resampling.random.multinomial import draw_weights
from cubeci_core.resampling.random.streams import generator
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray, aggregation_matrix

TRUE_MEAN = 6
TRUE_RICHNESS = 60
TRIALS = 100
RECORDS = (1, 1, 2, 2, 3, 4, 5, 7, 11, 24)
# The spread of log-normal factors: between rows, and between cells.
SKEWS = {"None": 0.0, "Mild": 0.7, "Strong": 1.4, "Extreme": 2.0}
LIKENESSES = {"Not at all": 0.0, "A little": 0.25, "Very": 0.7}

_SEED = 1


@dataclass(frozen=True)
class Trials:
    """The estimate of each simulated survey, and its limits as trials × (lower, upper)."""

    estimates: FloatArray
    bounds: FloatArray

    @property
    def held(self) -> BoolArray:
        """Mark the trials whose interval holds the true mean."""
        return (self.bounds[:, 0] <= TRUE_MEAN) & (self.bounds[:, 1] >= TRUE_MEAN)


@lru_cache(maxsize=1)
def resamples(most: int) -> tuple[IntArray, FloatArray]:
    """Resample the lesson's ten counts `most` times.

    Give how often each count was drawn, as resamples × counts, and each resample's mean.
    """
    selection = select(as_cube(pd.DataFrame({COUNT: RECORDS})), Request("mean", ()))
    picks = draw_weights(generator(_SEED, "lesson"), np.ones(len(RECORDS)), most)
    weights = aggregation_matrix(selection.pattern_of_row, len(selection.problem.counts)) @ picks
    return picks.T.astype(np.int64), selection.problem.model.evaluate(weights)[0]


def percentile_bounds(replicates: FloatArray) -> list[float]:
    """Give the lower and upper limit of the 95% percentile interval of some replicates."""
    distribution = Distribution(replicates[:1], replicates[None, :])
    return list(PERCENTILE.of(distribution, 0.95).bounds[0])


def _trials(result: Result) -> dict[str, Trials]:
    """Give each kind's estimates and limits as trials."""
    return {kind: Trials(result.estimate, limits.bounds) for kind, limits in result.limits.items()}


@lru_cache(maxsize=64)
def skewed_trials(rows: int, skew: float) -> dict[str, Trials]:
    """Simulate 100 surveys of `rows` counts, and give each kind's intervals of the mean.

    `skew` is the log-normal spread of the rows' expected counts.
    """
    counts = skewed_counts(np.random.default_rng(_SEED), TRUE_MEAN, skew, rows * TRIALS)
    frame = pd.DataFrame({YEAR: np.repeat(np.arange(TRIALS), rows), COUNT: counts})
    return _trials(analyse(as_cube(frame), Settings(types=tuple(CHOOSABLE))))


@lru_cache(maxsize=32)
def clustered_trials(likeness: float, cells: int = 60, rows_per_cell: int = 8) -> dict[str, Trials]:
    """Simulate a hundred surveys, and give their means' BCa intervals by row and by cell.

    `likeness` is the log-normal spread between cells, which makes a cell's rows alike.
    """
    rng = np.random.default_rng(_SEED)
    frames = []
    for trial in range(TRIALS):
        frames.append(
            clustered_sample(rng, cells, rows_per_cell, mean=TRUE_MEAN, cell_sigma=likeness).assign(
                trial=trial
            )
        )
    cube = as_cube(pd.concat(frames))
    return {
        unit: _trials(analyse(cube, Settings(by=("trial",), types=("bca",), unit=unit)))["bca"]
        for unit in (ROW_UNIT, "cell")
    }


@dataclass(frozen=True)
class RichnessTrap:
    """A simulated survey's species seen, those in its resamples, and its Chao2 with limits."""

    seen: float
    resampled: FloatArray  # The species in each resample of the rows.
    chao2: float
    chao2_bounds: FloatArray


@lru_cache(maxsize=32)
def richness_trap(cells: int) -> RichnessTrap:
    """Simulate a survey of so many cells, with the species seen in its resamples and its Chao2."""
    rng = np.random.default_rng(_SEED)
    cell, species = np.nonzero(
        rng.random((cells, TRUE_RICHNESS)) < 3 * species_shares(TRUE_RICHNESS)
    )
    cube = as_cube(pd.DataFrame({CELL: cell, TAXON: species}))
    problem = select(cube, Request("obs_richness", ())).problem
    weights = draw_weights(rng, problem.counts, 1000)
    chao2 = analyse(cube, Settings(stat="chao2", by=()))
    bounds = chao2.main_limits.bounds[0]
    return RichnessTrap(
        problem.estimate[0], problem.model.evaluate(weights)[0], chao2.estimate[0], bounds
    )
