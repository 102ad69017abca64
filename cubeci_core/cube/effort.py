"""How much was recorded in each year, which may say more about people than about nature."""

import math
from dataclasses import dataclass

import pandas as pd

from cubeci_core.cube.model import Cube, calendar_years
from cubeci_core.cube.roles import NAME, RANKS, TAXON, name_key

UNEVEN = 1.5  # A ratio of records or cells.
INCOMPLETE_SHARE = 0.6
_FEW_ROWS = 30
_THIN_SHARE = 0.1
_SHORTEST_RUN = 5


def is_taxonomic(column: str) -> bool:
    return column in (TAXON, NAME) or name_key(column).removesuffix("key") in RANKS


def rows_by_year(cube: Cube, weight: str | None = None) -> pd.Series:
    years = calendar_years(cube.data)
    return (
        years.value_counts(sort=False).sort_index()
        if weight is None
        else cube.data[weight].groupby(years).sum()
    )


def incomplete_year(rows: pd.Series, last: float | None = None) -> int | None:
    """The last year, if it has under 60% of the median rows of the three before it."""
    rows = rows[rows > 0] if last is None else rows[(rows > 0) & (rows.index <= last)]
    if len(rows) < 4 or not pd.api.types.is_numeric_dtype(rows.index):
        return None
    thin = rows.iloc[-1] < INCOMPLETE_SHARE * rows.iloc[-4:-1].median()
    return int(rows.index[-1]) if thin else None


@dataclass(frozen=True)
class EffortChange:
    """Of records or of sampled cells, whichever changed more."""

    ratio: float
    noun: str

    @classmethod
    def larger(cls, records: float, cells: float) -> "EffortChange":
        by_cells = abs(math.log(cells)) > abs(math.log(records)) + 1e-9
        return cls(cells, "sampled cells") if by_cells else cls(records, "records")

    @property
    def factor(self) -> float:
        return max(self.ratio, 1 / self.ratio)

    @property
    def matters(self) -> bool:
        return self.factor > UNEVEN

    @property
    def fold(self) -> str:
        return f"{self.factor:,.{1 if self.factor < 10 else 0}f}-fold"


def well_sampled_years(rows: pd.Series) -> tuple[int, int] | None:
    """The run of years with most rows in which none is thin; None if that is all, or too short."""
    if len(rows) < _SHORTEST_RUN:
        return None
    # Against the year of the median row, so that a few rich years count for more than many poor.
    by_size = rows.sort_values()
    typical = by_size[by_size.cumsum() >= by_size.sum() / 2].iloc[0]
    enough = rows >= max(_FEW_ROWS, _THIN_SHARE * typical)
    if enough.all() or not enough.any():
        return None
    runs = rows[enough].groupby((~enough).cumsum()[enough])
    best = runs.get_group(runs.sum().idxmax())
    if len(best) < _SHORTEST_RUN or best.sum() < rows.sum() / 2:
        return None
    return int(best.index[0]), int(best.index[-1])
