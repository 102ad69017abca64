"""A site-by-species matrix is turned into a row for each site and species."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Caution, Cube, with_note
from cubeci_core.cube.roles import (
    CELL,
    COUNT,
    NAME,
    ROLE_OF_COLUMN,
    TAXON,
    UNCOUNTED,
    may_measure,
    name_key,
)
from cubeci_core.reading.formats.raw import NAMELESS_FIRST
from cubeci_core.support.errors import CubeError, counted, listed

_SUMS = ("total", "sum", "richness")


def species_columns(cube: Cube) -> list[str]:
    """Find the columns of numbers that play no role, and describe no place or day."""
    taken = {*ROLE_OF_COLUMN, *cube.roles.values(), *_row_names(cube)}
    return [
        str(name)
        for name, column in cube.data.items()
        if name not in taken
        and column.dtype.kind in "if"
        and column.notna().any()
        and may_measure(str(name))
    ]


def from_wide(cube: Cube) -> Cube:
    if "taxon" in cube.roles:
        raise CubeError(
            f"The table has a row for each species already, in '{cube.roles['taxon']}'. --wide is"
            " for one with a column for each species."
        )
    species = [name for name in species_columns(cube) if name_key(name) not in _SUMS]
    if not species:
        raise CubeError("--wide needs a column of numbers for each species, and there is none.")
    data, roles, row_names = cube.data, dict(cube.roles), _row_names(cube)
    if CELL not in data:
        sites = (
            data[row_names[0]].map(label_text)
            if row_names
            else pd.Series(data.index + 1).astype("str")
        )
        data, roles["cell"] = data.assign(**{CELL: sites}), (row_names or [CELL])[0]

    counts = data[species].to_numpy()
    row, column = np.nonzero(~np.isnan(counts))
    names = pd.array(species, dtype="str").take(column)
    dropped = [*species, *row_names, COUNT, UNCOUNTED]
    rest = data.drop(columns=dropped, errors="ignore").take(row).reset_index(drop=True)
    long = rest.join(pd.DataFrame({TAXON: names, NAME: names, COUNT: counts[row, column]}))
    roles |= {"taxon": TAXON, "name": NAME, "count": COUNT}
    cube = replace(cube, data=long, roles=roles, _first_negative="")
    note = (
        f"Read {counted(len(species), 'column')} as species: {listed(species)}. A zero is a row,"
        " and an empty cell is not."
    )
    if texts := [
        name
        for name in rest
        if rest[name].dtype == "str"
        and _mostly_numbers(rest[name])
        and name not in ROLE_OF_COLUMN
        and name not in cube.roles.values()
    ]:
        cube = with_note(
            cube,
            Caution(
                f"Not read as species, since they hold text among their numbers: {listed(texts)}."
            ),
        )
    return with_note(cube, note)


def _row_names(cube: Cube) -> list[str]:
    """Find the column of row names.

    R and pandas write the sites' names in a first column that has no name.
    """
    return [name for name in NAMELESS_FIRST if name in cube.data]


def _mostly_numbers(column: pd.Series) -> bool:
    return bool(column.str.fullmatch(r"\d+([.,]\d+)?").mean() > 0.5)
