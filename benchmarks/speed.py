"""CubeCI beside scipy.stats.bootstrap, and every indicator beside the mean."""

import sys
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.common import (
    DANISH_1KM,
    ROUNDS,
    best_of_each,
    danish_years,
    drawn_rows,
    intervals,
    print_table,
    real_cube,
    run_measured,
)
from cubeci_core import CubeWarning
from cubeci_core.api.tables import calculate_intervals
from cubeci_core.cube.model import as_cube
from cubeci_core.indicators.catalogue import CATALOGUE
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


def distinct_values(rows: int) -> pd.DataFrame:
    """Such as cover or biomass."""
    rng = np.random.default_rng(1)
    return pd.DataFrame({"year": rng.integers(2000, 2025, rows), "obs": rng.lognormal(size=rows)})


def whole_call(frame: pd.DataFrame, stat: str) -> None:
    calculate_intervals(as_cube(frame), stat=stat, type="all")


def against_scipy(slower: list[str]) -> Iterator[list[str]]:
    """Time each job, and add those to `slower` that are a fifth below their recorded ratio."""
    danish = danish_years()
    many = drawn_rows(danish_years(), 100_000)
    for name, frame, repeats, recorded_ratios in (
        ("Danish cube, 2014–2020", danish, 15, {"mean": 8.1, "exp_shannon": 16.2}),
        ("100,000 rows in 25 years", many, ROUNDS, {"mean": 57, "exp_shannon": 58}),
        ("10,000 distinct values in 25 years", distinct_values(10_000), 15, {"mean": 2.1}),
        ("100,000 distinct values in 25 years", distinct_values(100_000), ROUNDS, {"mean": 7.5}),
    ):
        for stat, recorded in recorded_ratios.items():
            jobs = [partial(job, frame, stat) for job in (with_scipy, intervals, whole_call)]
            theirs, ours, whole = best_of_each(jobs, repeats)
            if theirs / ours < 0.8 * recorded:
                slower.append(f"{name}, {stat}: {theirs / ours:.1f} against {recorded}")
            times = [f"{theirs:.2f} s", f"{ours:.3f} s", f"{theirs / ours:.1f}", f"{whole:.2f} s"]
            yield [f"{name}, `{stat}`", *times]


def against_mean_by_cell() -> Iterator[list[str]]:
    """By the command, on the 1 km cube."""

    def measured(command: str, *flags: str) -> tuple[float, float]:
        cube = (str(real_cube(DANISH_1KM)), "--years", "2004-2023")
        runs = [run_measured("-m", "cubeci_core", command, *cube, *flags) for _ in range(2)]
        return min(run[0] for run in runs), max(run[1] for run in runs)

    mean, peak = measured("intervals", "--unit", "cell")
    yield ["`mean` by cell", f"1 ({mean:.1f} s)", f"{peak:.0f} MB"]
    jobs = [("intervals", "--stat", name) for name in CATALOGUE]
    jobs += [("intervals", "--type", "calibrated"), ("trends", "--stat", "reporting_index")]
    for job in jobs:
        seconds, peak = measured(*job)
        yield [f"`{' '.join(job)}`", f"{seconds / mean:.1f}", f"{peak:.0f} MB"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", CubeWarning)
    regressions: list[str] = []
    header = ["Work", "SciPy", "CubeCI", "Times as fast", "`calculate_intervals`"]
    print_table(header, against_scipy(regressions))
    print_table(["On the 1 km cube", "Time", "Peak memory"], against_mean_by_cell())

    if regressions:
        sys.exit("Slower than recorded: " + "; ".join(regressions))
