"""The choices of a Hill number: what its sample is, and what the samples are made equal in."""

import streamlit as st

from cubeci_core.analysis.plan import Plan
from cubeci_core.cube.roles import CELL
from cubeci_core.indicators.engine.definition import CELLS, INDIVIDUALS
from cubeci_core.indicators.standardised import DEFAULT_COMPLETENESS
from cubeci_core.support.limits import MAX_SAMPLE_SIZE
from pages.state.bindings import bound
from pages.state.controls import LABELS


def sample_choices(plan: Plan) -> None:
    """Draw a switch between individuals and presences, and boxes for the sample to compare at.

    The boxes set a completeness, or a size that takes its place, where the statistic has them.
    """
    settings = plan.settings
    titles = {INDIVIDUALS: "Individuals", CELLS: f"Presences in {plan.sampling.site}s"}
    st.segmented_control(
        LABELS["basis"],
        list(titles),
        format_func=titles.__getitem__,
        required=True,
        disabled=settings.basis != plan.wanted.basis or CELL not in plan.cube.data,
        help=f"Individuals need counts. Presences need several {plan.sampling.site}s a group.",
        **bound("basis", settings.basis),
    )
    if settings.size is None and "coverage" in plan.indicator.options:
        _completeness_choice(plan)
    if settings.size is not None or "coverage" in plan.indicator.options:
        st.number_input(
            LABELS["size"],
            1,
            MAX_SAMPLE_SIZE,
            value=None,
            placeholder="None: use the completeness",
            **bound("size", settings.size),
        )


def _completeness_choice(plan: Plan) -> None:
    """Draw the box for the completeness to compare at, in percent. Blank means the default."""
    share = plan.settings.target_completeness
    shown = None if share is None else round(100 * share, 8)
    is_of_cells = plan.settings.basis == CELLS
    st.number_input(
        LABELS["coverage"],
        min(1.0, shown or 1.0),
        max(99.99, shown or 1.0),
        value=None,
        step=1.0,
        format="%g",
        placeholder=f"{100 * DEFAULT_COMPLETENESS:g}" if is_of_cells else "Chosen from the data",
        **bound(
            "target_completeness",
            shown,
            lambda percent: {"target_completeness": percent and round(percent / 100, 10)},
        ),
    )
