"""What an indicator reads of each row, taken from a cube's columns."""

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Cube, calendar_years, column_named, quote_value
from cubeci_core.cube.roles import (
    CELL,
    COUNT,
    MAP_CELL,
    NAME,
    RANKS,
    TAXON,
    YEAR,
    a_column_for,
    match_name,
)
from cubeci_core.cube.sampling.places import is_one_place
from cubeci_core.indicators.engine.definition import INDIVIDUALS, Indicator
from cubeci_core.indicators.engine.patterns import (
    AREA,
    CELL_AREA,
    PLACE,
    PRESENT,
    RANK,
    SITE,
    VALUE,
)
from cubeci_core.support.arrays import Array, distinct, sorted_codes, sum_by
from cubeci_core.support.errors import CubeError, counted, listed

TAXON_COLUMNS = (TAXON, NAME)
_HIGHER_RANK = "a column with a higher rank, such as genus or family"


def rank_columns(cube: Cube) -> list[str]:
    """List the cube's columns of higher ranks, such as genus and family."""
    names = [str(name) for name in cube.data.columns]
    found = (match_name(f"{rank}key", names) or match_name(rank, names) for rank in RANKS)
    return [name for name in found if name]


def source_columns(indicator: Indicator, value: str) -> list[str]:
    """Name the columns that a table must have for the indicator. `value` is the one measured."""
    source = {VALUE: value, PRESENT: value, AREA: CELL}
    names = [source.get(name, name) for name in indicator.features if name != RANK]
    if indicator.per_species:
        names.append(TAXON)
    if indicator.in_time:
        names.append(YEAR)
    # A survey that names no species is of one.
    return [name for name in names if name != TAXON or not indicator.reads_visits]


def _days_serve_as_sites(indicator: Indicator, cube: Cube) -> bool:
    """Say whether the table is of one place, and the indicator needs no site to come back."""
    return indicator.reads_visits and not indicator.is_index and is_one_place(cube)


def columns_read(indicator: Indicator, cube: Cube, value: str) -> list[str]:
    """List the cube's columns that the indicator needs in every row, or raise if one is absent."""
    purpose = f"'{indicator.title}'"
    names = source_columns(indicator, value)
    if CELL not in cube.data and _days_serve_as_sites(indicator, cube):
        names.remove(CELL)
    columns = [column_named(cube, name, purpose) for name in names]
    if RANK in indicator.features:
        if not rank_columns(cube):
            raise CubeError(f"{purpose} needs {_HIGHER_RANK}.")
        columns += rank_columns(cube)
    return list(dict.fromkeys(columns))


def lacking(indicator: Indicator, cube: Cube) -> str | None:
    """Say what the cube would need for the indicator, or None if it has that."""
    absent = [name for name in source_columns(indicator, COUNT) if name not in cube.data]
    if indicator.is_index and is_one_place(cube):  # Its days may stand in for the sites.
        absent = [CELL, *absent]
    if absent and not (absent == [CELL] and _days_serve_as_sites(indicator, cube)):
        return " and ".join(a_column_for(name) for name in dict.fromkeys(absent))
    if RANK in indicator.features and not rank_columns(cube):
        return _HIGHER_RANK
    if AREA in indicator.features and not cube.decoded(cube.data[CELL].dropna().head(20).tolist()):
        return "cell codes of a known grid"
    return None


def numbers_in(cube: Cube, column: pd.Series, purpose: str, signed: bool) -> Array:
    """Read the column as finite numbers, or raise and quote the first value that is not one.

    A negative one is refused too, unless `signed`. The error says that `purpose` cannot use it.
    """
    numeric = (
        column if pd.api.types.is_numeric_dtype(column) else pd.to_numeric(column, errors="coerce")
    )
    values: Array = (
        numeric.to_numpy()
        if numeric.dtype == np.int64
        else numeric.to_numpy(np.float64, na_value=np.nan)
    )
    bad = ~np.isfinite(values) if signed else ~np.isfinite(values) | (values < 0)
    if bad.any():
        row = int(np.argmax(bad))
        fault = "a negative number" if np.isfinite(values[row]) else "not a finite number"
        raise CubeError(
            f"{quote_value(cube, str(column.name), column.index[row])}, which is {fault}."
            f" {purpose} cannot use that: correct it, or choose another column."
        )
    return values


def row_features(
    indicator: Indicator,
    cube: Cube,
    rows: pd.DataFrame,
    value: str,
    by: list[str],
    cells_are_copied: bool,
) -> dict[str, Array]:
    """Give each feature that the indicator reads, as an array with an item for each row.

    `value` names the measured column, and `by` the grouping ones. Species and cells become integer
    codes. `cells_are_copied` says that whole cells are resampled, and each draw is a new cell.
    """
    features: dict[str, Array] = {}
    purpose = f"'{indicator.title}'"
    for name in indicator.features:
        if name in (VALUE, PRESENT):
            values = numbers_in(cube, rows[column_named(cube, value)], purpose, indicator.signed)
            features[name] = values if name == VALUE else (values > 0).astype(np.int64)
        elif name == YEAR:
            features[name] = numbers_in(cube, calendar_years(rows), purpose, signed=True)
        elif name == AREA:
            places = [name for name in by if name in (CELL, MAP_CELL)]
            features |= _area_features(cube, rows, places, cells_are_copied, purpose)
        elif name == RANK:
            features |= {RANK + rank: _rank_of_species(rows, rank) for rank in rank_columns(cube)}
        else:
            features[name] = sorted_codes(rows[name])
    if indicator.basis == INDIVIDUALS:
        features[SITE] = sorted_codes(rows[CELL]) if CELL in rows else np.zeros(len(rows), np.int64)
    return features


def _rank_of_species(rows: pd.DataFrame, rank: str) -> Array:
    """Give each row a code for its species' taxon in the column `rank`, one for each species."""
    species = sorted_codes(rows[TAXON])
    higher = sorted_codes(rows[rank])
    chosen = np.zeros(species.max() + 1, dtype=np.int64)
    np.maximum.at(chosen, species, higher)
    return chosen[species]


def _area_features(
    cube: Cube, rows: pd.DataFrame, places: list[str], cells_are_copied: bool, purpose: str
) -> dict[str, Array]:
    """Give the features of a density, with an item for each row.

    AREA is the km² of the whole cube, or of the row's own place if the columns `places` group the
    rows. If cells are then resampled (`cells_are_copied`), each row also gets its place, its cell
    and that cell's area.
    """
    position, codes = pd.factorize(rows[CELL], sort=True)
    square_of_code, area_of_code = _squares_and_areas(cube, codes.tolist(), purpose)
    square = square_of_code[position]
    area = area_of_code[position]
    place, _ = distinct((sorted_codes(rows[name]) for name in places), len(rows))
    _, first = distinct([place, square], len(rows))
    features: dict[str, Array] = {AREA: sum_by(place[first], area[first])[place]}
    if places and cells_are_copied:
        _, first = distinct([position], len(rows))
        codes_of_square = sum_by(square[first], None)[square]
        features |= {PLACE: place, CELL: position, CELL_AREA: area / codes_of_square}
    return features


def _squares_and_areas(cube: Cube, codes: list[str], purpose: str) -> tuple[Array, Array]:
    """Give each cell code's square as a number, and its km². Raise at a code of no known grid.

    Two codes of one square, as in two MGRS bands, get the same number, and each the whole area.
    """
    cells = cube.decoded(codes)
    if unread := [code for code in codes if code not in cells]:
        raise CubeError(
            f"{purpose} needs the area of every cell, and {counted(len(unread), 'code')} belong to"
            f" no known grid: {listed(unread, 3)}. Filter them out, or choose another statistic."
        )
    square = pd.factorize(np.fromiter(cells.values(), object))[0]
    return square, np.fromiter((cell.area_km2() for cell in cells.values()), float)
