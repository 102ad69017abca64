"""A row that lacks a value which the analysis needs is left out, and counted under its reason."""

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Removal, column_title
from cubeci_core.support.arrays import BoolArray
from cubeci_core.support.errors import CubeError, counted, listed


def complete_rows(
    data: pd.DataFrame, needed: list[str], among: BoolArray | None
) -> tuple[BoolArray, list[str]]:
    """Mark the rows that have all the needed columns, and remark on the others."""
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
        for lack, rows in _lacks(data, needed, among & ~kept).items()
    ]


def reasons_left_out(data: pd.DataFrame, needed: list[str], left_out: BoolArray) -> list[Removal]:
    return [Removal(f"No {lack}", rows) for lack, rows in _lacks(data, needed, left_out).items()]


def _lacks(data: pd.DataFrame, needed: list[str], left_out: BoolArray) -> dict[str, int]:
    """Count the rows that were left out by the first value that they lack."""
    lacks = {}
    for name in needed if left_out.any() else ():
        missing = np.asarray(data[name].array.isna()) & left_out
        lacks[column_title(name)] = int(missing.sum())
        left_out = left_out & ~missing
    lacks["weight, usable visit or chosen species"] = int(left_out.sum())
    return {lack: rows for lack, rows in lacks.items() if rows}
