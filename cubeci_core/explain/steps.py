"""A step is what a user can do about a result, as a change of settings that takes one click."""

import math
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
    reason: str
    action: str
    changes: dict[str, Any]
    mends: tuple[Caveat, ...] = ()  # Beside a warning of these, it needs no reason of its own.


def leave_out_year(settings: Settings, year: int) -> Step:
    """Make the offer to leave out a last year that may be incomplete."""
    return Step(
        f"{year} has far fewer rows than the years before, so its records may not all be in yet.",
        f"Leave out {year}",
        {"years": (settings.years[0], year - 1)},
        (Caveat.INCOMPLETE,),
    )


def where_are_there_more(plan: Plan) -> Step:
    """Offer the levels of the groups whose trends are compared."""
    assert isinstance(plan.baseline, AgainstGroup)
    if not plan.indicator.reads_visits:
        reason = "Each group's index is on its own scale."
        return Step(reason, "Show the groups apart", without_baseline())
    reason = "Each index is on its own scale, so the chart cannot say where there are more."
    changes = with_statistic(plan.settings, "count_per_visit", plan.baseline)
    changes["species"] = plan.settings.species  # Those on the chart, even if nobody chose them.
    return Step(reason, "Compare counts per visit", changes | {"by": (plan.baseline.column,)})


def resample_blocks(selection: Selection, plan: Plan) -> list[Step]:
    """Offer the farms or blocks that the compared groups are made of as the unit."""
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


def steps(result: Result, trends: Trends | None = None) -> list[Step]:
    """List what the user could do next, the most pressing first."""
    settings = result.settings
    indicator = result.indicator
    cube = result.selection.cube
    caveats = {
        *result.caveats.gravest_first,
        *(trends.limits.caveats.gravest_first if trends else ()),
    }
    classical = not (result.main_kind.stands_alone or indicator.own_interval)
    found = []
    if (
        classical
        and indicator.counts_cells
        and result.selection.unit is None
        and CELL not in settings.by
    ):
        reason = "A resample of rows loses about a third of the cells, which biases this statistic."
        found.append(Step(reason, "Resample cells", {"unit": CELL}))
    name, benefit = _better_statistic(result, caveats)
    if name and not lacking(better := CATALOGUE[name], cube):
        action = f"Use '{better.title}'"
        found.append(
            Step(
                f"'{better.title}' {benefit}.",
                action,
                with_statistic(settings, name, result.plan.baseline),
            )
        )
    asks_where = indicator.reads_visits and not indicator.is_index
    if asks_where and result.plan.compares_groups and YEAR in settings.by:
        by = tuple(name for name in settings.by if name != YEAR)
        reason = "One figure for each group shows best where there are more."
        found.append(Step(reason, "Pool all years", {"by": by}))
    if "coverage" in indicator.options and result.caveats.has(Caveat.EXTRAPOLATED).mean() >= 0.5:
        found += _completeness_within_reach(result)
    if Caveat.ROWS_ARE_SPECIES in caveats:
        found.append(
            Step(
                "Each group is a single sample.",
                "Resample individuals",
                {"unit": INDIVIDUAL},
                (Caveat.ROWS_ARE_SPECIES,),
            )
        )
    if Caveat.UNLIKE_VISITS in caveats:
        found += map(_allow_for_effort, unused_efforts(result.selection)[:1])
    if Caveat.FEW_BLOCKS in caveats:
        found += resample_blocks(result.selection, result.plan)
    if trends and set(trends.verdicts) == {Verdict.TOO_FEW}:
        found += _pooling_for_a_verdict(result, trends)
    if year := thin_last_year(result.draws):
        found.append(leave_out_year(settings, year))
    if Caveat.TOO_NARROW in caveats:
        types = (CALIBRATED.name, *settings.types)
        found.append(
            Step(
                "Some of these intervals are too narrow.",
                "Use the calibrated interval",
                {"types": types},
                (Caveat.TOO_NARROW,),
            )
        )
    if (
        result.caveats.has(*_THIN).any()
        and not result.selection.sampling.is_planned
        and (length := _longer_period(result))
    ):
        found.append(
            Step(
                "Some years have too few data on their own.",
                f"Pool {length} years",
                {"period": length},
                _THIN,
            )
        )
    if (
        classical
        and indicator.transform
        and settings.transform == "none"
        and result.plan.baseline is None
    ):
        scale = indicator.transform
        reason = (
            f"A {scale} transform suits this statistic: it keeps every limit"
            f" {_SCALE_BENEFITS[scale]}."
        )
        found.append(Step(reason, f"Use the {scale} transform", {"transform": scale}))
    return found


def _completeness_within_reach(result: Result) -> list[Step]:
    """Offer to compare at the highest completeness that every group can reach."""
    reached = math.floor(100 * common_completeness(incidences(result.problem)))
    if reached < 1:
        return []
    reason = f"With twice its sample, every group would be {reached}% complete."
    changes = {"target_completeness": reached / 100, "size": None}
    return [Step(reason, f"Compare at {reached}%", changes)]


def _better_statistic(result: Result, caveats: set[Caveat]) -> tuple[str | None, str]:
    """Name a statistic that does not have this result's flaw, and say what it does instead."""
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


def _pooling_for_a_verdict(result: Result, trends: Trends) -> list[Step]:
    """Offer periods where the years are thin, and one estimate where all of them together are."""
    settings = result.settings
    if trends.records.max() >= LEAST_RECORDS and (length := _longer_period(result, LEAST_YEARS)):
        reason = "Periods hold enough rows where single years do not."
        return [Step(reason, f"Pool {length} years", {"period": length})]
    if settings.indicator.in_time:
        return []
    by = tuple(name for name in settings.by if name != YEAR)
    reason = "These data can give one estimate, but no trend."
    return [Step(reason, "Pool all years", {"by": by})]


def _longer_period(result: Result, left: int = 2) -> int | None:
    """Find the shortest at which a typical thin group has enough, while `left` periods are left."""
    if YEAR not in result.selection.by:
        return None
    years = result.problem.patterns.labels[YEAR]
    period = result.settings.period
    rows = result.problem.rows[result.caveats.has(*_THIN)]
    rows = rows if len(rows) else result.problem.rows
    lengths = [n for n in PERIODS if period < n <= (years.max() - years.min() + period) / left]
    # Twice the rows, since a cell holds several.
    enough = [n for n in lengths if np.median(rows) * n / period >= 2 * FEW_UNITS]
    return min(enough, default=max(lengths, default=None))
