"""The functions that give the commands' tables, each in one call."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd

from cubeci_core.analysis.rarefaction import CURVE_OPTIONS, curves_table, for_curves
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.result import selection_remarks
from cubeci_core.analysis.run import analyse, prepare, read_for, with_groups
from cubeci_core.analysis.settings import DEFAULTS, OPTIONS, Option, Settings
from cubeci_core.analysis.trends.differences import trends_or_differences
from cubeci_core.analysis.trends.table import TREND_OPTIONS, with_years
from cubeci_core.api.arguments import warn
from cubeci_core.cube.gridding import GridSize
from cubeci_core.cube.making import on_grid
from cubeci_core.cube.model import Cube
from cubeci_core.indicators.standardised import DEFAULT_COMPLETENESS
from cubeci_core.reading.formats.containers import FileLike
from cubeci_core.support.errors import CubeError, unknown

Function = TypeVar("Function", bound=Callable[..., pd.DataFrame])


def _taking(options: Sequence[Option]) -> Callable[[Function], Function]:
    """Make a decorator that lists these options in a function's signature and docstring."""

    def declare(function: Function) -> Function:
        """Give the function a keyword for each option, and their help in place of OPTIONS."""
        keywords = [
            inspect.Parameter(o.keyword, inspect.Parameter.KEYWORD_ONLY, default=_default(o))
            for o in options
        ]
        signature = inspect.signature(function)
        source = signature.parameters["source"].replace(annotation=inspect.Parameter.empty)
        function.__signature__ = signature.replace(parameters=[source, *keywords])  # type: ignore[attr-defined]
        entries = "\n".join(f"{o.keyword} : {o.form.python_type}\n    {o.help}" for o in options)
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("OPTIONS", entries)
        return function

    return declare


def _default(option: Option) -> Any:
    """Give an option's default as the Python functions' signatures show it."""
    if option.name == "target_completeness":  # That of the default basis, as it was released.
        return DEFAULT_COMPLETENESS
    value = getattr(DEFAULTS, option.name)
    return None if value in ((), DEFAULTS.years) else value


def from_keywords(keywords: Mapping[str, Any], options: Iterable[Option]) -> Settings:
    """Make Settings of Python's keywords. None is the default, and for `by` means no groups."""
    known = {option.keyword: option for option in options}
    values = {}
    for keyword, value in keywords.items():
        option = known.get("column" if keyword == "columns" else keyword)  # As read_cube spells it.
        if option is None:
            raise unknown("argument", keyword, known)
        if value is None and option.name == "by":
            value = []
        if value is not None:
            values[option.name] = option.parse(option.form.from_python(value))
    return Settings(**values)


def _cube_of(source: Cube | FileLike | pd.DataFrame, settings: Settings) -> Cube:
    """Give the source as a Cube with the settings' grid and joins.

    A file's remarks are issued as warnings. Raise if a ready Cube is given options for reading.
    """
    if not isinstance(source, Cube):
        cube = read_for(source, settings)
        warn((remark.text for remark in cube.remarks), depth=2)
        return cube
    if settings.reset("grid").reading != DEFAULTS.reading:
        raise CubeError("This Cube has been read already. Give read_cube the options for reading.")
    cube = on_grid(source, GridSize.parse(settings.grid)) if settings.grid else source
    return with_groups(cube, settings)


@_taking(list(OPTIONS.values()))
def calculate_intervals(source: Cube | FileLike | pd.DataFrame, **options: Any) -> pd.DataFrame:
    """Compute an indicator's confidence intervals and notes: the table of `cubeci intervals`.

    Parameters
    ----------
    source : Cube, path, bytes, open file or DataFrame
        The cube, or anything that `read_cube` takes.
    OPTIONS

    Returns
    -------
    DataFrame
        A row for each interval type and group: the groups, `est_original`, `est_boot`, `se_boot`,
        `bias_boot`, `int_type`, `ll`, `ul`, `conf`, `n`, `note` and any effect classes. With
        `relative`, `est_group` and `est_reference` are the two values compared.

    References
    ----------
    Davison, A. C. & Hinkley, D. V. (1997). Bootstrap Methods and their Application, chapter 5.

    Examples
    --------
    >>> import pandas as pd
    >>> from cubeci_core import calculate_intervals
    >>> counts = pd.DataFrame({"year": 2020, "count": [1, 1, 2, 2, 3, 4, 5, 7, 11, 24]})
    >>> calculate_intervals(counts, type="bca")[["year", "est_original", "int_type", "n"]]
       year  est_original int_type   n
    0  2020           6.0      bca  10
    """
    settings = from_keywords(options, OPTIONS.values())
    cube = _cube_of(source, settings)
    result = analyse(cube, settings)
    warn([*(join.summary for join in cube.joins), *result.remarks])
    return result.table


@_taking(TREND_OPTIONS)
def calculate_trends(source: Cube | FileLike | pd.DataFrame, **options: Any) -> pd.DataFrame:
    """Compute the trend of an indicator in percent a year: the table of `cubeci trends`.

    Parameters
    ----------
    source : Cube, path, bytes, open file or DataFrame
        The cube, or anything that `read_cube` takes.
    OPTIONS

    Returns
    -------
    DataFrame
        A row for each series: the groups other than the year, `first_year`, `last_year`,
        `n_years`, then `change`, `ll` and `ul` in percent a year, `conf`, `trend`, `note`,
        `n_records`, the curve's `total_change`, `total_ll` and `total_ul`, and `verdict`.

    References
    ----------
    The classes in `trend` are those of TRIM, the program of Statistics Netherlands.

    Examples
    --------
    >>> import pandas as pd
    >>> from cubeci_core import calculate_trends
    >>> counts = pd.DataFrame({"year": range(2018, 2024), "count": [100, 92, 80, 74, 66, 58]})
    >>> calculate_trends(counts)[["change", "trend"]].round()
       change            trend
    0   -10.0  strong decrease
    """
    settings = with_years(from_keywords(options, TREND_OPTIONS))
    cube = _cube_of(source, settings)
    trends = trends_or_differences(cube, settings)
    warn([*(join.summary for join in cube.joins), *trends.remarks])
    return trends.table


@_taking(list(CURVE_OPTIONS.values()))
def calculate_curves(source: Cube | FileLike | pd.DataFrame, **options: Any) -> pd.DataFrame:
    """Compute each group's rarefaction and extrapolation curves: the table of `cubeci curves`.

    Parameters
    ----------
    source : Cube, path, bytes, open file or DataFrame
        The cube, or anything that `read_cube` takes.
    OPTIONS

    Returns
    -------
    DataFrame
        A row for each group, order and size up to twice the sample: the groups, `order`, `size`,
        `part` (rarefied, observed or extrapolated), `completeness`, the Hill number in
        `est_original`, `ll`, `ul`, `conf` and `note`.

    References
    ----------
    Chao, A. et al. (2014). Ecological Monographs 84: 45–67.

    Examples
    --------
    >>> import pandas as pd
    >>> from cubeci_core import calculate_curves
    >>> counts = pd.DataFrame({"species": list("abcde"), "count": [20, 9, 2, 1, 1]})
    >>> curves = calculate_curves(counts, by=None, basis="individuals")
    >>> curves.query("order == 0 and size in (33, 66)")["est_original"].round(1).tolist()
    [5.0, 6.2]
    """
    settings = for_curves(from_keywords(options, CURVE_OPTIONS.values()))
    cube = _cube_of(source, settings)
    plan = plan_for(cube, settings)
    draws = prepare(plan)
    table = curves_table(draws, settings.conf, settings.axis)
    remarks = [*selection_remarks(draws.selection), *plan.remarks]
    warn([*(join.summary for join in cube.joins), *remarks])
    return table.reset_index(drop=True)
