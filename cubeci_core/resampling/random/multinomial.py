"""Exact multinomial weights, drawn in a few nanoseconds for each unit and not for each row.

Independent Poisson counts are multinomial, given their sum. So Poisson counts whose means fall a
little short are looked up in a table, and the rows that are still missing are drawn one by one.
A resample whose counts overshoot gets a second try, and after that is all drawn one by one.
"""

from functools import cache

import numpy as np
from scipy.special import pdtr

from cubeci_core.indicators.engine.tally import Resamples
from cubeci_core.resampling.random.picks import Picks
from cubeci_core.support.arrays import Array, FloatArray, IntArray

_COMMON_COUNT = 128  # From here on a unit gets a binomial draw.
_LOOKUPS_IN_A_BINOMIAL = 40
_PICKS_IN_A_LOOKUP = 4
_MOST = 250  # No count with a mean under 128 gets here, to a double's precision.
_UNDECIDED = 255
_BITS = 12
_ROWS_TO_PICK = 2  # For each unit. With more, the table is quicker.
_FEW_ROWS = 50  # Below this, nearly all rows would be drawn one by one anyway.
_CACHED = 2**17  # As many values as stay in the processor's cache.


def uniform_indices(rng: np.random.Generator, below: int, size: int) -> Array:
    """Draw as `rng.integers(below, size=size)` does, but from fewer random bits."""
    if not 1 < below <= 2**28:
        return rng.integers(max(below, 1), size=size)
    width = 2 if below <= 2**12 else 4
    words = rng.bit_generator.random_raw(-(-size * width // 8)).view(f"<u{width}")[:size]
    words //= 256**width // below
    over = np.flatnonzero(words >= below)
    words[over] = rng.integers(below, size=len(over))
    return words


def is_quicker_to_pick(counts: FloatArray) -> bool:
    """Say whether rows are quicker to draw one by one: there are at most two for each unit."""
    return int(counts.sum()) <= _ROWS_TO_PICK * len(counts)


def lookups_in_a_resample(counts: FloatArray, picks: bool) -> int:
    """Estimate the work in one resample of units with these counts, in table look-ups.

    `picks` says that rows may be drawn one by one. It decides whether threads share the work.
    """
    if picks and is_quicker_to_pick(counts):
        return int(counts.sum()) // _PICKS_IN_A_LOOKUP
    return len(counts) + _LOOKUPS_IN_A_BINOMIAL * int(np.count_nonzero(counts >= _COMMON_COUNT))


def draw_resamples(
    rng: np.random.Generator, counts: FloatArray, size: int, picks: bool = True
) -> Resamples:
    """Draw `size` multinomial resamples of units with these counts.

    With `picks`, they are held as lists of the rows drawn where that is quicker than weights.
    """
    if not counts.any():
        return Resamples(np.zeros((len(counts), size)))
    if picks and is_quicker_to_pick(counts):
        total = int(counts.sum())
        return Picks(uniform_indices(rng, total, total * size).reshape(size, total), counts)
    return Resamples(draw_weights(rng, counts, size))


def draw_weights(rng: np.random.Generator, counts: FloatArray, size: int) -> FloatArray:
    """Draw weights, as units × resamples. Each resample's weights add up to the counts' sum."""
    total = counts.sum()
    common = counts >= _COMMON_COUNT
    rare = np.where(common, 0, counts).astype(np.int32)
    shares = rng.multinomial(int(total), np.append(rare.sum(), counts[common]) / total, size)
    weights = _rare_weights(rng, rare, shares[:, 0]).astype(np.float64)
    weights[common] = shares[:, 1:].T
    return weights


def _rare_weights(rng: np.random.Generator, counts: Array, sums: IntArray) -> Array:
    """Draw multinomial weights, units × resamples, for units with small counts.

    Each resample adds up to its item of `sums`. A weight is one byte, to stay in the cache.
    """
    size = len(sums)
    weights = _poisson_counts(rng, counts, size)
    missing = sums - weights.sum(axis=0, dtype=np.uint32)
    if len(again := np.flatnonzero(missing < 0)):
        weights[:, again] = second = _poisson_counts(rng, counts, len(again))
        missing[again] = sums[again] - second.sum(axis=0, dtype=np.uint32)
    overshot = np.flatnonzero(missing < 0)
    weights[:, overshot] = 0
    missing[overshot] = sums[overshot]
    # Where each row's unit starts in the flat array.
    starts = np.repeat(np.arange(0, weights.size, size), counts)
    drawn = starts.take(uniform_indices(rng, len(starts), int(missing.sum())), mode="wrap")
    drawn += np.repeat(np.arange(size), missing)
    np.add.at(weights.reshape(-1), drawn, np.uint8(1))
    return weights


def _poisson_counts(rng: np.random.Generator, counts: Array, size: int) -> Array:
    """Draw Poisson counts, units × resamples, with means a little below the units' counts.

    They fall one or two standard errors short in all, and are zero if the total is small.
    """
    found = np.zeros((len(counts), size), dtype=np.uint8)
    total = int(counts.sum())
    if total < _FEW_ROWS:
        return found
    table, cumulative = _poisson_table(total.bit_length())
    step = max(1, _CACHED // size)
    for start in range(0, len(counts), step):
        some = counts[start : start + step]
        drawn = found[start : start + step].reshape(-1)
        words = rng.bit_generator.random_raw(-(-len(drawn) // 4)).view("<u2")
        words >>= 16 - _BITS
        places = (words[: len(drawn)].reshape(-1, size) + (some << _BITS)[:, None]).ravel()
        table.take(places, out=drawn, mode="wrap")  # The usual mode makes a copy.
        # A few of the table's slots straddle two counts, and more random digits decide those.
        open_slots = np.flatnonzero(drawn == _UNDECIDED)
        exact = (places[open_slots] + rng.random(len(open_slots))) / 2**_BITS
        drawn[open_slots] = np.searchsorted(cumulative, exact, side="right") % _MOST
    return found


@cache
def _poisson_table(bits_of_total: int) -> tuple[Array, FloatArray]:
    """Make look-up tables for Poisson draws with means just under each count c below 128.

    Give the flat inverse CDFs, and the flat CDFs, each raised by c. The means fall shorter where
    the total of all counts has fewer bits.
    """
    counts = np.arange(_COMMON_COUNT)[:, None]
    cumulative = pdtr(np.arange(_MOST), counts * (1 - 2 * 2 ** (-bits_of_total / 2)))
    cumulative[:, -1] = 1
    cumulative = (cumulative + counts).ravel()
    edges = cumulative * 2**_BITS
    slots = np.diff(np.ceil(edges).astype(np.int64), prepend=0)
    table = np.repeat(np.tile(np.arange(_MOST, dtype=np.uint8), _COMMON_COUNT), slots)
    table[edges[edges % 1 > 0].astype(np.int64)] = _UNDECIDED
    return table, cumulative.astype(np.float64)
