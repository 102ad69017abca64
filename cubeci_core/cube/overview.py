"""This module measures how much a cube holds, in all and by year."""

import re

import pandas as pd

from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, ROLE_OF_COLUMN, TAXON, YEAR, name_key
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.cube.species import describes_species
from cubeci_core.support.errors import capitalised

_NO_PLACE = re.compile(r"year|month|day|date|period|count$|status|sex|weight|length|uncertainty")


def extent(data: pd.DataFrame, sampling: Sampling) -> dict[str, int | None]:
    """Count the rows, years, cells and species, with None where the cube lacks the column."""
    distinct = {"Years": YEAR, capitalised(f"{sampling.site}s"): CELL, "Species": TAXON}
    return {"Rows": len(data)} | {
        title: data[name].nunique() if name in data else None for title, name in distinct.items()
    }


def effort(data: pd.DataFrame, period: str = YEAR) -> pd.DataFrame:
    """Count the rows, and cells if there are any, in each period."""
    periods = data.groupby(period)
    table = periods.size().to_frame("Rows")
    return table.assign(Cells=periods[CELL].nunique()) if CELL in data else table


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
