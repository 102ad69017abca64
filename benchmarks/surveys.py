"""How often a survey's intervals hold the truth, and what they cost.

A real scheme is the population. A survey draws 60 to 100 of its sites, with replacement.
`python -m benchmarks.surveys FILE …` runs it on other schemes.
"""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

from benchmarks.common import given_cubes, print_table, run_measured
from benchmarks.designs import causes_named
from cubeci_core.analysis.run import compute_intervals, read_for
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.influence import deciding_species
from cubeci_core.analysis.trends.table import find_trends
from cubeci_core.api.tables import calculate_intervals, calculate_trends
from cubeci_core.cube.model import as_cube
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.intervals.design_caveats import drifts_of_groups
from cubeci_core.intervals.index_caveats import misses_the_season
from cubeci_core.reading.load import read_cube
from cubeci_core.resampling.draws import Draws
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


def coverage(
    scheme: pd.DataFrame, stat: str, surveys: int, season: bool = False
) -> tuple[float, float]:
    """Measure how often the trend's limits hold the scheme's, and the yearly percentile limits."""
    keys = [TAXON] if CATALOGUE[stat].per_species else []

    def fitted(rows: pd.DataFrame, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        cube = as_cube(rows)
        settings = Settings(stat=stat, types=("perc",), seed=seed, season=season)
        trends = find_trends(cube, settings)
        yearly = compute_intervals(trends.draws, trends.plan.having(types=settings.types)).table
        return trends.table.set_index([*keys, "conf"]), yearly.set_index([*keys, YEAR])

    true_trends, true_years = fitted(scheme, 0)
    rng = np.random.default_rng(1)
    trends_held = []
    years_held = []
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
            band = f"{smooth_coverage(scheme, 100):.0%}" if stat == "abundance_index" else ""
            yield [name, f"`{stat}`", *(f"{x:.0%}" for x in coverage(scheme, stat, 300)), band]


def shifts_when_richer_sites_join(schemes: dict[str, Path]) -> Iterator[list[str]]:
    """Give the median change in the species' trends, in points a year."""
    for name, path in schemes.items():
        scheme = read_cube(path).data[[YEAR, CELL, TAXON, COUNT]]
        shifts = []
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


def butterfly_scheme(counts: Path, visits: Path) -> pd.DataFrame:
    """Give the weekly counts from April to September, with a row for each zero."""
    found, listed = (pd.read_csv(path, dtype={"SITE_ID": "str"}) for path in (counts, visits))
    listed = listed[pd.to_datetime(listed["DATE"]).dt.month.between(4, 9)]
    rows = listed.merge(found[["SPECIES"]].drop_duplicates(), "cross")
    rows = rows.merge(found[[*rows.columns, "COUNT"]], "left").fillna({"COUNT": 0})
    return read_cube(rows).data[[YEAR, CELL, TAXON, COUNT, "DATE"]]


def smooth_coverage(scheme: pd.DataFrame, surveys: int) -> float:
    """Measure how often the smooth's band holds the whole scheme's smooth."""

    def smoothed(rows: pd.DataFrame, seed: int) -> pd.DataFrame:
        table = calculate_intervals(
            as_cube(rows), stat="abundance_index", type="perc", smooth=True, samples=300, seed=seed
        )
        return table.assign(ll=table["smooth_ll"], ul=table["smooth_ul"]).set_index([TAXON, YEAR])

    truth = smoothed(scheme, 0)["smooth"].dropna()
    rng = np.random.default_rng(1)
    held = [_held(truth, smoothed(drawn_survey(scheme, rng), seed)) for seed in range(surveys)]
    return float(np.mean(held))


def weekly_scheme() -> list[str]:
    """Run the command with the season on 500 sites, 20 years, 26 weeks and 50 species."""
    rng = np.random.default_rng(1)
    weeks = np.arange(26)
    site, year, week = np.nonzero(rng.random((500, 20, 26)) < 0.75)
    dates = (year + 30).astype("datetime64[Y]").astype("datetime64[D]") + 91 + 7 * week
    visits = pd.DataFrame({"site": site, "date": dates})
    found = []
    for species, common in enumerate(np.geomspace(0.95, 0.05, 50)):
        curve = np.exp(-(((weeks - rng.uniform(5, 21)) / 3) ** 2))
        level = rng.lognormal(1, 1, 500) * (rng.random(500) < common)
        counts = rng.poisson(level[site] * curve[week])
        found.append(visits.assign(species=species, count=counts)[counts > 0])
    with tempfile.TemporaryDirectory() as folder:
        pd.concat(found).to_csv(path := Path(folder, "counts.csv"), index=False)
        visits.to_csv(joined := Path(folder, "visits.csv"), index=False)
        flags = "--stat", "abundance_index", "--season", "--join", str(joined)
        _, peak, _ = run_measured("-m", "cubeci_core", "intervals", str(path), *flags)
    return [f"{sum(map(len, found)):,}", f"{peak:.0f} MB"]


def notes_on_real_surveys(surveys: dict[str, list[Path]]) -> Iterator[list[str]]:
    """Count the notes on drift, and time the search for other causes against all the rest.

    A survey is its table of counts, and any tables to join.
    """
    for name, (path, *joined) in surveys.items():
        settings = Settings(stat="multispecies_index", join=tuple(map(str, joined)))
        start = perf_counter()
        trends = find_trends(read_for(path, settings), settings)
        whole = perf_counter() - start
        draws = Draws(trends.draws.selection, trends.draws.scheme)
        slope = np.log1p(trends.change / 100)
        start = perf_counter()
        drifts = set(filter(None, drifts_of_groups(draws.selection)))
        deciding_species(draws, trends.yearly, slope, np.zeros_like(slope))
        misses_the_season(draws)
        notes = perf_counter() - start
        yield [name, str(len(drifts)), f"{notes / (whole - notes):.0%}"]


def with_the_season(counts: Path, visits: Path) -> list[str]:
    held = coverage(butterfly_scheme(counts, visits), "abundance_index", 150, season=True)
    command = "-m", "cubeci_core", "trends", str(counts), "--join", str(visits)
    plain, seasonal = (
        run_measured(*command, "--stat", "abundance_index", *flag)[0]
        for flag in ((), ("--season",))
    )
    return [*(f"{share:.0%}" for share in held), f"{seasonal / plain:.1f}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", CubeWarning)
    given = given_cubes(SCHEMES)
    print_table(["Scheme", "Index", "Trend held", "Years held", "Smooth held"], coverages(given))
    butterflies = given["Skylark"].parent if "Skylark" in given else None
    real = {name: [path] for name, path in given.items()}
    if butterflies:
        tables = [butterflies / f"butterfly_{name}.csv" for name in ("counts", "visits")]
        real |= {"Butterflies": tables, "Portal": [butterflies / "portal_rodents.csv.gz"]}
        titles = ["With the season: trend held", "Years held", "Time, over without"]
        print_table(titles, [with_the_season(*tables)])
    print_table(["Scheme", "Notes on drift", "Time added"], notes_on_real_surveys(real))
    print_table(["Design", "A change is shown", "The note is given"], causes_named())
    print_table(["Counts of a weekly scheme", "Peak memory"], [weekly_scheme()])
    print_table(["Scheme", "`spec_occ`", "`abundance_index`"], shifts_when_richer_sites_join(given))
    print_table(["A large survey", "Time, over the first", "Peak memory"], large_survey())
