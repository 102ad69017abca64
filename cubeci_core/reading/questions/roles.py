"""Questions about the year, site, species and count: for a role that is open, or suspect."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from cubeci_core.cube.column_names import is_body_measure, is_named_for
from cubeci_core.cube.making import is_placed_by_coordinates
from cubeci_core.cube.model import Cube
from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.roles import CELL, COUNT, NAME, ROLES, TAXON, YEAR, name_key
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.reading.matrix_columns import looks_like_a_matrix
from cubeci_core.reading.questions.candidates import (
    fixed_sites,
    possible_coordinates,
    possible_counts,
    possible_measures,
    possible_sites,
    possible_species,
    possible_times,
)
from cubeci_core.reading.questions.matrix import layout_question
from cubeci_core.reading.questions.question import Question, Reply
from cubeci_core.support.errors import listed
from cubeci_core.support.messages import Setting

TITLES = {"time": "year", "cell": "site", "taxon": "species", "count": "count"}
NO_COLUMN = {
    "time": "None: it has no years",
    "cell": "None: it is all one place",
    "taxon": "None: it is all one species",
    "count": "None: each row is one record",
}
_NEVER_NUMBER_ROWS = (COUNT, "occurrences", "abundance")
_NOT_CLEAR = "The names do not make this clear. Choose a column, or None."
_MOST_MEASURES = 8
_FEWEST_VISITS = 20


def column_reply(role: str, name: str) -> Reply:
    """Give the reply that a column has a role, or with an empty name that none has."""
    if role != "taxon":
        return Reply(name or NO_COLUMN[role], ((role, name),))
    # A chosen key would also keep subspecies apart, which a chosen name does not.
    roles = (("name", name),) if name else (("taxon", ""), ("name", ""))
    return Reply(name or NO_COLUMN[role], roles)


def role_questions(cube: Cube, in_use: Collection[str], measures_counts: bool) -> list[Question]:
    """List a question for each unassigned year, site, species or count that has likely columns.

    Columns `in_use`, such as groups, are not offered. The count is asked for only if the statistic
    reads counts (`measures_counts`). A question on a matrix, or on what to measure, replaces all
    but the year's.
    """

    def is_open(role: str) -> bool:
        """Say whether no column has the role, and the user has not said that none has."""
        return role not in cube.roles and not cube.is_settled(role)

    def ask(role: str, names: list[str]) -> list[Question]:
        """Give the question for a role in a list, or [] if all its candidates are in use."""
        names = [name for name in names if name not in in_use]
        return [_open_role_question(cube, role, names)] if names else []

    questions = ask("time", possible_times(cube)) if is_open("time") else []
    asks_count = measures_counts and is_open("count") and not cube.individuals
    if asks_count and looks_like_a_matrix(cube):
        return [*questions, layout_question(cube)]
    if asks_count and (question := _measure_question(cube)):
        return [*questions, question]
    if is_open("cell") and is_placed_by_coordinates(cube):
        questions += ask("cell", fixed_sites(cube))
    elif is_open("cell"):
        questions += _with_coordinates(cube, ask("cell", possible_sites(cube)))
    if is_open("taxon") and not cube.is_settled("name"):
        questions += ask("taxon", possible_species(cube))
    if asks_count:
        questions += ask("count", possible_counts(cube))
    return questions


def _open_role_question(cube: Cube, role: str, names: list[str]) -> Question:
    """Make the question which of the columns `names` has a role.

    If just one is named for the role, the app may assume it, unless its values speak against that.
    """
    named = [name for name in names if is_named_for(role, name)]
    quoted = listed((f"'{name}'" for name in named or names), 3)
    first = profile_of(cube, names[0])
    clause = f"{'one of ' if len(named or names) > 1 else ''}{quoted} may be the {TITLES[role]}"
    clear = column_reply(role, names[0]) if len(named) == 1 else None
    if role == "count" and first.blank_share > 0.5:
        clause += f", though '{names[0]}' is blank in {first.blank_share:.0%} of the rows"
        clear = column_reply(role, "") if len(names) == 1 else None
    elif role == "taxon" and first.holds_numbers:
        clear = None
    return Question(
        f"{clause[0].upper()}{clause[1:]}." if named else _NOT_CLEAR,
        clause,
        Setting("column", names[0], role),
        [],
        ROLES[role].column,
        [Setting("column", "", role)],
        clear,
        role,
        names,
    )


def suspect_role_questions(sampling: Sampling, measures_counts: bool) -> Iterator[Question]:
    """Yield a question on each column whose name gave it a role that its values do not suit.

    That is a count that looks like a row counter, if the statistic `measures_counts`, or species
    that look like numbers of species. GBIF's cubes, matrices and tables of two columns get none.
    """
    cube = sampling.cube
    chosen = {role for role, _ in cube.choices}
    # In a bare series of years and counts, there are no records to number.
    if cube.is_standard or cube.matrix or len(cube.file_columns) <= 2:
        return
    is_by_name = measures_counts and "count" in cube.roles and "count" not in chosen
    is_by_name &= name_key(cube.roles.get("count")) not in _NEVER_NUMBER_ROWS
    if is_by_name and profile_of(cube, COUNT).is_running_number:
        yield _suspect_role_question(cube, "count", "may be a running number, and no count")
    if TAXON in cube.data and not {"taxon", "name"} & chosen and _counts_species(sampling):
        yield _suspect_role_question(
            cube, "taxon", "may be a number of species, and not their names"
        )


def _suspect_role_question(cube: Cube, role: str, suspicion: str) -> Question:
    """Make the question on a column that has a role, and does not look right for it."""
    name = cube.roles[role]
    clause = f"'{name}' {suspicion}"
    column = ROLES[role].column
    return Question(
        f"{clause}: it has {profile_of(cube, column).examples()}",
        clause,
        Setting("column", "", role),
        [],
        column,
        [Setting("column", name, role)],
        role=role,
    )


def _counts_species(sampling: Sampling) -> bool:
    """Say whether the species column seems to hold each visit's number of species.

    Its values are then small numbers, and nearly every visit has just one row.
    """
    cube = sampling.cube
    species = profile_of(cube, TAXON)
    if CELL not in cube.data or cube.roles.get("taxon") != cube.roles.get("name"):
        return False
    if not species.holds_numbers or species.distinct < 3 or species.numbers.max() >= 1000:
        return False
    visit = sampling.visits.of_row
    return len(np.unique(visit)) >= max(0.95 * len(visit), _FEWEST_VISITS)


def _with_coordinates(cube: Cube, asked: list[Question]) -> list[Question]:
    """Replace the question on the site with one that offers two columns as coordinates.

    It keeps the site's candidates. If no columns could be coordinates, `asked` is returned.
    """
    if not (pair := possible_coordinates(cube)):
        return asked
    replies = [
        Reply(
            f"Latitude {north} ({profile_of(cube, north).examples(1)}), longitude {east}",
            (("latitude", north), ("longitude", east)),
        )
        for north, east in (pair, pair[::-1])
        if cube.data[north].abs().max() <= 90
    ]
    clause = f"'{pair[0]}' and '{pair[1]}' may be coordinates"
    setting = Setting("column", pair[0], "latitude")
    question = Question(f"{clause}.", clause, setting, replies, CELL, role="cell")
    if asked:
        question = replace(question, clear=asked[0].clear, candidates=asked[0].candidates)
    return [question]


def _measure_question(cube: Cube) -> Question | None:
    """Make the question what to measure, in a table of body measures without a count, or None."""
    measures = possible_measures(cube)
    if not any(map(is_body_measure, measures)) or possible_coordinates(cube):
        return None
    amounts = possible_counts(cube)
    if any(is_named_for("count", name) for name in amounts):
        return None
    groups = [name for name in (NAME, YEAR) if name in cube.data]
    replies = [
        Reply(
            f"{name} ({profile_of(cube, name).examples()})",
            (("count", ""), ("cell", "")),
            {"value": name, "stat": "mean", "by": tuple(groups[:1])},
        )
        for name in measures[:_MOST_MEASURES]
    ]
    return Question(
        "This table has measurements, and no count. Which do you want to look at?",
        f"each row counts 1, and '{measures[0]}' may be what to measure",
        Setting("value", measures[0]),
        replies,
        COUNT,
        role="count",
        candidates=[name for name in amounts if name not in measures],
    )
