"""A sample of cells, and what it says of the species that it missed (Chao et al. 2014).

Of T cells, Q₁ species are in just one and Q₂ in two. With k = (T − 1)/T, the number unseen is
Q₀ = k·Q₁²/(2Q₂), or k·Q₁(Q₁ − 1)/2 if Q₂ = 0.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.special import digamma, gammaln, hyperu, xlog1py, xlogy

from cubeci_core.support.arrays import Array, FloatArray, IntArray, Sparse

LARGE_SAMPLE = 2**17  # Past this size, no array is as long as the sample.
_SPREAD = 12  # Roughly the entries that one entry of the data becomes in a resample.
_MANY_SPECIES = 12
_FEW_CELLS = 500
_LOG_PRECISION = -37
_RUN = 128


@dataclass(frozen=True)
class Incidence:
    """Several samples of T cells: `table[b, y]` species of sample b are in y cells."""

    table: Sparse
    interpolates: ClassVar[bool] = False  # Its completeness is linear between whole sizes.

    @classmethod
    def from_cells(cls, occupied: IntArray, cells: int) -> Self:
        """Make samples of so many `cells` from each species' occupied cells, samples × species."""
        sample, _ = found = np.nonzero(occupied)
        entries = np.ones(len(sample)), (sample, occupied[found])
        return cls(csr_array(entries, (len(occupied), cells + 1)))

    def take(self, samples: IntArray) -> Self:
        """Keep some of the samples, given in ascending order."""
        return self if len(samples) == self.samples else type(self)(self.table[samples])

    def repeated(self, times: int) -> Self:
        """Stack all of the samples so many times, so that each copy can be read at its own size."""
        return type(self)(self.table[np.tile(np.arange(self.samples), times)])

    @property
    def samples(self) -> int:
        """Count the samples held here, each a whole set of cells, such as one replicate's."""
        return int(self.table.shape[0])

    @property
    def cells(self) -> int:
        """Give T, the number of cells in each sample."""
        return int(self.table.shape[1]) - 1

    @cached_property
    def y(self) -> IntArray:
        """Give, for each non-zero entry of the table, in how many cells its species were found."""
        return np.asarray(self.table.indices, dtype=np.int64)

    @cached_property
    def sample(self) -> IntArray:
        """Give, for each non-zero entry of the table, the sample (the row) that it is in."""
        return np.repeat(np.arange(self.samples), np.diff(self.table.indptr))

    def over_species(self, of_entries: Array | float) -> FloatArray:
        """Sum a value over each sample's species.

        `of_entries` is one number, or one for each set of species in equally many cells, as `y` is.
        """
        return np.asarray(np.bincount(self.sample, self.table.data * of_entries, self.samples))

    @cached_property
    def seen(self) -> FloatArray:
        """Count each sample's species."""
        return self.over_species(1.0)

    @cached_property
    def total(self) -> FloatArray:
        """Count each sample's incidences, U: the occupied cells, summed over its species."""
        return self.over_species(self.y)

    @cached_property
    def q1(self) -> FloatArray:
        """Count each sample's species that are in just one cell."""
        return self.over_species(self.y == 1)

    @cached_property
    def q2(self) -> FloatArray:
        """Count each sample's species that are in just two cells."""
        return self.over_species(self.y == 2)

    @property
    def c(self) -> float:
        """Give the correction for a small sample, (cells − 1)/cells."""
        return (self.cells - 1) / self.cells

    @cached_property
    def unseen(self) -> FloatArray:
        """Estimate each sample's number of unseen species, from those in just one or two cells."""
        q1 = self.q1
        q2 = self.q2
        return self.c * np.where(q2 > 0, q1**2 / (2 * np.maximum(q2, 1)), q1 * (q1 - 1) / 2)

    @cached_property
    def a(self) -> FloatArray:
        """Compute A, the factor by which one more cell shrinks what the sample has missed."""
        scaled = self.cells * self.unseen
        return np.where(self.q1 > 0, scaled / np.maximum(scaled + self.q1, 1), 1)

    def chao2(self) -> FloatArray:
        """Estimate each sample's true richness: the species seen, and those unseen."""
        return self.seen + self.unseen

    def chao2_variance(self) -> FloatArray:
        """Give the variance of the Chao2 estimate (Chao 1987)."""
        c = self.c
        q1 = self.q1
        q2 = self.q2
        r = q1 / np.maximum(q2, 1)
        with_q2 = q2 * (c * r**2 / 2 + c**2 * r**3 + c**2 * r**4 / 4)
        without = c * q1 * (q1 - 1) / 2 + c**2 * (q1 * (2 * q1 - 1) ** 2 - q1**4 / self.chao2()) / 4
        return np.where(q2 > 0, with_q2, without)

    def completeness(self) -> FloatArray:
        """Estimate each sample's coverage: the share of all incidences that is of seen species."""
        return 1 - self.q1 / self.total * self.a

    def asymptotic_exp_shannon(self) -> FloatArray:
        """Estimate the Hill number of order 1 that an endless sample would have."""
        cells = self.cells
        entropy = self.over_species(self.y / cells * (digamma(cells) - digamma(self.y)))
        factors, which = np.unique(np.where(self.q1 > 0, self.a, 0), return_inverse=True)
        entropy = entropy + self.q1 / cells * _tail_series(factors, cells)[which]
        return np.asarray(self.total / cells * np.exp(entropy * cells / self.total))

    def unseen_species(self) -> int:
        """Give the estimated number of unseen species, rounded up, for a table of one sample."""
        return int(np.ceil(self.unseen[0] - 1e-9))

    def corrected_chances(self) -> tuple[FloatArray, float]:
        """Estimate, for a table of one sample, the chance that a cell holds a seen species.

        Give a chance for each number of occupied cells in `y`, lowered to allow for the unseen
        species, and the sum of the unseen ones' chances.
        """
        share = self.y / self.cells
        missed = float(self.a[0] * self.q1[0]) / self.cells
        absent = (1 - share) ** self.cells
        spread = self.table.data @ (share * absent)
        return share * (1 - (missed / spread if spread > 0 else 0) * absent), missed

    @property
    def values_per_resample(self) -> int:
        """Estimate the numbers that drawing one resample holds in memory."""
        return min(self.cells, _SPREAD * len(self.y))

    def resample(self, rng: np.random.Generator, samples: int) -> "Incidence":
        """Draw samples of as many cells from the community estimated from this one sample."""
        cells = self.cells
        species = self.table.data
        chances, missed = self.corrected_chances()
        if unseen := self.unseen_species():
            chances = np.append(chances, missed / unseen)
            species = np.append(species, unseen)
        chances = np.clip(chances, 0, 1)
        numbers = species.astype(np.int64)

        # Many species with one small chance are drawn as one histogram.
        many = (numbers >= _MANY_SPECIES) & (chances * cells < _FEW_CELLS)
        singly = np.repeat(chances[~many], numbers[~many])
        occupied = rng.binomial(cells, singly[:, None], (len(singly), samples))
        table = Incidence.from_cells(occupied.T, cells).table
        if many.any():
            histograms = np.zeros((samples, _binomial_bound(cells, chances[many].max())))
            for chance, number in zip(chances[many], numbers[many], strict=True):
                drawn = rng.multinomial(number, _binomial_chances(cells, chance), samples)
                histograms[:, 1 : drawn.shape[1]] += drawn[:, 1:]
            entries = csr_array(histograms)
            table = table + csr_array((entries.data, entries.indices, entries.indptr), table.shape)
        return Incidence(table)


def _binomial_bound(trials: int, chance: float) -> int:
    """Give a number of successes that a binomial draw never reaches, to a double's precision."""
    mean = trials * chance
    return min(trials, int(mean + 9 * np.sqrt(mean) + 20)) + 1


def _binomial_chances(trials: int, chance: float) -> FloatArray:
    """Give the binomial probabilities of 0, 1, 2, … successes, without the far tail."""
    k = np.arange(_binomial_bound(trials, chance))
    ways = gammaln(trials + 1) - gammaln(k + 1) - gammaln(trials - k + 1)
    chances = np.exp(ways + xlogy(k, chance) + xlog1py(trials - k, -chance))
    return np.asarray(chances / chances.sum())


def _tail_series(a: FloatArray, cells: int) -> FloatArray:
    """Compute Σ aʲ/(j + cells − 1) over j ≥ 1, for each a below 1."""
    result = np.zeros(len(a))
    if cells > LARGE_SAMPLE:  # The sum is then its integral, to about 1/T.
        decay = -np.log(a[a > 0].clip(max=1 - 1e-16))
        result[a > 0] = decay / np.expm1(decay) * hyperu(1, 1, decay * (cells - 0.5))
        return result
    # Near A = 1 the series is slow. Its closed form cancels badly everywhere else.
    slow = a**cells > 1e-4
    if slow.any():
        near = a[slow]
        head = _power_series(near, 1 / np.arange(1, cells))
        result[slow] = near ** (1 - cells) * (-np.log1p(-near) - head)
    if (largest := a[~slow].max(initial=0)) > 0:
        j = np.arange(1, 2 + _LOG_PRECISION / np.log(largest))
        result[~slow] = _power_series(a[~slow], 1 / (j + cells - 1))
    return result


def _power_series(base: FloatArray, factors: FloatArray) -> FloatArray:
    """Compute Σ factors[j − 1]·baseʲ, in runs of terms, so that memory stays small."""
    powers = base[:, None] ** np.arange(1, _RUN + 1)
    padded = np.append(factors, np.zeros(-len(factors) % _RUN)).reshape(-1, _RUN)
    runs = np.einsum("bj,rj->rb", powers, padded)
    return np.asarray((runs * powers[:, -1] ** np.arange(len(runs))[:, None]).sum(axis=0))
