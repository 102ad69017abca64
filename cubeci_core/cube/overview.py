"""How much a cube holds, in all and by year."""

import pandas as pd

from cubeci_core.cube.roles import CELL, TAXON, YEAR


def extent(data: pd.DataFrame) -> dict[str, int | None]:
    """None where the cube lacks the column."""
    distinct = {"Years": YEAR, "Cells": CELL, "Species": TAXON}
    return {"Rows": len(data)} | {
        title: data[name].nunique() if name in data else None for title, name in distinct.items()
    }


def effort(data: pd.DataFrame, period: str = YEAR) -> pd.DataFrame:
    """Rows, and cells if there are any, in each period."""
    periods = data.groupby(period)
    table = periods.size().to_frame("Rows")
    return table.assign(Cells=periods[CELL].nunique()) if CELL in data else table
