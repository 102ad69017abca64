"""Checks of whether a cube holds enough, and precise enough, data."""

from collections.abc import Iterator

import pandas as pd

from cubeci_core.cube.model import Cube, as_cube
from cubeci_core.cube.roles import CELL, COUNT, TAXON, UNCERTAINTY, YEAR
from cubeci_core.cube.sampling.forms import sampling_of
from cubeci_core.support.errors import counted

SEVERITIES = ("ok", "note", "important", "very_important")

_Check = tuple[str, float, int, str, str]  # Metric, value, severity, fact, what it means.


def diagnose_cube(data_cube: Cube | pd.DataFrame) -> pd.DataFrame:
    """Check whether a cube holds enough, and precise enough, data.

    Parameters
    ----------
    data_cube : Cube or DataFrame
        The rows.

    Returns
    -------
    DataFrame
        A row for each check that the cube's columns allow, the worst first: `metric`, `value`,
        `severity` and `message`.

    References
    ----------
    The checks follow the R package dubicube.

    Examples
    --------
    >>> import pandas as pd
    >>> from cubeci_core import diagnose_cube
    >>> rows = pd.DataFrame({"year": 2020, "species": list("aabbc"), "count": [1, 2, 3, 4, 10]})
    >>> diagnose_cube(rows)["metric"][0]
    'obs_min_records'
    """
    cube = as_cube(data_cube)
    data = cube.data
    checks = sorted(
        [*_extent(data), *_uncertainty(cube), *_records(cube)], key=lambda check: -check[2]
    )
    rows = [
        (
            metric,
            float(value),
            SEVERITIES[level],
            f"{fact}. {meaning}" if level else f"{fact}.",
        )
        for metric, value, level, fact, meaning in checks
    ]
    return pd.DataFrame(rows, columns=["metric", "value", "severity", "message"])


def _below(value: float, *thresholds: int) -> int:
    """Count the thresholds that the value lies below, which gives a check's severity."""
    return sum(value < threshold for threshold in thresholds)


def _above(value: float, *thresholds: int) -> int:
    """Count the thresholds that the value lies above, which gives a check's severity."""
    return sum(value > threshold for threshold in thresholds)


def _extent(data: pd.DataFrame) -> Iterator[_Check]:
    """Yield the checks on the number of years, cells and species, and on gaps between years."""
    for metric, column, noun, plural, meaning in (
        ("temporal_min_years", YEAR, "year", "", "That is too short to show a trend."),
        ("spatial_min_cells", CELL, "cell", "", "The result describes only these few places."),
        ("taxon_min_taxa", TAXON, "species", "species", "One species can decide the result."),
    ):
        if column in data:
            number = data[column].nunique()
            fact = f"The cube has {counted(number, noun, plural)}"
            yield metric, number, _below(number, 5, 3), fact, meaning
    if YEAR in data and len(years := pd.to_numeric(data[YEAR], errors="coerce").dropna()):
        gaps = int(years.max() - years.min()) + 1 - years.nunique()
        fact = f"{counted(gaps, 'year')} between the first and the last without data"
        meaning = "These are gaps in the chart, and say nothing about absence."
        yield "temporal_missing_years", gaps, _above(gaps, 0, 2), fact, meaning


def _uncertainty(cube: Cube) -> Iterator[_Check]:
    """Yield the checks on coordinate uncertainty that is too large, or missing."""
    data = cube.data
    if UNCERTAINTY not in data:
        return
    metres = pd.to_numeric(data[UNCERTAINTY], errors="coerce")
    cells = cube.decoded(data[CELL].dropna().unique().tolist()) if CELL in data else {}
    if cells:
        sizes = data[CELL].map({code: cell.metres for code, cell in cells.items()}).astype(float)
        wide = int((metres > sizes).sum())
        fact = f"{counted(wide, 'row')} with a coordinate uncertainty larger than the cell"
        meaning = (
            "They may belong in another cell, which blurs maps and ranges. A filter drops them."
        )
        yield "spatial_max_uncertainty", wide, _above(wide, 0, 2, 4), fact, meaning
    unknown = int(metres.isna().sum())
    fact = f"{counted(unknown, 'row')} without a coordinate uncertainty"
    meaning = "Their cell cannot be checked. A filter drops them."
    yield "spatial_miss_uncertainty", unknown, _above(unknown, 0, 2, 4), fact, meaning


def _records(cube: Cube) -> Iterator[_Check]:
    """Yield the checks on the number of rows, their total, and rows that repeat."""
    data = cube.data
    rows = len(data)
    total = pd.to_numeric(data[COUNT], errors="coerce").sum()
    meaning = "With so little data, intervals are too narrow more often than not."
    fact = f"The cube has {counted(rows, 'row')}"
    yield "obs_min_records", rows, _below(rows, 40, 30, 20), fact, meaning
    fact = f"The counts add up to {total:,.10g}"
    yield "obs_min_total", total, _below(total, 40, 30, 20), fact, meaning
    if {YEAR, CELL, TAXON} <= set(data):
        visit = pd.Series(sampling_of(cube).visits.of_row, data.index)
        repeats = int(data[[TAXON]].assign(visit=visit)[visit >= 0].dropna().duplicated().sum())
        fact = f"{counted(repeats, 'row')} with the period, cell and species of an earlier row"
        meaning = (
            "Each is resampled as a separate record. If they are copies, totals are too high and"
            " intervals too narrow."
        )
        yield "obs_repeated_rows", repeats, _above(repeats, 0, 2), fact, meaning
