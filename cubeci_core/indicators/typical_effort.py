"""The effort behind casual records, estimated such that the typical species is level.

Species s is expected to have Eᵢₜ·aᵢₛ·bₛₜ records in cell i and year t. E starts as all species'
records there, under which one species that surges would make all others fall. Each round divides b
by the year effects of a median polish, solves for E, and fits a and b again.
"""

import warnings

import numpy as np
from scipy.sparse import csr_array

from cubeci_core.support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    Sparse,
    distinct,
    ranges,
    sum_by,
)
from cubeci_core.support.work import Progress

LEAST_RECORDS = 50  # For a species to count among the typical, and to get a class.
_ROUNDS = 15
_FITTING_STEPS = 8
_POLISHING_STEPS = 5
_LOWEST_INDEX = 0.001
_FURTHEST = 1e4  # The ratio between a visit's records and its effort.


def typical_effort(
    cell: IntArray,
    year: IntArray,
    species: IntArray,
    records: FloatArray,
    rows: FloatArray,
    years: int,
    progress: Progress,
) -> Sparse:
    """Estimate the effort, as cells × years, under which the typical species has no trend.

    The first five arrays run in step: a cell, a year and a species, with their records and rows.
    """
    effort = csr_array((records, (cell, year)), shape=(cell.max() + 1, years))
    # A cell that was sampled in one year only says nothing about the years.
    usable = np.diff(effort.indptr)[cell] > 1
    if not usable.any():
        return effort
    typical = _well_recorded(sum_by(species, rows))
    model = _Community(
        cell[usable], year[usable], species[usable], records[usable], effort, typical
    )
    model.fit(3 * _FITTING_STEPS)
    for done in range(_ROUNDS):
        progress("Estimating the effort", done / _ROUNDS)
        model.solve_for_effort(model.year_effects())
        model.fit(_FITTING_STEPS)
    return csr_array((model.effort, effort.indices, effort.indptr), shape=effort.shape)


def _well_recorded(rows: FloatArray) -> BoolArray:
    """Mark the species with 50 rows, or the better-recorded half if that is more."""
    return np.asarray(rows >= min(LEAST_RECORDS, np.median(rows[rows > 0])))


class _Community:
    """The fit of all species. A pair is a species in a cell, and a visit is a cell in a year."""

    def __init__(
        self,
        cell: IntArray,
        year: IntArray,
        species: IntArray,
        records: FloatArray,
        all_records: Sparse,
        typical: BoolArray,
    ) -> None:
        """Index the records by species, cell and year, for the fit of each visit's effort.

        The first four arrays run in step, and `all_records` is cells × years. `typical` has an item
        for each species.
        """
        self._typical = typical
        self._shape = (len(typical), all_records.shape[1])
        pair, example = distinct([cell, species], len(cell))
        self._in_pair = sum_by(pair, records)
        self._in_year = sum_by(species * self._shape[1] + year, records, int(np.prod(self._shape)))
        self._in_visit = self.effort = all_records.data
        # Each pair has a term for each visit to its cell.
        starts = all_records.indptr.astype(np.int64)
        first = starts[cell[example]]
        end = starts[cell[example] + 1]
        self._visit_of_term = ranges(first, end)
        self._terms_in_pair = end - first
        column = np.repeat(species[example] * self._shape[1], self._terms_in_pair)
        column += all_records.indices[self._visit_of_term]
        pointers = np.append(0, np.cumsum(self._terms_in_pair))
        shape = (len(example), len(self._in_year))
        self._terms = csr_array((self.effort[self._visit_of_term], column, pointers), shape=shape)
        self._transposed = self._terms.T
        self._a = np.ones(shape[0])
        self._b = np.ones(shape[1])

    def fit(self, steps: int) -> None:
        """Refit, in place, each species' cell and year effects to the present effort, in turns."""
        self._terms.data = self._transposed.data = self.effort[self._visit_of_term]
        for _ in range(steps):
            self._a = _ratio(self._in_pair, self._terms @ self._b)
            self._b = _ratio(self._in_year, self._exposure())

    def _exposure(self) -> FloatArray:
        """Give each species' expected records in each year, flattened, with year effects of 1."""
        return np.asarray(self._transposed @ self._a)

    def year_effects(self) -> FloatArray:
        """Compute the log year effects of the typical species, centred on their median."""
        exposure = self._exposure().reshape(self._shape)[self._typical]
        b = np.where(exposure > 0, self._b.reshape(self._shape)[self._typical], np.nan)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # Some species and years are all NaN.
            mean = np.nanmean(b, axis=1, keepdims=True)
            effects = _median_polish(np.log(np.maximum(b / mean, _LOWEST_INDEX)))
            # Where half of the species have no record, the median is the floor and means nothing.
            # Such a year goes by these species' records together.
            thin = 2 * (b > 0).sum(axis=0) <= np.isfinite(b).sum(axis=0)
            pooled = np.log(np.nansum(b * exposure, axis=0) / np.nansum(mean * exposure, axis=0))
            pooled += np.nan_to_num(np.median((effects - pooled)[~thin]))
            effects = np.where(thin, pooled, effects)
            effects[~np.isfinite(effects)] = np.nan
            return np.asarray(np.nan_to_num(effects - np.nanmedian(effects)))

    def solve_for_effort(self, year_effects: FloatArray) -> None:
        """Take these log year effects out of every species', and refit each visit's effort.

        Both change in place. The effort is that which explains the visit's records.
        """
        self._b = (self._b.reshape(self._shape) / np.exp(year_effects)).ravel()
        rates = np.repeat(self._a, self._terms_in_pair) * self._b[self._terms.indices]
        rate = sum_by(self._visit_of_term, rates, len(self.effort))
        # Among a few records, the rounds could otherwise drive an effort to zero or infinity.
        rate = np.where(rate > 0, np.clip(rate, 1 / _FURTHEST, _FURTHEST), 1)
        self.effort = self._in_visit / rate


def _median_polish(table: FloatArray) -> FloatArray:
    """Give the column effects of Tukey's median polish. NaN is a missing entry."""
    columns = np.zeros(table.shape[1])
    for _ in range(_POLISHING_STEPS):
        rows = _row_medians(table - columns)
        columns = _row_medians(table.T - rows)
    return columns


def _row_medians(table: FloatArray) -> FloatArray:
    """Give each row's median without its NaNs. On small tables np.nanmedian is ten times slower."""
    ordered = np.sort(table, axis=1)
    known = (~np.isnan(table)).sum(axis=1)
    rows = np.arange(len(table))
    return np.asarray((ordered[rows, (known - 1) // 2] + ordered[rows, known // 2]) / 2)


def _ratio(above: FloatArray, below: FloatArray) -> FloatArray:
    """Divide, with zero where the divisor is not above zero."""
    return np.divide(above, below, out=np.zeros(len(above)), where=below > 0)
