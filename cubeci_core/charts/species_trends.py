"""Charts of the species' trends side by side, and of one species' index beside its records."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cubeci_core.analysis.trends.ranking import SpeciesTrends
from cubeci_core.analysis.trends.table import TrendTable
from cubeci_core.analysis.trends.verdicts import Verdict, wording
from cubeci_core.charts.bands import bars, broken_line, ribbon
from cubeci_core.charts.style import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PALE,
    PINK,
    VERMILION,
    Panels,
    Trace,
    as_text,
    axis,
    figure,
    label_axis,
    scatter,
    time_ticks,
    type_line,
)
from cubeci_core.explain.numbers import signed_percent
from cubeci_core.indicators.reporting import EFFORTS
from cubeci_core.intervals.kinds.calibrated import CALIBRATED
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import capitalised, percent

MOST_RANKED = 20  # So many fit on a laptop's screen.
_STEEPEST = 40  # Percent a year. An interval that runs further would squeeze all others.


def ranking_chart(
    trends: TrendTable, series: IntArray, names: Sequence[str], left_out: int = 0
) -> go.Figure:
    """Draw a row for each species, with its trend in percent a year and its limits as a bar.

    The colour shows the verdict. `series` are rows of `trends.table` in the order to show, and
    `names` their labels. A line in the middle says that `left_out` more are not drawn.
    """
    table = trends.table.iloc[series]
    verdicts = np.array(trends.verdicts)[series]
    place = np.arange(len(table), dtype=np.float64)
    bounds = table[["ll", "ul"]].to_numpy()
    labels = list(names)
    half = len(table) // 2
    if left_out:
        place[half:] += 1
        labels.insert(half, f"… {left_out:,} more in the table")
    traces = [scatter([0, 0], [-0.6, len(labels)], line={"color": INK, "width": 1})]
    down, up, step = (verdicts == verdict for verdict in (Verdict.DOWN, Verdict.UP, Verdict.STEP))
    falling, rising = (
        capitalised(wording(v, trends.plan).label) for v in (Verdict.DOWN, Verdict.UP)
    )
    for name, chosen, colour, symbol in (
        (falling, down, VERMILION, "triangle-left"),
        ("Neither", ~down & ~up & ~step, INK, "circle"),
        (rising, up, BLUE, "triangle-right"),
        ("Changed in one step", step, ORANGE, "square"),
    ):
        if not chosen.any():
            continue
        line = bars(place[chosen], bounds[chosen], name, {"color": colour, "width": 2})
        hover = [
            f"{as_text(names[i])}: {signed_percent(table['change'].iloc[i])} a year"
            f" ({signed_percent(bounds[i, 0])} to {signed_percent(bounds[i, 1])})"
            for i in np.flatnonzero(chosen).tolist()
        ]
        marker = {"color": colour, "symbol": symbol, "size": 10}
        x = table["change"][chosen].tolist()
        y = place[chosen].tolist()
        traces.append(line | {"showlegend": False})
        traces.append(
            scatter(
                x, y, mode="markers", marker=marker, hovertext=hover, name=name, legendgroup=name
            )
        )
    furthest = max(_STEEPEST, 1.3 * table["change"].abs().max())
    low = max(min(bounds.min(), 0), -furthest)
    high = min(max(bounds.max(), 0), furthest)
    x_axis = axis(
        f"{trends.title}, a year",
        ticksuffix="%",
        range=[low - 1, high + 1],
        showgrid=True,
    )
    return figure(traces, 130 + 16 * len(table), xaxis=x_axis, yaxis=label_axis(labels))


def correction_chart(species: SpeciesTrends, series: int) -> go.Figure:
    """Draw three panels over the years: a species' index and trend, its raw total, and effort."""
    trends = species.trends
    years = trends.yearly.years.astype(np.int64)
    sampling = trends.draws.selection.sampling
    effort = sampling.effort_title
    if trends.settings.effort not in (None, *EFFORTS):
        effort = str(trends.settings.effort)
    grid = Panels([trends.settings.indicator.title, f"Its {sampling.total}", effort], 3, 230)
    traces = [trace | grid.axes(0) for trace in _index_traces(species, series, years)]
    for panel, counts in enumerate((species.records(series), species.effort()), start=1):
        columns = {
            "type": "bar",
            "x": years.tolist(),
            "y": counts.tolist(),
            "marker": {"color": PALE},
            "showlegend": False,
            "hoverinfo": "x+y",
        }
        traces.append(columns | grid.axes(panel))
    ticks = time_ticks(years, trends.draws.selection.cube.periods, most=3)
    for panel in range(3):
        grid.style(panel, ticks, {"rangemode": "tozero"})
    return figure(traces, grid.height, **grid.layout)


def _index_traces(species: SpeciesTrends, series: int, years: IntArray) -> Iterator[Trace]:
    """Yield the ribbon and the line of a species' yearly index, and any trend with limits."""
    trends = species.trends
    step = years // trends.settings.period
    name = f"{percent(trends.settings.conf)} percentile interval"
    yield from ribbon(
        years, step, species.index_limits[series], name, type_line(CALIBRATED.name, 1), 0.2
    )
    yield broken_line(
        years,
        trends.yearly.values[series],
        step,
        mode="lines+markers",
        line={"color": INK},
        marker={"size": 5},
        hoverinfo="x+y",
    )
    if trends.limits.known[series]:
        line = {"color": PINK, "width": 2.5}
        yield broken_line(years, trends.curves[series], step * 0, line=line, name="Trend")


def season_chart(season: pd.DataFrame) -> go.Figure:
    """Draw a species' seasonal curve through the year, over a bar chart of each week's visits."""
    days = pd.DatetimeIndex(season.index).strftime("%Y-%m-%d").tolist()
    grid = Panels(["Its season", "Visits"], 1, 130)
    curve = scatter(days, season["curve"].tolist(), line={"color": GREEN, "width": 2.5})
    visits = {"type": "bar", "x": days, "y": season["visits"].tolist(), "marker": {"color": PALE}}
    months = {"type": "date", "tickformat": "%b", "dtick": "M1", "hoverformat": "%d %b"}
    grid.style(0, months | {"matches": "x2"}, axis("1 is average", rangemode="tozero"))
    grid.style(1, months, axis("In all years"))
    traces = [curve | grid.axes(0), visits | grid.axes(1) | {"showlegend": False}]
    return figure(traces, grid.height, **grid.layout)
