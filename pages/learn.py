"""The Learn page: five short lessons on the bootstrap."""

import streamlit as st

from pages.state.bindings import bound
from pages.state.navigation import start_page
from pages.state.session import current_visitor, enter_page, write_address
from pages.views.lessons import bca, coverage, effort, resampling, traps

LESSONS = {
    "1 · Resampling": resampling.show,
    "2 · From percentile to BCa": bca.show,
    "3 · What 95% means": coverage.show,
    "4 · Two traps": traps.show,
    "5 · Effort": effort.show,
}

start_page("Learn")
visitor = current_visitor()
enter_page(visitor, "Learn")
write_address(visitor)
titles = list(LESSONS)

with st.container(horizontal_alignment="center"), st.container(width=900):
    st.title("Learn the bootstrap", anchor=False)
    st.caption("These lessons use data of their own. Your cube and its filters stay as they are.")
    lesson = st.segmented_control(
        "Lesson",
        titles,
        required=True,
        label_visibility="collapsed",
        **bound(
            "lesson",
            titles[visitor.wanted.lesson - 1],
            lambda title: {"lesson": titles.index(title) + 1},
        ),
    )
    LESSONS[lesson]()
