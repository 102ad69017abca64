"""Lesson 5: how effort misleads."""

import streamlit as st

from cubeci_core.analysis.trends.table import Trends
from cubeci_core.charts.lessons import effort_lesson_chart
from cubeci_core.examples.rising_effort import STEADY_SPECIES
from cubeci_core.examples.survey import DECLINING_SPECIES, SURVEY_TRENDS
from cubeci_core.explain.trend_sentences import trend_answer
from cubeci_core.lessons.misleading_effort import declining_species, steady_species
from pages.state.bindings import remembered
from pages.state.feedback import literal
from pages.views.results import show_chart


def show() -> None:
    """Draw the lesson on effort: its parts on more recording and richer sites, and a formula."""
    _more_recording()
    _richer_sites()
    with st.expander("The formula"):
        st.markdown(
            "Both indices expect the count in place $i$ and year $t$ to be the effort there,"
            " $E_{it}$, times a factor for the place and the index $b_t$. In a survey the effort is"
            " the visits. For casual records it is estimated from the other species."
        )
        st.latex(r"n_{it} \approx E_{it}\,a_i\,b_t")


def _more_recording() -> None:
    """Draw the part in which a steady species' records rise, and its reporting index does not.

    A slider sets how much the effort grows.
    """
    st.subheader("People record more", anchor=False)
    st.markdown(
        "This simulated species is exactly as common in every year. What changes is how hard people"
        " look. Its records rise with that. Move the slider to 1×, and they are level."
    )
    label = "Effort in the last year, against the first"
    growth = st.select_slider(
        label,
        [1, 2, 4, 6, 10],
        value=6,
        format_func="{}×".format,
        width=420,
        **remembered("lesson_effort"),
    )
    _show_panels(steady_species(growth), STEADY_SPECIES)
    st.markdown(
        "No interval protects you here: the records really do rise. The **reporting index** "
        "compares the species with the typical one in the same cells, so effort cancels. It has "
        "a price. A change that most species share cancels too, and if people take to recording "
        "one species, its index rises."
    )


def _richer_sites() -> None:
    """Draw the part in which richer sites hide a decline from the mean, but not from the index.

    A slider sets how much richer the new sites are.
    """
    st.subheader("Richer sites join a survey", anchor=False)
    st.markdown(
        f"This species declines by {-SURVEY_TRENDS[DECLINING_SPECIES]}% a year at every site, and"
        " every visit is alike. But richer sites join the survey, and the mean hides the"
        " decline. Move the slider to 1×, and it shows."
    )
    label = "The new sites, against the first"
    richer = st.select_slider(
        label,
        [1, 2, 4, 8],
        value=4,
        format_func="{}×".format,
        width=420,
        **remembered("lesson_sites"),
    )
    _show_panels(declining_species(richer), DECLINING_SPECIES)
    st.markdown(
        "A mean compares different sites in different years. The **abundance index** compares each"
        " site with itself."
    )


def _show_panels(panels: dict[str, Trends], species: str) -> None:
    """Show a bullet with the sentence on each panel's trend, and the chart of those panels."""
    sentences = (literal(trend_answer(trends, 0, species)[0]) for trends in panels.values())
    st.markdown("\n".join(f"- {sentence}" for sentence in sentences))
    show_chart(effort_lesson_chart(panels), " and ".join(panels))
