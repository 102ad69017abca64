"""Cross-validation: each result without one species, cell or fold of them at a time."""

from numbers import Integral

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import column_named, column_title
from cubeci_core.problem.selection import Selection
from cubeci_core.resampling.perturbation import perturbed_results
from cubeci_core.resampling.random.streams import generator
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import CubeError, check_choice
from cubeci_core.support.work import Progress, silent

CROSSV_METHODS = ("loo", "kfold")


def cross_validate(
    selection: Selection,
    out_var: str,
    method: str = "loo",
    folds: int = 5,
    seed: int = 0,
    *,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Tabulate each result without each value of `out_var`, or each fold, with its errors.

    `selection` must have rows as its units. Rows without an `out_var` are never left out.
    """
    check_choice("cross-validation method", method, CROSSV_METHODS)
    problem = selection.problem
    if problem.indicator and problem.indicator.corrects_effort:
        raise CubeError(
            f"'{problem.indicator.title}' does not work out its effort anew for each omission,"
            " so it has no"
            " cross-validation."
        )
    column = column_named(selection.cube, out_var, "Cross-validation")
    order = selection.rows_by_year()
    codes, values = pd.factorize(selection.rows[column].iloc[order], sort=method == "kfold")
    if len(values) < 2:
        raise CubeError(f"Leaving out one {column_title(column)} at a time needs at least two.")
    omission, names = (
        (np.arange(len(values)), values) if method == "loo" else _folds(values, folds, seed)
    )
    results = len(problem.shown)

    rows = order[codes >= 0]
    times = np.ones(len(rows)) if selection.frequency is None else selection.frequency[rows]
    places = (selection.pattern_of_row[rows], omission[codes[codes >= 0]])
    members = csr_array((times, places), shape=(len(problem.counts), len(names)))
    result, left_out = np.divmod(np.arange(results * len(names)), len(names))
    found = perturbed_results(problem, -1, left_out, result, members=members, progress=progress)

    table = selection.labels.iloc[result].reset_index(drop=True)
    table.insert(0, "id_cv", left_out + 1)
    table[f"{column.lower()}_out"] = names.take(left_out)
    return _with_errors(table.assign(rep_cv=found, est_original=problem.estimate[result]), result)


def _folds(values: pd.Index, folds: int, seed: int) -> tuple[IntArray, pd.Index]:
    """Deal the values into random folds. Give each value's fold, and each fold's name."""
    if not isinstance(folds, Integral) or not 2 <= int(folds) <= len(values):
        raise CubeError(f"The number of folds must be from 2 to {len(values):,}, and not {folds}.")
    fold = generator(seed, "folds").permutation(len(values)) % folds
    return fold, pd.Index([", ".join(map(label_text, values[fold == i])) for i in range(folds)])


def _with_errors(table: pd.DataFrame, result: IntArray) -> pd.DataFrame:
    """Add each omission's plain, squared and relative errors, and each result's mean errors.

    `result` says which result each row of the table belongs to.
    """
    error = table["rep_cv"] - table["est_original"]
    relative = error.abs() / (table["est_original"] + 1e-8)
    mse = (error**2).groupby(result).transform("mean")
    return table.assign(
        error=error,
        sq_error=error**2,
        abs_error=error.abs(),
        rel_error=relative,
        perc_error=100 * relative,
        mre=relative.groupby(result).transform("mean"),
        mse=mse,
        rmse=np.sqrt(mse),
    )
