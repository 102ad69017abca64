"""The report: one HTML file with a result, how it was made and how to make it again."""

import hashlib
import platform
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import plotly.graph_objects as go
from jinja2 import Environment
from plotly.offline import get_plotlyjs

from cubeci_core.analysis.rarefaction import ORDERS
from cubeci_core.charts.histograms import group_histogram
from cubeci_core.charts.intervals import presented_chart
from cubeci_core.charts.rarefaction import curves_chart
from cubeci_core.charts.style import toolbar
from cubeci_core.explain.given_advice import advice_on
from cubeci_core.explain.presentation import Presentation
from cubeci_core.explain.rarefaction import curves_beside
from cubeci_core.explain.tables import text_table, trend_table
from cubeci_core.explain.widening import what_was_resampled
from cubeci_core.explain.words import definition_of, group_names
from cubeci_core.export.reproduce import command_lines, python_lines
from cubeci_core.support.citations import references_in
from cubeci_core.support.errors import listed
from cubeci_core.support.version import __version__


@dataclass(frozen=True)
class Provenance:
    """Where data came from: the file's name and checksum, and any DOI."""

    file: str
    sha256: str
    doi: str | None = None
    simulated: bool = False

    @classmethod
    def of_file(cls, path: Path) -> "Provenance":
        """Give a file's name and SHA-256. For a pipe, the checksum says that it is not known."""
        if not path.is_file():
            return cls(path.name, "not known, as the data came through a pipe")
        with path.open("rb") as file:
            return cls(path.name, hashlib.file_digest(file, "sha256").hexdigest())


def report_html(
    presented: Presentation,
    provenance: Provenance,
    command: str = "intervals",
    joined: Sequence[Provenance] = (),
) -> str:
    """Write a self-contained HTML page: the answer, charts, warnings, tables, methods and code.

    With the `command` "trends", or compared trends, it has their table too, and their code first.
    `provenance` describes the cube's file, and `joined` the files joined to it.
    """
    result = presented.result
    shown = presented.shown
    names = group_names(presented.result)
    figures = [presented_chart(presented)]
    if result.replicates.values.size:
        figures.append(group_histogram(result, presented.focus))
    of_trends = presented.differences or (presented.trends if command == "trends" else None)
    recipes = presented.recipes
    if of_trends:
        recipes.sort(key=lambda recipe: recipe.command != "trends")
    paragraph = presented.methods
    libraries = [f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "pyarrow")]
    source = (files("cubeci_core.export") / "report.html").read_text(encoding="utf-8")
    return (
        Environment(autoescape=True)
        .from_string(source)
        .render(
            title=presented.title,
            definition=definition_of(result.settings),
            made=datetime.now(UTC).date().isoformat(),
            provenance=provenance,
            joined=joined,
            answer=presented.answer,
            plotly=get_plotlyjs(),
            charts=list(map(_chart_html, figures)),
            curves=_curves_part(presented, provenance.file),
            partial=len(shown) < len(names),
            warnings=[
                (given.title, listed([names[i] for i in given.results], 20), given.remedy)
                for given in advice_on(result)
            ],
            trend_table=trend_table(of_trends) if of_trends else None,
            table=text_table(result),
            filters=result.selection.removals,
            notes=[*result.selection.cube.notes, *result.remarks],
            methods=paragraph,
            references=references_in(paragraph),
            focus=names[presented.focus],
            resampled=what_was_resampled(result),
            recipes=[
                (
                    name,
                    command_lines(settings, provenance.file, name),
                    python_lines(settings, provenance.file, name),
                )
                for name, settings in recipes
            ],
            versions=", ".join(
                [f"CubeCI {__version__}", f"Python {platform.python_version()}", *libraries]
            ),
        )
    )


def _curves_part(presented: Presentation, file: str) -> dict[str, object] | None:
    """Give the report's charts, text and commands on rarefaction curves, if the result has any."""
    curves = curves_beside(presented.result, presented.settings)
    if curves is None:
        return None
    return {
        "charts": [_chart_html(curves_chart(replace(curves, order=order))) for order in ORDERS],
        "text": f"{curves.caption} {curves.methods}",
        "commands": command_lines(curves.settings, file, "curves"),
    }


def _chart_html(figure: go.Figure) -> str:
    """Give a chart the white template, in place, and write it as HTML without plotly's script."""
    figure.update_layout(template="plotly_white")
    height = f"{figure.layout.height}px"
    return str(
        figure.to_html(
            config=toolbar("svg"), include_plotlyjs=False, full_html=False, default_height=height
        )
    )
