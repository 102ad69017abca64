"""bootstrap_cube, calculate_acceleration and cross_validate_cube."""

import json
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from cubeci_core.api.arguments import RECIPE, CubeLike, Fun, Names, reduced, seed_or_random, warn
from cubeci_core.api.replicate_table import to_table
from cubeci_core.cube.labels import label_keys, label_text
from cubeci_core.indicators.definition import BOOTSTRAP
from cubeci_core.resampling.bootstrap import Scheme, bootstrap
from cubeci_core.resampling.cross_validation import cross_validate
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
    """Bootstrap replicates of an indicator: a row for each group and replicate.

    `fun` is an indicator's name, or a function from a DataFrame (and `kwargs`) to one with the
    grouping columns and `diversity_val`. Only such a function runs on `executor`.
    """
    scheme = Scheme(samples, seed_or_random(seed), method, rng)
    reduction = reduced(
        data_cube, fun, grouping_var, kwargs, unit=unit, weight=weight, ref_group=ref_group
    )
    warn(reduction.selection.remarks)
    with terminal_progress(progress) as report:
        replicates = bootstrap(reduction, scheme, executor=executor, progress=report)
    table = to_table(reduction.labels(), replicates.estimate, replicates.values)
    problem = reduction.problem
    # Plain JSON, so that it survives to_parquet, and in strings, which pandas need not copy.
    table.attrs[RECIPE] = {
        "fun": fun if isinstance(fun, str) else None,
        "options": json.dumps(kwargs if isinstance(fun, str) else {}, default=_as_json),
        "scheme": [int(samples), int(scheme.seed), method, rng],
        "unit": unit,
        "weight": weight,
        "ref_group": None if ref_group is None else label_text(ref_group),
        "grouping": [str(name) for name in problem.patterns.all_labels],
        "one_unit": json.dumps(
            label_keys(problem.labels[problem.has_one_unit]) if problem.has_one_unit.any() else []
        ),
    }
    return table


def _as_json(value: Any) -> Any:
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
    """BCa's acceleration for each group, or NaN where no unit has any influence."""
    reduction = reduced(
        data_cube, fun, grouping_var, kwargs, unit=unit, weight=weight, ref_group=ref_group
    )
    indicator = reduction.problem.indicator
    if indicator and indicator.interval != BOOTSTRAP:
        raise CubeError(f"{indicator.name} has no BCa interval, and so no acceleration.")
    warn(reduction.selection.remarks)
    with terminal_progress(progress) as report:
        acceleration = Jackknife(reduction.problem, executor).acceleration(influence_method, report)
    return reduction.labels().assign(acceleration=acceleration)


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
    """Each group's estimate without each value of `out_var` ("loo") or fold of them ("kfold")."""
    reduction = reduced(data_cube, fun, grouping_var, kwargs, weight=weight)
    warn(reduction.selection.remarks)
    with terminal_progress(progress) as report:
        return cross_validate(
            reduction, out_var, crossv_method, k, seed_or_random(seed), progress=report
        )
