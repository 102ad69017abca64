"""The pictures of the Learn page."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from cubeci_core.analysis.trends.table import Trends
from cubeci_core.charts.histograms import ESTIMATE_LINE, Mark, marked_histogram
from cubeci_core.charts.style import (
    BLUE,
    GREEN,
    INK,
    PALE,
    PINK,
    VERMILION,
    Panels,
    axis,
    figure,
    scatter,
    spans,
    type_line,
    year_axis,
)
from cubeci_core.lessons.j_index import JIndexExample
from cubeci_core.lessons.simulations import RECORDS, TRUE_MEAN, TRUE_RICHNESS, RichnessTrap, Trials
from cubeci_core.support.arrays import IntArray


def picks_chart(picks: IntArray) -> go.Figure:
    """Draw one resample of the ten records: a dot for each pick, and a cross for no pick.

    `picks` says how often each record was picked.
    """
    record = np.repeat(np.arange(len(picks)), picks)
    height = [level + 1 for times in picks.tolist() for level in range(times)]
    missed = np.flatnonzero(picks == 0).tolist()
    traces = [
        scatter(
            record.tolist(),
            height,
            mode="markers",
            marker={"size": 18, "color": BLUE},
            name="Picked",
        ),
        scatter(
            missed,
            [0] * len(missed),
            mode="markers",
            marker={"size": 10, "color": INK, "symbol": "x-thin-open"},
            name="Not picked",
        ),
    ]
    x = axis(
        "The ten records, by their count",
        tickvals=list(range(len(RECORDS))),
        ticktext=list(map(str, RECORDS)),
    )
    return figure(
        traces,
        400,
        xaxis=x,
        yaxis=axis("Times picked", range=[-0.5, max(5, picks.max()) + 0.5], dtick=1),
    )


def jackknife_chart(example: JIndexExample) -> go.Figure:
    """Plot the J-index without each value against that value, with a line at the full estimate."""
    traces = [
        scatter([0, 100], [example.estimate] * 2, line=ESTIMATE_LINE, name="J of all 100 values"),
        scatter(
            example.counts.tolist(),
            example.left_out.tolist(),
            mode="markers",
            marker={"color": BLUE},
            name="J without one",
            hoverinfo="x+y",
        ),
    ]
    return figure(traces, 380, xaxis=axis("The value left out"), yaxis=axis("J-index"))


def trials_chart(panels: Mapping[str, Trials]) -> go.Figure:
    """Draw each trial's interval against the true mean, in a panel for each title.

    A trial is a simulated survey, and the intervals that miss are red.
    """
    grid = Panels(list(panels), 1, 340 if len(panels) == 1 else 230)
    traces = []
    for index, trials in enumerate(panels.values()):
        drawn = []
        for chosen, name, colour, symbol in (
            (trials.held, "Holds the truth", PALE, "circle"),
            (~trials.held, "Misses it", VERMILION, "x"),
        ):
            places = (np.flatnonzero(chosen) + 1).tolist()
            line = {"color": colour, "width": 2}
            marker = {"color": colour, "symbol": symbol, "size": 4 if symbol == "circle" else 7}
            drawn.append(
                scatter(
                    spans([[p, p] for p in places]),
                    spans(trials.bounds[chosen].tolist()),
                    line=line,
                    legendgroup=name,
                )
            )
            drawn.append(
                scatter(
                    places,
                    trials.estimates[chosen].tolist(),
                    mode="markers",
                    marker=marker,
                    name=name,
                    legendgroup=name,
                )
            )
        drawn.append(
            scatter(
                [0, len(trials.held) + 1],
                [TRUE_MEAN] * 2,
                line={"color": BLUE, "width": 2},
                name="True mean",
            )
        )
        traces += [trace | grid.axes(index) for trace in drawn]
        low = max(0, min(np.nanmin(other.bounds) for other in panels.values()))
        top = min(4 * TRUE_MEAN, max(np.nanmax(other.bounds) for other in panels.values()))
        grid.style(
            index,
            axis("Survey") if index == len(panels) - 1 else {},
            axis("Mean count", range=[0.95 * low, 1.02 * top]),
        )
    return figure(traces, grid.height, **grid.layout)


def richness_chart(trap: RichnessTrap) -> go.Figure:
    """Draw the histogram of species in resamples, marked with those seen, the truth and Chao2."""
    marks = [
        Mark("Seen", [trap.seen], ESTIMATE_LINE),
        Mark("Really there", [TRUE_RICHNESS], {"color": GREEN, "width": 2.5, "dash": "dot"}),
        Mark("Chao2", trap.chao2_bounds.tolist(), type_line("bca", 2)),
    ]
    return marked_histogram(trap.resampled, marks, "Species in a resample", digits=2)


def effort_lesson_chart(panels: Mapping[str, Trends]) -> go.Figure:
    """Draw a panel for each title, with one series' yearly values and its fitted trend."""
    grid = Panels(list(panels), len(panels), 260)
    traces = []
    for index, trends in enumerate(panels.values()):
        years = trends.yearly.years.tolist()
        values = trends.yearly.values[0]
        drawn = [
            scatter(
                years, values.tolist(), mode="markers", marker={"color": INK}, name="Each year"
            ),
            scatter(
                years, trends.curves[0].tolist(), line={"color": PINK, "width": 2.5}, name="Trend"
            ),
        ]
        traces += [trace | grid.axes(index) for trace in drawn]
        grid.style(index, year_axis(years[0], years[-1]), {"range": [0, 1.25 * values.max()]})
    return figure(traces, grid.height, **grid.layout)
