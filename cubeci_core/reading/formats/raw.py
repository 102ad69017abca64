"""This is a table as its file spells it, before any value is interpreted."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from cubeci_core.cube.labels import tidy
from cubeci_core.cube.model import Caution
from cubeci_core.support.arrays import Array, BoolArray
from cubeci_core.support.limits import check_columns

# Given a file's column names, says which are worth reading.
ColumnChoice: TypeAlias = Callable[[list[str]], Collection[str]]


def as_series(texts: pa.Array) -> pd.Series:
    return pd.Series(pd.array(texts, dtype="str"), copy=False)


@dataclass(frozen=True)
class RawColumn:
    """A raw column holds each distinct text once, so that it is cleaned and parsed once."""

    texts: pd.Series
    codes: Array

    @classmethod
    def from_arrow(cls, chunks: Sequence[pa.Array]) -> "RawColumn":
        chunks = [c if pa.types.is_dictionary(c.type) else c.dictionary_encode() for c in chunks]
        own_texts = [chunk.dictionary.cast(pa.large_string()).fill_null("") for chunk in chunks]
        if not chunks or any(chunk.indices.null_count for chunk in chunks):
            own_texts.append(pa.array([""], pa.large_string()))
        merged = pa.concat_arrays(own_texts).dictionary_encode()
        code_of = merged.indices.to_numpy().astype(np.min_scalar_type(-len(merged.dictionary)))
        codes, row, text = np.empty(sum(map(len, chunks)), code_of.dtype), 0, 0
        for chunk in chunks:
            places = chunk.indices
            if places.null_count:  # A gap takes the very last text, which is empty.
                places = places.cast(pa.int32()).fill_null(-1)
            codes[row : row + len(chunk)] = code_of[text:].take(places.to_numpy())
            row, text = row + len(chunk), text + len(chunk.dictionary)
        return cls(as_series(merged.dictionary), codes)

    def first_row(self, among: BoolArray) -> int:
        """Give the first row whose text is one of those marked."""
        return int(np.argmax(among[self.codes]))

    def without_last_row(self) -> "RawColumn":
        last, codes = self.codes[-1], self.codes[:-1]
        return RawColumn(
            self.texts.mask((self.texts.index == last) & (last not in codes), ""), codes
        )


@dataclass(frozen=True)
class RawTable:
    names: list[str]  # Of all columns, read or not.
    columns: dict[str, RawColumn]
    locate: Callable[[int], str]  # A row's place in the file, such as "line 12".
    notes: list[str] = field(default_factory=list)
    separator: str | None = None  # None where the format stores numbers as numbers.
    last_row: Sequence[str] = ()  # In all columns, where a person could have added a total.
    cautions: Sequence[Caution] = ()


def column_names(header: Sequence[str]) -> list[str]:
    """Give distinct names, none of them empty."""
    check_columns(len(header))
    names: dict[str, None] = {}
    for position, text in enumerate(header, start=1):
        name = tidy(text) or unnamed(position)
        while name in names:
            name += f" ({position})"
        names[name] = None
    return list(names)


def unnamed(position: int) -> str:
    return f"column {position}"


NAMELESS_FIRST = (unnamed(1), "Unnamed: 0", "...1")  # The last two are from pandas and readr.
