"""The reporting index says how often a species is recorded, for the effort in the same cells."""

from collections.abc import Iterator
from typing import TypeAlias, cast

import numpy as np
from scipy.sparse import csr_array, diags_array

from cubeci_core.cube.effort import FEW_SPECIES
from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.indicators.engine.formula import Formula
from cubeci_core.indicators.engine.patterns import VALUE, Patterns
from cubeci_core.indicators.engine.tally import Tally
from cubeci_core.indicators.reporting_fit import fit_index
from cubeci_core.support.arrays import (
    Array,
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
from cubeci_core.support.work import Progress, silent

FAMILY = "Per species"

_Entries: TypeAlias = tuple[Array, Array, Array]  # Values, rows and columns of a sparse matrix.


def reporting_index(patterns: Patterns, progress: Progress = silent) -> Formula:
    """Fit the reporting index.

    A replicate takes one Newton step from the fit, which is linear in the cells' weights.
    """
    if not patterns.cells_are_copied:
        raise CubeError("The reporting index compares each cell with itself, so resample cells.")
    labels, groups = patterns.labels, patterns.groups
    series, _ = distinct((sorted_codes(labels[name]) for name in labels if name != YEAR), groups)
    index, scores, inverses = np.full(groups, np.nan), [], []
    series_count = int(series.max()) + 1
    for own, cell_patterns, counts, effort in _tables(patterns, series):
        progress("Fitting each species", series[own[0]] / series_count)
        fit = fit_index(counts, effort)
        index[own], fitted = fit.index, own[fit.fitted]
        cell, year = np.nonzero(fit.scores)
        pattern = cell_patterns[cell]  # Its weight is the cell's, times its count.
        scores.append((fit.scores[cell, year] / patterns.counts[pattern], fitted[year], pattern))
        inverses.append(
            (fit.inverse.ravel(), np.repeat(fitted, len(fitted)), np.tile(fitted, len(fitted)))
        )

    to_scores = _matrix(scores, (groups, len(patterns.group)))
    to_steps = _matrix(inverses, (groups, groups))
    to_index = diags_array(np.nan_to_num(index)).tocsr()
    known = np.isfinite(index)
    to_mean = aggregation_matrix(
        series, series_count, known / np.maximum(sum_by(series, known), 1)[series]
    )

    def statistic(weights: Tally) -> FloatArray:
        # The map keeps the two matrices apart: their product would be far less sparse.
        steps = weights.add(to_scores).map(np.positive).add(to_steps)
        moved = steps.map(lambda step: np.maximum(1 + step, 0)).add(to_index)
        return np.where(weights.each(known), moved.read() / moved.add(to_mean).read(series), np.nan)

    def reach(members: Sparse) -> Sparse:
        return cast(Sparse, (to_mean.tocsr() @ abs(to_scores) @ members).tocsr()[series])

    return Formula(statistic, rows=None, reach=reach)


def _tables(
    patterns: Patterns, series: IntArray
) -> Iterator[tuple[IntArray, IntArray, FloatArray, FloatArray]]:
    """Yield each species' groups, a pattern of each cell, its counts and all species' counts."""
    labels, cell = patterns.labels, patterns.features[CELL]
    stratum, _ = distinct(
        (sorted_codes(labels[name]) for name in labels if name != TAXON), len(labels)
    )
    records = patterns.value * patterns.counts
    effort = csr_array((records, (cell, stratum[patterns.group])))
    recorded = np.flatnonzero(records > 0)
    groups_of = positions_by(series)
    for some in positions_by(series[patterns.group[recorded]]):
        own = recorded[some]
        groups = groups_of[series[patterns.group[own[0]]]]
        cells, first, row = np.unique(cell[own], return_index=True, return_inverse=True)
        counts = np.zeros((len(cells), len(groups)))
        np.add.at(counts, (row, np.searchsorted(groups, patterns.group[own])), records[own])
        yield groups, own[first], counts, effort[cells][:, stratum[groups]].toarray()


def _matrix(parts: list[_Entries], shape: tuple[int, int]) -> Sparse:
    if not parts:
        return csr_array(shape)
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    return csr_array((values, (rows, columns)), shape=shape)


INDICATORS = (
    Indicator(
        "reporting_index",
        "Reporting index",
        "How often a species was recorded for the effort spent in the same cells, where 1 is its"
        " average year.",
        "index",
        reporting_index,
        (CELL, VALUE),
        formula="bₜ / mean b, where a count is expected to be (all species' count)·aᵢ·bₜ",
        source="a Poisson model with an offset",
        method="We fitted a Poisson model with an effect of each cell and year, and effort as the"
        " offset. Each replicate took one Newton step from that fit, and was not fitted anew.",
        local=False,
        per_species=True,
        in_time=True,
        corrects_effort=True,
        least_species=FEW_SPECIES,
        site_model=True,
        not_calibrated="it compares years within each cell, so they cannot be pooled",
    ),
)
