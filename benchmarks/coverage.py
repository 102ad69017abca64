"""How often each 95% interval holds the truth, in surveys drawn from real cubes.

Each year of a cube that has 50 cells or more is a population, whose value is known. A survey
draws 30 to 300 cells from each of up to ten such years in a row. `python -m benchmarks.coverage
FILE …` runs it on other cubes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from benchmarks.common import DANISH, DANISH_1KM, EUROPEAN, given_cubes, print_table
from cubeci_core import read_cube
from cubeci_core.analysis.run import analyse, prepare
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import as_cube
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR
from cubeci_core.examples.cube import clustered_sample
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.engine.features import lacking
from cubeci_core.intervals.kinds.calibrated import CALIBRATED
from cubeci_core.intervals.kinds.catalogue import kinds_offered
from cubeci_core.intervals.kinds.percentile import PERCENTILE
from cubeci_core.problem.request import Request
from cubeci_core.problem.selection import select

CUBES = {"Danish": DANISH, "Danish 1 km": DANISH_1KM, "European": EUROPEAN}
MAIN = ("mean", "exp_shannon", "simpson", "spec_occ", "spec_range", "difference", "percent")
_COMPARISONS = ("difference", "percent")  # Of the mean, with the first year's.
OTHERS = [
    name for name, i in CATALOGUE.items() if CALIBRATED in kinds_offered(i) and name not in MAIN
]
_LEAST_CELLS = 50
_SPECIES = 5


@dataclass(frozen=True)
class Design:
    years: int = 10
    cells: tuple[int, int] = (30, 300)
    surveys: int = 40


def populations(path: Path) -> pd.DataFrame:
    data = read_cube(path).data.dropna(subset=[YEAR, CELL, TAXON])
    return data[data.groupby(YEAR)[CELL].transform("nunique") >= _LEAST_CELLS]


def mild_populations() -> pd.DataFrame:
    """Counts of 1 plus a Poisson number, alike in every cell and year."""
    rng = np.random.default_rng(1)
    years = [
        clustered_sample(rng, 2000, 3, cell_sigma=0, row_sigma=0).assign(year=year)
        for year in range(2000, 2010)
    ]
    return pd.concat(years).astype({CELL: "str", TAXON: "str"})


def rare_events(share: float, mean_count: float, surveys: int = 100) -> list[str]:
    """Measure the coverage of the mean in ten years of 60 cells, of which few are occupied."""
    rng = np.random.default_rng(1)
    found = []
    year, cell = np.divmod(np.arange(600), 60)
    for seed in range(surveys):
        counts = (rng.random(600) < share) * rng.geometric(1 / mean_count, 600)
        cube = as_cube(pd.DataFrame({YEAR: year, CELL: cell, COUNT: counts}))
        found.append(analyse(cube, Settings(types=("perc", "calibrated"), seed=seed)).table)
    table = pd.concat(found)
    truth = share * mean_count
    held = ((table["ll"] <= truth) & (truth <= table["ul"])).groupby(table["int_type"]).mean()
    return [f"{share:.0%}", f"{mean_count:g}", f"{held['perc']:.0%}", f"{held['calibrated']:.0%}"]


def surveys(data: pd.DataFrame, design: Design) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Each survey, and the population of its years. Its rows keep their `source` cell."""
    rng = np.random.default_rng(1)
    by_year = [rows for _, rows in data.groupby(YEAR)]
    cells = [list(rows.groupby(CELL).indices.values()) for rows in by_year]
    for _ in range(design.surveys):
        first = int(rng.integers(max(len(by_year) - design.years, 0) + 1))
        years = range(first, min(first + design.years, len(by_year)))
        parts = []
        for year in years:
            size = round(np.exp(rng.uniform(*np.log(design.cells))))
            drawn = [cells[year][i] for i in rng.integers(len(cells[year]), size=size)]
            # Each draw is a cell of its own, on a grid so that it has an area.
            codes = [f"1kmE{4000 + i}N{3000 + year}" for i, rows in enumerate(drawn) for _ in rows]
            parts.append(by_year[year].iloc[np.concatenate(drawn)].assign(**{CELL: codes}))
        yield pd.concat(parts, ignore_index=True), pd.concat(by_year[year] for year in years)


def truths(stat: str, survey: pd.DataFrame, population: pd.DataFrame) -> pd.Series:
    """Each year's true value. What comes from the whole cube is held at the survey's."""
    rows = population
    scale = survey.groupby(YEAR)[CELL].nunique() / population.groupby(YEAR)[CELL].nunique()
    counts = rows.groupby([YEAR, TAXON])[COUNT].sum()
    cells = survey[CELL].nunique()
    species = survey[TAXON].nunique()
    occupied = rows.groupby([YEAR, TAXON])[CELL].nunique()
    squares = ((counts / counts.groupby(YEAR).sum()) ** 2).groupby(YEAR).sum()
    if stat in ("ab_rarity", "area_rarity"):
        # Species that the survey lacks have no score in it.
        if stat == "ab_rarity":
            score = survey[COUNT].sum() / survey.groupby(TAXON)[COUNT].sum()
        else:
            score = cells / survey.groupby(TAXON)[CELL].nunique()
        total = rows[TAXON].map(score).groupby(rows[YEAR]).sum()
        return total * scale if stat == "ab_rarity" else total / rows.groupby(YEAR)[CELL].nunique()
    by_hand = {
        "total_occ": lambda: counts.groupby(YEAR).sum() * scale,
        "occ_density": lambda: counts.groupby(YEAR).sum() * scale / cells,
        "spec_occ": lambda: counts.mul(scale, level=YEAR),
        "spec_range": lambda: occupied.mul(scale, level=YEAR),
        "relative_occupancy": lambda: occupied.mul(scale, level=YEAR) / cells,
        "pielou_evenness": lambda: truths("shannon", survey, population) / np.log(species),
        "williams_evenness": lambda: (
            1 - np.sqrt((species * squares - 1).clip(lower=0) / (species - 1))
        ),
    }
    if stat in by_hand:
        return cast(pd.Series, by_hand[stat]())  # type: ignore[no-untyped-call]
    problem = select(as_cube(population), Request(stat, (YEAR,))).problem
    return pd.Series(problem.estimate, problem.labels[YEAR])


def trial(name: str, survey: pd.DataFrame, population: pd.DataFrame, seed: int) -> pd.DataFrame:
    """A row for each of one survey's results."""
    stat = "mean" if name in _COMPARISONS else name
    truth = truths(stat, survey, population)
    settings = Settings(stat=stat, types=("bca", "calibrated"), seed=seed)
    if name in _COMPARISONS:
        settings = replace(settings, ref_group=str(truth.index[0]), relative=name == "percent")
        truth = (truth - truth.iloc[0]).iloc[1:] * (100 / truth.iloc[0] if settings.relative else 1)
    elif settings.indicator.per_species:
        commonest = survey[TAXON].value_counts().index[:_SPECIES]
        settings = replace(settings, species=tuple(commonest))
        truth = truth[truth.index.get_level_values(TAXON).isin(commonest)]
    cube = as_cube(survey)
    result = analyse(cube, settings)
    by_cell = PERCENTILE.limits(prepare(result.plan.having(unit=CELL)), result.plan.limit_options)

    index = result.problem.labels.set_index(list(result.problem.labels)).index
    columns: dict[str, Any] = {}
    for kind, found in (result.limits | {"perc": by_cell}).items():
        # A result without a row or without limits is a miss.
        lower, upper = pd.DataFrame(found.bounds, index).reindex(truth.index).to_numpy().T
        slack = 1e-9 * truth.abs()
        columns[kind] = (lower - slack <= truth) & (truth <= upper + slack)
        columns[f"{kind} width"] = upper - lower
    noted = pd.Series(result.notes["bca"], index).ne("").reindex(truth.index, fill_value=True)
    return pd.DataFrame(columns).assign(noted=noted, name=name).reset_index(drop=True)


def trials(data: pd.DataFrame, names: Sequence[str], design: Design) -> pd.DataFrame:
    cube = as_cube(data.head(20))
    able = [n for n in names if n in _COMPARISONS or not lacking(CATALOGUE[n], cube)]
    cases = enumerate(surveys(data, design))
    return pd.concat(trial(name, *case, seed) for seed, case in cases for name in able)


def figures(found: pd.DataFrame) -> list[str]:
    held = [f"{found[kind].mean():.0%}" for kind in ("bca", "perc", "calibrated")]
    return [*held, f"{(found['calibrated width'] / found['perc width']).median():.2f}"]


def main(cubes: dict[str, Path]) -> None:
    """Print how often each type of interval held the truth, by indicator, cube and design."""
    data = {name: populations(path) for name, path in cubes.items()}
    found = pd.concat(
        trials(rows, names, Design(surveys=count)).assign(cube=cube)
        for cube, rows in data.items()
        for names, count in ((MAIN, 60), (OTHERS, 20))
    )
    header = ["`bca` by row", "`perc` by cell", "Calibrated", "Width"]
    table = []
    for name, rows in found.groupby("name", sort=False):
        each = rows.groupby("cube")["calibrated"].mean().reindex(list(cubes))
        table.append(
            [f"`{name}`", *figures(rows), *("–" if np.isnan(x) else f"{x:.0%}" for x in each)]
        )
    print_table(["Indicator", *header, *cubes], table)

    designs = {
        "5 to 30 cells": Design(cells=(5, 30)),
        "3 years": Design(3, surveys=100),
        "1 year": Design(1, surveys=200),
    }
    mild = trials(mild_populations(), ["mean"], Design())
    table = [
        [name, *figures(pd.concat(trials(rows, ["mean"], design) for rows in data.values()))]
        for name, design in designs.items()
    ]
    print_table(["The mean, with", *header], [*table, ["mild counts", *figures(mild)]])
    print_table(
        ["Cells occupied", "Their mean count", "`perc`", "Calibrated"],
        (rare_events(share, count) for share in (0.01, 0.02, 0.05, 0.1) for count in (1, 5)),
    )
    judged = found[found["name"].isin(MAIN)]
    silent_misses = (~judged["bca"] & ~judged["noted"]).groupby(judged["name"], sort=False).mean()
    print(
        "\nBCa intervals that are wrong and have no note:",
        *(f"{n} {x:.1%}," for n, x in silent_misses.items()),
    )
    print(f"On mild counts, {mild['noted'].mean():.1%} have a note.")


if __name__ == "__main__":
    main(given_cubes(CUBES))
