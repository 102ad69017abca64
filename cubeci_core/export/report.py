"""One HTML file that holds a result, how it was made and how to make it again."""

import hashlib
import platform
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import numpy as np
from jinja2 import Environment
from plotly.offline import get_plotlyjs

from cubeci_core.analysis.result import Result
from cubeci_core.charts.histograms import MOST_HISTOGRAMS, compared_types, small_histograms
from cubeci_core.charts.intervals import interval_chart
from cubeci_core.charts.layout import arrange, latest_changes
from cubeci_core.charts.style import toolbar
from cubeci_core.cube.model import Cube
from cubeci_core.explain.findings import findings
from cubeci_core.explain.methods import methods_paragraph, references_in
from cubeci_core.explain.sentences import EFFORT_REMINDER
from cubeci_core.explain.words import group_names, headline, text_table
from cubeci_core.export.reproduce import command_lines, python_lines
from cubeci_core.support.errors import listed
from cubeci_core.support.version import __version__


@dataclass(frozen=True)
class Provenance:
    file: str
    sha256: str
    doi: str | None = None
    simulated: bool = False

    @classmethod
    def of_file(cls, path: Path) -> "Provenance":
        if not path.is_file():
            return cls(path.name, "not known, as the data came through a pipe")
        with path.open("rb") as file:
            return cls(path.name, hashlib.file_digest(file, "sha256").hexdigest())


def report_html(result: Result, cube: Cube, provenance: Provenance) -> str:
    layout, names = arrange(result), group_names(result)
    panels, places = layout.usual_panels(), layout.usual_places()
    shown = np.concatenate([layout.results_in(panel, places) for panel in panels])
    figures = [interval_chart(result, layout, panels, places)]
    if result.replicates.values.size:
        figures.append(small_histograms(compared_types(result), shown[-MOST_HISTOGRAMS:].tolist()))
    charts = [
        figure.update_layout(template="plotly_white").to_html(
            config=toolbar("svg"),
            include_plotlyjs=False,
            full_html=False,
            default_height=f"{figure.layout.height}px",
        )
        for figure in figures
    ]
    paragraph = methods_paragraph(result)
    libraries = [f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "pyarrow")]
    source = (files("cubeci_core.export") / "report.html").read_text(encoding="utf-8")
    return (
        Environment(autoescape=True)
        .from_string(source)
        .render(
            title=headline(result),
            definition=result.indicator.definition,
            made=datetime.now(UTC).date().isoformat(),
            provenance=provenance,
            changes=latest_changes(result, layout, panels),
            plotly=get_plotlyjs(),
            charts=charts,
            partial=len(shown) < len(names),
            reminder=EFFORT_REMINDER,
            warnings=[
                (f.title, listed([names[i] for i in f.results], 20), f.remedy)
                for f in findings(result)
            ],
            table=text_table(result),
            filters=result.selection.removals,
            notes=[*cube.notes, *result.remarks],
            methods=paragraph,
            references=references_in(paragraph),
            commands=command_lines(result.settings, provenance.file),
            python=python_lines(result.settings, provenance.file),
            versions=", ".join(
                [f"CubeCI {__version__}", f"Python {platform.python_version()}", *libraries]
            ),
        )
    )
