"""Caveats on a comparison of groups of sites, which can fail to mean what it seems to."""

from functools import cache

import numpy as np

from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import column_named
from cubeci_core.cube.roles import CELL, COUNT, MAP_CELL, TAXON, YEAR
from cubeci_core.indicators.engine.definition import CELLS, Allowance
from cubeci_core.indicators.engine.patterns import VALUE
from cubeci_core.intervals.caveats import Caveat, CaveatDetail
from cubeci_core.intervals.design_caveats import blocks_detail
from cubeci_core.intervals.result_caveats import CaveatMarks, details, with_detail
from cubeci_core.intervals.uneven_effort import compared_occasions, effort_of
from cubeci_core.intervals.visit_times import other_years
from cubeci_core.problem.basis import suits_individuals
from cubeci_core.problem.request import is_one_sample
from cubeci_core.problem.selection import Selection
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import Array, FloatArray, distinct, sorted_codes

_UNEQUAL = 1.1  # The ratio of two groups' sites or visits from which their totals do not compare.


def caveats_of_comparison(draws: Draws) -> CaveatMarks:
    """Mark the results whose comparison with another group misleads.

    The groups may differ in years, effort or scale, lie in a few blocks, or lack zeros. Also mark
    diversity that resamples species, or ignores the counts.
    """
    selection = draws.selection
    problem = draws.problem
    indicator = draws.problem.indicator
    if indicator is None or MAP_CELL in selection.by:
        return {}
    found: CaveatMarks = {}
    every = np.ones(len(problem.shown), dtype=bool)
    reference = selection.reference
    if draws.once("one sample", lambda: _resamples_species(selection)):
        found[Caveat.ROWS_ARE_SPECIES] = every
    if indicator.basis == CELLS and draws.once("counts", lambda: _ignores_counts(selection)):
        found[Caveat.COUNTS_IGNORED] = every
    if reference is None or reference.column == YEAR:
        return found
    if indicator.is_index:
        found[Caveat.OWN_SCALES] = every
        return found
    if reference.column not in selection.place_columns:
        return found
    found[Caveat.OTHER_YEARS] = draws.once("other years", lambda: other_years(draws))
    blocks = draws.once("blocks", lambda: blocks_detail(selection, reference.column))
    found[Caveat.FEW_BLOCKS] = with_detail(every, blocks)
    if indicator.corrects_effort:
        return found
    if indicator.grows_with_effort:
        found[Caveat.UNEQUAL_GROUPS] = _unequal_efforts(draws, _UNEQUAL)
    elif set(indicator.features) == {VALUE}:
        found[Caveat.GROUPS_LACK_ZEROS] = every & _lacks_zeros(selection)
    elif indicator.allows_for is Allowance.NOTHING and not indicator.own_interval:
        found[Caveat.EFFORT] = _unequal_efforts(draws, selection.sampling.sites.uneven)
    return found


def _resamples_species(selection: Selection) -> bool:
    """Say whether each group is one sample, so that resampling its rows resamples its species."""
    indicator = selection.problem.indicator
    if not (indicator and indicator.reads_species_totals) or selection.request.weight:
        return False
    rows = selection.cube.data[
        [name for name in selection.cube.data if name in (*selection.by, CELL, TAXON, COUNT)]
    ]
    return selection.unit in (None, CELL) and is_one_sample(rows[selection.kept], selection.by)


def _ignores_counts(selection: Selection) -> bool:
    """Say whether the table has counted individuals, of which only the presences are used."""
    cube = selection.cube
    value = column_named(cube, selection.request.value)
    names = [name for name in cube.data if name in (*selection.by, YEAR, CELL, TAXON, value)]
    return suits_individuals(cube, cube.data[names][selection.kept], selection.by, value)


def _lacks_zeros(selection: Selection) -> bool:
    """Say whether counts at named sites have no zeros, though some species miss some visits."""
    data = selection.cube.data
    is_of_counts = selection.request.value == COUNT and TAXON in data
    if not (is_of_counts and selection.sampling.has_named_sites) or (data[COUNT] == 0).any():
        return False
    visit = selection.sampling.visits.of_row
    visits = len(np.unique(visit[selection.sampled]))
    species = selection.column(TAXON)
    found = len(distinct([visit[selection.kept], sorted_codes(species)], len(species))[1])
    return _UNEQUAL * found < visits * species.nunique()


def _unequal_efforts(draws: Draws, least_ratio: float) -> Array:
    """Describe how each result's effort differs from its reference's, or give None.

    It differs where one has over `least_ratio` times the other's sites or visits.
    """
    selection = draws.selection
    problem = draws.problem
    effort = effort_of(draws)
    assert problem.indicator and selection.reference
    sampling = selection.sampling
    data = selection.cube.data
    column = selection.reference.column
    ratios = {sampling.sites: least_ratio}
    if sampling.is_planned or not {CELL, TAXON} & set(data):  # Its effort is visits, or samples.
        ratios[sampling.effort] = least_ratio
    elif CELL in data and not sampling.has_named_sites:
        ratios[sampling.effort] = sampling.effort.uneven
    names = effort.labels[column].map(label_text).tolist()
    remedy = "hill0" if TAXON in problem.indicator.features else "count_per_visit"
    if not sampling.has_named_sites and remedy != "hill0":
        remedy = "mean"

    @cache
    def of_pair(own: int, other: int) -> CaveatDetail | None:
        """Describe the first measure of effort in which two occasions differ, or give None."""
        for measure, ratio in ratios.items():
            amounts = effort.measures.get(measure, np.ones(len(names)))[[own, other]]
            if amounts.max() > ratio * amounts.min():
                ours, theirs = (f"{amount:,.0f}" for amount in amounts)
                fact = f"{names[own]} has {ours} {measure.noun} and {names[other]} {theirs}"
                note = f"{ours} {measure.noun} against {theirs} (use {remedy})"
                return CaveatDetail(amounts.max() / amounts.min(), note, fact)
        return None

    return details(map(of_pair, *compared_occasions(draws)))


def sites_of_groups(draws: Draws) -> FloatArray | None:
    """Count the sites that were sampled for each group, or give None if the table has none."""
    effort = effort_of(draws)
    return None if effort.sites is None else effort.sites[effort.occasion]
