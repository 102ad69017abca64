"""The one step from what was asked for to what will be computed.

A script stops at a fault. The app sets the choice aside with its reason, and keeps it among the
wanted settings, so that it returns when it applies again.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cubeci_core.analysis.checks import CHECKS, filtered_rows, find_baseline
from cubeci_core.analysis.choices import unit_of_change
from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.scopes import unmet_need
from cubeci_core.analysis.settings import DEFAULTS, OPTIONS, Settings
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR
from cubeci_core.cube.sampling.forms import Sampling, sampling_of
from cubeci_core.cube.species_names import records_by_species
from cubeci_core.indicators.engine.definition import INDIVIDUALS
from cubeci_core.problem.basis import sites_in_groups, suits_individuals
from cubeci_core.problem.request import INDIVIDUAL, ROW_UNIT, draws_individuals, is_one_sample
from cubeci_core.support.errors import CubeError

_SPECIES_AT_FIRST = 4
_LISTS = ("by", "types", "species", "keep", "drop")  # Each item stands or falls alone.


def plan_for(cube: Cube, settings: Settings, on_screen: bool = False) -> Plan:
    """Work out a cube's sampling, and resolve the settings against it into a plan.

    A faulty setting raises CubeError, unless `on_screen` (in the app): then it is set aside.
    """
    return resolve(settings, sampling_of(cube, settings.design), on_screen)


def resolve(
    wanted: Settings,
    sampling: Sampling,
    on_screen: bool = False,
    fixed: Mapping[str, Any] | None = None,
) -> Plan:
    """Check the wanted settings against a sampled cube, and make the plan.

    A faulty setting raises CubeError, unless `on_screen` (in the app): then it is set aside with
    its reason. An option without effect is always set aside. `fixed` has the values that a page
    puts in place of the wanted ones, and offers no control for.
    """
    fixed = fixed or {}
    settings = replace(wanted.without_view(), **fixed)
    plan = Plan(settings, wanted, sampling, on_screen=on_screen, fixed=frozenset(fixed))
    if on_screen:
        plan = _with_a_usable_basis(plan)
    for name in CHECKS:
        try:
            plan = _checked(plan, name)
        except CubeError as error:
            if not on_screen or name in fixed:
                raise
            reason: str = error.reason
            if name == "ref_group":
                reason = f"'{settings.ref_group}' is not among the groups that are shown."
            plan = setting_aside(plan, name, reason, _what_fits(plan, name))
        if name == "stat":
            plan = _suited_to_the_statistic(plan)
    if on_screen:
        plan = _filled_in(plan)
    return _without_idle_options(plan)


def setting_aside(plan: Plan, name: str, reason: str, instead: Any) -> Plan:
    """Give the plan with `instead` as the value of the setting `name`.

    The reason is recorded for the user only if they chose the old value, and no page fixed it.
    """
    reasons = dict(plan.set_aside)
    if name not in plan.fixed and getattr(plan.wanted, name) != getattr(DEFAULTS, name):
        reasons[name] = reason
    return replace(plan.having(**{name: instead}), set_aside=reasons)


def _checked(plan: Plan, name: str) -> Plan:
    """Give the plan with one setting checked and spelt as the cube does, or raise CubeError."""
    if name == "ref_group" and plan.settings.ref_group is not None:
        return plan.against(*find_baseline(plan.settings, plan.cube))
    return plan.having(**{name: CHECKS[name](plan.settings, plan.cube)})


def _what_fits(plan: Plan, name: str) -> Any:
    """Give the value to use for a faulty setting: a list's valid items, or else the default."""
    kept: tuple[Any, ...] = ()
    for item in getattr(plan.settings, name) if name in _LISTS else ():
        with suppress(CubeError):
            kept = CHECKS[name](plan.having(**{name: (*kept, item)}).settings, plan.cube)
    if kept or (name == "by" and YEAR not in plan.cube.data):
        return kept
    return getattr(DEFAULTS, name)


def _with_a_usable_basis(plan: Plan) -> Plan:
    """Switch the plan's basis to individuals, if no group has two cells and the counts suit.

    A statistic that has no use for a basis gets the default, without a notice.
    """
    settings = plan.settings
    if not plan.indicator.takes_basis:
        return plan.without("basis")
    if settings.basis == INDIVIDUALS or "by" in plan.fixed:
        return plan
    rows = filtered_rows(settings, plan.cube, *settings.by, YEAR, CELL, TAXON, settings.value)
    if sites_in_groups(rows, settings.by).max() > 1:
        return plan
    suits = suits_individuals(plan.cube, rows, settings.by, settings.value)
    return plan.having(basis=INDIVIDUALS) if suits else plan


def _suited_to_the_statistic(plan: Plan) -> Plan:
    """Give the plan what its statistic needs.

    One that reads visits takes the table as a survey. In the app, one that compares years gets the
    year among the groups.
    """
    if plan.indicator.reads_visits:
        plan = replace(plan, sampling=plan.sampling.as_survey)
    if plan.on_screen and plan.indicator.in_time and YEAR not in plan.settings.by:
        by = (YEAR, *plan.settings.by)
        return setting_aside(plan, "by", "This statistic needs the year among the groups.", by)
    return plan


def _filled_in(plan: Plan) -> Plan:
    """Make the choices that the app makes by itself, and a script never does.

    It sets aside a threshold in another unit, resamples individuals where there are no sites, and
    picks the commonest species for a statistic per species if none was chosen.
    """
    settings = plan.settings
    if settings.threshold and settings.threshold_for not in (None, unit_of_change(settings)):
        plan = setting_aside(plan, "threshold", "It was given in another unit.", None)
    if _has_only_individuals_to_draw(settings, plan.cube):
        plan = plan.having(unit=INDIVIDUAL)
    if plan.indicator.per_species and not settings.species and "species" not in plan.fixed:
        records = records_by_species(filtered_rows(settings, plan.cube, TAXON, COUNT), COUNT)
        plan = plan.having(species=tuple(records.index[:_SPECIES_AT_FIRST]))
    return plan.without("threshold_for")


def _has_only_individuals_to_draw(settings: Settings, cube: Cube) -> bool:
    """Say whether each group of a diversity index is one sample, with no sites to resample."""
    if not settings.indicator.reads_species_totals or settings.unit not in (ROW_UNIT, CELL):
        return False
    if settings.weight or cube.unmerged or settings.value != COUNT:
        return False
    rows = filtered_rows(settings, cube, *settings.by, CELL, TAXON, COUNT)
    return is_one_sample(rows, settings.by) and draws_individuals(cube, INDIVIDUAL)


def _without_idle_options(plan: Plan) -> Plan:
    """Reset each chosen option that would have no effect, and record what it needs.

    That reason replaces any fault that was found in the option's value.
    """
    for name in OPTIONS:
        default = getattr(DEFAULTS, name)
        is_chosen = name in plan.set_aside or getattr(plan.settings, name) != default
        if is_chosen and (need := unmet_need(plan, name)):
            plan = setting_aside(plan, name, f"It needs {need}.", default)
    return plan
