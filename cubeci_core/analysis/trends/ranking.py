"""Every species' trend, ranked, in the index that suits how the species was recorded."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cubeci_core.analysis.checks import filtered_rows
from cubeci_core.analysis.comparison import AgainstGroup
from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.resolve import resolve, setting_aside
from cubeci_core.analysis.run import filtered_cube
from cubeci_core.analysis.settings import DEFAULTS, FILTER_NAMES, Settings
from cubeci_core.analysis.trends.shape_evidence import sound_values
from cubeci_core.analysis.trends.shapes import find_shared_step
from cubeci_core.analysis.trends.table import NOT_FOR_TRENDS, Trends, TrendTable
from cubeci_core.analysis.trends.verdicts import Verdict
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, NAME, TAXON, YEAR
from cubeci_core.cube.sampling.descriptions import holds_whole_sites
from cubeci_core.cube.species_names import describes_species, records_by_species, species_names
from cubeci_core.indicators.typical_effort import LEAST_RECORDS
from cubeci_core.intervals.kinds.percentile import PERCENTILE
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import FloatArray, IntArray, sum_by

_MANY_SPECIES = 150
_OF_ONE_STATISTIC = ("species", "unit", "value", "target_completeness", "base_year")


@dataclass(frozen=True)
class SpeciesTrends:
    """The trends of the Species page, beside a list of all species that could have had one."""

    trends: TrendTable
    every_species: pd.DataFrame  # The `name` and `records` of each key that the filters leave.

    @classmethod
    def of(cls, trends: TrendTable) -> "SpeciesTrends":
        """Attach each species' name and its number of records to the trends."""
        settings = trends.settings
        cube = trends.plan.cube
        if cube.unmerged:
            cube = filtered_cube(cube, settings)[0]
            settings = settings.reset(*FILTER_NAMES)
        records = _records(settings, cube)
        names = species_names(cube, filtered_rows(settings, cube, TAXON, NAME))
        return cls(trends, pd.DataFrame({"name": names, "records": records}).dropna())

    @cached_property
    def ranked(self) -> IntArray:
        """List the series with enough records for a trend, the steepest decline first."""
        too_few = np.array([verdict is Verdict.TOO_FEW for verdict in self.trends.verdicts])
        enough = np.flatnonzero(self.trends.limits.known & ~too_few)
        return enough[np.argsort(self.trends.change[enough], kind="stable")]

    @cached_property
    def set_apart(self) -> pd.DataFrame:
        """Tabulate the name and records of each species that is not ranked, the most first."""
        ranked = self.trends.yearly.labels[TAXON].iloc[self.ranked]
        apart = self.every_species.drop(ranked, errors="ignore").astype({"records": "int64"})
        return apart.sort_values(["records", "name"], ascending=[False, True])

    @cached_property
    def shared_step(self) -> tuple[str, IntArray] | None:
        """Find a year in which several species made a step, and their series, or give None.

        A survey always gives None.
        """
        trends = self.trends
        if not isinstance(trends, Trends) or trends.plan.sampling.is_planned:
            return None
        shared = find_shared_step(sound_values(trends.draws, trends.yearly)[self.ranked])
        if shared is None:
            return None
        position, series = shared
        year = trends.draws.selection.cube.name_of_year(trends.yearly.years[position])
        return year, self.ranked[series]

    @cached_property
    def index_limits(self) -> FloatArray:
        """Tabulate series × years × (lower, upper): the percentile limits of the index."""
        yearly = self.trends.yearly
        trends = self.trends
        bounds = np.full((*yearly.values.shape, 2), np.nan)
        bounds[yearly.series, yearly.year] = PERCENTILE.limits(
            trends.draws, trends.plan.limit_options
        ).bounds
        return bounds

    def records(self, series: int) -> FloatArray:
        """Give the total of one series' counts in each year, before effort is allowed for."""
        yearly = self.trends.yearly
        patterns = self.trends.draws.problem.patterns
        totals = sum_by(patterns.group, patterns.value * patterns.counts)
        own = np.flatnonzero(yearly.series == series)
        return sum_by(
            yearly.year[own], totals[self.trends.draws.problem.shown[own]], len(yearly.years)
        )

    def effort(self) -> FloatArray:
        """Give a survey's visits in each year, or else all species' counts."""
        yearly = self.trends.yearly
        patterns = self.trends.draws.problem.patterns
        year = np.searchsorted(yearly.years, patterns.labels[YEAR].to_numpy())
        if patterns.effort is None:
            return sum_by(year[patterns.group], patterns.value * patterns.counts, len(yearly.years))
        effort = np.zeros(len(yearly.years))
        effort[year] = patterns.effort.of_groups()
        return effort

    def season(self, series: int) -> pd.DataFrame | None:
        """Give one species' seasonal curve and visits by date, if it has a season."""
        return season_of(self.trends.draws, self.trends.yearly.labels[TAXON].iloc[series])


def species_plan(plan: Plan) -> Plan:
    """Resolve the wanted settings for the Species page: each species' index by year.

    Only a group of sites can be the baseline. Among many species, those too rare for a trend are
    not even resampled.
    """
    baseline = plan.baseline
    fixed = {name: getattr(DEFAULTS, name) for name in (*NOT_FOR_TRENDS, *_OF_ONE_STATISTIC)}
    fixed |= {"stat": plan.sampling.species_index, "by": (YEAR,)}
    if plan.sampling.is_planned and holds_whole_sites(plan.sampling, plan.settings.unit):
        fixed["unit"] = plan.settings.unit
    if isinstance(baseline, AgainstGroup) and not describes_species(plan.cube, baseline.column):
        fixed |= {"by": (YEAR, baseline.column), "ref_group": plan.settings.ref_group}
    own = resolve(plan.wanted, plan.sampling, plan.on_screen, fixed)
    own = replace(own, fixed=own.fixed - {"ref_group"})
    if own.baseline is None:
        reason = plan.set_aside.get("ref_group", "This page compares only groups of sites.")
        own = setting_aside(own, "ref_group", reason, None)
    records = _records(own.settings, own.cube)
    if len(records) > _MANY_SPECIES:
        enough = records[records >= min(LEAST_RECORDS, records.max())]
        return own.having(species=tuple(map(label_text, enough.index)))
    return own


def _records(settings: Settings, cube: Cube) -> pd.Series:
    """Count each species' records among the filtered rows that have a year and a cell."""
    columns = [TAXON, YEAR, CELL, settings.value, *filter(None, [settings.weight])]
    rows = filtered_rows(settings, cube, *columns).dropna(subset=[YEAR, CELL])
    return records_by_species(rows, settings.value, settings.weight)


def season_of(draws: Draws, species: object) -> pd.DataFrame | None:
    """Tabulate a species' average seasonal curve and the visits, by the middle of each week.

    Give None if the analysis has no season.
    """
    patterns = draws.problem.patterns
    effort = draws.problem.patterns.effort
    if effort is None or effort.season is None:
        return None
    season = effort.season
    of_species = (patterns.labels[TAXON] == species).to_numpy()
    found = of_species[patterns.group] & (patterns.counts > 0)
    code = int(patterns.features[TAXON][np.argmax(found)])
    weeks = season.first_week + np.arange(len(season.in_season))
    table = {
        "curve": season.curves(code, effort.counted_visits(code)).mean(axis=0),
        "visits": season.visits_by_week,
    }
    return pd.DataFrame(table, pd.Timestamp("2001-01-04") + pd.to_timedelta(7 * weeks, "D"))
