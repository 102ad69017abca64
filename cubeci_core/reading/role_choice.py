"""The choice of each role's column, by a name that suits the role and values that fit it."""

import re
from collections.abc import Mapping

import pandas as pd

from cubeci_core.cube.languages import usual_words
from cubeci_core.cube.model import Remark
from cubeci_core.cube.roles import (
    ROLES,
    assign_roles,
    candidates,
    is_standard,
    known_names,
    name_key,
    role_named,
)
from cubeci_core.reading.by_values import roles_by_values
from cubeci_core.reading.columns import ColumnReader
from cubeci_core.reading.values import COVER_CLASS, parse_numbers
from cubeci_core.reading.years import years_in
from cubeci_core.support.errors import CubeError, listed

_LAST_DAY = 366
_EASTINGS = {"e", "easting", "east"}
_COORDINATE_SIZED = 10_000
_WEIGHED_ROLES = ("time", "cell", "taxon", "name", "count")


def choose_roles(
    reader: ColumnReader, chosen: Mapping[str, str]
) -> tuple[dict[str, str], list[Remark]]:
    """Map each role to a column, by the user's choice, by name, or else by values.

    Also give a remark on each column whose name suited a role but whose values did not.
    """
    names = reader.table.names
    given = {role_named(role) for role in chosen}
    by_name = assign_roles(names, chosen)
    faults: dict[str, str] = {}
    for role in _WEIGHED_ROLES:
        rivals = [name for name in candidates(role, names) if name in reader.table.columns]
        if role not in given:
            faults |= _faults(reader, role, rivals)
    roles = assign_roles(names, chosen, unfit=faults)
    roles |= roles_by_values(reader, roles, given)
    if "cell" not in {*roles, *given} and (countries := _countries_of_a_cube(reader, roles)):
        roles["cell"] = countries
    roles = {role: roles[role] for role in ROLES if role in roles}
    remarks = {
        name: Remark(
            f"Not used as the {ROLES[role].title}: '{name}' {faults[name]}."
            + (f" '{roles[role]}' is used." if role in roles else "")
        )
        for role, name in by_name.items()
        if name in faults and name not in roles.values()
    }
    return roles, list(remarks.values())


def _countries_of_a_cube(reader: ColumnReader, roles: Mapping[str, str]) -> str | None:
    """Name the column of countries that a GBIF cube can have in place of cells, or give None."""
    name = reader.table.column_for("countrycode")
    is_a_cube = name_key(roles.get("count", "")) == "occurrences"
    return name if name and is_a_cube and reader.labels[name].nunique() > 1 else None


def _faults(reader: ColumnReader, role: str, rivals: list[str]) -> dict[str, str]:
    """Map each unfit one of the columns `rivals` to why it cannot have the role, as "is empty".

    A column without a rival is refused only for a graver reason.
    """
    filled = {name: reader.share_filled(name) for name in rivals}
    faults = {
        name: "is empty" for name in rivals if filled[name] == 0 and (role != "time" or rivals[1:])
    }
    for name in rivals:
        if name not in faults and (fault := _misfit(reader, role, name, len(rivals) > 1)):
            faults[name] = fault
    if role in ("taxon", "name") and "genus" not in map(name_key, reader.table.names):
        faults |= {name: "holds epithets" for name in rivals if _holds_epithets(reader, name)}
    fullest = max((filled[name] for name in rivals if name not in faults), default=0)
    for name in rivals:
        # A year is filled in from the dates, and a key is missing where a name is no species.
        if name not in faults and filled[name] < fullest / 2 and role in ("cell", "count", "name"):
            faults[name] = "is empty in most rows"
    return faults


def _holds_epithets(reader: ColumnReader, name: str) -> bool:
    """Say whether a column has only the second word of the full names in another."""
    if not reader.labels[name].head(100).dropna().str.fullmatch(r"[a-z-]+").mean() > 0.5:
        return False
    epithets = reader.text(name).head(1000)
    others = [other for other in candidates("name", list(reader.table.columns)) if other != name]
    second_words = (reader.text(other).head(1000).str.split().str[1] for other in others)
    return any((words == epithets).mean() > 0.5 for words in second_words)


def _misfit(reader: ColumnReader, role: str, name: str, has_rival: bool) -> str:
    """Say why a column's values do not suit the time or the count, or give "".

    The test is stricter with `has_rival`, when another column is named for the role too.
    """
    if role not in ("time", "count"):
        return ""
    labels = reader.labels[name].dropna()
    key = name_key(name)
    numbers = parse_numbers(labels, ".")
    if role == "time":
        if "date" in key and (numbers <= _LAST_DAY).all() and len(labels):
            return "holds day numbers, and no years"
        if (has_rival or key in usual_words("time")) and not any(
            years_in(label) for label in labels.head(50)
        ):
            return "holds no years or dates"
        return ""
    beside_easting = key == "n" and _EASTINGS & set(map(name_key, reader.table.names))
    if key == "n" and (has_rival or beside_easting) and (numbers >= _COORDINATE_SIZED).all():
        return "looks like a northing"
    if beside_easting and has_rival:
        return "looks like a coordinate"
    if (has_rival or not is_standard(name) or reader.share_filled(name) < 0.5) and _mostly_words(
        labels
    ):
        return "holds words, and no numbers"
    return ""


def _mostly_words(labels: pd.Series) -> bool:
    """Say whether most labels hold letters, other than as a cover class or an exponent."""
    is_number = labels.str.fullmatch(rf"{COVER_CLASS}|[\d.,]+[eE][+-]?\d+")
    return bool((labels.str.contains(r"[^\W\d]") & ~is_number).mean() > 0.5)


def describe_roles(roles: Mapping[str, str], names: list[str]) -> list[str]:
    """Write notes that list the roles, and other columns that could be year, cell or count."""
    notes = []
    if roles:
        pairs = ", ".join(f"{role} = '{name}'" for role, name in roles.items())
        notes.append(f"Column roles: {pairs}.")
    for role in ("time", "cell", "count"):
        if role in roles:
            rivals = [name for name in names if name.startswith(f"{roles[role]} (")]
            rivals += [name for name in candidates(role, names) if name not in roles.values()]
            if rivals:
                title = ROLES[role].title
                notes.append(
                    f"The {title} is '{roles[role]}', though it could be: {listed(rivals)}."
                )
    return notes


def refuse_side_by_side(names: list[str]) -> None:
    """Raise if a header repeats two roles' names, as a second table beside the first does."""
    again = [re.sub(r" \(\d+\)$|\.1$", "", name) for name in names]
    repeated = [
        first for first, name in zip(again, names, strict=True) if first != name and first in names
    ]
    if known_names(repeated) >= 2:
        raise CubeError(
            f"The file has two tables side by side: {listed(dict.fromkeys(repeated))} appear twice."
            " Move the second below the first, and delete its header."
        )
