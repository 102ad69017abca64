"""A sample of counted individuals, to which the formulas for cells apply (Chao et al. 2014).

Each individual is taken as a cell that holds one species. Only the replicates differ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from cubeci_core.cube.roles import TAXON
from cubeci_core.indicators.engine.patterns import SITE, Patterns
from cubeci_core.indicators.incidence import Incidence
from cubeci_core.indicators.richness import IncidenceModel
from cubeci_core.support.arrays import FloatArray, IntArray, aggregation_matrix, distinct
from cubeci_core.support.errors import CubeError
from cubeci_core.support.limits import MAX_SAMPLE_SIZE

MOST_FOLDS = 20


@dataclass(frozen=True)
class Individuals(Incidence):
    """Several samples of n individuals: `table[b, y]` species of sample b have y of them."""

    interpolates = True  # As in iNEXT.

    @property
    def values_per_resample(self) -> int:
        """Estimate how many numbers one resample holds, to size a batch."""
        return int(4 * self.seen[0])

    def resample(self, rng: np.random.Generator, samples: int) -> "Individuals":
        """Draw samples of as many individuals from the community estimated from this one sample."""
        chances, missed = self.corrected_chances()
        chances = np.maximum(chances, 0)
        of_species = np.append(np.repeat(chances, self.table.data.astype(np.int64)), missed)
        drawn = rng.multinomial(self.cells, of_species / of_species.sum(), samples)
        seen = np.nonzero(drawn[:, :-1])

        # The unseen species can be millions, so their few individuals are dealt out one by one.
        unseen = max(self.unseen_species(), 1)
        sample = np.repeat(np.arange(samples), drawn[:, -1])
        dealt = sample * unseen + rng.integers(unseen, size=len(sample))
        pairs, counts = np.unique(dealt, return_counts=True)

        places = np.append(seen[0], pairs // unseen), np.append(drawn[seen], counts)
        return Individuals(csr_array((np.ones(len(places[0])), places), (samples, self.cells + 1)))


def sample_of(counts: IntArray) -> Individuals:
    """Make one sample of individuals from a count for each species."""
    return Individuals.from_cells(counts[None, :], int(counts.sum()))


@dataclass(frozen=True)
class IndividualsModel(IncidenceModel):
    """An estimator of each group's individuals, whatever sites they were counted at."""

    def tabulate(self, occupied: IntArray, cells: int) -> Individuals:
        """Make samples of so many individuals, from counts that are resamples × species."""
        return Individuals.from_cells(occupied, cells)

    @cached_property
    def incidences(self) -> list[Incidence]:
        """Give each group's sample of individuals."""
        return individuals_of_groups(self.patterns)

    @cached_property
    def sites(self) -> IntArray:
        """Count each group's sites at which something was found."""
        return np.array([len(self._found_at(group)) for group in range(self.patterns.groups)])

    def without_sites(self, group: int, rng: np.random.Generator) -> list[Individuals]:
        """Give a group's sample without each of its sites in turn, for a jackknife.

        Over 20 sites are left out in 20 random folds, and a group with one site gives no samples.
        """
        span = self._span(group)
        sites = self._found_at(group)
        if len(sites) < 2:
            return []
        fold_of_site = np.arange(len(sites))
        if len(sites) > MOST_FOLDS:
            fold_of_site = rng.permutation(fold_of_site) % MOST_FOLDS
        site = np.searchsorted(sites, self.patterns.features[SITE][span])
        fold = fold_of_site[np.minimum(site, len(sites) - 1)]  # An empty site's fold is immaterial.
        counts = self.patterns.counts[span]
        return [
            sample_of(self._occupancy(group, (counts * (fold != out))[:, None])[0][0])
            for out in range(fold_of_site.max() + 1)
        ]

    def _found_at(self, group: int) -> IntArray:
        """List the sites at which a group has individuals."""
        span = self._span(group)
        return np.unique(self.patterns.features[SITE][span][self.patterns.value[span] > 0])

    def _occupancy(self, group: int, weights: FloatArray) -> tuple[IntArray, IntArray]:
        """Give a group's counts as resamples × species, and each resample's total."""
        counts = _species_counts(self.patterns, self._span(group), weights)
        return counts, counts.sum(axis=1)


def individuals_of_groups(patterns: Patterns) -> list[Incidence]:
    """Add up each group's individuals by species into a sample, or raise if one is too large."""
    most = (patterns.by_group.aggregation_matrix(patterns.value) @ patterns.counts).max()
    if most > MAX_SAMPLE_SIZE:
        raise CubeError(
            f"A group has {most:,.0f} individuals, and the limit is {MAX_SAMPLE_SIZE:,}. Use the"
            " numbers that were really counted, before any scaling up."
        )
    spans = map(slice, patterns.starts[:-1], patterns.starts[1:])
    counts = (_species_counts(patterns, span, patterns.counts[span, None]) for span in spans)
    return [sample_of(of_species[0]) for of_species in counts]


def _species_counts(patterns: Patterns, span: slice, weights: FloatArray) -> IntArray:
    """Add up one group's individuals as resamples × species.

    `span` is where its patterns lie, and `weights` is those patterns × resamples.
    """
    taxon, taxa = distinct([patterns.features[TAXON][span]], len(weights))
    totals = aggregation_matrix(taxon, len(taxa), patterns.value[span]) @ weights
    return np.asarray(np.rint(totals.T), dtype=np.int64)
