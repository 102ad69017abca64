"""Dates and times of day, read from the many ways in which people write them."""

from datetime import date

import numpy as np
import pandas as pd

from cubeci_core.cube.labels import label_text
from cubeci_core.support.arrays import FloatArray, IntArray

_CLOCK = r"(?:^|[T ,]+)(\d\d?)[:h](\d\d)(?::[\d.,]+)?\s*([AaPp][Mm])?[\w:+\- /]*$"
_YEAR_FIRST = r"^((?:1[5-9]|20)\d\d)(?:[-/. ](\d\d?)(?:[-/. ](\d\d?))?|(\d\d)(\d\d))(?:/.*)?$"
_YEAR_LAST = r"^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)$"
_WITH_MONTH_NAME = r"(?:\d\d?[-/. ]+)?[^\W\d]{3,10}[-/., ]+(?:\d\d?,? )?(?:\d{4}|\d\d)"
_MID_MONTH = 15


def _distinct_texts(column: pd.Series) -> tuple[IntArray, pd.Series]:
    """Give each row's code, and the distinct values as texts that the codes index.

    A missing value has the code −1, which picks an empty text at the end.
    """
    codes, values = pd.factorize(column)
    return codes, pd.Series([*map(label_text, values.tolist()), ""], dtype="str")


def without_times(column: pd.Series) -> pd.Series:
    """Give each date as text without its time of day."""
    codes, texts = _distinct_texts(column)
    days = texts.str.replace(_CLOCK, "", regex=True)
    return days.mask(days == "").take(codes).reset_index(drop=True)


def days_of(column: pd.Series) -> FloatArray:
    """Parse each row's date, in any usual spelling, into days since 1970, or NaN.

    A month without a day stands for its 15th.
    """
    codes, texts = _distinct_texts(without_times(column))
    first = texts.str.extract(_YEAR_FIRST).astype(float)
    days = days_from(first[0], first[1].fillna(first[3]), first[2].fillna(first[4]))
    days = np.fmin(days, _with_year_last(texts.str.extract(_YEAR_LAST).astype(float)))
    if (named := texts.str.fullmatch(_WITH_MONTH_NAME).to_numpy(bool)).any():
        days[named] = _since_1970(pd.to_datetime(texts[named], format="mixed", errors="coerce"))
    return np.asarray(days[codes])


def _with_year_last(parts: pd.DataFrame) -> FloatArray:
    """Turn the three numbers of dates such as 17/05/2020 into days since 1970, or NaN.

    The day comes first, unless the other order gives fewer invalid months, or else fewer distinct
    months. A two-digit year is the latest that is not in the future.
    """
    year = parts[2].mask(parts[2] < 100, parts[2] + 2000)
    year = year.mask(year > date.today().year, year - 100)
    readings = [(parts[1], parts[0]), (parts[0], parts[1])]
    month, day = min(readings, key=lambda pair: ((pair[0] > 12).sum(), pair[0].nunique()))
    return days_from(year, month, day)


def days_from(year: pd.Series, month: pd.Series, day: pd.Series) -> FloatArray:
    """Give each date as days since 1970, or NaN if it is invalid. A missing day is the 15th."""
    number = (10_000 * year.astype(float) + 100 * month + day.fillna(_MID_MONTH)).round()
    codes, texts = _distinct_texts(number)
    return np.asarray(_since_1970(pd.to_datetime(texts, format="%Y%m%d", errors="coerce"))[codes])


def _since_1970(dates: pd.Series) -> FloatArray:
    """Give dates as days since 1970, with NaN for a missing one."""
    days = dates.to_numpy("datetime64[D]")
    return np.where(np.isnat(days), np.nan, days.astype(np.float64))


def calendar_dates(days: FloatArray) -> pd.DatetimeIndex:
    """Turn days since 1970 into dates, with NaT for NaN."""
    whole = np.nan_to_num(days).astype(np.int64).astype("datetime64[D]")
    return pd.DatetimeIndex(np.where(np.isfinite(days), whole, np.datetime64("NaT")))


def mid_month(days: FloatArray) -> FloatArray:
    """Move each date, in days since 1970, to the 15th of its month."""
    return np.asarray(days - calendar_dates(days).day.to_numpy(float) + _MID_MONTH)


def minutes_of(column: pd.Series) -> FloatArray:
    """Give each time of day as minutes since midnight, or NaN."""
    codes, texts = _distinct_texts(column)
    parts = texts.str.extract(_CLOCK)
    hour = parts[0].astype(float)
    half = parts[2].str.lower()
    hour = hour.mask(half.notna(), hour % 12 + 12 * (half == "pm"))
    return np.asarray((60 * hour + parts[1].astype(float)).to_numpy(float)[codes])
