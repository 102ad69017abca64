"""A few columns cut out of rows that have no quotes, which is quicker than parsing them all."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from pyarrow import compute

from cubeci_core.support.arrays import Array, IntArray

_NEWLINE = ord("\n")
_STRETCH = 2**20
_WORD = np.dtype("<u8")
_FIRST_BYTES = np.array([256**length - 1 for length in range(_WORD.itemsize + 1)], _WORD)


def cut_columns(
    block: bytes, separator: str, width: int, positions: list[int]
) -> list[pa.DictionaryArray] | None:
    """None unless every row has `width` fields and a line feed. The block holds no zero byte."""
    if not block.endswith(b"\n") or not separator.isascii():
        return None
    starts: dict[int, list[IntArray]] = {at + step: [] for at in positions for step in (0, 1)}
    for first, characters in _stretches(block):
        edges = _field_edges(characters, ord(separator), width)
        if edges is None:
            return None
        rows = (len(edges) - 1) // width
        for position, found in starts.items():
            found.append(edges[position::width][:rows] + first)
    start_of = {position: np.concatenate(found) for position, found in starts.items()}
    return [_texts(block, start_of[at], start_of[at + 1] - 1) for at in positions]


def _stretches(block: bytes) -> Iterator[tuple[int, Array]]:
    """Whole rows, few enough to stay in the processor's cache, and where they begin."""
    first = 0
    while first < len(block):
        end = block.find(b"\n", first + _STRETCH) + 1 or len(block)
        yield first, np.frombuffer(block, np.uint8, end - first, first)
        first = end


def _field_edges(characters: Array, separator: int, width: int) -> IntArray | None:
    """Where each field starts, and then where the last row ends."""
    begins = np.empty(len(characters) + 1, np.bool_)
    begins[0] = True
    rows = np.count_nonzero(np.equal(characters, _NEWLINE, out=begins[1:]))
    begins[1:] |= characters == separator
    edges = np.flatnonzero(begins)
    if len(edges) != rows * width + 1:
        return None
    # A short row and a long one could make up for each other.
    return edges if (characters[edges[width::width] - 1] == _NEWLINE).all() else None


def _texts(block: bytes, starts: IntArray, ends: IntArray) -> pa.DictionaryArray:
    lengths = ends - starts
    if lengths.max() <= _WORD.itemsize <= len(block) - starts[-1]:
        return _short_texts(block, starts, lengths)
    # The block as one array of strings, in which every other one is a wanted field.
    edges = np.column_stack([starts, ends]).ravel()
    pieces = pa.LargeStringArray.from_buffers(
        len(edges) - 1, pa.py_buffer(edges), pa.py_buffer(block)
    )
    return compute.take(pieces, np.arange(0, len(pieces), 2)).dictionary_encode()


def _short_texts(block: bytes, starts: IntArray, lengths: IntArray) -> pa.DictionaryArray:
    """Years and counts fit in an integer, and integers are told apart faster than strings."""
    word_at = np.ndarray(len(block) - _WORD.itemsize + 1, _WORD, block, strides=(1,))
    coded = pa.array(word_at[starts] & _FIRST_BYTES[lengths]).dictionary_encode()
    texts = pa.array(coded.dictionary.to_numpy().view("S8").tolist(), pa.large_string())
    return pa.DictionaryArray.from_arrays(coded.indices, texts, safe=False)
