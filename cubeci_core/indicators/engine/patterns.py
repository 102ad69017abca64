"""Patterns: rows that an indicator cannot tell apart, merged and counted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cubeci_core.cube.roles import CELL
from cubeci_core.indicators.engine.site_effort import SiteEffort
from cubeci_core.support.arrays import (
    Array,
    FloatArray,
    IntArray,
    Sparse,
    aggregation_matrix,
    distinct,
    ranges,
    starts_of,
)

VALUE = "value"
PRESENT = "present"  # 1 where the value is above zero.
AREA = "area"
PLACE = "place"  # The cell or map cell that a density is grouped by, where cells are resampled.
CELL_AREA = "cell area"
RANK = "rank:"  # The start of a feature's name for each higher taxonomic rank.
SITE = "site of individuals"  # Their cell, or one site for all where the table names none.
ROW = "row"
EFFORT = "effort of the visits"  # Only of the rows that are added to hold it.
GROUP = "group"


@dataclass(frozen=True)
class Partition:
    """A division of the patterns under keys, such as by group and species."""

    of_pattern: IntArray
    example: IntArray  # One pattern of each key.

    def __len__(self) -> int:
        return len(self.example)

    def aggregation_matrix(self, values: Array | None = None) -> Sparse:
        """Make the subsets × patterns matrix that adds weights up, each times any `values`."""
        return aggregation_matrix(self.of_pattern, len(self), values)

    def within(self, coarser: "Partition") -> IntArray:
        """Give, for each of these subsets, the number of the coarser one that holds it."""
        return coarser.of_pattern[self.example]

    def into(self, coarser: "Partition") -> Sparse:
        """Make the matrix that adds the totals of these subsets into those of coarser ones."""
        return aggregation_matrix(self.within(coarser), len(coarser))


@dataclass(frozen=True)
class Patterns:
    """A cube's patterns, sorted by group and then by their features."""

    group: IntArray
    counts: FloatArray
    features: Mapping[str, Array]
    all_labels: pd.DataFrame
    label_rows: IntArray  # Each group's row of `all_labels`.
    period: int = 1  # The years in a group.
    cells_are_copied: bool = False  # A resample draws whole cells, and each draw is a new cell.
    empty_is_zero: bool = False  # A group without rows was sampled in vain, and so counts zero.
    effort: SiteEffort | None = None

    @property
    def groups(self) -> int:
        """Count the groups."""
        return len(self.label_rows)

    @property
    def labels(self) -> pd.DataFrame:
        """Give the grouping values, with a row for each group."""
        if self.groups == len(self.all_labels):
            return self.all_labels
        return self.all_labels.iloc[self.label_rows].reset_index(drop=True)

    @cached_property
    def value(self) -> FloatArray:
        """Give each pattern's measured value."""
        return self.features[VALUE].astype(np.float64)

    @property
    def has_rows_of_effort(self) -> bool:
        """Say whether rows were added to hold each site's effort, as a count per visit needs."""
        return EFFORT in self.features

    @property
    def own_rows(self) -> FloatArray:
        """Count each pattern's rows of the table itself: 0 if they were added to hold effort."""
        return (
            self.counts * (self.features[EFFORT] == 0) if self.has_rows_of_effort else self.counts
        )

    @cached_property
    def starts(self) -> IntArray:
        """Give the position of each group's first pattern, and then the end."""
        return starts_of(self.group, self.groups)

    @cached_property
    def by_group(self) -> Partition:
        """Partition the patterns by their group."""
        return Partition(self.group, self.starts[:-1])

    def by(self, *names: str) -> Partition:
        """Partition the patterns by some features, or by GROUP. With none, they are one subset."""
        codes = (self.group if name == GROUP else self.features[name] for name in names)
        return Partition(*distinct(codes, len(self.group)))

    def of_groups(self, groups: IntArray) -> tuple["Patterns", IntArray]:
        """Give just the patterns of some groups, renumbered, and their positions among these."""
        starts = self.starts[groups]
        stops = self.starts[groups + 1]
        kept = ranges(starts, stops)
        part = replace(
            self,
            group=np.repeat(np.arange(len(groups)), stops - starts),
            counts=self.counts[kept],
            features={name: values[kept] for name, values in self.features.items()},
            label_rows=self.label_rows[groups],
        )
        return part, kept

    def copies(self, *names: str) -> bool:
        """Say whether these features include the cell, and a cell drawn twice counts as two."""
        return self.cells_are_copied and CELL in names
