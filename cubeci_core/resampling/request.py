"""What to measure on a cube, and which of its rows that needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Cube, column_named, column_title, with_weight
from cubeci_core.cube.roles import CELL, COUNT, YEAR
from cubeci_core.indicators.catalogue import indicator_named
from cubeci_core.indicators.custom import UserFunction
from cubeci_core.indicators.definition import Indicator
from cubeci_core.indicators.features import TAXON_COLUMNS, columns_read, numbers_in
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray, distinct
from cubeci_core.support.errors import CubeError, check_share, counted, listed, unknown

ROW_UNIT = "row"
_OUTPUT_NAMES = {
    "sample",
    "est_original",
    "rep_boot",
    "est_boot",
    "se_boot",
    "bias_boot",
    "int_type",
    "ll",
    "ul",
    "conf",
}


@dataclass(frozen=True)
class Request:
    fun: str | UserFunction
    by: tuple[str, ...]
    unit: str = ROW_UNIT
    weight: str | None = None
    ref_group: object = None
    options: Mapping[str, Any] = field(default_factory=dict)  # The indicator's, or the function's.

    @property
    def indicator(self) -> Indicator | None:
        if callable(self.fun):
            return None
        if not isinstance(self.fun, str):
            raise CubeError("fun must be the name of an indicator, such as 'mean', or a function.")
        return indicator_named(self.fun)

    @property
    def value(self) -> str:
        return self.options.get("value") or COUNT


@dataclass(frozen=True)
class Selection:
    """The rows that have all that a request needs, and its columns as the cube names them."""

    cube: Cube
    kept: BoolArray
    frequency: FloatArray | None
    by: list[str]
    unit: str | None
    weight: str | None
    remarks: list[str]

    @property
    def rows(self) -> pd.DataFrame:
        """Indexed by position in the cube. Taken anew, so that a kept result holds no copy."""
        data = self.cube.data.reset_index(drop=True)
        return data if self.kept.all() else data[self.kept]


def select_rows(cube: Cube, request: Request, among: BoolArray | None = None) -> Selection:
    indicator, weight = request.indicator, None
    if request.weight is not None:
        cube, weight = with_weight(cube, request.weight)
    by = _grouping_columns(cube, request.by, indicator)
    unit = unit_column(cube, request.unit)
    needed = [*by, *filter(None, [unit, weight])]
    if indicator:
        _check_options(indicator, request.options)
        needed += columns_read(indicator, cube, request.value)
        if indicator.in_time and YEAR not in by:
            raise CubeError(f"'{indicator.title}' compares years. Add the year to the groups.")
    kept, remarks = _complete_rows(cube.data, list(dict.fromkeys(needed)), among)
    frequency = None
    if weight:
        frequency = numbers_in(
            cube, cube.data[weight].reset_index(drop=True)[kept], "A weight", signed=False
        ).astype(np.float64)
        if (frequency != np.rint(frequency)).any() or not 0 < frequency.sum() < 2**53:
            raise CubeError(f"The weights in '{weight}' must be whole numbers of rows, not all 0.")
        kept[np.flatnonzero(kept)], frequency = frequency > 0, frequency[frequency > 0]
    return Selection(cube, kept, frequency, by, unit, weight, remarks)


def _grouping_columns(cube: Cube, names: Sequence[str], indicator: Indicator | None) -> list[str]:
    by = []
    for name in names:
        try:
            by.append(column_named(cube, name, "Grouping by " + column_title(name)))
        except CubeError as error:
            hint = " Or group by another column, or by none." if name == YEAR else ""
            raise CubeError(f"{error}{hint}") from None
        if by[-1] in by[:-1]:
            raise CubeError(f"'{by[-1]}' is named twice among the groups, which is redundant.")
        if by[-1] in _OUTPUT_NAMES:
            raise CubeError(f"The results have a column '{by[-1]}' of their own. Rename yours.")
    per_species = indicator is not None and indicator.per_species
    return [name for name in by if not (per_species and name in TAXON_COLUMNS)]


def unit_column(cube: Cube, unit: str) -> str | None:
    if unit.casefold() == ROW_UNIT:
        return None
    if unit.casefold() == "cell" and CELL in cube.data:
        return CELL
    return column_named(cube, unit, "Resampling by cell")


def _check_options(indicator: Indicator, options: Mapping[str, Any]) -> None:
    allowed = ["value", *indicator.options, *(["species"] if indicator.per_species else [])]
    for name in options:
        if name not in allowed:
            raise unknown(f"argument of {indicator.name} called", name, allowed)
    if "coverage" in options:
        check_share("coverage", options["coverage"])


def _complete_rows(
    data: pd.DataFrame, needed: list[str], among: BoolArray | None
) -> tuple[BoolArray, list[str]]:
    if data.empty:
        raise CubeError("The cube has no rows.")
    kept, remarks = np.ones(len(data), dtype=bool) if among is None else among.copy(), []
    for name in needed:
        missing = data[name].isna().to_numpy() & kept
        if missing.any():
            remarks.append(
                f"Left out {counted(missing.sum(), 'row')} with no {column_title(name)}."
            )
            kept &= ~missing
    if not kept.any():
        raise CubeError(
            f"No row has all that this analysis needs: {listed(map(column_title, needed))}."
        )
    return kept, remarks


def determines(first: IntArray, second: IntArray) -> bool:
    """Whether each of the first codes goes with just one of the second."""
    return len(distinct([first, second], len(first))[1]) == len(distinct([first], len(first))[1])


def refuse_redundant(codes: Mapping[str, IntArray]) -> None:
    for (one, first), (other, second) in combinations(codes.items(), 2):
        if first.any() and determines(first, second) and determines(second, first):
            raise CubeError(
                f"The grouping variables '{one}' and '{other}' are redundant: each determines the"
                " other. Keep one of them."
            )
