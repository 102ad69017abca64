"""This page checks whether the intervals can be trusted."""

import streamlit as st

from cubeci_core.explain.words import headline
from pages.sidebar.frame import sidebar
from pages.state.bindings import remembered
from pages.state.feedback import literal, problems_shown
from pages.views.reliability import CHECKS
from pages.views.results import cached_analysis, show_warnings

cube, settings = sidebar("Reliability")
result = cached_analysis(cube, settings)

st.title("Reliability", anchor=False)
if settings.indicator.own_interval:
    st.info(
        "These checks resample rows or cells, which does not work for"
        f" '{settings.indicator.title}'. Choose another statistic."
    )
    show_warnings(result)
    st.stop()
st.caption(literal(f"Checks of '{headline(result)}', on your cube and with your settings."))

check = st.segmented_control(
    "Check",
    list(CHECKS),
    default=next(iter(CHECKS)),
    required=True,
    label_visibility="collapsed",
    **remembered("check"),
)
with problems_shown():
    CHECKS[check](cube, result)
