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
    lacking = reasons_left_out(data, needed, among & ~kept)
    return kept, [f"Left out {counted(r.rows, 'row')} with n{r.reason[1:]}." for r in lacking]


def reasons_left_out(data: pd.DataFrame, needed: list[str], left_out: BoolArray) -> list[Removal]:
    """Count the rows that were left out by the first value that they lack."""
    reasons = []
    for name in needed if left_out.any() else ():
        missing = np.asarray(data[name].array.isna()) & left_out
        reasons.append(Removal(f"No {column_title(name)}", int(missing.sum())))
        left_out = left_out & ~missing
    reasons.append(Removal("No weight, usable visit or chosen species", int(left_out.sum())))
    return [reason for reason in reasons if reason.rows]
