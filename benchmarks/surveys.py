"""This benchmark asks how often a survey's intervals hold the truth, and what they cost.

A real scheme is the population. A survey draws 60 to 100 of its sites, with replacement.
`python -m benchmarks.surveys FILE …` runs it on other schemes.
"""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import given_cubes, print_table, run_measured
from cubeci_core.analysis.run import compute_intervals
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends import find_trends
from cubeci_core.api.tables import calculate_trends
from cubeci_core.cube.model import as_cube
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.reading.load import read_cube
from cubeci_core.support.errors import CubeWarning

SCHEMES = {
    "Skylark": "skylark.csv",
    "Oystercatcher": "oystercatcher.csv",
    "Marbled white": "marbled_white.csv",
    "Swiss tits": "swiss_tits.csv",
}


def drawn_survey(scheme: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    sites = list(scheme.groupby(CELL).indices.values())
    drawn = [sites[i] for i in rng.integers(len(sites), size=rng.integers(60, 101))]
    names = np.repeat([f"site {number}" for number in range(len(drawn))], list(map(len, drawn)))
    return scheme.iloc[np.concatenate(drawn)].assign(**{CELL: names})


def with_richer_sites_joining(scheme: pd.DataFrame) -> pd.DataFrame:
    """Drop the first half of the years from the richer half of the sites."""
    level = scheme.groupby(CELL)[COUNT].mean()
    is_rich = scheme[CELL].map(level > level.median())
    return pd.DataFrame(scheme[~is_rich | (scheme[YEAR] > scheme[YEAR].median())])


def coverage(scheme: pd.DataFrame, stat: str, surveys: int) -> tuple[float, float]:
    """Measure how often the trend's limits hold the scheme's, and the yearly percentile limits."""
    keys = [TAXON] if CATALOGUE[stat].per_species else []

    def fitted(rows: pd.DataFrame, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        cube, settings = as_cube(rows), Settings(stat=stat, types=("perc",), seed=seed)
        trends = find_trends(cube, settings)
        yearly = compute_intervals(trends.draws, settings).table
        return trends.table.set_index([*keys, "conf"]), yearly.set_index([*keys, YEAR])

    true_trends, true_years = fitted(scheme, 0)
    rng, trends_held, years_held = np.random.default_rng(1), [], []
    for seed in range(surveys):
        trends, years = fitted(drawn_survey(scheme, rng), seed)
        trends_held.append(_held(true_trends["change"], trends))
        years_held.append(_held(true_years["est_original"].dropna(), years))
    return float(np.mean(trends_held)), float(np.mean(years_held))


def _held(truth: pd.Series, found: pd.DataFrame) -> float:
    """Give the share of limits that hold their truth. A result without limits is a miss."""
    limits = found.reindex(truth.index)
    return float(((limits["ll"] <= truth) & (truth <= limits["ul"])).mean())


def coverages(schemes: dict[str, Path]) -> Iterator[list[str]]:
    for name, path in schemes.items():
        scheme = read_cube(path).data[[YEAR, CELL, TAXON, COUNT]]
        several = scheme[TAXON].nunique() > 1
        for stat in ("abundance_index", "multispecies_index")[: 1 + several]:
            yield [name, f"`{stat}`", *(f"{x:.0%}" for x in coverage(scheme, stat, 300))]


def shifts_when_richer_sites_join(schemes: dict[str, Path]) -> Iterator[list[str]]:
    """Give the median change in the species' trends, in points a year."""
    for name, path in schemes.items():
        scheme, shifts = read_cube(path).data[[YEAR, CELL, TAXON, COUNT]], []
        for stat in ("spec_occ", "abundance_index"):
            whole, biased = (
                calculate_trends(as_cube(rows), stat=stat, samples=50)["change"]
                for rows in (scheme, with_richer_sites_joining(scheme))
            )
            shifts.append(f"{(biased - whole).median():+.1f}")
        yield [name, *shifts]


def large_survey() -> Iterator[list[str]]:
    """Time the command on 2,000 sites, 30 years and 100 species, with no rows for zeros."""
    rng = np.random.default_rng(1)
    visited = rng.random((30, 2000, 1)) < 0.6
    lives_there = rng.random((2000, 100)) < np.geomspace(0.9, 0.02, 100)
    counts = rng.poisson(rng.lognormal(0.5, 1, (2000, 100)) * lives_there * visited)
    year, site, species = np.nonzero(counts)
    table = {"year": 1990 + year, "site": site, "species": species, "count": counts[counts > 0]}
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(table).to_csv(path := Path(folder, "survey.csv"), index=False)
        for command in ("intervals", "trends"):
            stats = ("reporting_index --effort records", "abundance_index", "multispecies_index")
            runs = [
                run_measured("-m", "cubeci_core", command, str(path), "--stat", *stat.split())
                for stat in stats
            ]
            for stat, (seconds, peak, _) in zip(stats, runs, strict=True):
                yield [
                    f"`{command} --stat {stat}`",
                    f"{seconds / runs[0][0]:.1f}",
                    f"{peak:.0f} MB",
                ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", CubeWarning)
    given = given_cubes(SCHEMES)
    print_table(["Scheme", "Index", "Trend held", "Years held"], coverages(given))
    print_table(["Scheme", "`spec_occ`", "`abundance_index`"], shifts_when_richer_sites_join(given))
    print_table(["A large survey", "Time, over the first", "Peak memory"], large_survey())
