"""What the intervals of the richness estimators share: their sample, and its patchiness."""

import numpy as np
from scipy.special import stdtrit

from cubeci_core.indicators.engine.definition import INDIVIDUALS
from cubeci_core.indicators.individuals import MOST_FOLDS, IndividualsModel
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import Limits, tail_levels
from cubeci_core.intervals.kinds.kind import Kind, LimitOptions, few_units
from cubeci_core.intervals.result_caveats import CaveatMarks
from cubeci_core.problem.problem import Problem
from cubeci_core.problem.request import INDIVIDUAL
from cubeci_core.resampling.community import incidences
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import FloatArray, IntArray
from cubeci_core.support.work import Progress


def allowing_for_patches(
    bounds: FloatArray, estimate: FloatArray, site_errors: FloatArray, conf: float
) -> FloatArray:
    """Widen values × (lower, upper) to the t limits of the sites' jackknife, where there is one.

    `site_errors` is values × (standard error, degrees of freedom). Individuals come in plots and
    flocks, so drawing them one by one understates the error.
    """
    error, degrees_of_freedom = site_errors.T
    half_width = error * stdtrit(degrees_of_freedom, tail_levels(conf)[1])
    lower = np.fmin(bounds[:, 0], estimate - half_width)
    upper = np.fmax(bounds[:, 1], estimate + half_width)
    return np.column_stack([lower, upper])


def patchiness_methods(problem: Problem) -> list[str]:
    """Say how the limits of a sample of individuals allow for its sites, or that they cannot."""
    if not isinstance(problem.model, IndividualsModel):
        return []
    sites = problem.model.sites
    sentences = []
    if (sites > 1).any():
        folds = (
            f", or each of {MOST_FOLDS} random folds of them" if sites.max() > MOST_FOLDS else ""
        )
        sentences.append(
            f"To allow for patchiness, we also left out each of a group's sites in turn{folds}, and"
            " took the jackknife's limits with Student's t where those were wider."
        )
    if (sites < 2).any():
        sentences.append("In a group of one site, we took the individuals to be independent.")
    return sentences


class IncidenceBased(Kind):
    """A kind of interval for an estimator of a sample of cells or individuals."""

    def unit(self, draws: Draws) -> str:
        """Name what the sample is made of: individuals, or else the table's sites or cells."""
        return INDIVIDUAL if draws.basis == INDIVIDUALS else super().unit(draws)

    def obstacles(self, draws: Draws, found: Limits) -> CaveatMarks:
        """Mark the results that get no limits, as their sample or their reference's is of one."""
        lone = _sample_sizes(draws.problem) < 2
        return {
            Caveat.ONE_ROW: lone[draws.problem.shown],
            Caveat.ONE_IN_REFERENCE: draws.problem.reference_has(lone),
        }

    def caveat_marks(
        self, draws: Draws, found: Limits, options: LimitOptions, progress: Progress
    ) -> CaveatMarks:
        """Mark the results whose sample is small, or whose individuals are all from one site."""
        return _sample_caveats(draws.problem)


def sample_caveats_of_results(problem: Problem) -> CaveatMarks:
    """Mark the results whose sample is of one unit, is small, or is from just one site."""
    lone = _sample_sizes(problem)[problem.shown] < 2
    caveat_marks = {caveat: applies & ~lone for caveat, applies in _sample_caveats(problem).items()}
    return {Caveat.ONE_ROW: lone} | caveat_marks


def _sample_caveats(problem: Problem) -> CaveatMarks:
    """Mark the results whose sample is small, or of only one site."""
    caveat_marks = few_units(problem, _sample_sizes(problem))
    if isinstance(problem.model, IndividualsModel):
        lone = problem.model.sites < 2
        caveat_marks[Caveat.ONE_PATCH] = lone[problem.shown] | problem.reference_has(lone)
    return caveat_marks


def _sample_sizes(problem: Problem) -> IntArray:
    """Count each group's cells, or its individuals."""
    return np.array([data.cells for data in incidences(problem)])
