"""What an indicator declares, and the model that computes it from weights."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from cubeci_core.cube.roles import CELL, TAXON
from cubeci_core.indicators.patterns import (
    AREA,
    CELL_AREA,
    GROUP,
    PLACE,
    PRESENT,
    VALUE,
    Keys,
    Patterns,
)
from cubeci_core.indicators.tally import Nudges, OfTotals, Resamples, Tally
from cubeci_core.support.arrays import Array, FloatArray, IntArray, Sparse, adder, starts_of

# The intervals that an indicator can have instead of the bootstrap's, as `int_type` names them.
NO_INTERVAL = "none"
CHAO_LOGNORMAL = "chao_lognormal"
COMMUNITY_NORMAL = "community_norm"

Statistic: TypeAlias = Callable[[Tally], FloatArray]
Gradient: TypeAlias = Callable[[Resamples], FloatArray]


class Model(Protocol):
    """An indicator, made ready for one set of patterns."""

    @property
    def small_step(self) -> float:
        """The change of weight from which to take a derivative."""

    def evaluate(self, weights: FloatArray) -> FloatArray:
        """Groups × resamples, from patterns × resamples."""

    def nudged(self, nudges: Nudges) -> FloatArray:
        """A result for each pair of nudge and group."""


@dataclass(frozen=True)
class Formula:
    """A model made of weighted totals. A group left without rows has no value."""

    statistic: Statistic
    rows: Sparse | None  # None where a group without rows counts zero.
    gradient: Gradient | None = None  # The statistic's derivative in each pattern's weight.
    small_step: float = 2**-14
    # From patterns × units to groups × the only units that can move them.
    reach: Callable[[Sparse], Sparse] | None = None

    def evaluate(self, weights: FloatArray) -> FloatArray:
        return self.run(Resamples(weights))

    def nudged(self, nudges: Nudges) -> FloatArray:
        return self.run(nudges)

    def run(self, weights: Tally) -> FloatArray:
        with np.errstate(all="ignore"):
            values = self.statistic(weights)
        if self.rows is None:
            return values
        return np.where(weights.add(self.rows).read() > 0, values, np.nan)


def formula(patterns: Patterns, statistic: Statistic, gradient: Gradient | None = None) -> Formula:
    rows = None if patterns.empty_is_zero else patterns.by_group.adder()
    return Formula(statistic, rows, gradient)


@dataclass(frozen=True)
class RelativeToCube:
    """A statistic that takes just one number from the whole cube, such as its count of species."""

    own: Statistic
    of_cube: Statistic
    finish: Callable[[FloatArray, FloatArray], FloatArray]

    def __call__(self, weights: Tally) -> FloatArray:
        return self.finish(self.own(weights), self.of_cube(weights))


def of_species_totals(function: OfTotals) -> Callable[[Patterns], Formula]:
    """The `build` of an indicator that is a plain function of a group's species totals.

    The function gets those above zero, once for each replicate: simple to write, but slower than
    a formula of sums. The indicator's features are `(TAXON, VALUE)`.
    """

    def build(patterns: Patterns) -> Formula:
        species = patterns.by(GROUP, TAXON)
        to_species = species.adder(patterns.value)
        starts = starts_of(species.within(patterns.by_group), patterns.groups)
        return formula(patterns, lambda weights: weights.add(to_species).apply(function, starts))

    return build


def presence(
    patterns: Patterns, *names: str, sampled: bool = False
) -> tuple[Keys, Callable[[Tally], Tally]]:
    """Keys, and a step from weights to whether each key was recorded with a count above zero.

    With `sampled`, a count of zero is enough. A cell that is drawn twice is present twice.
    """
    keys = patterns.by(*names)
    counted = np.ones(len(patterns.group)) if sampled else patterns.features[PRESENT]
    if patterns.copies(*names):
        rows = keys.adder(counted) @ patterns.counts
        shares = keys.adder(counted / np.maximum(rows, 1)[keys.of_pattern])
        return keys, lambda weights: weights.add(shares)
    to_keys = keys.adder(counted)
    return keys, lambda weights: weights.add(to_keys).map(is_present)


def is_present(rows: FloatArray) -> FloatArray:
    return (rows > 0.5).astype(np.float64)


def cube_count(patterns: Patterns, name: str, sampled: bool = False) -> Statistic:
    """The number of species or cells in the whole cube."""
    keys, present = presence(patterns, name, sampled=sampled)
    to_cube, whole = keys.into(patterns.by()), whole_cube(patterns)
    return lambda weights: present(weights).add(to_cube).read(whole).round(9)


def area_of_groups(patterns: Patterns) -> Statistic:
    """The cube's area is fixed. That of a place is the area of its cells in the resample."""
    first = patterns.starts[:-1]
    if PLACE not in patterns.features:
        return lambda weights: weights.each(patterns.features[AREA][first])
    cells, sampled = presence(patterns, CELL, sampled=True)
    places = patterns.by(PLACE)
    to_places = adder(
        cells.within(places), len(places), patterns.features[CELL_AREA][cells.example]
    )
    return lambda weights: sampled(weights).add(to_places).read(places.of_pattern[first])


def whole_cube(patterns: Patterns) -> IntArray:
    """Every group's key among totals of the whole cube."""
    return np.zeros(patterns.groups, dtype=np.int64)


@dataclass(frozen=True)
class Indicator:
    name: str
    title: str
    definition: str
    unit: str
    build: Callable[..., Model]  # Takes Patterns, and the options below by name.
    features: tuple[str, ...]  # What it reads of a row.
    formula: str = ""  # In the symbols that docs/indicators.md explains.
    source: str = ""
    method: str = ""  # What a methods paragraph must say beyond the definition.
    local: bool = True  # A group's value depends on its own rows alone.
    per_species: bool = False
    in_time: bool = False  # It compares years, and so must be grouped by them.
    signed: bool = False  # Negative values make sense.
    studentized: bool = False  # Its formula has a gradient.
    own_interval: str | None = None
    bounds: tuple[float, float] = (0, math.inf)
    transform: str | None = None  # The scale that suits it.
    options: tuple[str, ...] = ()
    corrects_effort: bool = False
    cumulative: bool = False  # It sums up all earlier years, and so has no trend.
    relative_to_species: bool = False  # It compares a species with the others, cell by cell.
    slow_to_build: bool = False  # Then `build` also takes `progress`.
    # For the calibrated interval:
    error_scale: str | None = None  # Where its errors are alike across years. None: by its bounds.
    additive: bool = False  # It grows in proportion to the number of cells.
    sums_counts: bool = False  # It is a mean or a total, of counts or of presences.
    within_counts: bool = False  # It cannot lie below the smallest possible count.
    held: Callable[[Patterns], "Held"] | None = None  # If it takes many numbers from the cube.
    not_calibrated: str = ""  # Why it has none.
    falls_short: bool = False  # It held the truth under 90% of the time on some real cubes.

    @property
    def counts_cells(self) -> bool:
        """A resample of rows loses about a third of the cells, which biases such an indicator."""
        return CELL in self.features and not self.own_interval

    @property
    def corrected_by(self) -> str | None:
        """The indicator that asks the same question, and allows for effort."""
        if self.corrects_effort:
            return None
        if self.per_species:
            return "reporting_index"
        if TAXON not in self.features:
            return None
        return "hill1" if VALUE in self.features else "hill0"


class Held(NamedTuple):
    """An indicator with what it takes from the whole cube fixed in its patterns' features."""

    features: dict[str, Array]
    build: Callable[[Patterns], Formula]
