"""Replicates of the richness estimators, drawn from the estimated community and not from rows."""

from functools import partial

import numpy as np

from cubeci_core.indicators.incidence import Incidence
from cubeci_core.indicators.richness import IncidenceModel
from cubeci_core.resampling.plan import stratum_names
from cubeci_core.resampling.problem import Problem
from cubeci_core.resampling.streams import generator
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.work import Progress, run_in_order, shared_threads

_BATCH_VALUES = 2**19


def incidences(problem: Problem) -> list[Incidence]:
    assert isinstance(problem.model, IncidenceModel)
    return problem.model.incidences


def community_replicates(
    problem: Problem, samples: int, seed: int, progress: Progress
) -> FloatArray:
    """Results × replicates."""
    model = problem.model
    assert isinstance(model, IncidenceModel)
    values = np.full((problem.patterns.groups, samples), np.nan)

    def fill(group: int, data: Incidence, name: str) -> None:
        rng, size = generator(seed, name), max(1, _BATCH_VALUES // data.cells)
        for start in range(0, samples, size):
            drawn = data.resample(rng, min(size, samples - start))
            values[group, start : start + size] = model.estimate(drawn)

    names = stratum_names(problem)
    tasks = [
        partial(fill, group, data, names[group])
        for group, data in enumerate(model.incidences)
        if np.isfinite(problem.group_values[group])
    ]
    for done, _ in enumerate(run_in_order(tasks, shared_threads()), start=1):
        progress("Resampling", done / len(tasks))
    return problem.contrast(values)
