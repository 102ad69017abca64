"""This is the interval of completeness and the Hill numbers, from samples of the estimated
community.
"""

import numpy as np
from scipy.special import ndtri

from cubeci_core.indicators.engine.definition import COMMUNITY_NORMAL
from cubeci_core.indicators.rarefaction import cells_for_completeness
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import TIE, Limits, tail_levels, withhold_limits
from cubeci_core.intervals.flags import Conditions
from cubeci_core.intervals.kinds.incidence_based import IncidenceBased
from cubeci_core.intervals.kinds.kind import LimitOptions
from cubeci_core.resampling.bootstrap import Replicates
from cubeci_core.resampling.community import incidences
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import BoolArray
from cubeci_core.support.work import Progress, silent


def is_far_extrapolated(draws: Draws) -> BoolArray:
    """Mark the groups whose Hill number lies past twice their cells, where it is a mere guess."""
    problem, target = draws.problem, draws.selection.request.options.get("coverage")
    if target is None:
        return np.zeros(problem.patterns.groups, dtype=bool)

    def find() -> BoolArray:
        return np.array(
            [
                np.isfinite(value) and cells_for_completeness(data, target)[0] > 2 * data.cells
                for data, value in zip(incidences(problem), problem.group_values, strict=True)
            ]
        )

    return draws.once("far extrapolated", find)


class CommunityNormal(IncidenceBased):
    name = COMMUNITY_NORMAL
    title = "Community bootstrap"
    in_sentence = "community bootstrap"

    def replicates(self, draws: Draws, progress: Progress = silent) -> Replicates:
        return draws.community(progress)

    def limits(self, draws: Draws, options: LimitOptions, progress: Progress = silent) -> Limits:
        replicates = self.replicates(draws, progress)
        estimate, (mean, sd) = replicates.estimate, replicates.moments
        bounds = estimate[:, None] + sd[:, None] * ndtri(tail_levels(options.conf))
        return withhold_limits(
            Limits.unranked(bounds, np.isfinite(replicates.values).sum(axis=1)),
            (np.isnan(estimate), Caveat.NO_ESTIMATE),
            (np.isnan(sd), Caveat.NO_REPLICATES),
            (sd <= TIE * np.abs(mean), Caveat.CONSTANT),
        )

    def doubts(
        self, draws: Draws, found: Limits, options: LimitOptions, progress: Progress
    ) -> Conditions:
        far, problem = is_far_extrapolated(draws), draws.problem
        return super().doubts(draws, found, options, progress) | {
            Caveat.EXTRAPOLATED: far[problem.shown],
            Caveat.REFERENCE_EXTRAPOLATED: problem.reference_values(far),
        }

    def methods(self, draws: Draws, options: LimitOptions) -> list[str]:
        return [
            f"The limits are normal, with standard errors from {draws.scheme.samples:,} samples of"
            f" the estimated community (Chao et al. 2014; seed {draws.scheme.seed})."
        ]


COMMUNITY = CommunityNormal()
