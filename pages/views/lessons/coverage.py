"""Lesson 3: what 95% means."""

import streamlit as st

from cubeci_core.charts.lessons import trials_chart
from cubeci_core.intervals.kinds import KINDS
from cubeci_core.lessons.simulations import SKEWS, TRIALS, TRUE_MEAN, skewed_trials
from pages.state.bindings import remembered
from pages.views.results import show_chart


def show() -> None:
    st.markdown(
        f"Imagine {TRIALS} teams that each survey the same area, where the true mean count is"
        f" {TRUE_MEAN}. Each reports a 95% interval. The promise is about the method: some 95 of"
        " the teams should catch the truth. No team knows whether it did."
    )
    with st.container(horizontal=True, gap="medium"):
        rows = st.select_slider(
            "Records in a survey", [10, 30, 100, 300, 1000], value=30, **remembered("lesson_rows")
        )
        skew = st.select_slider(
            "Skew of the counts", list(SKEWS), value="Strong", **remembered("lesson_skew")
        )
        trials = skewed_trials(rows, SKEWS[skew])
        kind = st.selectbox(
            "Interval type",
            list(trials),
            format_func=lambda name: KINDS[name].title,
            **remembered("lesson_type"),
        )
    st.markdown(f"**{trials[kind].held.sum()} of {TRIALS}** intervals hold the truth.")
    show_chart(
        trials_chart({"": trials[kind]}),
        "A hundred intervals, with those that miss the truth marked",
    )
    st.markdown(
        "With skewed counts, nearly every miss is too low. A small survey usually lacks the rare"
        " large counts, so its mean is low and its interval is narrow as well. More records help"
        " most, and the studentized interval comes next. The Reliability page runs this"
        " experiment on your own cube."
    )
    with st.expander("The formula"):
        st.markdown(
            r"The share that holds the truth, the coverage $c$, is itself uncertain. From 100"
            r" trials its standard error is"
        )
        st.latex(r"\sqrt{c\,(1-c)/100} \approx 0.02 \text{ to } 0.04.")
