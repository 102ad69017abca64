"""This module writes the main chart for a journal: black on white, a column wide, as SVG or as PNG
at 300 dpi.
"""

import io
import textwrap
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends import Trends
from cubeci_core.charts.bands import runs
from cubeci_core.explain.layout import ChartLayout, arrange, trend_curve
from cubeci_core.explain.words import axis_title, heading
from cubeci_core.support.arrays import Array, FloatArray, IntArray
from cubeci_core.support.errors import percent, shortened

_COLUMN_INCHES = 3.5  # 89 mm.
_DPI = 300
_DASHES = (":", "--", "-.", (0, (6, 2)), (0, (4, 1, 1, 1, 1, 1)))
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",  # Text stays text, for an editor.
    "text.parse_math": False,
}
_one_at_a_time = threading.Lock()  # matplotlib's style is shared by all threads.


def figure_file(
    result: Result, panels: list[str], places: list[str] | None, trends: Trends | None, suffix: str
) -> bytes:
    content = io.BytesIO()
    with _one_at_a_time, rc_context(_STYLE):
        paper_figure(result, panels, places, trends).savefig(
            content, format=suffix, dpi=_DPI, facecolor="white"
        )
    return content.getvalue()


def paper_figure(
    result: Result, panels: list[str], places: list[str] | None, trends: Trends | None
) -> Figure:
    layout = arrange(result)
    members = [layout.results_in(panel, places) for panel in panels]
    columns = 1 if len(panels) < 3 else 2
    rows = -(-len(panels) // columns)
    height = (
        2.1
        if layout.step is not None
        else 0.6 + max(map(len, members)) * 0.07 * (len(result.kinds) + 1.5)
    )
    figure = Figure(figsize=(_COLUMN_INCHES * columns, rows * height + 0.75), layout="constrained")
    label = textwrap.fill(axis_title(result), 36)
    for index, (panel, results) in enumerate(zip(panels, members, strict=True)):
        axes = figure.add_subplot(rows, columns, index + 1)
        axes.set_title(
            shortened(panel, 50),
            loc="left",
            style="italic" if result.indicator.per_species else "normal",
        )
        if layout.step is None:
            _across_groups(axes, result, layout, results)
            axes.set_xlabel(label)
        else:
            _over_time(axes, result, layout, results)
            axes.set_ylabel(label)
            if trends and (curve := trend_curve(result, trends, panel)):
                axes.plot(*curve, color="0.35", linewidth=1.6, label="Trend")
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    below: Any = "outside lower center"  # Missing from the stubs.
    figure.legend(
        entries.values(),
        entries.keys(),
        loc=below,
        ncols=2 * columns,
        frameon=False,
        columnspacing=1,
    )
    return figure


def _styles(result: Result) -> Iterator[tuple[FloatArray, str, Any]]:
    """List each kind's limits, name and dashes. The main kind comes first, and has none."""
    others = [kind for kind in result.kinds if kind is not result.main_kind]
    for kind, dashes in zip([result.main_kind, *others], [None, *_DASHES], strict=False):
        if kind.gives_limits:
            name = f"{percent(result.settings.conf)} {kind.in_sentence} interval"
            yield result.limits[kind.name].bounds, name, dashes


def _over_time(axes: Axes, result: Result, layout: ChartLayout, results: IntArray) -> None:
    assert layout.step is not None
    step, estimate = layout.step[results], result.estimate[results]
    x: Array = (
        layout.place[results].astype("datetime64[D]")
        if layout.year is None
        else layout.year[results]
    )
    for bounds, name, dashes in _styles(result):
        for run in runs(step, np.isfinite(bounds[results, 0])):
            lower, upper = bounds[results[run]].T
            if len(run) == 1:
                axes.vlines(
                    x[run],
                    lower,
                    upper,
                    color="0.3" if dashes else "0.8",
                    linewidth=0.7 if dashes else 5,
                    linestyles=dashes or "-",
                    label=name,
                )
            elif dashes:
                axes.plot(
                    x[run],
                    bounds[results[run]],
                    color="0.3",
                    linewidth=0.6,
                    linestyle=dashes,
                    label=name,
                )
            else:
                axes.fill_between(x[run], lower, upper, color="0.82", linewidth=0, label=name)
    for run in runs(step, np.isfinite(estimate)):
        axes.plot(
            x[run],
            estimate[run],
            "o-",
            color="black",
            linewidth=0.9,
            markersize=2.5,
            label="Estimate",
        )
    if result.selection.reference:
        axes.axhline(0, color="black", linewidth=0.5)

    axes.set_xlabel(heading(layout.column or ""))
    if periods := result.selection.cube.periods:
        ticks = x[:: -(-len(x) // 4)].tolist()
        axes.set_xticks(ticks, list(map(periods.name, ticks)))
        axes.set_xlim(x.min() - periods.length / 2, x.max() + periods.length / 2)
    elif layout.year is None:
        axes.tick_params("x", labelrotation=45)
    else:
        axes.xaxis.set_major_locator(
            MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )


def _across_groups(axes: Axes, result: Result, layout: ChartLayout, results: IntArray) -> None:
    place = np.arange(len(results))
    for position, (bounds, name, dashes) in enumerate(_styles(result)):
        style: Any = (
            {"color": "0.3", "linewidth": 0.7, "linestyles": dashes}
            if dashes
            else {"color": "0.7", "linewidth": 3}
        )
        axes.hlines(
            place + 0.7 * position / len(result.kinds), *bounds[results].T, label=name, **style
        )
    axes.plot(result.estimate[results], place, "o", color="black", markersize=3, label="Estimate")
    if result.selection.reference:
        axes.axvline(0, color="black", linewidth=0.5)
    axes.set_yticks(place, [shortened(name, 24) for name in layout.place[results]])
    axes.set_ylim(len(results) - 0.2, -0.6)
