"""These indices are for counts at fixed sites. With one visit a year, the model is TRIM's third."""

from functools import partial

import numpy as np
from scipy.sparse import eye_array, hstack, vstack

from cubeci_core.cube.roles import CELL, TAXON
from cubeci_core.indicators.engine.definition import Allowance, Indicator
from cubeci_core.indicators.engine.formula import Formula
from cubeci_core.indicators.engine.patterns import VALUE, Patterns
from cubeci_core.indicators.engine.tally import Tally
from cubeci_core.indicators.site_index import (
    SiteIndices,
    SiteTable,
    averaging_matrix,
    series_of_groups,
    site_tables,
    species_index,
)
from cubeci_core.support.arrays import FloatArray, positions_by, sum_by
from cubeci_core.support.errors import CubeError, counted
from cubeci_core.support.work import Progress, silent

FAMILY = "Counts at fixed sites"
LEAST_SITE_YEARS = 30
LOWEST_INDEX = 0.01  # A species that vanishes would otherwise take the geometric mean to zero.
_METHOD = (
    "For each species we fitted a Poisson model with an effect of each site and year, and the"
    " effort as the offset (model 3 of TRIM; Pannekoek & van Strien 2005). A species that had no"
    " row at a visit counted zero. Each replicate took one Newton step from that fit, with each "
    "site's score corrected for its leverage."
)
_NOT_CALIBRATED = "it compares years within each site, so they cannot be pooled"


def _survey_effort(patterns: Patterns, table: SiteTable) -> FloatArray:
    assert patterns.effort is not None
    species = int(patterns.features[TAXON][table.patterns[0]])
    return patterns.effort.of_species(species, table.sites, table.groups)


def abundance_index(patterns: Patterns, progress: Progress = silent) -> Formula:
    return species_index(patterns, partial(_survey_effort, patterns), progress)


def multispecies_index(patterns: Patterns, progress: Progress = silent) -> Formula:
    """Build the geometric mean of the indices of the species that are found often enough."""
    is_common, taxon = partial(_is_found_often, patterns), patterns.features[TAXON]
    years, keys, found = [], [], set()
    for table in site_tables(patterns):
        found.add(key := taxon[table.patterns[0]])
        if is_common(table):
            years.append(table.groups)
            keys.append(key)
    if not years:
        raise CubeError(
            f"No species was found in {LEAST_SITE_YEARS} site-years and in half of the years, as"
            " a multi-species index needs. Use the abundance index of each species."
        )
    group = np.concatenate(years)
    species = np.repeat(np.arange(len(years)), list(map(len, years)))
    tables = zip(positions_by(species), filter(is_common, site_tables(patterns)), strict=True)
    fits = SiteIndices(patterns, tables, species, partial(_survey_effort, patterns), progress)

    # An index over its mean is, in logs, the first half of these totals less the second.
    same = eye_array(len(group), format="csr")
    beside_mean = vstack([same, fits.to_mean.tocsr()[species]], format="csr")
    less_mean = hstack([same, -same], format="csr")
    over_species = averaging_matrix(group, patterns.groups, fits.known)
    known, series = sum_by(group, fits.known, patterns.groups) > 0, series_of_groups(patterns)
    over_years = averaging_matrix(series, int(series.max()) + 1, known)

    def statistic(weights: Tally) -> FloatArray:
        logs = fits.unscaled(weights).add(beside_mean).map(_log).add(less_mean)
        index = (
            logs.map(lambda x: np.maximum(x, np.log(LOWEST_INDEX))).add(over_species).map(np.exp)
        )
        scaled = index.read() / index.add(over_years).read(series)
        return np.where(weights.each(known), scaled, np.nan)

    remarks = [_species_used(len(set(keys)), len(found))]
    if absent := len({keys[i] for i in species[fits.index < LOWEST_INDEX]}):
        remarks.append(
            f"Some years hold next to none of {counted(absent, 'species', 'species')}, whose index"
            f" counts as {LOWEST_INDEX} there. That pulls those years far down, so the size of a"
            " change from them is rough."
        )
    return Formula(statistic, rows=None, remarks=tuple(remarks))


def _is_found_often(patterns: Patterns, table: SiteTable) -> bool:
    """Say whether a species can join the mean. Its site-years count by calendar year."""
    assert patterns.effort is not None
    found, species = table.counts > 0, patterns.features[TAXON][table.patterns[0]]
    of_occasions = patterns.effort.site_years[[species]].toarray()[0]
    site_years = min(
        of_occasions[patterns.effort.occasion[table.groups]].sum(), found.sum() * patterns.period
    )
    return bool(site_years >= LEAST_SITE_YEARS and found.any(axis=0).mean() >= 0.5)


def _log(values: FloatArray) -> FloatArray:
    return np.log(np.maximum(values, 1e-12))


def _species_used(used: int, found: int) -> str:
    if used == found:
        return f"The index combines {counted(used, 'species', 'species')}, and leaves none out."
    return (
        f"The index combines {used:,} of {found:,} species. It leaves out {found - used:,} found in"
        f" under {LEAST_SITE_YEARS} site-years or under half of the years."
    )


INDICATORS = (
    Indicator(
        "abundance_index",
        "Abundance index",
        "How many of a species were counted, with each site compared with itself, where 1 is its"
        " average year.",
        "index",
        abundance_index,
        (CELL, TAXON, VALUE),
        formula="bₜ / mean b, where a count is expected to be (visits)·aᵢ·bₜ",
        source="TRIM's model 3",
        method=_METHOD,
        local=False,
        per_species=True,
        in_time=True,
        allows_for=Allowance.VISITS,
        not_calibrated=_NOT_CALIBRATED,
    ),
    Indicator(
        "multispecies_index",
        "Multi-species index",
        "The geometric mean of the species' abundance indices, where 1 is the average year.",
        "index",
        multispecies_index,
        (CELL, TAXON, VALUE),
        formula=f"exp(mean over species of ln max(index, {LOWEST_INDEX})), over its mean",
        source="as in a farmland bird index",
        method=f"{_METHOD} An index under {LOWEST_INDEX} counted as {LOWEST_INDEX}.",
        local=False,
        in_time=True,
        allows_for=Allowance.VISITS,
        not_calibrated=_NOT_CALIBRATED,
    ),
)
