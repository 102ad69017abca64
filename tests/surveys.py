"""Simulated surveys with a known truth."""

import numpy as np
import pandas as pd

SPECIES = {"Avis alba": 20, "Avis nigra": 12, "Avis rubra": 6}


def survey(sites=20, years=10, visits=lambda year: 1, change=0, seed=0, species=SPECIES):
    """A row for each site, year, visit and species. `change` is in percent a year."""
    rng = np.random.default_rng(seed)
    richness = rng.lognormal(0, 0.4, sites)
    rows = pd.DataFrame(
        [
            (f"s{site}", 2010 + year, visit + 1, name, level * richness[site])
            for site in range(sites)
            for year in range(years)
            for visit in range(visits(year))
            for name, level in species.items()
        ],
        columns=["site", "year", "visit", "species", "count"],
    )
    expected = rows["count"] * (1 + change / 100) ** (rows["year"] - 2010)
    return rows.assign(count=rng.poisson(expected))


def as_file(rows):
    return rows.to_csv(index=False).encode()


def growing(year):
    """One visit at first, and three at the end."""
    return 1 + year // 4


def dated(rows, form="%Y-%m-%d"):
    """Each visit is on the 15th of another month."""
    dates = pd.to_datetime(rows[["year"]].assign(month=4 + rows["visit"], day=15))
    return dates.dt.strftime(form)
