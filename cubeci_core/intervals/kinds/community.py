"""The interval of completeness and the Hill numbers, from samples of the estimated community."""

import numpy as np
from scipy.special import ndtri

from cubeci_core.indicators.engine.definition import COMMUNITY_NORMAL, INDIVIDUALS
from cubeci_core.indicators.standardised import HILL_ORDERS
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import TIE, Limits, tail_levels, withhold_limits
from cubeci_core.intervals.kinds.incidence_based import (
    IncidenceBased,
    allowing_for_patches,
    patchiness_methods,
)
from cubeci_core.intervals.kinds.kind import LimitOptions, possible_range
from cubeci_core.intervals.result_caveats import CaveatMarks
from cubeci_core.intervals.two_sides import difference_limits, percent_limits
from cubeci_core.resampling.bootstrap import Replicates
from cubeci_core.resampling.community import incidence_model
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import BoolArray, FloatArray, mean_and_sd
from cubeci_core.support.citations import citing
from cubeci_core.support.work import Progress, silent

_FARTHEST = 2 * (1 + 1e-6)  # Times the sample. The usual standard puts one group at just twice.


def normal_limits(estimate: FloatArray, sd: FloatArray, conf: float) -> FloatArray:
    """Compute results × (lower, upper): the estimate ± z standard deviations."""
    return np.asarray(estimate[:, None] + sd[:, None] * ndtri(tail_levels(conf)))


def is_far_extrapolated(draws: Draws) -> BoolArray:
    """Mark the groups whose value lies past twice their sample, where it is a mere guess."""
    problem = draws.problem
    far = np.zeros(problem.patterns.groups, dtype=bool)
    if not (problem.indicator and problem.indicator.takes_basis):
        return far

    def find() -> BoolArray:
        """Mark the groups that need over twice their sample for the size or completeness set."""
        model = incidence_model(problem)
        if model.standard is None:
            return far
        for group in np.flatnonzero(np.isfinite(problem.group_values)):
            data = model.incidences[group]
            with np.errstate(all="ignore"):
                far[group] = model.standard.sizes(data)[0] > _FARTHEST * data.cells
        return far

    return draws.once("far extrapolated", find)


def limits_of_groups(draws: Draws, conf: float, progress: Progress = silent) -> FloatArray:
    """Compute normal limits for each group, before any comparison: groups × (lower, upper).

    For individuals they are widened by the sites' jackknife, and kept within the possible values.
    """
    values = draws.problem.group_values
    bounds = normal_limits(values, mean_and_sd(draws.community_of_groups(progress))[1], conf)
    if draws.basis != INDIVIDUALS:
        return bounds
    bounds = allowing_for_patches(bounds, values, draws.site_errors(progress), conf)
    lowest, highest = possible_range(draws.problem)
    if draws.problem.indicator and draws.problem.indicator.name in HILL_ORDERS:
        lowest = fewest_species(draws)
    return np.clip(bounds, lowest, highest)


def fewest_species(draws: Draws) -> float:
    """Give the lowest Hill number: every individual is of some species, but a cell can be empty."""
    return 1.0 if draws.basis == INDIVIDUALS else 0.0


def _limits_of_individuals(draws: Draws, conf: float, progress: Progress) -> FloatArray:
    """Compute results × (lower, upper). A comparison combines the limits of its two sides."""
    problem = draws.problem
    bounds = limits_of_groups(draws, conf, progress)
    own = problem.shown
    other = problem.reference
    if other is None:
        return bounds[own]
    estimates = problem.group_values[own], problem.group_values[other]
    independent = np.zeros(len(own))
    if not problem.relative:
        return difference_limits(estimates, (bounds[own], bounds[other]), independent)
    return percent_limits(estimates, (bounds[own], bounds[other]), independent)


class CommunityNormal(IncidenceBased):
    """Normal limits, with standard errors from samples of the estimated community."""

    name = COMMUNITY_NORMAL
    title = "Community bootstrap"
    in_sentence = "community bootstrap"

    def replicates(self, draws: Draws, progress: Progress = silent) -> Replicates:
        """Give the results in samples that are drawn from the estimated communities."""
        return draws.community(progress)

    def limits(self, draws: Draws, options: LimitOptions, progress: Progress = silent) -> Limits:
        """Compute each result's normal limits, which for individuals allow for patchiness.

        One that is undefined or constant gets none.
        """
        replicates = self.replicates(draws, progress)
        estimate = replicates.estimate
        mean, sd = replicates.moments
        bounds = normal_limits(estimate, sd, options.conf)
        is_constant = sd <= TIE * np.abs(mean)
        if draws.basis == INDIVIDUALS:
            bounds = _limits_of_individuals(draws, options.conf, progress)
            is_constant &= bounds[:, 1] - bounds[:, 0] <= 1e-9 * np.abs(mean)
        return withhold_limits(
            Limits.unranked(bounds, np.isfinite(replicates.values).sum(axis=1)),
            (np.isnan(estimate), Caveat.NO_ESTIMATE),
            (np.isnan(sd), Caveat.NO_REPLICATES),
            (np.isnan(bounds[:, 0]), Caveat.NEAR_ZERO),
            (is_constant, Caveat.CONSTANT),
        )

    def caveat_marks(
        self, draws: Draws, found: Limits, options: LimitOptions, progress: Progress
    ) -> CaveatMarks:
        """Mark small samples, and results or references that are extrapolated too far."""
        far = is_far_extrapolated(draws)
        problem = draws.problem
        return super().caveat_marks(draws, found, options, progress) | {
            Caveat.EXTRAPOLATED: far[problem.shown],
            Caveat.REFERENCE_EXTRAPOLATED: problem.reference_has(far),
        }

    def methods(self, draws: Draws, options: LimitOptions) -> list[str]:
        """Describe the community bootstrap's limits for the methods paragraph."""
        sentences = [
            citing(
                f"The limits are normal, with standard errors from {draws.scheme.samples:,} samples"
                " of the estimated community (",
                "Chao et al. 2014",
                f"; seed {draws.scheme.seed}).",
            ),
            *patchiness_methods(draws.problem),
        ]
        if draws.basis == INDIVIDUALS and draws.problem.reference is not None:
            sentences.append(
                citing("We combined the limits of the two sides (", "Zou & Donner 2008")
            )
        return sentences


COMMUNITY = CommunityNormal()
