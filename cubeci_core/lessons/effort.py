"""This lesson follows a steady species that is recorded with growing effort."""

from functools import lru_cache

from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends import Trends, find_trends
from cubeci_core.cube.model import as_cube
from cubeci_core.examples.effort import STEADY_SPECIES, effort_cube


@lru_cache(maxsize=8)
def steady_species(growth: int) -> dict[str, Trends]:
    """Fit its trend by raw counts and by the reporting index."""
    cube = as_cube(effort_cube(growth))
    return {
        title: find_trends(cube, Settings(stat=stat, species=(STEADY_SPECIES,), samples=300))
        for title, stat in (("Its records", "spec_occ"), ("Its reporting index", "reporting_index"))
    }
