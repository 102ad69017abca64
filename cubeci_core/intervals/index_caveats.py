"""Caveats on an index: the season of its visits, and its base year."""

import numpy as np
import pandas as pd

from cubeci_core.cube.roles import TAXON, YEAR
from cubeci_core.indicators.multispecies import common_tables
from cubeci_core.indicators.site_index import in_base_year, series_of_groups, site_tables
from cubeci_core.intervals.caveats import Caveat, CaveatDetail
from cubeci_core.intervals.result_caveats import CaveatMarks, details
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import BoolArray, FloatArray, positions_by, sum_by
from cubeci_core.support.errors import listed

MATTERS = 0.1  # The share by which the season must move a year.
_FEW_FINDS = 10
_SHARE_OF_SPECIES = 0.2


def season_moves(draws: Draws) -> FloatArray:
    """Give for each group the largest share by which allowing for the season moves its series."""

    def compare() -> FloatArray:
        """Compare each series with and without the season, and give its groups the largest move."""
        values = draws.problem.group_values
        series = series_of_groups(draws.problem.patterns)
        if draws.with_season is None:
            return np.zeros(len(values))
        # Against the series' mean too, so that a year of next to nothing does not decide.
        mean = pd.Series(values).groupby(series).transform("mean").to_numpy()
        moves = np.abs(draws.with_season.problem.group_values - values) / np.fmax(values, mean / 4)
        return np.nan_to_num(pd.Series(moves).groupby(series).transform("max").to_numpy())

    return draws.once("season moves", compare)


def season_caveats(draws: Draws) -> CaveatMarks:
    """Mark the groups that allowing for the season would move by over a tenth.

    Also describe the years whose visits miss part of the season, or start or end near its peak.
    """
    patterns = draws.problem.patterns
    if patterns.effort is None or patterns.effort.season is None:
        return {}
    unseen = details([None] * patterns.groups)
    years = np.array(list(map(draws.selection.cube.name_of_year, patterns.labels[YEAR])))
    missed, cut_off = _unseen_season(draws)
    for groups in positions_by(series_of_groups(patterns)):
        facts = []
        if missed[groups].any():
            when = listed(years[groups[missed[groups]]], 3)
            facts.append(f"the visits of {when} miss a good part of the season")
        if len(others := groups[cut_off[groups] & ~missed[groups]]):
            when = listed(years[others], 3) if len(others) <= 3 else f"{len(others)} years"
            facts.append(
                f"in {when} the season is near its peak at the first or last visits, so a shift"
                " in its timing can pass for a change"
            )
        fact = ", and ".join(facts)
        concerned = groups[missed[groups] | cut_off[groups]]
        unseen[concerned] = CaveatDetail(len(concerned), fact, fact)
    return {Caveat.SEASON: season_moves(draws) > MATTERS, Caveat.MISSED_SEASON: unseen}


def misses_the_season(draws: Draws) -> BoolArray:
    """Mark the groups whose visits miss a good part of the season of their species."""
    patterns = draws.problem.patterns
    if patterns.effort is None or patterns.effort.season is None:
        return np.zeros(patterns.groups, dtype=bool)
    return np.asarray(_unseen_season(draws)[0])


def _unseen_season(draws: Draws) -> BoolArray:
    """Mark 2 × groups whose visits miss much of a season (row 0), or cut its peak off (row 1).

    Where an index combines species, that must hold for over a fifth of them.
    """

    def find() -> BoolArray:
        """Count the species whose season each group misses or cuts off, and mark over a fifth."""
        patterns = draws.problem.patterns
        effort = patterns.effort
        assert effort is not None
        unseen = np.zeros((2, patterns.groups))
        species = np.zeros(patterns.groups)
        shown = np.isin(np.arange(patterns.groups), draws.problem.shown)
        for table in site_tables(patterns) if TAXON in patterns.labels else common_tables(patterns):
            if shown[table.groups].any():
                of_occasions = effort.unseen_season(table.species_in(patterns))
                unseen[:, table.groups] += of_occasions[:, effort.occasion[table.groups]]
                species[table.groups] += 1
        return np.asarray(unseen > _SHARE_OF_SPECIES * species)

    return draws.once("unseen season", find)


def in_the_base_year(draws: Draws) -> BoolArray:
    """Mark the groups of the base year, if there is one."""
    patterns = draws.problem.patterns
    year = draws.selection.request.base_year
    return np.zeros(patterns.groups, dtype=bool) if year is None else in_base_year(patterns, year)


def base_year_caveats(draws: Draws) -> CaveatMarks:
    """Mark the series whose base year has few finds: under ten, or under half the usual number."""
    patterns = draws.problem.patterns
    is_base = in_the_base_year(draws)
    if not is_base.any():
        return {}
    series = series_of_groups(patterns)
    finds = sum_by(patterns.group, patterns.counts * (patterns.value > 0), patterns.groups)
    usual = pd.Series(finds).groupby(series).transform("median").to_numpy()
    return {
        Caveat.THIN_BASE: sum_by(series, finds * is_base)[series]
        < np.maximum(_FEW_FINDS, usual / 2)
    }


def lacks_its_base(draws: Draws) -> BoolArray:
    """Mark the groups of each series that has no value in the base year."""
    series = series_of_groups(draws.problem.patterns)
    is_base = in_the_base_year(draws)
    has_base = sum_by(series, is_base & np.isfinite(draws.problem.group_values)) > 0
    return np.asarray(is_base.any() & ~has_base[series])
