"""The session's visitor, kept in step with the browser's address."""

import streamlit as st

from cubeci_core.cube.sampling.forms import Survey
from pages.state.address import Address, CubeName
from pages.state.cube_file import example_source, survey_example
from pages.state.navigation import page_query
from pages.state.stages import AwaitingFile, Showing
from pages.state.visitor import Visitor


def current_visitor() -> Visitor:
    """Give this session's visitor. The first call makes one, who follows the page's address."""
    if "visitor" not in st.session_state:
        query = page_query()
        arriving = Visitor(example_source())
        _follow(arriving, Address.read(query), names_statistic="stat" in query)
        st.session_state["visitor"] = arriving
    visitor: Visitor = st.session_state["visitor"]
    return visitor


def enter_page(visitor: Visitor, page: str) -> None:
    """Record which page is being drawn, and follow the address if Back or Forward changed it.

    On a page other than the last one, the widgets count as not drawn yet.
    """
    query = page_query()
    is_same_page = page == visitor.page
    # Going to another page empties the address. Any other change is Back or Forward.
    if visitor.last_query not in (None, query) and (is_same_page or query):
        _go_back_to(visitor, Address.read(query))
    visitor.widgets_drawn &= is_same_page
    visitor.page = page


def write_address(visitor: Visitor) -> None:
    """Put the visitor's cube and settings into the browser's address, and remember that query.

    While a link waits for a file, that link is written instead.
    """
    address = visitor.awaited or Address.of(visitor.source, visitor.wanted, visitor.joined)
    visitor.last_query = address.write()


def _go_back_to(visitor: Visitor, address: Address) -> None:
    """Restore the settings of an address that Back or Forward led to, or open its other cube.

    An open upload is never closed for an example or a GBIF download, as it would be lost.
    """
    if address.cube == CubeName.of(visitor.source):
        visitor.restore(address.settings)
    elif address.cube.file or not visitor.source.is_upload:
        _follow(visitor, address)


def _follow(visitor: Visitor, address: Address, names_statistic: bool = True) -> None:
    """Open the example or GBIF download that an address names, or wait for the upload it names.

    The cube gets the address's settings, and each part that was not understood gets a remark.
    Unless the address `names_statistic`, the example survey opens on the one that suits it.
    """
    settings = address.settings
    visitor.linked_joins = address.joined_checksums
    if address.cube.file and not address.cube.gbif:
        visitor.stage = AwaitingFile(address)
    elif address.cube.gbif:
        visitor.stage = Showing()
        visitor.own_all_of(settings)
        visitor.own.add("stat")
        visitor.open_gbif(address.cube.gbif, settings)
    else:
        visitor.open_example(address.cube.example, settings)
        if visitor.source == survey_example() and not names_statistic:
            visitor.change_design(settings.design or Survey.name)
    visitor.remarks += [
        f"Part of the link was not understood, and its default is used. {problem}"
        for problem in address.problems
    ]
