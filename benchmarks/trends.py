"""Whether a trend follows nature or recording effort, on real cubes with planted declines.

A cube's years are shuffled, so that no trend is left. An eighth of the species with 100 rows or
more then decline by 10% a year, and the records are thinned by an effort that rises tenfold.
`python -m benchmarks.trends FILE …` runs it on other cubes.
"""

import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import DANISH, DANISH_1KM, given_cubes, print_table
from cubeci_core import CubeWarning, calculate_trends, read_cube
from cubeci_core.cube.effort import incomplete_year, rows_by_year
from cubeci_core.cube.model import as_cube
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR

CUBES = {"Danish": DANISH, "Danish 1 km": DANISH_1KM}
STATS = ("spec_range", "spec_occ", "reporting_index")
THINNINGS = ("evenly", "by cell", "by region")
_YEARS = 16
_LEAST_ROWS = 100


def full_years(path: Path) -> pd.DataFrame:
    cube = read_cube(path)
    data = cube.data.dropna(subset=[YEAR, CELL, TAXON])[[YEAR, CELL, TAXON, COUNT]]
    data = data[data[YEAR] != (incomplete_year(rows_by_year(cube)) or 0)]
    return pd.DataFrame(data[data[YEAR] > data[YEAR].max() - _YEARS])


def planted(
    data: pd.DataFrame, thinning: str, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.Series]:
    """The cube, and for each judged species whether it declines."""
    position, years = pd.factorize(data[YEAR])
    step = rng.permutation(len(years))[position]
    judged = data[TAXON].value_counts().loc[lambda rows: rows >= _LEAST_ROWS].index
    declines = pd.Series(rng.permutation(len(judged)) < round(len(judged) / 8), judged)
    chance = np.where(data[TAXON].isin(judged[declines]), 0.9**step, 1)

    cell, codes = pd.factorize(data[CELL], sort=True)
    effort = 10 ** (step / (len(years) - 1) - 1)
    if thinning == "by cell":
        effort = np.where(rng.random((len(codes), len(years)))[cell, step] < effort, 1.0, 0.0)
    elif thinning == "by region":  # Sorted codes run across the map.
        effort = np.where(cell < np.median(cell), effort, 0.1 / effort)
    counts = rng.binomial(data[COUNT].to_numpy(), chance * effort)
    return data.assign(**{YEAR: 2000 + step, COUNT: counts})[counts > 0], declines


def rates(data: pd.DataFrame, shuffles: int) -> Iterator[list[str]]:
    rng, found = np.random.default_rng(1), []
    for thinning, seed in product(THINNINGS, range(shuffles)):
        cube, declines = planted(data, thinning, rng)
        for stat in STATS:
            table = calculate_trends(as_cube(cube), stat=stat, samples=300, seed=seed)
            table = table.set_index(TAXON).reindex(declines.index)
            found.append(table.assign(declines=declines, stat=stat, thinning=thinning))
    for name_of_stat, table in pd.concat(found).groupby("stat", sort=False):
        steady, falling = table[~table["declines"]], table[table["declines"]]
        false = ((steady["ll"] > 0) | (steady["ul"] < 0)).groupby(steady["thinning"]).mean()
        caught = (falling["ul"] < 0).groupby(falling["thinning"]).mean()
        median = falling.groupby("thinning")["change"].median()
        yield [
            f"`{name_of_stat}`",
            *(", ".join(f"{shares[name]:.0%}" for name in THINNINGS) for shares in (false, caught)),
            ", ".join(f"{median[name]:+.1f}%" for name in THINNINGS),
        ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", CubeWarning)
    print(f"Each entry has three figures, for records thinned {', '.join(THINNINGS)}.")
    header = ["Cube", "Trend of", "False trends", "Declines found", "Their median, a year"]
    print_table(
        header,
        (
            [name, *row]
            for name, path in given_cubes(CUBES).items()
            for row in rates(full_years(path), 30)
        ),
    )
