"""The Data page: what was read, how, and whether it is enough."""

import streamlit as st

from cubeci_core.analysis.maps.values import rows_to_map
from cubeci_core.analysis.run import filtered_cube
from cubeci_core.charts.recording import effort_chart
from cubeci_core.cube.roles import YEAR
from cubeci_core.examples.cube import EXAMPLE_NAME, example_file
from cubeci_core.support.errors import capitalised
from pages.sidebar.frame import sidebar
from pages.state.feedback import problems_shown
from pages.state.session import current_visitor
from pages.views.data import (
    checks_that_apply,
    made_cube,
    show_account,
    show_last_year,
    show_quality,
)
from pages.views.reading import TITLE, show_reading
from pages.views.results import cached, download_button, show_chart

plan = sidebar("Data")
cube = plan.cube
settings = plan.settings
visitor = current_visitor()

sampling = visitor.sampling
st.title("Data", anchor=False)

with problems_shown():
    chosen, _ = cached("chosen", settings.for_resampling(), lambda _: filtered_cube(cube, settings))
sampled = cached(
    "sampled",
    (settings.filters, sampling.name),
    lambda _: plan.on(rows_to_map(cube, settings)).sampling,
)
st.header(TITLE, anchor=False)
show_reading(visitor, visitor.draft)

left, right = st.columns(2, gap="large")
with left:
    st.header("Quality", anchor=False)
    last_year_is_thin = not sampling.is_planned and show_last_year(
        chosen if cube.unmerged else cube, settings
    )
    checks = cached(
        "quality",
        (settings.filters, sampling.name),
        lambda _: checks_that_apply(chosen, sampling),
    )
    show_quality(checks, after_a_warning=last_year_is_thin)
with right:
    st.header("Assumed and left out", anchor=False)
    show_account(plan)

if YEAR in chosen.data and chosen.data[YEAR].notna().any():
    st.header(
        capitalised(f"{sampling.unit_of_effort}s and {sampling.site}s in each year"), anchor=False
    )
    show_chart(
        effort_chart(sampled.effort_table(sampled.cube.data[YEAR]), sampling, height=280),
        "Rows and cells in each year",
    )

if settings.grid or settings.wide:
    download_button(
        "Download the cube that was made",
        made_cube(visitor.workspace, settings),
        "cube",
        "csv",
        primary=True,
    )
st.download_button(
    "Download the example cube as a template",
    example_file,
    EXAMPLE_NAME,
    "text/csv",
    on_click="ignore",
    icon=":material/download:",
)
