"""A survey's effort, kept for each visit and added up for a species at its sites."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from cubeci_core.indicators.engine.season import Season
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray, Sparse, sum_by


@dataclass(frozen=True)
class SiteEffort:
    """The effort of a survey's visits, with the site and the occasion of each."""

    occasion: IntArray  # Of each group.
    site_names: list[str]
    species_names: list[str]
    all_species: int  # In the table, chosen or not.
    # Of each visit. Its site is −1 if no chosen species has a row there.
    site_of_visit: IntArray
    occasion_of_visit: IntArray
    of_visit: FloatArray
    uncounted: Mapping[int, IntArray]  # The visits at which a species' count is missing.
    site_years: Sparse  # Species × occasions: the sites and calendar years in which it was found.
    season: Season | None  # If sites have several dated visits a year.
    uses_season: bool

    @cached_property
    def _shared(self) -> Sparse:
        """Give the effort that all species share, as sites × occasions."""
        return self._by_site(self.of_visit)

    def _by_site(self, effort: FloatArray) -> Sparse:
        """Add up the visits' effort into sites × occasions."""
        used = (self.site_of_visit >= 0) & (self.occasion_of_visit >= 0)
        places = self.site_of_visit[used], self.occasion_of_visit[used]
        shape = len(self.site_names), self.site_years.shape[1]
        return csr_array((effort[used], places), shape=shape)

    def counted_visits(self, species: int) -> FloatArray:
        """Give each visit's effort, with none where the species' count is missing."""
        effort = self.of_visit.copy()
        effort[self.uncounted.get(species, [])] = 0
        return effort

    def of_species(self, species: int, sites: IntArray, groups: IntArray) -> FloatArray:
        """Give the effort for one species, as sites × groups.

        Visits at which its count is missing are left out, and any season weighs the others.
        """
        by_site = self._shared
        if self.uses_season or species in self.uncounted:
            effort = self.counted_visits(species)
            if self.season and self.uses_season:
                effort *= self.season.seasonal_weights(species, effort)
            by_site = self._by_site(effort)
        return np.asarray(by_site[sites].toarray()[:, self.occasion[groups]])

    def of_groups(self) -> FloatArray:
        """Give the whole effort on each group's occasion."""
        used = self.occasion_of_visit >= 0
        totals = sum_by(self.occasion_of_visit[used], self.of_visit[used], self.site_years.shape[1])
        return totals[self.occasion]

    def unseen_season(self, species: int) -> BoolArray:
        """Mark 2 × occasions whose visits fail a species' season.

        Row 0 has those that miss much of it, and row 1 those that start or end near its peak.
        """
        assert self.season is not None
        visits = self.counted_visits(species), self.occasion_of_visit, self.site_years.shape[1]
        checks = self.season.is_missed, self.season.is_cut_off
        return np.array([check(species, *visits) for check in checks])
