"""Groups whose trends are compared are drawn in one panel, each in its own colour and dashes."""

from collections.abc import Iterator

from cubeci_core.analysis.result import Result
from cubeci_core.charts.bands import broken_line, ribbon
from cubeci_core.charts.points import Points
from cubeci_core.charts.style import Trace, as_text, numbered_line, scatter
from cubeci_core.explain.layout import ChartLayout
from cubeci_core.support.arrays import IntArray


def lines_together(
    result: Result, layout: ChartLayout, results: IntArray, points: Points
) -> Iterator[Trace]:
    """Yield the traces of several series in one panel, each in its own colour."""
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
