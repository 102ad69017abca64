"""Limits drawn as ribbons over time, or as bars."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cubeci_core.charts.style import Trace, scatter, spans, translucent
from cubeci_core.support.arrays import Array, BoolArray, FloatArray, IntArray


def runs(step: IntArray, known: BoolArray) -> list[IntArray]:
    """Split the `known` positions into stretches without a gap. `step` numbers the periods."""
    positions = np.flatnonzero(known)
    return (
        np.split(positions, np.flatnonzero(np.diff(step[positions]) > 1) + 1)
        if len(positions)
        else []
    )


def broken_line(x: Array, y: FloatArray, step: IntArray, **style: Any) -> Trace:
    """Make a line with a gap for each period that has no value. `step` numbers the periods."""
    stretches = runs(step, np.isfinite(y))
    return scatter(
        spans([x[run].tolist() for run in stretches]),
        spans([y[run].tolist() for run in stretches]),
        **style,
    )


def ribbon(
    x: Array,
    step: IntArray,
    bounds: FloatArray,
    name: str,
    line: dict[str, Any],
    opacity: float,
    shift: float = 0,
    joined: bool = True,
) -> Iterator[Trace]:
    """Yield the traces of a ribbon between limits: its fill, and its edges if `line` has a width.

    `bounds` is periods × (lower, upper), and `step` numbers the periods. A period with no neighbour
    gets a vertical bar instead, moved along x by `shift`. So do all, if not `joined`.
    """
    stretches = runs(step if joined else 2 * step, np.isfinite(bounds.sum(axis=1)))
    long = [run for run in stretches if len(run) > 1]
    alone = [run[0] for run in stretches if len(run) == 1]
    fill = translucent(line["color"], opacity)
    if long and opacity:
        yield scatter(
            spans([[*x[run].tolist(), *x[run[::-1]].tolist()] for run in long]),
            spans([[*bounds[run, 0].tolist(), *bounds[run[::-1], 1].tolist()] for run in long]),
            fill="toself",
            fillcolor=fill,
            line={"width": 0},
            legendgroup=name,
            **({} if line["width"] else {"name": name}),
        )
    if long and line["width"]:
        yield scatter(
            spans([x[run].tolist() for run in long] * 2),
            spans([bounds[run, side].tolist() for side in (0, 1) for run in long]),
            line=line,
            name=name,
            legendgroup=name,
        )
    if alone:
        places = (x[alone] + shift if x.dtype != object else x[alone]).tolist()
        style = line | {"width": 2.5} if line["width"] else {"color": fill, "width": 10}
        style |= {} if joined or shift else {"dash": "solid"}
        yield scatter(
            spans(zip(places, places, strict=True)),
            spans(bounds[alone].tolist()),
            line=style,
            name=name,
            legendgroup=name,
        )


def bars(place: FloatArray, bounds: FloatArray, name: str, line: dict[str, Any]) -> Trace:
    """Make one trace of horizontal bars at the heights `place`, from each known (lower, upper)."""
    known = np.isfinite(bounds.sum(axis=1))
    heights = place[known].tolist()
    return scatter(
        spans(bounds[known].tolist()),
        spans(zip(heights, heights, strict=True)),
        mode="lines+markers",
        marker={"symbol": "line-ns-open", "size": 6, "color": line["color"]},
        line=line,
        name=name,
        legendgroup=name,
    )
