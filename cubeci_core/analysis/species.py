"""Every species' trend in its reporting index."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cubeci_core.analysis.checks import filtered_rows
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends import Trends, over_the_years
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import TAXON
from cubeci_core.intervals.percentile import PERCENTILE
from cubeci_core.support.arrays import FloatArray, IntArray, sum_by

LEAST_ROWS = 50
_MANY_SPECIES = 150


@dataclass(frozen=True)
class SpeciesTrends:
    trends: Trends

    @cached_property
    def rows(self) -> IntArray:
        return self.trends.yearly.total(self.trends.draws.problem.rows).astype(np.int64)

    @cached_property
    def ranked(self) -> IntArray:
        """The series with enough records for a trend, the steepest decline first."""
        enough = np.flatnonzero((self.rows >= LEAST_ROWS) & self.trends.limits.known)
        return enough[np.argsort(self.trends.change[enough], kind="stable")]

    @cached_property
    def set_apart(self) -> IntArray:
        return np.setdiff1d(np.arange(len(self.rows)), self.ranked)

    @cached_property
    def too_rare(self) -> int:
        """Those set apart, and those that were not resampled."""
        return int(self.trends.draws.problem.patterns.labels[TAXON].nunique()) - len(self.ranked)

    @cached_property
    def index_limits(self) -> FloatArray:
        """Series × years × (lower, upper): the percentile limits of the index."""
        yearly, trends = self.trends.yearly, self.trends
        bounds = np.full((*yearly.values.shape, 2), np.nan)
        bounds[yearly.series, yearly.year] = PERCENTILE.limits(
            trends.draws, trends.settings.choice
        ).bounds
        return bounds

    def records(self, series: int) -> FloatArray:
        """A species' own counts in each year."""
        yearly, patterns = self.trends.yearly, self.trends.draws.problem.patterns
        totals = sum_by(patterns.group, patterns.value * patterns.counts)
        own = np.flatnonzero(yearly.series == series)
        return sum_by(
            yearly.year[own], totals[self.trends.draws.problem.shown[own]], len(yearly.years)
        )

    def effort(self) -> FloatArray:
        """All species' counts in each year."""
        yearly, patterns = self.trends.yearly, self.trends.draws.problem.patterns
        return sum_by(
            yearly.year[patterns.group], patterns.value * patterns.counts, len(yearly.years)
        )


def species_settings(settings: Settings, cube: Cube) -> Settings:
    """Among thousands of species, those too rare for a trend are not even resampled."""
    kept = settings.reset("by", "species", "unit", "value", "target_completeness")
    rows = filtered_rows(settings, cube, TAXON)[TAXON].value_counts()
    if len(rows) > _MANY_SPECIES and not settings.weight:
        enough = rows[rows >= min(LEAST_ROWS, rows.max())]
        kept = replace(kept, species=tuple(map(label_text, enough.index)))
    return over_the_years(replace(kept, stat="reporting_index"))
