"""The calibrated interval's samples, from each year's own cells and from its pool."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cubeci_core.problem.problem import NO_REFERENCE, Problem
from cubeci_core.problem.reduction import in_clusters
from cubeci_core.problem.selection import Selection
from cubeci_core.resampling.bootstrap import Scheme, resample
from cubeci_core.resampling.events import Events, event_table
from cubeci_core.resampling.parts import stratum_names, whole
from cubeci_core.resampling.pools import Pools, patterns_in_units
from cubeci_core.resampling.random.streams import NumpyStream, generator
from cubeci_core.resampling.sampler import Sampler, batches, sampler_for
from cubeci_core.support.arrays import FloatArray, IntArray
from cubeci_core.support.work import Progress, run_in_order, threads_for


@dataclass(frozen=True)
class Calibration:
    """The calibrated interval's samples. Each array has a row for each of some groups."""

    groups: IntArray  # Ascending.
    estimate: FloatArray
    own: FloatArray  # The value in each resample of the group's own members.
    pooled: FloatArray  # The value in each sample, of the same size, from its pool.
    pool_value: FloatArray  # What those samples estimate.
    size: FloatArray  # The number of members.
    pool_size: FloatArray
    events: FloatArray  # Groups × the fields of `Events`. NaN but for a mean or a total.
    draws_blocks: bool = False  # Its members are farms or the like, and no single sites.

    def rows(self, groups: IntArray) -> IntArray:
        """Find each group's row in these arrays. One that was not sampled gets an arbitrary row."""
        return np.minimum(np.searchsorted(self.groups, groups), len(self.groups) - 1)


def groups_compared(problem: Problem) -> IntArray:
    """List the groups that are reported, and their references."""
    if problem.reference is None:
        return problem.shown
    return np.union1d(problem.shown, problem.reference[problem.reference != NO_REFERENCE])


def calibrate(pools: Pools, groups: IntArray, scheme: Scheme, progress: Progress) -> Calibration:
    """Draw each group's values in resamples of its own members, and in samples from its pool.

    Both are of its own size. Each stratum has random streams of its own, so it does not matter
    which others are asked.
    """
    problem = pools.problem
    names = stratum_names(pools.problem)
    assert problem.indicator is not None
    additive = problem.indicator.additive
    stratum_of = problem.stratum[groups]
    own, pooled = np.empty((2, len(groups), scheme.samples))
    pool_value, pool_size = np.empty((2, len(groups)))

    events = np.empty((len(groups), len(Events._fields)))

    def fill(sampler: Sampler, name: str, batch: slice, out: FloatArray, wanted: IntArray) -> int:
        """Draw one batch into `out` for the `wanted` groups, and give the number of values."""
        rng = generator(scheme.seed, name, batch.start)
        out[:, batch] = sampler.draw(rng, batch.stop - batch.start)[wanted]
        return out[:, batch].size

    def tasks() -> Iterator[Callable[[], int]]:
        """Record each stratum's pool and events, and yield tasks that draw its two samples."""
        for stratum in pools.in_series_order(np.unique(stratum_of)):
            rows = slice(*np.searchsorted(stratum_of, [stratum, stratum + 1]))
            wanted = groups[rows] - problem.stratum_starts[stratum]
            year, pool = pools.populations(stratum)
            pool_size[rows] = pool.size
            pool_value[rows] = pool.values[wanted] * (year.size / pool.size if additive else 1)
            events[rows] = event_table(problem, year, pool, wanted)
            for role, population, out in (("own", year, own), ("pool", pool, pooled)):
                sampler = sampler_for(population.formula, population.counts, year.size)
                for batch in batches(sampler, scheme.samples):
                    yield partial(
                        fill, sampler, f"{role} {names[stratum]}", batch, out[rows], wanted
                    )

    done = 0
    threads = threads_for(2 * pools.sizes[stratum_of].sum() * scheme.samples)
    for filled in run_in_order(tasks(), threads):
        done += filled
        progress("Learning from the years around", done / (2 * own.size))
    estimate = problem.group_values[groups]
    size = pools.sizes[stratum_of]
    blocks = pools.draws_blocks
    return Calibration(groups, estimate, own, pooled, pool_value, size, pool_size, events, blocks)


def across_the_cube(
    selection: Selection, unit: str, groups: IntArray, scheme: Scheme, progress: Progress
) -> FloatArray:
    """Resample the column `unit` across the whole cube, and give `groups` × replicates.

    The values are compared with no reference, and covary as the groups do.
    """
    problem = selection.problem
    if selection.unit != unit:
        pattern, code, rows = patterns_in_units(selection, unit)

        patterns = replace(problem.patterns, cells_are_copied=True)
        problem = replace(problem, estimator=problem.estimator.on(patterns), counts=patterns.counts)
        problem, _ = in_clusters(problem, pattern, code, rows)
    problem = replace(problem, shown=groups, reference=None).merged()
    parts = [whole(problem, "across")]
    stream = NumpyStream(scheme.seed)
    drawn = resample(
        np.empty(len(groups)),
        parts,
        stream,
        scheme.samples,
        executor=threads_for(len(problem.counts) * scheme.samples),
        progress=progress,
    )
    return drawn.values
