"""What is known about each source of tables. Names are spelled as `name_key` gives them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cubeci_core.support.arrays import BoolArray


@dataclass(frozen=True)
class Marks:
    """The values by which a column, under any of its names, sets some rows apart."""

    columns: tuple[str, ...]
    pattern: str

    def among(self, values: pd.Series) -> BoolArray:
        """Mark the values whose whole text fits the pattern, in any letter case."""
        distinct = pd.Series(values.dropna().unique())
        marks = distinct[distinct.astype("str").str.fullmatch(self.pattern, case=False)]
        return np.asarray(values.isin(marks))


@dataclass(frozen=True)
class Source:
    """The rules of one source, which apply to any table that has the columns they name."""

    spellings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # Of each role.
    ranks: tuple[str, ...] = ()  # The columns that say whether a name is that of a species.
    absent_if: str = ""  # A column that is true for an absence.
    free_text: str = ""  # A column that is named like a count, and is none.
    individuals: str = ""  # A column that is not the count, but whose 0 is an absence.
    obscured: str = ""  # A column that says whether the coordinates were moved.
    # Rows of one species with the same value in this column are one sighting.
    shared_by: str = ""
    checklist: str = ""  # The column that names a visit, in the records and in a table of visits.
    # This column tells the rows of a whole sighting, "event", from those of its pictures, "media".
    level: str = ""
    picture: str = ""  # The column that names a picture, which can have several rows of a species.
    took_place: tuple[str, ...] = ()  # A column, and its values for a visit that did take place.
    site_within: tuple[str, ...] = ()  # A site's name is unique only within these.
    rejected: Marks | None = None  # Records that are left out.
    no_animal: Marks | None = None  # Rows that count as nothing found.
    partial_list: Marks | None = None  # Lists that show no absence.
    effort_units: tuple[str, ...] = ()  # A column of effort, and the one that gives its unit.
    # These columns together tell the source. The next three rules need that, as they name columns
    # that other tables use in other ways.
    known_by: tuple[str, ...] = ()
    span_ends: str = ""  # The last date of a record that is not of one day.
    precision: str = ""  # The uncertainty in metres.
    is_casual: bool = False  # Its sites are free text, and no survey's.
    table_in_zip: str = ""  # A pattern for the file that holds the records.
    sites_in_zip: str = ""  # The file that describes their sites.

    @property
    def columns(self) -> set[str]:
        """The columns that this source's rules look at, which are read even if not asked for."""
        named = (self.absent_if, self.individuals, self.obscured, self.shared_by, self.level)
        marks = filter(None, (self.rejected, self.no_animal, self.partial_list))
        return {
            *filter(None, (*named, self.picture, self.checklist)),
            *self.ranks,
            *self.site_within,
            *self.took_place[:1],
            *self.known_by,
            *(name for one in marks for name in one.columns),
        }


SOURCES = {
    "GBIF and Darwin Core": Source(
        {
            "count": ("count(*)", "count(1)", "count(gbifid)", "occurrencecount"),
            "uncertainty": ("coordinateuncertaintyinmeters",),
        },
        ranks=("taxonrank",),
        individuals="individualcount",
        effort_units=("samplingeffortvalue", "samplingeffortunit"),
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
        checklist="samplingeventidentifier",
        partial_list=Marks(("allspeciesreported", "allobsreported"), r"0(\.0)?|false|no"),
        table_in_zip=r"ebd_(?!.*_sampling\.).*\.txt(\.gz)?",
    ),
    "BioTIME": Source({"count": ("sumallrawdataabundance",)}),
    "Camtrap DP": Source(
        {"time": ("eventstart",)},
        level="observationlevel",
        picture="mediaid",
        no_animal=Marks(("observationtype",), "human|vehicle|blank"),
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
        rejected=Marks(("verificationstatus1", "verificationstatus"), "not accepted.*|rejected"),
        known_by=("datefrom", "dateto", "taxon"),
        span_ends="dateto",
        precision="precision",
        is_casual=True,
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
CAMERA_COLUMNS = re.compile(r"(camera|cam)(trap)?(id|name|no|station)?|eventstart|mediaid")
OBSCURED_METRES = 20_000  # The least by which iNaturalist hides a place.


def is_free_text(key: str) -> bool:
    """Say whether a column, by its `name_key`, is one that only looks like a count."""
    return any(key == source.free_text for source in SOURCES.values() if source.free_text)


def spellings_of(role: str) -> tuple[str, ...]:
    """List the column names that the known sources use for a role."""
    return tuple(name for source in SOURCES.values() for name in source.spellings.get(role, ()))
