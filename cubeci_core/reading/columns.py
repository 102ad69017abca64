"""The typing of a RawTable's columns, as text, keys or numbers."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Remark
from cubeci_core.cube.roles import name_key
from cubeci_core.reading.formats.raw import RawTable
from cubeci_core.reading.values import (
    DECIMAL_MARKS,
    SPREADSHEET_ERRORS,
    all_match,
    clean_labels,
    fitting_marks,
    is_identifier,
    only_digits,
    parse_numbers,
    proven_mark,
    without,
)
from cubeci_core.support.arrays import BoolArray, FloatArray
from cubeci_core.support.errors import CubeError, counted, shortened
from cubeci_core.support.messages import Message, Setting

_MOST_LISTED = 20


class OtherColumnsNeededError(Exception):
    """A signal to read the file again in full, as a column that was passed over is needed."""


class BadValuesError(CubeError):
    """An error that lists all values that do not suit their columns, so one answer mends them."""

    def __init__(self, faults: Sequence[str], values: Sequence[str]) -> None:
        """Keep the faults and the distinct values, and word a message that offers `--missing`."""
        self.faults = list(faults)
        self.values = list(dict.fromkeys(values))
        flags = Message.joining(
            Setting("missing", shortened(v)) for v in self.values[:_MOST_LISTED]
        )
        remedy = "Correct that, or if a value stands for an unknown one, say so with"
        super().__init__(Message.joining([*faults, remedy, flags]), ".")

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the error by its faults and values, so that it can leave a process."""
        return type(self), (self.faults, self.values)


class ColumnReader:
    """A reader of columns as text or numbers, which keeps notes of what it assumed."""

    def __init__(self, table: RawTable, decimal: str | None, missing: Sequence[str] = ()) -> None:
        """Clean each column's distinct texts into `labels`, with `missing` ones blank."""
        self.table = table
        self.decimal = decimal
        self.notes: list[str] = []
        self.remarks: list[Remark] = []
        self.labels: dict[str, pd.Series] = {
            name: clean_labels(column.texts, name, missing)
            for name, column in table.columns.items()
        }

    def text(self, name: str) -> pd.Series:
        """Give each row's cleaned text in a column."""
        return pd.Series(self.labels[name].array.take(self.table.columns[name].codes))

    def key(self, name: str) -> pd.Series:
        """Give each row's identifier in a column, as text without a trailing ".0".

        A spreadsheet's errors, such as #REF!, are missing.
        """
        return pd.Series(self._keys(name).array.take(self.table.columns[name].codes))

    def coded_key(self, name: str) -> pd.Series:
        """Read a column of identifiers as a sorted categorical, to spare a text for each row."""
        keys = pd.Categorical(self._keys(name))
        codes = keys.codes[self.table.columns[name].codes]
        return pd.Series(pd.Categorical.from_codes(codes, dtype=keys.dtype), copy=False)

    def _keys(self, name: str) -> pd.Series:
        """Give a column's distinct labels as identifiers, with a spreadsheet's errors missing.

        If all end in the ".0" that pandas adds in a column with gaps, that is cut off.
        """
        labels = without(self.labels[name], SPREADSHEET_ERRORS)
        return labels.str[:-2] if all_match(labels, r"\d+[.,]0") else labels

    def numbers(self, name: str) -> pd.Series:
        """Read a column as numbers for each row, or raise and quote a value that is none."""
        labels = self.labels[name]
        values = parse_numbers(labels, self._decimal_mark(name))
        bad = labels.notna().to_numpy() & ~np.isfinite(values)
        if bad.any():
            raise self.bad_values(name, bad, "a finite number")
        return self._spread(name, values)

    def bad_values(self, name: str, bad: BoolArray, expected: str) -> BadValuesError:
        """Make the error for a column's `bad` distinct labels, which are not what was `expected`.

        It quotes the first with its place, and lists all with how often they occur.
        """
        labels = self.labels[name]
        fault = f"{self.quote(name, bad)}, which is not {expected}."
        if bad[self.table.columns[name].codes].sum() > 1:
            fault += f" In all it has {self.occurrences(name, labels, bad)}."
        return BadValuesError([fault], self._rows_by_label(name, labels, bad).index.tolist())

    def _rows_by_label(self, name: str, labels: pd.Series, marked: BoolArray) -> pd.Series:
        """Count the rows of each marked one of a column's distinct `labels`, commonest first."""
        rows = np.bincount(self.table.columns[name].codes, minlength=len(marked))
        times = pd.Series(rows[marked]).groupby(labels[marked].to_numpy()).sum()
        return times[times > 0].sort_values(ascending=False, kind="stable")

    def occurrences(self, name: str, labels: pd.Series, marked: BoolArray) -> str:
        """List the distinct `labels` that are `marked`, as in "'x' in 2 rows (line 3, line 9)"."""
        times = self._rows_by_label(name, labels, marked)
        each = []
        for text, rows in times.head(_MOST_LISTED).items():
            places = self.table.places(self.table.columns[name].rows_with(labels == text))
            places = places.partition(" of sheet ")[0]
            each.append(f"'{shortened(text, 30)}' in {counted(rows, 'row')} ({places})")
        rest = f" and {len(times) - len(each):,} more" if len(times) > len(each) else ""
        return ", ".join(each) + rest

    def first_negative(self, name: str) -> str:
        """Quote a column's first negative value and its place, or give ""."""
        negative = self.labels[name].str.match("[-−]").to_numpy(bool)
        return self.quote(name, negative) if negative.any() else ""

    def take_out(self, name: str, pattern: str) -> BoolArray:
        """Make a column's values that fit a pattern missing from now on, and mark their rows."""
        found = self.labels[name].str.fullmatch(pattern)
        self.labels[name] = self.labels[name].mask(found)
        return self.table.columns[name].rows_with(found)

    def share_filled(self, name: str) -> float:
        """Give the share of the rows that have a value in a column."""
        filled = self.labels[name].notna()
        return 1.0 if filled.all() else float(self.table.columns[name].rows_with(filled).mean())

    def blanks(self, name: str) -> BoolArray:
        """Mark the rows with no value, other than by a code that the user named as missing."""
        column = self.table.columns[name]
        return column.rows_with(clean_labels(column.texts, name).isna())

    def is_finer_than_years(self, name: str) -> bool:
        """Say whether a column of times holds dates or months: text, or numbers like 202005."""
        labels = self.labels[name]
        return not fitting_marks(labels) or bool(labels.str.fullmatch(r"\d{6,8}").any())

    def as_it_comes(self, name: str) -> pd.Series:
        """Read a column without a role: as numbers if it plainly holds numbers, or else as text.

        Identifiers stay text. So do numbers that cannot be read, with a note.
        """
        labels = self.labels[name]
        if is_identifier(name, labels):
            return self.key(name)
        if not fitting_marks(labels):
            return self.text(name)
        try:
            return self.numbers(name)
        except CubeError as error:
            self.notes.append(Message("Kept as text: ", error.message))
            return self.text(name)

    def _spread(self, name: str, values: FloatArray) -> pd.Series:
        """Give each row its distinct label's number from `values`, as integers if all are whole."""
        codes = self.table.columns[name].codes
        whole = (values == np.rint(values)) & (np.abs(values) < 2**53)
        if whole.all() or whole[codes].all():
            return pd.Series(np.where(whole, values, 0).astype(np.int64)[codes], copy=False)
        return pd.Series(values[codes], copy=False)

    def quote(self, name: str, marked: BoolArray) -> str:
        """Quote the first row with a marked value, as in "Column 'n' has 'x' on line 3".

        `marked` has an item for each of the column's distinct texts.
        """
        column = self.table.columns[name]
        row = column.first_row(marked)
        value = shortened(self.labels[name].iloc[column.codes[row]])
        return f"Column '{name}' has '{value}' on {self.table.locate(row)}"

    @cached_property
    def _file_mark(self) -> str | None:
        """The only decimal mark that the file's columns allow, or None.

        Raise OtherColumnsNeededError unless every column was read.
        """
        if len(self.table.columns) < len(self.table.names):
            raise OtherColumnsNeededError
        return proven_mark(self.labels.values())

    def _decimal_mark(self, name: str) -> str:
        """Give a column's decimal mark: the user's, or else the one that reads more values.

        Add a note where commas are involved, and raise if either mark could be meant.
        """
        labels = self.labels[name]
        if self.decimal or only_digits(labels):
            return self.decimal or "."
        point, comma = (parse_numbers(labels, mark) for mark in DECIMAL_MARKS)
        unread_by_point = np.isnan(point).sum()
        unread_by_comma = np.isnan(comma).sum()
        differing = (point < comma) | (point > comma)
        if unread_by_point != unread_by_comma:
            mark = "." if unread_by_point < unread_by_comma else ","
        elif not differing.any() or unread_by_point > labels.isna().sum():
            return "."
        else:
            mark = self._settle_ambiguity(name, differing)
        if mark == "," or labels.str.contains(",").any():
            decimal, thousands = ("comma", "point") if mark == "," else ("point", "comma")
            self.notes.append(
                f"In '{name}', a {decimal} marks decimals and a {thousands} thousands."
            )
        return mark

    def _settle_ambiguity(self, name: str, differing: BoolArray) -> str:
        """Choose the decimal mark for values such as 1.234, which `differing` marks, or raise.

        The file's format, its other columns and its separator decide.
        """
        labels = self.labels[name]
        separator = self.table.separator
        seen, other = (".", ",") if "." in labels[differing].iloc[0] else (",", ".")
        on_every_value = differing.sum() == labels.notna().sum()
        if separator is None and seen == ".":
            return seen
        if self._file_mark:
            return self._file_mark
        if name_key(name) == "occurrences" and not on_every_value:
            return other  # GBIF's counts are whole.
        usual = "," if separator == ";" else "."
        if seen == usual and (on_every_value or separator == ","):
            return seen
        raise CubeError(
            f"{self.quote(name, differing)}, where '{seen}' could mark decimals or thousands. Name"
            " the decimal mark with ",
            Setting("decimal"),
            ", or save the file without thousands separators.",
        )
