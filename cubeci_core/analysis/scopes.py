"""What each option needs in order to have an effect. One that is not listed always has one."""

from collections.abc import Callable
from typing import NamedTuple

from cubeci_core.analysis.plan import Plan
from cubeci_core.cube.roles import YEAR
from cubeci_core.indicators.engine.patterns import PRESENT, VALUE
from cubeci_core.intervals.kinds.bca import BCA
from cubeci_core.problem.request import INDIVIDUAL, ROW_UNIT


class Need(NamedTuple):
    """One thing that an option needs in order to have an effect."""

    is_met: Callable[[Plan], object]
    text: str  # It completes "It needs".


_BOOTSTRAPPED = Need(
    lambda plan: not plan.indicator.own_interval, "a statistic without an interval of its own"
)
_CLASSICAL = Need(
    lambda plan: any(kind.is_classical for kind in plan.kinds),
    "a classical interval, such as the percentile one",
)
_INDEX = Need(lambda plan: plan.indicator.is_index, "an index")
# A script may have effect classes without a baseline, as dubicube has.
_BASELINE = Need(lambda plan: plan.baseline or not plan.on_screen, "a baseline")
_NOT_OF_TRENDS = Need(
    lambda plan: not plan.compares_trends, "a comparison of values, and here trends are compared"
)
_NO_BASELINE = Need(
    lambda plan: plan.baseline is None or plan.compares_trends, "results without a baseline"
)

_NEEDS: dict[str, tuple[Need, ...]] = {
    "value": (
        Need(
            lambda plan: {VALUE, PRESENT} & set(plan.indicator.features),
            "a statistic that reads a column of numbers",
        ),
    ),
    "period": (Need(lambda plan: YEAR in plan.settings.by, "the year among the groups"),),
    "species": (Need(lambda plan: plan.indicator.takes_species, "a statistic of chosen species"),),
    "target_completeness": (
        Need(lambda plan: "coverage" in plan.indicator.options, "a Hill number"),
        Need(lambda plan: plan.settings.size is None, "a comparison that is not at a size"),
    ),
    "basis": (
        Need(
            lambda plan: plan.indicator.basis == plan.settings.basis,
            "completeness or a Hill number",
        ),
    ),
    "size": (Need(lambda plan: "size" in plan.indicator.options, "completeness or a Hill number"),),
    "types": (_BOOTSTRAPPED,),
    "threshold": (_BASELINE, _NOT_OF_TRENDS),
    "rng": (_CLASSICAL,),
    "method": (
        _CLASSICAL,
        Need(
            lambda plan: (
                plan.settings.unit in (ROW_UNIT, INDIVIDUAL) and not plan.indicator.corrects_effort
            ),
            "resamples of rows",
        ),
    ),
    "unit": (_BOOTSTRAPPED,),
    # A difference can be zero or negative, where every named transform fails.
    "transform": (_CLASSICAL, _NO_BASELINE),
    "no_bias": (_CLASSICAL,),
    "influence": (Need(lambda plan: BCA in plan.kinds, "the BCa interval"),),
    "effort": (
        Need(lambda plan: plan.indicator.corrects_effort, "a statistic that allows for effort"),
    ),
    "relative": (_BASELINE, _NOT_OF_TRENDS),
    "join_on": (Need(lambda plan: plan.settings.join, "a joined table"),),
    "species_in": (Need(lambda plan: plan.settings.wide, "a matrix of sites and species"),),
    "season": (
        Need(lambda plan: plan.indicator.reads_visits and plan.indicator.is_index, "an index"),
        Need(lambda plan: plan.sampling.has_season, "several dated visits to a site in a year"),
    ),
    "base_year": (_INDEX,),
    "smooth": (_INDEX, _NO_BASELINE),
}


def unmet_need(plan: Plan, name: str) -> str | None:
    """Say what an option lacks in order to have an effect, or give None if it has one."""
    return next((need.text for need in _NEEDS.get(name, ()) if not need.is_met(plan)), None)


def offers(plan: Plan, name: str) -> bool:
    """Say whether an option deserves a control: it has an effect, and no page has fixed it."""
    return name not in plan.fixed and unmet_need(plan, name) is None
