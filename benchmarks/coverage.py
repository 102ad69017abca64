"""How often each 95% interval holds the truth, on simulated counts."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import print_table
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import as_cube
from cubeci_core.intervals.kinds import CHOOSABLE
from cubeci_core.reading.example import clustered_sample
from cubeci_core.support.arrays import BoolArray

TRIALS = 2000
INDEPENDENT: dict[str, Any] = {"rows_per_cell": 1, "cell_sigma": 0, "row_sigma": 1.2}
CLUSTERED: dict[str, Any] = {"rows_per_cell": 8, "cell_sigma": 0.7, "row_sigma": 0.3}


def true_value(stat: str, design: dict[str, Any]) -> float:
    """The statistic of four million rows."""
    rows = clustered_sample(np.random.default_rng(0), 4_000_000, **design | {"rows_per_cell": 1})
    return float(analyse(as_cube(rows), Settings(stat=stat, by=(), samples=2)).estimate[0])


def surveys(
    stat: str, cells: int, design: dict[str, Any], unit: str = "row", trials: int = TRIALS
) -> Iterator[Result]:
    """Results whose groups are independent surveys. Each few have a seed of their own."""
    rng, together = np.random.default_rng(cells), 20 if unit == "cell" else 500
    for seed in range(trials // together):
        frame = pd.concat(
            clustered_sample(rng, cells, **design).assign(trial=i) for i in range(together)
        )
        yield analyse(
            as_cube(frame),
            Settings(stat=stat, by=("trial",), types=tuple(CHOOSABLE), unit=unit, seed=seed),
        )


def held(results: Sequence[Result], kind: str, truth: float) -> BoolArray:
    lower, upper = np.concatenate([result.limits[kind].bounds for result in results]).T
    return np.asarray((lower <= truth) & (truth <= upper))


def coverage_rows(
    design: dict[str, Any], sizes: Sequence[int], units: Sequence[str]
) -> Iterator[list[str]]:
    for stat in ("mean", "j_index", "exp_shannon", "simpson"):
        truth = true_value(stat, design)
        for cells in sizes:
            for unit in units:
                results = list(surveys(stat, cells, design, unit))
                shares = [f"{held(results, kind, truth).mean():.0%}" for kind in tuple(CHOOSABLE)]
                yield [f"`{stat}`", f"{cells:,}", *([unit] if len(units) > 1 else []), *shares]


if __name__ == "__main__":
    types = [f"`{kind}`" for kind in tuple(CHOOSABLE)]
    print_table(["Indicator", "Rows", *types], coverage_rows(INDEPENDENT, (30, 100, 1000), ["row"]))
    print_table(
        ["Indicator", "Cells of 8 rows", "Unit", *types],
        coverage_rows(CLUSTERED, (20, 60), ["row", "cell"]),
    )
