"""What a reading leads to, in the table's own values, so that its owner can spot a mistake."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubeci_core.cube.filters import Filters, passing_rows
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube, Remark, Removal, find_column
from cubeci_core.cube.roles import CELL, COUNT, NAME, TAXON, UNCOUNTED, YEAR
from cubeci_core.cube.sampling.forms import OnePlace, Sampling
from cubeci_core.cube.sampling.places import as_counted
from cubeci_core.explain.words import joined
from cubeci_core.problem.selection import Selection
from cubeci_core.reading.questions.years import stray_rows
from cubeci_core.support.arrays import BoolArray
from cubeci_core.support.errors import CubeError, counted, listed, shortened

_FIRST_ROWS = 5
_EXAMPLES = 3


@dataclass(frozen=True)
class Understanding:
    """What each part of a reading leads to."""

    of_role: dict[str, str]  # Under time, cell, taxon, count, visit and design.
    rows: str  # Those that are used, and what became of the others.
    totals: pd.Series | None  # Of the counts in each year,
    effort: pd.Series | None  # and the visits or the cells.

    @classmethod
    def of(cls, sampling: Sampling, filters: Filters) -> "Understanding":
        """Describe the rows that pass the filters: a sentence for each role, and the rows used.

        With years, it also has each year's total count, and its visits or cells.
        """
        cube = sampling.cube
        counts = (as_counted(cube) if sampling.is_planned else cube).data[COUNT]
        passing, removals = _passing(cube, filters)
        data = cube.data.assign(**{COUNT: counts})[passing]
        of_role = {
            "time": _sentence_on_years(data),
            "cell": _sentence_on_sites(sampling, data),
            "taxon": _sentence_on_species(cube, data),
            "count": _sentence_on_counts(sampling, data),
            "visit": _sentence_on_visits(sampling, passing),
            "design": _sentence_on_design(sampling),
        }
        rows = _rows_used(sampling, data, [*cube.left_out, *removals])
        if YEAR not in data or data[YEAR].isna().all():
            return cls(of_role, rows, None, None)
        name = "Total count" if _has_counts(sampling) else "Records"
        totals = data[COUNT].groupby(data[YEAR]).sum().rename(name)
        table = sampling.effort_table(cube.data[YEAR], passing)
        effort = table["sites"].rename("Cells") if "sites" in table else None
        if sampling.is_planned:
            effort = table["effort"].rename("Visits")
        return cls(of_role, rows, totals, effort)


def _passing(cube: Cube, filters: Filters) -> tuple[BoolArray, list[Removal]]:
    """Mark the rows that pass the filters, and list the removals. Faulty filters remove none."""
    try:
        passing, removals = passing_rows(cube, filters)
    except CubeError:  # The analysis reports a filter that does not fit.
        passing = None
        removals = []
    return np.ones(len(cube.data), dtype=bool) if passing is None else passing, removals


def _has_counts(sampling: Sampling) -> bool:
    """Say whether the table has counts of its own, so that a row does not simply count as one."""
    return "count" in sampling.cube.roles or (sampling.is_planned and sampling.cube.has_counts)


def _sentence_on_blanks(column: pd.Series) -> str:
    """Say how many of a column's rows are blank, as a share from 5% up, or give "" if none is."""
    share = column.isna().mean()
    if share >= 0.05:
        return f" Blank in {share:.0%} of the rows."
    return f" Blank in {counted(column.isna().sum(), 'row')}." if share else ""


def _some_of(column: pd.Series, noun: str, plural: str = "") -> str:
    """Write how many distinct values a column has, its three commonest, and its blanks."""
    rows = column.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    names = [shortened(label_text(name), 28) for name in rows.index[:_EXAMPLES]]
    more = ", …" if len(rows) > _EXAMPLES else "."
    quoted = f": {', '.join(names)}{more}" if names else "."
    return f"{counted(len(rows), noun, plural)}{quoted}{_sentence_on_blanks(column)}"


def _sentence_on_years(data: pd.DataFrame) -> str:
    """Say how many years there are, the first and the last, and how many rows have none."""
    if YEAR not in data or data[YEAR].isna().all():
        return "No years, and so no trend."
    years = data[YEAR]
    ends = dict.fromkeys(map(label_text, (years.min(), years.max())))
    return f"{counted(years.nunique(), 'year')}: {' to '.join(ends)}.{_sentence_on_blanks(years)}"


def _sentence_on_sites(sampling: Sampling, data: pd.DataFrame) -> str:
    """Count the sites or cells and name the commonest, or say that all rows are one place."""
    if CELL not in data or isinstance(sampling, OnePlace):
        return "All rows count as one place."
    return _some_of(data[CELL], "site" if sampling.has_named_sites else "cell")


def _sentence_on_species(cube: Cube, data: pd.DataFrame) -> str:
    """Count the species and name the commonest, or say that all rows are one species."""
    if TAXON not in data:
        return "All rows count as one species."
    keys = data[TAXON]
    names = keys
    if NAME in data and cube.roles.get("name") != cube.roles.get("taxon"):
        names = data[NAME].groupby(keys).transform("first").fillna(keys.astype("str"))
    return _some_of(names[~keys.isin(cube.not_species)], "species", "species")


def _sentence_on_counts(sampling: Sampling, data: pd.DataFrame) -> str:
    """Give the total count, its range and its blanks, or say that each row counts 1."""
    counts = data[COUNT]
    if not _has_counts(sampling):
        return f"{counted(counts.sum(), 'record')}: each row counts 1."
    if counts.isna().all():
        return "Blank in every row."
    total, least, most = map(_number, (counts.sum(), counts.min(), counts.max()))
    return f"{total} counted in all, from {least} to {most} a row.{_sentence_on_blanks(counts)}"


def _number(value: float) -> str:
    """Write a count with thousands marked, or a fraction with three digits."""
    return f"{value:,.0f}" if value % 1 == 0 or abs(value) >= 1000 else f"{value:.3g}"


def remarks_on_visits(selection: Selection) -> list[str]:
    """List the command's one remark on the visits found, or none if the statistic reads none."""
    indicator = selection.problem.indicator
    if not (indicator and indicator.reads_visits):
        return []
    return [f"Found {_sentence_on_visits(selection.sampling, selection.sampled)}"]


def _sentence_on_visits(sampling: Sampling, passing: BoolArray) -> str:
    """Say how many visits a survey has, how many per site and year, and what tells them apart.

    `data` is the cube's rows that `passing` marks. Casual records are said to have no visits.
    """
    data = sampling.cube.data
    if not sampling.is_planned:
        return "Casual records have no visits." if YEAR in data else "Not needed without years."
    rows = passing & (sampling.visits.of_row >= 0)
    visit = pd.Series(sampling.visits.of_row, data.index)[rows]
    nouns = {YEAR: "year"} if isinstance(sampling, OnePlace) else {CELL: "site", YEAR: "year"}
    keys = [name for name in nouns if name in data]
    each = visit.groupby([data[name][rows] for name in keys]).nunique()
    if each.empty:
        return "No row has both a site and a year."
    span = "–".join(dict.fromkeys(map(str, (each.min(), each.max()))))
    text = f"{counted(visit.nunique(), 'visit')}: {span} per {joined([nouns[k] for k in keys])}"
    columns = [f"'{name}'" for name in sampling.visits.columns]
    return text + (f", told apart by {joined(columns)}." if columns else ".")


def _sentence_on_design(sampling: Sampling) -> str:
    """Say what will be compared with what, for one place, a survey or casual records."""
    if isinstance(sampling, OnePlace):
        return "You get the count per visit."
    if sampling.is_planned:
        return "Each site is compared with itself. A species without a row at a visit counts zero."
    if YEAR not in sampling.cube.data:
        return "Without years, you can compare places or groups, as by their diversity."
    return "More records may only mean more recorders, so species are compared with each other."


def _rows_used(sampling: Sampling, data: pd.DataFrame, removals: list[Removal]) -> str:
    """Say how many of the file's rows are used, and how many are not for each reason.

    The reasons are the `removals`, and the rows of `data` without a year, a site or a count.
    """
    lacks = {}
    if YEAR in data:
        lacks["No year"] = data[YEAR].isna()
    if sampling.is_planned:
        lacks["No site"] = data[CELL].isna()
    lacks["No count"] = data[COUNT].isna()
    if TAXON in data:  # Without a species too, the row is a visit that found nothing.
        lacks["No count"] &= data[TAXON].notna()
    if UNCOUNTED in data:
        lacks["No count"] &= ~data[UNCOUNTED]
    total = len(data) + sum(removal.rows for removal in removals)
    left = pd.Series(True, data.index)
    for reason, lacking in lacks.items():
        removals = [*removals, Removal(reason, int((left & lacking).sum()))]
        left &= ~lacking
    reasons = [f"{one.reason}: {counted(one.rows, 'row')}." for one in removals if one.rows]
    if not reasons:
        return f"All {total:,} rows are used." if total > 1 else "The one row is used."
    return " ".join([f"{left.sum():,} of {counted(total, 'row')} are used.", *reasons])


def stray_year_remark(sampling: Sampling, filters: Filters) -> list[Remark]:
    """Give a remark, whose action shows all years, if the years' filter leaves out just stray ones.

    Otherwise the list is empty.
    """
    stray, others = stray_rows(sampling)
    if stray.empty or others.empty or filters.years != (others.index[0], others.index[-1]):
        return []
    every = stray.index.union(others.index)
    years = listed(map(int, stray.index), 4)
    fact = f"The stray year {years} ({counted(stray.sum(), 'row')}) is left out."
    return [Remark(fact, action="Show it", changes={"years": (int(every[0]), int(every[-1]))})]


def first_rows(sampling: Sampling) -> pd.DataFrame:
    """Give the first five rows as text, under the file's column names with "→ role" added."""
    cube = sampling.cube
    titles = {"time": "year", "cell": "site", "taxon": "species", "name": "species"}
    roles = dict.fromkeys(sampling.visits.columns if sampling.is_planned else [], "visit")
    roles |= {name: titles.get(role, role) for role, name in cube.roles.items()}
    names = [*cube.file_columns, *(name for join in cube.joins for name in join.columns)]
    shown = {}
    for name in dict.fromkeys([*names, *cube.roles.values()]):
        if column := find_column(cube, name):
            title = name if name in names else "from the layout"
            texts = cube.data[column].head(_FIRST_ROWS).map(label_text, na_action="ignore")
            shown[f"{title} → {roles[name]}" if name in roles else title] = texts
    return pd.DataFrame(shown).astype("str").fillna("")
