"""The chart of a species' seasonal curve, with the visits beneath it."""

import pandas as pd
import plotly.graph_objects as go

from cubeci_core.charts.style import GREEN, PALE, Panels, axis, figure, scatter


def season_chart(season: pd.DataFrame) -> go.Figure:
    days = pd.DatetimeIndex(season.index).strftime("%Y-%m-%d").tolist()
    grid = Panels(["Its season", "Visits"], 1, 130)
    curve = scatter(days, season["curve"].tolist(), line={"color": GREEN, "width": 2.5})
    visits = {"type": "bar", "x": days, "y": season["visits"].tolist(), "marker": {"color": PALE}}
    months = {"type": "date", "tickformat": "%b", "dtick": "M1", "hoverformat": "%d %b"}
    grid.style(0, months | {"matches": "x2"}, axis("1 is average", rangemode="tozero"))
    grid.style(1, months, axis("In all years"))
    traces = [curve | grid.axes(0), visits | grid.axes(1) | {"showlegend": False}]
    return figure(traces, grid.height, **grid.layout)
