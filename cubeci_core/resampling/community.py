"""The richness estimators' replicates are drawn from the estimated community, not from rows."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate

import numpy as np

from cubeci_core.indicators.incidence import Incidence
from cubeci_core.indicators.richness import IncidenceModel
from cubeci_core.problem.problem import Problem
from cubeci_core.resampling.plan import stratum_names
from cubeci_core.resampling.random.streams import generator
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.work import Progress, run_in_order, shared_threads

_BATCH_VALUES = 2**19
_MOST_AT_ONCE = 4000
_SPREAD = 12  # Roughly the entries that one entry of the data becomes in a resample.


def incidences(problem: Problem) -> list[Incidence]:
    assert isinstance(problem.model, IncidenceModel)
    return problem.model.incidences


def community_replicates(
    problem: Problem, samples: int, seed: int, progress: Progress
) -> FloatArray:
    """Draw results × replicates from each group's estimated community."""
    model = problem.model
    assert isinstance(model, IncidenceModel)
    values = np.full((problem.patterns.groups, samples), np.nan)

    def fill(group: int, start: int, drawn: Incidence) -> int:
        values[group, start : start + drawn.samples] = model.estimate(drawn)
        return drawn.samples

    def tasks() -> Iterator[Callable[[], int]]:
        names = stratum_names(problem)
        for group in groups:
            data, rng = model.incidences[group], generator(seed, names[group])
            size = max(1, _BATCH_VALUES // min(data.cells, _SPREAD * len(data.y)))
            size = min(size, _MOST_AT_ONCE)
            for start in range(0, samples, size):
                yield partial(fill, group, start, data.resample(rng, min(size, samples - start)))

    groups = np.flatnonzero(np.isfinite(problem.group_values)).tolist()
    for done in accumulate(run_in_order(tasks(), shared_threads())):
        progress("Resampling", done / (samples * len(groups)))
    return problem.contrast(values)
