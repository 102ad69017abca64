"""The bootstrap: replicates of every result."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral

import numpy as np

from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.definition import BOOTSTRAP, Indicator
from cubeci_core.resampling.community import community_replicates
from cubeci_core.resampling.plan import GROUP_SPECIFIC, SMART, Part, choose_method, plan
from cubeci_core.resampling.selection import Reduction
from cubeci_core.resampling.streams import RNGS, Draw, NumpyStream, RStream, Stream
from cubeci_core.resampling.variance import Variance
from cubeci_core.support.arrays import FloatArray, IntArray
from cubeci_core.support.errors import CubeError, check_choice
from cubeci_core.support.limits import MAX_REPLICATES
from cubeci_core.support.work import Progress, run_in_order, shared_threads, silent

MAX_SEED = 2**31 - 1  # R's.

_Batch = tuple[IntArray, int, FloatArray, FloatArray | None]


@dataclass(frozen=True)
class Scheme:
    samples: int
    seed: int
    method: str = SMART
    rng: str = "numpy"

    def __post_init__(self) -> None:
        check_choice("random stream", self.rng, RNGS)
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
    estimate: FloatArray
    values: FloatArray  # Results × replicates, NaN where a replicate has no value.
    variance: FloatArray | None = None  # Of the estimate, from its influence values.
    variances: FloatArray | None = None  # The same within each replicate.
    method: str = ""  # As chosen, where `smart` was asked for.


def check_studentized(indicator: Indicator | None) -> None:
    if not (indicator and indicator.studentized):
        able = ", ".join(name for name, other in CATALOGUE.items() if other.studentized)
        raise CubeError(
            "The studentized interval needs a formula for the statistic's variance, and there is"
            f" none for {indicator.name if indicator else 'your own function'}. Use BCa, or one of:"
            f" {able}."
        )


def bootstrap(
    reduction: Reduction,
    scheme: Scheme,
    *,
    studentized: bool = False,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Replicates:
    problem = reduction.problem
    method = choose_method(problem, scheme.method)
    if problem.indicator and problem.indicator.interval != BOOTSTRAP:
        values = community_replicates(problem, scheme.samples, scheme.seed, progress)
        return Replicates(problem.estimate, values)
    stream: Stream = NumpyStream(scheme.seed)
    if scheme.rng == "r":
        strata = problem.stratum[problem.patterns.group] if method == GROUP_SPECIFIC else None
        stream = RStream(int(scheme.seed), reduction.unit_sequence(), strata)
    parts = plan(problem, method, scheme.samples)
    executor = shared_threads() if problem.indicator else executor
    replicates = resample(
        problem.estimate, parts, stream, scheme.samples, studentized, executor, progress
    )
    return replace(replicates, method=method)


def resample(
    estimate: FloatArray,
    parts: Iterable[Part],
    stream: Stream,
    samples: int,
    studentized: bool,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Replicates:
    values = np.empty((len(estimate), samples))
    variance = np.empty(len(values)) if studentized else None
    variances = np.empty_like(values) if studentized else None

    def tasks() -> Iterator[Callable[[], _Batch]]:
        for part in parts:
            variance_of = None
            if variance is not None:
                variance_of, counts = Variance(part), part.problem.counts[:, None]
                variance[part.results] = variance_of(counts, part.problem.pattern_weights(counts))[
                    :, 0
                ]
            sizes, start = part.batch_sizes(samples, stream), 0
            for size, draw in zip(sizes, stream.batches(part.pools, sizes), strict=True):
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
    weights = draw()
    pattern_weights = part.problem.pattern_weights(weights)
    values = part.problem.model.evaluate(pattern_weights)
    values[np.isinf(values)] = np.nan
    variances = variance_of(weights, pattern_weights) if variance_of else None
    return part.results, start, part.problem.contrast(values), variances
