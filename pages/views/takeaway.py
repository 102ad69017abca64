"""This module offers everything that a visitor takes away from a result."""

from collections.abc import Callable
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cubeci_core.api.replicate_table import replicate_table
from cubeci_core.explain.methods import references_in
from cubeci_core.explain.presentation import Presentation
from cubeci_core.explain.words import group_names
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.export.report import Provenance, report_html
from cubeci_core.export.reproduce import command_lines, python_lines
from pages.state.visitor import current_visitor
from pages.views.results import download_button

_LAST_COMMON_LETTER = "\u04ff"  # Latin, Greek and Cyrillic come with matplotlib.


def show_downloads(shown: Presentation) -> None:
    """Show the other downloads. They keep only the settings, so that a result can be freed."""
    workspace = current_visitor().workspace
    later = partial(workspace.presentation, current_visitor().wanted)

    def figure(suffix: str) -> bytes:
        from cubeci_core.export.figure import figure_file  # matplotlib takes time and memory.

        return figure_file(later(), suffix)

    def trends() -> bytes:
        table = (presented := later()).differences or presented.trends
        assert table is not None
        return csv_for_excel(table.table)

    name = *shown.about, shown.settings.stat
    with st.container(horizontal=True, vertical_alignment="center"):
        figure_buttons(figure, group_names(shown.result), *name)
        joined = [file.provenance for file in workspace.joined]
        report = partial(_report, later, workspace.file.provenance, joined)
        download_button("Download report", report, *name, "report", "html")
        if shown.trends:
            download_button("Download trends", trends, *name, "trends", "csv")
        if shown.result.replicates.values.size:
            replicates = partial(_replicates, later)
            download_button("Download replicates", replicates, *name, "replicates", "csv")


def _report(
    later: Callable[[], Presentation], provenance: Provenance, joined: list[Provenance]
) -> str:
    return report_html(later(), provenance, joined=joined)


def _replicates(later: Callable[[], Presentation]) -> bytes:
    return csv_for_excel(replicate_table(later().result))


def figure_buttons(figure: Callable[[str], bytes], labels: list[str], *name: str) -> None:
    """Offer a figure for a journal, and say so if its PNG would lack some letters."""
    download_button("Figure (SVG)", partial(figure, "svg"), *name, "svg")
    download_button("Figure (PNG)", partial(figure, "png"), *name, "png")
    if any(letter > _LAST_COMMON_LETTER and letter.isalpha() for letter in set("".join(labels))):
        from cubeci_core.export.paper import lacks_a_font

        if lacks_a_font(labels):
            st.caption(
                "This server has no font for some of these names. Use the SVG.", width="content"
            )


def show_methods(write: Callable[[], str]) -> None:
    if fold := _opened_fold("Methods, ready to copy", "article"):
        paragraph = write()
        text = "\n\n".join([paragraph, *references_in(paragraph)])
        fold.code(text, language=None, wrap_lines=True)


def show_recipe(shown: Presentation) -> None:
    settings, command = shown.recipe
    source, fold = current_visitor().source, _opened_fold("Share or reproduce this result", "code")
    if fold is None:
        return
    with fold:
        has_files = source.is_upload or settings.join
        asks = " It will ask for your files, which are not in the link." if has_files else ""
        st.markdown(
            "The address in your browser holds every setting, so it is a link to this"
            f" analysis.{asks}"
        )
        where = " Download it on the Data page." if source.provenance.simulated else ""
        st.markdown(
            "With CubeCI installed, either of these gives the same table from the cube's"
            f" file.{where}"
        )
        for shells, line in command_lines(settings, source.name, command).items():
            st.caption(shells)
            st.code(line, language="bash", wrap_lines=True)
        st.caption("Python")
        st.code(python_lines(settings, source.name, command), language="python", wrap_lines=True)


def _opened_fold(label: str, icon: str) -> DeltaGenerator | None:
    """Show a fold, and give it only while it is open, since code makes the whole page slower to
    load.
    """
    fold = st.expander(label, icon=f":material/{icon}:", key=f"{icon}_fold", on_change="rerun")
    return fold if fold.open else None
