"""The rules for which column plays which role."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from cubeci_core.cube.languages import usual_words
from cubeci_core.cube.sources import spellings_of
from cubeci_core.support.errors import CubeError, listed, unknown
from cubeci_core.support.messages import Setting

YEAR = "year"
CELL = "cellCode"
TAXON = "taxonKey"
NAME = "scientificName"
COUNT = "obs"
UNCERTAINTY = "minCoordinateUncertaintyInMeters"

LATITUDE = "decimalLatitude"
LONGITUDE = "decimalLongitude"
UNCOUNTED = "present but not counted"  # True where the count is an X, a cover class or blank.
MAP_CELL = "mapCell"  # A cell, or the coarser one that holds it on a map.

RANKS = ("kingdom", "phylum", "class", "order", "family", "genus")


@dataclass(frozen=True)
class Role:
    """A part that a column can play, and the names that give it. The first name found wins.

    A column under one of `others` is copied and not renamed, since calls name it as the file does.
    """

    column: str
    title: str
    standard: tuple[str, ...]
    others: tuple[str, ...] = ()

    @property
    def spellings(self) -> tuple[str, ...]:
        """Give the column names by which this role is recognised, those of GBIF and b3gbi first."""
        return self.standard + self.others


_NAMES = ("species", "scientificname")
_GRIDS = ("eea", "eqdgc", "eqdg", "eqd", "mgrs", "isea3h", "dms")
_OTHER_NAMES = (
    "validname",
    "acceptedscientificname",
    "speciesname",
    "taxonname",
    "latinname",
    "genusspecies",
    "specificepithet",
    "binomial",
    *usual_words("name"),
)
COMMON_NAMES = ("commonname", "vernacularname")
_PLACES = (
    *("cell", "gridcell", "site", "plot", "transect", "station", "route", "quadrat", "square"),
    *("gridsquare", "tetrad", "hectad", "monad", "releve", "relevé", "trap", "deployment"),
)
_PLACE_ENDINGS = ("", "id", "code", "name", "no", "nr", "number")
FINER_KEYS = ("acceptedtaxonkey", "taxonkey")
ROLES = {
    "time": Role(
        YEAR,
        "year",
        ("year", "yearmonth", "yearmonthday", "eventdate", "date"),
        (
            *spellings_of("time"),
            *("surveyyear", "surveydate", "sampledate", "samplingdate", "yr", "winter", "season"),
            *usual_words("time"),
        ),
    ),
    "cell": Role(
        CELL,
        "cell",
        (*(f"{grid}cellcode" for grid in _GRIDS), "mgrscode", "cellcode", "site"),
        (
            "dmsgcellcode",
            *("siteid", "sitecode", "plotid", "plot", "localityid", "locationid"),
            *(place + ending for place in _PLACES for ending in _PLACE_ENDINGS),
            *usual_words("cell"),
        ),
    ),
    "taxon": Role(
        TAXON,
        "species key",
        ("specieskey", "taxonkey", *_NAMES, *(f"{rank}key" for rank in reversed(RANKS))),
        (
            "acceptedtaxonkey",
            *_OTHER_NAMES,
            "speciesid",
            "speciescode",
            "taxonid",
            *spellings_of("taxon"),
            *COMMON_NAMES,
        ),
    ),
    "name": Role(NAME, "species", _NAMES, _OTHER_NAMES),
    "count": Role(
        COUNT,
        "count",
        ("occurrences", "obs", "n", "count", "abundance"),
        (*spellings_of("count"), *usual_words("count")),
    ),
    "uncertainty": Role(
        UNCERTAINTY,
        "coordinate uncertainty",
        (UNCERTAINTY.lower(), "mincoorduncertainty"),
        spellings_of("uncertainty"),
    ),
    "latitude": Role(
        LATITUDE, "latitude", (), ("decimallatitude", "latitude", "lat", *spellings_of("latitude"))
    ),
    "longitude": Role(
        LONGITUDE,
        "longitude",
        (),
        ("decimallongitude", "longitude", "lon", "long", "lng", *spellings_of("longitude")),
    ),
}
COORDINATE_ROLES = ("latitude", "longitude")  # Only a grid needs them, and so looks for them.
# Several columns may have one of these, and each keeps its name. In a matrix, a column that is
# "other" is neither a species nor a site. Rows with the same "id" are copies of one record.
PLURAL_ROLES = ("visit", "other", "id")
ENDS_IN_KEY = "(?<!tur)(?<!mon)(?<!don)key$"  # A Brush Turkey is no key.
_NOT_A_MEASURE = re.compile(
    rf"uncertainty|precision|accuracy|{ENDS_IN_KEY}|coord$|latitude|longitude|easting$|northing$"
    rf"|^(lat|lon|long|lng|month|day|id|gbifid|record(number|no|id)|({'|'.join(RANKS)})count)$"
)
ROLE_OF_COLUMN = {role.column: name for name, role in ROLES.items()}
_STANDARD = {spelling for role in ROLES.values() for spelling in role.standard}
_SPELLINGS = {spelling for role in ROLES.values() for spelling in role.spellings}


@lru_cache(maxsize=4096)
def name_key(name: object) -> str:
    """Give a column's name without its letter case, spaces and joining marks."""
    return re.sub(r"[\s_.\-]", "", unicodedata.normalize("NFKC", str(name))).casefold()


def known_names(names: Iterable[str]) -> int:
    """Count the distinct names that are a usual spelling of some role, such as year or species."""
    return len({name_key(name) for name in names} & _SPELLINGS)


def is_standard(name: str) -> bool:
    """Say whether a column's name is one that GBIF's or b3gbi's cubes use."""
    return name_key(name) in _STANDARD


def is_taxonomic(column: str) -> bool:
    """Say whether a column's name is that of the species, or of a higher rank."""
    return column in (TAXON, NAME) or name_key(column).removesuffix("key") in RANKS


def may_measure(name: str) -> bool:
    """Say whether a column's name allows it to be an amount, as a key or a latitude's does not."""
    return not _NOT_A_MEASURE.search(name_key(name))


def names_a_grid(name: str) -> bool:
    """Say whether a column is named as a GBIF cube's cells are: a cell or a country code."""
    return bool(re.fullmatch(r".*cellcode|mgrscode|countrycode", name_key(name)))


def is_standard_cube(roles: Mapping[str, str]) -> bool:
    """Say whether the columns are named as in a cube from GBIF or b3gbi, which needs no guess."""
    count = name_key(roles.get("count", ""))
    has_keys = name_key(roles.get("taxon", "")).endswith("key")
    if "time" not in roles or "taxon" not in roles:
        return False
    if names_a_grid(roles.get("cell", "")):
        return count in ("occurrences", "obs") or (has_keys and bool(count))
    return has_keys and count == "occurrences"


def match_name(name: str, names: Sequence[str]) -> str | None:
    """Give the one of `names` that equals `name` but for case and punctuation, or None."""
    if name in names:
        return name
    return next((other for other in names if name_key(other) == name_key(name)), None)


def candidates(role: str, names: Sequence[str]) -> list[str]:
    """Keep those of the column names that are a spelling of a role, the most usual first."""
    spellings = ROLES[role].spellings
    usual = [name for name in names if name_key(name) in spellings]
    return sorted(usual, key=lambda name: spellings.index(name_key(name)))


def role_named(name: str) -> str:
    """Give the role that a user means by its name, its column or its title, or raise."""
    if name_key(name) in PLURAL_ROLES:
        return name_key(name)
    for key, role in ROLES.items():
        if name_key(name) in (key, name_key(role.column), name_key(role.title)):
            return key
    raise unknown("role", name, [*ROLES, *PLURAL_ROLES])


def assign_roles(
    names: Sequence[str], chosen: Mapping[str, str | None], unfit: Collection[str] = ()
) -> dict[str, str]:
    """Map each role to the column `chosen` for it, or else to the best name not in `unfit`.

    Choosing None or "" leaves a role out, and choosing an unknown column raises. Coordinates get a
    role only if chosen. The species' name is the taxon too where no column has species keys.
    """
    choices = {role_named(role): name for role, name in chosen.items()}
    choices = {role: name for role, name in choices.items() if role in ROLES}
    roles = {}
    for role, name in choices.items():
        if name:
            found = match_name(name, names)
            if found is None:
                raise unknown("column", name, names)
            roles[role] = found
    names = [name for name in names if name not in unfit]
    free = [name for name in names if name not in roles.values()]
    for role in ROLES:
        found_names = candidates(role, names if role in ("taxon", "name") else free)
        if role not in choices and role not in COORDINATE_ROLES and found_names:
            roles[role] = found_names[0]
    if "name" in roles and "taxon" not in choices and not _is_species_key(roles.get("taxon", "")):
        named = "name" in choices or is_standard(roles["name"])
        if named or "taxon" not in roles:
            roles["taxon"] = roles["name"]
    return {role: roles[role] for role in ROLES if role in roles}


def _is_species_key(name: str) -> bool:
    """Say whether a column is named speciesKey or taxonKey, in any spelling."""
    return name_key(name) in ("specieskey", "taxonkey")


def a_column_for(column: str) -> str:
    """Name a role's column for a message, as in "a year column"."""
    return f"a {ROLES[ROLE_OF_COLUMN[NAME if column == TAXON else column]].title} column"


def missing_role(column: str, purpose: str, columns: Iterable[str]) -> CubeError:
    """Make the error that `purpose` needs the role of `column`, which none of `columns` has."""
    role = ROLE_OF_COLUMN[column]
    return CubeError(
        f"{purpose} needs {a_column_for(column)}, and none was recognised among:"
        f" {listed(columns, 30)}. If the table has one, choose it with ",
        Setting("column", "NAME", role),
        ".",
    )
