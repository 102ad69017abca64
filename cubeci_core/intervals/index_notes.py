"""An index can mislead by the season of its visits, and by its base year."""

import numpy as np
import pandas as pd

from cubeci_core.cube.roles import TAXON, YEAR
from cubeci_core.indicators.multispecies import common_tables
from cubeci_core.indicators.site_index import in_base_year, series_of_groups, site_tables
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.flags import Conditions, details
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import BoolArray, FloatArray, sum_by

MATTERS = 0.1  # The share by which the season must move a year.
_FEW_FINDS = 10


def season_moves(draws: Draws) -> FloatArray:
    """Give for each group the largest share by which the season would move a year of its series."""

    def compare() -> FloatArray:
        values, series = draws.problem.group_values, series_of_groups(draws.problem.patterns)
        if draws.with_season is None:
            return np.zeros(len(values))
        # Against the series' mean too, so that a year of next to nothing does not decide.
        mean = pd.Series(values).groupby(series).transform("mean").to_numpy()
        moves = np.abs(draws.with_season.problem.group_values - values) / np.fmax(values, mean / 4)
        return np.nan_to_num(pd.Series(moves).groupby(series).transform("max").to_numpy())

    return draws.once("season moves", compare)


def season_conditions(draws: Draws) -> Conditions:
    patterns = draws.problem.patterns
    if patterns.effort is None or patterns.effort.season is None:
        return {}
    missed = misses_the_season(draws)
    years = map(draws.selection.cube.name_of_year, patterns.labels[YEAR])
    return {
        Caveat.SEASON: season_moves(draws) > MATTERS,
        Caveat.MISSED_SEASON: details(
            year if miss else None for year, miss in zip(years, missed, strict=True)
        ),
    }


def misses_the_season(draws: Draws) -> BoolArray:
    """Mark the groups whose visits miss most of the season of their species, or of one of them."""
    patterns = draws.problem.patterns
    if patterns.effort is None or patterns.effort.season is None:
        return np.zeros(patterns.groups, dtype=bool)
    return draws.once("missed season", lambda: _missed_by_group(draws))


def _missed_by_group(draws: Draws) -> BoolArray:
    patterns, effort = draws.problem.patterns, draws.problem.patterns.effort
    assert effort is not None
    missed, shown = np.zeros((2, patterns.groups), dtype=bool)
    shown[draws.problem.shown] = True
    for table in site_tables(patterns) if TAXON in patterns.labels else common_tables(patterns):
        if shown[table.groups].any():
            species = table.species_in(patterns)
            missed[table.groups] |= effort.misses_season(species)[effort.occasion[table.groups]]
    return missed


def in_the_base_year(draws: Draws) -> BoolArray:
    """Mark the groups of the base year, if there is one."""
    patterns, year = draws.problem.patterns, draws.selection.request.base_year
    return np.zeros(patterns.groups, dtype=bool) if year is None else in_base_year(patterns, year)


def base_year_conditions(draws: Draws) -> Conditions:
    """Mark the series whose base year has few finds: under ten, or under half the usual number."""
    patterns, is_base = draws.problem.patterns, in_the_base_year(draws)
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
    series, is_base = series_of_groups(draws.problem.patterns), in_the_base_year(draws)
    has_base = sum_by(series, is_base & np.isfinite(draws.problem.group_values)) > 0
    return np.asarray(is_base.any() & ~has_base[series])
