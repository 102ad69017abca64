"""Models, which compute an indicator from weights. Most are formulas of weighted totals."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from cubeci_core.cube.roles import CELL, TAXON
from cubeci_core.indicators.engine.patterns import (
    AREA,
    CELL_AREA,
    GROUP,
    PLACE,
    PRESENT,
    Partition,
    Patterns,
)
from cubeci_core.indicators.engine.tally import OfTotals, Resamples, Tally, WeightPerturbations
from cubeci_core.support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    Sparse,
    aggregation_matrix,
    starts_of,
)

Statistic: TypeAlias = Callable[[Tally], FloatArray]
Gradient: TypeAlias = Callable[[Resamples], FloatArray]
# Given a series' groups and its sites' leverage, it chooses the sites to omit.
SiteChoice: TypeAlias = Callable[[IntArray, FloatArray], IntArray]


class Omission(NamedTuple):
    """One series of an index, fitted anew without one site."""

    site: int
    groups: IntArray
    values: FloatArray


class Members(NamedTuple):
    """The species that one series of a multi-species index combines, as species × years."""

    groups: IntArray  # One for each year.
    names: list[str]
    indices: FloatArray
    has_rows: BoolArray


class Model(Protocol):
    """An indicator, made ready for one set of patterns."""

    @property
    def small_step(self) -> float:
        """Give the change of weight from which to take a derivative."""

    def evaluate(self, weights: FloatArray) -> FloatArray:
        """Compute groups × resamples from weights that are patterns × resamples."""

    def perturbed(self, perturbations: WeightPerturbations) -> FloatArray:
        """Compute the value for each listed pair of a small change of weights and a group."""


@dataclass(frozen=True)
class Formula:
    """A model made of weighted totals. A group left without rows has no value."""

    statistic: Statistic
    rows: Sparse | None  # None where a group without rows counts zero.
    gradient: Gradient | None = None  # The statistic's derivative in each pattern's weight.
    small_step: float = 2**-14
    # From patterns × units to groups × the only units that can move them.
    movable_groups: Callable[[Sparse], Sparse] | None = None
    omissions: Callable[[SiteChoice], Iterator[Omission]] | None = None
    members: Callable[[], Iterator[Members]] | None = None
    remarks: tuple[str, ...] = ()  # What a user should know of how it was built.

    def evaluate(self, weights: FloatArray) -> FloatArray:
        """Compute groups × resamples from weights that are patterns × resamples."""
        return self.run(Resamples(weights))

    def perturbed(self, perturbations: WeightPerturbations) -> FloatArray:
        """Compute the value for each listed pair of a small change of weights and a group."""
        return self.run(perturbations)

    def run(self, weights: Tally) -> FloatArray:
        """Compute each group's value under the weights.

        A group without rows gets NaN, unless this formula counts it as zero.
        """
        with np.errstate(all="ignore"):
            values = self.statistic(weights)
        if self.rows is None:
            return values
        return np.where(weights.add(self.rows).read() > 0, values, np.nan)


def formula(patterns: Patterns, statistic: Statistic, gradient: Gradient | None = None) -> Formula:
    """Make a Formula, whose empty groups are NaN unless the patterns count them as zero."""
    rows = None if patterns.empty_is_zero else patterns.by_group.aggregation_matrix()
    return Formula(statistic, rows, gradient)


@dataclass(frozen=True)
class RelativeToCube:
    """A statistic that takes just one number from the whole cube, such as its count of species."""

    own: Statistic
    of_cube: Statistic
    finish: Callable[[FloatArray, FloatArray], FloatArray]

    def __call__(self, weights: Tally) -> FloatArray:
        """Combine each group's own statistic with the whole cube's, through `finish`."""
        return self.finish(self.own(weights), self.of_cube(weights))


def of_species_totals(function: OfTotals) -> Callable[[Patterns], Formula]:
    """Make the `build` of an indicator that is a plain function of a group's species totals.

    The function gets those above zero, once for each replicate: simple to write, but slower than
    a formula of sums. The indicator's features are `(TAXON, VALUE)`.
    """

    def build(patterns: Patterns) -> Formula:
        """Build the formula that adds up each group's species, and calls the function on them."""
        species = patterns.by(GROUP, TAXON)
        to_species = species.aggregation_matrix(patterns.value)
        starts = starts_of(species.within(patterns.by_group), patterns.groups)
        return formula(patterns, lambda weights: weights.add(to_species).apply(function, starts))

    return build


def presence(
    patterns: Patterns, *names: str, sampled: bool = False
) -> tuple[Partition, Callable[[Tally], Tally]]:
    """Divide the patterns into the combinations of some features, such as group and species.

    Give that partition, and a function from weights to 1 for each combination with a count above
    zero, and otherwise 0. With `sampled`, a count of zero is enough. A cell that is drawn twice is
    present twice.
    """
    keys = patterns.by(*names)
    counted = np.ones(len(patterns.group)) if sampled else patterns.features[PRESENT]
    if patterns.copies(*names):
        rows = keys.aggregation_matrix(counted) @ patterns.counts
        shares = keys.aggregation_matrix(counted / np.maximum(rows, 1)[keys.of_pattern])
        return keys, lambda weights: weights.add(shares)
    to_keys = keys.aggregation_matrix(counted)
    return keys, lambda weights: weights.add(to_keys).map(is_present)


def is_present(rows: FloatArray) -> FloatArray:
    """Give 1 where there is at least one row, and otherwise 0."""
    return (rows > 0.5).astype(np.float64)


def cube_count(patterns: Patterns, name: str, sampled: bool = False) -> Statistic:
    """Make the statistic that gives every group the whole cube's number of species or cells.

    With `sampled`, those with only counts of zero count too.
    """
    keys, present = presence(patterns, name, sampled=sampled)
    to_cube = keys.into(patterns.by())
    whole = whole_cube(patterns)
    return lambda weights: present(weights).add(to_cube).read(whole).round(9)


def area_of_groups(patterns: Patterns) -> Statistic:
    """Make the statistic that gives each group the area that its density is taken over.

    The cube's area is fixed. That of a place is the area of its cells in the resample.
    """
    first = patterns.starts[:-1]
    if PLACE not in patterns.features:
        return lambda weights: weights.each(patterns.features[AREA][first])
    cells, sampled = presence(patterns, CELL, sampled=True)
    places = patterns.by(PLACE)
    to_places = aggregation_matrix(
        cells.within(places), len(places), patterns.features[CELL_AREA][cells.example]
    )
    return lambda weights: sampled(weights).add(to_places).read(places.of_pattern[first])


def whole_cube(patterns: Patterns) -> IntArray:
    """Give a zero for each group, with which `Tally.read` gives each the whole cube's total."""
    return np.zeros(patterns.groups, dtype=np.int64)
