"""Simulated cubes, whose true values are known."""

from functools import cache

import numpy as np
import pandas as pd

from cubeci_core.support.arrays import Array, FloatArray

EXAMPLE_NAME = "simulated_cube.csv"
EXAMPLE_YEARS = np.arange(2012, 2024)

_SEED = 2012
_ROWS = (9, 18, 420, 480, 560, 600, 680, 720, 800, 860, 900, 980)
_GENERA = ("Fictus", "Imaginia", "Simulus", "Exemplis", "Fabula", "Inventa", "Pseudia", "Mythus")
_EPITHETS = ("vulgaris", "major", "minor", "sylvestris", "rarus")
_SPECIES = len(_GENERA) * len(_EPITHETS)


def true_means() -> FloatArray:
    """Give the mean count per row in each year of the example: level, and then a decline."""
    return np.asarray(1 + 7 * 0.86 ** np.maximum(EXAMPLE_YEARS - 2016, 0))


def unit_lognormal(rng: np.random.Generator, sigma: float, size: int) -> FloatArray:
    """Draw lognormal factors whose expectation is 1. `sigma` is the SD of their logarithm."""
    return rng.lognormal(-(sigma**2) / 2, sigma, size)


def skewed_counts(rng: np.random.Generator, mean: Array | float, sigma: float, size: int) -> Array:
    """Draw counts with expectation `mean`, each 1 plus a Poisson-lognormal count."""
    return 1 + rng.poisson((mean - 1) * unit_lognormal(rng, sigma, size))


def species_shares(species: int) -> FloatArray:
    """Give the species' shares in a community with a few common species and many rare ones."""
    weights = 1 / np.arange(1, species + 1) ** 1.1
    return np.asarray(weights / weights.sum())


def clustered_sample(
    rng: np.random.Generator,
    cells: int,
    rows_per_cell: int,
    *,
    mean: float = 6,
    cell_sigma: float = 0.7,
    row_sigma: float = 0.3,
    species: int = _SPECIES,
) -> pd.DataFrame:
    """Simulate rows of `cellCode`, `taxonKey` and `obs`, with counts correlated by cell.

    Each cell and each row has its own lognormal factor. The true mean count is `mean`.
    """
    cell = np.repeat(np.arange(cells), rows_per_cell)
    level = 1 + (mean - 1) * unit_lognormal(rng, cell_sigma, cells)[cell]
    return pd.DataFrame(
        {
            "cellCode": cell,
            "taxonKey": rng.choice(species, len(cell), p=species_shares(species)),
            "obs": skewed_counts(rng, level, row_sigma, len(cell)),
        }
    )


@cache
def example_file(seed: int = _SEED) -> bytes:
    """Simulate the example cube, and give it as the bytes of a CSV with GBIF's columns.

    It has 40 species on 10 km EEA cells, and its yearly mean counts follow `true_means`.
    """
    rng = np.random.default_rng(seed)
    east, north = (axis.ravel() for axis in np.meshgrid(np.arange(420, 440), np.arange(300, 320)))
    inside = np.hypot(east - 429.5, north - 309.5) < 9.8
    east = east[inside]
    north = north[inside]
    richness = np.exp((east - 430) / 14) * unit_lognormal(rng, 0.6, len(east))
    richness /= richness.mean()
    chance = np.tile(species_shares(_SPECIES), len(east)) / len(east)
    years = []
    for year, rows, mean in zip(EXAMPLE_YEARS, _ROWS, true_means(), strict=True):
        cell, species = np.divmod(np.sort(rng.choice(len(chance), rows, False, chance)), _SPECIES)
        genus = species % len(_GENERA)
        epithet = species // len(_GENERA)
        columns = {
            "year": year,
            "eeacellcode": [f"10kmE{east[i]}N{north[i]}" for i in cell],
            "family": [f"{_GENERA[i // 2 * 2][:-2]}idae" for i in genus],
            "genus": [_GENERA[i] for i in genus],
            "specieskey": 9001 + species,
            "species": [
                f"{_GENERA[i]} {_EPITHETS[j]}" for i, j in zip(genus, epithet, strict=True)
            ],
            "occurrences": skewed_counts(rng, 1 + (mean - 1) * richness[cell], 0.7, rows),
            "mincoordinateuncertaintyinmeters": rng.choice([10, 50, 250, 1000, 5000], rows),
        }
        years.append(pd.DataFrame(columns))
    return pd.concat(years).to_csv(index=False, lineterminator="\n").encode()
