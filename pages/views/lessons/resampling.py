"""Lesson 1: one resample at a time."""

import numpy as np
import streamlit as st

from cubeci_core.charts.histograms import ESTIMATE_LINE, Mark, marked_histogram
from cubeci_core.charts.lessons import picks_chart
from cubeci_core.charts.style import type_line
from cubeci_core.lessons.simulations import RECORDS, percentile_bounds, resamples
from cubeci_core.support.errors import counted
from pages.views.results import show_chart

_MOST = 2000
_ENOUGH_FOR_LIMITS = 100


def _draw(more: int) -> None:
    """Add to the session's count of resamples shown, up to 2,000. Zero sets it back to one."""
    st.session_state["drawn"] = min(st.session_state["drawn"] + more, _MOST) if more else 1


def show() -> None:
    """Draw the lesson in which buttons add resamples of ten counts.

    It shows the last resample's picks, and a histogram of all means, from 100 on with limits.
    """
    mean = float(np.mean(RECORDS))
    st.markdown(
        f"You counted bats at ten roosts, and the mean is **{mean:g}**. Ten other roosts would"
        " have given another mean, but how different? You cannot go out again, so let your"
        " records stand in for all roosts: pick ten of them at random, putting each back before"
        " the next pick. That is one **resample**."
    )
    drawn = st.session_state.setdefault("drawn", 1)
    with st.container(horizontal=True):
        st.button("Draw one more", type="primary", on_click=_draw, args=(1,))
        st.button("Draw 100 more", on_click=_draw, args=(100,))
        st.button("Start again", type="tertiary", on_click=_draw, args=(0,))
    picks, means = resamples(_MOST)
    marks = [Mark("Your mean", [mean], ESTIMATE_LINE)]
    if drawn >= _ENOUGH_FOR_LIMITS:
        marks.append(Mark("Middle 95%", percentile_bounds(means[:drawn]), type_line("perc", 2)))
    left, right = st.columns([2, 3], gap="medium")
    with left:
        st.markdown(f"Resample {drawn:,} has a mean of **{means[drawn - 1]:.1f}**.")
        show_chart(picks_chart(picks[drawn - 1]), "How often each record was picked")
    with right:
        st.markdown(f"The means of {counted(drawn, 'resample')}.")
        show_chart(
            marked_histogram(means[:drawn], marks, "Mean of a resample", span=(0.95, 16.95)),
            "A histogram of the means so far",
        )
    st.markdown(
        "Watch the roost of 24. Resamples that miss it have a low mean, and those that pick it"
        " twice a high one. Each mean is a **replicate**, and the middle 95% of many replicates"
        " is the **percentile interval**."
    )
    with st.expander("The formula"):
        st.markdown(r"Sort the $B$ replicates $\hat\theta^*$. The limits are those of ranks")
        st.latex(r"0.025\,(B+1) \quad\text{and}\quad 0.975\,(B+1).")
