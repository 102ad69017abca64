"""Richness as observed, and as estimated from the cells in which each species occurs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from cubeci_core.cube.roles import CELL, TAXON
from cubeci_core.indicators.engine.definition import (
    CELLS,
    CHAO_LOGNORMAL,
    NO_INTERVAL,
    Indicator,
)
from cubeci_core.indicators.engine.formula import Formula, area_of_groups, formula, presence
from cubeci_core.indicators.engine.patterns import AREA, GROUP, PRESENT, Patterns
from cubeci_core.indicators.engine.tally import WeightPerturbations
from cubeci_core.indicators.incidence import Incidence
from cubeci_core.indicators.rarefaction import Standard
from cubeci_core.support.arrays import FloatArray, IntArray, aggregation_matrix, distinct

FAMILY = "Richness"
INCIDENCE = (TAXON, CELL, PRESENT)

_BATCH_VALUES = 2**20


def obs_richness(patterns: Patterns) -> Formula:
    """Build the formula of the number of species that each group has."""
    species, present = presence(patterns, GROUP, TAXON)
    to_group = species.into(patterns.by_group)
    return formula(patterns, lambda weights: present(weights).add(to_group).read())


def spec_richness_density(patterns: Patterns) -> Formula:
    """Build the formula of each group's number of species over its area in km²."""
    species = obs_richness(patterns).statistic
    area = area_of_groups(patterns)
    return formula(patterns, lambda weights: species(weights) / area(weights))


@dataclass(frozen=True)
class IncidenceModel:
    """An estimator of each group's sample of cells."""

    patterns: Patterns
    estimator: Callable[[Incidence], FloatArray]
    standard: Standard | None = None  # The size or completeness at which groups are compared.
    small_step: float = 1

    def tabulate(self, occupied: IntArray, cells: int) -> Incidence:
        """Make samples of so many cells, from occupied cells that are resamples × species."""
        return Incidence.from_cells(occupied, cells)

    @cached_property
    def incidences(self) -> list[Incidence]:
        """Give each group's sample of cells, as it was observed."""
        patterns = self.patterns
        species = patterns.by(GROUP, TAXON)
        cells = patterns.by(GROUP, CELL)
        occupied = (species.aggregation_matrix() @ patterns.features[PRESENT]).astype(np.int64)
        ends = np.cumsum(np.bincount(species.within(patterns.by_group)))[:-1]
        sizes = np.bincount(cells.within(patterns.by_group)).tolist()
        groups = zip(np.split(occupied, ends), sizes, strict=True)
        return [Incidence.from_cells(y[None, :], size) for y, size in groups]

    def estimate(self, data: Incidence) -> FloatArray:
        """Apply the estimator to each sample.

        One with a single cell, or no species, gets NaN: it says nothing about what was missed.
        """
        values = np.full(data.samples, np.nan)
        usable = np.flatnonzero(data.total > 0)
        if data.cells > 1 and len(usable):
            with np.errstate(all="ignore"):
                values[usable] = self.estimator(data.take(usable))
        return values

    def evaluate(self, weights: FloatArray) -> FloatArray:
        """Compute groups × resamples from weights that are patterns × resamples."""
        if np.array_equal(weights, self.patterns.counts[:, None]):
            return np.array([self.estimate(data) for data in self.incidences])
        groups = range(self.patterns.groups)
        return np.array([self._of_group(group, weights[self._span(group)]) for group in groups])

    def perturbed(self, perturbations: WeightPerturbations) -> FloatArray:
        """Give the value of each perturbed group, estimated anew under its changed weights."""
        values: FloatArray = self.evaluate(perturbations.base[:, None])[perturbations.group, 0]
        for group in np.unique(perturbations.group).tolist():
            span = self._span(group)
            asked = np.flatnonzero(perturbations.group == group)
            changes = perturbations.changes[:, span]
            asked = asked[np.diff(changes.indptr)[perturbations.perturbation[asked]] > 0]
            batch = max(1, _BATCH_VALUES // changes.shape[1])
            for start in range(0, len(asked), batch):
                some = asked[start : start + batch]
                weights = (
                    perturbations.base[span, None]
                    + changes[perturbations.perturbation[some]].toarray().T
                )
                values[some] = self._of_group(group, weights)
        return values

    def _span(self, group: int) -> slice:
        """Give the slice of the patterns that belong to a group."""
        return slice(*self.patterns.starts[group : group + 2])

    def _of_group(self, group: int, weights: FloatArray) -> FloatArray:
        """Compute one group's estimate for each column of weights."""
        occupied, cells = self._occupancy(group, weights)
        values = np.empty(len(cells))
        for size in np.unique(cells).tolist():
            values[cells == size] = self.estimate(self.tabulate(occupied[cells == size], size))
        return values

    def _occupancy(self, group: int, weights: FloatArray) -> tuple[IntArray, IntArray]:
        """Count a group's cells of each species, as resamples × species, and all its cells."""
        features = {name: self.patterns.features[name][self._span(group)] for name in INCIDENCE}
        taxon, taxa = distinct([features[TAXON]], len(weights))
        cell, cells = distinct([features[CELL]], len(weights))
        drawn = (weights > 0.5).astype(np.float64)
        occupied = aggregation_matrix(taxon, len(taxa), features[PRESENT]) @ drawn
        visited = aggregation_matrix(cell, len(cells)) @ drawn > 0
        return occupied.T.astype(np.int64), visited.sum(axis=0)


INDICATORS = (
    Indicator(
        "obs_richness",
        "Species seen",
        "The number of species recorded.",
        "species",
        obs_richness,
        (TAXON, PRESENT),
        own_interval=NO_INTERVAL,
        formula="the number of species with Σx > 0",
        source="b3gbi",
        subject="the number of species seen",
    ),
    Indicator(
        "spec_richness_density",
        "Species density",
        "The number of species recorded, over the area of the cube's cells.",
        "species per km²",
        spec_richness_density,
        (TAXON, PRESENT, AREA),
        own_interval=NO_INTERVAL,
        formula="species seen / area",
        source="b3gbi",
    ),
    Indicator(
        "chao2",
        "Chao2 (estimated richness)",
        "The species seen, plus a cautious estimate of those that were missed. It uses presences"
        " in each place and not the counts.",
        "species",
        partial(IncidenceModel, estimator=Incidence.chao2),
        INCIDENCE,
        own_interval=CHAO_LOGNORMAL,
        basis=CELLS,
        formula="species seen + Q₀",
        source="Chao 1987",
        subject="Chao2 (estimated richness)",
    ),
)
