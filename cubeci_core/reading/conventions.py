"""The conventions of recording give a table its meaning: epithets, absences and missing codes."""

import re
from collections.abc import Iterator
from dataclasses import replace

from cubeci_core.cube.labels import label_text
from cubeci_core.cube.making import coordinate_columns
from cubeci_core.cube.model import Caution, Cube, with_note
from cubeci_core.cube.roles import (
    COUNT,
    FINER_KEYS,
    NAME,
    TAXON,
    UNCOUNTED,
    match_name,
    may_measure,
    name_key,
    role_named,
)
from cubeci_core.reading.options import ReadOptions
from cubeci_core.reading.wide import species_columns
from cubeci_core.support.errors import counted, listed

STATUS = "occurrencestatus"
_ABSENT = ("absent", "notdetected", "not detected")
_MISSING_CODES = (-1, -9, -99, -999, -9999)
_LIKE_A_COUNT = re.compile(
    r"count(?!r|y)|abund|quantity|individu|number$|^num|anzahl|aantal|antal|nombre"
)


def with_conventions(cube: Cube, options: ReadOptions) -> Cube:
    cube = _with_absences(_with_genus(cube))
    if UNCOUNTED in cube.data:
        text = (
            f"The count X, in {counted(cube.data[UNCOUNTED].sum(), 'row')}, is a presence without a"
            " number: it counts for richness and range, but not for abundance."
        )
        cube = with_note(cube, Caution(text))
    for caution in (
        *_missing_codes(cube, options),
        *_finer_taxa(cube, options),
        *_no_count(cube, options),
    ):
        cube = with_note(cube, caution)
    if (
        not options.grid
        and "cell" not in cube.roles
        and coordinate_columns(list(cube.file_columns))
    ):
        advice = (
            "The rows have coordinates but no cells. --grid, such as --grid eea-10km, makes a"
            " cube of them."
        )
        cube = with_note(cube, advice)
    return cube


def _with_genus(cube: Cube) -> Cube:
    """Join epithets to their genus.

    Beside a genus, the species column may hold the epithet alone.
    """
    genus = match_name("genus", list(cube.data.columns))
    if genus is None or NAME not in cube.data or cube.data[genus].dtype != "str":
        return cube
    pairs = cube.data[[genus, NAME]].drop_duplicates().dropna()
    words = pairs[NAME]
    single = ~words.str.contains(" ")
    # Codes such as PARMAJ are single words too, but never shared by two genera.
    epithets = (single & words.str.islower()).mean() > 0.5 or (
        single.mean() > 0.5 and words[single].duplicated().any()
    )
    if not len(pairs) or not epithets:
        return cube
    names = (cube.data[genus] + " " + cube.data[NAME]).fillna(cube.data[NAME])
    columns = (
        [NAME, TAXON]
        if TAXON in cube.data and cube.roles["taxon"] == cube.roles["name"]
        else [NAME]
    )
    cube = replace(cube, data=cube.data.assign(**dict.fromkeys(columns, names)))
    return with_note(
        cube, f"'{cube.roles['name']}' holds epithets, so each name is joined to its '{genus}'."
    )


def _with_absences(cube: Cube) -> Cube:
    status = match_name(STATUS, list(cube.data.columns))
    if status is None or COUNT not in cube.data or cube.data[status].dtype != "str":
        return cube
    spellings = [text for text in cube.data[status].dropna().unique() if text.lower() in _ABSENT]
    absent = cube.data[status].isin(spellings)
    if not spellings:
        return cube
    cube = replace(cube, data=cube.data.assign(**{COUNT: cube.data[COUNT].mask(absent, 0)}))
    return with_note(
        cube,
        Caution(f"Counted zero for {counted(absent.sum(), 'row')} marked absent in '{status}'."),
    )


def _missing_codes(cube: Cube, options: ReadOptions) -> Iterator[Caution]:
    if COUNT not in cube.data or not cube._first_negative:
        return
    negative = cube.data[COUNT][cube.data[COUNT] < 0]
    if len(negative) and negative.isin(_MISSING_CODES).all():
        codes = [label_text(code) for code in negative.unique().tolist()]
        flags = " ".join(f"--missing={code}" for code in codes)
        yield Caution(
            f"The count is {' or '.join(codes)} in {counted(len(negative), 'row')}. If that is a"
            f" code for a missing count, say so: {flags}.",
            f"Read {' and '.join(codes)} as missing",
            {"missing": (*options.missing, *codes)},
        )


def _finer_taxa(cube: Cube, options: ReadOptions) -> Iterator[Caution]:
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
        yield Caution(
            "Taxa are read at species level, so subspecies are merged. To keep them apart, use"
            f" --column taxon={name}.",
            "Keep subspecies apart",
            {"columns": (*options.columns, ("taxon", name))},
        )
        return


def _no_count(cube: Cube, options: ReadOptions) -> Iterator[Caution | str]:
    if "count" in cube.roles:
        return
    numbers = species_columns(cube)
    if (
        "taxon" not in cube.roles
        and len(numbers) > 1
        and all((cube.data[name].dropna() >= 0).all() for name in numbers)
    ):
        yield Caution(
            "No count or species column was found, so each row counts as one record. If"
            f" {listed(numbers, 3)} are species, read the table with --wide.",
            "Read its columns as species",
            {"wide": True},
        )
        return
    named = [
        name
        for name in cube.file_columns
        if _LIKE_A_COUNT.search(name_key(name)) and may_measure(name)
    ]
    unread = [name for name in named if name not in cube.data or name in numbers]
    text = "No count column was found, so each row counts as one record."
    if able := list(dict.fromkeys([*unread, *numbers])):
        yield Caution(
            f"{text} These could be one: {listed(able)}. Choose it on the Data page, or with"
            " --column count=NAME."
        )
    else:
        yield text
