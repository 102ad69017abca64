"""The richness estimators' replicates, from the estimated community, and their sites' jackknife."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate

import numpy as np

from cubeci_core.indicators.incidence import Incidence
from cubeci_core.indicators.individuals import IndividualsModel
from cubeci_core.indicators.richness import IncidenceModel
from cubeci_core.problem.problem import Problem
from cubeci_core.resampling.parts import stratum_names
from cubeci_core.resampling.random.streams import generator
from cubeci_core.support.arrays import FloatArray, mean_and_sd
from cubeci_core.support.work import Progress, run_in_order, shared_threads

_BATCH_VALUES = 2**19
_MOST_AT_ONCE = 4000


def incidence_model(problem: Problem) -> IncidenceModel:
    """Give the problem's model, which must be a richness estimator's."""
    assert isinstance(problem.model, IncidenceModel)
    return problem.model


def incidences(problem: Problem) -> list[Incidence]:
    """Give each group's table of species by their number of cells."""
    return incidence_model(problem).incidences


def community_samples(data: Incidence, samples: int, seed: int, name: str) -> Iterator[Incidence]:
    """Yield, in batches, so many samples from the community estimated from one group's `data`.

    `name` and `seed` choose the random stream.
    """
    rng = generator(seed, name)
    size = min(max(1, _BATCH_VALUES // data.values_per_resample), _MOST_AT_ONCE)
    for start in range(0, samples, size):
        yield data.resample(rng, min(size, samples - start))


def community_replicates(
    problem: Problem, samples: int, seed: int, progress: Progress
) -> FloatArray:
    """Draw groups × replicates from each group's estimated community."""
    model = incidence_model(problem)
    values = np.full((problem.patterns.groups, samples), np.nan)
    groups = np.flatnonzero(np.isfinite(problem.group_values)).tolist()

    def fill(group: int, start: int, drawn: Incidence) -> int:
        """Store the estimates of one batch of a group's samples, and give their number."""
        values[group, start : start + drawn.samples] = model.estimate(drawn)
        return drawn.samples

    def tasks() -> Iterator[Callable[[], int]]:
        """Draw each group's samples batch by batch, and yield a task that estimates each batch."""
        names = stratum_names(problem)
        for group in groups:
            start = 0
            for drawn in community_samples(model.incidences[group], samples, seed, names[group]):
                yield partial(fill, group, start, drawn)
                start += drawn.samples

    for done in accumulate(run_in_order(tasks(), shared_threads())):
        progress("Resampling", done / (samples * len(groups)))
    return values


def without_sites(problem: Problem, group: int, seed: int, name: str) -> list[Incidence]:
    """Give a group's sample of individuals without each of its sites, or [] for one of cells.

    Many sites are left out in random folds, which `seed` and `name` decide.
    """
    if not isinstance(problem.model, IndividualsModel):
        return []
    return list(problem.model.without_sites(group, generator(seed, f"folds of {name}")))


def jackknife_errors(left_out: FloatArray) -> FloatArray:
    """Compute values × (standard error, degrees of freedom) from values × omissions.

    Both are NaN where fewer than two omissions have a value.
    """
    folds = np.isfinite(left_out).sum(axis=1)
    degrees = np.where(folds > 1, folds - 1, np.nan)
    return np.column_stack([mean_and_sd(left_out)[1] * degrees / np.sqrt(degrees + 1), degrees])


def patchy_replicates(replicates: FloatArray, errors: FloatArray) -> FloatArray:
    """Stretch groups × replicates about their mean to the sites' standard error, if larger.

    `errors` is groups × (standard error, degrees of freedom).
    """
    mean, sd = mean_and_sd(replicates)
    stretch = np.fmax(np.divide(errors[:, 0], sd, out=np.ones(len(sd)), where=sd > 0), 1)
    return np.asarray(mean[:, None] + stretch[:, None] * (replicates - mean[:, None]))


def site_errors(problem: Problem, seed: int, progress: Progress) -> FloatArray:
    """Compute groups × (standard error, degrees of freedom) by leaving out sites."""
    model = incidence_model(problem)
    errors = np.full((problem.patterns.groups, 2), np.nan)
    for group, name in enumerate(stratum_names(problem)):
        values = [model.estimate(data)[0] for data in without_sites(problem, group, seed, name)]
        errors[group] = jackknife_errors(np.array([values]))
        progress("Leaving out sites", (group + 1) / len(errors))
    return errors
