"""Charts of the checks on a result."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cubeci_core.charts.style import (
    BLUE,
    INK,
    VERMILION,
    as_text,
    axis,
    figure,
    label_axis,
    scatter,
    spans,
    type_line,
)
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.explain.numbers import number
from cubeci_core.intervals.kinds.catalogue import KINDS
from cubeci_core.problem.request import ROW_UNIT
from cubeci_core.reliability.convergence import Convergence
from cubeci_core.reliability.coverage import Coverage
from cubeci_core.support.errors import percent


def coverage_chart(coverage: Coverage, sampling: Sampling) -> go.Figure:
    """Draw how often each type of interval held the truth, against the promised level.

    Each unit of resampling has its own markers, with error bars of two standard errors.
    """
    kinds = list(dict.fromkeys(method.kind for method in coverage.bounds))
    promise = {"color": INK, "dash": "dash", "width": 1.5}
    name = f"The promised {percent(coverage.conf)}"
    traces = [scatter([coverage.conf] * 2, [-0.6, len(kinds)], line=promise, name=name)]
    for unit in dict.fromkeys(method.unit for method in coverage.bounds):
        methods = [method for method in coverage.bounds if method.unit == unit]
        by_row = unit == ROW_UNIT
        colour = VERMILION if by_row else BLUE
        symbol = "circle" if by_row else "diamond"
        shift = 0.14 if by_row else -0.14
        traces.append(
            scatter(
                list(map(coverage.share, methods)),
                [kinds.index(method.kind) + shift for method in methods],
                mode="markers",
                marker={"color": colour, "symbol": symbol, "size": 10},
                error_x={"array": [2 * coverage.error(m) for m in methods], "color": colour},
                hovertext=[
                    f"{coverage.share(m):.1%} ± {2 * coverage.error(m):.1%}" for m in methods
                ],
                name=as_text(f"Resampling {sampling.unit_noun(None if by_row else unit)}s"),
            )
        )
    x = axis("Trials that held the truth", tickformat=".0%")
    return figure(traces, 340, xaxis=x, yaxis=label_axis([KINDS[kind].title for kind in kinds]))


def convergence_chart(convergence: Convergence, title: str) -> go.Figure:
    """Draw each type's limits against the number of replicates, on a y axis called `title`.

    The last limits have bars of two Monte Carlo standard errors.
    """
    sizes = convergence.sizes.tolist()
    traces = []
    for position, (kind, path) in enumerate(convergence.paths.items()):
        line = type_line(kind, 2)
        name = KINDS[kind].title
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
    """Draw a bar for how much the estimate changes without each thing, for the first `most`.

    `omissions` has the columns "name" and "change", the largest first. Zeros are skipped.
    """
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
