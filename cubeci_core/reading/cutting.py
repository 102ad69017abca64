"""A few columns cut out of rows that have no quotes, which is quicker than parsing them all."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
import pyarrow as pa

from cubeci_core.support.arrays import Array, IntArray

_NEWLINE = ord("\n")
_STRETCH = 2**21
_WORD = 8
_LONGEST_FIELD = 128  # Every field is padded to the longest, so one long one would be costly.


def cut_columns(
    block: bytes, separator: str, width: int, positions: list[int]
) -> list[pa.DictionaryArray] | None:
    """None unless every row has `width` fields and a line feed, and the wanted fields are short.

    The block holds no zero byte.
    """
    if not block.endswith(b"\n") or not separator.isascii():
        return None
    columns: list[list[Array]] = [[] for _ in positions]
    for characters in _stretches(block):
        edges = _field_edges(characters[:-_LONGEST_FIELD], ord(separator), width)
        if edges is None:
            return None
        for position, column in zip(positions, columns, strict=True):
            starts = edges[position:-1:width].copy()
            lengths = edges[position + 1 :: width] - starts - 1
            if lengths.max() > _LONGEST_FIELD:
                return None
            column.append(_fields(characters, starts, lengths))
    return [_coded(np.concatenate(column)) for column in columns]


def _stretches(block: bytes) -> Iterator[Array]:
    """Whole rows, few enough to stay in the processor's cache, and a field's room after them."""
    characters, first = np.frombuffer(block, np.uint8), 0
    while first < len(block):
        end = block.find(b"\n", first + _STRETCH) + 1 or len(block)
        stretch = characters[first : end + _LONGEST_FIELD]
        lacking = end + _LONGEST_FIELD - len(block)
        yield np.append(stretch, np.zeros(lacking, np.uint8)) if lacking > 0 else stretch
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


def _fields(characters: Array, starts: IntArray, lengths: IntArray) -> Array:
    """As byte strings that are filled up with zeros, to a whole number of words."""
    size = _WORD * max(1, math.ceil(lengths.max() / _WORD))
    text_from = np.ndarray(len(characters) - size + 1, f"S{size}", characters, strides=(1,))
    fields = text_from[starts]
    words = fields.view(np.uint64)
    words &= _masks(size).take(lengths, axis=0).ravel()
    return fields


@cache
def _masks(size: int) -> Array:
    """Row n keeps the first n of `size` bytes."""
    return (np.tri(size + 1, size, -1, np.uint8) * 0xFF).view(np.uint64)


def _coded(fields: Array) -> pa.DictionaryArray:
    # Years and counts fit in an integer, and integers are told apart faster than strings.
    kind = pa.uint64() if fields.itemsize == _WORD else pa.binary(fields.itemsize)
    values = pa.Array.from_buffers(kind, len(fields), [None, pa.py_buffer(fields)])
    coded = values.dictionary_encode()
    found = np.frombuffer(coded.dictionary.buffers()[1], fields.dtype, len(coded.dictionary))
    texts = pa.array(found, pa.binary()).cast(pa.string())  # Only as binary do they lose the zeros.
    return pa.DictionaryArray.from_arrays(coded.indices, texts, safe=False)
