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
    """A mark is one value, or an interval's two, to be drawn as labelled lines."""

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
        """Make a histogram for each of these results."""
        names = group_names(result)
        labels = axis_title(result), percent(result.settings.conf), digits_for(result)
        return [
            cls(names[index], _drawn_values(result, index), _marks(result, index), *labels)
            for index in results
        ]


def histogram_bars(
    values: FloatArray, bins: int = 40, span: tuple[float, float] | None = None
) -> Trace:
    """Bin the values into bars.

    Where the values lie on a lattice, as means of counts do, bins are whole steps of it.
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
    """Draw a histogram with marks.

    Each mark's label has a lane of its own above the bars, so that none can hide another.
    """
    marks = [mark for mark in marks if mark.known]
    bars = histogram_bars(values, span=span)
    top = 1.05 * max(*bars["y"], 1)
    reach = [
        *(span or ()),
        bars["x"][0] - bars["width"],
        bars["x"][-1] + bars["width"],
        *(v for mark in marks for v in mark.values),
    ]
    low = min(reach)
    high = max(reach)
    traces = [bars]
    labels = []
    for lane, mark in enumerate(marks):
        traces.append(
            scatter(
                spans([[v, v] for v in mark.values]),
                spans([[0, top]] * len(mark.values)),
                line=mark.line,
            )
        )
        marker = {"symbol": "triangle-down", "size": 9, "color": mark.line["color"]}
        traces.append(
            scatter(
                list(mark.values),
                [lane] * len(mark.values),
                yaxis="y2",
                mode="lines+markers",
                line=mark.line,
                marker=marker,
            )
        )
        middle = float(np.mean(mark.values))
        position = (middle - low) / (high - low)
        labels.append(
            {
                "text": f"<b>{mark.name}</b> {mark.numbers(digits)}",
                **{
                    "x": middle,
                    "y": lane,
                    "yref": "y2",
                    "yanchor": "bottom",
                    "yshift": 3,
                    "showarrow": False,
                },
                "xanchor": "left" if position < 0.25 else "right" if position > 0.75 else "center",
            }
        )
    lanes = _LANE_PIXELS * max(len(marks), 1)
    split = _PLOT_PIXELS / (_PLOT_PIXELS + lanes)
    margin = 0.03 * (high - low)
    return figure(
        traces,
        _PLOT_PIXELS + lanes + 80,
        xaxis=axis(title, range=[low - margin, high + margin]),
        yaxis=axis(
            "Replicates", domain=[0, split], range=[0, top], **({"dtick": 1} if top < 6 else {})
        ),
        yaxis2={
            "domain": [split, 1],
            "range": [-0.2, max(len(marks), 1) - 0.2],
            "visible": False,
            "fixedrange": True,
        },
        annotations=labels,
    )


def compared_types(result: Result, progress: Progress = silent) -> Result:
    """Add the percentile limits to those chosen, since the others are explained against them."""
    types = tuple(dict.fromkeys([*result.settings.types, PERCENTILE.name]))
    return compute_intervals(result.draws, result.plan.having(types=types), progress)


def _marks(result: Result, index: int) -> list[Mark]:
    """Give the lines on one result's histogram: its estimate, and each type's limits."""
    intervals = [
        Mark(KINDS[kind].title, found.bounds[index].tolist(), type_line(kind, 2), kind)
        for kind, found in result.limits.items()
    ]
    return [Mark("Estimate", [result.estimate[index]], ESTIMATE_LINE), *intervals]


def _drawn_values(result: Result, index: int) -> FloatArray:
    """Give the replicates that the limits were read from."""
    shifted = result.settings.no_bias and not result.indicator.own_interval
    bias = result.replicates.moments[0][index] - result.estimate[index]
    return np.asarray(result.replicates.values[index] - (bias if shifted else 0))


def group_histogram(result: Result, index: int) -> go.Figure:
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
                heights = spans([[0, max(bars["y"])]] * len(mark.values))
                lines = scatter(
                    spans([[v, v] for v in mark.values]),
                    heights,
                    line=mark.line,
                    name=mark.name,
                    legendgroup=mark.name,
                )
                traces.append(lines | grid.axes(panel))
        grid.style(panel, {"nticks": 4}, {"visible": False})
    return figure(traces, grid.height, **grid.layout)
