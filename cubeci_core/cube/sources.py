"""What is known about each source of tables is kept here. Names are spelled as `name_key` gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Source:
    """A source's rules apply to any table that has the columns which they name."""

    spellings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # Of each role.
    ranks: tuple[str, ...] = ()  # The columns that say whether a name is that of a species.
    absent_if: str = ""  # A column that is true for an absence.
    free_text: str = ""  # A column that is named like a count, and is none.
    individuals: str = ""  # A column that is not the count, but whose 0 is an absence.
    obscured: str = ""  # A column that says whether the coordinates were moved.
    # Rows of one species with the same value in this column are one sighting.
    shared_by: str = ""
    # This column tells the rows of a whole sighting, "event", from those of its pictures, "media".
    level: str = ""
    took_place: tuple[str, ...] = ()  # A column, and its values for a visit that did take place.
    site_within: tuple[str, ...] = ()  # A site's name is unique only within these.
    table_in_zip: str = ""  # A pattern for the file that holds the records.
    sites_in_zip: str = ""  # The file that describes their sites.

    @property
    def columns(self) -> set[str]:
        """Name the columns that change what the others mean."""
        named = (self.absent_if, self.individuals, self.obscured, self.shared_by, self.level)
        return {*filter(None, named), *self.ranks, *self.site_within, *self.took_place[:1]}


SOURCES = {
    "GBIF and Darwin Core": Source(
        {
            "count": ("count(*)", "count(1)", "count(gbifid)", "occurrencecount"),
            "uncertainty": ("coordinateuncertaintyinmeters",),
        },
        ranks=("taxonrank",),
        individuals="individualcount",
    ),
    "iNaturalist": Source(
        {
            "time": ("observedon",),
            "uncertainty": ("publicpositionalaccuracy", "positionalaccuracy"),
        },
        obscured="coordinatesobscured",
    ),
    "eBird": Source(
        {"time": ("observationdate",), "count": ("observationcount",)},
        ranks=("category",),
        shared_by="groupidentifier",
        table_in_zip=r"ebd_(?!.*_sampling\.).*\.txt(\.gz)?",
    ),
    "BioTIME": Source({"count": ("sumallrawdataabundance",)}),
    "Camtrap DP": Source(
        {"time": ("eventstart",)},
        level="observationlevel",
        table_in_zip=r"observations\.csv",
        sites_in_zip="deployments.csv",
    ),
    "NBN Atlas and ALA": Source(
        {
            "time": ("startdateyear", "startdate"),
            "uncertainty": ("coordinateuncertainty(m)",),
            "latitude": ("latitude(wgs84)",),
            "longitude": ("longitude(wgs84)",),
        },
        table_in_zip=r"records-.*\.csv",
    ),
    "iRecord": Source(
        {"time": ("datefrom",)},
        ranks=("rank",),
        absent_if="zeroabundance",
        free_text="countofsexorstage",
    ),
    "NEON": Source({"count": ("clustersize",)}, took_place=("samplingimpractical", "ok")),
    "Portal": Source(took_place=("sampled", "1", "true", "t", "yes", "y")),
    "Portal's plants": Source(took_place=("censused", "1")),
    "North American BBS": Source(
        {"taxon": ("aou",), "count": ("speciestotal",)}, site_within=("countrynum", "statenum")
    ),
    "Other tables": Source(
        ranks=(
            *("taxonlevel", "taxonomicrank", "taxonomiclevel", "taxrank", "taxlevel", "rankname"),
            *("idrank", "idlevel", "identificationrank", "identificationlevel", "rang", "rango"),
        )
    ),
}
OBSCURED_METRES = 20_000  # The least by which iNaturalist hides a place.


def is_free_text(key: str) -> bool:
    """Say whether a column, by its `name_key`, is one that only looks like a count."""
    return any(key == source.free_text for source in SOURCES.values() if source.free_text)


def spellings_of(role: str) -> tuple[str, ...]:
    return tuple(name for source in SOURCES.values() for name in source.spellings.get(role, ()))
