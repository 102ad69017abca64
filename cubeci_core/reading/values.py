"""What the texts in a column mean: labels, numbers or years."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from cubeci_core.cube.roles import name_key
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

_MONTH = r"(?:0?[1-9]|1[0-2])"
_DAY = r"(?:0?[1-9]|[12]\d|3[01])"
_CLOCK = r"(?:[T ,]+\d\d?[:.]?\d\d[\d:.,+\- ]*(?:[A-Z]{1,4})?)?"
_YEAR_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        r"([12])[., ']?(\d{3})(?:[.,]0+)?",
        r"(\d{1,4})(?:[.,]0{1,2})?",
        rf"(\d{{4}})[-/. ]{_MONTH}(?:[-/. ]{_DAY}{_CLOCK})?",
        r"([12]\d{3})(?:0[1-9]|1[0-2])(?:[0-3]\d)?",
        rf"(?:{_DAY}[-/.] ?)?{_DAY}[-/.] ?(\d{{4}}){_CLOCK}",
        rf"(?:{_DAY}[-/. ]+)?[^\d\s]{{3,10}}[-/., ]+(?:{_DAY},? )?(\d{{4}}){_CLOCK}",
    )
]


def clean_labels(texts: pd.Series, column: str, also_missing: Sequence[str] = ()) -> pd.Series:
    """Labels in one Unicode form without surrounding spaces, and missing where they say so."""
    labels = texts.str.replace("\xa0", " ").str.strip().str.strip("\ufeff\u200b")
    if not labels.str.isascii().all():
        labels = labels.str.normalize("NFC")
        wide = labels.str.fullmatch("[\uff0b-\uff19]+")  # Digits from an East Asian keyboard.
        labels = labels.mask(wide, labels[wide].str.normalize("NFKC"))
    missing = labels.isin(_MISSING).to_numpy()
    if "NA" in labels.array[missing].tolist() and _holds_countries(column, labels[~missing]):
        missing = missing & (labels != "NA").to_numpy()
    if also_missing:
        endings = ("", ".0", ",0", ".00", ",00")
        spelled = [value + ending for value in also_missing for ending in endings]
        missing = missing | labels.isin(spelled).to_numpy()
    return labels.mask(missing)


def _holds_countries(column: str, labels: pd.Series) -> bool:
    if re.search(r"country|^iso|^land$|^pays$|^level0", name_key(column)):
        return True
    return len(labels) > 0 and bool(labels.str.fullmatch("[A-Z]{2}").all())


def is_identifier(column: str, labels: pd.Series) -> bool:
    """Keys and codes stay text, even where they look like numbers."""
    if re.search(r"(?i:key|code)$|(?:^|[\s_.])(?i:id)$|[a-z]I[dD]$", column):
        return True
    return bool(labels.str.fullmatch(r"0\d+|-?\d{16,}").any())


def parse_numbers(labels: pd.Series, decimal: str) -> FloatArray:
    """Each label's value under this decimal mark, or NaN."""
    bare = labels
    if not _only_digits(labels):
        fitting = labels.where(labels.str.fullmatch(_NUMBER[decimal]))
        bare = fitting.str.replace(f"[{_GROUP_MARKS[decimal]}]", "", regex=True)
        bare = bare.str.replace(decimal, ".").str.replace("−", "-")
    return np.asarray(
        bare.astype("float64[pyarrow]").to_numpy(float, na_value=np.nan), dtype=np.float64
    )


def fitting_marks(labels: pd.Series) -> list[str]:
    """The decimal marks under which every label is a number."""
    if _only_digits(labels):
        return list(DECIMAL_MARKS)
    present = labels.dropna()
    return [mark for mark in DECIMAL_MARKS if present.str.fullmatch(_NUMBER[mark]).all()]


def _only_digits(labels: pd.Series) -> bool:
    """As most columns of numbers have, which spares them the slow patterns."""
    return bool(compute.all(compute.ascii_is_decimal(pa.array(labels)), min_count=0).as_py())


def proven_mark(columns: Iterable[pd.Series]) -> str | None:
    """The decimal mark of a file, if its columns of numbers allow only one."""
    proven = {marks[0] for labels in columns if len(marks := fitting_marks(labels)) == 1}
    return proven.pop() if len(proven) == 1 else None


def years_in(label: str) -> set[int]:
    """The year of a year, month or date; two for a period across years; none for anything else."""
    for form in _YEAR_FORMS:
        if found := form.fullmatch(label):
            return {int("".join(found.groups()))}
    if span := re.fullmatch(r"(\d{4}) ?[-–] ?(\d{4})", label):
        return {int(span[1]), int(span[2])}
    start, slash, end = label.partition("/")
    if slash and re.match(r"\d{4}(-|$)", start) and re.match(r"\d{4}(-|$)", end):
        return {int(start[:4]), int(end[:4])}
    # The end of a span may leave out what it shares with the start, as in 2018-01-15/30.
    if re.match(r"\d{4}-\d\d", start) and re.fullmatch(r"\d\d(-\d\d)?([T:].*)?", end):
        return {int(start[:4])}
    return set()
