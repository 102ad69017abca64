"""The rules of `cube/sources.py` that say which rows count, and for which year and place."""

from dataclasses import replace

import pandas as pd

from cubeci_core.cube.dates import calendar_dates, days_of
from cubeci_core.cube.model import Cube, Remark, with_note, without_rows
from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.roles import (
    CELL,
    COUNT,
    NAME,
    TAXON,
    UNCERTAINTY,
    UNCOUNTED,
    YEAR,
    match_name,
    name_key,
)
from cubeci_core.cube.sources import CAMERA_COLUMNS, SOURCES, Marks, Source
from cubeci_core.support.arrays import BoolArray
from cubeci_core.support.errors import counted, listed
from cubeci_core.support.messages import Message, Setting


def with_source_rules(cube: Cube) -> Cube:
    """Apply the rules of each source, such as iRecord, whose columns the table has."""
    keys = set(map(name_key, cube.file_columns))
    for source in SOURCES.values():
        cube = _without_non_animals(_without_rejected(cube, source), source)
        if source.known_by and set(source.known_by) <= keys:
            cube = _with_precision(_without_long_spans(cube, source), source)
            cube = replace(cube, is_casual=source.is_casual)
    return cube


def _marked_rows(cube: Cube, marks: Marks | None) -> tuple[BoolArray, str] | None:
    """Give a mask of the rows with a value that `marks` describes, and that column's name.

    Give None without `marks`, such a column or such rows.
    """
    columns = list(cube.data.columns)
    matches = (match_name(key, columns) for key in (marks.columns if marks else ()))
    name = next(filter(None, matches), None)
    if marks is None or name is None:
        return None
    rows = marks.among(cube.data[name])
    return (rows, name) if rows.any() else None


def _without_rejected(cube: Cube, source: Source) -> Cube:
    """Leave out the records that the source marks as not accepted, with a remark."""
    if not (marked := _marked_rows(cube, source.rejected)):
        return cube
    rows, name = marked
    text = f"Left out {counted(rows.sum(), 'record')} that '{name}' marks as not accepted."
    return with_note(without_rows(cube, rows, "Records that were not accepted"), Remark(text))


def _without_non_animals(cube: Cube, source: Source) -> Cube:
    """Blank the species and the count of rows of people, vehicles or nothing, with a remark.

    The rows stay, since they still show a visit.
    """
    marked = _marked_rows(cube, source.no_animal)
    if not marked or TAXON not in cube.data:
        return cube
    rows, name = marked
    rows = rows & (cube.data[TAXON].notna() | (cube.data[COUNT] > 0)).to_numpy(bool)
    if not rows.any():
        return cube
    emptied = [column for column in (TAXON, NAME) if column in cube.data]
    data = cube.data.assign(**{column: cube.data[column].mask(rows) for column in emptied})
    data[COUNT] = data[COUNT].mask(rows) if "count" in cube.roles else data[COUNT].mask(rows, 0)
    if UNCOUNTED in data:
        data[UNCOUNTED] &= ~rows
    kinds = listed(data[name][rows].unique(), 3)
    text = f"Not counted: {counted(rows.sum(), 'row')} whose '{name}' is {kinds}."
    return with_note(replace(cube, data=data), Remark(text))


def _without_long_spans(cube: Cube, source: Source) -> Cube:
    """Make the year missing where a record's end date lies in a later year, with a remark."""
    end = match_name(source.span_ends, list(cube.data.columns))
    if end is None or name_key(cube.roles.get("time", "")) not in source.spellings["time"]:
        return cube
    last_years = pd.Series(calendar_dates(days_of(cube.data[end])).year, cube.data.index)
    spans = (last_years > cube.data[YEAR]).fillna(False).astype(bool)
    if not spans.any():
        return cube
    years = cube.data[YEAR].astype("Int64").mask(spans)
    text = f"No year for {counted(spans.sum(), 'row')} whose '{end}' lies in a later year."
    return with_note(replace(cube, data=cube.data.assign(**{YEAR: years})), Remark(text))


def _with_precision(cube: Cube, source: Source) -> Cube:
    """Take a source's column of precision as the coordinate uncertainty, if there is none yet."""
    name = match_name(source.precision, list(cube.data.columns))
    if name is None or "uncertainty" in cube.roles or cube.is_settled("uncertainty"):
        return cube
    data = cube.data.assign(**{UNCERTAINTY: pd.to_numeric(cube.data[name], errors="coerce")})
    cube = replace(cube, data=data, roles={**cube.roles, "uncertainty": name})
    return with_note(cube, f"'{name}' is the coordinate uncertainty, in metres.")


def with_triggers_marked(cube: Cube) -> Cube:
    """Set `has_triggers`, with a remark, on a camera's table of times without deployments.

    Its times are detections, and say nothing of visits or effort.
    """
    time = cube.roles.get("time", "")
    if cube.visit_key or CELL not in cube.data or time not in cube.data:
        return cube
    is_of_cameras = any(CAMERA_COLUMNS.fullmatch(name_key(name)) for name in cube.file_columns)
    if not is_of_cameras or not any(
        profile_of(cube, name).holds_times for name in cube.file_columns if name in cube.data
    ):
        return cube
    remark = Remark(
        "The times are a camera's detections and no visits, so a site counts as visited once in"
        " each year in which it has a row.",
        Message("If cameras ran for unequal times, give their days with ", Setting("effort"), "."),
    )
    return with_note(replace(cube, has_triggers=True), remark)
