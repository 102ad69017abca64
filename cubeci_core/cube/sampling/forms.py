"""The Sampling, which says what a table sampled, in its two forms: a survey and casual records."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Cube, calendar_years, column_title
from cubeci_core.cube.roles import CELL, YEAR
from cubeci_core.cube.sampling.hidden import HiddenVisits, find_hidden_visits
from cubeci_core.cube.sampling.places import (
    can_be_a_survey,
    has_fixed_sites,
    has_plots,
    is_one_place,
    names_sites,
    with_days_as_sites,
)
from cubeci_core.cube.sampling.visits import Visits, find_visits
from cubeci_core.cube.species_names import describes_species
from cubeci_core.support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    determines,
    distinct,
    sorted_codes,
    sum_by,
)

FEW_SITES = 10  # With fewer, resampling them says too little about a survey's error.


class Measure(NamedTuple):
    """One way to say how much was sampled, such as visits or sites."""

    noun: str  # For a note.
    subject: str  # For a sentence that quotes its figures.
    uneven: float = 1.5  # The ratio between two years from which a result gets a note.


@dataclass(frozen=True)
class Sampling(ABC):
    """A table's sites, visits and effort, and the nouns for them."""

    cube: Cube
    is_guessed: bool = False  # Nobody has said how the data were collected.

    name: ClassVar[str]  # In a link.
    title: ClassVar[str]
    source: ClassVar[str]  # What a methods paragraph says was analysed.
    unit_of_effort: ClassVar[str]
    amount: ClassVar[str]  # What the count column holds.
    total: ClassVar[str]  # Its sum.
    finds: ClassVar[str]  # The rows above zero.
    effort_title: ClassVar[str]  # What a species' index is measured against.
    effort: ClassVar[Measure]
    sites: ClassVar[Measure]
    effort_per_site: ClassVar[Measure]
    causes_of_a_step: ClassVar[tuple[str, str]]  # Of one down, and of one up.
    few_sites_remedy: ClassVar[str] = ""
    species_index: ClassVar[str]  # The statistic for one species' change.
    questions: ClassVar[dict[str, str]]  # What its usual statistics answer.
    thin_year: ClassVar[int]  # A year with fewer rows is thin,
    unusable_year: ClassVar[int]  # and with fewer than this it can carry no verdict.
    # Its sites were chosen in advance. So its rows come and go with the animals and not with the
    # recorders, and more years bring no more sites.
    is_planned: ClassVar[bool]

    @cached_property
    def visits(self) -> Visits:
        """Each row's visit, and the columns and dates that tell visits apart."""
        return find_visits(self.cube)

    @cached_property
    def hidden_visits(self) -> HiddenVisits | None:
        """A column that could tell a survey's visits apart and is not used for that, or None."""
        return find_hidden_visits(self.cube, self.visits) if self.is_planned else None

    @cached_property
    def has_season(self) -> bool:
        """Say whether a quarter or more of a survey's site-years have visits in several weeks."""
        if not self.is_planned or self.visits.day is None or YEAR not in self.cube.data:
            return False
        data = self.cube.data
        dated = np.isfinite(self.visits.day) & (self.visits.of_row >= 0)
        site_year = [sorted_codes(data[CELL])[dated], sorted_codes(calendar_years(data))[dated]]
        number, _ = distinct(site_year, int(dated.sum()))
        week = (self.visits.day[dated] // 7).astype(np.int64)
        weeks = np.bincount(number[distinct([number, week], len(week))[1]])
        return len(weeks) > 0 and bool((weeks > 1).mean() >= 0.25)

    def effort_table(self, periods: pd.Series, rows: BoolArray | None = None) -> pd.DataFrame:
        """Tabulate each period's `effort`, in visits or rows, and its number of `sites` if any.

        `periods` gives each row's period. Only the marked `rows` count, or all if that is None.
        """
        rows = periods.notna().to_numpy() & (True if rows is None else rows)
        period, labels = pd.factorize(periods[rows], sort=True)
        effort = sum_by(period, self.effort_of_rows(rows, period, None)).astype(np.int64)
        table = pd.DataFrame({"effort": effort}, labels.rename(periods.name))
        if CELL in self.cube.data:
            table["sites"] = self.cube.data[CELL][rows].groupby(period).nunique().to_numpy()
        return table

    @cached_property
    def seems_planned(self) -> bool:
        """Say whether this is a survey, or is only guessed to be records and has fixed sites."""
        return self.is_planned or (self.is_guessed and has_fixed_sites(self.cube))

    @cached_property
    def has_named_sites(self) -> bool:
        """Say whether its places are plots or the like, if only visited once, and no grid cells."""
        return self.is_planned or has_plots(self.cube)

    @property
    def as_survey(self) -> "Sampling":
        """This sampling if it is a survey, and otherwise the same table taken for one."""
        return self if self.is_planned else self._guessed_survey

    @cached_property
    def _guessed_survey(self) -> "Sampling":
        """Give this table as a survey, or as one place's dated counts, marked as a guess."""
        if is_one_place(self.cube):
            return OnePlace(with_days_as_sites(self.cube), is_guessed=True)
        return Survey(self.cube, is_guessed=True)

    @property
    def site(self) -> str:
        """The noun for a place: "site" in a survey or for plots without years, or else "cell"."""
        is_of_plots = YEAR not in self.cube.data and self.has_named_sites
        return "site" if self.is_planned or is_of_plots else "cell"

    def title_of(self, column: str) -> str:
        """Give a column's name for a reader, with this sampling's own noun for the cells."""
        return self.site if column == CELL else column_title(column)

    def unit_noun(self, column: str | None) -> str:
        """Name what a resample by this column draws: a site, a value, or with None a row."""
        if column is None:
            return "row"
        return self.site if column in (CELL, "cell") else f"{column_title(column)} value"

    def describes_visit(self, column: str) -> bool:
        """Say whether a visit's rows share a column's value, as they do a habitat and not a sex."""
        if column in (YEAR, CELL):
            return True
        if describes_species(self.cube, column):
            return False
        visit = self.visits.of_row
        values = sorted_codes(self.cube.data[column])
        known = (visit >= 0) & (values >= 0)
        return determines(visit[known], values[known])

    @abstractmethod
    def effort_of_rows(
        self, rows: BoolArray, occasion: IntArray, times: FloatArray | None
    ) -> FloatArray | None:
        """Give what each marked row adds to its occasion's effort, or None where each adds 1.

        `occasion` and `times` have an item for each marked row: its occasion, and the number of
        records that it stands for.
        """


class Records(Sampling):
    """Casual records, such as a GBIF cube, which show their effort only by their number."""

    name = "records"
    title = "Casual records"
    source = "occurrence records"
    unit_of_effort = "row"
    amount = "occurrences"
    total = finds = "records"
    effort_title = "All species' records"
    # A cube's row holds several records, so a sentence with figures speaks of rows.
    effort = Measure("records", "the rows")
    sites = Measure("sampled cells", "sampled cells")
    # A cell's records rise much more slowly than the effort spent in it.
    effort_per_site = Measure("records per cell", "the rows per cell", uneven=1.25)
    causes_of_a_step = (
        "a survey or a source of records probably ended",
        "a survey or a source of records probably began",
    )
    species_index = "reporting_index"
    questions: ClassVar = {
        "mean": "How much is recorded?",
        "total_occ": "How much in all?",
        "reporting_index": "Is a species falling behind?",
    }
    thin_year = 30
    unusable_year = 5
    is_planned = False

    def effort_of_rows(
        self, rows: BoolArray, occasion: IntArray, times: FloatArray | None
    ) -> FloatArray | None:
        """Return `times`, the records that each row stands for, as its effort. None is 1 each."""
        return times


class Survey(Sampling):
    """Counts at fixed sites that are visited again and again. The effort is the visits."""

    name = "survey"
    title = "Counts at fixed sites"
    source = "counts at fixed sites"
    unit_of_effort = "visit"
    amount = "count"
    total = "total count"
    finds = "counts above zero"
    effort_title = "Visits"
    effort = Measure("visits", "visits")
    sites = Measure("sites", "sites")
    effort_per_site = Measure("visits per site", "visits per site")
    causes_of_a_step = ("check whether the method changed then",) * 2
    few_sites_remedy = "With under 30 it tends to be too narrow, and only more sites help."
    species_index = "abundance_index"
    questions: ClassVar = {
        "abundance_index": "Is a species changing?",
        "multispecies_index": "Are all changing?",
        "count_per_visit": "Where are there more?",
    }
    thin_year = FEW_SITES
    unusable_year = 1
    is_planned = True

    def effort_of_rows(
        self, rows: BoolArray, occasion: IntArray, times: FloatArray | None
    ) -> FloatArray:
        """Give each marked row's effort: 1 for one row of each visit in an occasion, else 0.

        So the sum is a number of visits, and `times` is ignored.
        """
        visit = self.visits.of_row[rows]
        effort = np.zeros(len(occasion))
        effort[distinct([occasion, visit], len(occasion))[1]] = 1
        return np.where(visit >= 0, effort, 0)


class OnePlace(Survey):
    """A survey of one place, whose visits are resampled as a larger survey's sites are."""

    title = "Counts at one place"
    source = "counts at one place"
    site = "day"
    sites = Measure("days", "days")
    effort_per_site = Measure("visits per day", "visits per day")
    few_sites_remedy = "With under 30 it tends to be too narrow, and only more visits help."
    questions: ClassVar = {"count_per_visit": "How many on a visit?"}


FORMS: dict[str, type[Sampling]] = {form.name: form for form in (Survey, Records)}


def sampling_of(cube: Cube, form: str | None = None) -> Sampling:
    """Give a table's sampling in the form that the user named, "survey" or "records".

    If no form is named, or the table cannot be a survey, guess: a survey has named sites, most of
    them sampled in several years.
    """
    if form == Survey.name and is_one_place(cube):
        return OnePlace(with_days_as_sites(cube))
    if form and can_be_a_survey(cube):
        return FORMS[form](cube)
    is_survey = names_sites(cube.roles.get("cell", "")) and has_fixed_sites(cube)
    return (Survey if is_survey else Records)(cube, is_guessed=True)
