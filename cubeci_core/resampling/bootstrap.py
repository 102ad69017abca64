"""The bootstrap, which draws replicates of every result."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Integral

import numpy as np

from cubeci_core.indicators.engine.patterns import VALUE
from cubeci_core.indicators.engine.tally import Resamples
from cubeci_core.problem.problem import Problem
from cubeci_core.problem.selection import Selection
from cubeci_core.resampling.parts import (
    GROUP_SPECIFIC,
    METHODS,
    SMART,
    Part,
    choose_method,
    split_into_parts,
)
from cubeci_core.resampling.random.first_stream import FirstStream
from cubeci_core.resampling.random.multinomial import lookups_in_a_resample
from cubeci_core.resampling.random.streams import RNGS, Draw, NumpyStream, RStream, Stream
from cubeci_core.resampling.variance import Variance
from cubeci_core.support.arrays import FloatArray, IntArray, mean_and_sd, row_slices
from cubeci_core.support.errors import CubeError, check_choice
from cubeci_core.support.limits import MAX_REPLICATES
from cubeci_core.support.work import Progress, run_in_order, silent, threads_for

MAX_SEED = 2**31 - 1  # R's.

_Batch = tuple[IntArray, int, FloatArray, FloatArray | None]


@dataclass(frozen=True)
class Scheme:
    """All that decides the random draws: their number, seed, method and stream."""

    samples: int
    seed: int
    method: str = SMART
    rng: str = "numpy"
    stream: int = 2  # The version of NumPy's stream. Stored tables are redrawn with theirs.

    def __post_init__(self) -> None:
        """Refuse an unknown stream or method, or a faulty number of replicates or seed."""
        check_choice("random stream", self.rng, RNGS)
        check_choice("method", self.method, METHODS)
        if not isinstance(self.samples, Integral) or not 2 <= int(self.samples) <= MAX_REPLICATES:
            raise CubeError(
                f"The number of replicates must be a whole number from 2 to {MAX_REPLICATES:,}, not"
                f" {self.samples}. 10,000 are enough for nearly any purpose."
            )
        if not isinstance(self.seed, Integral) or (
            self.rng == "r" and abs(int(self.seed)) > MAX_SEED
        ):
            raise CubeError(f"The seed must be a whole number, and for R at most {MAX_SEED:,}.")


@dataclass(frozen=True)
class Replicates:
    """Each result's estimate and replicates, with any variances."""

    estimate: FloatArray
    values: FloatArray  # Results × replicates, NaN where a replicate has no value.
    variance: FloatArray | None = None  # Of the estimate, from its influence values.
    variances: FloatArray | None = None  # The same within each replicate.
    method: str = ""  # As chosen, where `smart` was asked for.

    @cached_property
    def moments(self) -> tuple[FloatArray, FloatArray]:
        """Give each result's mean and standard deviation."""
        parts = [mean_and_sd(self.values[rows]) for rows in row_slices(self.values)]
        mean, sd = zip(*parts, strict=True)
        return np.concatenate(mean), np.concatenate(sd)


def bootstrap(
    selection: Selection,
    scheme: Scheme,
    *,
    studentized: bool = False,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Replicates:
    """Draw the selection's replicates, as results × samples, with the scheme's method and seed.

    With `studentized`, each gets its variance too. `executor` serves only a user's own function.
    """
    problem = selection.problem
    method = choose_method(problem, scheme.method)
    version = FirstStream if scheme.stream == 1 else NumpyStream
    picks = _reads_only_values(problem)
    stream: Stream = version(scheme.seed, picks=picks)
    if scheme.rng == "r":
        strata = problem.stratum[problem.patterns.group] if method == GROUP_SPECIFIC else None
        stream = RStream(int(scheme.seed), selection.unit_sequence(), strata)
    if stream.merges_clusters:
        problem = problem.merged()
    parts = split_into_parts(problem, method, scheme.samples, stream)
    if problem.indicator:
        lookups = lookups_in_a_resample(problem.patterns.counts, picks)
        executor = threads_for(lookups * scheme.samples)
    replicates = resample(
        selection.problem.estimate,
        parts,
        stream,
        scheme.samples,
        studentized=studentized,
        executor=executor,
        progress=progress,
    )
    return replace(replicates, method=method)


def _reads_only_values(problem: Problem) -> bool:
    """Say whether the indicator reads only the value column. This selects the sampler."""
    per_species = problem.indicator is not None and problem.indicator.per_species
    return set(problem.patterns.features) == {VALUE} and not per_species


def resample(
    estimate: FloatArray,
    parts: Iterable[Part],
    stream: Stream,
    samples: int,
    *,
    studentized: bool = False,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Replicates:
    """Compute each part's statistic on its resamples, batch by batch, into results × samples.

    `estimate` has each result's value, and is passed on. `studentized` adds the variances.
    """
    values = np.empty((len(estimate), samples))
    variance = np.empty(len(values)) if studentized else None
    variances = np.empty_like(values) if studentized else None

    def tasks() -> Iterator[Callable[[], _Batch]]:
        """Yield a task for each batch of each part, and fill in any variances of the estimates."""
        for part in parts:
            variance_of = None
            if variance is not None:
                variance_of = Variance(part)
                variance[part.results] = variance_of(Resamples(part.problem.counts[:, None]))[:, 0]
            sizes = part.batch_sizes(samples, stream)
            start = 0
            for size, draw in zip(sizes, stream.batches(part.frames, sizes), strict=True):
                yield partial(_run_batch, part, draw, start, variance_of)
                start += size

    done = 0
    for results, start, batch, batch_variances in run_in_order(tasks(), executor):
        place = (slice(results[0], results[-1] + 1), slice(start, start + batch.shape[1]))
        values[place] = batch
        if variances is not None:
            variances[place] = batch_variances
        done += batch.size
        progress("Resampling", done / values.size)
    return Replicates(estimate, values, variance, variances)


def _run_batch(part: Part, draw: Draw, start: int, variance_of: Variance | None) -> _Batch:
    """Draw one batch of resamples of a part.

    Give the part's results, the batch's first column, its results × replicates, and any variances.
    """
    weights = draw()
    values = part.problem.contrast(part.problem.evaluate(weights))
    return part.results, start, values, variance_of(weights) if variance_of else None
