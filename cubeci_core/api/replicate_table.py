"""The long table of replicates, made from a matrix and turned back into one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.support.arrays import (
    Array,
    FloatArray,
    IntArray,
    distinct,
    mean_and_sd,
    order_codes,
    starts_of,
)
from cubeci_core.support.errors import CubeError, unknown
from cubeci_core.support.work import run_in_order, shared_threads

_SLICE_VALUES = 2**18


def to_table(labels: pd.DataFrame, estimate: FloatArray, values: FloatArray) -> pd.DataFrame:
    """Turn results × replicates into dubicube's long table, with a row for each replicate.

    Without replicates, each result gets one row that has no value.
    """
    if not values.shape[1]:
        values = np.full((len(estimate), 1), np.nan)
    results, samples = values.shape
    names = ("est_original", "est_boot", "se_boot", "bias_boot")
    repeated = {name: np.empty(values.shape) for name in names}
    sample = np.empty(values.shape, dtype=np.int64)

    def fill(rows: slice) -> None:
        """Write the estimate, mean, standard error, bias and sample number for some results."""
        mean, sd = mean_and_sd(values[rows])
        for name, column in zip(
            names, (estimate[rows], mean, sd, mean - estimate[rows]), strict=True
        ):
            repeated[name][rows] = column[:, None]
        sample[rows] = np.arange(1, samples + 1)

    size = max(1, _SLICE_VALUES // samples)
    tasks = (partial(fill, slice(start, start + size)) for start in range(0, results, size))
    list(run_in_order(tasks, shared_threads() if results > size else None))
    columns: dict[Any, Any] = {"sample": sample.ravel()}
    for name, label in labels.items():
        # Categories keep millions of repeated names small.
        columns[name] = (label.astype("category") if label.dtype == "str" else label).array.repeat(
            samples
        )
    columns |= {"est_original": None, "rep_boot": values.ravel()}
    return pd.DataFrame(columns | {name: repeated[name].ravel() for name in names}, copy=False)


@dataclass(frozen=True)
class ReplicateLayout:
    """A long table of replicates, and how its rows lie as results × replicates."""

    table: pd.DataFrame
    labels: pd.DataFrame
    shape: tuple[int, int]
    places: tuple[IntArray, IntArray] | None  # None where the rows lie in that order already.

    def matrix(self, column: str) -> FloatArray:
        """Give a column as results × replicates, with NaN for those that are missing."""
        try:
            values = self.table[column].to_numpy(np.float64)
        except (TypeError, ValueError) as error:
            raise CubeError(f"The replicates' column '{column}' must hold numbers.") from error
        if self.places is None:
            return values.reshape(self.shape)
        matrix = np.full(self.shape, np.nan)
        matrix[self.places] = values
        return matrix

    def estimate(self) -> FloatArray:
        """Give each result's `est_original`, or raise if it varies within one."""
        matrix = self.matrix("est_original")
        if (np.fmax.reduce(matrix, axis=1) > np.fmin.reduce(matrix, axis=1)).any():
            raise CubeError(
                "est_original differs within a group. Name every grouping column of the replicates"
                " in grouping_var."
            )
        return matrix[:, 0].copy()

    def result_of_row(self) -> IntArray:
        """Give the number of the result that each row of the long table belongs to."""
        return (
            np.repeat(np.arange(self.shape[0]), self.shape[1])
            if self.places is None
            else self.places[0]
        )


def from_table(
    table: pd.DataFrame, by: Sequence[str], extra_labels: Sequence[str] = ()
) -> ReplicateLayout:
    """Find how a long table's rows lie as results × replicates, or raise if it lacks a column.

    The columns `by` tell the results apart. `extra_labels` are only carried along, as names are.
    """
    for name in (*by, "est_original", "rep_boot"):
        if name not in table:
            raise unknown("column of replicates called", name, table.columns)
    if table.empty:
        raise CubeError("The table of replicates has no rows.")
    changes = np.zeros(len(table) - 1, dtype=bool)
    for name in by:
        values = _comparable(table[name])
        changes |= values[1:] != values[:-1]
    first = np.append(0, np.flatnonzero(changes) + 1)
    places = None
    sizes = np.diff(first, append=len(table))
    labels = {name: _uncoded(table[name].array.take(first)) for name in (*by, *extra_labels)}
    heads = pd.DataFrame(labels, index=range(len(first)), copy=False)
    if any(labels[name].isna().any() for name in by):
        raise CubeError("Some replicates have no group. Remove those rows.")
    group, example = distinct((order_codes(labels[name]) for name in by), len(first))
    if len(example) < len(first) or np.ptp(sizes):
        result = np.repeat(group, sizes)
        order = np.argsort(result, kind="stable")
        starts = starts_of(result, len(example))
        within = np.empty_like(result)
        within[order] = np.arange(len(result)) - starts[result[order]]
        heads = heads.iloc[example].reset_index(drop=True)
        sizes = np.diff(starts)
        places = (result, within)
    return ReplicateLayout(table, heads, (len(heads), int(sizes.max())), places)


def _uncoded(labels: Any) -> Any:
    """Turn categorical labels back into their plain type, and leave any others as they are."""
    return labels.astype(labels.categories.dtype) if isinstance(labels, pd.Categorical) else labels


def _comparable(column: pd.Series) -> Array:
    """Give a column as an array whose items are equal wherever its labels are."""
    if column.dtype == "category":
        return column.cat.codes.to_numpy()
    return (
        column.to_numpy()
        if isinstance(column.dtype, np.dtype) and column.dtype != object
        else pd.factorize(column)[0]
    )


def table_of_mapping(replicates: Mapping[Any, Any], by: Sequence[str]) -> pd.DataFrame:
    """Turn a mapping of group -> (estimate, replicates) into the long table of replicates.

    `by` names the grouping columns, and a group is a tuple if there are several.
    """
    tables = []
    for group, pair in replicates.items():
        try:
            estimate, values = pair
            labels = pd.DataFrame(
                [group if isinstance(group, tuple) else (group,)], columns=list(by)
            )
            row = np.asarray(values, dtype=np.float64).reshape(1, -1)
            tables.append(to_table(labels, np.asarray(estimate, dtype=np.float64).reshape(1), row))
        except (TypeError, ValueError) as error:
            raise CubeError(
                "Each item must be group: (t0, replicates), with a value in the group for each"
                f" grouping variable. That of {group!r} is not."
            ) from error
    if not tables:
        raise CubeError("The mapping of replicates is empty.")
    return pd.concat(tables, ignore_index=True)


def replicate_table(result: Result) -> pd.DataFrame:
    """Give a result's replicates as the long table that `bootstrap_cube` returns."""
    return to_table(result.labels, result.estimate, result.replicates.values)
