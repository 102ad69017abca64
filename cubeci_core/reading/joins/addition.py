"""What a joined file brings to a cube, before it is spread over the cube's rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Cube, Join
from cubeci_core.support.arrays import IntArray

_BYTES_PER_VALUE = 8  # A number, or the place of a text.


@dataclass(frozen=True)
class Addition:
    """A joined file's values, and which of them belong to each row of the cube."""

    cube: Cube  # With any rows that the file added.
    values: pd.DataFrame  # A row for each outline, species, site or visit.
    rows: IntArray  # The row of `values` for each row of the cube, or −1.
    join: Join

    def column(self, name: str) -> pd.Series:
        """Give one of the added columns, with a value for each of the cube's rows."""
        values = self.values[name].reset_index(drop=True)
        return values.reindex(self.rows).set_axis(self.cube.data.index)

    def columns_within(self, max_bytes: int | None) -> list[str]:
        """Name the first columns, as many as fit into `max_bytes` at the cube's full length."""
        names = list(self.values.columns)
        if max_bytes is None:
            return names
        uses = np.bincount(self.rows[self.rows >= 0], minlength=len(self.values))
        size = 0.0
        for place, name in enumerate(names):
            size += _BYTES_PER_VALUE * len(self.rows)
            if self.values[name].dtype == "str":
                size += float(uses @ self.values[name].str.len().to_numpy(float, na_value=0))
            if size > max_bytes:
                return names[:place]
        return names


def in_one_case(labels: pd.Series) -> pd.Series:
    """Give texts that differ only in their letter case the commonest of their spellings."""
    spellings: dict[str, str] = {}
    for text in labels.value_counts(sort=False).sort_values(ascending=False, kind="stable").index:
        spellings.setdefault(text.casefold(), text)
    return labels.map(lambda text: spellings[text.casefold()], na_action="ignore").astype("str")
