"""Everything that a visitor takes away from a result."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cubeci_core.analysis.result import Result
from cubeci_core.api.replicate_table import replicate_table
from cubeci_core.charts.histograms import GroupHistogram
from cubeci_core.explain.presentation import Presentation
from cubeci_core.explain.words import group_names
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.export.report import Provenance, report_html
from cubeci_core.export.reproduce import command_lines, python_lines
from cubeci_core.support.citations import references_in
from pages.state.session import current_visitor
from pages.views.results import download_button

_LAST_COMMON_LETTER = "\u04ff"  # Latin, Greek and Cyrillic come with matplotlib.


def show_downloads(shown: Presentation) -> None:
    """Draw the "More downloads" menu: figures, the report, and any trends and replicates.

    Its buttons keep only the settings, so that a result can be freed.
    """
    workspace = current_visitor().workspace
    later = partial(workspace.presentation, current_visitor().wanted)

    def figure(suffix: str) -> bytes:
        """Draw the main chart for a journal, as the bytes of a file of this type."""
        from cubeci_core.export.figure import figure_file  # matplotlib takes time and memory.

        return figure_file(later(), suffix)

    def trends() -> bytes:
        """Write the trends' differences, or else the trends, as the bytes of a CSV."""
        table = (presented := later()).differences or presented.trends
        assert table is not None
        return csv_for_excel(table.table)

    name = *shown.about, shown.settings.stat
    labels = group_names(shown.result)
    has_replicates = bool(shown.result.replicates.values.size)
    with st.popover("More downloads", type="tertiary"):
        figure_buttons(figure, labels, *name)
        if has_replicates:
            histogram_buttons(shown.result, [shown.focus], "Histogram")
        joined = [file.provenance for file in workspace.joined]
        report = partial(_report, later, workspace.file.provenance, joined)
        download_button("Download report", report, *name, "report", "html")
        if shown.trends:
            download_button("Download trends", trends, *name, "trends", "csv")
        if has_replicates:
            replicates = partial(_replicates, later)
            download_button("Download replicates", replicates, *name, "replicates", "csv")


def histogram_buttons(result: Result, results: Sequence[int], noun: str = "Figure") -> None:
    """Draw the buttons that download these results' histograms as one SVG or PNG figure."""
    histograms = GroupHistogram.of(result, results)

    def figure(suffix: str) -> bytes:
        """Draw the histograms for a journal, as the bytes of a file of this type."""
        from cubeci_core.export.histogram_figure import histogram_file  # matplotlib is slow.

        return histogram_file(histograms, suffix)

    labels = [histogram.name for histogram in histograms]
    figure_buttons(figure, labels, result.settings.stat, "histogram", noun=noun)


def _report(
    later: Callable[[], Presentation], provenance: Provenance, joined: list[Provenance]
) -> str:
    """Get the presentation from `later`, and write its HTML report."""
    return report_html(later(), provenance, joined=joined)


def _replicates(later: Callable[[], Presentation]) -> bytes:
    """Get the presentation from `later`, and write its replicates as the bytes of a CSV."""
    return csv_for_excel(replicate_table(later().result))


def figure_buttons(
    figure: Callable[[str], bytes], labels: list[str], *name: str, noun: str = "Figure"
) -> None:
    """Draw two buttons, which download what `figure` gives for "svg" and for "png".

    `name` has the parts of the file's name, and `noun` labels the buttons. A caption advises the
    SVG if the server has no font for some of the `labels`.
    """
    download_button(f"{noun} (SVG)", partial(figure, "svg"), *name, "svg")
    download_button(f"{noun} (PNG)", partial(figure, "png"), *name, "png")
    if any(letter > _LAST_COMMON_LETTER and letter.isalpha() for letter in set("".join(labels))):
        from cubeci_core.export.paper import lacks_a_font

        if lacks_a_font(labels):
            st.caption(
                "This server has no font for some of these names. Use the SVG.", width="content"
            )


def show_methods(write: Callable[[], str]) -> None:
    """Draw the fold with the methods and their references, which are written only if it is open."""
    if fold := _opened_fold("Methods, ready to copy", "article"):
        paragraph = write()
        text = "\n\n".join([paragraph, *references_in(paragraph)])
        fold.code(text, language=None, wrap_lines=True)


def show_recipe(shown: Presentation) -> None:
    """Draw the fold with the commands and the Python lines that give this result again.

    It also says that the address is a link to the analysis, and is filled only while open.
    """
    source = current_visitor().source
    fold = _opened_fold("Share or reproduce this result", "code")
    if fold is None:
        return
    with fold:
        has_files = source.is_upload or shown.settings.join
        asks = " It will ask for your files, which are not in the link." if has_files else ""
        st.markdown(
            "The address in your browser holds every setting, so it is a link to this"
            f" analysis.{asks}"
        )
        where = " Download it on the Data page." if source.provenance.simulated else ""
        st.markdown(
            f"With CubeCI installed, these give the same numbers from the cube's file.{where}"
        )
        for command, settings in shown.recipes:
            for shells, line in command_lines(settings, source.name, command).items():
                st.caption(f"The {command}: {shells}")
                st.code(line, language="bash", wrap_lines=True)
            st.caption(f"The {command}: Python")
            code = python_lines(settings, source.name, command)
            st.code(code, language="python", wrap_lines=True)


def _opened_fold(label: str, icon: str) -> DeltaGenerator | None:
    """Draw a fold that reruns the page when clicked, and give it if it is open, or else None.

    Code inside a closed fold would make the whole page slower to load.
    """
    fold = st.expander(label, icon=f":material/{icon}:", key=f"{icon}_fold", on_change="rerun")
    return fold if fold.open else None
