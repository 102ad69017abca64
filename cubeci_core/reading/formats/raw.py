"""A table as its file spells it, before any value is interpreted."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from cubeci_core.cube.labels import tidy
from cubeci_core.cube.model import Remark, Removal
from cubeci_core.cube.roles import name_key
from cubeci_core.support.arrays import Array, BoolArray
from cubeci_core.support.limits import check_columns

# Given a file's column names, says which are worth reading.
ColumnChoice: TypeAlias = Callable[[list[str]], Collection[str]]


def as_series(texts: pa.Array) -> pd.Series:
    """Wrap an Arrow array of texts as a pandas Series of strings."""
    return pd.Series(pd.array(texts, dtype="str"), copy=False)


@dataclass(frozen=True)
class RawColumn:
    """A column as its distinct `texts`, and for each row a code that indexes them.

    So each text is cleaned and parsed only once.
    """

    texts: pd.Series
    codes: Array

    @classmethod
    def from_arrow(cls, chunks: Sequence[pa.Array]) -> "RawColumn":
        """Join Arrow chunks into one column with a shared list of texts. A null becomes ""."""
        chunks = [
            part if pa.types.is_dictionary(part.type) else part.dictionary_encode()
            for part in chunks
        ]
        own_texts = [chunk.dictionary.cast(pa.large_string()).fill_null("") for chunk in chunks]
        if not chunks or any(chunk.indices.null_count for chunk in chunks):
            own_texts.append(pa.array([""], pa.large_string()))
        merged = pa.concat_arrays(own_texts).dictionary_encode()
        code_of = merged.indices.to_numpy().astype(np.min_scalar_type(-len(merged.dictionary)))
        codes = np.empty(sum(map(len, chunks)), code_of.dtype)
        row = 0
        text = 0
        for chunk in chunks:
            places = chunk.indices
            if places.null_count:  # A gap takes the very last text, which is empty.
                places = places.cast(pa.int32()).fill_null(-1)
            codes[row : row + len(chunk)] = code_of[text:].take(places.to_numpy())
            row += len(chunk)
            text += len(chunk.dictionary)
        return cls(as_series(merged.dictionary), codes)

    def first_row(self, among: BoolArray) -> int:
        """Give the position of the first row whose distinct text is marked in `among`."""
        return int(np.argmax(among[self.codes]))

    @classmethod
    def constant(cls, text: str, rows: int) -> "RawColumn":
        """Make a column that has one text in every row."""
        return cls(pd.Series([text], dtype="str"), np.zeros(rows, np.int8))

    @classmethod
    def stacked(cls, parts: Sequence["RawColumn"]) -> "RawColumn":
        """Put columns one below the other."""
        number, texts = pd.factorize(pd.concat([part.texts for part in parts]).fillna(""))
        number = number.astype(np.min_scalar_type(-len(texts)))
        starts = np.cumsum([0, *(len(part.texts) for part in parts)])
        codes = [number[start:][part.codes] for start, part in zip(starts, parts, strict=False)]
        return cls(pd.Series(texts, dtype="str"), np.concatenate(codes))

    def taking(self, rows: Array) -> "RawColumn":
        """Give the column at these row positions. Texts that no row uses any more become "".

        So nothing judges the texts of rows that were left out.
        """
        codes = self.codes[rows]
        return RawColumn(
            self.texts.where(np.bincount(codes, minlength=len(self.texts)) > 0, ""), codes
        )

    def rows_with(self, marked_texts: pd.Series) -> BoolArray:
        """Mark the rows whose text is marked in a mask over the distinct `texts`."""
        return np.asarray(marked_texts.to_numpy(bool, na_value=False)[self.codes])

    def filled_from(self, other: "RawColumn") -> "RawColumn":
        """Give this column with each blank row taken from the same row of another."""
        rows = len(self.codes)
        blank = self.rows_with(self.texts.str.strip() == "")
        return RawColumn.stacked([self, other]).taking(np.arange(rows) + rows * blank)

    @property
    def bytes_per_row(self) -> float:
        """The estimated memory of one typed row: 8 bytes and the mean length of its text."""
        lengths = self.texts.str.len().to_numpy(float, na_value=0)
        sample = lengths[self.codes[:: 1 + len(self.codes) // 10_000]]
        return 8 + float(sample.sum()) / max(len(sample), 1)


@dataclass(frozen=True)
class RawTable:
    """A table's columns of texts, with the notes and remarks made in reading it."""

    names: list[str]  # Of all columns, read or not.
    columns: dict[str, RawColumn]
    locate: Callable[[int], str]  # A row's place in the file, such as "line 12".
    notes: list[str] = field(default_factory=list)
    separator: str | None = None  # None where the format stores numbers as numbers.
    last_row: Sequence[str] = ()  # In all columns, where a person could have added a total.
    remarks: Sequence[Remark] = ()
    left_out: Sequence[Removal] = ()
    empty_visits: int = 0  # So many rows at the end are visits at which nothing was found.
    likely_copies: str = ""  # A clause on rows that are probably copies.

    @property
    def rows(self) -> int:
        """The number of rows."""
        return next((len(column.codes) for column in self.columns.values()), 0)

    def column_for(self, key: str) -> str | None:
        """Name the loaded column whose name, but for case and marks, is `key`, or give None."""
        return next((name for name in self.columns if name_key(name) == key), None)

    def places(self, marked: BoolArray, most: int = 3) -> str:
        """Write where the first `most` marked rows are, as in "line 3, line 9 and 4 more"."""
        rows = np.flatnonzero(marked)
        places = [self.locate(int(row)) for row in rows[:most]]
        sheet = "".join(places[0].partition(" of sheet ")[1:])  # It is named once, at the end.
        rest = f" and {len(rows) - most:,} more" if len(rows) > most else ""
        return ", ".join(place.removesuffix(sheet) for place in places) + rest + sheet

    def without_rows(self, dropped: BoolArray, reason: str, remark: str | Remark) -> "RawTable":
        """Give the table without the `dropped` rows, with the remark and a record in `left_out`.

        If no row is dropped, nothing is added.
        """
        if not dropped.any():
            return self
        remark = Remark(remark) if isinstance(remark, str) else remark
        kept = np.flatnonzero(~dropped)
        return replace(
            self,
            columns={name: column.taking(kept) for name, column in self.columns.items()},
            locate=lambda row: self.locate(int(kept[row])),
            remarks=[*self.remarks, remark],
            left_out=[*self.left_out, Removal(reason, int(dropped.sum()))],
        )


def column_names(header: Sequence[str]) -> list[str]:
    """Tidy a header into distinct names, or raise if it has too many columns.

    A blank name becomes "column 3", and a repeated one gets its position, as in "year (3)".
    """
    check_columns(len(header))
    names: dict[str, None] = {}
    for position, text in enumerate(header, start=1):
        name = tidy(text) or unnamed(position)
        while name in names:
            name += f" ({position})"
        names[name] = None
    return list(names)


def unnamed(position: int) -> str:
    """Name a column that has no name in the header."""
    return f"column {position}"


NAMELESS_FIRST = (unnamed(1), "Unnamed: 0", "...1")  # The last two are from pandas and readr.
