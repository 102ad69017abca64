"""A step is what a user can do about a result, as a change of settings that takes one click."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import Settings, with_period, with_statistic
from cubeci_core.analysis.trends import Trends
from cubeci_core.cube.roles import CELL, YEAR
from cubeci_core.explain.findings import flags_of
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.engine.features import lacking
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.circumstances import thin_last_year
from cubeci_core.intervals.kinds.calibrated import CALIBRATED
from cubeci_core.intervals.kinds.kind import FEW_UNITS

PERIODS = (2, 3, 5, 10, 20, 25, 50)
_THIN = (
    Caveat.FEW_ROWS
    | Caveat.ONE_ROW
    | Caveat.FEW_IN_REFERENCE
    | Caveat.ONE_IN_REFERENCE
    | Caveat.NO_REPLICATES
)
_SCALE_BENEFITS = {"log": "above zero", "logit": "between 0 and 1"}


@dataclass(frozen=True)
class Step:
    reason: str
    action: str
    changes: dict[str, Any]


def leave_out_year(settings: Settings, year: int) -> Step:
    return Step(
        f"{year} has far fewer rows than the years before, so its records may not all be in yet.",
        f"Leave out {year}",
        {"years": (settings.years[0], year - 1)},
    )


def steps(result: Result, trends: Trends | None = None) -> list[Step]:
    """List what the user could do next, the most pressing first."""
    settings, indicator, cube = result.settings, result.indicator, result.selection.cube
    flags = int(np.bitwise_or.reduce(flags_of(result)))
    caveats = Caveat(flags | (int(np.bitwise_or.reduce(trends.limits.flags)) if trends else 0))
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
    if Caveat.EFFORT in caveats or Caveat.RICHNESS in caveats:
        better = CATALOGUE[indicator.corrected_by] if indicator.corrected_by else None
        if better and not lacking(better, cube):
            reason = f"'{better.title}' asks the same question, and allows for effort."
            found.append(
                Step(reason, f"Use '{better.title}'", with_statistic(settings, better.name))
            )
    if year := thin_last_year(result.draws):
        found.append(leave_out_year(settings, year))
    if Caveat.TOO_NARROW in caveats:
        types = (CALIBRATED.name, *settings.types)
        found.append(
            Step(
                "Some of these intervals are too narrow.",
                "Use the calibrated interval",
                {"types": types},
            )
        )
    if Caveat(flags) & _THIN and (length := _longer_period(result)):
        found.append(
            Step(
                "Some years have too few data on their own.",
                f"Pool {length} years",
                with_period(settings, length),
            )
        )
    if (
        classical
        and indicator.transform
        and settings.transform == "none"
        and not settings.ref_group
    ):
        scale = indicator.transform
        reason = (
            f"A {scale} transform suits this statistic: it keeps every limit"
            f" {_SCALE_BENEFITS[scale]}."
        )
        found.append(Step(reason, f"Use the {scale} transform", {"transform": scale}))
    return found


def _longer_period(result: Result) -> int | None:
    """Find the shortest at which a typical thin group has enough, while two periods or more are
    left.
    """
    if YEAR not in result.selection.by:
        return None
    years, period = result.problem.patterns.labels[YEAR], result.settings.period
    rows = result.problem.rows[flags_of(result) & int(_THIN) > 0]
    lengths = [n for n in PERIODS if period < n <= (years.max() - years.min() + period) / 2]
    # Twice the rows, since a cell holds several.
    enough = [n for n in lengths if np.median(rows) * n / period >= 2 * FEW_UNITS]
    return min(enough, default=max(lengths, default=None))
