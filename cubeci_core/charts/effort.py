"""This chart shows how much was recorded in each year."""

import pandas as pd
import plotly.graph_objects as go

from cubeci_core.charts.style import BLUE, PALE, axis, figure, scatter, year_axis
from cubeci_core.cube.roles import YEAR


def effort_chart(effort: pd.DataFrame, height: int = 220) -> go.Figure:
    """Draw rows as bars and cells as points, from `overview.effort`."""
    periods = effort.index.tolist()
    traces = [
        {
            "type": "bar",
            "x": periods,
            "y": effort["Rows"].tolist(),
            "name": "Rows",
            "marker": {"color": PALE},
            "showlegend": True,
        }
    ]
    if "Cells" in effort:
        marker = {"color": BLUE, "symbol": "diamond", "size": 7 if len(periods) < 40 else 4}
        traces.append(
            scatter(
                periods,
                effort["Cells"].tolist(),
                mode="markers",
                marker=marker,
                name="Cells",
                hoverinfo="y+name",
            )
        )
    x = year_axis(periods[0], periods[-1]) if effort.index.name == YEAR else {"type": "date"}
    return figure(
        traces,
        height,
        xaxis=x,
        yaxis=axis("Recording effort", rangemode="tozero"),
        hovermode="x unified",
    )
