"""The interval of Chao2."""

import numpy as np
from scipy.special import ndtri

from cubeci_core.indicators.definition import CHAO_LOGNORMAL
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import Limits, tail_levels, withheld
from cubeci_core.intervals.incidence_based import IncidenceBased
from cubeci_core.intervals.kind import Choice
from cubeci_core.resampling.community import incidences
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.work import Progress, silent


def chao_limits(
    seen: FloatArray, unseen: FloatArray, variance: FloatArray, conf: float
) -> FloatArray:
    """Log-normal in the number of unseen species, so never below those seen (Chao 1987)."""
    with np.errstate(all="ignore"):
        spread = np.sqrt(np.log1p(variance / unseen**2))
        return np.asarray(
            seen[:, None] + unseen[:, None] * np.exp(spread[:, None] * ndtri(tail_levels(conf)))
        )


class ChaoLogNormal(IncidenceBased):
    name = CHAO_LOGNORMAL
    title = in_sentence = "Chao's log-normal"

    def limits(self, draws: Draws, choice: Choice, progress: Progress = silent) -> Limits:
        problem = draws.problem
        with np.errstate(all="ignore"):
            terms = np.array([(d.seen, d.unseen, d.chao2_variance()) for d in incidences(problem)])
        seen, unseen, variance = terms[problem.shown, :, 0].T
        bounds = chao_limits(seen, unseen, variance, choice.conf)
        return withheld(
            Limits.unranked(bounds, np.zeros(len(seen), np.int64)),
            (np.isnan(problem.estimate), Caveat.NO_ESTIMATE),
            (np.full(len(seen), problem.reference is not None), Caveat.NO_DIFFERENCE),
            (unseen == 0, Caveat.NOTHING_UNSEEN),
        )

    def methods(self, draws: Draws, choice: Choice) -> list[str]:
        return ["The limits are log-normal in the number of unseen species (Chao et al. 2014)."]


CHAO = ChaoLogNormal()
