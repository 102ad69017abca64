"""Where the fields of unquoted rows begin, found with one bit for each byte.

Listing every separator takes a step for each byte. Here all rows move on together, a field at a
time, and each looks 64 bytes ahead.
"""

from collections.abc import Collection

import numpy as np

from cubeci_core.support.arrays import Array, IntArray

MOST_FIELDS = 64  # With more, there are too few rows for each step to be worth its call.

_STRETCH = 2**20  # Stays in the processor's cache. A multiple of 8.
_WINDOW = 8
_ALL_BITS = np.uint64(2**64 - 1)


def field_starts(
    block: bytes, separator: str, width: int, wanted: Collection[int]
) -> dict[int, IntArray] | None:
    """Each row's start of the wanted fields, or None unless every row has `width` fields.

    The block ends with a line feed. Field number `width` starts where the next row does.
    """
    line_feeds, separators = _bits(block, "\n" + separator)
    row_starts = np.append(0, _places(line_feeds) + 1)
    # Beyond the block every byte ends a field, so that a short last row cannot run on.
    field_ends = np.append(line_feeds | separators, np.full(2 * _WINDOW, 0xFF, np.uint8))
    windows = np.ndarray(len(field_ends) - _WINDOW + 1, "<u8", field_ends, strides=(1,))

    starts = {0: row_starts[:-1]}
    window = starts[0] & ~7  # The place in the block where each row's window begins.
    ahead = windows[window >> 3] & (_ALL_BITS << (starts[0] & 7).view(np.uint64))
    borrowed = np.empty_like(ahead)
    for field in range(1, width + 1):
        _leave_spent_windows(windows, window, ahead)
        np.subtract(ahead, 1, out=borrowed)  # Flips the lowest bit that is set, and all below it.
        if field in wanted or field == width:
            starts[field] = window + np.bitwise_count(ahead ^ borrowed)
        ahead &= borrowed
    return starts if np.array_equal(starts[width], row_starts[1:]) else None


def _bits(block: bytes, characters: str) -> Array:
    """For each character, which bytes hold it: the first byte in the lowest bit."""
    text = np.frombuffer(block, np.uint8)
    bits = np.zeros((len(characters), 8 * (len(text) // 64 + 1)), np.uint8)
    for start in range(0, len(text), _STRETCH):
        for character, row in zip(characters, bits, strict=True):
            packed = np.packbits(
                text[start : start + _STRETCH] == ord(character), bitorder="little"
            )
            row[start // 8 :][: len(packed)] = packed
    return bits


def _places(bits: Array) -> IntArray:
    """Of the bits that are set."""
    for size in (8, 4, 2):  # The larger the pieces, the fewer there are to look through.
        pieces = bits.view(f"<u{size}")
        used = np.flatnonzero(pieces != 0)
        found = pieces.take(used)
        below = found - 1
        if not (found & below).any():  # No piece has two.
            return np.asarray(used * (8 * size) + np.bitwise_count(below))
    return np.flatnonzero(np.unpackbits(bits, bitorder="little"))


def _leave_spent_windows(windows: Array, window: IntArray, ahead: Array) -> None:
    """Move each row with no bit `ahead` in its `window` on to the next that has one."""
    rows = np.flatnonzero(ahead == 0)
    while len(rows):
        window[rows] = following = window.take(rows) + 8 * _WINDOW
        ahead[rows] = found = windows[following >> 3]
        rows = rows[found == 0]
