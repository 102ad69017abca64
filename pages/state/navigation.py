"""The pages, and what each of them does first."""

from pathlib import Path

import pyarrow as pa
import streamlit as st

from cubeci_core.support.work import single_threaded
from pages.server.allocator import (
    keep_large_arrays_off_the_heap,
    return_free_memory,
    share_one_heap,
)
from pages.server.internals import keep_uploads_in_memory, limit_uploads
from pages.server.memory import OUT_OF_MEMORY, RESERVATIONS, SHARES
from pages.server.turns import TURNS

_FOLDER = Path(__file__).resolve().parent.parent
_PAGES = {
    "intervals": "show_chart",
    "species": "pets",
    "distribution": "bar_chart",
    "reliability": "verified",
    "map": "map",
    "data": "table",
    "learn": "school",
}


def prepare_process(upload_bytes: int) -> None:
    """Limit uploads to this size, keep them off the disk, and let threads share freed memory."""
    limit_uploads(upload_bytes)
    keep_uploads_in_memory(2 * upload_bytes)
    # Every click runs in a new thread, and both allocators would keep freed memory for each.
    pa.set_memory_pool(pa.system_memory_pool())
    share_one_heap()


prepare_process(SHARES.upload)  # Once, before the first visitor.


def page_file(name: str) -> Path:
    """Give the path of the script of the page with this name."""
    return _FOLDER / f"{name}.py"


def run_chosen_page() -> None:
    """Queue behind other visitors, run the page that the address asks for, and free memory.

    In a crowd it computes on one thread. Running out of memory is shown as an error.
    """
    page = _navigation()
    with TURNS.turn(), single_threaded(TURNS.is_crowded), RESERVATIONS.kept_to_the_end():
        if SHARES.work and TURNS.is_crowded:
            keep_large_arrays_off_the_heap()
        try:
            page.run()
        except MemoryError:
            st.error(OUT_OF_MEMORY, icon=":material/error:")
        finally:
            return_free_memory()


def _navigation() -> st.Page:
    """Register the app's pages with Streamlit, and give the one that the address asks for.

    The session is marked as "navigated". The menu is hidden while a reading waits for its owner.
    """
    st.session_state["navigated"] = True
    pages = [
        st.Page(
            page_file(name),
            title=name.capitalize(),
            icon=f":material/{icon}:",
            url_path="home" if name == "intervals" else name,
            default=name == "intervals",
        )
        for name, icon in _PAGES.items()
    ]
    # The home page has no path of its own, and a link to /intervals should find it too.
    alias = st.Page(
        lambda: st.switch_page(pages[0], query_params=page_query()),
        url_path="intervals",
        visibility="hidden",
    )
    # On a phone the menu would keep the sidebar open, over a reading that waits for its owner.
    is_hidden = getattr(st.session_state.get("visitor"), "is_confirming", False)
    return st.navigation([*pages, alias], position="hidden" if is_hidden else "top")


def page_query() -> dict[str, list[str]]:
    """Give the parameters of the browser's address, each with the list of its values."""
    return {name: st.query_params.get_all(name) for name in st.query_params}


def start_page(title: str) -> None:
    """Set a page's title, icon, wide layout and logo.

    If the page was run without `app.py`, register the pages and rerun.
    """
    st.set_page_config(
        page_title=f"{title} · CubeCI",
        page_icon=_FOLDER / "icon.svg",  # A named icon would be fetched from another host.
        layout="wide",
        initial_sidebar_state=330,
    )
    st.logo(_FOLDER / "logo.svg", size="large")
    if "navigated" not in st.session_state:
        # On a new server a direct link runs its page without app.py. Declaring the pages ends that.
        _navigation()
        st.rerun()
