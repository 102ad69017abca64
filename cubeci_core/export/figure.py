"""The main chart, and the species' trends, drawn for a journal."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends.table import TrendTable
from cubeci_core.charts.bands import runs
from cubeci_core.charts.points import has_own_warning
from cubeci_core.charts.style import numbered_line
from cubeci_core.explain.layout import (
    ChartLayout,
    bar_shift,
    baseline_step,
    fan_levels,
    has_baseline_row,
    kinds_drawn,
    thresholds_of,
    trend_curve,
)
from cubeci_core.explain.presentation import Presentation
from cubeci_core.explain.words import axis_title, baseline_label, heading
from cubeci_core.export.paper import COLUMN_INCHES, add_legend, dashes_of, figure_bytes, printable
from cubeci_core.indicators.site_index import BASE_VALUE
from cubeci_core.support.arrays import Array, BoolArray, FloatArray, IntArray
from cubeci_core.support.errors import percent

_DASHES: tuple[Any, ...] = (":", "--", "-.", (0, (6, 2)), (0, (4, 1, 1, 1, 1, 1)))
_LINE_INCHES = 0.14
_THRESHOLD: Any = {
    "color": "black",
    "linewidth": 0.5,
    "linestyle": ":",
    "label": "Change that matters",
}


class _Band(NamedTuple):
    """One type's limits at one level: a fill, or with dashes two edges."""

    bounds: FloatArray
    name: str
    dashes: Any = None
    depth: int = 0  # In a fan, whose inner levels are darker.

    @property
    def grey(self) -> str:
        """Give matplotlib's shade of grey for this band."""
        return f"{0.85 - 0.09 * self.depth:.2f}"

    @property
    def bar(self) -> Any:
        """Give matplotlib's style for this band when it is drawn as a bar."""
        if self.dashes:
            return {"color": "0.15", "linewidth": 0.6, "linestyle": self.dashes}
        return {"color": f"{0.7 - 0.12 * self.depth:.2f}", "linewidth": 2.5 + self.depth}


def figure_file(shown: Presentation, suffix: str) -> bytes:
    """Draw the main chart for a journal, and give its bytes in the format `suffix`."""
    return figure_bytes(lambda: paper_figure(shown), suffix)


def ranking_file(trends: TrendTable, series: IntArray, names: Sequence[str], suffix: str) -> bytes:
    """Draw these series' trends for a journal, and give the bytes in the format `suffix`."""
    return figure_bytes(lambda: _ranking_figure(trends, series, names), suffix)


def paper_figure(shown: Presentation) -> Figure:
    """Draw the main chart's panels of estimates and limits with matplotlib, mostly in greys."""
    result = shown.result
    layout = shown.layout
    panels = shown.panels
    bands = _bands(shown)
    members = [layout.results_in(panel, shown.places) for panel in panels]
    columns = 1 if len(panels) < 3 else 2
    titles = [printable(panel, 44) for panel in panels]
    height = 2.0
    if layout.step is None:
        tallest = max(_height_of(_row_names(result, layout, some)) for some in members)
        height = 0.3 * len(bands) + tallest * (0.6 + 0.4 * max(len(bands), 1))
    height += _LINE_INCHES * max(title.count("\n") + 1 for title in titles)
    rows = -(-len(panels) // columns)
    figure = Figure(
        figsize=(COLUMN_INCHES * columns, rows * height + 0.75 + 0.08 * len(bands)),
        layout="constrained",
    )
    label = printable(axis_title(result), 36)
    for index, (panel, results) in enumerate(zip(panels, members, strict=True)):
        axes = figure.add_subplot(rows, columns, index + 1)
        axes.set_title(
            titles[index], loc="left", style="italic" if result.indicator.per_species else "normal"
        )
        if layout.step is None:
            _across_groups(axes, result, layout, results, bands)
            axes.set_xlabel(label)
            for level in thresholds_of(result, results):
                axes.axvline(level, **_THRESHOLD)
        else:
            _time_panel(axes, shown, panel, results, bands)
            axes.set_ylabel(label)
    add_legend(figure, 2 * columns)
    return figure


def _time_panel(
    axes: Axes, shown: Presentation, panel: str, results: IntArray, bands: list[_Band]
) -> None:
    """Draw a whole panel over time: its series, axis and thresholds, and any smooth or trend."""
    result = shown.result
    layout = shown.layout
    if layout.line is not None:
        _lines_together(axes, result, layout, results)
    elif result.smooth is None:
        _over_time(axes, result, layout, results, bands)
    else:
        _smooth(axes, result, layout, results)
        _over_time(axes, result, layout, results, bands)
        axes.set_ylim(bottom=0)
    _time_axis(axes, result, layout, results)
    for level in thresholds_of(result, results):
        axes.axhline(level, **_THRESHOLD)
    is_plain = result.smooth is None and layout.line is None
    if is_plain and shown.curves and (curve := trend_curve(result, shown.curves, panel)):
        axes.plot(*curve, color="0.35", linewidth=1.6, label="Trend")


def _height_of(names: Sequence[str]) -> float:
    """Give the inches that rows with these names need, each as high as the tallest."""
    lines = max((name.count("\n") + 1 for name in names), default=1)
    return 0.4 + len(names) * (0.03 + _LINE_INCHES * lines)


def _bands(shown: Presentation) -> list[_Band]:
    """List the limits to draw: the main kind's, or its fan of levels, and then the other kinds'."""
    result = shown.result
    bands = [
        _Band(
            result.limits[kind.name].bounds,
            f"{percent(result.settings.conf)} {kind.in_sentence} interval",
            dashes=None if kind is result.main_kind else dashes_of(kind.name),
        )
        for kind in kinds_drawn(result)
        if kind.gives_limits
    ]
    if not shown.has_fan:
        return bands
    name = result.main_kind.in_sentence
    fan = [
        _Band(result.limits_at(level).bounds, f"{percent(level)} {name} interval", depth=depth)
        for depth, level in enumerate(fan_levels(result))
    ]
    return [*fan, *bands[1:]]


def _over_time(
    axes: Axes, result: Result, layout: ChartLayout, results: IntArray, bands: list[_Band]
) -> None:
    """Draw one panel's estimates and limits: as ribbons, or as bars where a year stands alone.

    Points with a warning get a ring, and a baseline gets its line at zero and its mark.
    """
    assert layout.step is not None
    estimate = result.estimate[results]
    is_joined = layout.as_ribbon and result.smooth is None
    step = layout.step[results] * (1 if is_joined else 2)  # Doubled, no two are neighbours.
    x = _times(layout, results)
    for position, band in enumerate(bands):
        shift = bar_shift(result, position) if band.dashes and layout.year is not None else 0
        for run in runs(step, np.isfinite(band.bounds[results, 0])):
            limits = band.bounds[results[run]]
            if len(run) == 1:
                axes.vlines(x[run] + shift, *limits.T, label=band.name, **band.bar)
            elif band.dashes:
                axes.plot(x[run], limits, label=band.name, **band.bar)
            else:
                axes.fill_between(x[run], *limits.T, color=band.grey, linewidth=0, label=band.name)
    style: Any = {"color": "black", "linewidth": 0.9, "markersize": 2.5, "label": "Estimate"}
    for run in runs(step, np.isfinite(estimate)):
        axes.plot(x[run], estimate[run], "o-" if is_joined else "o", **style)
    _ring(axes, x, estimate, has_own_warning(result)[results])
    if result.selection.reference:
        axes.axhline(0, color="black", linewidth=0.5)
    if layout.year is not None and len(baseline := baseline_step(result, layout)):
        _mark_baseline(axes, baseline[0], 0)


def _ring(axes: Axes, x: Array, y: Array, warned: BoolArray) -> None:
    """Draw a ring round each point that has a warning."""
    if warned.any():
        ring: Any = {"color": "black", "fillstyle": "none", "markeredgewidth": 0.6, "markersize": 7}
        axes.plot(x[warned], y[warned], "o", label="Has a warning", **ring)


def _times(layout: ChartLayout, results: IntArray) -> Array:
    """Give these results' places on the time axis, as years or as dates."""
    if layout.year is None:
        return layout.place[results].astype("datetime64[D]")
    return layout.year[results]


def _smooth(axes: Axes, result: Result, layout: ChartLayout, results: IntArray) -> None:
    """Draw an index's smooth and its band."""
    assert result.smooth is not None
    years = _times(layout, results)
    smooth, lower, upper = result.smooth[results].T
    band = f"{percent(result.settings.conf)} band"
    axes.fill_between(years, lower, upper, color="0.9", linewidth=0, label=band)
    axes.plot(years, smooth, color="black", linewidth=1.3, label="Smooth", zorder=3)


def _lines_together(axes: Axes, result: Result, layout: ChartLayout, results: IntArray) -> None:
    """Draw several series on one pair of axes, each in its own colour and dashes."""
    for number, name, own in layout.lines_in(results):
        years = _times(layout, own)
        colour = numbered_line(number, 1)["color"]
        values, bounds = result.line_and_band(own)
        dashes: Any = ("-", *_DASHES)[number % (len(_DASHES) + 1)]
        axes.fill_between(years, *bounds.T, color=colour, alpha=0.18, linewidth=0)
        axes.plot(
            years, values, color=colour, linewidth=1.1, linestyle=dashes, label=printable(name, 26)
        )
        axes.plot(years, result.estimate[own], "o", color=colour, markersize=2)


def _time_axis(axes: Axes, result: Result, layout: ChartLayout, results: IntArray) -> None:
    """Set the label and ticks of the time axis, and draw a dotted line at 100 for a base year."""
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
    """Draw the open circle that the legend calls "Baseline"."""
    axes.plot(x, y, "o", color="black", markerfacecolor="white", markersize=4, label="Baseline")


def _row_names(result: Result, layout: ChartLayout, results: IntArray) -> list[str]:
    """Give the wrapped labels of these results' rows, and last the baseline's if it has a row."""
    baseline = [baseline_label(result)] if has_baseline_row(result, layout) else []
    return [printable(name, 26) for name in (*layout.place[results], *baseline)]


def _across_groups(
    axes: Axes, result: Result, layout: ChartLayout, results: IntArray, bands: list[_Band]
) -> None:
    """Draw a panel without a time axis, with a row of bars for each group."""
    place = np.arange(len(results))
    names = _row_names(result, layout, results)
    for position, band in enumerate(bands):
        shift = 0.7 * position / len(bands) if band.dashes else 0
        axes.hlines(place + shift, *band.bounds[results].T, label=band.name, **band.bar)
    _ring(axes, result.estimate[results], place, has_own_warning(result)[results])
    axes.plot(result.estimate[results], place, "o", color="black", markersize=3, label="Estimate")
    if result.selection.reference:
        axes.axvline(0, color="black", linewidth=0.5)
    if has_baseline_row(result, layout):
        _mark_baseline(axes, 0, len(results))
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.2, -0.6)


def _ranking_figure(trends: TrendTable, series: IntArray, names: Sequence[str]) -> Figure:
    """Draw these series' trends with their intervals, one named line each, for a journal."""
    labels = [printable(name, 60) for name in names]
    place = np.arange(len(series))
    width = COLUMN_INCHES * (1 if max(map(len, labels)) <= 26 else 2)
    figure = Figure(figsize=(width, _height_of(labels) + 0.7), layout="constrained")
    axes = figure.add_subplot()
    interval = f"{percent(trends.settings.conf)} interval"
    axes.hlines(place, *trends.limits.bounds[series].T, label=interval, color="0.7", linewidth=3)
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
    add_legend(figure, 3)
    return figure
