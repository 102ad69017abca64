"""A few columns cut out of rows that have no quotes, which is quicker than parsing them all."""

import math
from functools import cache

import numpy as np
import pyarrow as pa

from cubeci_core.reading.field_edges import MOST_FIELDS, field_starts
from cubeci_core.support.arrays import Array, IntArray

_WORD = 8
_LONGEST_FIELD = 128  # Every field is padded to the longest, so one long one would be costly.


def cut_columns(
    block: bytes, separator: str, width: int, positions: list[int]
) -> list[pa.DictionaryArray] | None:
    """None unless every row has `width` fields and a line feed, and the wanted fields are short.

    The block holds no zero byte. Very wide rows give None as well.
    """
    if not block.endswith(b"\n") or not separator.isascii() or width > MOST_FIELDS:
        return None
    bounding = {*positions, *(position + 1 for position in positions)}
    starts = field_starts(block, separator, width, bounding)
    if starts is None:
        return None
    columns = []
    for position in positions:
        lengths = starts[position + 1] - starts[position] - 1
        longest = int(lengths.max())
        if longest > _LONGEST_FIELD:
            return None
        size = _WORD * max(1, math.ceil(longest / _WORD))
        columns.append(_coded(_fields(block, starts[position], lengths, size)))
    return columns


def _fields(block: bytes, starts: IntArray, lengths: IntArray, size: int) -> Array:
    """As byte strings that are filled up with zeros, to `size`."""
    block = block.ljust(size)
    last = len(block) - size
    text_from = np.ndarray(last + 1, f"S{size}", block, strides=(1,))
    fields = text_from[np.minimum(starts, last)]
    # The last few fields have less than `size` bytes left in the block.
    near_end = starts.searchsorted(last, "right")
    fields[near_end:] = [block[start:] for start in starts[near_end:]]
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
