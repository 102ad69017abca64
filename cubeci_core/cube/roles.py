"""Which column plays which role."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from cubeci_core.support.errors import CubeError, unknown

YEAR = "year"
CELL = "cellCode"
TAXON = "taxonKey"
NAME = "scientificName"
COUNT = "obs"
UNCERTAINTY = "minCoordinateUncertaintyInMeters"
MAP_CELL = "mapCell"  # A cell, or the coarser one that holds it on a map.

RANKS = ("kingdom", "phylum", "class", "order", "family", "genus")


@dataclass(frozen=True)
class Role:
    column: str
    title: str
    spellings: tuple[str, ...]  # The first one found wins.


_NAMES = ("species", "scientificname")
_GRIDS = ("eea", "eqdgc", "eqdg", "eqd", "mgrs", "isea3h", "dms")
ROLES = {
    "time": Role(YEAR, "year", ("year", "yearmonth", "yearmonthday", "eventdate", "date")),
    "cell": Role(
        CELL, "cell", (*(f"{grid}cellcode" for grid in _GRIDS), "mgrscode", "cellcode", "site")
    ),
    "taxon": Role(
        TAXON,
        "species key",
        ("specieskey", "taxonkey", *_NAMES, *(f"{rank}key" for rank in reversed(RANKS))),
    ),
    "name": Role(NAME, "species", _NAMES),
    "count": Role(COUNT, "count", ("occurrences", "obs", "n", "count", "abundance")),
    "uncertainty": Role(
        UNCERTAINTY, "coordinate uncertainty", (UNCERTAINTY.lower(), "mincoorduncertainty")
    ),
}
ROLE_OF_COLUMN = {role.column: name for name, role in ROLES.items()}
_SPELLINGS = {spelling for role in ROLES.values() for spelling in role.spellings}


@lru_cache(maxsize=4096)
def name_key(name: object) -> str:
    """A column's name without its letter case, spaces and joining marks."""
    return re.sub(r"[\s_.\-]", "", unicodedata.normalize("NFC", str(name))).casefold()


def known_names(names: Iterable[str]) -> int:
    return len({name_key(name) for name in names} & _SPELLINGS)


def match_name(name: str, names: Sequence[str]) -> str | None:
    if name in names:
        return name
    return next((other for other in names if name_key(other) == name_key(name)), None)


def candidates(role: str, names: Sequence[str]) -> list[str]:
    spelled = [(name_key(name), name) for name in names]
    return [name for spelling in ROLES[role].spellings for key, name in spelled if key == spelling]


def role_named(name: str) -> str:
    """A role, by its own name or by its column's."""
    for key, role in ROLES.items():
        if name_key(name) in (key, name_key(role.column), name_key(role.title)):
            return key
    raise unknown("role", name, ROLES)


def assign_roles(names: Sequence[str], chosen: Mapping[str, str | None]) -> dict[str, str]:
    """The column of each role: as chosen, or else by spelling. Choosing None leaves a role out."""
    choices = {role_named(role): name for role, name in chosen.items()}
    roles = {}
    for role, name in choices.items():
        if name:
            found = match_name(name, names)
            if found is None:
                raise unknown("column", name, names)
            roles[role] = found
    free = [name for name in names if name not in roles.values()]
    for role in ROLES:
        found_names = candidates(role, names if role in ("taxon", "name") else free)
        if role not in choices and found_names:
            roles[role] = found_names[0]
    if "name" in roles and "taxon" not in choices and not _is_species_key(roles.get("taxon", "")):
        roles["taxon"] = roles["name"]
    return {role: roles[role] for role in ROLES if role in roles}


def _is_species_key(name: str) -> bool:
    return name_key(name) in ("specieskey", "taxonkey")


def a_column_for(column: str) -> str:
    return f"a {ROLES[ROLE_OF_COLUMN[NAME if column == TAXON else column]].title} column"


def missing_role(column: str, purpose: str) -> CubeError:
    role = ROLE_OF_COLUMN[column]
    return CubeError(
        f"{purpose} needs {a_column_for(column)}, and none was recognised. If the table has one,"
        f" choose it on the Data page, with --column {role}=NAME, or with"
        f" columns={{'{role}': NAME}}."
    )
