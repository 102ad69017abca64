"""What a plan's results are compared with: a year, a base year, or one group of a column."""

from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class AgainstYear:
    """Each year's change from one year, or each period's from one period."""

    year: int  # A period goes by its first year.


@dataclass(frozen=True)
class AgainstGroup:
    """Each group's difference from one group, whether its name is a word or a number."""

    column: str
    value: str


@dataclass(frozen=True)
class BaseYear:
    """An index that is scaled to 100 in one year."""

    year: int


Baseline: TypeAlias = AgainstYear | AgainstGroup
Comparison: TypeAlias = Baseline | BaseYear | None
