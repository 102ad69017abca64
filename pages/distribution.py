"""The Distribution page: the replicates behind an interval."""

import math

import streamlit as st

from cubeci_core.charts.histograms import (
    MOST_HISTOGRAMS,
    group_histogram,
    small_histograms,
    with_percentile_limits,
)
from cubeci_core.explain.adjustment import Adjustment, why_intervals_differ
from cubeci_core.explain.given_advice import advice_on
from cubeci_core.explain.numbers import number
from cubeci_core.explain.widening import how_calibrated_compares, what_was_resampled
from cubeci_core.explain.words import group_names, headline
from cubeci_core.intervals.kinds.bca import BCA
from cubeci_core.intervals.kinds.calibrated import CALIBRATED
from pages.sidebar.frame import sidebar
from pages.state.bindings import viewed
from pages.state.feedback import literal, message
from pages.views.results import (
    cached,
    cached_analysis,
    group_picker,
    show_chart,
    show_warnings,
    title_row,
)
from pages.views.takeaway import histogram_buttons

result = cached_analysis(sidebar("Distribution"))
settings = result.settings

choices = title_row("Distribution", wrap=True)
if not result.replicates.values.size:
    st.info(
        f"'{settings.indicator.title}' is not resampled, so it has no histogram. Choose another"
        " statistic."
    )
    show_warnings(result)
    st.stop()
st.caption(literal(f"{headline(result)}, computed again on each of {what_was_resampled(result)}"))

view = choices.segmented_control(
    "View",
    ["One group", "All groups"],
    required=True,
    label_visibility="collapsed",
    **viewed("histograms", ["All groups"], "One group"),
)

if view == "All groups":
    names = group_names(result)
    pages = [
        range(max(0, end - MOST_HISTOGRAMS), end) for end in range(len(names), 0, -MOST_HISTOGRAMS)
    ]
    page = pages[0]
    if len(pages) > 1:
        titles = {f"{names[some[0]]} to {names[some[-1]]}": some for some in pages}
        title = choices.selectbox(
            "Groups",
            list(titles),
            **viewed("histogram-page", list(titles), next(iter(titles))),
            width=320,
            label_visibility="collapsed",
        )
        page = titles[title]
    show_chart(small_histograms(result, page), "A small histogram of replicates for each group")
    with st.container(horizontal=True):
        histogram_buttons(result, page)
    show_warnings(result)
    st.stop()

with choices:
    index = group_picker(result)
# The explanations set each chosen type against the percentile one, chosen or not.
compared = cached(
    "compared", result.settings, lambda progress: with_percentile_limits(result, progress)
)
if CALIBRATED.name in result.limits:
    st.markdown(literal(how_calibrated_compares(compared, index)))
chart, numbers = st.columns([3, 1], gap="medium")
with chart:
    show_chart(
        group_histogram(result, index),
        "A histogram of one group's replicates, with its estimate and limits",
    )
with numbers:
    if settings.indicator.own_interval:
        st.metric("Standard error", number(result.replicates.moments[1][index]))
        st.markdown(
            "These replicates come from the estimated community, unseen species included. The"
            " limits rest on a standard error, and not on the histogram's tails."
        )
    elif BCA.name not in result.limits:
        st.metric("Standard error", number(result.replicates.moments[1][index]))
    else:
        adjustment = Adjustment.of(result, index)
        lower, upper = adjustment.levels
        st.metric(
            "Bias correction, z₀",
            number(adjustment.z0),
            help="Zero when half of the replicates lie below the estimate.",
        )
        st.metric(
            "Acceleration, a",
            number(adjustment.acceleration),
            help=(
                "Zero for symmetric data, and positive when a few large values pull the estimate"
                " up."
            ),
        )
        levels = "–" if math.isnan(lower + upper) else f"{lower:.1%}, {upper:.1%}"
        st.metric(
            "Adjusted levels", levels, help="The shares of the replicates below BCa's two limits."
        )

if BCA.name in result.limits:
    st.markdown(literal(why_intervals_differ(compared, index)))
if own := [
    f"**{literal(given.title)}**. {message(given.remedy)}"
    for given in advice_on(result)
    if index in given.results
]:
    st.warning("  \n".join(own), icon=":material/warning:")
with st.container(horizontal=True):
    histogram_buttons(result, [index])
