"""Estimates from how many cells each species occurs in (Chao et al. 2014, Ecol. Monogr. 84:45)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import digamma, gammaln, xlog1py, xlogy

from cubeci_core.support.arrays import FloatArray, IntArray

_MANY_SPECIES = 12


@dataclass(frozen=True)
class Incidence:
    """Several samples of T cells. `species[b, j]` species of sample b occur in `y[j]` cells."""

    cells: int
    y: IntArray
    species: FloatArray

    @classmethod
    def from_table(cls, table: FloatArray, cells: int) -> "Incidence":
        """From samples × (0 … T) numbers of species."""
        y = np.flatnonzero(table[:, 1:].any(axis=0)) + 1
        return cls(cells, y, table[:, y])

    @classmethod
    def from_cells(cls, occupied: IntArray, cells: int) -> "Incidence":
        """From samples × species numbers of cells."""
        return cls.from_table(_tabulate(occupied, cells), cells)

    def take(self, samples: IntArray) -> "Incidence":
        return Incidence(self.cells, self.y, self.species[samples])

    @cached_property
    def seen(self) -> FloatArray:
        return np.asarray(self.species.sum(axis=1))

    @cached_property
    def total(self) -> FloatArray:
        """U"""
        return self.species @ self.y

    @cached_property
    def q1(self) -> FloatArray:
        return np.asarray(self.species[:, self.y == 1].sum(axis=1))

    @cached_property
    def q2(self) -> FloatArray:
        return np.asarray(self.species[:, self.y == 2].sum(axis=1))

    @property
    def c(self) -> float:
        return (self.cells - 1) / self.cells

    @cached_property
    def unseen(self) -> FloatArray:
        """Q₀"""
        q1, q2 = self.q1, self.q2
        return self.c * np.where(q2 > 0, q1**2 / (2 * np.maximum(q2, 1)), q1 * (q1 - 1) / 2)

    @cached_property
    def a(self) -> FloatArray:
        """A: the factor by which one more cell shrinks what the sample has missed."""
        scaled = self.cells * self.unseen
        return np.where(self.q1 > 0, scaled / np.maximum(scaled + self.q1, 1), 1)

    def chao2(self) -> FloatArray:
        return self.seen + self.unseen

    def chao2_variance(self) -> FloatArray:
        c, q1, q2 = self.c, self.q1, self.q2
        r = q1 / np.maximum(q2, 1)
        with_q2 = q2 * (c * r**2 / 2 + c**2 * r**3 + c**2 * r**4 / 4)
        without = c * q1 * (q1 - 1) / 2 + c**2 * (q1 * (2 * q1 - 1) ** 2 - q1**4 / self.chao2()) / 4
        return np.where(q2 > 0, with_q2, without)

    def completeness(self) -> FloatArray:
        return 1 - self.q1 / self.total * self.a

    def asymptotic_exp_shannon(self) -> FloatArray:
        cells = self.cells
        entropy = self.species @ (self.y / cells * (digamma(cells) - digamma(self.y)))
        factors, which = np.unique(np.where(self.q1 > 0, self.a, 0), return_inverse=True)
        entropy = entropy + self.q1 / cells * _tail_series(factors, cells)[which]
        return np.asarray(self.total / cells * np.exp(entropy * cells / self.total))

    def resample(self, rng: np.random.Generator, samples: int) -> "Incidence":
        """Samples of T cells from the community that this one sample points to."""
        cells, species, share = self.cells, self.species[0], self.y / self.cells
        missed = float(self.a[0] * self.q1[0]) / cells
        absent = (1 - share) ** cells
        spread = species @ (share * absent)
        chances = share * (1 - (missed / spread if spread > 0 else 0) * absent)
        if unseen := np.ceil(self.unseen[0] - 1e-9):
            chances, species = np.append(chances, missed / unseen), np.append(species, unseen)
        chances, numbers = np.clip(chances, 0, 1), species.astype(np.int64)

        many = numbers >= _MANY_SPECIES
        singly = np.repeat(chances[~many], numbers[~many])
        occupied = rng.binomial(cells, singly[:, None], (len(singly), samples))
        table = _tabulate(occupied.T, cells)
        for chance, number in zip(chances[many], numbers[many], strict=True):
            table += rng.multinomial(number, _binomial_chances(cells, chance), samples)
        return Incidence.from_table(table, cells)


def _tabulate(occupied: IntArray, cells: int) -> FloatArray:
    samples, width = len(occupied), cells + 1
    slots = occupied + np.arange(samples)[:, None] * width
    counts = np.bincount(slots.ravel(order="K"), minlength=samples * width)
    return counts.reshape(samples, width).astype(np.float64)


def _binomial_chances(trials: int, chance: float) -> FloatArray:
    k = np.arange(trials + 1)
    ways = gammaln(trials + 1) - gammaln(k + 1) - gammaln(trials - k + 1)
    chances = np.exp(ways + xlogy(k, chance) + xlog1py(trials - k, -chance))
    return np.asarray(chances / chances.sum())


def _tail_series(a: FloatArray, cells: int) -> FloatArray:
    """Σ Aʲ/(j + T − 1) over j ≥ 1."""
    result = np.empty(len(a))
    # Near A = 1 the series is slow. Its closed form cancels badly everywhere else.
    slow = a**cells > 1e-4
    r, j = np.arange(1, cells), np.arange(1, 4 * cells + 1)
    result[slow] = a[slow] ** (1 - cells) * (
        -np.log1p(-a[slow]) - _powers(a[slow], len(r)) @ (1 / r)
    )
    result[~slow] = _powers(a[~slow], len(j)) @ (1 / (j + cells - 1))
    return result


def _powers(base: FloatArray, highest: int) -> FloatArray:
    return np.asarray(
        np.cumprod(np.broadcast_to(base[:, None], (len(base), highest)), axis=1), dtype=np.float64
    )
