"""Two ways in which effort misleads: people record more, and richer sites join a survey."""

from functools import lru_cache

from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.table import Trends, find_trends
from cubeci_core.cube.model import as_cube
from cubeci_core.examples.rising_effort import STEADY_SPECIES, effort_cube
from cubeci_core.examples.survey import DECLINING_SPECIES, survey_table


@lru_cache(maxsize=8)
def steady_species(growth: int) -> dict[str, Trends]:
    """Fit a steady species' trend by its records and by its reporting index, each under a title.

    The cube is simulated, with an effort that grows `growth` times over the years.
    """
    cube = as_cube(effort_cube(growth))
    return {
        title: find_trends(cube, Settings(stat=stat, species=(STEADY_SPECIES,), samples=300))
        for title, stat in (("Its records", "spec_occ"), ("Its reporting index", "reporting_index"))
    }


@lru_cache(maxsize=8)
def declining_species(richer: int) -> dict[str, Trends]:
    """Fit a declining species' trend by its mean count and its abundance index, each under a title.

    The survey is simulated, with new sites that are `richer` times as rich as the first.
    """
    cube = as_cube(survey_table(richer))
    only = (("species", DECLINING_SPECIES),)
    return {
        title: find_trends(cube, Settings(stat=stat, keep=only, samples=300))
        for title, stat in (("Its mean count", "mean"), ("Its abundance index", "abundance_index"))
    }
