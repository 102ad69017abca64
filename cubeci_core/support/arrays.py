"""Array types, and the integer functions that stand in for pandas' groupby."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray
from scipy.sparse import csc_array, csr_array

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]
Sparse: TypeAlias = csr_array[Any, tuple[int, int]] | csc_array[Any]

_SLICE = 2**16


def sorted_codes(column: pd.Series) -> IntArray:
    """Give each row the rank of its value among the distinct values, or −1 if missing.

    The codes count from 0, and do not depend on the order of the rows.
    """
    return pd.factorize(column, sort=True)[0].astype(np.int64, copy=False)


def order_codes(values: pd.Series | ExtensionArray | Array) -> IntArray:
    """Give integer codes that sort and tie as the values do. No value may be missing.

    The codes may have gaps: whole numbers in a narrow range are returned as they are.
    """
    if str(values.dtype).lower() == "int64" and len(values):
        whole = np.asarray(values, dtype=np.int64)
        most = int(whole.max())
        if most - int(whole.min()) < max(len(whole), 4096) and most < 2**31:
            return whole
    if values.dtype == np.float64 and len(values) <= _SLICE:  # Sorting few is quicker than hashing.
        return np.unique(np.asarray(values), return_inverse=True)[1]
    return sorted_codes(pd.Series(values, copy=False))


def distinct(codes: Iterable[IntArray], size: int) -> tuple[IntArray, IntArray]:
    """Number the distinct combinations of several arrays of codes, in sorted order.

    Each array has `size` rows. Return each row's number, and for each number one row that has it.
    """
    key = np.zeros(size, dtype=np.int64)
    span = 1
    for code in codes:
        low = int(code.min()) if size else 0
        width = int(code.max(initial=low)) - low + 1
        if span * width >= 2**62:
            key, example = _renumber(key, span)
            span = len(example)
        key *= width
        key += code
        key -= low
        span *= width
    return _renumber(key, span)


def determines(first: IntArray, second: IntArray) -> bool:
    """Say whether rows that share a code in `first` always share one in `second` too."""
    return len(distinct([first, second], len(first))[1]) == len(distinct([first], len(first))[1])


def _renumber(key: IntArray, span: int) -> tuple[IntArray, IntArray]:
    """Renumber keys below `span` as 0, 1, 2 and so on, in the same order.

    Return each row's new number, and for each number one row that has it.
    """
    if span > 4 * len(key) + 2**14:
        values, key = np.unique(key, return_inverse=True)
        span = len(values)
    example = np.full(span, -1)
    example[key] = np.arange(len(key))
    used = example >= 0
    return (np.cumsum(used) - 1)[key], example[used]


def aggregation_matrix(key: IntArray, keys: int, values: Array | None = None) -> Sparse:
    """Build the sparse keys × items matrix that adds item i into total `key[i]`.

    Each item is multiplied by its value, or by 1 if there are no `values`.
    """
    data = np.ones(len(key)) if values is None else values.astype(np.float64)
    # By columns, a product reads the many items in order and jumps only among the few totals.
    return csc_array((data, key, np.arange(len(key) + 1)), shape=(keys, len(key)))


def sum_by(key: Array, values: Array | None, keys: int = 0) -> FloatArray:
    """Add up the values under each key, or count the key's items if `values` is None.

    The result is indexed by key, and has at least `keys` totals.
    """
    return np.bincount(key, values, keys).astype(np.float64, copy=False)


def starts_of(key: IntArray, keys: int) -> IntArray:
    """Give the position at which each key begins once sorted, followed by the total length."""
    return np.concatenate([[0], np.cumsum(np.bincount(key, minlength=keys))])


def ranges(starts: IntArray, stops: IntArray) -> IntArray:
    """Concatenate `arange(start, stop)` for each pair of a start and a stop."""
    sizes = stops - starts
    offsets = np.repeat(starts - np.cumsum(sizes) + sizes, sizes)
    return np.asarray(offsets + np.arange(sizes.sum()))


def entries(matrix: Sparse, rows: Array, columns: Array) -> FloatArray:
    """Give the matrix's value at each (row, column) pair, after sorting its storage in place."""
    if len(rows) == 0:
        return np.zeros(0)
    matrix.sum_duplicates()  # Sorted rows are searched by bisection.
    return np.asarray(matrix[rows, columns], dtype=np.float64)


def positions_by(key: IntArray) -> list[IntArray]:
    """Give the positions that hold each distinct key, in the keys' order. No key is negative."""
    sizes = np.bincount(key)
    ends = np.cumsum(sizes[sizes > 0])
    return np.split(np.argsort(key, kind="stable"), ends)[:-1]


def mean_and_sd(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Compute the mean and the sample standard deviation of each row's finite values.

    The mean is NaN for a row without such values, and the deviation for one with fewer than two.
    """
    with np.errstate(all="ignore"):
        count = np.full(len(values), float(values.shape[1]))
        mean = values.sum(axis=1) / count
        deviations = values - mean[:, None]
        gaps = ~np.isfinite(mean)
        if gaps.any():
            finite = np.isfinite(values[gaps])
            count[gaps] = finite.sum(axis=1)
            mean[gaps] = np.where(finite, values[gaps], 0).sum(axis=1) / count[gaps]
            deviations[gaps] = np.where(finite, values[gaps] - mean[gaps, None], 0)
        squares = np.einsum("ij,ij->i", deviations, deviations)
        return mean, np.sqrt(np.where(count > 1, squares / (count - 1), np.nan))


def correlation_of_rows(first: FloatArray, second: FloatArray) -> FloatArray:
    """Give Pearson's correlation of each row of `first` with the same row of `second`.

    Only columns that are finite in both count. An undefined correlation is given as 0.
    """
    gaps = 0 * (first + second)
    x, y, apart = (mean_and_sd(rows + gaps)[1] for rows in (first, second, first - second))
    with np.errstate(all="ignore"):
        r = (x**2 + y**2 - apart**2) / (2 * x * y)
    return np.clip(np.where(np.isfinite(r), r, 0), -1, 1)


def row_slices(values: Array) -> list[slice]:
    """Cut a matrix's rows into slices that are small enough to copy and sort."""
    size = max(1, 4 * _SLICE // max(values.shape[1], 1))
    return [slice(start, start + size) for start in range(0, len(values), size)]
