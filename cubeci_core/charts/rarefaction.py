"""The chart of rarefaction curves, drawn as iNEXT's users know it."""

from collections.abc import Iterator

import pandas as pd
import plotly.graph_objects as go

from cubeci_core.analysis.rarefaction import EXTRAPOLATED, OBSERVED, RAREFIED
from cubeci_core.charts.style import (
    INK,
    Trace,
    as_text,
    axis,
    figure,
    numbered_line,
    scatter,
    translucent,
)
from cubeci_core.explain.numbers import completeness_text, number, span
from cubeci_core.explain.rarefaction import ORDER_TITLES, Curves
from cubeci_core.indicators.rarefaction import COMPLETENESS

_SYMBOLS = ("circle", "triangle-up", "square", "diamond", "triangle-down", "x")


def curves_chart(curves: Curves) -> go.Figure:
    """Draw each group's rarefaction curve of the chosen Hill order, and mark where to compare."""
    traces: list[Trace] = []
    for position, (name, rows) in enumerate(curves.of_order(curves.order)):
        traces += _traces_of_group(curves, position, name, rows)
    ticks = ".0%" if curves.axis == COMPLETENESS else ",d"
    chart = figure(
        traces,
        380,
        xaxis=axis(curves.axis_title, tickformat=ticks),
        yaxis=axis(ORDER_TITLES[curves.order], rangemode="tozero"),
    )
    if curves.compared_at:
        chart.add_vline(
            curves.compared_at,
            line={"color": INK, "dash": "dot", "width": 1},
            annotation={"text": "Compared here", "xanchor": "right"},
            annotation_position="bottom left",
        )
    return chart


def _traces_of_group(
    curves: Curves, position: int, name: str, rows: pd.DataFrame
) -> Iterator[Trace]:
    """Yield a group's band, its solid rarefied and dashed extrapolated line, and its sample's dot.

    `position` is the group's place among the curves, and picks its colour and symbol.
    """
    colour = numbered_line(position, 0)["color"]
    label = as_text(name, 40)
    x = rows[curves.axis].tolist()
    yield scatter(
        x + x[::-1],
        rows["ll"].tolist() + rows["ul"].tolist()[::-1],
        fill="toself",
        fillcolor=translucent(colour, 0.16),
        line={"width": 0},
        legendgroup=label,
    )
    for part, dash in ((RAREFIED, "solid"), (EXTRAPOLATED, "dash")):
        some = rows[rows["part"].isin([part, OBSERVED])]
        hover = [
            f"{label}: {number(row['est_original'])} ({span(row['ll'], row['ul'])})<br>"
            f"{row['size']:,} {curves.unit}s, {completeness_text(row[COMPLETENESS])} complete"
            for row in some.to_dict("records")
        ]
        yield scatter(
            some[curves.axis].tolist(),
            some["est_original"].tolist(),
            line={"color": colour, "dash": dash, "width": 2.2},
            hovertext=hover,
            legendgroup=label,
        )
    sample = rows[rows["part"] == OBSERVED]
    yield scatter(
        sample[curves.axis].tolist(),
        sample["est_original"].tolist(),
        mode="markers",
        marker={"color": colour, "size": 11, "symbol": _SYMBOLS[position]},
        name=label,
        legendgroup=label,
    )
