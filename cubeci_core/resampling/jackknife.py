"""The jackknife: how each unit moves each result, which gives BCa's acceleration."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cubeci_core.indicators.engine.formula import RelativeToCube
from cubeci_core.indicators.engine.tally import Resamples, WeightPerturbations
from cubeci_core.problem.problem import NO_REFERENCE, Problem
from cubeci_core.resampling.perturbation import STAGE, perturbed_results
from cubeci_core.support.arrays import (
    FloatArray,
    IntArray,
    Sparse,
    aggregation_matrix,
    distinct,
    order_codes,
    sum_by,
)
from cubeci_core.support.errors import check_choice
from cubeci_core.support.work import Progress, silent

INFLUENCE_METHODS = {
    "usual": "the jackknife",
    "centered": "the centred jackknife",
    "pos": "the positive jackknife",
    "inf": "the infinitesimal jackknife",
    "pos_dubicube": "dubicube's method 'pos'",
}
_ROUNDING = 1e-13
_MOST_PAIRS = 2**20


@dataclass(frozen=True)
class Influence:
    """Influence values. Item i stands for `times[i]` units with `value[i]` on `result[i]`."""

    result: IntArray
    times: FloatArray
    value: FloatArray

    def total(self, values: FloatArray, results: int) -> FloatArray:
        """Add up a value for each result, counting each unit as often as it occurs."""
        return sum_by(self.result, self.times * values, results)


@dataclass(frozen=True)
class Jackknife:
    """The jackknife, which leaves out one unit at a time.

    A result's units are those of its group and its reference, as in R.

    Two cases add more. A species is resampled with the other species' units. And where cells are
    drawn across the cube, every cell can move a value that looks across it.
    """

    problem: Problem
    executor: Executor | None = None
    _changes: dict[tuple[float, ...], Influence] = field(default_factory=dict)

    def acceleration(self, method: str, progress: Progress = silent) -> FloatArray:
        """Compute each result's BCa acceleration, ΣI³ / (6·(ΣI²)^1.5), from influence values I.

        `method` is one of INFLUENCE_METHODS. It is NaN where no unit has any influence.
        """
        check_choice("influence method", method, INFLUENCE_METHODS)
        if chunks := self._chunks():
            return np.concatenate([chunk.acceleration(method, progress) for chunk in chunks])
        influence = self._influence(method, progress)
        results = len(self.problem.shown)
        squares = influence.value**2
        cubes = influence.total(squares * influence.value, results)
        with np.errstate(all="ignore"):
            return cubes / (6 * influence.total(squares, results) ** 1.5)

    def largest_share(self, progress: Progress = silent) -> FloatArray:
        """Give the share of each result's variance that is due to its one most influential unit."""
        if chunks := self._chunks():
            return np.concatenate([chunk.largest_share(progress) for chunk in chunks])
        influence = self._influence("centered", progress)
        squares = influence.value**2
        largest = np.zeros(len(self.problem.shown))
        np.fmax.at(largest, influence.result, squares)
        with np.errstate(all="ignore"):
            return largest / influence.total(squares, len(largest))

    def left_out(self, result: int, progress: Progress = silent) -> tuple[IntArray, FloatArray]:
        """Give the units of one result and its reference, and its change without each of them."""
        alone = Jackknife(self.problem.keeping(np.array([result])))
        _, unit = alone._pairs
        return unit, alone._change((-1,), progress).value[: len(unit)]

    def _influence(self, method: str, progress: Progress) -> Influence:
        """Compute each unit's influence on each result that it can move."""
        small = self.problem.model.small_step
        steps = {"inf": (small, -small), "pos": (1,)}.get(method, (-1,))
        change = self._change(steps, progress)
        progress(STAGE, 1)
        value = -change.value if method in ("usual", "centered") else change.value
        if method in ("centered", "inf"):
            results = len(self.problem.shown)
            units = sum_by(change.result, change.times, results)
            mean = change.total(value, results) / np.maximum(units, 1)
            value = value - mean[change.result]
            self._clear_rounding(value, change.result)
        return replace(change, value=value)

    def _change(self, steps: tuple[float, ...], progress: Progress) -> Influence:
        """Compute how each result changes when a unit's weight changes by a step, and cache that.

        With one step it is the difference from the estimate, and with two that between the two
        steps.
        """
        if steps not in self._changes:
            progress(STAGE, 0)
            problem = self.problem
            result, unit = self._pairs
            values = [
                perturbed_results(
                    problem, step, unit, result, executor=self.executor, progress=progress
                )
                for step in steps
            ]
            times = problem.counts[unit]
            if self._has_outsiders and not self._lists_every_unit:
                more_results, more_times, more_values = self._outsiders(steps)
                result = np.append(result, more_results)
                times = np.append(times, more_times)
                values = [np.append(*both) for both in zip(values, more_values, strict=True)]
            change = values[0]
            change -= values[1] if len(steps) > 1 else problem.estimate[result]
            self._clear_rounding(change, result)
            self._changes[steps] = Influence(result, times, change)
        return self._changes[steps]

    @property
    def _reaches_whole_cube(self) -> bool:
        """Say whether any cluster in the cube can move any result, as the value is not local."""
        return (
            self.problem.members is not None
            and not self.problem.is_local
            and not self._movable_groups
        )

    @property
    def _has_outsiders(self) -> bool:
        """Say whether a unit can move a result in whose group it has no rows."""
        indicator = self.problem.indicator
        return self._reaches_whole_cube or bool(
            indicator and indicator.per_species and not self._movable_groups
        )

    @property
    def _relative(self) -> RelativeToCube | None:
        """Give the statistic if it takes just one number from the whole cube, or else None."""
        statistic = getattr(self.problem.model, "statistic", None)
        return statistic if isinstance(statistic, RelativeToCube) else None

    @property
    def _movable_groups(self) -> Callable[[Sparse], Sparse] | None:
        """Give the model's own function for which groups a unit can move, if it has one."""
        return getattr(self.problem.model, "movable_groups", None)

    @property
    def _lists_every_unit(self) -> bool:
        """Say whether every unit is left out for every result, as none can stand for another."""
        return self._reaches_whole_cube and self._relative is None

    def _chunks(self) -> Iterator["Jackknife"] | None:
        """Split the results among smaller jackknives to save memory, or give None if they fit."""
        results = len(self.problem.shown)
        size = max(1, _MOST_PAIRS // len(self.problem.counts))
        if results <= size or not self._lists_every_unit:
            return None
        chunks = np.split(np.arange(results), range(size, results, size))
        return (Jackknife(self.problem.keeping(chunk), self.executor) for chunk in chunks)

    @cached_property
    def _pairs(self) -> tuple[IntArray, IntArray]:
        """List the pairs of a result and a unit that can move it, as two arrays in step."""
        problem = self.problem
        if self._lists_every_unit:
            units = len(problem.counts)
            result, unit = np.divmod(np.arange(len(problem.shown) * units), units)
        else:
            moved = (
                self._movable_groups(problem.membership)
                if self._movable_groups
                else problem.incidence
            )
            moved = _with_reference(moved, problem.shown, problem.reference)
            result = np.repeat(np.arange(len(problem.shown)), np.diff(moved.indptr))
            unit = moved.indices.astype(np.int64, copy=False)
        if problem.counts.all():
            return result, unit
        drawn = problem.counts[unit] > 0
        return result[drawn], unit[drawn]

    def _outsiders(self, steps: tuple[float, ...]) -> tuple[IntArray, FloatArray, list[FloatArray]]:
        """Compute the influence of the units outside each result's group, by classes of equal ones.

        Give, for each pair of a result and a class: the result, the number of units, and for each
        change of weight in `steps` the result's new value.
        """
        problem = self.problem
        result, unit = self._pairs
        class_of_unit, values = self._classes(steps)
        classes = values[0].shape[1]
        own = sum_by(result * classes + class_of_unit[unit], problem.counts[unit], values[0].size)
        outside = (
            self._units_drawn_with(
                aggregation_matrix(class_of_unit, classes, problem.counts).T
            ).ravel()
            - own
        )
        some = np.flatnonzero(outside > 0)
        return some // classes, outside[some], [after.ravel()[some] for after in values]

    def _classes(self, steps: tuple[float, ...]) -> tuple[IntArray, list[FloatArray]]:
        """Class the units by how they change the one number taken from the whole cube.

        Give each unit's class, and for each step the values, as results × classes, that it leads
        to.
        """
        problem = self.problem
        relative = self._relative
        units = np.arange(len(problem.counts))
        if relative is None:
            return np.zeros_like(units), [problem.estimate[:, None]] * len(steps)
        base = problem.pattern_counts
        members = problem.membership.T.tocsr()
        of_cube = [
            relative.of_cube(WeightPerturbations(base, members * step, units, np.zeros_like(units)))
            for step in steps
        ]
        class_of_unit, example = distinct(map(order_codes, of_cube), len(units))
        with np.errstate(all="ignore"):
            own = relative.own(Resamples(base[:, None]))
            values = [problem.contrast(relative.finish(own, after[example])) for after in of_cube]
        return class_of_unit, [np.where(np.isfinite(found), found, np.nan) for found in values]

    def _units_drawn_with(self, to_classes: Sparse) -> FloatArray:
        """Count, as results × classes, the units that are resampled along with each result's own.

        `to_classes` is units × classes, and holds how often each unit occurs.
        """
        problem = self.problem
        if self._reaches_whole_cube:
            return np.tile(to_classes.sum(axis=0), (len(problem.shown), 1))
        strata, example, which = np.unique(
            problem.stratum[problem.shown], return_index=True, return_inverse=True
        )
        others = None
        if problem.reference is not None:
            reference = problem.reference[example]
            others = np.where(reference == NO_REFERENCE, NO_REFERENCE, problem.stratum[reference])
        together = _with_reference(problem.stratum_incidence, strata, others).sign()
        return np.asarray((together @ to_classes).toarray()[which])

    def _clear_rounding(self, changes: FloatArray, result: IntArray) -> None:
        """Set the changes that are mere rounding errors to zero, in place."""
        problem = self.problem
        own = 100 if problem.relative else np.abs(problem.group_values[problem.shown])
        size = own + np.abs(problem.estimate)
        changes[np.abs(changes) <= (_ROUNDING * size)[result]] = 0


def _with_reference(incidence: Sparse, own: IntArray, reference: IntArray | None) -> Sparse:
    """Give results × units: each unit's rows in a result's group and in its reference."""
    if reference is None:
        return incidence[own]
    return incidence[own] + incidence[np.where(reference == NO_REFERENCE, own, reference)]
