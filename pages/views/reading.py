"""This screen asks "Is this how your table reads?", before any result that rests on a guess."""

from dataclasses import replace

import streamlit as st

from cubeci_core.analysis.questions import with_likely_replies
from cubeci_core.analysis.settings import Settings
from cubeci_core.explain.understanding import first_rows, what_was_understood
from cubeci_core.reading.questions.roles import column_reply
from pages.state.cube_file import CubeFile
from pages.state.feedback import literal
from pages.state.opening import Refusal
from pages.state.visitor import Visitor
from pages.views.reading_form import reading_form

TITLE = "Is this how your table reads?"
_MOST_BAD_VALUES = 100  # With more, the column is the wrong one.


def show_reading(visitor: Visitor, form_in_view: bool) -> None:
    """Show what was understood of the open table, any questions, and the form."""
    sampling, questions, source = visitor.sampling, visitor.questions, visitor.source
    likely = with_likely_replies(visitor.wanted, questions)
    understood = visitor.workspace.cached(
        "understood", sampling.name, lambda: what_was_understood(sampling)
    )
    st.markdown(f"**{literal(understood)}**")
    st.dataframe(
        first_rows(sampling, likely.columns),
        hide_index=True,
        alt="The first rows, with their roles",
    )
    for number, question in enumerate(questions):
        with st.container(border=True):
            st.markdown(literal(question.text))
            with st.container(horizontal=True):
                names = [*question.candidates[:4], ""] if question.role else []
                replies = [*question.replies, *(column_reply(question.role, n) for n in names)]
                for place, reply in enumerate(replies):
                    kind = "primary" if reply == question.clear else "secondary"
                    key = f"reply-{visitor.readings}-{number}-{place}"
                    if st.button(literal(reply.label), type=kind, key=key):  # type: ignore[arg-type]
                        _read(visitor, source, visitor.wanted.replying(reply))
    if len(questions) > 1 and st.button("Take all the blue answers", icon=":material/done_all:"):
        _read(visitor, source, likely)
    with st.container() if form_in_view else st.expander("Change any column, or the header row"):
        reading_form(visitor, source, likely)


def show_refused(visitor: Visitor, refusal: Refusal, source: CubeFile) -> None:
    """Show the ways to read a file that was refused. The cube that is open stays as it is."""
    with st.container(horizontal=True):
        if 0 < len(refusal.bad_values) <= _MOST_BAD_VALUES and st.button(
            "Treat these values as missing", type="primary"
        ):
            missing = (*refusal.settings.missing, *refusal.bad_values)
            _read(visitor, source, replace(refusal.settings, missing=missing))
        st.button("Keep the cube that is open", on_click=visitor.keep_the_open_cube)
    reading_form(visitor, source, refusal.settings)


def _read(visitor: Visitor, source: CubeFile, settings: Settings) -> None:
    visitor.read_as(source, settings)
    st.rerun()


def ask_first(visitor: Visitor, on_data_page: bool) -> None:
    """Show the screen in place of the page, if a file waits for an answer."""
    refusal = visitor.refusal
    if refusal and refusal.source and refusal.takes_the_page(on_data_page):
        st.title(TITLE, anchor=False)
        show_refused(visitor, refusal, refusal.source)
        st.stop()
    if visitor.questions:
        st.title(TITLE, anchor=False)
        show_reading(visitor, form_in_view=on_data_page)
        st.stop()
