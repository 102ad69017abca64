"""Messages and progress bars."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from cubeci_core.support.errors import CubeError
from cubeci_core.support.work import Progress
from pages.server.turns import TURNS
from pages.state.controls import in_app_words

_QUIET_SECONDS = 0.4
# A browser redraws the whole page for each step. Given many, a slow one never shows the sidebar.
_REFRESH_SECONDS = 1.0
# Streamlit makes links, icons and arrows of these. An invisible word joiner stops it.
_FOUND_DESPITE_ESCAPES = re.compile(r"(?i)[:@](?=\S)|www(?=\.)|(?<!\S)[-<>~](?=[-=>]{1,2}(?!\S))")


def literal(text: object) -> str:
    """Put a text on one line, and escape it so that Streamlit's Markdown shows it as it is."""
    joined = _FOUND_DESPITE_ESCAPES.sub("\\g<0>\u2060", " ".join(str(text).split()))
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", joined)


def message(text: str) -> str:
    """Escape one of the core's messages, and let it name the app's controls in place of flags."""
    return literal(in_app_words(text))


def bullets(lines: list[str]) -> None:
    """Show the lines as a bulleted list, each escaped."""
    st.markdown("\n".join(f"- {literal(line)}" for line in lines))


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a function to report progress to, which shows a bar once 0.4 s have passed.

    The bar goes when the block ends. A report also lets other visitors take their turn, and ends a
    run that is out of date.
    """
    bar = None
    due = time.monotonic() + _QUIET_SECONDS

    def report(stage: str, share: float) -> None:
        """Give way to other visitors, end an outdated run, and redraw the bar if that is due."""
        nonlocal bar, due
        TURNS.give_way()
        _stop_if_out_of_date()
        if time.monotonic() >= due:
            bar = (place if bar is None else bar).progress(min(share, 1.0), f"{stage}…")
            due = time.monotonic() + _REFRESH_SECONDS

    place = st.empty()
    try:
        yield report
    except CubeError:
        place.empty()
        raise
    place.empty()


def _stop_if_out_of_date() -> None:
    """Read the session's state, at which Streamlit ends a run that a newer click has outdated."""
    st.session_state.get("navigated")


@contextmanager
def problems_shown(stop: bool = True) -> Iterator[None]:
    """Show a CubeError on the page in place of a traceback, and then stop the page if asked to."""
    try:
        yield
    except CubeError as error:
        st.error(message(error.message), icon=":material/error:")
        if stop:
            st.stop()
