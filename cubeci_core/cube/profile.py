"""The profile of a column: what kind of values it holds, worked out once for all who ask."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from cubeci_core.cube.cell_codes import decode_cells
from cubeci_core.cube.dates import days_of, minutes_of
from cubeci_core.cube.grids import HexagonCell
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import name_key
from cubeci_core.cube.sampling import vocabulary
from cubeci_core.support.arrays import FloatArray, IntArray, sorted_codes
from cubeci_core.support.errors import shortened

_FIRST_ROWS = 50_000  # A long column is judged by these.
_SAMPLE = 200
_EARLIEST_YEAR = 1700
_SMALLEST_DATE = 1500.1  # As a number, a date begins with its year.
_SMALLEST_WHOLE_DATE = 15000101
_FEWEST_NUMBERED = 20
_BINOMIAL = r"^([A-Z][a-z]{2,})[ _.](?:\([A-Z][a-z]+\) )?([a-z]{3,})\b"
_GENUS_ENDING = r".*(a|[aeiouy]s|um|ps|x|o|on|e|er|or|ur|ul|n)"
_EPITHET_ENDING = r".*(a|us|um|is|ii?|ae|[ae]ns|or|x|[aeo]s|ps|ense|[aeiu]le|are|[ilnrd]o|er|on)"


@dataclass(frozen=True, eq=False)
class Profile:
    """A column's description. Each part is worked out when it is first asked for.

    A profile lasts as long as its cube, so it caches no copies of the values.
    """

    column: pd.Series

    @property
    def is_text(self) -> bool:
        return bool(self.column.dtype == "str")

    @property
    def values(self) -> pd.Series:
        """Give the values of the first rows, without the blanks."""
        return self.column.head(_FIRST_ROWS).dropna()

    @cached_property
    def codes(self) -> IntArray:
        """Number the values of the first rows, with −1 for a blank."""
        return sorted_codes(self.column.head(_FIRST_ROWS))

    @cached_property
    def blank_share(self) -> float:
        return float(self.column.isna().mean())

    @cached_property
    def distinct(self) -> int:
        """The number of distinct values in the first rows, without the blanks."""
        return int(self.values.nunique())

    @property
    def numbers(self) -> FloatArray:
        """The values of the first rows that are finite numbers or spell one, as floats."""
        codes, distinct = pd.factorize(self.values)
        numbers = pd.to_numeric(pd.Series(distinct), errors="coerce")
        of_rows = numbers.to_numpy(np.float64, na_value=np.nan)[codes]
        return np.asarray(of_rows[np.isfinite(of_rows)])

    @cached_property
    def holds_numbers(self) -> bool:
        """Say whether at least 60% of the values are numbers.

        Others may be "not counted" or such.
        """
        return len(self.numbers) >= 0.6 * len(self.values) > 0

    @cached_property
    def has_decimals(self) -> bool:
        """Say whether any number in the first rows is not whole."""
        return bool((self.numbers % 1).any())

    @cached_property
    def is_running_number(self) -> bool:
        """Say whether 20 or more rows are numbered nearly one by one, as by a row counter."""
        numbers = self.numbers
        rows = len(numbers)
        if rows < _FEWEST_NUMBERED or self.distinct < 0.95 * rows or self.has_decimals:
            return False
        return bool(np.median(np.diff(np.unique(numbers))) == 1)

    @cached_property
    def holds_years(self) -> bool:
        """Say whether at least 85% of the values are years, from 1700 and mostly from 1900."""
        numbers = self.numbers
        years = numbers[(numbers % 1 == 0) & (numbers >= _EARLIEST_YEAR)]
        years = years[years <= date.today().year + 1]
        return len(years) >= 0.85 * len(self.values) > 0 and bool(np.median(years) >= 1900)

    @cached_property
    def _sample(self) -> pd.Series:
        """Up to 200 values, taken at even steps through the rows and without the blanks."""
        step = 1 + len(self.column) // (10 * _SAMPLE)
        values = self.column.iloc[::step].dropna().head(_SAMPLE)
        return values if len(values) else self.column.dropna().head(_SAMPLE)

    @cached_property
    def holds_dates(self) -> bool:
        """Say whether at least 90% of a sample of the values can be read as dates."""
        if self._sample.empty:
            return False
        # Parsing dates is slow, and most columns plainly hold none.
        if self.column.dtype.kind in "if":
            is_whole = not (self._sample % 1).any()
            if self._sample.max() < (_SMALLEST_WHOLE_DATE if is_whole else _SMALLEST_DATE):
                return False
        if self.is_text and self._sample.str.contains(r"\d\d").mean() < 0.9:
            return False
        return bool(np.isfinite(days_of(self._sample)).mean() >= 0.9)

    @cached_property
    def holds_times(self) -> bool:
        """Say whether half or more of a sample has a time of day, alone or after a date."""
        if not self.is_text or not self._sample.str.contains(r"\d[:h]\d").any():
            return False
        return bool(np.isfinite(minutes_of(self._sample)).mean() >= 0.5)

    @cached_property
    def holds_latin_names(self) -> bool:
        """Say whether most of the distinct texts begin with a Latin genus and epithet."""
        if not self.is_text or self.values.empty:
            return False
        return bool(are_binomials(pd.Series(self.values.unique()[:300])).mean() > 0.6)

    @cached_property
    def holds_grid_codes(self) -> bool:
        """Say whether most of the first values are codes of a known grid other than ISEA3H.

        Any long number could pass for a code of that grid.
        """
        codes = self.values.head(20).tolist()
        cells = decode_cells(codes).values()
        return 2 * sum(not isinstance(cell, HexagonCell) for cell in cells) > len(codes)

    @cached_property
    def divides_a_count(self) -> bool:
        """Say whether the column is a sex, an age or the like, by its name or by its values."""
        if vocabulary.PART.search(name_key(self.column.name)):
            return True
        values = self.values.head(1000).unique().tolist() if self.is_text else []
        return len(values) > 1 and all(map(vocabulary.PART_VALUES.fullmatch, values))

    def examples(self, most: int = 3) -> str:
        """List the `most` commonest values with commas, and end in "…" if there are more."""
        common = self.values.value_counts().index[: most + 1].tolist()
        quoted = [shortened(label_text(value), 24) for value in common[:most]]
        return ", ".join([*quoted, *(["…"] if len(common) > most else [])])


def are_binomials(names: pd.Series) -> pd.Series:
    """Mark the names that begin with a Latin genus and epithet."""
    parts = names.astype("str").str.extract(_BINOMIAL)
    return parts[0].str.fullmatch(_GENUS_ENDING) & parts[1].str.fullmatch(_EPITHET_ENDING)


_PROFILES: WeakKeyDictionary[Cube, dict[str, Profile]] = WeakKeyDictionary()


def profile_of(cube: Cube, name: str) -> Profile:
    """Give the profile of a cube's column, which lasts as long as the cube does."""
    profiles = _PROFILES.setdefault(cube, {})
    if name not in profiles:
        profiles[name] = Profile(cube.data[name])
    return profiles[name]
