"""The handling of the arguments that the public functions share."""

import secrets
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from cubeci_core.cube.model import Cube, as_cube
from cubeci_core.indicators.engine.custom import UserFunction
from cubeci_core.problem.request import Request, unit_column
from cubeci_core.problem.selection import Selection, select
from cubeci_core.support.errors import CubeWarning

CubeLike: TypeAlias = Cube | pd.DataFrame
Fun: TypeAlias = str | UserFunction
Names: TypeAlias = str | Iterable[str] | None

# The key in a table of replicates' `attrs` under which it says how it was made.
RECIPE = "cubeci"
FORMAT = 3  # Of that record. The first two formats name only their stream, or nothing.


def name_list(names: Names) -> list[str]:
    """Turn None, one name or several into a list of names."""
    return [] if names is None else [names] if isinstance(names, str) else list(names)


def seed_or_random(seed: int | None) -> int:
    """Give the seed, or for None a random one that R would accept too."""
    return secrets.randbits(31) if seed is None else seed


def selected(
    data_cube: CubeLike,
    fun: Fun,
    grouping_var: Names,
    options: Mapping[str, Any],
    *,
    unit: str = "row",
    weight: str | None = None,
    ref_group: object = None,
    drop_rows_without_unit: bool = False,
) -> Selection:
    """Select the rows and groups that a public function's arguments ask for.

    `options` go to `fun`. With `drop_rows_without_unit`, rows with no value in the `unit` column
    are left out.
    """
    request = Request(fun, tuple(name_list(grouping_var)), unit, weight, ref_group, options)
    frame = data_cube if isinstance(data_cube, pd.DataFrame) else None
    cube = as_cube(data_cube)
    among = None
    if drop_rows_without_unit and (column := unit_column(cube, unit)):
        among = cube.data[column].notna().to_numpy()
    return select(cube, request, among=among, frame=frame)


def warn(remarks: Iterable[str], depth: int = 1) -> None:
    """Issue each remark as a CubeWarning.

    `depth` counts calls from the public function, so that a warning names the user's line.
    """
    for remark in remarks:
        warnings.warn(remark, CubeWarning, stacklevel=2 + depth)
