"""Indicators of single species.

Each species within each group is a group of its own here.
"""

import numpy as np

from cubeci_core.cube.roles import CELL
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.indicators.engine.formula import Formula, RelativeToCube, cube_count, presence
from cubeci_core.indicators.engine.patterns import GROUP, PRESENT, VALUE, Patterns

FAMILY = "Per species"


def spec_occ(patterns: Patterns) -> Formula:
    """Build the formula of each species' total count."""
    total = patterns.by_group.aggregation_matrix(patterns.value)
    return Formula(lambda weights: weights.add(total).read(), rows=None)


def spec_range(patterns: Patterns) -> Formula:
    """Build the formula of the number of cells in which each species was found."""
    cells, occupied = presence(patterns, GROUP, CELL)
    to_group = cells.into(patterns.by_group)
    return Formula(lambda weights: occupied(weights).add(to_group).read().round(9), rows=None)


def relative_occupancy(patterns: Patterns) -> Formula:
    """Build the formula of the share of the cube's sampled cells that hold each species."""
    cells = spec_range(patterns).statistic
    cube_cells = cube_count(patterns, CELL, sampled=True)
    return Formula(RelativeToCube(cells, cube_cells, np.divide), rows=None)


INDICATORS = (
    Indicator(
        "spec_occ",
        "Occurrences of a species",
        "The counts of one species added up.",
        "{amount}",
        spec_occ,
        (VALUE,),
        per_species=True,
        formula="Σx of the species",
        source="b3gbi",
        additive=True,
        sums_counts=True,
    ),
    Indicator(
        "spec_range",
        "Range of a species",
        "The number of cells in which the species was recorded.",
        "cells",
        spec_range,
        (CELL, PRESENT),
        per_species=True,
        formula="cₛ",
        source="b3gbi",
        additive=True,
        sums_counts=True,
    ),
    Indicator(
        "relative_occupancy",
        "Occupancy of a species",
        "The share of the cube's cells in which the species was recorded.",
        "share of cells",
        relative_occupancy,
        (CELL, PRESENT),
        local=False,
        per_species=True,
        bounds=(0, 1),
        formula="cₛ / C",
        source="b3gbi",
        additive=True,
        sums_counts=True,
    ),
)
