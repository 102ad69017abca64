"""The evidence on whether a column splits visits into real, finer ones."""

from dataclasses import dataclass

import numpy as np

from cubeci_core.support.arrays import IntArray, distinct

SOME_SHARING = 0.15


@dataclass(frozen=True)
class Split:
    """The effect of splitting visits by a column.

    Real visits hold several species together, and part the repeated rows of each.
    """

    added: int  # The visits that it adds.
    repeats: int  # The rows that repeat a species of their visit, before the split.
    parted: int  # Those of them that it parts.
    # The next two compare the finer visits with those that they split. They are NaN where no
    # visit has a second species.
    sharing: float  # How often a visit has several species.
    company: float  # How many other species a visit has.

    @classmethod
    def of(cls, visit: IntArray, species: IntArray, values: IntArray) -> "Split":
        """Measure what splitting the visits by a column's values would do.

        Each array has a code for each row. Rows with a −1 in any of them are ignored.
        """
        known = (visit >= 0) & (species >= 0) & (values >= 0)
        visit = visit[known]
        species = species[known]
        size = int(known.sum())
        visit, _ = distinct([visit], size)
        finer, example = distinct([visit, values[known]], size)
        before, after = (_species_in(of_row, species) for of_row in (visit, finer))
        is_split = np.bincount(visit[example]) > 1
        wholes = before[is_split]
        parts = after[is_split[visit[example]]]
        sharing = company = np.nan
        if (wholes > 1).any():
            sharing = (parts > 1).mean() / (wholes > 1).mean()
            company = (parts.mean() - 1) / (wholes.mean() - 1)
        repeats = size - int(before.sum())
        return cls(
            len(after) - len(before), repeats, int(after.sum() - before.sum()), sharing, company
        )

    @property
    def of_one_species(self) -> bool:
        """Say whether each visit that the column splits, if any, has just one species."""
        return bool(np.isnan(self.sharing))


def _species_in(visit: IntArray, species: IntArray) -> IntArray:
    """Count the species of each visit."""
    return np.bincount(visit[distinct([visit, species], len(visit))[1]])
