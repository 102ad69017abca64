"""The declaration of an indicator, from which everything else follows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.indicators.engine.formula import Formula, Model
from cubeci_core.indicators.engine.patterns import AREA, PRESENT, RANK, VALUE, Patterns
from cubeci_core.support.arrays import (
    Array,
)

# The intervals that an indicator can have instead of the bootstrap's, as `int_type` names them.
NO_INTERVAL = "none"
CHAO_LOGNORMAL = "chao_lognormal"
COMMUNITY_NORMAL = "community_norm"
_OWN_INTERVALS = (NO_INTERVAL, CHAO_LOGNORMAL, COMMUNITY_NORMAL)
_SCALES = {None, "none", "log", "log1p", "logit", "sqrt"}
# What a richness estimator takes as its sample.
CELLS = "cells"
INDIVIDUALS = "individuals"
BASES = (CELLS, INDIVIDUALS)
FEATURES = (VALUE, PRESENT, AREA, RANK, TAXON, CELL, YEAR)


class Allowance(Enum):
    """What an indicator allows for, of the effort behind a table."""

    NOTHING = auto()
    CELLS = auto()  # Their number, and nothing else.
    OTHER_SPECIES = auto()  # It measures a species against them.
    VISITS = auto()


class Claim(Enum):
    """What a change in an indicator may be said to show."""

    NATURE = auto()
    AGAINST_OTHER_SPECIES = auto()
    THE_TABLE = auto()  # Effort, or the choice of sites, can move it as well.


@dataclass(frozen=True)
class Indicator:
    """A statistic of a cube, with what it reads, what it measures and which intervals it has."""

    name: str
    title: str
    definition: str
    unit: str  # {amount} is what the value column holds, and {effort} a survey's effort.
    build: Callable[..., Model]  # Takes Patterns, and the options below by name.
    features: tuple[str, ...]  # What it reads of a row.
    options: tuple[str, ...] = ()

    # For the manual and the methods paragraph:
    formula: str = ""  # In the symbols that docs/indicators.md explains.
    source: str = ""
    subject: str = ""  # Its name in a sentence, where that is not "the" and its title.
    title_of_value: str = ""  # Its title for another column than the count, if that differs.
    method: str = ""  # What a methods paragraph must say beyond the definition.

    # What it measures:
    basis: str | None = None  # The sample of a richness estimator.
    of_individuals: "Indicator | None" = None  # Its twin, where that sample can be chosen.
    local: bool = True  # A group's value depends on its own rows alone.
    per_species: bool = False
    in_time: bool = False  # It compares years, and so must be grouped by them.
    cumulative: bool = False  # It sums up all earlier years, and so has no trend.
    additive: bool = False  # It grows in proportion to the number of cells.
    sums_counts: bool = False  # It is a mean or a total, of counts or of presences.
    allows_for: Allowance = Allowance.NOTHING  # Only as the benchmark of trends bears out.

    # Its values:
    signed: bool = False  # Negative counts make sense.
    bounds: tuple[float, float] = (0, math.inf)
    within_counts: bool = False  # It is an average of counts, and so lies within their range.
    transform: str | None = None  # The scale that suits it.

    # Its intervals:
    own_interval: str | None = None  # Instead of the bootstrap's.
    studentized: bool = False  # Its formula has a gradient.
    not_calibrated: str = ""  # Why it has no calibrated interval.
    error_scale: str | None = None  # Where its errors are alike across years. None: by its bounds.
    freeze_cube_totals: Callable[[Patterns], "FrozenCubeTotals"] | None = None
    falls_short: bool = False  # It held the truth under 90% of the time on some real cubes.

    def __post_init__(self) -> None:
        """Refuse an indicator whose properties contradict each other."""
        resampled = self.own_interval is None
        calibrated = resampled and not self.not_calibrated
        rules = {
            "reads a feature that no row has": set(self.features) <= set(FEATURES),
            "names an unknown interval": resampled or self.own_interval in _OWN_INTERVALS,
            "names an unknown scale": {self.transform, self.error_scale} <= _SCALES,
            "has its bounds in the wrong order": self.bounds[0] < self.bounds[1],
            "has an interval of its own, and so cannot be studentized": (
                resampled or not self.studentized
            ),
            "sets up a calibrated interval that it does not have": (
                calibrated or not (self.error_scale or self.freeze_cube_totals or self.falls_short)
            ),
            "looks across years or species, and so is not local": not (
                self.local and (self.in_time or self.cumulative or self.is_relative)
            ),
            "is about counts, and so must read the value": (
                VALUE in self.features or not (self.signed or self.within_counts)
            ),
            "is an index, so it reads the cell and is not calibrated": (
                not self.is_index or (CELL in self.features and not calibrated)
            ),
        }
        for fault, holds in rules.items():
            if not holds:
                raise ValueError(f"The indicator '{self.name}' {fault}.")

    @property
    def takes_basis(self) -> bool:
        """Say whether its sample can be cells or individuals."""
        return self.own_interval == COMMUNITY_NORMAL

    @property
    def counts_cells(self) -> bool:
        """Say whether it counts cells, of which a resample of rows loses about a third."""
        return CELL in self.features and not (self.own_interval or self.within_counts)

    @property
    def reads_visits(self) -> bool:
        """Say whether the indicator allows for effort through a survey's visits."""
        return self.allows_for is Allowance.VISITS

    @property
    def is_relative(self) -> bool:
        """Say whether the indicator measures a species against the other species."""
        return self.allows_for is Allowance.OTHER_SPECIES

    @property
    def corrects_effort(self) -> bool:
        """Say whether the indicator allows for effort, through visits or through other species."""
        return self.reads_visits or self.is_relative

    @property
    def is_index(self) -> bool:
        """Say whether it compares years and allows for effort, by a model of sites and years.

        Its `build` then also takes `progress`.
        """
        return self.corrects_effort and self.in_time

    @property
    def claim(self) -> Claim:
        """Say what a change in this indicator may be said to show."""
        if not self.is_index:
            return Claim.THE_TABLE
        return Claim.NATURE if self.reads_visits else Claim.AGAINST_OTHER_SPECIES

    @property
    def grows_with_effort(self) -> bool:
        """Say whether more sampling alone raises it, as it does a total or the species seen."""
        return self.additive or self.own_interval in (NO_INTERVAL, CHAO_LOGNORMAL)

    @property
    def reads_species_totals(self) -> bool:
        """Say whether it depends only on each species' share of the individuals."""
        is_an_index = not (self.additive or self.per_species or self.own_interval)
        return set(self.features) == {TAXON, VALUE} and is_an_index

    @property
    def takes_species(self) -> bool:
        """Say whether a user can choose its species: to report them, or to combine them."""
        return self.per_species or self.reads_visits


class FrozenCubeTotals(NamedTuple):
    """An indicator whose totals of the whole cube are fixed in its features."""

    features: dict[str, Array]
    build: Callable[[Patterns], Formula]
