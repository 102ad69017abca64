"""Lesson 4: two traps, which are clustered records and observed richness."""

import streamlit as st

from cubeci_core.charts.lessons import richness_chart, trials_chart
from cubeci_core.lessons.simulations import (
    LIKENESSES,
    TRIALS,
    TRUE_RICHNESS,
    clustered_trials,
    richness_trap,
)
from pages.state.bindings import remembered
from pages.views.results import show_chart


def show() -> None:
    """Draw the lesson on two traps: records that are alike, and observed richness."""
    _alike_records()
    _unseen_species()


def _alike_records() -> None:
    """Draw the part that shows how often intervals by row and by cell hold the truth.

    A slider sets how alike a cell's records are. The formula is in a fold.
    """
    st.subheader("Records from one cell are alike", anchor=False)
    st.markdown(
        "Each survey here has 480 records, eight from each of 60 cells. If a good cell is good"
        " for every species, the eight say nearly the same thing. Resampling rows counts them as"
        " eight witnesses."
    )
    likeness = st.select_slider(
        "How alike a cell's records are",
        list(LIKENESSES),
        value="Very",
        width=420,
        **remembered("lesson_likeness"),
    )
    trials = clustered_trials(LIKENESSES[likeness])
    panels = {
        f"Resampling {unit}s: {of_unit.held.sum()} of {TRIALS} hold the truth": of_unit
        for unit, of_unit in trials.items()
    }
    show_chart(trials_chart(panels), "A hundred intervals by row, and a hundred by cell")
    st.markdown(
        "The cure is to resample what was sampled independently. The calibrated interval"
        " always does. For the others, choose Advanced, Resample by, Cell."
    )
    with st.expander("The formula"):
        st.markdown(
            r"With $m$ records in a cell and a correlation $\rho$ between them, the true standard"
            r" error is that from rows times"
        )
        st.latex(r"\sqrt{1 + (m-1)\,\rho}.")


def _unseen_species() -> None:
    """Draw the part with a histogram of the species in resamples, beside the truth and Chao2.

    A slider sets how many cells are surveyed. The formula is in a fold.
    """
    st.subheader("A resample cannot find new species", anchor=False)
    st.markdown(
        f"This area has {TRUE_RICHNESS} species. A survey misses some, and a resample of it can"
        " only lose more."
    )
    cells = st.select_slider(
        "Cells surveyed", [20, 30, 50, 100, 200], value=30, width=420, **remembered("lesson_cells")
    )
    show_chart(
        richness_chart(richness_trap(cells)),
        "Species in resamples, beside those seen and those really there",
    )
    st.markdown(
        "The replicates lie below the species seen, while the truth lies above. So CubeCI gives"
        " the species seen no interval. **Chao2** looks the other way: many species found in just"
        " one cell are a sign of many more not found at all."
    )
    with st.expander("The formula"):
        st.markdown(
            "With $S$ species seen in $T$ cells, $Q_1$ of them in one cell and $Q_2$ in two:"
        )
        st.latex(r"\text{Chao2} = S + \frac{T-1}{T}\,\frac{Q_1^2}{2\,Q_2}")
