"""This page checks whether the intervals can be trusted."""

import streamlit as st

from pages.sidebar.frame import sidebar
from pages.state.bindings import remembered
from pages.state.feedback import problems_shown
from pages.views.reliability import CHECKS
from pages.views.results import cached_analysis, show_warnings, title_row

cube, settings = sidebar("Reliability")
result = cached_analysis(cube, settings)

head = title_row("Reliability", wrap=True)
if settings.indicator.own_interval:
    st.info(
        "These checks resample rows or cells, which does not work for"
        f" '{settings.indicator.title}'. Choose another statistic."
    )
    show_warnings(result)
    st.stop()
checks = list(CHECKS)[1:] if settings.indicator.not_calibrated else list(CHECKS)
check = head.segmented_control(
    "Check",
    checks,
    default=checks[0],
    required=True,
    label_visibility="collapsed",
    **remembered(f"check of {len(checks)}"),
)
with problems_shown():
    CHECKS[check](cube, result)
