"""What a user can do about a result, as changes of settings that take one click."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cubeci_core.analysis.choices import with_statistic, without_baseline
from cubeci_core.analysis.comparison import AgainstGroup
from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.fit import LEAST_YEARS
from cubeci_core.analysis.trends.table import Trends
from cubeci_core.analysis.trends.verdicts import Verdict
from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.explain.given_advice import corrected_statistic
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.engine.features import lacking
from cubeci_core.indicators.standardised import common_completeness
from cubeci_core.indicators.typical_effort import LEAST_RECORDS
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.circumstances import thin_last_year
from cubeci_core.intervals.design_caveats import unused_blocks, unused_efforts
from cubeci_core.intervals.kinds.calibrated import CALIBRATED
from cubeci_core.intervals.kinds.kind import FEW_UNITS
from cubeci_core.problem.request import INDIVIDUAL
from cubeci_core.problem.selection import Selection
from cubeci_core.resampling.community import incidences

PERIODS = (2, 3, 5, 10, 20, 25, 50)
_THIN = (
    Caveat.FEW_ROWS,
    Caveat.ONE_ROW,
    Caveat.FEW_IN_REFERENCE,
    Caveat.ONE_IN_REFERENCE,
    Caveat.NO_REPLICATES,
)
_SCALE_BENEFITS = {"log": "above zero", "logit": "between 0 and 1"}


@dataclass(frozen=True)
class Step:
    """A suggestion: its reason, its button's label, and the settings that a click changes."""

    reason: str
    action: str
    changes: dict[str, Any]
    mends: tuple[Caveat, ...] = ()  # Beside a warning of these, it needs no reason of its own.


def leave_out_year(settings: Settings, year: int) -> Step:
    """Make the one-click suggestion to end the years before this one, which may be incomplete."""
    return Step(
        f"{year} has far fewer rows than the years before, so its records may not all be in yet.",
        f"Leave out {year}",
        {"years": (settings.years[0], year - 1)},
        (Caveat.INCOMPLETE,),
    )


def where_are_there_more(plan: Plan) -> Step:
    """Make the one-click suggestion to compare groups' counts per visit, and not their trends.

    If the indicator reads no visits, it only drops the baseline.
    """
    assert isinstance(plan.baseline, AgainstGroup)
    if not plan.indicator.reads_visits:
        reason = "Each group's index is on its own scale."
        return Step(reason, "Show the groups apart", without_baseline())
    reason = "Each index is on its own scale, so the chart cannot say where there are more."
    changes = with_statistic(plan.settings, "count_per_visit", plan.baseline)
    changes["species"] = plan.settings.species  # Those on the chart, even if nobody chose them.
    return Step(reason, "Compare counts per visit", changes | {"by": (plan.baseline.column,)})


def resample_blocks(selection: Selection, plan: Plan) -> list[Step]:
    """Offer to resample the farms or blocks that the compared groups are made of, if any."""
    if not isinstance(plan.baseline, AgainstGroup):
        return []
    blocks = unused_blocks(selection, plan.baseline.column)
    if blocks is None:
        return []
    reason = f"Sites with the same '{blocks[0]}' resemble each other."
    return [Step(reason, f"Resample by '{blocks[0]}'", {"unit": blocks[0]}, (Caveat.FEW_BLOCKS,))]


def _allow_for_effort(name: str) -> Step:
    """Make the offer to take a column as each visit's effort."""
    reason = f"'{name}' may say how much was searched at each visit."
    return Step(reason, f"Allow for '{name}'", {"effort": name})


def suggested_steps(result: Result, trends: Trends | None = None) -> list[Step]:
    """List the changes of settings that would improve a result, the most pressing first."""
    caveats = {*result.caveats.gravest_first}
    if trends:
        caveats.update(trends.limits.caveats.gravest_first)
    return [
        *_resample_cells(result),
        *_use_better_statistic(result, caveats),
        *_pool_compared_groups(result),
        *_completeness_within_reach(result),
        *_suit_the_design(result, caveats),
        *_pooling_for_a_verdict(result, trends),
        *_leave_out_thin_last_year(result),
        *_use_calibrated(result, caveats),
        *_pool_thin_years(result),
        *_use_transform(result),
    ]


def _is_classical(result: Result) -> bool:
    """Say whether the main interval is a classical one, such as BCa, read from plain resamples."""
    return not (result.main_kind.stands_alone or result.indicator.own_interval)


def _resample_cells(result: Result) -> Iterator[Step]:
    """Offer to resample cells, if a classical interval resamples rows for a count of cells."""
    resamples_rows = _is_classical(result) and result.selection.unit is None
    if resamples_rows and result.indicator.counts_cells and CELL not in result.settings.by:
        reason = "A resample of rows loses about a third of the cells, which biases this statistic."
        yield Step(reason, "Resample cells", {"unit": CELL})


def _use_better_statistic(result: Result, caveats: set[Caveat]) -> Iterator[Step]:
    """Offer a statistic that is free of these caveats, if there is one that the cube allows."""
    name, benefit = _better_statistic(result, caveats)
    if name and not lacking(better := CATALOGUE[name], result.selection.cube):
        changes = with_statistic(result.settings, name, result.plan.baseline)
        yield Step(f"'{better.title}' {benefit}.", f"Use '{better.title}'", changes)


def _pool_compared_groups(result: Result) -> Iterator[Step]:
    """Offer to pool all years, if groups are compared year by year in a statistic per visit."""
    asks_where = result.indicator.reads_visits and not result.indicator.is_index
    if asks_where and result.plan.compares_groups and YEAR in result.settings.by:
        by = tuple(name for name in result.settings.by if name != YEAR)
        reason = "One figure for each group shows best where there are more."
        yield Step(reason, "Pool all years", {"by": by})


def _suit_the_design(result: Result, caveats: set[Caveat]) -> Iterator[Step]:
    """Offer to resample individuals, allow for effort or resample blocks, as the caveats ask."""
    if Caveat.ROWS_ARE_SPECIES in caveats:
        reason = "Each group is a single sample."
        yield Step(reason, "Resample individuals", {"unit": INDIVIDUAL}, (Caveat.ROWS_ARE_SPECIES,))
    if Caveat.UNLIKE_VISITS in caveats:
        yield from map(_allow_for_effort, unused_efforts(result.selection)[:1])
    if Caveat.FEW_BLOCKS in caveats:
        yield from resample_blocks(result.selection, result.plan)


def _leave_out_thin_last_year(result: Result) -> Iterator[Step]:
    """Offer to leave out the last year, if it has far fewer rows than those before."""
    if year := thin_last_year(result.draws):
        yield leave_out_year(result.settings, year)


def _use_calibrated(result: Result, caveats: set[Caveat]) -> Iterator[Step]:
    """Offer to add the calibrated interval, if a caveat says the chosen ones are too narrow."""
    if Caveat.TOO_NARROW in caveats:
        reason = "Some of these intervals are too narrow."
        changes = {"types": (CALIBRATED.name, *result.settings.types)}
        yield Step(reason, "Use the calibrated interval", changes, (Caveat.TOO_NARROW,))


def _pool_thin_years(result: Result) -> Iterator[Step]:
    """Offer to pool years into longer periods, if casual records are too few in some years."""
    is_thin = result.caveats.has(*_THIN).any() and not result.selection.sampling.is_planned
    if is_thin and (length := _longer_period(result)):
        reason = "Some years have too few data on their own."
        yield Step(reason, f"Pool {length} years", {"period": length}, _THIN)


def _use_transform(result: Result) -> Iterator[Step]:
    """Offer the statistic's own transform, if a classical interval has none and no baseline."""
    scale = result.indicator.transform
    is_plain = result.settings.transform == "none" and result.plan.baseline is None
    if scale and is_plain and _is_classical(result):
        reason = (
            f"A {scale} transform suits this statistic: it keeps every limit"
            f" {_SCALE_BENEFITS[scale]}."
        )
        yield Step(reason, f"Use the {scale} transform", {"transform": scale})


def _completeness_within_reach(result: Result) -> list[Step]:
    """Offer the highest completeness that all groups reach, if half or more are extrapolated."""
    if "coverage" not in result.indicator.options:
        return []
    if result.caveats.has(Caveat.EXTRAPOLATED).mean() < 0.5:
        return []
    reached = math.floor(100 * common_completeness(incidences(result.problem)))
    if reached < 1:
        return []
    reason = f"With twice its sample, every group would be {reached}% complete."
    changes = {"target_completeness": reached / 100, "size": None}
    return [Step(reason, f"Compare at {reached}%", changes)]


def _better_statistic(result: Result, caveats: set[Caveat]) -> tuple[str | None, str]:
    """Name a statistic that is free of these caveats, with a clause on what it does better.

    Give (None, "") if there is none.
    """
    if caveats & {Caveat.SITES_DIFFER, Caveat.MISSING_ZEROS}:
        return "abundance_index", "compares each site with itself, and counts the zeros"
    if caveats & {Caveat.UNEQUAL_GROUPS, Caveat.GROUPS_LACK_ZEROS, Caveat.OWN_SCALES}:
        if TAXON in result.indicator.features and not result.indicator.is_index:
            return "hill0", "compares the groups at the same completeness"
        if result.selection.sampling.has_named_sites:
            return "count_per_visit", "allows for each group's effort, and counts the zeros"
    if Caveat.EFFORT in caveats and (name := corrected_statistic(result.selection)):
        return name, "allows for effort"
    if Caveat.RICHNESS in caveats and not result.indicator.in_time:
        return "hill0", "has an interval, and allows for the number of cells sampled"
    return None, ""


def _pooling_for_a_verdict(result: Result, trends: Trends | None) -> list[Step]:
    """Offer to pool years, if every series has too few data for a verdict on its trend.

    The offer is of longer periods if the records suffice for those, or else of all years as one.
    """
    if not trends or set(trends.verdicts) != {Verdict.TOO_FEW}:
        return []
    settings = result.settings
    if trends.records.max() >= LEAST_RECORDS and (length := _longer_period(result, LEAST_YEARS)):
        reason = "Periods hold enough rows where single years do not."
        return [Step(reason, f"Pool {length} years", {"period": length})]
    if settings.indicator.in_time:
        return []
    by = tuple(name for name in settings.by if name != YEAR)
    reason = "These data can give one estimate, but no trend."
    return [Step(reason, "Pool all years", {"by": by})]


def _longer_period(result: Result, least_periods: int = 2) -> int | None:
    """Choose a longer period, in years: the shortest that gives a typical thin group enough rows.

    It must leave `least_periods` periods. If none is enough, give the longest that does. Give None
    if there is no such period, or the groups are not years.
    """
    if YEAR not in result.selection.by:
        return None
    years = result.problem.patterns.labels[YEAR]
    period = result.settings.period
    rows = result.problem.rows[result.caveats.has(*_THIN)]
    rows = rows if len(rows) else result.problem.rows
    lengths = [
        n for n in PERIODS if period < n <= (years.max() - years.min() + period) / least_periods
    ]
    # Twice the rows, since a cell holds several.
    enough = [n for n in lengths if np.median(rows) * n / period >= 2 * FEW_UNITS]
    return min(enough, default=max(lengths, default=None))
