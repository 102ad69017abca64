"""`calculate_bootstrap_ci`: limits from a table of replicates, wherever that was made."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.api.arguments import RECIPE, CubeLike, Fun, Names, name_list, selected, warn
from cubeci_core.api.replicate_table import ReplicateLayout, from_table, table_of_mapping
from cubeci_core.api.stored_draws import StoredDraws
from cubeci_core.cube.labels import label_keys
from cubeci_core.cube.model import as_cube
from cubeci_core.cube.roles import CELL, NAME, ROLE_OF_COLUMN, ROLES, TAXON, match_name, name_key
from cubeci_core.indicators.catalogue import indicator_named
from cubeci_core.indicators.engine.definition import CELLS, Indicator
from cubeci_core.indicators.reporting import ALL_RECORDS
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import Limits, withhold_limits
from cubeci_core.intervals.kinds.catalogue import interval_types, kinds_for
from cubeci_core.intervals.kinds.kind import Kind, LimitOptions, limits_table
from cubeci_core.intervals.result_caveats import ResultCaveats
from cubeci_core.intervals.transforms import Transform
from cubeci_core.problem.request import ROW_UNIT, unit_column
from cubeci_core.problem.selection import Selection
from cubeci_core.support.arrays import BoolArray
from cubeci_core.support.errors import CubeError, check_share, counted, listed
from cubeci_core.support.work import terminal_progress


def calculate_bootstrap_ci(
    bootstrap_samples_df: pd.DataFrame | Mapping[Any, Any],
    grouping_var: Names = None,
    *,
    type: str | Iterable[str] = "all",
    conf: float = 0.95,
    h: Callable[[Any], Any] | None = None,
    hinv: Callable[[Any], Any] | None = None,
    no_bias: bool = False,
    aggregate: bool = True,
    data_cube: CubeLike | None = None,
    fun: Fun | None = None,
    ref_group: object = None,
    influence_method: str = "usual",
    unit: str | None = None,
    weight: str | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **kwargs: Any,
) -> pd.DataFrame:
    """Compute confidence limits from replicates, as dubicube gives them.

    Where `fun`, `ref_group`, `unit` or `weight` is not given, it is the one that `bootstrap_cube`
    recorded, and another `unit` is refused. So are "bca" and "stud" if `data_cube` gives other
    estimates than the replicates have. For "stud", the same resamples are drawn again to get their
    variances. A CubeWarning says why limits are missing.

    Parameters
    ----------
    bootstrap_samples_df : DataFrame or mapping
        A table like `bootstrap_cube`'s, or a mapping from group to `(t0, replicates)`.
    grouping_var : str, list of str or None
        The columns that make the groups.
    type : str or list of str
        "perc", "bca", "norm", "basic" or "stud". "all" is the first four.
    conf : float
        The confidence level.
    h, hinv : callable, optional
        A transform to compute the limits on, and its inverse.
    no_bias : bool
        Centre the replicates on the estimate first.
    aggregate : bool
        With False, every replicate gets a row with its limits.
    data_cube : Cube or DataFrame, optional
        The rows that were resampled. "bca" and "stud" need them.
    fun : str or callable
        An indicator's name, or a function from a DataFrame to one with the grouping columns and
        `diversity_val`.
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
        A row for each type and group: the groups, `est_original`, `est_boot`, `se_boot`,
        `bias_boot`, `int_type`, `ll`, `ul` and `conf`.

    References
    ----------
    Davison, A. C. & Hinkley, D. V. (1997). Bootstrap Methods and their Application, chapter 5.

    Examples
    --------
    >>> from cubeci_core import calculate_bootstrap_ci
    >>> replicates = {2020: (500, range(1, 1000))}
    >>> calculate_bootstrap_ci(replicates, "year", type="perc")[["ll", "ul"]].round()
         ll     ul
    0  25.0  975.0
    """
    types = interval_types(type)
    options = LimitOptions(conf, Transform(h, hinv), no_bias, influence_method)
    check_share("confidence level", conf)
    table, by = _as_table(bootstrap_samples_df, name_list(grouping_var))
    recipe = table.attrs.get(RECIPE, {})
    _check_unit(unit, recipe.get("unit"), data_cube)
    fun = recipe.get("fun") if fun is None else fun
    recorded = json.loads(recipe["options"]) if fun and recipe.get("fun") == fun else {}
    basis = (recorded | kwargs).get("basis", CELLS)
    indicator = indicator_named(fun, basis) if isinstance(fun, str) else None
    kinds = _kinds_from_replicates(indicator, types)

    names = []
    if indicator and indicator.per_species:
        by = [*(name for name in by if name not in (TAXON, NAME)), TAXON]
        names = [NAME] if NAME in table else []
    layout = from_table(table, by, names)

    def select_rows() -> Selection:
        """Select the cube's rows as they were selected when the replicates were drawn."""
        if data_cube is None or fun is None:
            raise CubeError(
                "BCa, studentized and Chao's intervals, and those of individuals, need data_cube"
                " and fun. Pass them, or ask for type='perc', 'norm' or 'basic'."
            )
        is_older = bool(recipe) and "format" not in recipe
        if is_older and indicator and "effort" in indicator.options:
            recorded["effort"] = ALL_RECORDS  # The only effort of the first two formats.
        return selected(
            data_cube,
            fun,
            by,
            recorded | kwargs,
            unit=unit or recipe.get("unit") or ROW_UNIT,
            weight=weight or recipe.get("weight"),
            ref_group=recipe.get("ref_group") if ref_group is None else ref_group,
            # Tables in the first two formats were made without those rows.
            drop_rows_without_unit=is_older,
        )

    draws = StoredDraws(
        layout,
        layout.labels[by] if names else layout.labels,
        select_rows,
        executor,
        indicator.basis if indicator else None,
    )
    with terminal_progress(progress) as report:
        limits = {kind.name: kind.limits(draws, options, report) for kind in kinds}
    if not (indicator and indicator.own_interval):
        limits = _with_basic_caveats(limits, draws.has_one_unit(), layout)
    warn(_remarks(limits, layout.labels))
    found = limits_table(layout.labels, [draws.stored] * len(kinds), limits, conf)
    return found if aggregate else _beside_replicates(found, layout)


def _kinds_from_replicates(indicator: Indicator | None, types: tuple[str, ...]) -> list[Kind]:
    """Give the kinds of interval asked for, or raise at one that draws samples of its own."""
    kinds = kinds_for(indicator, types)
    for kind in kinds:
        if not kind.from_replicates:
            raise CubeError(
                f"The {kind.in_sentence} interval draws samples of its own. Use"
                " calculate_intervals."
            )
    return kinds


def _as_table(
    replicates: pd.DataFrame | Mapping[Any, Any], by: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Give the replicates as a table, and the grouping columns as that table spells them."""
    if isinstance(replicates, Mapping):
        return table_of_mapping(replicates, by or ["group"]), by or ["group"]
    if not isinstance(replicates, pd.DataFrame):
        raise CubeError(
            "The replicates must be a DataFrame, or a mapping from group to (t0, replicates)."
        )

    columns = list(replicates.columns)
    return replicates, [
        match_name(name, columns) or match_name(_standard_name(name), columns) or name
        for name in by
    ]


def _check_unit(given: str | None, recorded: str | None, data_cube: CubeLike | None) -> None:
    """Refuse a `unit` other than the one that the replicates were drawn with."""
    if not given or not recorded or given == recorded:
        return
    if data_cube is not None:
        cube = as_cube(data_cube)
        differs = unit_column(cube, given) != unit_column(cube, recorded)
    else:
        standard = {name_key(_standard_name(name)) for name in (given, recorded)}
        # Without the cube, any name that plays no known role may be its cell column.
        unknown = standard - {ROW_UNIT, *map(name_key, ROLE_OF_COLUMN)}
        differs = len(standard) > 1 and not (name_key(CELL) in standard and unknown)
    if differs:
        raise CubeError(f"The replicates were made with unit='{recorded}', and not '{given}'.")


def _standard_name(name: str) -> str:
    """Give the Cube's name for a role's column, such as taxonKey for "species".

    Any other name stays as it is.
    """
    standard = {word: role.column for key, role in ROLES.items() for word in (key, *role.standard)}
    return standard.get(name_key(name), name)


def _with_basic_caveats(
    limits: dict[str, Limits], has_one_unit: BoolArray, layout: ReplicateLayout
) -> dict[str, Limits]:
    """Give each kind's limits with the two caveats that a table of replicates can show.

    One is that some replicates were dropped. The other takes the limits from the groups that
    `has_one_unit` marks.
    """
    given = np.bincount(layout.places[0]) if layout.places else layout.shape[1]
    marked = {}
    for name, found in limits.items():
        with_dropped = found.with_caveats({Caveat.DROPPED: found.used < given}, found.known)
        marked[name] = withhold_limits(with_dropped, (has_one_unit, Caveat.ONE_ROW))
    return marked


def _remarks(limits: dict[str, Limits], labels: pd.DataFrame) -> Iterator[str]:
    """Yield a line for each caveat, with the number of groups that have it and the first few."""
    caveats = ResultCaveats.under_any(found.caveats for found in limits.values())
    for caveat in caveats.gravest_first:
        groups = labels[caveats.has(caveat)]
        examples = listed(label_keys(groups.head(3), " ")) + (", …" if len(groups) > 3 else "")
        yield f"{counted(len(groups), 'group')} ({examples}): {caveat.note()}."


def _beside_replicates(limits: pd.DataFrame, layout: ReplicateLayout) -> pd.DataFrame:
    """Repeat the long table of replicates for each type of interval, with the limits beside it."""
    result = layout.result_of_row()
    size = layout.shape[0]
    added = limits[
        [name for name in limits if name not in layout.labels and name != "est_original"]
    ]
    parts = [
        layout.table.assign(
            **{name: added[name].array.take(start + result) for name in added.columns}
        )
        for start in range(0, len(limits), size)
    ]
    return pd.concat(parts, ignore_index=True)
