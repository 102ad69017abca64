"""Indicators of how rare a group's species are in the cube as a whole."""

import numpy as np

from cubeci_core.cube.roles import CELL, TAXON
from cubeci_core.indicators.counts import total_occ
from cubeci_core.indicators.engine.definition import FrozenCubeTotals, Indicator
from cubeci_core.indicators.engine.formula import Formula, cube_count, formula, presence, whole_cube
from cubeci_core.indicators.engine.patterns import GROUP, PRESENT, VALUE, Patterns
from cubeci_core.indicators.engine.tally import Resamples, Tally
from cubeci_core.support.arrays import FloatArray

FAMILY = "Rarity"


def _inverse(totals: FloatArray) -> FloatArray:
    """Invert each total. A species that a resample lacks has no rows there, and adds nothing."""
    return np.divide(1, totals, out=np.zeros_like(totals), where=totals > 1e-12)


class _RowsOverSpeciesTotal:
    """The sum over a group's rows of one over a total of the row's species."""

    def __init__(self, patterns: Patterns) -> None:
        """Make the matrices that count each species' rows in each group, and add up the groups."""
        self.species = patterns.by(TAXON)
        pairs = patterns.by(GROUP, TAXON)
        self.rows = pairs.aggregation_matrix(patterns.features[PRESENT])
        self.species_of_pair = pairs.within(self.species)
        self.to_group = pairs.into(patterns.by_group)

    def __call__(self, weights: Tally, totals: Tally) -> FloatArray:
        """Sum, over each group's rows with a find, one over the `totals` of the row's species."""
        return weights.add(self.rows).dot(totals.map(_inverse), self.species_of_pair, self.to_group)


def ab_rarity(patterns: Patterns) -> Formula:
    """Build the formula that sums, over a group's finds, 1 / the species' share of all counts."""
    rarity = _RowsOverSpeciesTotal(patterns)
    to_species = rarity.species.aggregation_matrix(patterns.value)
    to_cube = rarity.species.into(patterns.by())

    def statistic(weights: Tally) -> FloatArray:
        """Sum, over each group's rows, the cube's total count over that of the row's species."""
        abundance = weights.add(to_species)
        return abundance.add(to_cube).read(whole_cube(patterns)) * rarity(weights, abundance)

    return formula(patterns, statistic)


def area_rarity(patterns: Patterns) -> Formula:
    """Build the formula that sums, per cell, 1 / each found species' share of the cube's cells."""
    rarity = _RowsOverSpeciesTotal(patterns)
    cube_cells = cube_count(patterns, CELL, sampled=True)
    occupancies, occupied = presence(patterns, TAXON, CELL)
    visits, visited = presence(patterns, GROUP, CELL, sampled=True)
    to_species = occupancies.into(rarity.species)
    to_group = visits.into(patterns.by_group)

    def statistic(weights: Tally) -> FloatArray:
        """Sum the cube's cells over those of each row's species, and divide by the group's own."""
        summed = rarity(weights, occupied(weights).add(to_species))
        return cube_cells(weights) * summed / visited(weights).add(to_group).read()

    return formula(patterns, statistic)


def frozen_ab_rarity(patterns: Patterns) -> FrozenCubeTotals:
    """Recast rarity by abundance as a total of each pattern's score, fixed from the whole cube."""
    species = patterns.by(TAXON)
    totals = species.aggregation_matrix(patterns.value) @ patterns.counts
    score = patterns.features[PRESENT] * totals.sum() * _inverse(totals)[species.of_pattern]
    return FrozenCubeTotals({VALUE: score}, total_occ)


def frozen_area_rarity(patterns: Patterns) -> FrozenCubeTotals:
    """Recast rarity by area as a total per cell of scores that are fixed from the whole cube."""
    weights = Resamples(patterns.counts[:, None])
    species = patterns.by(TAXON)
    occupancies, occupied = presence(patterns, TAXON, CELL)
    cells = occupied(weights).add(occupancies.into(species)).read()[:, 0]
    score = (
        patterns.features[PRESENT] * len(patterns.by(CELL)) * _inverse(cells)[species.of_pattern]
    )
    return FrozenCubeTotals({VALUE: score, CELL: patterns.features[CELL]}, _total_per_cell)


def _total_per_cell(patterns: Patterns) -> Formula:
    """Build the formula of each group's total over its number of sampled cells."""
    total = patterns.by_group.aggregation_matrix(patterns.value)
    visits, visited = presence(patterns, GROUP, CELL, sampled=True)
    to_group = visits.into(patterns.by_group)
    return formula(patterns, lambda w: w.add(total).read() / visited(w).add(to_group).read())


INDICATORS = (
    Indicator(
        "ab_rarity",
        "Rarity by abundance",
        "A sum over the rows, in which species with few occurrences in the cube weigh most.",
        "rarity score",
        ab_rarity,
        (TAXON, VALUE, PRESENT),
        local=False,
        transform="log",
        formula="Σ over rows of X / Xₛ",
        source="b3gbi",
        additive=True,
        freeze_cube_totals=frozen_ab_rarity,
    ),
    Indicator(
        "area_rarity",
        "Rarity by area",
        "A sum over the average cell's rows, in which species found in few cells weigh most.",
        "rarity score per cell",
        area_rarity,
        (TAXON, CELL, PRESENT),
        local=False,
        transform="log",
        formula="(Σ over rows of C / Cₛ) / c",
        source="b3gbi",
        freeze_cube_totals=frozen_area_rarity,
    ),
)
