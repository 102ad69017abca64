"""The rows that an analysis cannot use, counted by what they lack or as empty visits."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Cube, Removal, column_title
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.support.arrays import BoolArray
from cubeci_core.support.errors import CubeError, counted, listed


def complete_rows(
    data: pd.DataFrame, needed: list[str], among: BoolArray | None
) -> tuple[BoolArray, list[str]]:
    """Mark the rows that have a value in all `needed` columns, and list remarks on the others.

    Only the rows that `among` marks are looked at, or all for None. Raise if no row is left.
    """
    if data.empty:
        raise CubeError("The cube has no rows.")
    among = np.ones(len(data), dtype=bool) if among is None else among
    kept = among.copy()
    for name in needed:
        kept &= ~np.asarray(data[name].array.isna())
    if not kept.any():
        raise CubeError(
            f"No row has all that this analysis needs: {listed(map(column_title, needed))}."
        )
    return kept, [
        f"Left out {counted(rows, 'row')} with no {lack}."
        for lack, rows in _lacks(
            data, needed, among & ~kept & ~_empty_visits_among(data, among & ~kept)
        ).items()
    ]


def _empty_visits_among(data: pd.DataFrame, rows: BoolArray) -> BoolArray:
    """Mark those of some rows that only say that a site was visited, and nothing found."""
    if not (rows.any() and TAXON in data and CELL in data):
        return np.zeros(len(data), dtype=bool)
    placed = data[[name for name in (CELL, YEAR) if name in data]].notna().all(axis=1)
    nothing = data[TAXON].isna() & (data[COUNT].isna() | (data[COUNT] == 0))
    return np.asarray(rows & (placed & nothing).to_numpy(bool))


class RowCounts(NamedTuple):
    """What became of the rows that passed the filters."""

    used: int
    empty_visits: int
    incomplete: list[Removal]


def count_rows(
    cube: Cube, needed: list[str], passing: BoolArray, kept: BoolArray, survey: Sampling | None
) -> RowCounts:
    """Count the rows `passing` the filters: those used, of empty visits, or lacking a value.

    `kept` marks the rows in use. `survey` is None where the statistic reads no visits, and so has
    no use for empty ones.
    """
    of_nothing = _empty_visits_among(cube.data, passing & ~kept)
    lacks = _lacks(cube.data, needed, passing & ~kept & ~of_nothing)
    incomplete = [Removal(f"No {lack}", rows) for lack, rows in lacks.items()]
    used = int((passing & kept).sum())
    if survey is None:
        unused = Removal("Empty visits, unused by this statistic", int(of_nothing.sum()))
        return RowCounts(used, 0, [*incomplete, unused])
    empty_visits = _count_empty_visits(cube, survey, of_nothing)
    return RowCounts(used + int(of_nothing.sum()) - empty_visits, empty_visits, incomplete)


def _count_empty_visits(cube: Cube, sampling: Sampling, of_nothing: BoolArray) -> int:
    """Count the visits whose only rows are among `of_nothing`, and so found nothing."""
    visit = sampling.visits.of_row
    with_finds = visit[cube.data[TAXON].notna().to_numpy()]
    return len(np.setdiff1d(visit[of_nothing], with_finds))


def _lacks(data: pd.DataFrame, needed: list[str], left_out: BoolArray) -> dict[str, int]:
    """Count the rows that were left out by the first value that they lack."""
    lacks = {}
    for name in needed if left_out.any() else ():
        missing = np.asarray(data[name].array.isna()) & left_out
        lacks[column_title(name)] = int(missing.sum())
        left_out = left_out & ~missing
    lacks["weight, usable visit or chosen species"] = int(left_out.sum())
    return {lack: rows for lack, rows in lacks.items() if rows}
