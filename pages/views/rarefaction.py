"""The rarefaction curves under a richness, with their choices and downloads."""

from functools import partial
from typing import Any

import streamlit as st

from cubeci_core.analysis.rarefaction import has_curves
from cubeci_core.charts.rarefaction import curves_chart
from cubeci_core.explain.presentation import Presentation
from cubeci_core.explain.rarefaction import (
    GROUP_VIEW,
    MOST_CURVES,
    Curves,
    curves_beside,
)
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.indicators.rarefaction import AXES
from pages.state.bindings import bound
from pages.state.feedback import literal, problems_shown
from pages.state.session import current_visitor
from pages.views.results import cached, download_button, show_chart


def show_curves(shown: Presentation) -> None:
    """Show a richness' rarefaction curves, with downloads. Any other statistic shows nothing.

    A switch chooses the axis, and among many groups a box chooses those that are drawn.
    """
    if not has_curves(shown.result):
        return
    view = shown.settings
    chosen = tuple(name for kind, name in view.views if kind == GROUP_VIEW)
    key = shown.result.settings, shown.result.plan.wanted.basis, view.axis, chosen
    with problems_shown():
        curves = cached("curves", key, partial(curves_beside, shown.result, view))
    if curves is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("More species, or only more sampling?", anchor=False, width="stretch")
        st.segmented_control(
            "Along the axis",
            AXES,
            format_func=lambda axis: f"By {axis}",
            required=True,
            label_visibility="collapsed",
            **bound("axis", view.axis),
        )
    show_chart(curves_chart(curves), f"Rarefaction curves. {curves.caption}", tools=False)
    st.caption(literal(curves.caption))
    if len(curves.choices) > MOST_CURVES:
        st.multiselect(
            f"Curves to show, of {len(curves.choices):,}",
            curves.choices,
            max_selections=MOST_CURVES,
            select_all=False,
            **bound("curves", curves.names, _showing),
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        download_button("Download curves", partial(csv_for_excel, curves.table), "curves", "csv")
        for suffix in ("svg", "png"):
            figure = partial(_figure, curves, suffix)
            download_button(f"Curves ({suffix.upper()})", figure, "curves", suffix)


def _showing(names: list[str]) -> dict[str, Any]:
    """Give the change of settings that shows these groups' curves."""
    others = [pair for pair in current_visitor().wanted.views if pair[0] != GROUP_VIEW]
    return {"views": (*others, *((GROUP_VIEW, name) for name in names))}


def _figure(curves: Curves, suffix: str) -> bytes:
    """Write the rarefaction curves as a figure file of this type."""
    from cubeci_core.export.rarefaction_figure import curves_file  # matplotlib is slow to load.

    return curves_file(curves, suffix)
