"""Which rows are resampled together, and the parts into which that work is cut."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cubeci_core.cube.labels import label_keys
from cubeci_core.problem.problem import Problem
from cubeci_core.resampling.random.streams import SamplingFrame, Stream
from cubeci_core.support.arrays import IntArray, starts_of
from cubeci_core.support.errors import CubeError

SMART, WHOLE_CUBE, GROUP_SPECIFIC = METHODS = ("smart", "whole_cube", "group_specific")

# These sizes decide where NumPy's streams restart: changing one changes the random numbers.
_BATCH_VALUES = 2**19
_FUNCTION_BATCH = 20


@dataclass(frozen=True)
class Part:
    """A piece of a problem that can be resampled apart from the rest."""

    problem: Problem
    results: IntArray  # Its results' places among all, ascending.
    frames: list[SamplingFrame]

    def batch_sizes(self, samples: int, stream: Stream) -> list[int]:
        """Split the replicates into batches of near equal size, each small enough for memory."""
        size = _FUNCTION_BATCH
        if self.problem.indicator:
            cost = stream.cost(self.problem.counts).sum()
            clusters = self.problem.cluster_formula
            if clusters and stream.merges_clusters and not self.problem.indicator.studentized:
                cost += clusters.keys
            elif self.problem.members is not None:
                cost += len(self.problem.patterns.counts)
            # Sparse products are much quicker on several resamples at once, while memory allows.
            size = int(max(1, _BATCH_VALUES // cost, min(8, 16 * _BATCH_VALUES // cost)))
        batches = -(-samples // size)
        return np.diff(np.arange(batches + 1) * samples // batches).tolist()  # type: ignore[no-any-return]


def choose_method(problem: Problem, method: str) -> str:
    """Turn a method into "whole_cube" or "group_specific", or raise if it cannot work.

    Clusters always get the whole cube. "smart" resamples each group apart if its value depends on
    its own rows alone.
    """
    if problem.members is not None or method == WHOLE_CUBE:
        return WHOLE_CUBE  # A cell brings its rows in every group.
    if method == GROUP_SPECIFIC and problem.reference is None:
        return GROUP_SPECIFIC
    if problem.is_local:
        return GROUP_SPECIFIC
    if method == SMART:
        return WHOLE_CUBE
    raise CubeError(
        "This statistic depends on other groups' rows, so a group and its reference cannot be"
        " resampled apart from them. Use the method whole_cube or smart."
    )


def whole(problem: Problem, name: str = "") -> Part:
    """Make the one part in which all units are resampled together. `name` keys its stream."""
    frame = SamplingFrame(name, problem.counts, np.arange(len(problem.counts)))
    return Part(problem, np.arange(len(problem.shown)), [frame])


def stratum_names(problem: Problem) -> list[str]:
    """Name each stratum by its grouping values. The names seed the strata's random streams."""
    labels = problem.patterns.labels
    if problem.indicator and problem.indicator.per_species:
        labels = labels.iloc[problem.stratum_starts[:-1], :-1]
    return label_keys(labels)


def split_into_parts(problem: Problem, method: str, samples: int, stream: Stream) -> Iterator[Part]:
    """Yield the parts of a problem that can be resampled apart from each other."""
    if method == WHOLE_CUBE:
        yield whole(problem)
        return
    names = stratum_names(problem)
    first_unit = problem.patterns.starts[problem.stratum_starts]
    first_result = starts_of(problem.stratum[problem.shown], len(names))
    wanted = np.flatnonzero(np.diff(first_result)).tolist()

    def frame(stratum: int) -> SamplingFrame:
        """Make the sampling frame of one stratum's units."""
        units = np.arange(first_unit[stratum], first_unit[stratum + 1])
        return SamplingFrame(names[stratum], problem.counts[units], units, [stratum])

    if problem.reference is not None:
        for stratum in wanted:
            results = np.arange(first_result[stratum], first_result[stratum + 1])
            strata = problem.strata_of(int(results[0]))
            part, units = problem.subproblem(problem.groups_in(strata), results)
            yield Part(part, results, [SamplingFrame(names[stratum], part.counts, units, strata)])
    elif problem.indicator and problem.indicator.local:
        costs = np.add.reduceat(stream.cost(problem.counts), first_unit[:-1]) * samples
        for strata in _packed(wanted, costs.tolist()):
            results = np.arange(first_result[strata[0]], first_result[strata[-1] + 1])
            part, _ = problem.subproblem(problem.groups_in(strata), results)
            yield Part(part, results, [frame(stratum) for stratum in strata])
    else:
        yield Part(problem, np.arange(len(problem.shown)), [frame(s) for s in range(len(names))])


def _packed(strata: list[int], costs: list[float]) -> Iterator[list[int]]:
    """Yield the strata in runs whose costs together fit into one batch.

    A stratum that is larger than a batch is a run of its own.
    """
    pack: list[int] = []
    cost = 0.0
    for stratum in strata:
        if pack and cost + costs[stratum] > _BATCH_VALUES:
            yield pack
            pack = []
            cost = 0.0
        pack.append(stratum)
        cost += costs[stratum]
    yield pack
