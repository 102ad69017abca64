"""Results after one unit's weight has changed, for the jackknife and cross-validation."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from cubeci_core.indicators.engine.tally import WeightPerturbations
from cubeci_core.problem.problem import NO_REFERENCE, Problem
from cubeci_core.support.arrays import FloatArray, IntArray, Sparse, positions_by
from cubeci_core.support.work import Progress, run_in_order, silent

STAGE = "Leaving out one at a time"
_FUNCTION_BATCH = 32
_FORMULA_CHANGES = 2**15


def perturbed_results(
    problem: Problem,
    step: float,
    unit: IntArray,
    result: IntArray,
    *,
    members: Sparse | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> FloatArray:
    """Compute `result[i]` after the weight of `unit[i]` has changed by `step`, for each i.

    `members` gives other units than the problem's own, as patterns × units.
    """
    changes = (problem.membership if members is None else members).T.tocsr() * step
    own = problem.shown[result]
    if problem.reference is None:
        return _perturbed_groups(problem, changes, unit, own, executor, progress)

    reference = problem.reference[result]
    both = np.append(own, np.maximum(reference, 0))
    values = _perturbed_groups(problem, changes, np.tile(unit, 2), both, executor, progress)
    of_own, of_reference = np.split(values, 2)
    return np.where(reference == NO_REFERENCE, np.nan, problem.compare(of_own, of_reference))


def _perturbed_groups(
    problem: Problem,
    changes: Sparse,
    unit: IntArray,
    group: IntArray,
    executor: Executor | None,
    progress: Progress,
) -> FloatArray:
    """Compute the value of `group[i]` after `unit[i]` has changed, for each i, in batches.

    `changes` is units × patterns. A value that is not finite becomes NaN.
    """
    progress(STAGE, 0)
    size = _FUNCTION_BATCH
    if problem.indicator:
        changes_per_unit = max(changes.nnz, 1) / changes.shape[0]
        size = max(1, int(_FORMULA_CHANGES / changes_per_unit))
        executor = None
    batches = positions_by(unit // size)
    base = problem.pattern_counts

    def task(asked: IntArray) -> Callable[[], FloatArray]:
        """Make the job that computes the pairs at these positions, whose units are one batch."""
        first = unit[asked[0]] // size * size
        perturbations = WeightPerturbations(
            base, changes[first : first + size], unit[asked] - first, group[asked]
        )
        return partial(problem.model.perturbed, perturbations)

    values = np.empty(len(unit))
    for done, batch in enumerate(run_in_order(map(task, batches), executor)):
        values[batches[done]] = np.where(np.isfinite(batch), batch, np.nan)
        progress(STAGE, (done + 1) / len(batches))
    return values
