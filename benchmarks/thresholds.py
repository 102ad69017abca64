"""The simulations behind the thresholds of the warnings."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from benchmarks.common import print_table
from benchmarks.coverage import INDEPENDENT, held, surveys, true_value
from cubeci_core.explain.findings import flags_of

_SKEWS = {"mild": 0.5, "strong": 1.2, "extreme": 1.8}
_TRUE_MEAN = 6


def by_rows() -> Iterator[list[str]]:
    for rows in (5, 10, 20, 30, 50, 100, 300, 1000):
        cells = []
        for sigma in _SKEWS.values():
            results = list(surveys("mean", rows, INDEPENDENT | {"row_sigma": sigma}, trials=4000))
            flagged = np.concatenate([flags_of(result) for result in results]) > 0
            cells.append(f"{held(results, 'bca', _TRUE_MEAN).mean():.0%} ({flagged.mean():.0%})")
        yield [f"{rows:,}", *cells]


def in_bins(table: pd.DataFrame, edges: Sequence[float]) -> Iterator[tuple[str, pd.DataFrame]]:
    for low, high in pairwise(edges):
        yield f"{low:g}–{high:g}", table[table["measure"].between(low, high, inclusive="left")]


def by_largest_share() -> Iterator[list[str]]:
    tables = []
    for sigma in _SKEWS.values():
        for rows in (50, 200, 1000):
            for result in surveys("mean", rows, INDEPENDENT | {"row_sigma": sigma}):
                jackknife, summary = result.draws.jackknife, result
                move = np.array(
                    [np.abs(jackknife.left_out(i)[1]).max() for i in range(len(result.labels))]
                )
                perc, stud = (
                    np.ptp(summary.limits[kind].bounds, axis=1) for kind in ("perc", "stud")
                )
                columns = {
                    "measure": jackknife.largest_share(),
                    "move": move / summary.estimate,
                    "widths": stud / perc,
                }
                tables.append(pd.DataFrame(columns))
    for name, rows_in in in_bins(pd.concat(tables), (0, 0.1, 0.25, 0.5, 0.75, 1)):
        yield [name, f"{rows_in['move'].median():.0%}", f"{rows_in['widths'].median():.2f}"]


def by_bias() -> Iterator[list[str]]:
    tables, design = [], INDEPENDENT | {"row_sigma": 0.5}
    for species in (5, 15, 40):
        truth = true_value("shannon", design | {"species": species})
        for rows in (50, 200, 1000, 3000):
            for result in surveys("shannon", rows, design | {"species": species}, trials=1000):
                mean, sd = result.replicates.moments
                columns = {kind: held([result], kind, truth) for kind in ("perc", "bca")}
                tables.append(
                    pd.DataFrame(columns).assign(measure=np.abs(mean - result.estimate) / sd)
                )
    for name, rows_in in in_bins(pd.concat(tables), (0, 0.15, 0.25, 0.5, 3)):
        yield [name, f"{rows_in['perc'].mean():.0%}", f"{rows_in['bca'].mean():.0%}"]


if __name__ == "__main__":
    print_table(["Rows", *(f"{skew.capitalize()} skew" for skew in _SKEWS)], by_rows())
    print_table(
        [
            "One row's share of the variance",
            "The estimate moves without it by",
            "`stud` width over `perc`",
        ],
        by_largest_share(),
    )
    print_table(["Bias in standard errors", "`perc` covers", "`bca` covers"], by_bias())
