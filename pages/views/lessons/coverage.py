"""Lesson 3: what 95% means."""

import streamlit as st

from cubeci_core.charts.lessons import trials_chart
from cubeci_core.intervals.kinds.calibrated import CALIBRATED
from cubeci_core.intervals.kinds.catalogue import CLASSICAL, KINDS
from cubeci_core.lessons.simulations import SKEWS, TRIALS, TRUE_MEAN, skewed_trials
from pages.state.bindings import remembered
from pages.views.results import show_chart


def show() -> None:
    """Draw the lesson on coverage: a hundred surveys' intervals, and how many hold the truth.

    Controls choose the surveys' size and skew, and the type to set against the calibrated one.
    """
    st.markdown(
        f"Imagine {TRIALS} yearly surveys of an area where the true mean count stays {TRUE_MEAN}."
        " Each reports a 95% interval. The promise is about the method: some 95 of the surveys"
        " should catch the truth. You never know whether yours did."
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
            [kind.name for kind in CLASSICAL],
            format_func=lambda name: KINDS[name].title,
            **remembered("lesson_type"),
        )
    missed = ~trials[kind].held
    calibrated = trials[CALIBRATED.name].held
    st.markdown(
        f"**{(~missed).sum()} of {TRIALS}** intervals hold the truth. The calibrated interval"
        f" catches **{calibrated[missed].sum()} of the {missed.sum()}** misses."
    )
    panels = {
        f"{KINDS[name].title}: {trials[name].held.sum()} of {TRIALS} hold the truth": trials[name]
        for name in (kind, CALIBRATED.name)
    }
    show_chart(trials_chart(panels), "A hundred intervals of two types, with the misses marked")
    st.markdown(
        "With skewed counts, nearly every miss is too low. A small survey usually lacks the rare"
        " large counts, so its mean is low and its interval is narrow as well. The **calibrated**"
        " interval looks at the years around it, which did meet such counts, and widens upwards."
        " The Reliability page runs this experiment on your own cube."
    )
    with st.expander("The formula"):
        st.markdown(
            r"The share that holds the truth, the coverage $c$, is itself uncertain. From 100"
            r" trials its standard error is"
        )
        st.latex(r"\sqrt{c\,(1-c)/100} \approx 0.02 \text{ to } 0.04.")
