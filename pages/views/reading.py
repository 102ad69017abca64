"""The screen on which a table's owner sees how it was read, and confirms or changes that."""

from functools import partial

import streamlit as st

from cubeci_core.charts.recording import bars_and_points
from cubeci_core.cube.model import Remark
from cubeci_core.explain.understanding import Understanding, first_rows, stray_year_remark
from cubeci_core.explain.words import joined
from cubeci_core.reading.questions.question import Question
from cubeci_core.reading.questions.roles import TITLES
from cubeci_core.support.errors import shortened
from cubeci_core.support.messages import Message, Setting
from pages.state.draft import Draft
from pages.state.feedback import literal, message
from pages.state.uploads import confirm_draft
from pages.state.visitor import Visitor
from pages.views.reading_choices import design_choice, rare_choices, role_choices, sheet_choice
from pages.views.results import show_chart

TITLE = "Is this how your table reads?"
_MOST_BAD_VALUES = 100  # With more, the column is the wrong one.


def confirm_first(visitor: Visitor) -> None:
    """Show the screen on how a table was read in place of the page, and stop the script.

    "Use this reading" opens the table, and is disabled while an error or a question is open.
    "Cancel" gives the draft up.
    """
    draft = visitor.draft
    # A browser takes an emptied sidebar away only after one more run. On a phone it hides all.
    st.set_page_config(run_every=None if draft.was_shown or not visitor.is_confirming else 1)
    draft.was_shown = True
    st.title(TITLE, anchor=False)
    show_reading(visitor, draft)
    visitor.widgets_drawn = True
    with st.bottom, st.container(horizontal=True, vertical_alignment="center"):
        waits_for = _next_step(draft)
        if st.button(
            "Use this reading", type="primary", disabled=bool(waits_for), shortcut="Ctrl+Enter"
        ):
            confirm_draft(visitor, draft)
            st.rerun()
        if visitor.is_confirming:
            st.button("Cancel", type="tertiary", on_click=visitor.cancel)
        if waits_for:
            st.markdown(f":orange[{waits_for}]", width="content")
    st.stop()


def _next_step(draft: Draft) -> str:
    """Say what must be done before the reading can be used, or give "" if nothing must."""
    if draft.error:
        return "First deal with the message at the top."
    in_boxes = [question for question in draft.questions if not question.replies]
    if roles := [f"the {TITLES[question.role]}" for question in in_boxes if question.role]:
        return f"First choose {joined(roles)}."
    return "First answer the question at the top." if draft.questions else ""


def show_reading(visitor: Visitor, draft: Draft) -> None:
    """Read the draft, and show its error or questions, its controls, and what they lead to.

    That is a sentence for each role, the rows used, a chart of the years and the first rows. Any
    change makes the draft the one that waits for its owner.
    """
    # Each part keeps its place whatever the others hold, so that the keyboard's focus stays.
    head = st.container()
    with st.container():
        draft.read()
        if draft.error:
            _show_error(visitor, draft)
        for number, question in enumerate(draft.questions):
            if question.replies:
                _show_question(visitor, draft, question, number)
    with head:
        sheet_choice(visitor, draft)
    understood = None if draft.error else _understood(draft)
    leads_to = understood.of_role if understood else {}
    role_choices(visitor, draft, leads_to)
    left, right = st.columns(2, gap="medium")
    if understood:
        with left:
            design_choice(visitor, draft, leads_to["design"])
            st.markdown(f"**{literal(understood.rows)}**")
            _show_remarks(visitor, draft)
        if understood.totals is not None:
            with right:
                chart = bars_and_points(understood.totals, understood.effort, height=220)
                show_chart(chart, "The total count and the visits in each year", tools=False)
    with st.container():
        if understood:
            rows = first_rows(draft.sampling)
            st.dataframe(rows, hide_index=True, alt="The first rows, with their roles")
    rare_choices(visitor, draft)


def _understood(draft: Draft) -> Understanding:
    """Give the sentences and totals that show how the draft's table was read, cached."""
    sampling = draft.sampling
    filters = draft.settings.filters
    key = sampling.name, filters
    return draft.workspace.cached("understood", key, lambda: Understanding.of(sampling, filters))


def _show_error(visitor: Visitor, draft: Draft) -> None:
    """Show why the table could not be read.

    For up to 100 bad values, warn of those instead, with a button that treats them as missing.
    """
    name = shortened(draft.source.name)
    text = Message(f"'{name}' could not be read. ", draft.error)
    if 0 < len(draft.bad_values) <= _MOST_BAD_VALUES:
        st.warning(literal(draft.faults), icon=":material/warning:")
        missing = (*draft.settings.missing, *draft.bad_values)
        treat = partial(draft.change, missing=missing)
        st.button(
            "Treat these values as missing",
            type="primary",
            on_click=visitor.edit,
            args=(draft, treat),
        )
    else:
        st.error(message(text), icon=":material/error:")


def _show_question(visitor: Visitor, draft: Draft, question: Question, number: int) -> None:
    """Show a question in a box, with a button for each reply, which applies it to the draft."""
    with st.container(border=True):
        st.markdown(f":orange[:material/help:] {literal(question.text)}")
        with st.container(horizontal=True):
            for place, reply in enumerate(question.replies):
                st.button(
                    literal(reply.label),
                    key=f"reply-{number}-{place}",
                    on_click=visitor.edit,
                    args=(draft, partial(draft.answer, reply)),
                )


def _show_remarks(visitor: Visitor, draft: Draft) -> None:
    """Show each remark on the reading, with any button that makes its change to the draft.

    A filter that is in force gets "Keep all". Remarks that only ask for a column are left out.
    """
    sampling = draft.sampling
    remarks = [*stray_year_remark(sampling, draft.settings.filters), *sampling.cube.remarks]
    for number, remark in enumerate(remarks):
        if _points_to_a_role(remark):
            continue
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            text = remark.fact if remark.action else remark.text
            st.markdown(f":orange[:material/info:] {message(text)}", width="content")
            action = remark.action
            changes = dict(remark.changes)
            if draft.settings.has_made(changes):
                action = "Keep all" if "keep" in changes else ""
                changes = {"keep": ()}
            if action:
                mend = partial(draft.change, **changes)
                key = f"mend-{number}"
                st.button(literal(action), key=key, on_click=visitor.edit, args=(draft, mend))


def _points_to_a_role(remark: Remark) -> bool:
    """Say whether a remark only asks for a column, which that role's own box does better."""
    parts = remark.remedy.parts if isinstance(remark.remedy, Message) else ()
    flags = {part.flag for part in parts if isinstance(part, Setting)}
    return not remark.action and bool(flags & {"column", "wide"})
