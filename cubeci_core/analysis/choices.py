"""One choice in the app can bring others with it. Each function gives the settings that change."""

from typing import Any

import pandas as pd

from cubeci_core.analysis.options import Threshold
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, YEAR
from cubeci_core.indicators.catalogue import indicator_named
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.problem.request import ROW_UNIT


def with_statistic(settings: Settings, stat: str) -> dict[str, Any]:
    """Give the changes that choosing an indicator makes. One that counts cells draws them."""
    chosen, before, unit = indicator_named(stat), settings.indicator, settings.unit
    if chosen.counts_cells and unit == ROW_UNIT and CELL not in settings.by:
        unit = CELL
    elif before.counts_cells and not chosen.counts_cells and unit == CELL:
        unit = ROW_UNIT
    changes: dict[str, Any] = {"stat": stat, "unit": unit}
    if chosen.allows_for is not before.allows_for:
        changes["effort"] = None
    if chosen.is_index and not chosen.per_species:
        changes["species"] = ()  # It starts with all of them.
    elif chosen.takes_species and not chosen.per_species and len(settings.species) != 1:
        changes["species"] = ()
    if chosen.in_time and YEAR not in settings.by:
        changes["by"] = (YEAR, *settings.by)
    groups = tuple(name for name in settings.by if name != YEAR)
    if chosen.reads_visits and not chosen.is_index and groups:  # It asks where, and not when.
        changes["by"] = groups
        if settings.ref_group is not None and settings.ref_group.isdigit():
            changes["ref_group"] = None
    if settings.ref_group is not None and has_percent(chosen) != has_percent(before):
        changes["relative"] = has_percent(chosen)
    return changes


def with_period(settings: Settings, length: int) -> dict[str, Any]:
    """Give the changes that choosing a period makes. A baseline moves to its year's period."""
    baseline = settings.ref_group
    if baseline and baseline.isdigit() and YEAR in settings.by:
        year = int(baseline)
        baseline = str(year - (year - (settings.years[0] or 0)) % length)
    return {"period": length, "ref_group": baseline}


def with_baseline(settings: Settings, in_percent: bool, group: str | None) -> dict[str, Any]:
    """Give the changes that choosing a baseline makes. `in_percent` is for the first one."""
    if group is None:
        return {"ref_group": None, "threshold": None, "relative": False, "base_year": None}
    if settings.base_year is not None and group.isdigit():
        return {"base_year": int(group)}
    if settings.ref_group is not None:
        return {"ref_group": group}
    threshold = Threshold((10.0,), percent=True)
    return {"ref_group": group, "threshold": threshold, "relative": in_percent, "base_year": None}


def with_group_as_baseline(
    settings: Settings, in_percent: bool, column: str, group: str
) -> dict[str, Any]:
    """Give the changes that comparing with a group of sites makes, and group by its column."""
    by = tuple(dict.fromkeys([*settings.by, column]))
    if not settings.indicator.in_time and column not in settings.by:
        by = (column,)  # One figure for each group answers "where?" best.
    return with_baseline(settings.reset("base_year"), in_percent, group) | {"by": by}


def suits_percent(settings: Settings, cube: Cube) -> bool:
    values = pd.to_numeric(cube.data[settings.value], errors="coerce")
    return has_percent(settings.indicator) and not (values < 0).any()


def has_percent(indicator: Indicator) -> bool:
    """Say whether an indicator counts up from a true zero, as a calendar year does not."""
    return indicator.bounds[0] >= 0 and indicator.unit != "year"
