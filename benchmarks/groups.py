"""How often two groups of sites from one real scheme are told apart.

The groups are drawn at random, so they do not differ, unless a difference is planted by thinning
one. `python -m benchmarks.groups FILE …` runs it on other schemes.
"""

import sys
import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import best_of_each, given_cubes, print_table
from benchmarks.diversity import print_coverage
from benchmarks.surveys import SCHEMES
from cubeci_core.api.tables import calculate_intervals, calculate_trends
from cubeci_core.cube.model import Cube, as_cube
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR
from cubeci_core.reading.load import read_cube
from cubeci_core.support.errors import CubeError, CubeWarning

SIZES = ((4, 8), (10, 10), (10, 40), (30, 30))
_TRIALS = 100
_FEWER = 0.5
_DECLINE = 0.1  # The planted share that is lost, and that is lost each year.
_OPTIONS: dict[str, Any] = {"by": "group", "ref_group": "control", "samples": 400}


def two_groups(
    scheme: pd.DataFrame, sizes: tuple[int, int], rng: np.random.Generator
) -> pd.DataFrame:
    sites = list(scheme.groupby(CELL).indices.values())
    drawn = [sites[i] for i in rng.integers(len(sites), size=sum(sizes))]
    number = np.repeat(np.arange(len(drawn)), list(map(len, drawn)))
    groups = np.where(number < sizes[0], "treated", "control")
    return scheme.take(np.concatenate(drawn)).assign(**{CELL: number.astype(str)}, group=groups)


def thinned(rows: pd.DataFrame, kept: Any, rng: np.random.Generator) -> Cube:
    chance = np.where(rows["group"] == "treated", kept, 1)
    counts = rng.binomial(rows[COUNT].fillna(0).astype(np.int64), chance)
    return as_cube(rows.assign(**{COUNT: np.where(rows[COUNT].isna(), np.nan, counts)}))


def limits_of_levels(cube: Cube) -> pd.DataFrame:
    return calculate_intervals(cube, stat="count_per_visit", type="calibrated", **_OPTIONS)


def limits_of_trends(cube: Cube) -> pd.DataFrame:
    try:
        return calculate_trends(cube, stat="abundance_index", **_OPTIONS)
    except CubeError:  # No species was found in both groups.
        return pd.DataFrame({"ll": [np.nan], "ul": [np.nan]})


def shares(scheme: pd.DataFrame, sizes: tuple[int, int], trials: int = _TRIALS) -> list[float]:
    """Give how often limits show a false difference, and a planted one: for levels, then trends."""
    rng = np.random.default_rng(1)
    tables = []
    for _ in range(trials):
        rows = two_groups(scheme, sizes, rng)
        decline = (1 - _DECLINE) ** (rows[YEAR] - rows[YEAR].min())
        tables.append(
            [
                limits_of_levels(as_cube(rows)),
                limits_of_levels(thinned(rows, 1 - _FEWER, rng)),
                limits_of_trends(as_cube(rows)),
                limits_of_trends(thinned(rows, decline, rng)),
            ]
        )
    found = []
    for case, is_planted in enumerate((False, True, False, True)):
        limits = pd.concat(trial[case] for trial in tables)
        held = ((limits["ll"] <= 0) & (limits["ul"] >= 0))[limits["ll"].notna()]
        found.append(float((limits["ul"] < 0).mean() if is_planted else 1 - held.mean()))
    return found


def time_of_a_difference(scheme: pd.DataFrame) -> float:
    cube = as_cube(two_groups(scheme, (15, 15), np.random.default_rng(1)))
    options: dict[str, Any] = {"stat": "abundance_index", "by": "group"}
    apart, compared = best_of_each(
        [
            partial(calculate_trends, cube, **options),
            partial(calculate_trends, cube, ref_group="control", **options),
        ],
        5,
    )
    return compared / apart


if __name__ == "__main__":
    warnings.simplefilter("ignore", CubeWarning)
    schemes = {
        name: read_cube(path).data[[YEAR, CELL, TAXON, COUNT]]
        for name, path in given_cubes(SCHEMES).items()
    }
    found = {sizes: np.array([shares(rows, sizes) for rows in schemes.values()]) for sizes in SIZES}
    titles = [
        "Counts: false alarm",
        "Halving detected",
        "Trends: false alarm",
        "10% a year detected",
    ]
    print_table(
        ["Sites", *titles],
        ([f"{a} and {b}", *(f"{x:.0%}" for x in of.mean(axis=0))] for (a, b), of in found.items()),
    )
    by_scheme = np.mean(list(found.values()), axis=0)
    print_table(
        ["Scheme", *titles, "Time, over two trends"],
        (
            [name, *(f"{x:.0%}" for x in of), f"{time_of_a_difference(rows):.1f}"]
            for (name, rows), of in zip(schemes.items(), by_scheme, strict=True)
        ),
    )
    if not sys.argv[1:]:
        print_coverage()
