"""The intervals of the richness estimators all count the cells that were sampled."""

import numpy as np

from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import Limits
from cubeci_core.intervals.flags import Conditions
from cubeci_core.intervals.kinds.kind import Kind, LimitOptions, few_units
from cubeci_core.problem.problem import Problem
from cubeci_core.resampling.community import incidences
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.work import Progress


class IncidenceBased(Kind):
    def obstacles(self, draws: Draws, found: Limits) -> Conditions:
        lone = _cells(draws.problem) < 2
        return {
            Caveat.ONE_ROW: lone[draws.problem.shown],
            Caveat.ONE_IN_REFERENCE: draws.problem.reference_values(lone),
        }

    def doubts(
        self, draws: Draws, found: Limits, options: LimitOptions, progress: Progress
    ) -> Conditions:
        return few_units(draws.problem, _cells(draws.problem))


def _cells(problem: Problem) -> IntArray:
    return np.array([data.cells for data in incidences(problem)])
