"""R's default random numbers (3.6 and later), on NumPy's Mersenne Twister."""

import numpy as np

from cubeci_core.support.arrays import FloatArray, IntArray

_STATE_WORDS = 624
_DISCARDED = 51
_MOST_AT_ONCE = 2**20


class RRandom:
    """The stream that `set.seed(seed)` starts."""

    def __init__(self, seed: int) -> None:
        """Seed a Mersenne Twister with the state that R's `set.seed` gives it."""
        words = []
        for _ in range(_DISCARDED + _STATE_WORDS):
            seed = (69069 * seed + 1) % 2**32
            words.append(seed)
        key = np.array(words[_DISCARDED:], dtype=np.uint32)
        self._bits = np.random.MT19937(0)
        self._bits.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": _STATE_WORDS}}

    def uniform(self, size: int) -> FloatArray:
        """Draw what `runif(size)` does."""
        return self._bits.random_raw(size) / 2**32

    def indices(self, below: int, size: int) -> IntArray:
        """Draw what `sample(below, size, replace = TRUE) - 1` does."""
        bits = (below - 1).bit_length()
        words = bits // 16 + 1
        result = np.empty(size, dtype=np.int64)
        filled = 0
        while filled < size:
            # Never more draws than are still needed, so that the stream stays where R's would.
            raw = self._bits.random_raw(min(size - filled, _MOST_AT_ONCE) * words).view(np.int64)
            raw >>= 16
            drawn = raw[::words]
            for word in range(1, words):
                drawn = drawn << 16 | raw[word::words]
            drawn &= (1 << bits) - 1
            accepted = drawn.compress(drawn < below)
            result[filled : filled + len(accepted)] = accepted
            filled += len(accepted)
        return result
