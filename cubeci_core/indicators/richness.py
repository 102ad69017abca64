"""Richness is given as observed, or estimated from the cells in which each species occurs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from cubeci_core.cube.roles import CELL, TAXON
from cubeci_core.indicators.engine.definition import (
    CHAO_LOGNORMAL,
    COMMUNITY_NORMAL,
    NO_INTERVAL,
    Allowance,
    Indicator,
)
from cubeci_core.indicators.engine.formula import Formula, area_of_groups, formula, presence
from cubeci_core.indicators.engine.patterns import AREA, GROUP, PRESENT, Patterns
from cubeci_core.indicators.engine.tally import WeightPerturbations
from cubeci_core.indicators.incidence import Incidence
from cubeci_core.indicators.rarefaction import hill_number
from cubeci_core.support.arrays import FloatArray, IntArray, aggregation_matrix, distinct

FAMILY = "Richness"
DEFAULT_COMPLETENESS = 0.95

_BATCH_VALUES = 2**20


def obs_richness(patterns: Patterns) -> Formula:
    species, present = presence(patterns, GROUP, TAXON)
    to_group = species.into(patterns.by_group)
    return formula(patterns, lambda weights: present(weights).add(to_group).read())


def spec_richness_density(patterns: Patterns) -> Formula:
    species, area = obs_richness(patterns).statistic, area_of_groups(patterns)
    return formula(patterns, lambda weights: species(weights) / area(weights))


@dataclass(frozen=True)
class IncidenceModel:
    patterns: Patterns
    estimator: Callable[[Incidence], FloatArray]
    small_step: float = 1

    @cached_property
    def incidences(self) -> list[Incidence]:
        """Give each group's data as they are."""
        patterns = self.patterns
        species, cells = patterns.by(GROUP, TAXON), patterns.by(GROUP, CELL)
        occupied = (species.aggregation_matrix() @ patterns.features[PRESENT]).astype(np.int64)
        ends = np.cumsum(np.bincount(species.within(patterns.by_group)))[:-1]
        sizes = np.bincount(cells.within(patterns.by_group)).tolist()
        groups = zip(np.split(occupied, ends), sizes, strict=True)
        return [Incidence.from_cells(y[None, :], size) for y, size in groups]

    def estimate(self, data: Incidence) -> FloatArray:
        """Apply the estimator to each sample.

        One cell, or no species, says nothing about what was missed.
        """
        values = np.full(data.samples, np.nan)
        usable = np.flatnonzero(data.total > 0)
        if data.cells > 1 and len(usable):
            with np.errstate(all="ignore"):
                values[usable] = self.estimator(data.take(usable))
        return values

    def evaluate(self, weights: FloatArray) -> FloatArray:
        if np.array_equal(weights, self.patterns.counts[:, None]):
            return np.array([self.estimate(data) for data in self.incidences])
        groups = range(self.patterns.groups)
        return np.array([self._of_group(group, weights[self._span(group)]) for group in groups])

    def perturbed(self, perturbations: WeightPerturbations) -> FloatArray:
        values: FloatArray = self.evaluate(perturbations.base[:, None])[perturbations.group, 0]
        for group in np.unique(perturbations.group).tolist():
            span, asked = self._span(group), np.flatnonzero(perturbations.group == group)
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
        return slice(*self.patterns.starts[group : group + 2])

    def _of_group(self, group: int, weights: FloatArray) -> FloatArray:
        occupied, cells = self._occupancy(group, weights)
        values = np.empty(len(cells))
        for size in np.unique(cells).tolist():
            values[cells == size] = self.estimate(
                Incidence.from_cells(occupied[cells == size], size)
            )
        return values

    def _occupancy(self, group: int, weights: FloatArray) -> tuple[IntArray, IntArray]:
        """Give each species' cells and the cells in all, for each column of the group's weights."""
        features = {name: self.patterns.features[name][self._span(group)] for name in _INCIDENCE}
        taxon, taxa = distinct([features[TAXON]], len(weights))
        cell, cells = distinct([features[CELL]], len(weights))
        drawn = (weights > 0.5).astype(np.float64)
        occupied = aggregation_matrix(taxon, len(taxa), features[PRESENT]) @ drawn
        visited = aggregation_matrix(cell, len(cells)) @ drawn > 0
        return occupied.T.astype(np.int64), visited.sum(axis=0)


_INCIDENCE = (TAXON, CELL, PRESENT)


def _hill(order: int, title: str, definition: str, unit: str) -> Indicator:
    def build(patterns: Patterns, coverage: float = DEFAULT_COMPLETENESS) -> IncidenceModel:
        return IncidenceModel(patterns, partial(hill_number, order=order, target=coverage))

    return Indicator(
        f"hill{order}",
        title,
        definition,
        unit,
        build,
        _INCIDENCE,
        own_interval=COMMUNITY_NORMAL,
        options=("coverage",),
        allows_for=Allowance.CELLS,
        subject=title,
        formula=f"the Hill number of order {order} at the target completeness",
        source="Chao et al. 2014",
    )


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
        "The species seen, plus a cautious estimate of those that were missed.",
        "species",
        partial(IncidenceModel, estimator=Incidence.chao2),
        _INCIDENCE,
        own_interval=CHAO_LOGNORMAL,
        formula="species seen + Q₀",
        source="Chao 1987",
        subject="Chao2 (estimated richness)",
    ),
    Indicator(
        "completeness",
        "Sample completeness",
        "The chance that a species found in one more cell has been seen already.",
        "0 to 1",
        partial(IncidenceModel, estimator=Incidence.completeness),
        _INCIDENCE,
        own_interval=COMMUNITY_NORMAL,
        bounds=(0, 1),
        formula="1 − A·Q₁ / U",
        source="Chao et al. 2014",
    ),
    _hill(
        0,
        "Hill 0 (standardised richness)",
        "The number of species in a sample of a set completeness. It allows for the number of "
        "cells sampled, but not for how well each was searched.",
        "species",
    ),
    _hill(
        1,
        "Hill 1 (standardised Shannon)",
        "The effective number of common species in a sample of a set completeness. It allows for "
        "the number of cells sampled, but not for how well each was searched.",
        "effective species",
    ),
    _hill(
        2,
        "Hill 2 (standardised Simpson)",
        "The effective number of dominant species in a sample of a set completeness. It allows "
        "for the number of cells sampled, but not for how well each was searched.",
        "effective species",
    ),
)
