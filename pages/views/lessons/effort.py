"""Lesson 5 shows how effort misleads."""

import streamlit as st

from cubeci_core.charts.lessons import effort_lesson_chart
from cubeci_core.explain.answer import trend_sentence
from cubeci_core.lessons.effort import steady_species
from pages.state.bindings import remembered
from pages.state.feedback import literal
from pages.views.results import show_chart


def show() -> None:
    st.markdown(
        "This simulated species is exactly as common in every year. What changes is how hard people"
        " look. Move the slider, and watch its records rise."
    )
    growth = st.select_slider(
        "Effort in the last year, against the first",
        [1, 2, 4, 6, 10],
        format_func="{}×".format,
        width=420,
        **remembered("lesson_effort"),
    )
    panels = steady_species(growth)
    st.markdown(
        "  \n".join(f"**{title}.** {literal(trend_sentence(t, 0))}" for title, t in panels.items())
    )
    show_chart(effort_lesson_chart(panels), "A steady species' records and its reporting index")
    st.markdown(
        "No interval protects you here: the records really do rise. The **reporting index** asks"
        " instead what share of the records in each cell were of this species, so effort cancels."
        " It has a price. A change that all species share cancels too, and if people take to"
        " recording one species, its index rises."
    )
    with st.expander("The formula"):
        st.markdown(
            "The species' count in cell $i$ and year $t$ is expected to be the count of all species"
            " there, $E_{it}$, times a factor for the cell and the index $b_t$:"
        )
        st.latex(r"n_{it} \approx E_{it}\,a_i\,b_t")
