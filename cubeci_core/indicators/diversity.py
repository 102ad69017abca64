"""Statistics of the species' shares of a group's total."""

import math
from collections.abc import Callable

import numpy as np

from cubeci_core.cube.roles import TAXON
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.indicators.engine.formula import (
    Formula,
    RelativeToCube,
    cube_count,
    formula,
    presence,
)
from cubeci_core.indicators.engine.patterns import GROUP, PRESENT, RANK, VALUE, Patterns
from cubeci_core.indicators.engine.tally import Elementwise, Resamples, Tally
from cubeci_core.support.arrays import FloatArray

FAMILY = "Diversity"

_TINY = np.finfo(np.float64).tiny
_ROUNDING = 1e-12
_NONE_LEFT = 1e-9  # Taking a species' last row away can leave a rounding error instead of zero.


class Shares:
    """Entropy and concentration, with their derivatives in the patterns' weights."""

    def __init__(self, patterns: Patterns) -> None:
        """Make the matrices that add patterns into each group's species, and those into groups."""
        self.patterns = patterns
        self.species = patterns.by(GROUP, TAXON)
        self.to_species = self.species.aggregation_matrix(patterns.value)
        self.to_group = self.species.into(patterns.by_group)

    def entropy(self, weights: Tally) -> FloatArray:
        """Compute each group's Shannon entropy, −Σp·ln p, over its species' shares p.

        With abundances n and their total N, it is ln N − Σn·ln n / N, a function of two sums.
        """
        total, summed = self._sums(weights, lambda n: n * _log(n))
        entropy = np.log(total) - summed / total
        return np.where(entropy < _ROUNDING, 0, entropy)

    def concentration(self, weights: Tally) -> FloatArray:
        """Compute each group's Simpson concentration, Σp², over its species' shares p."""
        total, summed = self._sums(weights, np.square)
        concentration = summed / total**2
        return np.where(np.abs(concentration - 1) < _ROUNDING, 1, concentration)

    def entropy_gradient(self, weights: Resamples) -> FloatArray:
        """Give the entropy's derivative in each pattern's weight, as patterns × resamples."""
        return self._gradient(weights, lambda p: -_log(p))

    def concentration_gradient(self, weights: Resamples) -> FloatArray:
        """Give the derivative of Σp² in each pattern's weight, as patterns × resamples."""
        return self._gradient(weights, lambda p: 2 * p)

    def _sums(self, weights: Tally, term: Elementwise) -> tuple[FloatArray, FloatArray]:
        """Give each group's total abundance, and the sum of `term` over its species' abundances."""
        abundance = weights.add(self.to_species)
        return abundance.add(self.to_group).read(), abundance.map(term).add(self.to_group).read()

    def _gradient(self, weights: Resamples, slope: Elementwise) -> FloatArray:
        """Differentiate Σf(p), over species' shares p, in each pattern's weight. `slope` is f′.

        For a pattern's count x and its group's total N, that gives x·(f′(p) − Σp·f′(p))/N as
        patterns × resamples. A constant in f′ cancels.
        """
        group = self.species.within(self.patterns.by_group)
        abundance = weights.add(self.to_species)
        total = abundance.add(self.to_group).read(group)
        shares = abundance.read() / total
        slopes = slope(shares)
        of_species = (slopes - (self.to_group @ (shares * slopes))[group]) / total
        return np.asarray(self.patterns.value[:, None] * of_species[self.species.of_pattern])


def _log(values: FloatArray) -> FloatArray:
    """Take the log, with zero raised to a tiny number."""
    return np.log(np.maximum(values, _TINY))


def of_entropy(finish: Elementwise, slope: Elementwise) -> Callable[[Patterns], Formula]:
    """Make the builder of the index `finish(entropy)`. `slope` is the derivative of `finish`."""

    def build(patterns: Patterns) -> Formula:
        """Build the formula of this function of the entropy, with its gradient."""
        shares = Shares(patterns)
        return formula(
            patterns,
            lambda w: finish(shares.entropy(w)),
            lambda w: slope(shares.entropy(w))[patterns.group] * shares.entropy_gradient(w),
        )

    return build


def of_concentration(finish: Elementwise, slope: Elementwise) -> Callable[[Patterns], Formula]:
    """Make the builder of the index `finish(Σp²)`, of the species' shares p.

    `slope` is the derivative of `finish`.
    """

    def build(patterns: Patterns) -> Formula:
        """Build the formula of this function of Σp², with its gradient."""
        shares = Shares(patterns)
        return formula(
            patterns,
            lambda w: finish(shares.concentration(w)),
            lambda w: (
                slope(shares.concentration(w))[patterns.group] * shares.concentration_gradient(w)
            ),
        )

    return build


def pielou_j(patterns: Patterns) -> Formula:
    """Build the formula of each group's entropy over the log of its own number of species."""
    shares = Shares(patterns)

    def statistic(weights: Tally) -> FloatArray:
        """Divide each group's entropy by the log of the species that it has under the weights."""
        seen = weights.add(shares.to_species).map(lambda n: (n > _NONE_LEFT).astype(np.float64))
        return shares.entropy(weights) / np.log(seen.add(shares.to_group).read())

    return formula(patterns, statistic)


def pielou_evenness(patterns: Patterns) -> Formula:
    """Build the formula of each group's entropy over the log of the whole cube's species."""

    def finish(entropy: FloatArray, species: FloatArray) -> FloatArray:
        """Divide the entropy by the log of the number of species."""
        return entropy / np.log(species)

    entropy = Shares(patterns).entropy
    species = cube_count(patterns, TAXON)
    return formula(patterns, RelativeToCube(entropy, species, finish))


def williams_evenness(patterns: Patterns) -> Formula:
    """Build the formula of Williams' evenness, over the whole cube's species."""

    def finish(concentration: FloatArray, species: FloatArray) -> FloatArray:
        """Compute the evenness 1 − √((S·C − 1)/(S − 1)), for S species and a concentration C."""
        excess = species * concentration - 1
        return 1 - np.sqrt(np.where(excess < _ROUNDING, 0, excess) / (species - 1))

    concentration = Shares(patterns).concentration
    species = cube_count(patterns, TAXON)
    return formula(patterns, RelativeToCube(concentration, species, finish))


def tax_distinct(patterns: Patterns) -> Formula:
    """Build the formula of the mean share of ranks in which two of a group's species differ.

    Pairs of species are counted within each higher taxon, so no pair is ever listed.
    """
    species, present = presence(patterns, GROUP, TAXON)
    ranks = [patterns.by(GROUP, name) for name in patterns.features if name.startswith(RANK)]
    steps = [(species.into(rank), rank.into(patterns.by_group)) for rank in ranks]
    to_group = species.into(patterns.by_group)

    def pairs(n: FloatArray) -> FloatArray:
        """Count the pairs among n species."""
        return n * (n - 1) / 2

    def statistic(weights: Tally) -> FloatArray:
        """Compute the mean share of ranks in which two of a group's present species differ."""
        seen = present(weights)
        alike = sum(seen.add(to_rank).map(pairs).add(onward).read() for to_rank, onward in steps)
        # The species itself is one more rank, in which every pair differs.
        return 1 - alike / (pairs(seen.add(to_group).read()) * (len(ranks) + 1))

    return formula(patterns, statistic)


INDICATORS = (
    Indicator(
        "exp_shannon",
        "Effective species (Shannon)",
        "The number of equally common species that would be as diverse as this.",
        "effective species",
        of_entropy(np.exp, np.exp),
        (TAXON, VALUE),
        studentized=True,
        bounds=(1, math.inf),
        formula="exp(−Σp·ln p)",
        source="Hill 1973",
        subject="the number of effective species (Shannon)",
    ),
    Indicator(
        "shannon",
        "Shannon index",
        "How hard it is to guess the species of a random occurrence.",
        "nats",
        of_entropy(np.positive, np.ones_like),
        (TAXON, VALUE),
        studentized=True,
        formula="−Σp·ln p",
        source="Shannon 1948",
        error_scale="none",
        subject="the Shannon index",
    ),
    Indicator(
        "inv_simpson",
        "Effective species (Simpson)",
        "The effective number of species, with most weight on the common ones.",
        "effective species",
        of_concentration(np.reciprocal, lambda d: -1 / d**2),
        (TAXON, VALUE),
        studentized=True,
        bounds=(1, math.inf),
        formula="1 / Σp²",
        source="Hill 1973",
        subject="the number of effective species (Simpson)",
    ),
    Indicator(
        "simpson",
        "Simpson index",
        "The chance that two random occurrences are of different species.",
        "probability",
        of_concentration(lambda d: 1 - d, lambda d: -np.ones_like(d)),
        (TAXON, VALUE),
        studentized=True,
        bounds=(0, 1),
        transform="logit",
        formula="1 − Σp²",
        source="Simpson 1949",
        subject="the Simpson index",
    ),
    Indicator(
        "pielou_j",
        "Evenness (Pielou's J)",
        "The Shannon index as a share of its maximum for the group's own species, as in vegan.",
        "0 to 1",
        pielou_j,
        (TAXON, VALUE),
        bounds=(0, 1),
        transform="logit",
        formula="−Σp·ln p / ln (species seen)",
        source="Pielou 1966",
        subject="the evenness (Pielou's J)",
    ),
    Indicator(
        "pielou_evenness",
        "Evenness (Pielou, all species)",
        "The Shannon index as a share of its maximum for the whole cube's species, as in b3gbi.",
        "0 to 1",
        pielou_evenness,
        (TAXON, VALUE, PRESENT),
        local=False,
        bounds=(0, 1),
        transform="logit",
        formula="−Σp·ln p / ln S",
        source="Pielou 1966",
    ),
    Indicator(
        "williams_evenness",
        "Evenness (Williams)",
        "How near the species' shares are to being equal across the cube's species.",
        "0 to 1",
        williams_evenness,
        (TAXON, VALUE, PRESENT),
        local=False,
        bounds=(0, 1),
        transform="logit",
        formula="1 − √((S·Σp² − 1) / (S − 1))",
        source="b3gbi",
    ),
    Indicator(
        "tax_distinct",
        "Taxonomic distinctness",
        "The share of taxonomic ranks in which two of the species differ, on average.",
        "0 to 1",
        tax_distinct,
        (TAXON, PRESENT, RANK),
        bounds=(0, 1),
        transform="logit",
        formula="the mean over pairs of species of (ranks that differ) / (all ranks)",
        source="b3gbi",
        falls_short=True,
    ),
)
