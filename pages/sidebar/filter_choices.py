"""The sidebar's filters."""

from typing import Any

import streamlit as st

from cubeci_core.analysis.choices import Suggested
from cubeci_core.analysis.settings import DEFAULTS, FILTER_NAMES, Settings
from cubeci_core.cube.labels import find_values, label_text, sorted_labels
from cubeci_core.cube.model import Cube, Removal
from cubeci_core.cube.roles import UNCERTAINTY
from cubeci_core.explain.steps import PERIODS
from cubeci_core.explain.words import heading
from pages.state.bindings import bound, remembered
from pages.state.feedback import literal
from pages.state.offer import Offer, including
from pages.state.session import current_visitor


def year_choice(offer: Offer, settings: Settings) -> None:
    """Draw the lists of the first and the last year, if the cube has two years or more.

    Choosing one beyond the other moves both. A slider over a century or two could not be set to a
    year.
    """
    if len(offer.years) < 2:
        return
    whole = (offer.years[0], offer.years[-1])
    first, last = settings.years
    first = whole[0] if first is None else first
    last = whole[1] if last is None else last
    years = sorted({*offer.years, first, last}, reverse=True)

    def choose(*span: int) -> dict[str, Any]:
        """Give the change that sets these first and last years, or no limit if they span all."""
        return {"years": DEFAULTS.years if span == whole else span}

    with st.container(horizontal=True, wrap=False):
        st.selectbox(
            "First year", years, **bound("first", first, lambda y: choose(y, max(y, last)))
        )
        st.selectbox("Last year", years, **bound("last", last, lambda y: choose(min(first, y), y)))


def period_choice(offer: Offer, settings: Settings) -> None:
    """Draw the "Years per group" list, which sets the period, if there are three years or more."""
    if len(offer.years) < 3:
        return

    def choose(length: int) -> dict[str, Any]:
        """Give the change that sets the period's length.

        If the years are limited and span over two periods, it also moves the first up to a multiple
        of that length, unless the visitor chose them.
        """
        first, last = settings.years
        if first and last and last - first >= 2 * length:  # Decades should begin with one.
            return {"period": length, "years": Suggested((first + -first % length, last))}
        return {"period": length}

    lengths = sorted(
        {1, settings.period, *(n for n in PERIODS if n <= offer.years[-1] - offer.years[0])}
    )
    help_text = "Pool years into periods, for more data in each group."
    st.selectbox(
        "Years per group", lengths, help=help_text, **bound("period", settings.period, choose)
    )


def grid_choice(offer: Offer, settings: Settings) -> None:
    """Draw the list of grids, if there are any. Choosing one reads the file again on that grid."""
    titles = {str(grid): grid.title for grid in offer.grids}
    if not titles and not settings.grid:
        return
    st.selectbox(
        "Put the rows on a grid",
        including(list(titles), settings.grid),
        index=None,
        format_func=lambda name: titles.get(name, name),
        placeholder="As they are in the file",
        help="Rows of one year, cell and species are added up.",
        **bound("grid", settings.grid, change=current_visitor().read_again),
    )


def filter_choices(cube: Cube, offer: Offer, settings: Settings, removals: list[Removal]) -> None:
    """Draw the Filters fold: values to keep or leave out, and limits on coordinate uncertainty.

    It lists the rows that each filter removes, and a button clears all filters but the years.
    """
    with st.expander("Filters", icon=":material/filter_alt:"):
        if offer.filters:
            _value_filters(cube, offer, settings)
        if UNCERTAINTY in cube.data:
            st.number_input(
                "Largest coordinate uncertainty (m)",
                min_value=0.0,
                max_value=1e9 - 1,
                value=None,
                step=1000.0,
                format="%.10g",
                placeholder="No limit",
                **bound("max_uncertainty", settings.max_uncertainty),
            )
            st.checkbox(
                "Remove rows with unknown uncertainty",
                **bound("drop_missing_uncertainty", settings.drop_missing_uncertainty),
            )
        if removals:
            st.caption("  \n".join(map(literal, removals)))
        if settings.reset("years").filters != DEFAULTS.filters:
            st.button(
                "Clear all filters",
                on_click=current_visitor().change,
                kwargs={name: getattr(DEFAULTS, name) for name in FILTER_NAMES if name != "years"},
            )


def _value_filters(cube: Cube, offer: Offer, settings: Settings) -> None:
    """Draw a list of columns, and for the chosen one the values to keep and to leave out."""
    filtered = [column for column, _ in settings.keep + settings.drop]
    columns = including(filtered, *offer.filters)
    column = st.selectbox("Filter on", columns, format_func=heading, **remembered("filter_column"))
    values = cube.data[column]
    options = sorted_labels(values)
    for name, label in (("keep", "Keep only"), ("drop", "Leave out")):
        pairs = getattr(settings, name)
        chosen = (
            find_values(values, [text for of, text in pairs if of == column])
            if column in filtered
            else []
        )
        others = tuple(pair for pair in pairs if pair[0] != column)

        def choose(texts: list[str], name: str = name, others: Any = others) -> dict[str, Any]:
            """Give the change that keeps, or drops, these values, beside other columns' filters."""
            return {name: (*others, *((column, text) for text in texts))}

        binding = bound(f"{name}-{column}", list(dict.fromkeys(map(label_text, chosen))), choose)
        st.multiselect(label, options, placeholder="Type to search", select_all=False, **binding)
