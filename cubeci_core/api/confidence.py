"""calculate_bootstrap_ci: limits from a table of replicates, wherever it was made."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.api.arguments import RECIPE, CubeLike, Fun, Names, name_list, reduced, warn
from cubeci_core.api.replicate_table import Layout, from_table, table_of_mapping
from cubeci_core.cube.labels import label_keys
from cubeci_core.cube.model import as_cube
from cubeci_core.cube.roles import CELL, NAME, ROLE_OF_COLUMN, ROLES, TAXON, match_name, name_key
from cubeci_core.indicators.catalogue import indicator_named
from cubeci_core.indicators.definition import BOOTSTRAP, CHAO_LOGNORMAL
from cubeci_core.intervals.caveats import Caveat, caveats_in, note_for
from cubeci_core.intervals.distribution import interval_types
from cubeci_core.intervals.summary import IntervalChoice, Summary, summarise
from cubeci_core.intervals.transforms import Transform
from cubeci_core.resampling.bootstrap import Replicates, Scheme, bootstrap, check_studentized
from cubeci_core.resampling.jackknife import Jackknife
from cubeci_core.resampling.problem import Problem
from cubeci_core.resampling.request import ROW_UNIT, unit_column
from cubeci_core.resampling.selection import Reduction
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import CubeError, counted, listed
from cubeci_core.support.work import Progress, terminal_progress

_MISMATCH = (
    "The replicates do not belong to this data_cube and fun. Pass the same cube, function,"
    " ref_group and arguments as made them."
)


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
    """Confidence limits: a row for each interval type and group.

    The replicates are a table like bootstrap_cube's, or a mapping from group to `(t0, replicates)`.
    `bca` and `stud` need `data_cube` and `fun`. Where `fun`, `ref_group`, `unit` or `weight` is not
    given, it is the one that bootstrap_cube recorded. A CubeWarning says why limits are missing.
    """
    choice = IntervalChoice(interval_types(type), conf, Transform(h, hinv), no_bias)
    table, by = _as_table(bootstrap_samples_df, name_list(grouping_var))
    recipe = table.attrs.get(RECIPE, {})
    _check_unit(unit, recipe.get("unit"), data_cube)
    fun = recipe.get("fun") if fun is None else fun
    indicator = indicator_named(fun) if isinstance(fun, str) else None
    interval = indicator.interval if indicator else BOOTSTRAP
    names = []
    if indicator and indicator.per_species:
        by, names = (
            [*(name for name in by if name not in (TAXON, NAME)), TAXON],
            [NAME] * (NAME in table),
        )
    layout = from_table(table, by, names)
    replicates = Replicates(layout.estimate(), layout.matrix("rep_boot"))

    if "stud" in choice.types and fun is not None:
        check_studentized(indicator)
    needs_cube = interval == CHAO_LOGNORMAL or (
        interval == BOOTSTRAP and {"bca", "stud"} & set(choice.types)
    )
    problem = acceleration = None
    if needs_cube:
        if data_cube is None or fun is None:
            raise CubeError(
                "BCa, studentized and Chao2 intervals need data_cube and fun. Pass them, or ask for"
                " type='perc', 'norm' or 'basic'."
            )
        reduction = reduced(
            data_cube,
            fun,
            by,
            (json.loads(recipe["options"]) if recipe.get("fun") == fun else {}) | kwargs,
            unit=unit or recipe.get("unit") or ROW_UNIT,
            weight=weight or recipe.get("weight"),
            ref_group=recipe.get("ref_group") if ref_group is None else ref_group,
        )
        results = _match_results(reduction.problem, layout.labels.iloc[:, : len(by)], replicates)
        problem = reduction.problem.keeping(results)
        with terminal_progress(progress) as report:
            if interval == BOOTSTRAP and "bca" in choice.types:
                acceleration = Jackknife(problem, executor).acceleration(influence_method, report)
            if "stud" in choice.types:
                replicates = _with_variances(replicates, layout, reduction, results, recipe, report)

    if problem is not None:
        has_one_unit = problem.has_one_unit
    else:
        grouping = [name for name in recipe.get("grouping", by) if name in by]
        has_one_unit = pd.Index(label_keys(layout.labels[grouping])).isin(
            json.loads(recipe.get("one_unit", "[]"))
        )
    summary = summarise(
        replicates,
        choice,
        interval=interval,
        acceleration=acceleration,
        has_one_unit=has_one_unit,
        problem=problem,
    )
    warn(_remarks(summary, layout, interval))
    limits = summary.table(layout.labels)
    return limits if aggregate else _beside_replicates(limits, layout)


def _as_table(
    replicates: pd.DataFrame | Mapping[Any, Any], by: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The replicates as a table, and the grouping columns as that table spells them."""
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
    """A table of replicates has the standard names, where the user may have said "species"."""
    standard = {word: role.column for key, role in ROLES.items() for word in (key, *role.spellings)}
    return standard.get(name_key(name), name)


def _match_results(problem: Problem, labels: pd.DataFrame, replicates: Replicates) -> IntArray:
    """Where each group of the replicates is among the problem's results."""
    own = problem.labels
    results = np.arange(len(own))
    if not own.equals(labels):
        results = pd.Index(label_keys(own)).get_indexer(pd.Index(label_keys(labels)))
    # The tolerance lets in estimates that were printed by R with seven digits.
    if (results < 0).any() or not np.allclose(
        problem.estimate[results], replicates.estimate, rtol=1e-5, atol=1e-12, equal_nan=True
    ):
        raise CubeError(_MISMATCH)
    return results


def _with_variances(
    replicates: Replicates,
    layout: Layout,
    reduction: Reduction,
    results: IntArray,
    recipe: Mapping[str, Any],
    progress: Progress,
) -> Replicates:
    """Draw the same resamples again, this time with their variances."""
    if "scheme" not in recipe or "sample" not in layout.table:
        raise CubeError(
            "The studentized interval needs the table as bootstrap_cube returned it. For replicates"
            " made elsewhere, pass their variances to stud_ci."
        )
    again = bootstrap(reduction, Scheme(*recipe["scheme"]), studentized=True, progress=progress)
    assert again.variance is not None and again.variances is not None
    sample = (
        np.clip(np.nan_to_num(layout.matrix("sample")), 1, again.values.shape[1]).astype(int) - 1
    )
    places, given = (results[:, None], sample), ~np.isnan(replicates.values)
    if not np.allclose(
        again.values[places][given], replicates.values[given], rtol=1e-9, atol=1e-12
    ):
        raise CubeError(_MISMATCH)
    return replace(replicates, variance=again.variance[results], variances=again.variances[places])


def _remarks(summary: Summary, layout: Layout, interval: str) -> Iterator[str]:
    flags = np.bitwise_or.reduce([found.flags for found in summary.limits.values()])
    if interval == BOOTSTRAP:
        given = np.bincount(layout.places[0]) if layout.places else layout.shape[1]
        for found in summary.limits.values():
            flags[(found.used < given) & ~np.isnan(found.bounds[:, 0])] |= int(Caveat.DROPPED)
    for caveat in caveats_in(int(np.bitwise_or.reduce(flags))):
        flagged = layout.labels[flags & int(caveat) > 0]
        examples = listed(label_keys(flagged.head(3), " "))
        yield (
            f"{counted(len(flagged), 'group')} ({examples}{', …' * (len(flagged) > 3)}):"
            f" {note_for(caveat)}."
        )


def _beside_replicates(limits: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    result, size = layout.result_of_row(), layout.shape[0]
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
