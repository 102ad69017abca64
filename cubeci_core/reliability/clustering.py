"""Standard errors from resampling rows, beside those from resampling whole cells."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.run import prepare
from cubeci_core.cube.labels import label_keys
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL
from cubeci_core.explain.words import group_names
from cubeci_core.resampling.request import ROW_UNIT
from cubeci_core.support.errors import CubeError
from cubeci_core.support.work import Progress, silent

NOTABLE_RATIO = 1.1


def rows_and_cells(cube: Cube, result: Result, progress: Progress = silent) -> pd.DataFrame:
    """A row for each of the result's groups: `group`, `rows`, `cells` and their `ratio`."""
    if CELL not in cube.data:
        raise CubeError(
            "This table has no column of cells or sites, so only rows can be resampled."
        )

    def standard_errors(unit: str) -> pd.Series:
        draws = result.draws
        if draws.selection.request.unit != unit:
            draws = prepare(cube, replace(result.settings, unit=unit))
        errors = pd.Series(draws.bootstrap(progress).moments[1], label_keys(draws.selection.labels))
        known = errors.mask(draws.problem.has_one_unit)
        return known.reindex(label_keys(result.labels)).reset_index(drop=True)

    rows, cells = standard_errors(ROW_UNIT), standard_errors(CELL)
    varies = rows > 1e-12 * np.abs(result.estimate)
    return pd.DataFrame(
        {
            "group": group_names(result),
            "rows": rows,
            "cells": cells,
            "ratio": (cells / rows).where(varies),
        }
    )


def clustering_advice(table: pd.DataFrame) -> tuple[str, bool]:
    """What the ratios mean, and whether cells are the better unit."""
    ratios = table["ratio"].dropna()
    if ratios.empty:
        return "No group has both standard errors, so they cannot be compared.", False
    typical = ratios.median()
    opening = (
        f"Resampling cells gives a standard error {typical:.2f} times that from rows in the"
        f" typical group, and up to {ratios.max():.2f} times."
    )
    if typical > NOTABLE_RATIO:
        return (
            f"{opening} Rows of one cell resemble each other, so intervals from rows are too"
            " narrow: resample cells.",
            True,
        )
    return (
        f"{opening} Near 1, rows of one cell are about as varied as any rows, so resampling rows"
        " is fair for most groups.",
        False,
    )
