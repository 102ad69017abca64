"""The interval of Chao1 and Chao2."""

import numpy as np
from scipy.special import ndtri

from cubeci_core.indicators.engine.definition import CHAO_LOGNORMAL, INDIVIDUALS
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import Limits, tail_levels, withhold_limits
from cubeci_core.intervals.kinds.incidence_based import (
    IncidenceBased,
    allowing_for_patches,
    patchiness_methods,
)
from cubeci_core.intervals.kinds.kind import LimitOptions
from cubeci_core.intervals.two_sides import percent_limits
from cubeci_core.resampling.community import incidences
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.citations import citing
from cubeci_core.support.work import Progress, silent


def chao_limits(
    seen: FloatArray, unseen: FloatArray, variance: FloatArray, conf: float
) -> FloatArray:
    """Compute richness limits, groups × 2, log-normal in the unseen species (Chao 1987)."""
    with np.errstate(all="ignore"):
        spread = np.sqrt(np.log1p(variance / unseen**2))
        return np.asarray(
            seen[:, None] + unseen[:, None] * np.exp(spread[:, None] * ndtri(tail_levels(conf)))
        )


class ChaoLogNormal(IncidenceBased):
    """Limits that are log-normal in the number of unseen species."""

    name = CHAO_LOGNORMAL
    title = in_sentence = "Chao's log-normal"

    def limits(self, draws: Draws, options: LimitOptions, progress: Progress = silent) -> Limits:
        """Compute Chao's limits for each group, or those of its change in percent.

        For individuals they are widened by the sites' jackknife. A plain difference gets none.
        """
        problem = draws.problem
        shown = problem.shown
        with np.errstate(all="ignore"):
            terms = np.array(
                [(data.seen, data.unseen, data.chao2_variance()) for data in incidences(problem)]
            )
        seen, unseen, variance = terms[:, :, 0].T
        of_groups = chao_limits(seen, unseen, variance, options.conf)
        if draws.basis == INDIVIDUALS:
            errors = draws.site_errors(progress)
            of_groups = allowing_for_patches(of_groups, problem.group_values, errors, options.conf)
            of_groups = np.maximum(of_groups, seen[:, None])
        bounds = of_groups[shown]
        is_difference = problem.reference is not None
        if problem.relative:
            values = problem.group_values
            other = problem.reference
            is_difference = False
            sides = (values[shown], values[other]), (bounds, of_groups[other])
            bounds = percent_limits(*sides, r=np.zeros(len(shown)))
        return withhold_limits(
            Limits.unranked(bounds, np.zeros(len(shown), np.int64)),
            (np.isnan(problem.estimate), Caveat.NO_ESTIMATE),
            (np.full(len(shown), is_difference), Caveat.NO_DIFFERENCE),
            ((unseen == 0)[shown] | problem.reference_has(unseen == 0), Caveat.NOTHING_UNSEEN),
        )

    def methods(self, draws: Draws, options: LimitOptions) -> list[str]:
        """Describe Chao's limits, and any allowance for patchiness, for the methods paragraph."""
        sentences: list[str] = [
            citing("The limits are log-normal in the number of unseen species (", "Chao 1987")
        ]
        sentences += patchiness_methods(draws.problem)
        if draws.problem.relative:
            sentences.append(
                citing("We combined the two sides' on the log scale (", "Zou & Donner 2008")
            )
        return sentences


CHAO = ChaoLogNormal()
