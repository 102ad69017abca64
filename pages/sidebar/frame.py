"""The sidebar of every page that analyses the cube."""

from collections.abc import Callable

import streamlit as st

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.scopes import offers
from cubeci_core.cube.making import coordinate_columns
from cubeci_core.cube.sampling.places import can_be_a_survey
from cubeci_core.support.errors import CubeError
from pages.sidebar.advanced_choices import advanced_choices
from pages.sidebar.comparison_choices import Baselines, comparison_choices
from pages.sidebar.cube_picker import cube_picker, join_picker, show_roles, take_arriving_upload
from pages.sidebar.filter_choices import filter_choices, grid_choice, period_choice, year_choice
from pages.sidebar.main_choices import (
    design_choice,
    grouping_choice,
    indicator_choices,
    level_choice,
    species_are_cleared,
    statistic_choice,
    type_choice,
)
from pages.state.feedback import message
from pages.state.navigation import start_page
from pages.state.offer import Remaining
from pages.state.session import current_visitor, enter_page, write_address
from pages.state.visitor import Visitor
from pages.views.notices import show_notices
from pages.views.reading import confirm_first


def sidebar(
    title: str,
    page_plan: Callable[[Plan], Plan] | None = None,
    with_years: bool = True,
    with_groups: bool = True,
) -> Plan:
    """Start a page: draw the sidebar and the notices, write the address, and give the plan.

    `page_plan` turns the visitor's plan into the page's own. `with_years` and `with_groups` say
    which baselines are offered. The page stops here if a table's reading must be confirmed first,
    if `page_plan` raises `CubeError`, or if a needed species was cleared.
    """
    start_page(title)
    visitor = current_visitor()
    enter_page(visitor, title)
    take_arriving_upload(visitor)
    if visitor.must_confirm:
        write_address(visitor)
        confirm_first(visitor)
    obstacle = None
    with st.sidebar, st.container(gap="xsmall"):
        cube_picker(visitor)
        cube = visitor.cube()
        plan = visitor.plan
        show_roles(visitor, cube)
        remaining = _remaining(visitor)
        if page_plan:
            try:
                plan = page_plan(plan)
            except CubeError as error:
                obstacle = error.message
        groups = visitor.workspace.offer().groups_of_sites | remaining.groups
        baselines = Baselines(remaining.years if with_years else {}, groups if with_groups else {})
        _choices(visitor, plan, remaining, baselines)
    visitor.widgets_drawn = True
    write_address(visitor)
    with st.container(gap="xsmall"):
        show_notices(visitor, plan, remaining.removals, on_data_page=title == "Data")
    if obstacle:
        st.title(title, anchor=False)
        st.info(message(obstacle))
        st.stop()
    if species_are_cleared(plan) and title != "Data":
        st.info("Choose a species in the sidebar.", icon=":material/pets:")
        st.stop()
    return plan


def _remaining(visitor: Visitor) -> Remaining:
    """Give the years, species and groups that the filters leave, from the cache if it has them."""
    cube = visitor.plan.cube
    settings = visitor.plan.settings
    key = settings.filters, settings.by, settings.period, settings.indicator.takes_species
    return visitor.workspace.cached("remaining", key, lambda: Remaining.of(cube, settings))


def _choices(visitor: Visitor, plan: Plan, remaining: Remaining, baselines: Baselines) -> None:
    """Draw the sidebar's controls in order, from the design and the statistic to Advanced.

    Only those that would have an effect on the plan are drawn.
    """
    cube = plan.cube
    settings = plan.settings
    offer = visitor.workspace.offer()
    if can_be_a_survey(cube):
        design_choice(visitor)
    if offers(plan, "stat"):
        statistic_choice(offer, plan)
    indicator_choices(plan, remaining.species)
    if offers(plan, "by"):
        grouping_choice(offer, plan)
    if offers(plan, "types"):
        type_choice(settings)
    level_choice(settings)
    year_choice(offer, settings)
    if offers(plan, "period"):
        period_choice(offer, settings)
    if offers(plan, "ref_group"):
        comparison_choices(plan, baselines)
    has_coordinates = bool(coordinate_columns(list(cube.data.columns)))
    if has_coordinates:
        grid_choice(offer, settings)
    join_picker(visitor)
    filter_choices(cube, offer, settings, remaining.removals)
    advanced_choices(offer, plan, with_grid=not has_coordinates)
