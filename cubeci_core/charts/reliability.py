"""Charts of the checks on a result."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cubeci_core.charts.style import (
    BLUE,
    INK,
    PALE,
    VERMILION,
    as_text,
    axis,
    figure,
    label_axis,
    scatter,
    spans,
    type_line,
)
from cubeci_core.explain.words import number
from cubeci_core.intervals.kinds import KINDS
from cubeci_core.reliability.convergence import Convergence
from cubeci_core.reliability.coverage import Coverage
from cubeci_core.support.errors import percent


def coverage_chart(coverage: Coverage) -> go.Figure:
    table = coverage.table
    promise = {"color": INK, "dash": "dash", "width": 1.5}
    traces = [
        scatter(
            [coverage.conf] * 2,
            [-0.6, len(table)],
            line=promise,
            name=f"The promised {percent(coverage.conf)}",
        )
    ]
    for place, (kind, row) in enumerate(table.iterrows()):
        colour = type_line(str(kind))["color"]
        error = {"array": [2 * row["error"]], "color": colour}
        hover = f"{row['coverage']:.1%} ± {2 * row['error']:.1%}"
        traces.append(
            scatter(
                [row["coverage"]],
                [place],
                mode="markers",
                marker={"color": colour, "size": 11},
                error_x=error,
                hovertext=hover,
            )
        )
    names = [KINDS[kind].title for kind in table.index]
    return figure(
        traces,
        280,
        xaxis=axis("Trials that held the truth", tickformat=".0%"),
        yaxis=label_axis(names),
    )


def clustering_chart(table: pd.DataFrame) -> go.Figure:
    places = list(range(len(table)))
    hover = [
        f"{as_text(name)}: cells over rows {number(ratio)}"
        for name, ratio in zip(table["group"], table["ratio"], strict=True)
    ]
    traces = [
        scatter(
            spans(table[["rows", "cells"]].to_numpy().tolist()),
            spans([[p, p] for p in places]),
            line={"color": PALE},
        )
    ]
    for column, symbol, colour in (("rows", "circle", BLUE), ("cells", "diamond", VERMILION)):
        marker = {"symbol": symbol, "color": colour, "size": 10}
        traces.append(
            scatter(
                table[column].tolist(),
                places,
                mode="markers",
                marker=marker,
                name=f"Resampling {column}",
                hovertext=hover,
            )
        )
    x = axis("Standard error", rangemode="tozero")
    return figure(traces, 120 + 26 * len(table), xaxis=x, yaxis=label_axis(table["group"].tolist()))


def convergence_chart(convergence: Convergence, title: str) -> go.Figure:
    sizes, traces = convergence.sizes.tolist(), []
    for position, (kind, path) in enumerate(convergence.paths.items()):
        line, name = type_line(kind, 2), KINDS[kind].title
        traces.append(
            scatter(
                spans([sizes] * 2),
                spans(path.T.tolist()),
                line=line,
                name=name,
                legendgroup=name,
                hoverinfo="x+y",
            )
        )
        error = {"array": (2 * convergence.errors[kind]).tolist(), "color": line["color"]}
        end = [sizes[-1] * (1.015 + 0.015 * position)] * 2
        traces.append(
            scatter(
                end,
                path[-1].tolist(),
                mode="markers",
                marker={"color": line["color"]},
                error_y=error,
                legendgroup=name,
            )
        )
    return figure(traces, 360, xaxis=axis("Replicates used"), yaxis=axis(title))


def omission_chart(omissions: pd.DataFrame, most: int = 12) -> go.Figure:
    top = omissions[omissions["change"].abs() > 0].head(most)
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": top["change"].tolist(),
        "y": list(range(len(top))),
        "marker": {"color": np.where(top["change"] < 0, VERMILION, BLUE).tolist()},
        "hovertext": [
            f"Without {as_text(name)}: {number(change)}" for name, change in top.to_numpy().tolist()
        ],
        "hoverinfo": "text",
    }
    x = axis("Change in the estimate when left out", zeroline=True)
    return figure([bars], 100 + 28 * len(top), xaxis=x, yaxis=label_axis(top["name"].tolist()))
