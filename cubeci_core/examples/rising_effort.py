"""A simulated cube in which recording effort grows, and a few species have a known trend."""

from functools import cache

import numpy as np
import pandas as pd

from cubeci_core.examples.cube import unit_lognormal

EFFORT_EXAMPLE_NAME = "simulated_effort.csv"
EFFORT_YEARS = np.arange(2010, 2024)
STEADY_SPECIES = "Fictus constans"
# Percent a year. Every other species is steady.
TRUE_TRENDS = {"Fabula cadens": -10, "Simulus rarescens": -5, "Inventa crescens": 8}
_STEADY = [STEADY_SPECIES] + [
    f"{genus} {epithet}"
    for genus in ("Mythus", "Pseudia", "Exemplis", "Imaginia")
    for epithet in ("vulgaris", "major", "minor", "sylvestris")
]
_CELLS = 144


def effort_cube(growth: float, seed: int = 2010) -> pd.DataFrame:
    """Simulate a cube of records, with a row for each year, cell and species recorded.

    Effort is `growth` times as high in the last year as in the first. The species follow
    TRUE_TRENDS.
    """
    rng = np.random.default_rng(seed)
    names = np.array([*_STEADY, *TRUE_TRENDS])
    elapsed = EFFORT_YEARS - EFFORT_YEARS[0]
    trend = np.array([1 + TRUE_TRENDS.get(name, 0) / 100 for name in names])
    # Around their middle year, so that the rise and the declines about cancel in the total.
    level = trend ** (elapsed - elapsed.mean())[:, None, None]
    habitat = unit_lognormal(rng, 0.6, _CELLS * len(names)).reshape(_CELLS, -1)
    visits = unit_lognormal(rng, 0.5, len(elapsed) * _CELLS).reshape(-1, _CELLS, 1)
    effort = visits * growth ** (elapsed / elapsed[-1])[:, None, None]
    counts = rng.poisson(0.15 * effort * habitat * level)
    year, cell, species = np.nonzero(counts)
    columns = {
        "year": EFFORT_YEARS[year],
        "eeacellcode": [f"10kmE{424 + i % 12}N{304 + i // 12}" for i in cell],
        "specieskey": 9101 + species,
        "species": names[species],
        "occurrences": counts[year, cell, species],
    }
    return pd.DataFrame(columns)


@cache
def effort_example_file() -> bytes:
    """Give the bytes of a CSV of the simulated cube in which effort grows sixfold."""
    return effort_cube(growth=6).to_csv(index=False, lineterminator="\n").encode()
