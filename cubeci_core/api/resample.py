"""The public functions that resample a cube: the bootstrap, jackknife and cross-validation."""

import json
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from cubeci_core.api.arguments import (
    FORMAT,
    RECIPE,
    CubeLike,
    Fun,
    Names,
    seed_or_random,
    selected,
    warn,
)
from cubeci_core.api.replicate_table import to_table
from cubeci_core.cube.labels import label_keys, label_text
from cubeci_core.intervals.kinds.catalogue import KINDS
from cubeci_core.problem.request import ROW_UNIT
from cubeci_core.resampling.bootstrap import Scheme, bootstrap
from cubeci_core.resampling.cross_validation import cross_validate
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.jackknife import Jackknife
from cubeci_core.support.errors import CubeError
from cubeci_core.support.work import terminal_progress


def bootstrap_cube(
    data_cube: CubeLike,
    fun: Fun,
    *,
    grouping_var: Names,
    samples: int = 1000,
    ref_group: object = None,
    seed: int | None = None,
    method: str = "smart",
    rng: str = "numpy",
    unit: str = "row",
    weight: str | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **kwargs: Any,
) -> pd.DataFrame:
    """Draw bootstrap replicates of an indicator.

    Parameters
    ----------
    data_cube : Cube or DataFrame
        The rows.
    fun : str or callable
        An indicator's name, or a function from a DataFrame to one with the grouping columns and
        `diversity_val`.
    grouping_var : str, list of str or None
        The columns that make the groups.
    samples : int
        The number of replicates.
    ref_group : optional
        Report the difference from this group.
    seed : int, optional
        Fixes the random numbers.
    method : str
        "smart", "whole_cube" or "group_specific": which rows are resampled together.
    rng : str
        "numpy", or "r" for the same replicates as R.
    unit : str
        What a resample draws: "row", "cell" or a column.
    weight : str, optional
        A column that says how many identical rows each row stands for.
    executor : concurrent.futures.Executor, optional
        Spreads the calls of your own function.
    progress : bool
        Show a progress bar.
    **kwargs
        For your function, or an indicator's `value`, `coverage` or `species`.

    Returns
    -------
    DataFrame
        A row for each group and replicate: `sample`, the groups, `est_original`, `rep_boot`,
        `est_boot`, `se_boot` and `bias_boot`.

    References
    ----------
    Davison, A. C. & Hinkley, D. V. (1997). Bootstrap Methods and their Application, chapter 5.

    Examples
    --------
    >>> import pandas as pd
    >>> from cubeci_core import bootstrap_cube
    >>> rows = pd.DataFrame({"year": 2020, "species": list("aabbc"), "count": [1, 2, 3, 4, 10]})
    >>> bootstrap_cube(rows, "mean", grouping_var="year", samples=200, seed=1).shape
    (200, 7)
    """
    scheme = Scheme(samples, seed_or_random(seed), method, rng)
    selection = selected(
        data_cube, fun, grouping_var, kwargs, unit=unit, weight=weight, ref_group=ref_group
    )
    warn(selection.remarks)
    with terminal_progress(progress) as report:
        indicator = selection.problem.indicator
        if indicator and indicator.own_interval:
            replicates = KINDS[indicator.own_interval].replicates(Draws(selection, scheme), report)
        else:
            replicates = bootstrap(selection, scheme, executor=executor, progress=report)
    table = to_table(selection.labels, replicates.estimate, replicates.values)
    problem = selection.problem
    # Plain JSON, so that it survives to_parquet, and in strings, which pandas need not copy.
    table.attrs[RECIPE] = {
        "fun": fun if isinstance(fun, str) else None,
        "options": json.dumps(kwargs if isinstance(fun, str) else {}, default=_as_json),
        "scheme": [int(samples), int(scheme.seed), method, rng],
        "stream": scheme.stream,
        "format": FORMAT,
        "unit": selection.request.unit if unit == ROW_UNIT else unit,
        "weight": weight,
        "ref_group": None if ref_group is None else label_text(ref_group),
        "grouping": [str(name) for name in problem.patterns.all_labels],
        "one_unit": json.dumps(
            label_keys(problem.labels[problem.has_one_unit]) if problem.has_one_unit.any() else []
        ),
    }
    return table


def _as_json(value: Any) -> Any:
    """Turn an array or another iterable, which JSON cannot write, into plain values."""
    return value.tolist() if hasattr(value, "tolist") else list(value)


def calculate_acceleration(
    data_cube: CubeLike,
    fun: Fun,
    *,
    grouping_var: Names,
    ref_group: object = None,
    influence_method: str = "usual",
    unit: str = "row",
    weight: str | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **kwargs: Any,
) -> pd.DataFrame:
    """Compute BCa's acceleration for each group.

    Parameters
    ----------
    data_cube : Cube or DataFrame
        The rows.
    fun : str or callable
        An indicator's name, or a function from a DataFrame to one with the grouping columns and
        `diversity_val`.
    grouping_var : str, list of str or None
        The columns that make the groups.
    ref_group : optional
        Report the difference from this group.
    influence_method : str
        "usual", "centered", "pos", "inf" or "pos_dubicube".
    unit : str
        What a resample draws: "row", "cell" or a column.
    weight : str, optional
        A column that says how many identical rows each row stands for.
    executor : concurrent.futures.Executor, optional
        Spreads the calls of your own function.
    progress : bool
        Show a progress bar.
    **kwargs
        For your function, or an indicator's `value`, `coverage` or `species`.

    Returns
    -------
    DataFrame
        The groups and `acceleration`, which is NaN where no unit has any influence.

    References
    ----------
    Efron, B. (1987). Better bootstrap confidence intervals. JASA 82: 171–185.

    Examples
    --------
    >>> import pandas as pd
    >>> from cubeci_core import calculate_acceleration
    >>> rows = pd.DataFrame({"year": 2020, "species": list("aabbc"), "count": [1, 2, 3, 4, 10]})
    >>> calculate_acceleration(rows, "mean", grouping_var="year").round(3)
       year  acceleration
    0  2020         0.085
    """
    selection = selected(
        data_cube, fun, grouping_var, kwargs, unit=unit, weight=weight, ref_group=ref_group
    )
    indicator = selection.problem.indicator
    if indicator and indicator.own_interval:
        raise CubeError(f"{indicator.name} has no BCa interval, and so no acceleration.")
    warn(selection.remarks)
    with terminal_progress(progress) as report:
        acceleration = Jackknife(selection.problem, executor).acceleration(influence_method, report)
    return selection.labels.assign(acceleration=acceleration)


def cross_validate_cube(
    data_cube: CubeLike,
    fun: Fun,
    *,
    grouping_var: Names,
    out_var: str = "taxonKey",
    crossv_method: str = "loo",
    k: int = 5,
    seed: int | None = None,
    weight: str | None = None,
    progress: bool = False,
    **kwargs: Any,
) -> pd.DataFrame:
    """Compute each group's estimate without each value of a column, or each fold of them.

    Parameters
    ----------
    data_cube : Cube or DataFrame
        The rows.
    fun : str or callable
        An indicator's name, or a function from a DataFrame to one with the grouping columns and
        `diversity_val`.
    grouping_var : str, list of str or None
        The columns that make the groups.
    out_var : str
        The column whose values are left out.
    crossv_method : str
        "loo" for one value at a time, or "kfold".
    k : int
        The number of folds.
    seed : int, optional
        Fixes the random numbers.
    weight : str, optional
        A column that says how many identical rows each row stands for.
    progress : bool
        Show a progress bar.
    **kwargs
        For your function, or an indicator's `value`, `coverage` or `species`.

    Returns
    -------
    DataFrame
        A row for each group and omission, with the estimate `rep_cv` and its errors.

    References
    ----------
    Davison, A. C. & Hinkley, D. V. (1997). Bootstrap Methods and their Application, chapter 6.

    Examples
    --------
    >>> import pandas as pd
    >>> from cubeci_core import cross_validate_cube
    >>> rows = pd.DataFrame({"year": 2020, "species": list("aabbc"), "count": [1, 2, 3, 4, 10]})
    >>> cross_validate_cube(rows, "total_occ", grouping_var="year")["rep_cv"].tolist()
    [17.0, 13.0, 10.0]
    """
    selection = selected(data_cube, fun, grouping_var, kwargs, weight=weight)
    warn(selection.remarks)
    with terminal_progress(progress) as report:
        return cross_validate(
            selection, out_var, crossv_method, k, seed_or_random(seed), progress=report
        )
