"""A simulated survey that richer sites join over the years, while one species declines."""

from functools import cache

import numpy as np
import pandas as pd

from cubeci_core.examples.cube import unit_lognormal

SURVEY_EXAMPLE_NAME = "simulated_survey.csv"
SURVEY_YEARS = np.arange(2008, 2024)
DECLINING_SPECIES = "Fabula cadens"
SPECIES_OF_FIELDS = "Campestris fugax"
CHANGE_IN_FIELDS = -7  # It is steady in the woods.
# Percent a year. The other species are steady.
SURVEY_TRENDS = {DECLINING_SPECIES: -4, "Inventa crescens": 3}
_SPECIES = (*SURVEY_TRENDS, "Fictus constans", "Mythus major", "Pseudia minor", "Exemplis rarus")
_FIRST_SITES = 40
_LATER_SITES = 50


def survey_table(richer: float, seed: int = 2008) -> pd.DataFrame:
    """Simulate a survey, with a count for each year, visited site and species, zeros too.

    Sites that join later hold `richer` times as many of each species.
    """
    rng = np.random.default_rng(seed)
    elapsed = SURVEY_YEARS - SURVEY_YEARS[0]
    joins = np.append(np.zeros(_FIRST_SITES), np.linspace(1, elapsed[-1] - 2, _LATER_SITES).round())
    visited = (elapsed[:, None] >= joins) & (rng.random((len(elapsed), len(joins))) < 0.9)
    habitat = unit_lognormal(rng, 0.5, len(joins) * len(_SPECIES)).reshape(len(joins), -1)
    trend = np.array([1 + SURVEY_TRENDS.get(name, 0) / 100 for name in _SPECIES])
    expected = (
        5 * np.where(joins > 0, richer, 1)[:, None] * habitat * trend ** elapsed[:, None, None]
    )
    counts = rng.poisson(expected * unit_lognormal(rng, 0.3, expected.size).reshape(expected.shape))
    year, site, species = np.nonzero(np.broadcast_to(visited[:, :, None], counts.shape))
    columns = {
        "year": SURVEY_YEARS[year],
        "site": [f"Site {number + 1:02d}" for number in site],
        "species": np.array(_SPECIES)[species],
        "count": counts[year, site, species],
    }
    return pd.DataFrame(columns)


def _with_habitats(rows: pd.DataFrame, seed: int = 7) -> pd.DataFrame:
    """Add a `habitat`, Field or Wood by turns, and a species that declines only in fields."""
    rng = np.random.default_rng(seed)
    number = rows["site"].str[-2:].astype(int)
    rows = rows.assign(habitat=np.where(number % 2, "Field", "Wood"))
    visits = rows.drop_duplicates(["year", "site"])
    level = 8 * unit_lognormal(rng, 0.5, number.max() + 1)[number[visits.index]]
    trend = np.where(visits["habitat"] == "Field", 1 + CHANGE_IN_FIELDS / 100, 1)
    expected = (
        level * trend ** (visits["year"] - SURVEY_YEARS[0]) * unit_lognormal(rng, 0.3, len(visits))
    )
    added = visits.assign(species=SPECIES_OF_FIELDS, count=rng.poisson(expected))
    return pd.concat([rows, added]).sort_values(["year", "site"], kind="stable")


@cache
def survey_example_file() -> bytes:
    """Give the bytes of a CSV of the simulated survey, with habitats and richer late sites."""
    rows = _with_habitats(survey_table(richer=4))
    return rows.to_csv(index=False, lineterminator="\n").encode()
