"""Whether a trend follows nature or recording effort.

A real cube's years are shuffled, so that no trend is left, and its records are thinned by an effort
that rises tenfold. For the indicators of single species, an eighth of those with 100 rows or more
also decline by 10% a year. `python -m benchmarks.trends FILE …` runs it on other cubes.
"""

import warnings
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import DANISH, DANISH_1KM, given_cubes, print_table
from cubeci_core.api.tables import calculate_trends
from cubeci_core.cube.model import as_cube
from cubeci_core.cube.recording_by_year import incomplete_year, rows_by_year
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.engine.features import lacking, rank_columns
from cubeci_core.reading.load import read_cube
from cubeci_core.support.errors import CubeWarning

CUBES = {"Danish": DANISH, "Danish 1 km": DANISH_1KM}
THINNINGS = ("evenly", "by cell", "by region")
SURGE = "one surges"
STATS = [name for name, indicator in CATALOGUE.items() if not indicator.cumulative]
_YEARS = 16
_LEAST_ROWS = 100


def full_years(path: Path) -> pd.DataFrame:
    cube = read_cube(path)
    data = cube.data.dropna(subset=[YEAR, CELL, TAXON])
    data = data[[YEAR, CELL, TAXON, COUNT, *rank_columns(cube)]]
    data = data[data[YEAR] != (incomplete_year(rows_by_year(cube)) or 0)]
    return pd.DataFrame(data[data[YEAR] > data[YEAR].max() - _YEARS])


def planted(
    data: pd.DataFrame, scenario: str, rng: np.random.Generator, declining: float = 1 / 8
) -> tuple[pd.DataFrame, pd.Series]:
    """Make the cube, and say for each judged species whether it declines."""
    position, years = pd.factorize(data[YEAR])
    step = rng.permutation(len(years))[position]
    judged = data[TAXON].value_counts().loc[lambda rows: rows >= _LEAST_ROWS].index
    counts = data[COUNT].to_numpy()
    effort = 10 ** (step / (len(years) - 1) - 1)
    cell, codes = pd.factorize(data[CELL], sort=True)
    if scenario == "by cell":
        effort = np.where(rng.random((len(codes), len(years)))[cell, step] < effort, 1.0, 0.0)
    elif scenario == "by region":  # Sorted codes run across the map.
        effort = np.where(cell < np.median(cell), effort, 0.1 / effort)
    elif scenario == SURGE:  # The commonest species rises tenfold, under steady effort.
        commonest = data.groupby(TAXON)[COUNT].sum().idxmax()
        counts = counts + rng.poisson(counts * (10 * effort - 1) * (data[TAXON] == commonest))
        judged = judged.drop([commonest])
        effort = np.ones(len(data))
    declines = pd.Series(rng.permutation(len(judged)) < round(len(judged) * declining), judged)
    chance = np.where(data[TAXON].isin(judged[declines]), 0.9**step, 1)
    counts = rng.binomial(counts, chance * effort)
    return data.assign(**{YEAR: 2000 + step, COUNT: counts})[counts > 0], declines


def trials(data: pd.DataFrame, stats: Sequence[str], shuffles: int) -> pd.DataFrame:
    """Give a row for each judged series, with what its trend says and what is true."""
    rng = np.random.default_rng(1)
    found = []
    for scenario, seed in product((*THINNINGS, SURGE), range(shuffles)):
        steady = as_cube(planted(data, scenario, rng, declining=0)[0])
        rows, declines = planted(data, scenario, rng)
        for name in stats:
            stat, _, effort = name.partition(" --effort ")
            options: dict[str, Any] = {"stat": stat, "effort": effort or None, "seed": seed}
            if CATALOGUE[stat].per_species:
                table = calculate_trends(as_cube(rows), samples=200, **options).set_index(TAXON)
                table = table.reindex(declines.index).assign(declines=declines)
            elif scenario == SURGE or lacking(CATALOGUE[stat], steady):
                continue  # A surge really changes the community.
            else:
                table = calculate_trends(steady, samples=200, **options).assign(declines=False)
            found.append(table.assign(stat=name, scenario=scenario))
    table = pd.concat(found, ignore_index=True)
    classes = table["trend"].astype("str").fillna("")
    notes = table["note"].fillna("")
    moves = classes.str.endswith("crease")
    return table.assign(
        moves=moves,
        silent=moves & ~notes.str.contains("effort"),
        falls=classes.str.endswith("decrease"),
        step=notes.str.contains("a step"),
    )


def false_trends(found: pd.DataFrame) -> Iterator[list[str]]:
    for stat, rows in found[~found["declines"]].groupby("stat", sort=False):
        shares = rows.groupby("scenario")["moves"].mean().reindex([*THINNINGS, SURGE])
        silent = rows["silent"][rows["scenario"] != SURGE].mean()
        yield [f"`{stat}`", *("–" if np.isnan(x) else f"{x:.0%}" for x in [*shares, silent])]


def declines_found(found: pd.DataFrame) -> Iterator[list[str]]:
    for stat, rows in found[found["declines"]].groupby("stat", sort=False):
        shares = rows.groupby("scenario")["falls"].mean()[[*THINNINGS, SURGE]]
        yield [f"`{stat}`", *(f"{x:.0%}" for x in [*shares, rows["step"].mean()])]


def in_runs(correlation: float, change: float, series: int = 2000) -> pd.DataFrame:
    """Fit trends to 20 years whose logs scatter by 0.2, in runs with this lag-1 correlation."""
    noise = np.random.default_rng(1).normal(0, 0.2, (20, series))
    for t in range(1, 20):
        noise[t] = correlation * noise[t - 1] + np.sqrt(1 - correlation**2) * noise[t]
    year, number = np.indices(noise.shape).reshape(2, -1)
    values = 100 * (1 + change / 100) ** year * np.exp(noise.ravel())
    rows = pd.DataFrame({YEAR: 2000 + year, "series": number, COUNT: values})
    return calculate_trends(as_cube(rows), by="series", samples=2)


def runs_of_years() -> Iterator[list[str]]:
    for correlation in (0, 0.5, 0.7):
        steady = in_runs(correlation, 0)
        falling = in_runs(correlation, -4)
        false = ((steady["ll"] > 0) | (steady["ul"] < 0)).mean()
        yield [f"{correlation}", f"{false:.1%}", f"{(falling['ul'] < 0).mean():.0%}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", CubeWarning)
    print_table(["Correlation", "False trends", "Declines of 4% found"], runs_of_years())
    scenarios = [name.capitalize() for name in (*THINNINGS, SURGE)]
    for title, path in given_cubes(CUBES).items():
        years = full_years(path)
        shuffles = 30 if len(years) < 100_000 else 15
        results = trials(years, [*STATS, "reporting_index --effort records"], shuffles)
        print_table([f"False trends, {title}", *scenarios, "With no note"], false_trends(results))
        print_table(
            [f"Declines found, {title}", *scenarios, "Called a step"], declines_found(results)
        )
