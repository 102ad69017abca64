"""Whether a table's counts can be taken as individuals, and where they are the better sample."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Cube, column_named
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR
from cubeci_core.support.arrays import IntArray, distinct, sorted_codes
from cubeci_core.support.errors import CubeError
from cubeci_core.support.messages import Setting

_NOT_A_COUNT = re.compile(r"cover|biomass|percent|%|(?<![a-z])(mass|weight|pct)(?![a-z])", re.I)


def check_counts_are_individuals(cube: Cube, value: str, values: pd.Series) -> None:
    """Refuse cover, biomass and other amounts. `values` are those in use, of the column `value`."""
    if reason := _why_not_individuals(cube, value, values):
        raise CubeError(
            f"A sample of individuals needs whole counts, and {reason}. Cover and biomass have no"
            " individuals: use Chao2, or a Hill number with ",
            Setting("basis", "cells"),
            ", or the Shannon index.",
        )


def _why_not_individuals(cube: Cube, value: str, values: pd.Series) -> str | None:
    """Say why a column is no count of individuals, by a fraction in it or its name, or None."""
    column = column_named(cube, value)
    name = cube.roles.get("count", column) if column == COUNT else column
    numbers = pd.to_numeric(values, errors="coerce").dropna()
    if len(fractions := numbers[numbers % 1 > 0]):
        return f"'{name}' holds {fractions.iloc[0]:g}"
    return f"'{name}' is not a count, by its name" if _NOT_A_COUNT.search(name) else None


def sites_in_groups(rows: pd.DataFrame, by: Sequence[str]) -> IntArray:
    """Count each group's sites. Without rows or a column of sites, give just [1]."""
    if CELL not in rows or rows.empty:
        return np.ones(1, dtype=np.int64)
    group, _ = distinct([sorted_codes(rows[name]) for name in by if name in rows], len(rows))
    _, first = distinct([group, sorted_codes(rows[CELL])], len(rows))
    return np.bincount(group[first])


def suits_individuals(cube: Cube, rows: pd.DataFrame, by: Sequence[str], value: str) -> bool:
    """Say whether individuals, and not cells, are the better basis for these rows.

    That takes whole counts in the column `value` that are more than presences, and either no years
    or a single site in most groups.
    """
    if TAXON not in rows or value not in rows:
        return False
    groups = [name for name in by if name in rows]
    if YEAR in cube.data and np.median(sites_in_groups(rows, by)) > 1:
        return False
    if _why_not_individuals(cube, value, rows[value]):
        return False
    # A table of presences says nothing of individuals. A list of them repeats its species.
    found = rows[pd.to_numeric(rows[value], errors="coerce") > 0]
    keys = [name for name in dict.fromkeys([*groups, YEAR, CELL, TAXON]) if name in rows]
    return bool((pd.to_numeric(found[value]) > 1).any() or found.duplicated(keys).any())
