"""This module draws the main chart, and the species' trends, for a journal."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends import TrendTable
from cubeci_core.charts.bands import runs
from cubeci_core.charts.style import numbered_line
from cubeci_core.explain.layout import (
    ChartLayout,
    bar_shift,
    baseline_step,
    has_baseline_row,
    kinds_drawn,
    thresholds_of,
    trend_curve,
)
from cubeci_core.explain.presentation import Presentation
from cubeci_core.explain.words import axis_title, baseline_name, heading
from cubeci_core.export.paper import COLUMN_INCHES, figure_bytes, printable
from cubeci_core.indicators.site_index import BASE_VALUE
from cubeci_core.support.arrays import Array, FloatArray, IntArray
from cubeci_core.support.errors import percent

_DASHES: tuple[Any, ...] = (":", "--", "-.", (0, (6, 2)), (0, (4, 1, 1, 1, 1, 1)))
_LINE_INCHES = 0.14
_THRESHOLD: Any = {
    "color": "black",
    "linewidth": 0.5,
    "linestyle": ":",
    "label": "Change that matters",
}
_Style = tuple[FloatArray, str, Any]  # A kind's limits, name and dashes. The main kind has none.


def figure_file(shown: Presentation, suffix: str) -> bytes:
    return figure_bytes(lambda: paper_figure(shown), suffix)


def ranking_file(trends: TrendTable, series: IntArray, names: Sequence[str], suffix: str) -> bytes:
    return figure_bytes(lambda: _ranking_figure(trends, series, names), suffix)


def paper_figure(shown: Presentation) -> Figure:
    result, layout, panels, trends = shown.result, shown.layout, shown.panels, shown.curves
    styles = list(_styles(shown))
    members = [layout.results_in(panel, shown.places) for panel in panels]
    columns = 1 if len(panels) < 3 else 2
    titles = [printable(panel, 44) for panel in panels]
    height = 2.0
    if layout.step is None:
        height = 0.3 * len(styles) + max(
            _height_of(_row_names(result, layout, some)) for some in members
        ) * (0.6 + 0.4 * max(len(styles), 1))
    height += _LINE_INCHES * max(title.count("\n") + 1 for title in titles)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(COLUMN_INCHES * columns, rows * height + 0.85), layout="constrained")
    label = printable(axis_title(result), 36)
    for index, (panel, results) in enumerate(zip(panels, members, strict=True)):
        axes = figure.add_subplot(rows, columns, index + 1)
        axes.set_title(
            titles[index], loc="left", style="italic" if result.indicator.per_species else "normal"
        )
        if layout.step is None:
            _across_groups(axes, result, layout, results, styles)
            axes.set_xlabel(label)
            for level in thresholds_of(result, results):
                axes.axvline(level, **_THRESHOLD)
        else:
            if layout.line is not None:
                _lines_together(axes, result, layout, results)
            elif result.smooth is None:
                _over_time(axes, result, layout, results, styles)
            else:
                _as_schemes_print(axes, result, layout, results)
            _time_axis(axes, result, layout, results)
            axes.set_ylabel(label)
            for level in thresholds_of(result, results):
                axes.axhline(level, **_THRESHOLD)
            is_plain = result.smooth is None and layout.line is None
            if is_plain and trends and (curve := trend_curve(result, trends, panel)):
                axes.plot(*curve, color="0.35", linewidth=1.6, label="Trend")
    _add_legend(figure, 2 * columns)
    return figure


def _add_legend(figure: Figure, columns: int) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    below: Any = "outside lower center"  # Missing from the stubs.
    figure.legend(
        entries.values(), entries.keys(), loc=below, ncols=columns, frameon=False, columnspacing=1
    )


def _height_of(names: Sequence[str]) -> float:
    """Give the inches that rows with these names need, each as high as the tallest."""
    lines = max((name.count("\n") + 1 for name in names), default=1)
    return 0.4 + len(names) * (0.03 + _LINE_INCHES * lines)


def _styles(shown: Presentation) -> Iterator[_Style]:
    result = shown.result
    kinds = kinds_drawn(result, shown.settings.all_types)
    for kind, dashes in zip(kinds, [None, *_DASHES], strict=False):
        if kind.gives_limits:
            name = f"{percent(result.settings.conf)} {kind.in_sentence} interval"
            yield result.limits[kind.name].bounds, name, dashes
    if shown.settings.fan and result.main_kind.gives_limits:
        for level, dashes in zip((0.5, 0.8, 0.99), _DASHES, strict=False):
            yield result.limits_at(level).bounds, f"{percent(level)} interval", dashes


def _bar(dashes: Any) -> Any:
    return (
        {"color": "0.3", "linewidth": 0.7, "linestyles": dashes}
        if dashes
        else {"color": "0.7", "linewidth": 3}
    )


def _over_time(
    axes: Axes, result: Result, layout: ChartLayout, results: IntArray, styles: list[_Style]
) -> None:
    assert layout.step is not None
    step, estimate = layout.step[results], result.estimate[results]
    step = step if layout.as_ribbon else 2 * step  # No two are then neighbours.
    x = _times(layout, results)
    for position, (bounds, name, dashes) in enumerate(styles):
        shift = 0 if layout.year is None else bar_shift(result, position)
        for run in runs(step, np.isfinite(bounds[results, 0])):
            limits = bounds[results[run]]
            if len(run) == 1:
                axes.vlines(x[run] + shift, *limits.T, label=name, **_bar(dashes))
            elif dashes:
                axes.plot(x[run], limits, color="0.3", linewidth=0.6, linestyle=dashes, label=name)
            else:
                axes.fill_between(x[run], *limits.T, color="0.82", linewidth=0, label=name)
    line = "o-" if layout.as_ribbon else "o"
    for run in runs(step, np.isfinite(estimate)):
        axes.plot(
            x[run],
            estimate[run],
            line,
            color="black",
            linewidth=0.9,
            markersize=2.5,
            label="Estimate",
        )
    if result.selection.reference:
        axes.axhline(0, color="black", linewidth=0.5)
    if layout.year is not None and len(baseline := baseline_step(result, layout)):
        _mark_baseline(axes, baseline[0], 0)


def _times(layout: ChartLayout, results: IntArray) -> Array:
    if layout.year is None:
        return layout.place[results].astype("datetime64[D]")
    return layout.year[results]


def _as_schemes_print(axes: Axes, result: Result, layout: ChartLayout, results: IntArray) -> None:
    """Draw the yearly points, with the smooth and its band."""
    assert result.smooth is not None
    years, (smooth, lower, upper) = _times(layout, results), result.smooth[results].T
    band = f"{percent(result.settings.conf)} band"
    axes.fill_between(years, lower, upper, color="0.82", linewidth=0, label=band)
    axes.plot(years, smooth, color="black", linewidth=1.3, label="Smooth")
    axes.plot(
        years, result.estimate[results], "o", color="0.3", markersize=2.5, label="Yearly index"
    )
    axes.set_ylim(bottom=0)


def _lines_together(axes: Axes, result: Result, layout: ChartLayout, results: IntArray) -> None:
    for number, name, own in layout.lines_in(results):
        years, colour = _times(layout, own), numbered_line(number, 1)["color"]
        values, bounds = result.line_and_band(own)
        dashes: Any = ("-", *_DASHES)[number % (len(_DASHES) + 1)]
        axes.fill_between(years, *bounds.T, color=colour, alpha=0.18, linewidth=0)
        axes.plot(
            years, values, color=colour, linewidth=1.1, linestyle=dashes, label=printable(name, 26)
        )
        axes.plot(years, result.estimate[own], "o", color=colour, markersize=2)


def _time_axis(axes: Axes, result: Result, layout: ChartLayout, results: IntArray) -> None:
    x = _times(layout, results)
    if layout.year is not None:
        x = np.union1d(x, baseline_step(result, layout))
    if result.selection.request.base_year:
        axes.axhline(BASE_VALUE, color="black", linewidth=0.5, linestyle=":")
    periods = result.selection.cube.periods
    axes.set_xlabel("Period" if periods else printable(heading(layout.column or "")))
    if periods:
        ticks = x[:: -(-len(x) // 4)].tolist()
        axes.set_xticks(ticks, list(map(periods.name, ticks)))
        axes.set_xlim(x.min() - periods.length / 2, x.max() + periods.length / 2)
    elif layout.year is None:
        axes.tick_params("x", labelrotation=45)
    else:
        axes.xaxis.set_major_locator(
            MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )


def _mark_baseline(axes: Axes, x: float, y: float) -> None:
    axes.plot(x, y, "o", color="black", markerfacecolor="white", markersize=4, label="Baseline")


def _row_names(result: Result, layout: ChartLayout, results: IntArray) -> list[str]:
    baseline = [baseline_name(result)] if has_baseline_row(result, layout) else []
    return [printable(name, 26) for name in (*layout.place[results], *baseline)]


def _across_groups(
    axes: Axes, result: Result, layout: ChartLayout, results: IntArray, styles: list[_Style]
) -> None:
    place, names = np.arange(len(results)), _row_names(result, layout, results)
    for position, (bounds, name, dashes) in enumerate(styles):
        shift = 0.7 * position / len(styles)
        axes.hlines(place + shift, *bounds[results].T, label=name, **_bar(dashes))
    axes.plot(result.estimate[results], place, "o", color="black", markersize=3, label="Estimate")
    if result.selection.reference:
        axes.axvline(0, color="black", linewidth=0.5)
    if has_baseline_row(result, layout):
        _mark_baseline(axes, 0, len(results))
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.2, -0.6)


def _ranking_figure(trends: TrendTable, series: IntArray, names: Sequence[str]) -> Figure:
    labels, place = [printable(name, 60) for name in names], np.arange(len(series))
    width = COLUMN_INCHES * (1 if max(map(len, labels)) <= 26 else 2)
    figure = Figure(figsize=(width, _height_of(labels) + 0.7), layout="constrained")
    axes = figure.add_subplot()
    interval = f"{percent(trends.settings.conf)} interval"
    axes.hlines(place, *trends.limits.bounds[series].T, label=interval, **_bar(None))
    stepped = np.array([trends.steps[one] is not None for one in series])
    for chosen, symbol, name in ((~stepped, "o", "Trend"), (stepped, "x", "Changed in one step")):
        if chosen.any():
            axes.plot(
                trends.change[series][chosen],
                place[chosen],
                symbol,
                color="black",
                markersize=3.5,
                label=name,
            )
    axes.axvline(0, color="black", linewidth=0.5)
    axes.set_yticks(place, labels, style="italic")
    axes.set_ylim(len(series) - 0.4, -0.6)
    axes.set_xlabel(printable(f"{trends.title} (% a year)", 30))
    _add_legend(figure, 3)
    return figure
