"""The chart of how much was recorded in each year."""

import pandas as pd
import plotly.graph_objects as go

from cubeci_core.charts.style import BLUE, PALE, axis, figure, scatter, year_axis
from cubeci_core.cube.roles import YEAR
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.support.errors import capitalised


def effort_chart(effort: pd.DataFrame, sampling: Sampling, height: int = 220) -> go.Figure:
    """Draw a yearly table's column "effort" as bars, and any "sites" as points on a second axis."""
    rows = effort["effort"].rename(capitalised(f"{sampling.unit_of_effort}s"))
    sites = effort["sites"].rename(capitalised(f"{sampling.site}s")) if "sites" in effort else None
    return bars_and_points(rows, sites, height)


def bars_and_points(bars: pd.Series, points: pd.Series | None, height: int) -> go.Figure:
    """Draw one named series as bars over its years or dates, and any second one as points.

    The points have a y axis of their own, on the right.
    """
    periods = bars.index.tolist()
    trace = {"type": "bar", "x": periods, "y": bars.tolist(), "marker": {"color": PALE}}
    traces = [trace | {"name": bars.name, "showlegend": True}]
    axes = {"yaxis": axis(str(bars.name), rangemode="tozero")}
    if points is not None:
        name = str(points.name)
        marker = {"color": BLUE, "symbol": "diamond", "size": 7 if len(periods) < 40 else 4}
        style = {"mode": "markers", "marker": marker, "name": name, "hoverinfo": "y+name"}
        traces.append(scatter(points.index.tolist(), points.tolist(), yaxis="y2", **style))
        span = [0, 1.1 * points.max()]
        axes["yaxis2"] = axis(
            name, range=span, overlaying="y", side="right", showgrid=False, tickmode="auto"
        )
    x = year_axis(periods[0], periods[-1]) if bars.index.name == YEAR else {"type": "date"}
    return figure(traces, height, xaxis=x, hovermode="x unified", **axes)
