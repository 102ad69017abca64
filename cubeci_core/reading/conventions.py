"""The conventions of recording that give a table its meaning: absences, sites and units."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core.cube.column_names import has_word, is_named_for
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.making import coordinate_columns
from cubeci_core.cube.model import Cube, Remark, with_note
from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.roles import (
    CELL,
    COUNT,
    FINER_KEYS,
    TAXON,
    UNCERTAINTY,
    UNCOUNTED,
    YEAR,
    match_name,
    name_key,
    role_named,
)
from cubeci_core.cube.sampling.visits import free_columns
from cubeci_core.cube.sources import OBSCURED_METRES, SOURCES
from cubeci_core.reading.empty_visits import with_empty_visits
from cubeci_core.reading.matrix_columns import count_columns, looks_like_a_matrix, species_in
from cubeci_core.reading.options import ReadOptions
from cubeci_core.reading.questions.candidates import possible_counts, possible_times
from cubeci_core.reading.source_rules import with_source_rules, with_triggers_marked
from cubeci_core.reading.taxa import at_species_level, with_genus
from cubeci_core.support.arrays import determines, sorted_codes
from cubeci_core.support.errors import counted, listed
from cubeci_core.support.messages import Message, Setting

STATUS = "occurrencestatus"
_ABSENT = ("absent", "notdetected", "not detected")
STUDY = re.compile(
    r"(study|survey|scheme|project|programme|(sampling)?protocol)(id|name|code|type)?"
)
_ROWS_PER_STUDY = 10
_UNIT = re.compile(r"(count|abundance|quantity)?units?|measure|metric|eenheid|einheit|unite")
_OF_NO_COUNT = re.compile(r"effort|size|length|weight|depth|distance|area|time|duration")
_UNIT_VALUE = r"(?i)indiv|\bind\b|pa(?:ir|ar)|cover|percent|%|mass|count|number|nest|territor|/"
_MOST_UNITS = 8
_TO_A_GRID = Message("Make cells of the coordinates with ", Setting("grid", "eea-10km"), ".")


def with_conventions(cube: Cube, options: ReadOptions) -> Cube:
    """Apply what biodiversity tables mean by convention, and note what could mislead.

    That covers each source's rules, empty visits, taxa, absences, sites and uncertainty. The
    remarks are on units, seasons, subspecies, mixed studies, and a missing count or cell.
    """
    cube = with_triggers_marked(with_empty_visits(with_source_rules(cube)))
    cube = _with_absences(at_species_level(with_genus(cube), options))
    cube = _with_individuals(_with_true_uncertainty(_with_whole_site_names(cube)))
    for remark in (
        *_second_unit(cube),
        *_year_of_the_season(cube, options),
        *_finer_taxa(cube, options),
        *_no_count(cube),
        *_mixed_studies(cube),
    ):
        cube = with_note(cube, remark)
    if (
        not options.grid
        and "cell" not in cube.roles
        and coordinate_columns(list(cube.file_columns))
    ):
        cube = with_note(cube, Message("The rows have coordinates but no cells. ", _TO_A_GRID))
    elif not options.grid and CELL in cube.data and (blank := cube.data[CELL].isna()).mean() > 0.5:
        text = (
            f"{blank.sum():,} of {counted(len(blank), 'row')} have no '{cube.roles['cell']}', and "
            f"are left out of any statistic that counts cells."
        )
        remedy = _TO_A_GRID if coordinate_columns(list(cube.file_columns)) else ""
        cube = with_note(cube, Remark(text, remedy))
    return cube


def _with_absences(cube: Cube) -> Cube:
    """Set the count to 0 in rows marked absent, or of 0 individuals, and add a remark.

    A number of individuals does not override a count that the table gives.
    """
    columns = list(cube.data.columns)
    marks: dict[str, tuple[str, ...]] = {STATUS: _ABSENT}
    for source in SOURCES.values():
        if source.absent_if:
            marks[source.absent_if] = ("true", "t", "yes", "y", "1")
    for key in (*marks, *(source.individuals for source in SOURCES.values() if source.individuals)):
        name = match_name(key, columns)
        if name is None or COUNT not in cube.data:
            continue
        values = cube.data[name]
        is_status = key in marks
        spellings = [
            value
            for value in values.dropna().unique()
            if label_text(value).lower() in marks.get(key, ("0",))
        ]
        absent = values.isin(spellings) & (
            is_status or "count" not in cube.roles or cube.data[COUNT].isna()
        )
        if absent.any():
            data = cube.data.assign(**{COUNT: cube.data[COUNT].mask(absent, 0)})
            if UNCOUNTED in data:
                data[UNCOUNTED] &= ~absent
            how = "marked absent" if is_status else "with 0"
            text = f"Counted zero for {counted(absent.sum(), 'row')} {how} in '{name}'."
            cube = with_note(replace(cube, data=data), Remark(text))
    return cube


def _with_whole_site_names(cube: Cube) -> Cube:
    """Where the sites are routes, put the numbers of country and state before each, with a note.

    A route's number is unique only within those.
    """
    within = [key for source in SOURCES.values() for key in source.site_within]
    names = [name for key in within if (name := match_name(key, list(cube.data.columns)))]
    if not names or name_key(cube.roles.get("cell", "")) != "route" or CELL not in cube.data:
        return cube
    sites = cube.data[CELL].astype("str")
    for name in reversed(names):
        sites = cube.data[name].astype("str") + "-" + sites
    cube = replace(cube, data=cube.data.assign(**{CELL: sites}))
    return with_note(cube, f"A site is a '{cube.roles['cell']}' within {listed(names)}.")


def _with_true_uncertainty(cube: Cube) -> Cube:
    """Raise the uncertainty of records with obscured coordinates to at least OBSCURED_METRES.

    In such a table, a missing uncertainty is first filled from the source's other columns.
    """
    if UNCERTAINTY not in cube.data:
        return cube
    metres = cube.data[UNCERTAINTY]
    columns = list(cube.data.columns)
    for source in SOURCES.values():
        if source.obscured and (name := match_name(source.obscured, columns)):
            for key in source.spellings["uncertainty"]:
                if other := match_name(key, columns):
                    metres = metres.fillna(pd.to_numeric(cube.data[other], errors="coerce"))
            hidden = cube.data[name].astype("str").str.lower().isin(["true", "t", "1"])
            metres = metres.mask(hidden & ~(metres > OBSCURED_METRES), OBSCURED_METRES)
    return replace(cube, data=cube.data.assign(**{UNCERTAINTY: metres}))


def _second_unit(cube: Cube) -> Iterator[Remark]:
    """Yield a remark if a column shows that the counts are in several units, such as pairs.

    It offers to keep only the commonest. The app does so unasked, unless each species has one unit.
    """
    if "count" not in cube.roles or cube.is_standard:
        return
    for name in free_columns(cube):
        is_of_quantity = name_key(name) == "organismquantitytype"
        is_a_unit = has_word(name, _UNIT) and not has_word(name, _OF_NO_COUNT)
        if not (is_of_quantity or is_a_unit) or not profile_of(cube, name).is_text:
            continue
        rows = cube.data[name][cube.data[COUNT].notna()].value_counts()
        units = pd.Series(rows.index, dtype="str")
        if not 1 < len(rows) <= _MOST_UNITS or not units.str.contains(_UNIT_VALUE).any():
            continue
        each = listed(f"'{unit}' in {counted(times, 'row')}" for unit, times in rows.items())
        # A species that is always counted in pairs can still be compared with itself.
        by_species = TAXON in cube.data and cube.data.groupby(TAXON)[name].nunique().max() == 1
        yield Remark(
            f"The counts are in several units, by '{name}': {each}.",
            Message("Keep one, as with ", Setting("keep", f"{name}={units[0]}"), "."),
            f"Keep only '{units[0]}'",
            {"keep": ((name, units[0]),)},
            is_filled_in=not by_species,
        )
        return


def _year_of_the_season(cube: Cube, options: ReadOptions) -> Iterator[Remark]:
    """Yield a remark if a column of years is one off the dates' years, as a season's can be.

    The remark offers to take the year from that column.
    """
    time = cube.roles.get("time", "")
    if cube.is_standard or time not in cube.data or not profile_of(cube, time).holds_dates:
        return
    for name in possible_times(cube):
        if not is_named_for("time", name) or not profile_of(cube, name).holds_years:
            continue
        apart = (pd.to_numeric(cube.data[name], errors="coerce") - cube.data[YEAR]).abs()
        if (apart == 1).any() and (apart > 1).mean() < 0.05:
            others = (pair for pair in options.columns if role_named(pair[0]) != "time")
            yield Remark(
                f"The year is that of '{time}', and '{name}' gives another in"
                f" {counted((apart > 0).sum(), 'row')}.",
                Message("If that is the season's, use ", Setting("column", name, "time"), "."),
                f"Take the year from '{name}'",
                {"columns": (*others, ("time", name))},
            )
            return


def _finer_taxa(cube: Cube, options: ReadOptions) -> Iterator[Remark]:
    """Yield a remark if taxa are read by speciesKey although the file has a finer key.

    The remark offers to keep subspecies apart.
    """
    if name_key(cube.roles.get("taxon", "")) != "specieskey" or "taxon" in (
        role_named(role) for role, _ in options.columns
    ):
        return
    for name in cube.file_columns:
        if name_key(name) not in FINER_KEYS:
            continue
        column = name if name in cube.data and name != TAXON else f"{name} (file)"
        if {column, TAXON} <= set(cube.data) and cube.data[column].nunique() <= cube.data[
            TAXON
        ].nunique():
            continue
        yield Remark(
            "Taxa are read at species level, so subspecies are merged.",
            Message("To keep them apart, use ", Setting("column", name, "taxon"), "."),
            "Keep subspecies apart",
            {"columns": (*options.columns, ("taxon", name))},
        )
        return


def _with_individuals(cube: Cube) -> Cube:
    """Record Darwin Core's column of individuals in `cube.individuals`, if there is no count.

    It must be numeric and at least half filled, in a table with cells. A survey's statistics then
    count it, and the others count rows.
    """
    data = cube.data
    names = list(cube.data.columns)
    name = match_name("individualcount", names)
    kind = match_name("organismquantitytype", names)
    if not (name and data[name].notna().any()) and kind:
        of_individuals = data[kind].dropna().astype("str").str.match("(?i)individ").all()
        name = match_name("organismquantity", names) if of_individuals else None
    if "count" in cube.roles or cube.is_settled("count") or not name or CELL not in data:
        return cube
    if not pd.api.types.is_numeric_dtype(data[name]) or data[name].notna().mean() < 0.5:
        return cube
    return replace(cube, individuals=name)


def _no_count(cube: Cube) -> Iterator[Remark | str]:
    """Yield what to tell the user if no column is the count, with the columns that could be."""
    if "count" in cube.roles:
        return
    text = "No count column was found, so each row counts as one record."
    named = (name for name in cube.file_columns if is_named_for("count", name))
    if cube.is_settled("count"):
        yield "Each row counts as one record."
    elif cube.individuals:
        fact = f"A survey's statistics count '{cube.individuals}', and the others count rows."
        yield Remark(
            fact,
            Message("Change that with ", Setting("column", cube.individuals, "count"), "."),
            "Count it for all",
            {"columns": (*cube.choices, ("count", cube.individuals))},
        )
    elif looks_like_a_matrix(cube):
        what = "sites" if species_in(cube) == "rows" else "species"
        names = listed(count_columns(cube, what == "sites"), 3)
        yield Remark(text, Message(f"If {names} are {what}, use ", Setting("wide"), "."))
    elif possible := list(dict.fromkeys([*named, *possible_counts(cube)])):
        choose = Setting("column", "NAME", "count")
        yield Remark(
            text, Message(f"These could be one: {listed(possible)}. Choose it with ", choose, ".")
        )
    else:
        yield text


def _mixed_studies(cube: Cube) -> Iterator[Remark]:
    """Yield a remark if a column such as study or protocol has several values to group by.

    A column that only numbers the visits or the years is passed over.
    """
    for name in filter(lambda name: STUDY.fullmatch(name_key(name)), cube.data.columns):
        study = sorted_codes(cube.data[name])
        studies = len(np.unique(study[study >= 0]))
        by = [YEAR] if YEAR in cube.data else []
        years = sorted_codes(cube.data[YEAR]) if by else np.zeros_like(study)
        is_a_visit = len(np.unique(years)) > 1 and determines(study, years)
        if 1 < studies <= len(study) / _ROWS_PER_STUDY and not is_a_visit:
            yield Remark(
                f"The table mixes {studies:,} studies or methods, in '{name}'.",
                "Their counts need not be comparable, so group by that column or keep one of them.",
                "Group by them",
                {"by": (*by, name)},
            )
            return
