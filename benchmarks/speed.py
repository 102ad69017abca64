"""CubeCI beside scipy.stats.bootstrap, and every indicator beside the mean."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.common import (
    DANISH,
    EUROPEAN,
    best_of_each,
    best_seconds,
    danish_years,
    drawn_rows,
    intervals,
    print_table,
    real_cube,
)
from cubeci_core import CubeWarning, read_cube
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.features import lacking
from cubeci_core.support.arrays import Array


def exp_shannon(species: Array, counts: Array, rows: Array) -> float:
    totals = np.bincount(species[rows], counts[rows])
    shares = totals[totals > 0] / totals.sum()
    return float(np.exp(-shares @ np.log(shares)))


def with_scipy(frame: pd.DataFrame, stat: str) -> None:
    options: dict[str, Any] = {
        "n_resamples": 1000,
        "method": "BCa",
        "rng": np.random.default_rng(1),
    }
    for _, rows in frame.groupby("year"):
        counts = rows["obs"].to_numpy(np.float64)
        if stat == "mean":
            stats.bootstrap((counts,), np.mean, **options)
        else:
            statistic = partial(exp_shannon, pd.factorize(rows["taxonKey"])[0], counts)
            stats.bootstrap((np.arange(len(rows)),), statistic, vectorized=False, **options)


def against_scipy() -> Iterator[list[str]]:
    danish = danish_years()
    for name, frame, repeats, floors in (
        ("Danish cube, 2014–2020", danish, 15, (4, 5)),
        ("100,000 rows in 25 years", drawn_rows(danish, 100_000), 3, (12, 10)),
    ):
        for stat, floor in zip(("mean", "exp_shannon"), floors, strict=True):
            theirs, ours = best_of_each(
                [partial(with_scipy, frame, stat), partial(intervals, frame, stat)], repeats
            )
            yield [
                f"{name}, `{stat}`",
                f"{theirs:.2f} s",
                f"{ours:.3f} s",
                f"{theirs / ours:.1f}",
                f"{floor}",
            ]


def against_mean() -> Iterator[list[str]]:
    cubes = [read_cube(real_cube(name)) for name in (DANISH, EUROPEAN)]
    means = [best_seconds(partial(intervals, cube.data, "mean", "bca"), 7) for cube in cubes]
    yield ["`mean`", *(f"1 ({seconds:.3f} s)" for seconds in means)]
    for name, indicator in CATALOGUE.items():
        if name != "mean":
            yield [f"`{name}`"] + [
                "lacks columns"
                if lacking(indicator, cube)
                else f"{best_seconds(partial(intervals, cube.data, name, 'bca'), 3) / mean:.1f}"
                for cube, mean in zip(cubes, means, strict=True)
            ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", CubeWarning)
    print_table(["Work", "SciPy", "CubeCI", "Times as fast", "Floor"], against_scipy())
    print_table(["Time over the mean's", "Danish cube", "European cube"], against_mean())
