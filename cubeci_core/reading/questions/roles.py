"""This module asks which column is the year, the site, the species or the count."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from cubeci_core.cube.making import coordinate_columns
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, COUNT, NAME, ROLES, YEAR, is_body_measure
from cubeci_core.cube.sampling.forms import Sampling, has_grid_codes
from cubeci_core.reading.matrix_columns import count_columns, looks_like_a_matrix, species_in
from cubeci_core.reading.questions.candidates import (
    is_like_a_count,
    is_named_like_a_count,
    possible_coordinates,
    possible_counts,
    possible_measures,
    possible_sites,
    possible_species,
    possible_times,
)
from cubeci_core.reading.questions.question import Question, Reply, examples
from cubeci_core.support.arrays import BoolArray, FloatArray, sum_by
from cubeci_core.support.errors import counted, listed
from cubeci_core.support.messages import Setting

_MOST_OFFERED = 4
_NO_YEAR = 1500  # Among later years, an earlier one is a typing error.
_LONG_GAP = 40  # Years.


def role_questions(cube: Cube, in_use: Collection[str], measures_counts: bool) -> list[Question]:
    """Ask for each role that is open. Columns `in_use`, such as groups, are no candidates."""
    likely: set[str] = set()

    def is_open(role: str) -> bool:
        return role not in cube.roles and not cube.is_settled(role)

    def ask(role: str, text: str, names: list[str], *others: Reply) -> list[Question]:
        names = sorted((name for name in names if name not in in_use), key=likely.__contains__)
        if not names:
            return []
        replies = [_column_reply(cube, role, name) for name in names[:_MOST_OFFERED]]
        # A column that suits an earlier role better is unlikely to have this one.
        is_unlikely = names[0] in likely or (
            role == "count" and not is_like_a_count(cube.data[names[0]])
        )
        replies = [*others, *replies] if is_unlikely else [*replies, *others]
        likely.add(names[0])
        title = _TITLES[role]
        doubt = f"'{names[0]}' may be the {title}"
        yes, no = Setting("column", names[0], role), Setting("column", "", role)
        return [Question(text, doubt, yes, replies, ROLES[role].column, [no])]

    found: list[Question] = []
    asks_count = measures_counts and is_open("count") and not cube.individuals
    if is_open("time"):
        none = Reply("None: it has no years", (("time", ""),))
        found += ask("time", "Which column has the year or the date?", possible_times(cube), none)
    if asks_count and looks_like_a_matrix(cube):
        return [*found, _matrix_question(cube)]
    if asks_count and (question := _measure_question(cube)):
        return [*found, question]
    if is_open("cell") and not coordinate_columns(list(cube.data.columns)):
        none = Reply("None: it has no sites", (("cell", ""),))
        text = "Which column says where each row is from?"
        found += _with_coordinates(cube, ask("cell", text, possible_sites(cube), none), text, none)
    if is_open("taxon") and not cube.is_settled("name"):
        none = Reply("None: it is all one species", (("taxon", ""),))
        found += ask("taxon", "Which column names the species?", possible_species(cube), none)
    if asks_count:
        found += ask(
            "count", "Which column says how many there were?", possible_counts(cube), _RECORDS
        )
    return found


_TITLES = {"time": "year", "cell": "site", "taxon": "species", "count": "count"}
_RECORDS = Reply("None: each row is one record", (("count", ""),))


def _column_reply(cube: Cube, role: str, name: str) -> Reply:
    return Reply(f"{name} ({examples(cube.data[name])})", ((role, name),))


def _with_coordinates(cube: Cube, asked: list[Question], text: str, none: Reply) -> list[Question]:
    """Offer two columns as coordinates, before any that could name a site."""
    if not (pair := possible_coordinates(cube)):
        return asked
    replies = [
        Reply(
            f"Latitude {north} ({examples(cube.data[north], 1)}), longitude {east}",
            (("latitude", north), ("longitude", east)),
        )
        for north, east in (pair, pair[::-1])
        if cube.data[north].abs().max() <= 90
    ]
    doubt = f"'{pair[0]}' and '{pair[1]}' may be coordinates"
    others = asked[0].replies if asked else [none]
    return [
        Question(text, doubt, Setting("column", pair[0], "latitude"), [*replies, *others], CELL)
    ]


def _matrix_question(cube: Cube) -> Question:
    way_round = species_in(cube)
    names = count_columns(cube, way_round == "rows")
    replies = [
        Reply(f"Each is a {noun}", changes={"wide": True, "species_in": None if way_round else way})
        for way, noun in (("columns", "species"), ("rows", "site"))
        if way_round in (None, way)
    ]
    replies += [
        Reply(f"Only {name} is a count", (("count", name),)) for name in possible_counts(cube)[:2]
    ]
    return Question(
        f"The columns {listed(names, 4)} hold numbers. What are they?",
        f"the columns {listed(names, 2)} may be those of a matrix",
        Setting("wide"),
        [*replies, Reply("No counts: each row is one record", _RECORDS.roles)],
        COUNT,
    )


def _measure_question(cube: Cube) -> Question | None:
    """Ask what to measure in a table with a row for each animal or plant, and no count."""
    measures = possible_measures(cube)
    if not any(map(is_body_measure, measures)) or possible_coordinates(cube):
        return None
    amounts = possible_counts(cube)
    if any(map(is_named_like_a_count, amounts)):
        return None
    groups = (NAME,) if NAME in cube.data else (YEAR,) if YEAR in cube.data else ()
    replies = [
        Reply(
            f"{name} ({examples(cube.data[name])})",
            (("count", ""), ("cell", "")),
            {"value": name, "stat": "mean", "by": groups},
        )
        for name in measures[: 2 * _MOST_OFFERED]
    ]
    counts = [name for name in amounts if name not in measures]
    replies += [Reply(f"{name} is a count", (("count", name),)) for name in counts[:2]]
    return Question(
        "This table has measurements, and no count. Which do you want to look at?",
        f"each row counts 1, and '{measures[0]}' may be what to measure",
        Setting("value", measures[0]),
        [*replies, Reply("None: count the rows", _RECORDS.roles)],
        COUNT,
    )


def impossible_years(years: FloatArray) -> BoolArray:
    return np.asarray((years < _NO_YEAR) & (np.median(years) >= _NO_YEAR))


def year_question(sampling: Sampling) -> Question | None:
    """Ask about years that lie far from all others. Among casual records, old ones are usual."""
    cube = sampling.cube
    if YEAR not in cube.data or not pd.api.types.is_numeric_dtype(cube.data[YEAR]):
        return None
    rows = cube.data[YEAR].value_counts().sort_index()
    years = rows.index.to_numpy(float)
    if len(years) < 3:
        return None
    odd = impossible_years(years)
    if sampling.is_planned and not has_grid_codes(cube):
        run = np.append(0, np.cumsum(np.diff(years) > _LONG_GAP))
        odd |= (sum_by(run, rows.to_numpy()) < 0.05 * rows.sum())[run]
    if not odd.any():
        return None
    first, last = int(years[~odd][0]), int(years[~odd][-1])
    names = listed(map(int, years[odd]), 4)
    replies = [Reply("A typing error: leave it out", changes={"years": (first, last)})]
    if not impossible_years(years).any():
        replies.append(Reply("It is right", changes={"years": (int(years[0]), int(years[-1]))}))
    return Question(
        f"The years run from {first} to {last}, but for {names} in"
        f" {counted(rows[odd].sum(), 'row')}. What is that?",
        f"the year {names} may be a typing error",
        Setting("years", f"{first}-{last}"),
        replies,
        YEAR,
    )
