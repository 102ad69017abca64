"""Completeness and the Hill numbers, of a sample of cells or of individuals, and Chao1."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cubeci_core.cube.roles import TAXON
from cubeci_core.indicators.engine.definition import (
    CELLS,
    CHAO_LOGNORMAL,
    COMMUNITY_NORMAL,
    INDIVIDUALS,
    Allowance,
    Indicator,
)
from cubeci_core.indicators.engine.patterns import VALUE, Patterns
from cubeci_core.indicators.incidence import Incidence
from cubeci_core.indicators.individuals import IndividualsModel, individuals_of_groups
from cubeci_core.indicators.rarefaction import Standard, completeness_at, hill_at
from cubeci_core.indicators.richness import INCIDENCE, IncidenceModel

FAMILY = "Richness"
DEFAULT_COMPLETENESS = 0.95  # For a sample of cells.
HILL_ORDERS = {"hill0": 0, "hill1": 1, "hill2": 2}

_COUNTS = (TAXON, VALUE)
_MODELS = {CELLS: IncidenceModel, INDIVIDUALS: IndividualsModel}


def common_completeness(samples: list[Incidence]) -> float:
    """Find the lowest completeness that any sample would reach at twice its size, as iNEXT does."""
    usable = [data for data in samples if data.cells > 1 and data.total[0] > 0]
    reached = (completeness_at(data, np.array([2 * data.cells]))[0] for data in usable)
    return float(min(reached, default=DEFAULT_COMPLETENESS))


def _hill_builder(order: int, basis: str) -> Callable[..., IncidenceModel]:
    """Make the `build` of the Hill number of this order, for a sample of cells or individuals."""

    def build(
        patterns: Patterns, coverage: float | None = None, size: int | None = None
    ) -> IncidenceModel:
        """Build the model of the Hill number at a size, or else at a completeness.

        Without either, that is 0.95 for cells, and for individuals one that all groups can reach.
        """
        if coverage is None and size is None:
            coverage = DEFAULT_COMPLETENESS
            if basis == INDIVIDUALS:
                coverage = common_completeness(individuals_of_groups(patterns))
        standard = Standard(size=size) if size else Standard(completeness=coverage)
        return _MODELS[basis](
            patterns, lambda data: hill_at(data, order, standard.sizes(data)), standard
        )

    return build


def _completeness_builder(basis: str) -> Callable[..., IncidenceModel]:
    """Make the `build` of sample completeness, for a sample of cells or individuals.

    It gives completeness as observed, or as expected at a `size`.
    """

    def build(patterns: Patterns, size: int | None = None) -> IncidenceModel:
        """Build the model of completeness: as observed, or as expected at this size."""
        if size is None:
            return _MODELS[basis](patterns, Incidence.completeness)
        standard = Standard(size=size)
        return _MODELS[basis](
            patterns, lambda data: completeness_at(data, standard.sizes(data)), standard
        )

    return build


def _with_individuals(
    of_cells: Indicator, definition: str, build: Callable[..., IncidenceModel]
) -> Indicator:
    """Give an indicator of cells its twin, which takes the counted individuals as the sample."""
    twin = replace(
        of_cells,
        definition=definition,
        build=build,
        features=_COUNTS,
        basis=INDIVIDUALS,
        allows_for=Allowance.NOTHING,
    )
    return replace(of_cells, of_individuals=twin)


def _hill(name: str, title: str, meaning: str, unit: str) -> Indicator:
    """Declare a Hill number. `meaning` opens its definition."""
    order = HILL_ORDERS[name]
    of_cells = Indicator(
        name,
        title,
        f"{meaning} in samples of equal completeness or size. It uses the presences in each"
        " place and not the counts, and does not allow for how well a place was searched.",
        unit,
        _hill_builder(order, CELLS),
        INCIDENCE,
        own_interval=COMMUNITY_NORMAL,
        options=("coverage", "size"),
        basis=CELLS,
        allows_for=Allowance.CELLS,
        subject=title,
        formula=f"the Hill number of order {order} at a set completeness or size",
        source="Chao et al. 2014",
    )
    definition = f"{meaning} in samples of individuals of equal completeness or size."
    return _with_individuals(of_cells, definition, _hill_builder(order, INDIVIDUALS))


INDICATORS = (
    Indicator(
        "chao1",
        "Chao1 (estimated richness)",
        "The species seen, plus a cautious estimate of those that were missed. It comes from the"
        " counts of individuals.",
        "species",
        partial(IndividualsModel, estimator=Incidence.chao2),
        _COUNTS,
        own_interval=CHAO_LOGNORMAL,
        basis=INDIVIDUALS,
        formula="species seen + Q₀",
        source="Chao 1987",
        subject="Chao1 (estimated richness)",
    ),
    _with_individuals(
        Indicator(
            "completeness",
            "Sample completeness",
            "The chance that a species found in one more cell has been seen already.",
            "0 to 1",
            _completeness_builder(CELLS),
            INCIDENCE,
            own_interval=COMMUNITY_NORMAL,
            options=("size",),
            basis=CELLS,
            bounds=(0, 1),
            formula="1 − A·Q₁ / U",
            source="Chao et al. 2014",
        ),
        "The chance that one more individual is of a species that has been seen already.",
        _completeness_builder(INDIVIDUALS),
    ),
    _hill("hill0", "Hill 0 (standardised richness)", "The number of species", "species"),
    _hill(
        "hill1",
        "Hill 1 (standardised Shannon)",
        "The effective number of common species",
        "effective species",
    ),
    _hill(
        "hill2",
        "Hill 2 (standardised Simpson)",
        "The effective number of dominant species",
        "effective species",
    ),
)
