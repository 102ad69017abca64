"""The pooling of years into periods of equal length."""

from dataclasses import dataclass
from typing import Any

CALENDAR_YEAR = "calendar year"  # Where `year` holds the first year of a row's period.


@dataclass(frozen=True)
class Periods:
    """Consecutive periods of `length` years each."""

    length: int
    origin: int  # A year in which one begins.
    first: int  # The years that the data can cover.
    last: int

    def start_of(self, year: Any) -> Any:
        """Give the first year of the period that holds a year, or each of several years."""
        return year - (year - self.origin) % self.length

    def span(self, start: int) -> tuple[int, int]:
        """Give the first and last year of a period, within the years that the cube has."""
        return max(start, self.first), min(start + self.length - 1, self.last)

    def name(self, start: int) -> str:
        """Write the period that begins in `start` as its span, such as 2010–2014, or one year."""
        first, last = self.span(start)
        return f"{first}–{last}" if last > first else str(first)
