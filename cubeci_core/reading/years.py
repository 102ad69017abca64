"""The reading of a row's year from its year, date or season."""

import re
from datetime import date

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Remark
from cubeci_core.cube.roles import candidates, name_key
from cubeci_core.reading.columns import ColumnReader
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.errors import CubeError, counted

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
_SHORT_DATE = re.compile(rf"{_DAY}[-/ ][^\W\d]{{3,10}}\.?[-/ ](\d\d){_CLOCK}")
_SEASON = re.compile(r"(\d{4}) ?[-/–] ?(\d\d|\d{4})")
_EXCELS_FIRST_DAY = date(1899, 12, 30)
_PLAUSIBLE = (1000, 2100)


class TwoDigitYearsError(CubeError):
    """The error for two-digit years whose order cannot be known."""


def years_in(label: str) -> set[int]:
    """Give the set of years in a label: one for a year, month or date, and two for a span.

    A season such as 2018/19 gives its first year, and any other text the empty set.
    """
    for form in _YEAR_FORMS:
        if match := form.fullmatch(label):
            return {int("".join(match.groups()))}
    if match := _SHORT_DATE.fullmatch(label):
        year = 2000 + int(match[1])
        return {year if year <= date.today().year else year - 100}
    if span := re.fullmatch(r"(\d{4}) ?[-–] ?(\d{4})", label):
        return {int(span[1]), int(span[2])}
    start, slash, end = label.partition("/")
    if slash and re.match(r"\d{4}(-|$)", start) and re.match(r"\d{4}(-|$)", end):
        return {int(start[:4]), int(end[:4])}
    # The end of a span may leave out what it shares with the start, as in 2018-01-15/30.
    if re.match(r"\d{4}-\d\d", start) and re.fullmatch(r"\d\d(-\d\d)?([T:].*)?", end):
        return {int(start[:4])}
    return {int(label[:4])} if is_season(label) else set()


def is_season(label: str) -> bool:
    """Say whether a label names a winter, as 2018/19 does."""
    match = _SEASON.fullmatch(label)
    return bool(match and int(match[2]) in (int(match[1]) + 1, (int(match[1]) + 1) % 100))


def with_excel_dates(reader: ColumnReader) -> None:
    """Rewrite Excel's day numbers as dates, in the reader's columns that are named as dates.

    The labels are changed in place, and the reader gets a remark. Excel counts from 30 December
    1899.
    """
    latest = (date.today() - _EXCELS_FIRST_DAY).days + 366
    for name, labels in reader.labels.items():
        if not re.search("date|datum|fecha|dato", name_key(name)):
            continue
        is_a_number = labels.str.fullmatch(r"\d{5}(?:[.,]\d+)?")
        days = labels[is_a_number].str.replace(",", ".").astype(float)
        if days.empty or not days.between(10_000, latest).all():
            continue
        dates = pd.to_datetime(days, unit="D", origin=pd.Timestamp(_EXCELS_FIRST_DAY))
        form = "%Y-%m-%d %H:%M" if (days % 1).any() else "%Y-%m-%d"
        texts = dates.dt.round("min").dt.strftime(form)
        reader.labels[name] = labels.mask(is_a_number, texts)
        example = f"{labels[is_a_number].iloc[0]} is {texts.iloc[0]}"
        reader.remarks.append(Remark(f"Read '{name}' as Excel's day numbers: {example}."))


def read_years(reader: ColumnReader, name: str) -> pd.Series:
    """Read a column as years, and fill its gaps from any other column of years or dates."""
    years = _years_of_labels(reader, name)[reader.table.columns[name].codes]
    for other in candidates("time", list(reader.table.columns)):
        gaps = reader.table.columns[name].rows_with(reader.labels[name].isna()) & np.isnan(years)
        if other != name and gaps.any():
            year_sets = [
                years_in(label) if isinstance(label, str) else set()
                for label in reader.labels[other]
            ]
            single = [
                min(one) if len(one) == 1 and min(one) >= 1000 else np.nan for one in year_sets
            ]
            years = np.where(gaps, np.array(single)[reader.table.columns[other].codes], years)
            if filled := int((gaps & ~np.isnan(years)).sum()):
                reader.notes.append(f"Took the year from '{other}' in {counted(filled, 'row')}.")
    return pd.Series(years, copy=False).astype("Int64" if np.isnan(years).any() else "int64")


def _years_of_labels(reader: ColumnReader, name: str) -> FloatArray:
    """Give the year of each distinct label in a column, or NaN if blank, 0 or spanning years.

    The reader gets notes on what was assumed. Raise for a label that is no year or date.
    """
    labels = reader.labels[name]
    codes = reader.table.columns[name].codes
    texts = labels.dropna().tolist()
    year_sets = [years_in(label) if isinstance(label, str) else None for label in labels]
    if texts and all(map(is_season, texts)) and (len(texts) > 1 or "/" in texts[0]):
        reader.notes.append(f"Each season in '{name}' belongs to its first year.")
        year_sets = [years and {min(years)} for years in year_sets]
    if any(map(_SHORT_DATE.fullmatch, texts[:100])):
        reader.notes.append(f"Each year in '{name}' is the latest that ends in its two digits.")
    if (bad := np.array([years == set() for years in year_sets])).any():
        expected = "a year or a date with a four-digit year, such as 2020 or 2020-05-17"
        raise reader.bad_values(name, bad, expected)
    if (spanning := np.array([len(years or ()) > 1 for years in year_sets])).any():
        rows = counted(spanning[codes].sum(), "row")
        reader.notes.append(f"No year for {rows} whose '{name}' spans several years.")
    values = np.array(
        [min(years) if years and len(years) == 1 else np.nan for years in year_sets], float
    )
    if not (values >= _PLAUSIBLE[0]).any():
        _refuse_two_digits(name, values)
        return values
    if (values == 0).any():
        rows = counted((values == 0)[codes].sum(), "row")
        reader.notes.append(f"Year 0 is read as unknown, as older cubes use it: {rows}.")
        values[values == 0] = np.nan
    if (odd := (values < _PLAUSIBLE[0]) | (values > _PLAUSIBLE[1])).any():
        text = f"{reader.quote(name, odd)}, far from the other years. It may be a typing error."
        reader.remarks.append(Remark(text))
    return values


def _refuse_two_digits(name: str, values: FloatArray) -> None:
    """Raise if two-digit years run past 99 into the next century, and so would sort wrongly."""
    years = np.unique(values[~np.isnan(values)])
    if len(years) > 1 and 80 <= years[-1] < 100 and np.diff(years).max() > 30:
        raise TwoDigitYearsError(
            f"Column '{name}' has two-digit years, such as {years[-1]:.0f} and {years[0]:02.0f}, so"
            " their order is not known. Write them with four digits."
        )
