"""Histograms of replicates, drawn for a journal."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cubeci_core.charts.histograms import GroupHistogram, histogram_bars
from cubeci_core.export.paper import (
    COLUMN_INCHES,
    add_legend,
    dashes_of,
    figure_bytes,
    printable,
)

_MOST_COLUMNS = 3


def histogram_file(histograms: Sequence[GroupHistogram], suffix: str) -> bytes:
    """Draw the histograms for a journal, and give the bytes in the format `suffix`."""
    return figure_bytes(lambda: histogram_figure(histograms), suffix)


def histogram_figure(histograms: Sequence[GroupHistogram]) -> Figure:
    """Draw a panel for each group. A single one also gets its numbers, in the legend."""
    is_single = len(histograms) == 1
    columns = min(len(histograms), _MOST_COLUMNS)
    rows = -(-len(histograms) // columns)
    width = COLUMN_INCHES * (1 if is_single else 2)
    height = 2.3 + 0.15 * len(histograms[0].marks) if is_single else 1.4 * rows + 0.7
    figure = Figure(figsize=(width, height), layout="constrained")
    for panel, histogram in enumerate(histograms):
        axes = figure.add_subplot(rows, columns, panel + 1)
        _draw(axes, histogram, with_numbers=is_single)
        if panel % columns == 0:
            axes.set_ylabel("Replicates")
        if panel >= len(histograms) - columns:
            axes.set_xlabel(printable(histogram.axis_title, 36))
    add_legend(figure, 1 if is_single else 4)
    return figure


def _draw(axes: Axes, histogram: GroupHistogram, with_numbers: bool) -> None:
    """Draw one histogram, with a line at the estimate and at each limit."""
    bars = histogram_bars(histogram.values)
    axes.bar(bars["x"], bars["y"], bars["width"], color="0.82", linewidth=0)
    axes.set_title(printable(histogram.name, 34), loc="left")
    axes.xaxis.set_major_locator(MaxNLocator(5))
    for mark in histogram.marks:
        style: Any = {"color": "black", "linewidth": 1.8}
        label = mark.name
        if mark.kind:
            style = {"color": "black", "linewidth": 0.8, "linestyle": dashes_of(mark.kind)}
            label = f"{histogram.level} {mark.name}"
        if with_numbers:
            label = f"{label}: {mark.numbers(histogram.digits)}"
        for value in mark.values if mark.known else ():
            axes.axvline(value, label=label, **style)
