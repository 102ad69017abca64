"""This is the interval of Chao2."""

import numpy as np
from scipy.special import ndtri

from cubeci_core.indicators.engine.definition import CHAO_LOGNORMAL
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import Limits, tail_levels, withhold_limits
from cubeci_core.intervals.kinds.incidence_based import IncidenceBased
from cubeci_core.intervals.kinds.kind import LimitOptions
from cubeci_core.resampling.community import incidences
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.work import Progress, silent


def chao_limits(
    seen: FloatArray, unseen: FloatArray, variance: FloatArray, conf: float
) -> FloatArray:
    """Compute limits that are log-normal in the number of unseen species (Chao 1987)."""
    with np.errstate(all="ignore"):
        spread = np.sqrt(np.log1p(variance / unseen**2))
        return np.asarray(
            seen[:, None] + unseen[:, None] * np.exp(spread[:, None] * ndtri(tail_levels(conf)))
        )


class ChaoLogNormal(IncidenceBased):
    name = CHAO_LOGNORMAL
    title = in_sentence = "Chao's log-normal"

    def limits(self, draws: Draws, options: LimitOptions, progress: Progress = silent) -> Limits:
        problem = draws.problem
        with np.errstate(all="ignore"):
            terms = np.array([(d.seen, d.unseen, d.chao2_variance()) for d in incidences(problem)])
        seen, unseen, variance = terms[problem.shown, :, 0].T
        bounds = chao_limits(seen, unseen, variance, options.conf)
        return withhold_limits(
            Limits.unranked(bounds, np.zeros(len(seen), np.int64)),
            (np.isnan(problem.estimate), Caveat.NO_ESTIMATE),
            (np.full(len(seen), problem.reference is not None), Caveat.NO_DIFFERENCE),
            (unseen == 0, Caveat.NOTHING_UNSEEN),
        )

    def methods(self, draws: Draws, options: LimitOptions) -> list[str]:
        return ["The limits are log-normal in the number of unseen species (Chao et al. 2014)."]


CHAO = ChaoLogNormal()
