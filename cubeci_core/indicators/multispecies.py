"""The multi-species index: the geometric mean of species' indices, chained from year to year."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby, pairwise

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from cubeci_core.cube.labels import label_keys
from cubeci_core.cube.roles import TAXON, YEAR
from cubeci_core.indicators.engine.formula import Formula, Members, Omission, SiteChoice
from cubeci_core.indicators.engine.patterns import Patterns
from cubeci_core.indicators.engine.tally import Tally
from cubeci_core.indicators.site_index import (
    Scaling,
    SiteIndices,
    SiteTable,
    index_without,
    leverage,
    series_of_groups,
    site_tables,
)
from cubeci_core.support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    Sparse,
    entries,
    positions_by,
    sum_by,
)
from cubeci_core.support.errors import CubeError, counted, listed
from cubeci_core.support.work import Progress, silent

LEAST_SITE_YEARS = 30
_LEAST_IF_GONE_EARLY = 10
LOWEST_INDEX = 0.01  # A species that vanishes would otherwise take the geometric mean to zero.
_NEGLIGIBLE_LEVERAGE = 0.05
_MOST_SERIES_NAMED = 8


def survey_effort(patterns: Patterns, table: SiteTable) -> FloatArray:
    """Give the effort of the visits behind one species' table of counts, as sites × years."""
    assert patterns.effort is not None
    return patterns.effort.of_species(table.species_in(patterns), table.sites, table.groups)


def common_tables(patterns: Patterns) -> Iterator[SiteTable]:
    """Yield the sites × years counts of each species common enough for a multi-species index.

    That takes finds in about 30 site-years, by calendar year, and in half of the years to its last.
    """
    effort = patterns.effort
    assert effort is not None
    for table in site_tables(patterns):
        found = table.counts > 0
        of_occasions = effort.site_years[[table.species_in(patterns)]].toarray()[0]
        site_years = min(
            of_occasions[effort.occasion[table.groups]].sum(), found.sum() * patterns.period
        )
        if _is_common(site_years, found.sum(axis=0) > 0):
            yield table


def _is_common(site_years: float, is_found: BoolArray) -> bool:
    """Say whether a species has enough site-years, and finds in half of the years up to its last.

    So none is left out for dying out. One that was there from the start, and went early, needs
    fewer site-years. `is_found` marks the years with a find.
    """
    years = np.flatnonzero(is_found)
    lasted = years[-1] + 1
    least: float = LEAST_SITE_YEARS
    if is_found[0] and 2 * lasted <= len(is_found):
        least = max(LEAST_SITE_YEARS * lasted / len(is_found), _LEAST_IF_GONE_EARLY)
    return bool(site_years >= least and 2 * len(years) >= lasted)


def multispecies_index(
    patterns: Patterns, base_year: int | None = None, progress: Progress = silent
) -> Formula:
    """Build the formula of the geometric mean of the common species' abundance indices.

    It moves each year by the mean change of the species known in both years. It has a mean of 1, or
    is 100 in the `base_year`. Raise if no species is common enough.
    """
    # Here, a key is one species in one year of one series.
    members = [(table.species_in(patterns), table.groups) for table in common_tables(patterns)]
    if not members:
        raise CubeError(
            f"No species was found in {LEAST_SITE_YEARS} site-years and in half of the years, as"
            " a multi-species index needs. Use the abundance index of each species."
        )
    group = np.concatenate([groups for _, groups in members])
    member = np.repeat(np.arange(len(members)), [len(groups) for _, groups in members])
    keys = positions_by(member)
    tables = zip(keys, common_tables(patterns), strict=True)
    fits = SiteIndices(patterns, tables, member, partial(survey_effort, patterns), progress)
    # An index over its mean is, in logs, the first half of these totals less the second.
    same = eye_array(len(group), format="csr")
    beside_mean = vstack([same, fits.to_mean.tocsr()[member]], format="csr")
    less_mean = hstack([same, -same], format="csr")
    series = series_of_groups(patterns)
    keys_of_series = {
        number: np.array([own for own in keys if series[group[own[0]]] == number])
        for number in np.unique(series[group]).tolist()
    }
    chained, is_linked = _chaining_matrix(
        keys_of_series.values(), group, fits.known, patterns.groups
    )
    scaling = Scaling.of(patterns, np.where(is_linked, 1, np.nan), base_year)

    def statistic(weights: Tally) -> FloatArray:
        """Compute each group's multi-species index, scaled to its series' mean or base year."""
        logs = fits.unscaled(weights).add(beside_mean).map(_log).add(less_mean)
        index = logs.map(lambda x: np.maximum(x, np.log(LOWEST_INDEX))).add(chained).map(np.exp)
        scaled = index.read() / index.add(scaling.to_series).read(series)
        return np.where(weights.each(scaling.known), scaled, np.nan)

    def omissions(choose: SiteChoice) -> Iterator[Omission]:
        """Yield each series' index again without each site that `choose` picks."""
        for _, some in groupby(common_tables(patterns), lambda table: table.groups[0]):
            tables = list(some)
            own = keys_of_series[series[tables[0].groups[0]]]
            yield from _omissions(patterns, tables, fits.index[own], choose)

    taxon = np.array([species for species, _ in members])[member]
    assert patterns.effort is not None
    names = np.array(patterns.effort.species_names, dtype=object)[taxon]

    def members_of_series() -> Iterator[Members]:
        """Yield each series' species, with their indices and the years in which they have rows."""
        rows = csr_array((patterns.counts, (patterns.features[TAXON], patterns.group)))
        has_rows = entries(rows, taxon, group) > 0
        for own in keys_of_series.values():
            yield Members(group[own[0]], names[own[:, 0]].tolist(), fits.index[own], has_rows[own])

    used = fits.known & is_linked[group]
    remarks = _species_used(patterns, series[group][used], taxon[used])
    if absent := list(dict.fromkeys(names[fits.index < LOWEST_INDEX])):
        remarks.append(_remark_on_absent_species(absent))
    return Formula(
        statistic, rows=None, omissions=omissions, members=members_of_series, remarks=tuple(remarks)
    )


def _remark_on_absent_species(names: list[str]) -> str:
    """Say that these species' indices were raised to the lowest index in some years."""
    return (
        f"Some years hold next to none of {counted(len(names), 'species', 'species')}"
        f" ({listed(names, 5)}), whose index counts as {LOWEST_INDEX} there. That pulls those"
        " years far down, so the size of a change from them is rough."
    )


def chained_mean(indices: FloatArray) -> FloatArray:
    """Chain indices, as species × years, into one yearly series that starts at 1.

    Each step is the geometric mean of the changes of the species that are known in both years.
    """
    changes = np.diff(np.log(np.maximum(indices, LOWEST_INDEX)), axis=1)
    mean = np.nansum(changes, axis=0) / np.maximum(np.isfinite(changes).sum(axis=0), 1)
    return np.asarray(np.exp(np.append(0, np.cumsum(mean))))


def _log(values: FloatArray) -> FloatArray:
    """Take the log, with zero raised to a tiny number."""
    return np.log(np.maximum(values, 1e-12))


def chain_weights(known: BoolArray) -> tuple[FloatArray, BoolArray]:
    """Give the weights, years × species × years, that combine the species' log indices.

    `known` is species × years. Each year's change is the mean of the species known in it and the
    year before. Where there is none the series breaks, so also mark the years of its largest piece.
    """
    years = np.flatnonzero(known.any(axis=0))
    weights = np.zeros((known.shape[1], *known.shape))
    piece = np.zeros(len(years), np.int64)
    for step, (before, year) in enumerate(pairwise(years), start=1):
        both = known[:, before] & known[:, year]
        piece[step] = piece[step - 1] + (not both.any())
        if both.any():
            weights[year] = weights[before]
            weights[year, :, before] -= both / both.sum()
            weights[year, :, year] += both / both.sum()
    is_linked = np.zeros(known.shape[1], dtype=bool)
    if len(years):
        is_linked[years] = piece == np.argmax(sum_by(piece, known[:, years].sum(axis=0)))
    return weights, is_linked


def _chaining_matrix(
    keys_of_series: Iterable[IntArray], group: IntArray, known: BoolArray, groups: int
) -> tuple[Sparse, BoolArray]:
    """Make the matrix that turns the species' log indices into each group's joint log index.

    It has a column for each species and year, which `group` and `known` describe. `keys_of_series`
    has each series' columns as species × years. Also mark the groups whose years can be linked.
    """
    parts = []
    is_linked = np.zeros(groups, dtype=bool)
    for keys in keys_of_series:
        weights, is_linked[group[keys[0]]] = chain_weights(known[keys])
        year, species, of_year = np.nonzero(weights)
        parts.append(
            (weights[year, species, of_year], group[keys[0]][year], keys[species, of_year])
        )
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    return csr_array((values, (rows, columns)), shape=(groups, len(group))), is_linked


def _omissions(
    patterns: Patterns,
    tables: list[SiteTable],
    indices: FloatArray,
    choose: SiteChoice,
) -> Iterator[Omission]:
    """Yield one series' multi-species index without each site that `choose` picks.

    `indices` are species × years, and only the species for which that site matters are fitted
    again.
    """
    sites = np.unique(np.concatenate([table.sites for table in tables]))
    leverages = np.zeros((len(tables), len(sites)))
    for row, table in zip(leverages, tables, strict=True):
        row[np.searchsorted(sites, table.sites)] = leverage(table)
    for place in choose(tables[0].groups, leverages.max(axis=0)).tolist():
        without = indices.copy()
        for member in np.flatnonzero(leverages[:, place] > _NEGLIGIBLE_LEVERAGE).tolist():
            table = tables[member]
            without[member] = index_without(table, survey_effort(patterns, table), sites[place])
        weights, is_linked = chain_weights(np.isfinite(without))
        logs = np.nan_to_num(np.log(np.maximum(without, LOWEST_INDEX)))
        index = np.where(is_linked, np.exp(np.tensordot(weights, logs)), np.nan)
        yield Omission(int(sites[place]), tables[0].groups, index)


def _species_used(patterns: Patterns, series: IntArray, species: IntArray) -> list[str]:
    """Write a remark for each series, which names the species that it combines and leaves out.

    `series` and `species` have an item for each species and year in use.
    """
    effort = patterns.effort
    of_groups = series_of_groups(patterns)
    assert effort is not None
    names = label_keys(patterns.labels.drop(columns=YEAR), " · ")
    found = patterns.value * patterns.counts > 0
    remarks = []
    for number in np.unique(series).tolist()[:_MOST_SERIES_NAMED]:
        used = np.unique(species[series == number])
        here = found & (of_groups[patterns.group] == number)
        rare = np.setdiff1d(patterns.features[TAXON][here], used)
        name = names[int(np.argmax(of_groups == number))]
        text = (
            f"{f'For {name}, the' if name else 'The'} index combines {len(used):,} of the table's"
            f" {effort.all_species:,} species:"
            f" {listed((effort.species_names[i] for i in used), 40)}."
        )
        if len(rare):
            text += (
                f" It leaves out {len(rare):,} found in under {LEAST_SITE_YEARS} site-years, in"
                f" under half of the years up to their last find, or only in unlinked ones:"
                f" {listed((effort.species_names[i] for i in rare), 5)}."
            )
        remarks.append(text)
    return remarks
