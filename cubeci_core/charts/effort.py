"""This chart shows how much was recorded in each year."""

import pandas as pd
import plotly.graph_objects as go

from cubeci_core.charts.style import BLUE, PALE, axis, figure, scatter, year_axis
from cubeci_core.cube.roles import YEAR
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.support.errors import capitalised


def effort_chart(effort: pd.DataFrame, sampling: Sampling, height: int = 220) -> go.Figure:
    """Draw each year's rows or visits as bars, and its sites as points on an axis of their own."""
    periods = effort.index.tolist()
    rows, cells = capitalised(f"{sampling.unit_of_effort}s"), capitalised(f"{sampling.site}s")
    bars = {"type": "bar", "x": periods, "y": effort["effort"].tolist(), "marker": {"color": PALE}}
    traces = [bars | {"name": rows, "showlegend": True}]
    axes = {"yaxis": axis(rows, rangemode="tozero")}
    if "sites" in effort:
        marker = {"color": BLUE, "symbol": "diamond", "size": 7 if len(periods) < 40 else 4}
        style = {"mode": "markers", "marker": marker, "name": cells, "hoverinfo": "y+name"}
        traces.append(scatter(periods, effort["sites"].tolist(), yaxis="y2", **style))
        reach = [0, 1.1 * effort["sites"].max()]
        axes["yaxis2"] = axis(
            cells, range=reach, overlaying="y", side="right", showgrid=False, tickmode="auto"
        )
    x = year_axis(periods[0], periods[-1]) if effort.index.name == YEAR else {"type": "date"}
    return figure(traces, height, xaxis=x, hovermode="x unified", **axes)
