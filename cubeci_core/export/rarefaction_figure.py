"""The rarefaction curves for a journal, with a panel for each order."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cubeci_core.analysis.rarefaction import EXTRAPOLATED, OBSERVED, ORDERS, RAREFIED
from cubeci_core.charts.style import numbered_line
from cubeci_core.explain.rarefaction import ORDER_TITLES, Curves
from cubeci_core.export.paper import COLUMN_INCHES, figure_bytes, printable

_MARKERS = "o^sDvX"  # They tell the groups apart in grey.


def curves_file(curves: Curves, suffix: str) -> bytes:
    """Draw the rarefaction curves for a journal, and give the bytes in the format `suffix`."""
    return figure_bytes(lambda: curves_figure(curves), suffix)


def curves_figure(curves: Curves) -> Figure:
    """Draw the rarefaction curves in a panel for each Hill order, over a legend of the groups."""
    figure = Figure(figsize=(2 * COLUMN_INCHES, 2.9), layout="constrained")
    for order in ORDERS:
        axes = figure.add_subplot(1, len(ORDERS), order + 1)
        marks = _draw_order(axes, curves, order)
    names = [printable(name, 24) for name in curves.names]
    below: Any = "outside lower center"  # Missing from the stubs.
    figure.legend(marks, names, loc=below, ncols=min(len(names), 6), frameon=False)
    return figure


def _draw_order(axes: Axes, curves: Curves, order: int) -> list[Any]:
    """Draw each group's curve of one order, and give the marks of their samples."""
    marks = []
    for position, (_, rows) in enumerate(curves.of_order(order)):
        colour = numbered_line(position, 0)["color"]
        axes.fill_between(rows[curves.axis], rows["ll"], rows["ul"], color=colour, alpha=0.18, lw=0)
        for part, dashes in ((RAREFIED, "-"), (EXTRAPOLATED, "--")):
            some = rows[rows["part"].isin([part, OBSERVED])]
            axes.plot(some[curves.axis], some["est_original"], dashes, color=colour, linewidth=1.2)
        sample = rows[rows["part"] == OBSERVED]
        marks += axes.plot(
            sample[curves.axis], sample["est_original"], _MARKERS[position], color=colour, ms=5
        )
    axes.set(xlabel=curves.axis_title, ylabel=ORDER_TITLES[order], ylim=(0, None))
    axes.locator_params("x", nbins=4)
    return marks
