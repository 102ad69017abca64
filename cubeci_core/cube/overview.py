"""This module measures how much a cube holds, in all and by year."""

import re

from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, ROLE_OF_COLUMN, TAXON, YEAR, name_key
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.cube.species import describes_species
from cubeci_core.support.errors import capitalised

_NO_PLACE = re.compile(r"year|month|day|date|period|count$|status|sex|weight|length|uncertainty")


def extent(sampling: Sampling) -> dict[str, int | None]:
    """Count the rows, years, cells and species, with None where the cube lacks the column."""
    columns = {"Years": YEAR, capitalised(f"{sampling.site}s"): CELL, "Species": TAXON}
    data, found = sampling.cube.data, {"Rows": len(sampling.cube.data)}
    if YEAR in data:  # For records, this is their rows again.
        effort = int(sampling.effort_table(data[YEAR])["effort"].sum())
        found.setdefault(capitalised(f"{sampling.unit_of_effort}s"), effort)
    return found | {
        title: data[name].nunique() if name in data else None for title, name in columns.items()
    }


def possible_cells(cube: Cube) -> list[str]:
    """List the columns that could name a site: their labels repeat, and are not of the species."""
    taken = {*ROLE_OF_COLUMN, *cube.roles.values()}
    return [
        str(name)
        for name, column in cube.data.items()
        if name not in taken
        and column.dtype in ("str", "int64")
        and not _NO_PLACE.search(name_key(name))
        and 2 <= column.nunique() <= len(column) / 2
        and not describes_species(cube, str(name))
    ]
