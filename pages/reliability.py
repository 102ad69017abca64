"""Four checks of whether the intervals can be trusted."""

import streamlit as st

from cubeci_core.explain.words import headline
from cubeci_core.indicators.definition import BOOTSTRAP
from pages.ui.bindings import remembered
from pages.ui.feedback import plain, problems_shown
from pages.ui.reliability_view import CHECKS
from pages.ui.results import cached_analysis, show_warnings
from pages.ui.sidebar import sidebar

cube, settings = sidebar("Reliability")
result = cached_analysis(cube, settings)

st.title("Reliability", anchor=False)
if settings.indicator.interval != BOOTSTRAP:
    st.info(
        "These checks resample rows or cells, which does not work for"
        f" '{settings.indicator.title}'. Choose another statistic."
    )
    show_warnings(result)
    st.stop()
st.caption(plain(f"Checks of '{headline(result)}', on your cube and with your settings."))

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
