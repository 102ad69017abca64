"""Simulated surveys whose design misleads, each with the words that should name the cause."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from cubeci_core.api.tables import calculate_intervals, calculate_trends

_YEARS = range(2010, 2022)
_LEVEL = 10  # The expected count at an average site.


def _frame(sites: int = 20, species: int = 1) -> pd.DataFrame:
    names = [f"Avis {letter}" for letter in "abcdefghij"[:species]]
    index = pd.MultiIndex.from_product([range(sites), _YEARS, names])
    return index.to_frame(index=False, name=["site", "year", "species"])


def _counted(rows: pd.DataFrame, factor: Any, rng: Generator) -> pd.DataFrame:
    """Draw counts about each site's own level, times a factor for each row."""
    richness = rng.lognormal(0, 0.3, rows["site"].max() + 1)[rows["site"]]
    return rows.assign(count=rng.poisson(_LEVEL * richness * factor))


def _dated(rows: pd.DataFrame, day: Any) -> pd.DataFrame:
    dates = pd.to_datetime(rows["year"].astype("str")) + pd.to_timedelta(day, "D")
    return rows.assign(date=dates.dt.strftime("%Y-%m-%d"))


def steady(rng: Generator, sites: int = 20) -> pd.DataFrame:
    return _counted(_frame(sites), 1, rng)


def effort_doubles(rng: Generator) -> pd.DataFrame:
    rows = _frame()
    hours = (2 ** ((rows["year"] - 2010) / 11) * rng.uniform(1.8, 2.2, len(rows))).round(1)
    return _counted(rows.assign(hours=hours), hours / 2, rng)


def new_trap(rng: Generator) -> pd.DataFrame:
    rows = _frame()
    is_new = rows["year"] >= 2016
    return _counted(rows.assign(trap=np.where(is_new, "new", "old")), 1 + 3 * is_new, rng)


def dates_drift(rng: Generator) -> pd.DataFrame:
    rows = _frame()
    day = 140 + 2 * (rows["year"] - 2010) + rng.integers(-5, 6, len(rows))
    return _counted(_dated(rows, day), np.exp(-(((day - 140) / 20) ** 2)), rng)


def season_moves_out(rng: Generator) -> pd.DataFrame:
    rows = _frame(10).merge(pd.Series(range(120, 200, 7), name="day"), "cross")
    day = rows.pop("day")
    peak = 135 - 1.5 * (rows["year"] - 2010)
    return _counted(_dated(rows, day), np.exp(-(((day - peak) / 20) ** 2)), rng)


def species_die_out(rng: Generator) -> pd.DataFrame:
    rows = _frame(species=10)
    return _counted(rows, (rows["species"] > "Avis d") | (rows["year"] < 2015), rng)


def species_without_early_rows(rng: Generator) -> pd.DataFrame:
    return _counted(_frame(species=10), 1, rng).query("species != 'Avis a' or year >= 2015")


def outbreak(rng: Generator) -> pd.DataFrame:
    rows = _frame(24)
    rows["treatment"] = np.where(rows["site"] < 12, "control", "grazed")
    return _counted(rows, 1 + 8 * ((rows["site"] >= 12) & (rows["year"] == 2020)), rng)


def plots_in_farms(rng: Generator) -> pd.DataFrame:
    rows = _frame(24)
    farm = rows["site"] // 6
    rows = rows.assign(farm=farm, treatment=np.where(farm < 2, "control", "grazed"))
    return _counted(rows, rng.lognormal(0, 0.6, 4)[farm], rng)


class Design(NamedTuple):
    """A way to simulate a survey, how to analyse it, and words that its note should hold."""

    simulate: Callable[[Generator], pd.DataFrame]
    cause: str
    options: Mapping[str, Any] = {}
    calculate: Callable[..., pd.DataFrame] = calculate_trends

    def result(self, rng: Generator) -> pd.Series:
        options = {"stat": "abundance_index", "samples": 200, **self.options}
        return self.calculate(self.simulate(rng), **options).iloc[0]


_ALL_SPECIES = {"stat": "multispecies_index"}
_COMPARED = {"by": "treatment", "ref_group": "control"}
_LEVELS = {"stat": "count_per_visit", "type": "calibrated", **_COMPARED}
DESIGNS = {
    "The effort doubles": Design(effort_doubles, "--effort hours"),
    "A new trap": Design(new_trap, "'trap' changed from old to new"),
    "One visit a year, ever later": Design(dates_drift, "days later in the year"),
    "The season moves out of the visits": Design(season_moves_out, "timing", {"season": True}),
    "Four of ten species vanish": Design(species_die_out, "Avis d, which vanished", _ALL_SPECIES),
    "A species lacks early rows": Design(
        species_without_early_rows, "Avis a before 2015: absent, or not counted?", _ALL_SPECIES
    ),
    "One good year in one group": Design(outbreak, "which years are included", _COMPARED),
    "Plots lie in four farms": Design(plots_in_farms, "--unit farm", _LEVELS, calculate_intervals),
}
# The same surveys, analysed as their notes advise, and one in which nothing misleads.
MENDED = {
    "The effort doubles, with `--effort`": Design(effort_doubles, "alike", {"effort": "hours"}),
    "Plots lie in four farms, with `--unit`": Design(
        plots_in_farms, "--unit", {**_LEVELS, "unit": "farm"}, calculate_intervals
    ),
    "Wind and observers vary by chance": Design(
        lambda rng: steady(rng).assign(
            wind=rng.normal(size=240), observer=rng.integers(4, size=240)
        ),
        "alike",
    ),
}


def causes_named(surveys: int = 100) -> Iterator[list[str]]:
    """Give how often each design's limits exclude zero, and how often its cause is named."""
    for name, design in (DESIGNS | MENDED).items():
        rng = np.random.default_rng(1)
        rows = pd.DataFrame([design.result(rng) for _ in range(surveys)])
        shows_a_change = (rows["ll"] > 0) | (rows["ul"] < 0)
        is_named = rows["note"].str.contains(design.cause, regex=False)
        yield [name, f"{shows_a_change.mean():.0%}", f"{is_named.mean():.0%}"]
