"""The settings on which a table opens, to suit how its data were collected."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from cubeci_core.analysis.choices import Suggested, with_statistic
from cubeci_core.analysis.settings import DEFAULTS, Settings
from cubeci_core.cube.making import merged
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR
from cubeci_core.cube.sampling.forms import OnePlace, Sampling
from cubeci_core.indicators.engine.definition import CELLS, INDIVIDUALS
from cubeci_core.indicators.multispecies import LEAST_SITE_YEARS
from cubeci_core.problem.basis import suits_individuals

_LEAST_SPECIES = 3  # For a table to open on its diversity.


def suited_statistic(settings: Settings, sampling: Sampling) -> str:
    """Name the statistic on which a table opens.

    It is the count per visit at one place, an index for a survey, and richness for species at sites
    without years. Records keep the chosen statistic, but get the total in place of the mean if
    nearly all counts are the same.
    """
    cube = sampling.cube
    if isinstance(sampling, OnePlace):
        return "count_per_visit"
    if sampling.is_planned:
        return "multispecies_index" if _common_species(cube) > 1 else sampling.species_index
    if settings.stat == DEFAULTS.stat and is_of_communities(sampling):
        return "hill0"
    stat = DEFAULTS.stat if settings.indicator.reads_visits else settings.stat
    if stat == "mean" and settings.value == COUNT and _hardly_varies(merged(cube).data[COUNT]):
        return "total_occ"
    return stat


def with_sampling(settings: Settings, sampling: Sampling) -> dict[str, Any]:
    """Give the changes of settings that suit a sampling: its statistic, season and basis."""
    changes = with_statistic(settings, suited_statistic(settings, sampling))
    cube = sampling.cube
    counts_individuals = suits_individuals(cube, cube.data, (YEAR,), settings.value)
    return changes | {
        "season": Suggested(sampling.has_season),
        "basis": Suggested(INDIVIDUALS if counts_individuals else CELLS),
    }


def is_of_communities(sampling: Sampling) -> bool:
    """Say whether a table lists several species at sites, and has no years."""
    data = sampling.cube.data
    has_sites = sampling.has_named_sites or sampling.cube.matrix is not None
    if YEAR in data or TAXON not in data or not has_sites:
        return False
    return data[TAXON].nunique() >= _LEAST_SPECIES


def with_communities(settings: Settings, groups: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """Suggest how to group a table of communities, as a change of `by`.

    `groups` has the values of each column that describes the sites, and the column with the fewest
    is taken. Without one, counts of individuals are grouped by site, and others not at all.
    """
    if groups:
        return {"by": Suggested((min(groups, key=lambda name: len(groups[name])),))}
    return {"by": Suggested((CELL,) if settings.basis == INDIVIDUALS else ())}


def _hardly_varies(counts: pd.Series) -> bool:
    """Say whether nine rows in ten have one count, as in a list of records, whose mean is flat."""
    return bool(counts.value_counts().max() >= 0.9 * counts.count())


def _common_species(cube: Cube) -> int:
    """Count the species found often enough, and in half of the years, for a multi-species index."""
    data = cube.data
    if TAXON not in data:
        return 1
    found = data.loc[data[COUNT] > 0, [TAXON, CELL, YEAR]].dropna().drop_duplicates()
    years = found.groupby(TAXON)[YEAR]
    common = (years.size() >= LEAST_SITE_YEARS) & (years.nunique() >= data[YEAR].nunique() / 2)
    return int(common.sum())
