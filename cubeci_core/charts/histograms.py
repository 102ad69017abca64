"""Histograms of replicates, with the estimate and the limits marked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.run import compute_intervals
from cubeci_core.charts.style import (
    INK,
    PALE,
    Panels,
    Trace,
    axis,
    figure,
    scatter,
    spans,
    type_line,
)
from cubeci_core.explain.numbers import digits_for, number
from cubeci_core.explain.words import axis_title, group_names
from cubeci_core.intervals.kinds.catalogue import KINDS
from cubeci_core.intervals.kinds.percentile import PERCENTILE
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.errors import percent
from cubeci_core.support.work import Progress, silent

MOST_HISTOGRAMS = 18
ESTIMATE_LINE = {"color": INK, "width": 2.5}

_LANE_PIXELS = 26
_PLOT_PIXELS = 170


@dataclass(frozen=True)
class Mark:
    """One value, or an interval's two, to be drawn as labelled lines."""

    name: str
    values: Sequence[float]
    line: dict[str, Any]
    kind: str = ""  # The name of an interval's type.

    @property
    def known(self) -> bool:
        """Say whether all of the mark's values are numbers."""
        return bool(np.isfinite(self.values).all())

    def numbers(self, digits: int) -> str:
        """Write the mark's value, or its two limits."""
        return " to ".join(number(value, digits) for value in self.values)


@dataclass(frozen=True)
class GroupHistogram:
    """One group's replicates and marks. It keeps no result, so a download button can hold it."""

    name: str
    values: FloatArray
    marks: list[Mark]
    axis_title: str
    level: str
    digits: int

    @classmethod
    def of(cls, result: Result, results: Sequence[int]) -> list["GroupHistogram"]:
        """Make a histogram of the replicates of each result whose position is in `results`."""
        names = group_names(result)
        labels = axis_title(result), percent(result.settings.conf), digits_for(result)
        return [
            cls(names[index], _drawn_values(result, index), _marks(result, index), *labels)
            for index in results
        ]


def histogram_bars(
    values: FloatArray, bins: int = 40, span: tuple[float, float] | None = None
) -> Trace:
    """Count the finite values in bins, and give a plotly bar trace of the counts.

    About `bins` bins cover `span`, or else the values. Without a span, values that lie on a
    lattice, as means of counts do, get bins that are whole steps of it.
    """
    values = values[np.isfinite(values)]
    low, high = span or ((values.min(), values.max()) if len(values) else (0, 0))
    size = max(abs(low), abs(high)) or 1
    width = (high - low) / bins if high - low > 1e-9 * size else size / 100
    steps = np.diff(np.unique(values))
    steps = steps[steps > 1e-9 * size]
    if (
        len(steps)
        and not span
        and np.allclose(steps / steps.min(), np.rint(steps / steps.min()), atol=1e-3)
    ):
        width = steps.min() * max(1, round(width / steps.min()))
        low -= steps.min() / 2
    elif not len(steps) and not span:
        low -= width / 2
    counts = np.bincount(np.maximum((values - low) // width, 0).astype(np.int64), minlength=1)
    middles = low + width * (np.arange(len(counts)) + 0.5)
    return {
        "type": "bar",
        "x": middles.tolist(),
        "y": counts.tolist(),
        "width": width * 0.94,
        "marker": {"color": PALE, "line": {"width": 0}},
        "hovertemplate": "%{y} near %{x:.4~g}<extra></extra>",
        "showlegend": False,
    }


def marked_histogram(
    values: FloatArray,
    marks: Sequence[Mark],
    title: str,
    digits: int = 3,
    span: tuple[float, float] | None = None,
) -> go.Figure:
    """Draw a histogram of the values, with a labelled vertical line at each value of each mark.

    `title` is that of the x axis, which covers at least `span`. A mark with a missing value is
    left out. Each label has a lane of its own above the bars, so that none can hide another.
    """
    marks = [mark for mark in marks if mark.known]
    bars = histogram_bars(values, span=span)
    top = 1.05 * max(*bars["y"], 1)
    extent = [
        *(span or ()),
        bars["x"][0] - bars["width"],
        bars["x"][-1] + bars["width"],
        *(value for mark in marks for value in mark.values),
    ]
    low = min(extent)
    high = max(extent)
    traces = [bars]
    labels = []
    for lane, mark in enumerate(marks):
        traces += [_vertical_lines(mark, top), _bracket(mark, lane)]
        labels.append(_label(mark, lane, digits, low, high))
    lanes = max(len(marks), 1)
    pixels = _PLOT_PIXELS + _LANE_PIXELS * lanes
    split = _PLOT_PIXELS / pixels
    margin = 0.03 * (high - low)
    ticks = {"dtick": 1} if top < 6 else {}
    return figure(
        traces,
        pixels + 80,
        xaxis=axis(title, range=[low - margin, high + margin]),
        yaxis=axis("Replicates", domain=[0, split], range=[0, top], **ticks),
        yaxis2={
            "domain": [split, 1],
            "range": [-0.2, lanes - 0.2],
            "visible": False,
            "fixedrange": True,
        },
        annotations=labels,
    )


def _vertical_lines(mark: Mark, top: float, **style: Any) -> Trace:
    """Make one trace with a line from 0 up to `top` at each of a mark's values."""
    x = spans([[value, value] for value in mark.values])
    return scatter(x, spans([[0, top]] * len(mark.values)), line=mark.line, **style)


def _bracket(mark: Mark, lane: int) -> Trace:
    """Make a triangle at each of a mark's values, joined by a line, in row `lane` over the bars."""
    marker = {"symbol": "triangle-down", "size": 9, "color": mark.line["color"]}
    heights = [lane] * len(mark.values)
    return scatter(
        list(mark.values), heights, yaxis="y2", mode="lines+markers", line=mark.line, marker=marker
    )


def _label(mark: Mark, lane: int, digits: int, low: float, high: float) -> dict[str, Any]:
    """Make the annotation with a mark's name and numbers, above the middle of its values.

    `lane` is its row above the bars. Near the axis's `low` or `high` end, the text runs inwards.
    """
    middle = float(np.mean(mark.values))
    position = (middle - low) / (high - low)
    return {
        "text": f"<b>{mark.name}</b> {mark.numbers(digits)}",
        "x": middle,
        "y": lane,
        "yref": "y2",
        "yanchor": "bottom",
        "yshift": 3,
        "showarrow": False,
        "xanchor": "left" if position < 0.25 else "right" if position > 0.75 else "center",
    }


def with_percentile_limits(result: Result, progress: Progress = silent) -> Result:
    """Compute the result again from its draws, with the percentile interval added to its types.

    The other types are explained against that one.
    """
    types = tuple(dict.fromkeys([*result.settings.types, PERCENTILE.name]))
    return compute_intervals(result.draws, result.plan.having(types=types), progress)


def _marks(result: Result, index: int) -> list[Mark]:
    """Give the lines on one result's histogram: its estimate, and each type's limits."""
    intervals = [
        Mark(KINDS[kind].title, limits.bounds[index].tolist(), type_line(kind, 2), kind)
        for kind, limits in result.limits.items()
    ]
    return [Mark("Estimate", [result.estimate[index]], ESTIMATE_LINE), *intervals]


def _drawn_values(result: Result, index: int) -> FloatArray:
    """Give one result's replicates, less their bias if the settings subtract it."""
    shifted = result.settings.no_bias and not result.indicator.own_interval
    bias = result.replicates.moments[0][index] - result.estimate[index]
    return np.asarray(result.replicates.values[index] - (bias if shifted else 0))


def group_histogram(result: Result, index: int) -> go.Figure:
    """Draw the histogram of one result's replicates, with its estimate and each type's limits."""
    return marked_histogram(
        _drawn_values(result, index), _marks(result, index), axis_title(result), digits_for(result)
    )


def small_histograms(result: Result, results: Sequence[int]) -> go.Figure:
    """Draw a panel for each of these results, with its replicates, estimate and limits."""
    names = group_names(result)
    grid = Panels([names[index] for index in results], min(3, len(results)), 170)
    traces = []
    for panel, index in enumerate(results):
        bars = histogram_bars(_drawn_values(result, index), bins=25)
        traces.append(bars | grid.axes(panel))
        for mark in _marks(result, index):
            if mark.known:
                lines = _vertical_lines(mark, max(bars["y"]), name=mark.name, legendgroup=mark.name)
                traces.append(lines | grid.axes(panel))
        grid.style(panel, {"nticks": 4}, {"visible": False})
    return figure(traces, grid.height, **grid.layout)
