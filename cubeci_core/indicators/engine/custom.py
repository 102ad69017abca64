"""A user's own function as a model: the only one that sees resampled tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cubeci_core.indicators.engine.patterns import ROW, Patterns
from cubeci_core.indicators.engine.tally import WeightPerturbations
from cubeci_core.support.arrays import FloatArray, IntArray
from cubeci_core.support.errors import CubeError, listed

RESULT = "diversity_val"

UserFunction: TypeAlias = Callable[..., pd.DataFrame]


@dataclass(frozen=True)
class FunctionModel:
    """A model that calls a user's function on each resampled table."""

    patterns: Patterns  # One for each row of the frame.
    frame: pd.DataFrame
    function: UserFunction
    arguments: Mapping[str, Any]
    renamed_in_copies: tuple[str, ...] = ()  # So that a cell drawn twice is two cells.

    @property
    def small_step(self) -> float:
        """Give the change of weight for a derivative: one row in 10 to 1,000 copies of the table.

        A table cannot hold part of a row. The larger it is, the fewer copies are made.
        """
        return 1 / int(np.clip(100_000 // self.patterns.counts.sum(), 10, 1000))

    def evaluate(self, weights: FloatArray) -> FloatArray:
        """Call the function on each resample: patterns × resamples give groups × resamples."""
        return np.column_stack([self._call(self._resample(column)) for column in weights.T])

    def perturbed(self, perturbations: WeightPerturbations) -> FloatArray:
        """Give the function's value under each small change of weights, by calling it again."""
        whole = (perturbations.changes.data == np.rint(perturbations.changes.data)).all()
        copies = 1 if whole else round(1 / self.small_step)
        scale = 1 if whole else self._growth(perturbations.base, copies)
        values = np.empty(len(perturbations.perturbation))
        for perturbation in np.unique(perturbations.perturbation).tolist():
            weights = perturbations.base + perturbations.changes[[perturbation]].toarray()[0]
            asked = perturbations.perturbation == perturbation
            values[asked] = self._call(self._resample(weights * copies))[perturbations.group[asked]]
        return values / scale

    def groups_returned(self) -> IntArray:
        """Give the groups for which the function gives a row on the data as they are."""
        found = self._positions(self._result(self._resample(self.patterns.counts)))
        if not (found >= 0).any():
            raise CubeError("The function's groups match none in the data. Keep their type.")
        return np.sort(found[found >= 0])

    def _growth(self, weights: FloatArray, copies: int) -> int:
        """Give the factor by which the values grow when every row is copied: 1 or `copies`.

        Raise if it is neither.
        """
        once, many = (self._call(self._resample(weights * times)) for times in (1, copies))
        for growth in (1, copies):
            if np.allclose(once * growth, many, rtol=1e-9, equal_nan=True):
                return growth
        raise CubeError(
            "The influence method 'inf' needs a function that stays the same, or grows in"
            " proportion, when every row is repeated. Use 'usual', 'centered' or 'pos'."
        )

    def _resample(self, weights: FloatArray) -> pd.DataFrame:
        """Make the table in which each row is repeated as often as its weight says.

        Each further copy of a cluster, such as a cell, gets a label of its own.
        """
        order = np.argsort(self.patterns.features[ROW], kind="stable")
        times = np.rint(weights[order]).astype(np.int64)
        frame = self.frame.take(np.repeat(self.patterns.features[ROW][order], times))
        frame = frame.reset_index(drop=True)
        if self.renamed_in_copies:
            repeat = np.arange(len(frame)) - np.repeat(np.cumsum(times) - times, times)
            copy = repeat // np.repeat(self.patterns.counts[order].astype(np.int64), times)
            for name in self.renamed_in_copies if copy.any() else ():
                frame[name] = _numbered_copies(frame[name], copy)
        return frame

    def _call(self, frame: pd.DataFrame) -> FloatArray:
        """Run the user's function on a table, and give a value for each group, or NaN."""
        values = np.full(self.patterns.groups, np.nan)
        if len(frame):
            result = self._result(frame)
            found = self._positions(result)
            try:
                numbers = result[RESULT].to_numpy(np.float64, na_value=np.nan)
            except (TypeError, ValueError) as error:
                raise CubeError(f"The function's '{RESULT}' column must hold numbers.") from error
            values[found[found >= 0]] = numbers[found >= 0]
        return values

    def _result(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Run the user's function, and check that it returns a table with the right columns."""
        result = self.function(frame, **self.arguments)
        needed = [*self.patterns.all_labels.columns, RESULT]
        if not isinstance(result, pd.DataFrame) or not set(needed) <= set(result.columns):
            raise CubeError(
                f"The function must return a DataFrame with the columns {listed(needed)}."
            )
        return result

    def _positions(self, result: pd.DataFrame) -> IntArray:
        """Give the group of each row that the function returned, or −1. Raise at a repeated one."""
        keys = self._keys(result)
        if len(set(keys)) < len(keys):
            raise CubeError(
                "The function returned several rows for one group. Name every column that it"
                " groups by in grouping_var."
            )
        return np.array([self._group_of_key.get(key, -1) for key in keys], dtype=np.int64)

    @cached_property
    def _group_of_key(self) -> dict[tuple[Any, ...], int]:
        """Give each group's number, under the tuple of its grouping values."""
        return {key: group for group, key in enumerate(self._keys(self.patterns.labels))}

    def _keys(self, table: pd.DataFrame) -> list[tuple[Any, ...]]:
        """Give each row's grouping values as a tuple."""
        columns = [table[name].tolist() for name in self.patterns.all_labels.columns]
        return list(zip(*columns, strict=True)) if columns else [()] * len(table)


def _numbered_copies(labels: pd.Series, copy: IntArray) -> pd.Series:
    """Give each further copy of a resampled unit a label of its own.

    `copy` says which copy each row belongs to. Copy 0 keeps its label.
    """
    if pd.api.types.is_numeric_dtype(labels):
        return labels.add(copy * (labels.max() - labels.min() + 1))
    text = labels.astype("str")
    return text.where(copy == 0, text + "#" + pd.Series(copy + 1).astype("str"))
