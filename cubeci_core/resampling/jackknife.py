"""The jackknife: how each unit moves each result, and BCa's acceleration from that."""

from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from cubeci_core.arrays import FloatArray, IntArray, Sparse, sum_by
from cubeci_core.errors import check_choice
from cubeci_core.indicators.tally import Nudges
from cubeci_core.resampling.problem import NO_REFERENCE, Problem
from cubeci_core.work import Progress, run_in_order, silent

INFLUENCE_METHODS = ("usual", "centered", "pos", "inf", "pos_dubicube")

_ROUNDING = 1e-13
_FUNCTION_NUDGES = 32
_FORMULA_CHANGES = 2**19


def nudged_results(
    problem: Problem,
    step: float,
    unit: IntArray,
    result: IntArray,
    *,
    members: Sparse | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> FloatArray:
    """Each result after its unit's weight has changed by `step`, in the whole cube.

    `members` gives other units than the problem's own, as patterns × units.
    """
    group = problem.shown[result]
    if problem.reference is not None:
        unit, group = np.tile(unit, 2), np.append(group, np.maximum(problem.reference[result], 0))
    changes = (problem.membership if members is None else members).T.tocsr() * step
    base = problem.pattern_weights(problem.counts)
    units = changes.shape[0]
    size = (
        max(1, _FORMULA_CHANGES * units // max(changes.nnz, 1))
        if problem.indicator
        else _FUNCTION_NUDGES
    )
    order = np.argsort(unit // size, kind="stable")
    batches = [
        b
        for b in np.split(
            order, np.searchsorted(unit[order] // size, np.arange(1, -(-units // size)))
        )
        if len(b)
    ]

    def task(asked: IntArray) -> partial[FloatArray]:
        first = unit[asked[0]] // size * size
        nudges = Nudges(base, changes[first : first + size], unit[asked] - first, group[asked])
        return partial(problem.model.nudged, nudges)

    values = np.empty(len(unit))
    finished = run_in_order(map(task, batches), None if problem.indicator else executor)
    for done, (asked, batch) in enumerate(zip(batches, finished, strict=True), start=1):
        values[asked] = np.where(np.isfinite(batch), batch, np.nan)
        progress("Leaving out one at a time", done / len(batches))
    if problem.reference is None:
        return values
    own, other = np.split(values, 2)
    return np.where(problem.reference[result] == NO_REFERENCE, np.nan, own - other)


@dataclass(frozen=True)
class Jackknife:
    """Its arrays have an item for each unit of each result's group, and of its reference."""

    problem: Problem
    executor: Executor | None = None
    _changes: dict[float, FloatArray] = field(default_factory=dict)

    @cached_property
    def _pairs(self) -> tuple[IntArray, IntArray]:
        problem = self.problem
        pairs = _with_reference(problem.incidence, problem.shown, problem.reference).tocoo()
        drawn = problem.counts[pairs.col] > 0
        return pairs.row[drawn].astype(np.int64), pairs.col[drawn].astype(np.int64)

    @property
    def result(self) -> IntArray:
        return self._pairs[0]

    @property
    def unit(self) -> IntArray:
        return self._pairs[1]

    @property
    def left_out(self) -> FloatArray:
        """θ₋ᵢ − θ"""
        return self._change(-1)

    def acceleration(self, method: str, progress: Progress = silent) -> FloatArray:
        """ΣI³ / (6·(ΣI²)^1.5), in which a factor that all I share cancels."""
        influence, idle = self._influence(method, progress)
        with np.errstate(all="ignore"):
            return self._sum(influence, idle, 3) / (6 * self._sum(influence, idle, 2) ** 1.5)

    def largest_share(self, progress: Progress = silent) -> FloatArray:
        """The share of each result's variance that is due to its one most influential unit."""
        influence, idle = self._influence("centered", progress)
        largest = np.zeros(len(self.problem.shown))
        np.fmax.at(largest, self.result, influence**2)
        with np.errstate(all="ignore"):
            return largest / self._sum(influence, idle, 2)

    def _influence(self, method: str, progress: Progress) -> tuple[FloatArray, FloatArray]:
        """I for each pair, and for each result that of its idle units."""
        check_choice("influence method", method, INFLUENCE_METHODS)
        if method == "inf":
            step = self.problem.model.small_step
            influence = self._change(step, progress) - self._change(-step, progress)
        elif method == "pos":
            influence = self._change(1, progress)
        else:
            influence = self._change(-1, progress) * (1 if method == "pos_dubicube" else -1)
        mean = np.zeros(len(self.problem.shown))
        if method in ("centered", "inf"):
            mean = self._sum(influence, mean, 1) / np.maximum(self._own_units + self._idle_units, 1)
            influence = self._without_rounding(influence - mean[self.result])
        return influence, -mean

    def _change(self, step: float, progress: Progress = silent) -> FloatArray:
        if step not in self._changes:
            values = nudged_results(
                self.problem,
                step,
                self.unit,
                self.result,
                executor=self.executor,
                progress=progress,
            )
            self._changes[step] = self._without_rounding(
                values - self.problem.estimate[self.result]
            )
        return self._changes[step]

    def _without_rounding(self, changes: FloatArray) -> FloatArray:
        size = np.abs(self.problem.group_values[self.problem.shown]) + np.abs(self.problem.estimate)
        return np.where(np.abs(changes) <= _ROUNDING * size[self.result], 0, changes)

    def _sum(self, influence: FloatArray, idle: FloatArray, power: int) -> FloatArray:
        terms = self.problem.counts[self.unit]
        for _ in range(power):
            terms = terms * influence
        return sum_by(self.result, terms, len(idle)) + self._idle_units * idle**power

    @cached_property
    def _own_units(self) -> FloatArray:
        return sum_by(self.result, self.problem.counts[self.unit], len(self.problem.shown))

    @cached_property
    def _idle_units(self) -> FloatArray:
        """Units that are resampled with a species' own, but hold other species only."""
        problem = self.problem
        if not (problem.indicator and problem.indicator.per_species):
            return np.zeros(len(problem.shown))
        strata, example, which = np.unique(
            problem.stratum[problem.shown], return_index=True, return_inverse=True
        )
        others = None
        if problem.reference is not None:
            reference = problem.reference[example]
            others = np.where(reference == NO_REFERENCE, NO_REFERENCE, problem.stratum[reference])
        units = _with_reference(problem.stratum_incidence, strata, others).sign() @ problem.counts
        return np.asarray(units[which] - self._own_units)


def _with_reference(incidence: Sparse, own: IntArray, reference: IntArray | None) -> Sparse:
    if reference is None:
        return incidence[own]
    return incidence[own] + incidence[np.where(reference == NO_REFERENCE, own, reference)]
