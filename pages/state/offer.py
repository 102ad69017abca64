"""The choices that a cube's columns allow."""

from dataclasses import dataclass

import pandas as pd

from cubeci_core.analysis.checks import filtered_rows
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.column_names import is_body_measure
from cubeci_core.cube.filters import passing_rows
from cubeci_core.cube.gridding import GridSize
from cubeci_core.cube.labels import label_text, sorted_labels
from cubeci_core.cube.making import grids_offered
from cubeci_core.cube.model import Cube, Removal
from cubeci_core.cube.roles import (
    CELL,
    COUNT,
    NAME,
    ROLE_OF_COLUMN,
    TAXON,
    UNCERTAINTY,
    UNCOUNTED,
    YEAR,
    may_measure,
    name_key,
)
from cubeci_core.cube.sampling.places import has_plots
from cubeci_core.cube.species_names import species_codes_of_table, species_names
from cubeci_core.cube.squares import coarser_sizes, square_column, squares_named
from cubeci_core.indicators.catalogue import CATALOGUE, indicator_named
from cubeci_core.indicators.engine.definition import INDIVIDUALS
from cubeci_core.indicators.engine.features import lacking
from cubeci_core.support.arrays import determines, sorted_codes
from cubeci_core.support.errors import CubeError

_FEW_NUMBERS = 60
_MOST_GROUPS = 12


@dataclass(frozen=True)
class Offer:
    """The years, columns, grids and statistics that the sidebar can offer for a cube."""

    years: list[int]
    filters: list[str]  # Texts, and numbers with few values, such as coded habitats.
    numbers: list[str]
    groupings: list[str]
    lacking: dict[str, str]  # What each indicator that is not offered would need.
    grids: list[GridSize]
    groups_of_sites: dict[str, list[str]]  # The few values of each column that describes the site.

    @classmethod
    def of(cls, cube: Cube) -> "Offer":
        """Sort a cube's columns into those to group by, filter on and measure.

        Also list its years, its grids, its groups of sites, and what each statistic lacks.
        """
        # A column that was copied into a role is offered once, under that role.
        copied = [
            name
            for role, name in cube.roles.items()
            if role != "time" and name not in ROLE_OF_COLUMN
        ]
        redundant = [name for join in cube.joins for name in join.redundant]
        data = cube.data.drop(columns=[*copied, *redundant, UNCOUNTED], errors="ignore")
        numbers = [
            name
            for name in data.columns
            if name != YEAR and pd.api.types.is_numeric_dtype(data[name])
        ]
        spelled = {name_key(name) for name in data.columns} | ({"taxon"} if NAME in data else set())
        # A key beside its name would only be the same choice twice.
        texts = [
            name
            for name in data.columns
            if name not in (YEAR, *numbers)
            and not (name_key(name).endswith("key") and name_key(name)[:-3] in spelled)
            and (name in ROLE_OF_COLUMN or not _names_each_row(data[name]))
        ]
        added = [name for join in cube.joins for name in join.columns]
        texts.sort(key=lambda name: (name not in added, name not in (NAME, TAXON)))
        levels = [
            name
            for name in numbers
            if name not in (COUNT, UNCERTAINTY)
            and not name_key(name).endswith(("count", "uncertainty", "itude"))
            and not is_body_measure(name)
            and data[name].nunique() <= _FEW_NUMBERS
        ]
        years = sorted(data[YEAR].dropna().unique().tolist()) if YEAR in data else []
        squares = list(map(square_column, coarser_sizes(cube)))
        needs = {name: lacking(indicator_named(name, INDIVIDUALS), cube) for name in CATALOGUE}
        return cls(
            years,
            [*texts, *levels],
            [name for name in numbers if name == COUNT or not _is_row_number(data[name])],
            [*([YEAR] if years else []), *texts, *levels, *squares],
            {name: need for name, need in needs.items() if need},
            grids_offered(cube),
            _groups_of_sites(cube, [*texts, *levels]),
        )

    @property
    def columns(self) -> list[str]:
        """Give the columns to group by, without coarser squares such as "50 km square"."""
        return [name for name in self.groupings if not squares_named([name])]

    @property
    def units(self) -> list[str]:
        """List the columns to resample by, with the cell first."""
        return sorted(self.columns, key=lambda name: name != CELL)

    @property
    def values(self) -> list[str]:
        """The numeric columns that could measure something of a species."""
        return [name for name in self.numbers if may_measure(name)]

    @property
    def counts(self) -> list[str]:
        """The value columns that could be a frequency or an effort, being no body measures."""
        return [name for name in self.values if not is_body_measure(name)]

    def not_offered(self) -> list[str]:
        """Write a sentence for each thing the cube lacks, with the statistics it would allow."""
        titles: dict[str, list[str]] = {}
        for name, need in self.lacking.items():
            titles.setdefault(need, []).append(CATALOGUE[name].title)
        return [
            f"With {need}, you could also choose: {', '.join(names)}."
            for need, names in titles.items()
        ]


def _names_each_row(column: pd.Series) -> bool:
    """Say whether over 90% of a column's first 10,000 values differ, if it has over 60."""
    sample = column.head(10_000).dropna()
    return len(sample) > _FEW_NUMBERS and sample.nunique() > 0.9 * len(sample)


def _is_row_number(column: pd.Series) -> bool:
    """Say whether the column is a rising row number."""
    sample = column.head(10_000)
    return sample.dtype == "int64" and _names_each_row(sample) and sample.is_monotonic_increasing


def _groups_of_sites(cube: Cube, names: list[str]) -> dict[str, list[str]]:
    """Map each column that sorts the sites into 2 to 12 groups, such as habitat, to its labels.

    Give {} for a grid's cells, unless a file is joined.
    """
    if CELL not in cube.data or not (cube.joins or has_plots(cube)):
        return {}
    groups = {}
    site = sorted_codes(cube.data[CELL])
    for name in names:
        values = sorted_codes(cube.data[name])
        known = (site >= 0) & (values >= 0)
        is_few = 0 < values.max() < min(_MOST_GROUPS, site.max())
        if is_few and determines(site[known], values[known]):
            groups[name] = sorted_labels(cube.data[name])
    return groups


@dataclass(frozen=True)
class Remaining:
    """The choices that depend on the rows which the filters leave."""

    removals: list[Removal]
    years: dict[str, str]  # The label of each year or period, if those are the groups.
    groups: dict[str, list[str]]  # The values of the other grouping columns.
    species: dict[str, str]  # Each key's label.

    @classmethod
    def of(cls, cube: Cube, settings: Settings) -> "Remaining":
        """List the years, species and groups that the filters leave, and the rows they remove.

        Years and groups are listed only if grouped by, and species if the statistic takes them.
        """
        rows = filtered_rows(settings, cube, *settings.by, TAXON, NAME)
        try:
            removals = passing_rows(cube, settings.filters)[1]
        except CubeError:
            removals = []  # The analysis reports it.
        years = {}
        species = {}
        if YEAR in settings.by:
            name = settings.regrouped(cube).name_of_year
            years = {
                label_text(year): name(year)
                for year in sorted(rows[YEAR].dropna().unique().tolist())
            }
        if settings.indicator.takes_species:
            names = species_names(cube, rows).sort_values()
            labels = names.mask(names.duplicated(keep=False), names + " (" + names.index + ")")
            codes = species_codes_of_table(cube).reindex(labels.index)
            labels = labels.mask(codes.notna() & (codes != labels), labels + " · " + codes)
            species = dict(zip(labels.index, labels, strict=True))
        groups = {
            column: sorted_labels(rows[column])
            for column in settings.by
            if column != YEAR
            and (rows[column].nunique() <= _FEW_NUMBERS or (not years and column == settings.by[0]))
        }
        return cls(removals, years, groups, species)


def including(options: list[str], *chosen: str | None) -> list[str]:
    """Give the options, followed by any chosen value that they lack.

    A link may choose what the sidebar would not have offered.
    """
    return list(dict.fromkeys([*options, *filter(None, chosen)]))
