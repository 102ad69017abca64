"""These functions list the columns that could have a role which none has, the likeliest first."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from cubeci_core.cube.dates import holds_dates, holds_times
from cubeci_core.cube.making import coordinate_columns
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import (
    CELL,
    PLURAL_ROLES,
    TAXON,
    YEAR,
    is_body_measure,
    may_measure,
    name_key,
)
from cubeci_core.cube.sampling import vocabulary
from cubeci_core.cube.sampling.calendar_parts import month_and_day
from cubeci_core.cube.sampling.hidden import divides_a_count
from cubeci_core.cube.sampling.visits import free_columns
from cubeci_core.cube.sources import is_free_text
from cubeci_core.reading.by_values import holds_years
from cubeci_core.reading.matrix_columns import describes_the_sample
from cubeci_core.reading.values import is_identifier
from cubeci_core.support.arrays import determines, distinct, sorted_codes

_LIKE_A_COUNT = re.compile(
    r"count(?!r|y)|abund|quantity|individu|^number|^num|anzahl|aantal|antal|nombre|pa(ir|ar)|total"
)
_DESCRIBES = re.compile(
    r"habitat|treat|type|group|class|categ|status|guild|diet|family|genus|order|kingdom|phylum"
    r"|rank|observer|recorder|recordedby|kartierer|method|protocol|study|scheme|project|source"
    r"|countr|region|provinc|state|season|comment|note|remark|unit|basis|licen|weather|common"
)
_OTHER_UNIT = re.compile(r"(?i)[(\[](?!°|d[de]|wgs|[ne][)\]])[^()]+[)\]]$")  # As in "Wing (mm)".
_SAMPLE_ROWS = 50_000
_MANY_COLUMNS = 30  # An export with more has its count under a fitting name, if it has one.
_FEWEST_SITES = 3


def is_named_like_a_count(name: str) -> bool:
    key = name_key(name)
    is_no_number = re.search("type$|unit", key) or is_free_text(key) or is_body_measure(name)
    return bool(_LIKE_A_COUNT.search(key)) and may_measure(name) and not is_no_number


def _open_columns(cube: Cube) -> pd.DataFrame:
    """Give a sample of the columns that have no role, and that do not name a day or a visit."""
    names = [name for name in free_columns(cube) if name != cube.roles.get("time")]
    data = cube.data[names].head(_SAMPLE_ROWS)
    taken = {*vocabulary.named_for_visits(names), *month_and_day(data, names)}
    taken |= {name for role, name in cube.choices if role in PLURAL_ROLES}
    return data[[name for name in names if name not in taken and data[name].nunique() > 1]]


def _is_fixed_by(cube: Cube, column: pd.Series, *keys: str) -> bool:
    """Say whether a column has one value for each value of some others, which do repeat."""
    if not all(key in cube.data for key in keys):
        return False
    rows = cube.data[list(keys)].head(len(column))
    known = (rows.notna().all(axis=1) & column.notna()).to_numpy()
    key, example = distinct((sorted_codes(rows[name])[known] for name in keys), int(known.sum()))
    return 2 * len(example) <= len(key) and determines(key, sorted_codes(column)[known])


def possible_times(cube: Cube) -> list[str]:
    names = [
        name for name in free_columns(cube) if not vocabulary.OTHER_DATE.search(name_key(name))
    ]
    years = [name for name in names if holds_years(cube.data[name]) and not is_body_measure(name)]
    return years + [name for name in names if holds_dates(cube.data[name])]


def _labels(cube: Cube, bonus_for_text: float) -> dict[str, pd.Series]:
    """Give the columns of labels that repeat, the most even first. Evenness runs from 0 to 1."""
    found = {}
    for title, column in _open_columns(cube).items():
        name, values = str(title), column.dropna()
        is_text = column.dtype == "str"
        if (
            _DESCRIBES.search(name_key(name))
            or divides_a_count(column)
            or is_named_like_a_count(name)
        ):
            continue
        if not is_text and (
            describes_the_sample(name) or not may_measure(name) or (values % 1).any()
        ):
            continue
        is_time = holds_dates(column) or holds_years(column) or (is_text and holds_times(column))
        if values.nunique() <= len(values) / 2 and len(values) > len(column) / 2 and not is_time:
            found[name] = column

    def likeness(name: str) -> float:
        shares = found[name].value_counts(normalize=True).to_numpy()
        evenness = -(shares @ np.log(shares)) / np.log(len(shares))
        return float(evenness + (0 if _mostly_numbers(found[name]) else bonus_for_text))

    return {name: found[name] for name in sorted(found, key=likeness, reverse=True)}


def possible_sites(cube: Cube) -> list[str]:
    labels = _labels(cube, bonus_for_text=0.1)  # Sites are often numbered, and species seldom.
    return [
        name
        for name, column in labels.items()
        if column.nunique() >= _FEWEST_SITES and not _is_fixed_by(cube, column, TAXON)
    ]


def possible_species(cube: Cube) -> list[str]:
    """List the labels that differ among the rows of a site and year."""
    if (
        CELL in cube.data
        and not cube.data.duplicated([n for n in (CELL, YEAR) if n in cube.data]).any()
    ):
        return []
    return [
        name
        for name, column in _labels(cube, bonus_for_text=1).items()
        if not _is_fixed_by(cube, column, CELL) and not _is_fixed_by(cube, column, CELL, YEAR)
    ]


def possible_coordinates(cube: Cube) -> list[str]:
    """Name two neighbouring columns that could be a latitude and a longitude, or none."""
    data = _open_columns(cube).select_dtypes(float)
    names = [name for name in data.columns if not _OTHER_UNIT.search(name)]
    names = [name for name in names if _could_be_degrees(data[name].dropna())]
    for first, second in pairwise(cube.data.columns):
        if first in names and second in names:
            return [second, first] if data[first].abs().max() > 90 else [first, second]
    return []


def _could_be_degrees(values: pd.Series) -> bool:
    is_precise = (np.abs(values * 100 - np.rint(values * 100)) > 1e-6).mean() > 0.3
    return bool(values.abs().max() <= 180 and is_precise)


def _mostly_numbers(column: pd.Series) -> bool:
    return bool(pd.to_numeric(column.dropna().head(1000), errors="coerce").notna().mean() >= 0.6)


def _amounts(cube: Cube) -> dict[str, pd.Series]:
    """Give the columns of numbers that differ within a species, a site and a year."""
    found, coordinates = {}, possible_coordinates(cube)
    for title, column in _open_columns(cube).items():
        name = str(title)
        if (
            name in coordinates
            or is_free_text(name_key(name))
            or not may_measure(name)
            or not _mostly_numbers(column)
        ):
            continue
        numbers = pd.to_numeric(column, errors="coerce")
        numbers_rows = (
            len(column) > 20
            and column.dtype == "int64"
            and column.is_unique
            and numbers.max() < 2 * len(cube.data)
        )
        is_a_label = column.dtype == "str" and is_identifier(name, column.head(50))
        fixed = any(_is_fixed_by(cube, column, key) for key in (TAXON, CELL, YEAR))
        if not (numbers_rows or is_a_label or fixed or holds_years(column) or holds_dates(column)):
            found[name] = numbers
    return found


def possible_counts(cube: Cube) -> list[str]:
    """List the columns that look like a count: by their name, and then the smallest numbers."""
    amounts = _amounts(cube)
    named = list(filter(is_named_like_a_count, amounts))
    if len(cube.file_columns) > _MANY_COLUMNS:
        return named
    others = [
        name
        for name, numbers in amounts.items()
        if name not in named
        and numbers.min() >= -1
        and not (is_body_measure(name) or describes_the_sample(name) or divides_a_count(numbers))
    ]
    return named + sorted(others, key=lambda name: amounts[name].mean())


def is_like_a_count(column: pd.Series) -> bool:
    """Say whether a column is named like a count, or is full and has small numbers as counts do."""
    numbers = pd.to_numeric(column, errors="coerce")
    is_small_somewhere = numbers.quantile(0.02) <= 5 and numbers.notna().mean() > 0.9
    return is_named_like_a_count(str(column.name)) or bool(is_small_somewhere)


def possible_measures(cube: Cube) -> list[str]:
    """List the columns that measure each row, in a table that has no places."""
    if CELL in cube.data or coordinate_columns(list(cube.data.columns)):
        return []
    amounts = _amounts(cube)
    return [
        n for n, numbers in amounts.items() if is_body_measure(n) or (numbers.dropna() % 1).any()
    ]
