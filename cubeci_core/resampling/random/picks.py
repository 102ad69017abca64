"""Resamples that are kept as lists of the rows that they drew."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from cubeci_core.indicators.engine.clusters import FEW_KEYS
from cubeci_core.indicators.engine.tally import Resamples
from cubeci_core.support.arrays import Array, FloatArray, Sparse

_CACHED = 2**16  # As many values as stay in the processor's cache.


def unit_of_each_row(counts: FloatArray) -> Array:
    """Repeat each unit's number as often as its count, which gives each row's unit."""
    return np.repeat(np.arange(len(counts), dtype=np.int32), counts.astype(np.int64))


def pick_matrix(picked: Array, ends: Array, units: int, dtype: type = np.float64) -> Sparse:
    """Make the matrix of resamples × units. Resample i drew `picked[ends[i] : ends[i + 1]]`."""
    places = picked.astype(np.int32, copy=False), ends.astype(np.int32)
    return csr_array((np.ones(len(picked), dtype), *places), (len(ends) - 1, units))


class Picks(Resamples):
    """Resamples that list their rows.

    An indicator of a few totals never needs each unit's weight.
    """

    def __init__(self, rows: Array, counts: FloatArray) -> None:
        """Keep the rows drawn, as resamples × draws.

        Rows are numbered unit by unit, and `counts` says how many each unit has.
        """
        self._rows = rows
        self._units = len(counts)
        self._sums = {}
        self._unit_of_row = unit_of_each_row(counts)

    @cached_property
    def totals(self) -> FloatArray:  # type: ignore[override]
        """Count the picks into weights, as units × resamples."""
        samples, picks = self._rows.shape
        picked = self._unit_of_row.take(self._rows.ravel())
        matrix = pick_matrix(picked, np.arange(samples + 1) * picks, self._units)
        return np.ascontiguousarray(matrix.toarray().T)

    def _product(self, matrix: Sparse) -> FloatArray:
        """Multiply the matrix with the weights, straight from the picks if it has few rows."""
        if matrix.shape[0] > FEW_KEYS:
            return super()._product(matrix)
        return np.array([self._total(values[self._unit_of_row]) for values in _dense(matrix)])

    def _total(self, of_row: FloatArray) -> FloatArray:
        """Add up a value of each row over the rows that each resample picked."""
        samples, picks = self._rows.shape
        total = np.full(samples, float(picks))
        if (of_row != 1).any():
            step = max(1, _CACHED // picks)
            for start in range(0, samples, step):
                some = slice(start, start + step)
                picked = of_row.take(self._rows[some], mode="wrap")  # The quickest mode.
                np.einsum("ij->i", picked, out=total[some])
        return total


def _dense(matrix: Sparse) -> FloatArray:
    """Make a matrix dense. `toarray` would first turn one with a single row into another format."""
    columns = matrix.tocsc()
    dense = np.zeros(matrix.shape)
    column = np.repeat(np.arange(matrix.shape[1]), np.diff(columns.indptr))
    np.add.at(dense, (columns.indices, column), columns.data)
    return dense
