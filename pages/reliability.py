"""The Reliability page: whether the intervals can be trusted."""

import streamlit as st

from cubeci_core.reliability.benchmark import benchmark_sentence
from pages.sidebar.frame import sidebar
from pages.state.bindings import viewed
from pages.state.feedback import problems_shown
from pages.views.reliability import CHECKS
from pages.views.results import cached_analysis, show_warnings, title_row

result = cached_analysis(sidebar("Reliability"))
settings = result.settings

head = title_row("Reliability", wrap=True)
if settings.indicator.own_interval:
    st.info(
        "These checks resample rows or cells, which does not work for"
        f" '{settings.indicator.title}'. Choose another statistic."
    )
    show_warnings(result)
    st.stop()
cannot_cover = settings.indicator.not_calibrated or settings.indicator.corrects_effort
checks = list(CHECKS)[1:] if cannot_cover else list(CHECKS)
check = head.segmented_control(
    "Check",
    checks,
    required=True,
    label_visibility="collapsed",
    **viewed("check", checks, checks[0]),
)
if cannot_cover:
    st.caption(
        "'Does it cover?' is not offered, as its trial surveys mix years and sites, which this"
        f" statistic must keep apart. {benchmark_sentence(settings.indicator)}"
    )
with problems_shown():
    CHECKS[check](result)
