"""The main chart: estimates with ribbons over time, or with error bars for other groups."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import plotly.graph_objects as go

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends.table import Trends
from cubeci_core.charts.bands import bars, broken_line, ribbon
from cubeci_core.charts.points import Points
from cubeci_core.charts.style import (
    BLUE,
    INK,
    PINK,
    Panels,
    Trace,
    as_text,
    axis,
    figure,
    label_axis,
    numbered_line,
    scatter,
    spans,
    time_ticks,
    translucent,
    type_line,
)
from cubeci_core.cube.roles import YEAR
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
from cubeci_core.explain.words import axis_title, baseline_label, baseline_name
from cubeci_core.indicators.site_index import BASE_VALUE
from cubeci_core.support.arrays import Array, FloatArray, IntArray
from cubeci_core.support.errors import percent

_NO_EDGE = {"color": BLUE, "width": 0}
_SHADE = translucent(INK, 0.2)


@dataclass(frozen=True)
class Band:
    """One interval's limits, as results × (lower, upper), with the style of its edge and fill."""

    name: str
    bounds: FloatArray
    line: dict[str, Any]
    opacity: float


def _bands(result: Result, fan: bool) -> list[Band]:
    """List a band for each chosen type, the main one first.

    Only the main type is filled, as fills muddy each other. With `fan`, it becomes a filled band
    without edges for each confidence level.
    """
    main, *others = (
        Band(kind.title, result.limits[kind.name].bounds, type_line(kind.name), 0)
        for kind in kinds_drawn(result)
    )
    if not fan:
        return [replace(main, opacity=0.18), *others]
    levels = [
        Band(percent(level), result.limits_at(level).bounds, _NO_EDGE, 0.12 + 0.08 * depth)
        for depth, level in enumerate(fan_levels(result))
    ]
    return [*levels, *others]


def interval_chart(
    result: Result,
    layout: ChartLayout,
    panels: list[str],
    places: list[str] | None = None,
    fan: bool = False,
    trends: Trends | None = None,
    focus: int | None = None,
) -> go.Figure:
    """Draw the estimates and limits in the named panels: as ribbons over time, or else as bars.

    `places` names the groups to show along the axis. `fan` shows the main kind at several
    confidence levels, and `trends` adds their curves. The result at position `focus` is shaded.
    """
    bands = _bands(result, fan)
    points = Points(result)
    members = [layout.results_in(panel, places) for panel in panels]
    grid = _panel_grid(result, layout, panels, max(map(len, members)), len(bands))
    traces = []
    for index, results in enumerate(members):
        value_axis = axis(axis_title(result))
        if layout.step is None:
            drawn = _across_groups(result, results, bands, points)
            names = layout.place[results].tolist()
            if has_baseline_row(result, layout):
                drawn = chain(drawn, [_baseline_mark(result, [0], [len(names)])])
                names.append(baseline_label(result))
            grid.style(index, value_axis if index == len(members) - 1 else {}, label_axis(names))
        else:
            drawn = _over_time(result, layout, results, bands, points, grid.columns)
            if layout.line is not None:
                drawn = _lines_together(result, layout, results, points)
            elif result.smooth is not None:
                drawn = chain(_smooth(result, layout, results), drawn)
            elif trends and (curve := trend_curve(result, trends, panels[index])):
                line = {"color": PINK, "width": 2.5}
                drawn = chain(
                    drawn, [scatter(*(v.tolist() for v in curve), line=line, name="Trend")]
                )
            is_titled = index == (grid.rows - 1) // 2 * grid.columns  # At the left, halfway down.
            y_axis = (value_axis if is_titled else {}) | _value_range(result, results)
            # Crowded names of periods would slant, and run into the title of the panel below.
            grid.style(index, time_axis(result, layout, 9 if grid.columns == 1 else 2), y_axis)
        traces += [trace | grid.axes(index) for trace in drawn]
        if focus is not None and focus in results:
            grid.layout["shapes"] = [_shading(result, layout, results, focus, grid.axes(index))]
    if layout.line is None:
        # A pointer anywhere over a group finds that group, and not only near its point.
        grid.layout |= {"hovermode": "y" if layout.step is None else "x", "hoverdistance": 40}
    return figure(traces, grid.height, **grid.layout)


def _panel_grid(
    result: Result, layout: ChartLayout, panels: list[str], most_groups: int, bands: int
) -> Panels:
    """Arrange panels over time in up to three columns, and any others in one.

    The others have a row for each of `most_groups` and any baseline, high enough for `bands` bars.
    """
    if layout.step is None:
        rows = most_groups + has_baseline_row(result, layout)
        row_height = max(np.clip(300 // rows, 15, 40), 10 * bands)
        return Panels(panels, 1, 70 + rows * int(row_height))
    columns = 3 if len(panels) > 4 or len(panels) == 3 else min(len(panels), 2)
    return Panels(panels, columns, 350 if len(panels) <= columns else 210)


def _shading(
    result: Result, layout: ChartLayout, results: IntArray, focus: int, axes: dict[str, str]
) -> dict[str, Any]:
    """Make the plotly shape that shades the row, year or day of the result `focus` in its panel."""
    x, y = axes.values()
    style = {"type": "rect", "layer": "below", "fillcolor": _SHADE, "line": {"width": 0}}
    if layout.step is None:
        row = results.tolist().index(focus)
        across = {"xref": f"{x} domain", "x0": 0, "x1": 1}
        return style | across | {"yref": y, "y0": row - 0.3, "y1": row + 0.7}
    upright = style | {"xref": x, "yref": f"{y} domain", "y0": 0, "y1": 1}
    if layout.year is None:
        day = layout.place[focus]
        return upright | {"x0": day, "x1": day, "line": {"color": _SHADE, "width": 8}}
    half = result.settings.period / 2
    return upright | {"x0": layout.year[focus] - half, "x1": layout.year[focus] + half}


def presented_chart(shown: Presentation) -> go.Figure:
    """Draw the main chart of the Intervals page."""
    return interval_chart(
        shown.result,
        shown.layout,
        shown.panels,
        shown.places,
        shown.has_fan,
        shown.curves,
        shown.focus,
    )


def _baseline_mark(result: Result, x: list[Any], y: list[Any]) -> Trace:
    """Make the open marker that shows where the baseline lies, with its name on hovering."""
    marker = {"symbol": "circle-open-dot", "size": 11, "color": INK, "line": {"width": 2}}
    hover = f"{as_text(baseline_name(result))}, the baseline"
    return scatter(x, y, mode="markers", marker=marker, name="Baseline", hovertext=hover)


def time_axis(result: Result, layout: ChartLayout, most: int = 8) -> dict[str, Any]:
    """Give plotly's settings for an axis of dates, or of the years with any baseline year.

    Periods get at most `most` ticks.
    """
    if layout.year is None:
        return {"type": "date"}
    years = np.append(layout.year, baseline_step(result, layout))
    return time_ticks(years, result.selection.cube.periods, most)


def _value_range(result: Result, results: IntArray) -> dict[str, Any]:
    """Give plotly's {"range": …} for a y axis that cuts off a few huge upper limits.

    Such limits would flatten all else. Give {} if these results have none that large.
    """
    estimate = result.estimate[results]
    bounds = result.main_limits.bounds[results]
    if not (known := np.isfinite(bounds.sum(axis=1))).any():
        return {}
    low = min(np.nanmin(estimate), bounds[known].min(), 0)
    height = max(1.5 * (np.nanmax(estimate) - low), np.quantile(bounds[known, 1], 0.9) - low)
    return (
        {"range": [low - 0.05 * height, low + height]}
        if bounds[known].max() > low + 4 * height
        else {}
    )


def _over_time(
    result: Result,
    layout: ChartLayout,
    results: IntArray,
    bands: list[Band],
    points: Points,
    columns: int,
) -> Iterator[Trace]:
    """Yield one panel's traces over time: guides, ribbons, line, points and any baseline's mark.

    `columns` is the chart's number of columns, by which crowded points are drawn smaller.
    """
    assert layout.step is not None
    step = layout.step[results]
    estimate = result.estimate[results]
    x: Array = layout.place[results] if layout.year is None else layout.year[results]
    ends = time_axis(result, layout).get("range", [x[0], x[-1]])
    for levels, style in _guides(result, results):
        yield scatter(
            spans([ends] * len(levels)), spans([[level] * 2 for level in levels]), **style
        )
    is_joined = layout.as_ribbon and result.smooth is None
    for position, band in enumerate(bands):
        shift = bar_shift(result, position) if band.line["width"] else 0
        yield from ribbon(
            x,
            step,
            band.bounds[results],
            band.name,
            band.line,
            band.opacity,
            shift,
            is_joined,
        )
    if is_joined:
        yield broken_line(x, estimate, step, line={"color": INK, "width": 2})
    yield from points.traces(results, x, estimate, crowded=int(np.ptp(layout.step)) * columns > 18)
    if len(baseline := baseline_step(result, layout)):
        at = baseline.tolist() if layout.column == YEAR else [baseline_label(result)]
        yield _baseline_mark(result, at, [0])


def _lines_together(
    result: Result, layout: ChartLayout, results: IntArray, points: Points
) -> Iterator[Trace]:
    """Yield a band, a line and points for each of the groups that share a panel, in its colour."""
    assert layout.step is not None and layout.year is not None
    for number, name, own in layout.lines_in(results):
        line = numbered_line(number, 2)
        years = layout.year[own]
        step = layout.step[own]
        group = as_text(name, 40)
        values, bounds = result.line_and_band(own)
        for trace in ribbon(years, step, bounds, group, line | {"width": 0}, 0.15):
            yield trace | {"showlegend": False}
        yield broken_line(years, values, step, line=line, name=group, legendgroup=group)
        marker = {"color": line["color"], "size": 5}
        xy = years.tolist(), result.estimate[own].tolist()
        yield scatter(*xy, mode="markers", marker=marker, legendgroup=group, **points.pointing(own))


def _smooth(result: Result, layout: ChartLayout, results: IntArray) -> Iterator[Trace]:
    """Yield the traces of the smoothed line of a multi-species index, and of its band."""
    assert result.smooth is not None and layout.year is not None
    smooth = result.smooth[results]
    years = layout.year[results]
    unbroken = np.arange(len(results))
    name = f"Smooth, with its {percent(result.settings.conf)} band"
    yield from ribbon(years, unbroken, smooth[:, 1:], name, {"color": PINK, "width": 0}, 0.25)
    yield broken_line(years, smooth[:, 0], unbroken, line={"color": PINK, "width": 2.5})


def _across_groups(
    result: Result, results: IntArray, bands: list[Band], points: Points
) -> Iterator[Trace]:
    """Yield the traces of one panel without a time axis: guides, bars and points."""
    place = np.arange(len(results), dtype=np.float64)
    edged = [band.name for band in bands if band.line["width"]]
    for levels, style in _guides(result, results):
        yield scatter(
            spans([[level] * 2 for level in levels]),
            spans([[-0.6, len(results) + 1]] * len(levels)),
            **style,
        )
    for position, band in enumerate(bands):
        if not band.line["width"]:  # A level of the fan.
            line = {"color": translucent(BLUE, band.opacity + 0.1), "width": 4 + 3 * position}
            yield bars(place, band.bounds[results], band.name, line) | {"mode": "lines"}
        else:
            shift = 0.6 * edged.index(band.name) / len(edged) + (
                0.25 if edged[0] != bands[0].name else 0
            )
            yield bars(place + shift, band.bounds[results], band.name, band.line | {"width": 2})
    yield from points.traces(results, result.estimate[results], place)


def _guides(result: Result, results: IntArray) -> Iterator[tuple[list[float], Trace]]:
    """Yield the values and the style of each kind of guide line that a panel needs.

    They are 0 for no change, 100 for a base year, and the thresholds if the results share them.
    """
    if result.plan.baseline or result.thresholds is not None:
        yield [0], {"line": {"color": INK, "width": 1}}
    if result.selection.request.base_year:
        yield [BASE_VALUE], {"line": {"color": INK, "width": 1}}
    if levels := thresholds_of(result, results):
        line = {"color": INK, "width": 1, "dash": "dot"}
        yield levels, {"line": line, "name": "Change that matters"}
