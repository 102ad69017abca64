"""What the texts in a column mean: labels or numbers."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from cubeci_core.cube.roles import ENDS_IN_KEY, name_key
from cubeci_core.reading.formats.raw import as_series
from cubeci_core.support.arrays import FloatArray

_MISSING = ["", "NA", "NULL", "null", "NaN", "nan", "N/A", "n/a", "#N/A", "<NA>", "\\N"]
SPREADSHEET_ERRORS = ["#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"]
_EXPONENT = r"(?:[eE][-+]?\d{1,3})?"
_GROUP_MARKS = {".": ", '’\u202f\u2009", ",": ". '’\u202f\u2009"}
_NUMBER = {
    mark: rf"[-+−]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
    + _EXPONENT
    for mark, groups in _GROUP_MARKS.items()
}
DECIMAL_MARKS = tuple(_NUMBER)
COVER_CLASS = r"[rRxX+*]|\(?\+\)?|[12][abm]"


def clean_labels(texts: pd.Series, column: str, also_missing: Sequence[str] = ()) -> pd.Series:
    """Trim texts, put them in one Unicode form, and make blanks, NA and `also_missing` missing.

    In a column of countries, NA stays, as it is Namibia.
    """
    spaced = compute.replace_substring(pa.array(texts), "\xa0", " ")
    trimmed = compute.utf8_trim(compute.utf8_trim_whitespace(spaced), "\ufeff\u200b")
    labels = as_series(trimmed)
    if not _all(compute.string_is_ascii(trimmed)):
        labels = _normalized(labels)
    endings = ("", ".0", ",0", ".00", ",00")
    missing = [*_MISSING, *(value + ending for value in also_missing for ending in endings)]
    has_na = compute.index(pa.array(labels), "NA").as_py() >= 0
    if has_na and _holds_countries(column, without(labels, _MISSING)):
        missing.remove("NA")  # Namibia.
    return without(labels, missing)


def without(labels: pd.Series, texts: Sequence[str]) -> pd.Series:
    """Give the labels with each that is among `texts` made missing."""
    own = pa.array(labels)
    is_listed = compute.is_in(own, pa.array(texts, own.type))
    return as_series(compute.if_else(is_listed, pa.scalar(None, own.type), own))


def _normalized(labels: pd.Series) -> pd.Series:
    """Put labels into Unicode's composed form, and write full-width numbers with plain digits."""
    labels = labels.str.normalize("NFC")
    wide = labels.str.fullmatch("[\uff0b-\uff19]+")  # Digits from an East Asian keyboard.
    return labels.mask(wide, labels[wide].str.normalize("NFKC"))


def _all(marks: pa.Array) -> bool:
    """Say whether all values that are not missing are true."""
    return bool(compute.all(marks, min_count=0).as_py())


def all_match(labels: pd.Series, pattern: str) -> bool:
    """Say whether the pattern matches the whole of every label that is not missing."""
    return _all(compute.match_substring_regex(pa.array(labels), f"^(?:{pattern})$"))


def _holds_countries(column: str, labels: pd.Series) -> bool:
    """Say whether a column is named for countries, or holds only codes of two capitals."""
    if re.search(r"country|^iso|^land$|^pays$|^level0", name_key(column)):
        return True
    return labels.count() > 0 and all_match(labels, "[A-Z]{2}")


def is_identifier(column: str, labels: pd.Series) -> bool:
    """Say whether a column holds identifiers, which stay text even if they look like numbers.

    Its name ends in key, code or ID, or a label has a leading zero or over 15 digits.
    """
    if re.search(rf"(?i:{ENDS_IN_KEY}|code$)|(?:^|[\s_.])(?i:id)$|[a-z]I[dD]$", column):
        return True
    return bool(labels.str.fullmatch(r"0\d+|-?\d{16,}").any())


def parse_numbers(labels: pd.Series, decimal: str) -> FloatArray:
    """Parse each text as a number with this decimal mark and any thousands marks, or NaN."""
    bare = pa.array(labels)
    if not only_digits(labels):
        fits = compute.match_substring_regex(bare, f"^(?:{_NUMBER[decimal]})$")
        bare = compute.if_else(fits, bare, pa.scalar(None, bare.type))
        bare = compute.replace_substring_regex(bare, f"[{_GROUP_MARKS[decimal]}]", "")
        bare = compute.replace_substring(compute.replace_substring(bare, decimal, "."), "−", "-")
    return np.array(bare.cast(pa.float64()), dtype=np.float64)


def fitting_marks(labels: pd.Series) -> list[str]:
    """List the decimal marks, of "." and ",", under which every label is a number."""
    if only_digits(labels):
        return list(DECIMAL_MARKS)
    return [mark for mark in DECIMAL_MARKS if all_match(labels, _NUMBER[mark])]


def only_digits(labels: pd.Series) -> bool:
    """Say whether the labels hold only digits, which spares most columns the slow patterns."""
    return _all(compute.ascii_is_decimal(pa.array(labels)))


def proven_mark(columns: Iterable[pd.Series]) -> str | None:
    """Give the decimal mark that some columns of numbers require, or None if none or both are."""
    proven = {marks[0] for labels in columns if len(marks := fitting_marks(labels)) == 1}
    return proven.pop() if len(proven) == 1 else None
