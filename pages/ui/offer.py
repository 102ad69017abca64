"""The choices that a cube's columns allow."""

from dataclasses import dataclass

import pandas as pd

from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, COUNT, NAME, TAXON, UNCERTAINTY, YEAR, plain
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.features import lacking

_FEW_NUMBERS = 60


@dataclass(frozen=True)
class Offer:
    cube: Cube
    years: list[int]
    texts: list[str]
    numbers: list[str]
    groupings: list[str]
    lacking: dict[str, str]  # What each indicator that is not offered would need.

    @classmethod
    def of(cls, cube: Cube) -> "Offer":
        data = cube.data
        numbers = [
            name for name in data if name != YEAR and pd.api.types.is_numeric_dtype(data[name])
        ]
        spelled = {plain(name) for name in data} | ({"taxon"} if NAME in data else set())
        # A key beside its name would only be the same choice twice.
        texts = [
            name
            for name in data
            if name not in (YEAR, *numbers)
            and not (plain(name).endswith("key") and plain(name)[:-3] in spelled)
        ]
        texts.sort(key=lambda name: name not in (NAME, TAXON))
        levels = [
            name
            for name in numbers
            if name not in (COUNT, UNCERTAINTY)
            and not plain(name).endswith(("count", "uncertainty"))
            and data[name].nunique() <= _FEW_NUMBERS
        ]
        years = sorted(data[YEAR].dropna().unique().tolist()) if YEAR in data else []
        needs = {name: lacking(indicator, cube, COUNT) for name, indicator in CATALOGUE.items()}
        return cls(
            cube,
            years,
            texts,
            numbers,
            [YEAR] * bool(years) + texts + levels,
            {name: need for name, need in needs.items() if need},
        )

    @property
    def units(self) -> list[str]:
        return sorted(self.groupings, key=lambda name: name != CELL)

    def not_offered(self) -> list[str]:
        """A sentence for each thing that is lacking."""
        titles: dict[str, list[str]] = {}
        for name, need in self.lacking.items():
            titles.setdefault(need, []).append(CATALOGUE[name].title)
        return [
            f"With {need}, you could also choose: {', '.join(names)}."
            for need, names in titles.items()
        ]


def including(options: list[str], *chosen: str | None) -> list[str]:
    """A link may choose what the sidebar would not have offered."""
    return list(dict.fromkeys([*options, *filter(None, chosen)]))
