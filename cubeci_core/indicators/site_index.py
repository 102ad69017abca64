"""The model that all indices of sites and years share. They differ only in their effort.

Each species is fitted once. A replicate takes one Newton step from that fit, which is linear in
the sites' weights, and so is a formula of totals.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, cast

import numpy as np
from scipy.sparse import csr_array, diags_array

from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.indicators.engine.formula import Formula, Omission, SiteChoice
from cubeci_core.indicators.engine.patterns import Patterns
from cubeci_core.indicators.engine.tally import Tally
from cubeci_core.indicators.site_fit import fit_index, scores_without_leverage
from cubeci_core.support.arrays import (
    Array,
    BoolArray,
    FloatArray,
    IntArray,
    Sparse,
    aggregation_matrix,
    distinct,
    positions_by,
    sorted_codes,
    sum_by,
)
from cubeci_core.support.errors import CubeError
from cubeci_core.support.work import Progress

_Entries: TypeAlias = tuple[Array, Array, Array]  # Values, rows and columns of a sparse matrix.
_LONGEST_STEP = 5  # On the log scale.
BASE_VALUE = 100


class SiteTable(NamedTuple):
    """One species' counts in a series of years, at the sites that ever had it."""

    groups: IntArray  # One for each year.
    sites: IntArray
    patterns: IntArray  # One of each site, whose weight stands for the site's.
    counts: FloatArray  # Sites × years.

    def species_in(self, patterns: Patterns) -> int:
        """Give the number that its species has among the patterns' taxa."""
        return int(patterns.features[TAXON][self.patterns[0]])


@dataclass(frozen=True)
class Scaling:
    """The indices that a series is divided by: all of them, for its mean, or its base year's."""

    to_series: Sparse
    known: BoolArray  # The keys that have a value after that.

    @classmethod
    def of(cls, patterns: Patterns, index: FloatArray, base_year: int | None) -> "Scaling":
        """Find each series' divisor: its mean index, or a hundredth of that in the `base_year`.

        `index` has a value for each group. A series whose base year is not above zero is marked
        unknown.
        """
        series = series_of_groups(patterns)
        known = np.isfinite(index)
        count = int(series.max()) + 1
        if base_year is None:
            return cls(averaging_matrix(series, count, known), known)
        is_base = in_base_year(patterns, base_year) & (index > 0)
        has_base = sum_by(series, is_base, count) > 0
        return cls(
            aggregation_matrix(series, count, is_base / BASE_VALUE), known & has_base[series]
        )


def in_base_year(patterns: Patterns, base_year: int) -> BoolArray:
    """Mark the groups of the base year, or of the period that holds it."""
    start = patterns.labels[YEAR].to_numpy(np.float64)
    return np.asarray((start <= base_year) & (base_year < start + patterns.period))


def leverage(table: SiteTable) -> FloatArray:
    """Give each site's largest count, over the total of an average year."""
    return np.asarray(table.counts.max(axis=1) / table.counts.sum(axis=0).mean())


def index_without(table: SiteTable, effort: FloatArray, site: int) -> FloatArray:
    """Fit a species' index anew without one site."""
    others = table.sites != site
    return fit_index(table.counts[others], effort[others]).index


EffortOf: TypeAlias = Callable[[SiteTable], FloatArray]


def series_of_groups(patterns: Patterns) -> IntArray:
    """Give each group its series' number, shared by those that differ only by their year."""
    labels = patterns.labels
    return distinct((sorted_codes(labels[name]) for name in labels if name != YEAR), len(labels))[0]


def site_tables(patterns: Patterns) -> Iterator[SiteTable]:
    """Yield each species' counts as sites × years, for each series.

    Raise unless whole cells or sites are resampled.
    """
    if not patterns.cells_are_copied:
        raise CubeError("This index compares each place with itself, so resample cells or sites.")
    series = series_of_groups(patterns)
    site = patterns.features[CELL]
    records = patterns.value * patterns.counts
    recorded = np.flatnonzero(records > 0)
    codes = [series[patterns.group[recorded]]]
    if TAXON in patterns.features:
        codes.append(patterns.features[TAXON][recorded])
    groups_of_series = positions_by(series)
    for some in positions_by(distinct(codes, len(recorded))[0]):
        own = recorded[some]
        groups = groups_of_series[series[patterns.group[own[0]]]]
        sites, first, row = np.unique(site[own], return_index=True, return_inverse=True)
        counts = np.zeros((len(sites), len(groups)))
        np.add.at(counts, (row, np.searchsorted(groups, patterns.group[own])), records[own])
        yield SiteTable(groups, sites, own[first], counts)


class SiteIndices:
    """Several species' fitted indices, with a key for each species and year."""

    def __init__(
        self,
        patterns: Patterns,
        tables: Iterator[tuple[IntArray, SiteTable]],
        series: IntArray,
        effort_of: EffortOf,
        progress: Progress,
    ) -> None:
        """Fit each species' table, and make the matrices for a Newton step from those fits.

        All indices go into one vector. Each table comes with the positions of its years in that,
        and `series` says for each position which species' series it belongs to.
        """
        # A few large sites can carry a survey. The reporting index keeps its released replicates.
        self._is_survey = patterns.effort is not None
        keys = len(series)
        species = int(series.max()) + 1
        index = np.full(keys, np.nan)
        scores = []
        inverses = []
        for done, (own, table) in enumerate(tables):
            progress("Fitting each species", done / species)
            fit = fit_index(table.counts, effort_of(table))
            index[own] = fit.index
            fitted = own[fit.fitted].astype(np.int32)
            of_sites = scores_without_leverage(fit) if self._is_survey else fit.scores
            site, year = np.nonzero(of_sites)
            pattern = table.patterns.astype(np.int32)[site]
            # A pattern's weight is its site's, times its count.
            scores.append((of_sites[site, year] / patterns.counts[pattern], fitted[year], pattern))
            pairs = np.repeat(fitted, len(fitted)), np.tile(fitted, len(fitted))
            inverses.append((fit.inverse.ravel(), *pairs))
        self.index = index
        self.known = np.isfinite(index)
        self.to_scores = _matrix(scores, (keys, len(patterns.group)))
        self._to_steps = _matrix(inverses, (keys, keys))
        self._to_index = diags_array(np.nan_to_num(index)).tocsr()
        self.to_mean = averaging_matrix(series, species, self.known)

    def unscaled(self, weights: Tally) -> Tally:
        """Give each species' index in each year under these weights, before it is rescaled.

        It is one Newton step from the fit, and zero where the index is unknown.
        """
        # The map keeps the two matrices apart: their product would be far less sparse.
        steps = weights.add(self.to_scores).map(np.positive).add(self._to_steps)
        return steps.map(_on_logs if self._is_survey else _linearly).add(self._to_index)


def _on_logs(step: FloatArray) -> FloatArray:
    """Turn a Newton step on the log scale into the factor exp(step), within bounds."""
    return np.exp(np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))


def _linearly(step: FloatArray) -> FloatArray:
    """Turn a Newton step into the factor 1 + step, which is never negative."""
    return np.maximum(1 + step, 0)


def averaging_matrix(key: IntArray, keys: int, known: BoolArray) -> Sparse:
    """Make the `keys` × items matrix that averages the `known` items with the same `key`."""
    return aggregation_matrix(key, keys, known / np.maximum(sum_by(key, known, keys), 1)[key])


def species_index(
    patterns: Patterns, effort_of: EffortOf, base_year: int | None, progress: Progress
) -> Formula:
    """Build the index of each species and year, where those are the groups.

    `effort_of` gives a species' effort as sites × years. The index has a mean of 1, or is 100 in
    the `base_year`.
    """
    series = series_of_groups(patterns)
    tables = ((table.groups, table) for table in site_tables(patterns))
    fits = SiteIndices(patterns, tables, series, effort_of, progress)
    scaling = Scaling.of(patterns, fits.index, base_year)

    def statistic(weights: Tally) -> FloatArray:
        """Compute each species' yearly index under the weights, scaled to its mean or base year."""
        index = fits.unscaled(weights)
        scaled = index.read() / index.add(scaling.to_series).read(series)
        return np.where(weights.each(scaling.known), scaled, np.nan)

    def movable_groups(members: Sparse) -> Sparse:
        """Find the units that can move each group's index, as groups × units.

        They are those with a residual in any year of its series. `members` is patterns × units.
        """
        return cast(Sparse, (fits.to_mean.tocsr() @ abs(fits.to_scores) @ members).tocsr()[series])

    def omissions(choose: SiteChoice) -> Iterator[Omission]:
        """Yield each species' index, fitted again without each site that `choose` picks."""
        for table in site_tables(patterns):
            if len(sites := table.sites[choose(table.groups, leverage(table))]):
                effort = effort_of(table)
                for site in sites.tolist():
                    yield Omission(site, table.groups, index_without(table, effort, site))

    return Formula(statistic, rows=None, movable_groups=movable_groups, omissions=omissions)


def _matrix(parts: list[_Entries], shape: tuple[int, int]) -> Sparse:
    """Put parts of (values, rows, columns) together into a sparse matrix, and empty their list."""
    if not parts:
        return csr_array(shape)
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    parts.clear()  # They are as large as the matrix.
    return csr_array((values, (rows, columns)), shape=shape)
