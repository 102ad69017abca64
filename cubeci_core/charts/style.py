"""The parts that all charts share. Colours follow Okabe and Ito, and come with a dash or symbol."""

import html
from collections.abc import Sequence
from itertools import cycle
from typing import Any, TypeAlias

import numpy as np
import plotly.graph_objects as go

from cubeci_core.cube.periods import Periods
from cubeci_core.intervals.kinds.catalogue import CHOOSABLE
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import shortened

Trace: TypeAlias = dict[str, Any]

BLUE = "#2b8cce"
VERMILION = "#d55e00"
GREEN = "#009e73"
PINK = "#cc79a7"
ORANGE = "#e69f00"
INK = "#737885"  # Legible on white and on black.
GREY = "#b4b7bf"  # Of a place with too little data.
PALE = "rgba(128, 133, 146, 0.4)"

_STYLES = [
    (BLUE, "solid"),
    (GREEN, "dot"),
    (VERMILION, "dash"),
    (ORANGE, "longdash"),
    (PINK, "dashdot"),
    (INK, "longdashdot"),
]
_TYPE_STYLES = dict(zip(CHOOSABLE, cycle(_STYLES)))
_PRINT_SCALE = 3  # About 300 dots per inch across a page.


def type_line(kind: str, width: float = 1.6) -> dict[str, Any]:
    """Give the plotly line style of a type of interval: its own colour and dash, at this width."""
    colour, dash = _TYPE_STYLES.get(kind, _STYLES[0])
    return {"color": colour, "dash": dash, "width": width}


def numbered_line(number: int, width: float) -> dict[str, Any]:
    """Give the plotly line style of the series with this number, from a cycle of six."""
    colour, dash = _STYLES[(0, 2, 1, 3, 4, 5)[number % len(_STYLES)]]
    return {"color": colour, "dash": dash, "width": width}


def translucent(colour: str, opacity: float) -> str:
    """Turn a hex colour into an "rgba(…)" one with this opacity."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red}, {green}, {blue}, {opacity})"


def as_text(text: object, most: int = 200) -> str:
    """Shorten a label to `most` characters, and escape it so that plotly shows it as it is.

    plotly reads labels as HTML, and templates in them after a percent sign.
    """
    return html.escape(shortened(text, most), quote=False).replace("%{", "%&#123;")


def scatter(x: Any, y: Any, **style: Any) -> Trace:
    """Make a scatter trace as a dict, which is a line unless `style` says otherwise.

    It is in the legend only if it has a name, and hovers only if it has a hover text.
    """
    hover = "text" if "hovertext" in style else "skip"
    return {
        "type": "scatter",
        "x": x,
        "y": y,
        "mode": "lines",
        "showlegend": "name" in style,
        "hoverinfo": hover,
    } | style


def spans(pairs: Sequence[Sequence[Any]] | Any) -> list[Any]:
    """Flatten the coordinates of line segments into one list, with None after each as a gap."""
    return [value for pair in pairs for value in (*pair, None)]


def figure(traces: list[Trace], height: int, **layout: Any) -> go.Figure:
    """Make a figure in the app's style, whose legend shows each name once.

    Traces that repeat a name have their "showlegend" turned off, in place.
    """
    named = set()
    for trace in traces:  # Panels repeat their traces, and the legend should not.
        if trace.get("showlegend"):
            trace["showlegend"] = trace["name"] not in named
            named.add(trace["name"])
    defaults = {
        "height": height,
        # The toolbar stands in the right margin, where it covers nothing even on a phone.
        "margin": {"l": 10, "r": 32, "t": 30, "b": 10},
        "modebar": {"orientation": "v"},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "hoverlabel": {"align": "left"},
        "dragmode": False,  # So that a finger on a chart scrolls the page.
        "showlegend": bool(named),
    }
    for name in {"xaxis", "yaxis", *layout}:
        if name.startswith(("xaxis", "yaxis")):
            layout[name] = {
                "automargin": True,
                "zeroline": False,
                "exponentformat": "none",
            } | layout.get(name, {})
    return go.Figure(traces, defaults | layout)


def axis(title: str, **style: Any) -> dict[str, Any]:
    """Give plotly's settings for an axis with this title."""
    return {"title": {"text": as_text(title, 55)}} | style


def year_axis(first: float, last: float) -> dict[str, Any]:
    """Give plotly's settings for an axis of whole years, without a thousands separator."""
    return {"tickformat": "d", "range": [first - 0.6, last + 0.6]} | (
        {"dtick": 1} if last - first < 7 else {}
    )


def time_ticks(years: IntArray, periods: Periods | None, most: int = 8) -> dict[str, Any]:
    """Give plotly's settings for an axis over these years, or with up to `most` named periods."""
    if periods is None:
        return year_axis(years.min(), years.max())
    starts = np.unique(years)
    margin = 0.5 * periods.length
    ticks = starts[:: -(-len(starts) // most)].tolist()
    ends = [starts[0] - margin, starts[-1] + margin]
    return {"tickvals": ticks, "ticktext": list(map(periods.name, ticks)), "range": ends}


def label_axis(names: Sequence[str], most: int = 32) -> dict[str, Any]:
    """Give plotly's settings for a y axis with the names from top to bottom, at 0, 1, 2 and so on.

    Each name is cut to `most` characters.
    """
    ticks = [as_text(name, most) for name in names]
    return {
        "tickvals": list(range(len(names))),
        "ticktext": ticks,
        "range": [len(names) - 0.4, -0.6],
        "showgrid": False,
    }


class Panels:
    """A grid of titled axes, like plotly's make_subplots at a fraction of the time."""

    def __init__(self, titles: Sequence[str], columns: int, panel_height: int) -> None:
        """Lay out a titled pair of axes for each title, in rows of so many columns.

        Their plotly settings go into `layout`, and the whole figure's height into `height`.
        """
        self.columns = columns
        self.rows = -(-len(titles) // columns)
        self.height = self.rows * panel_height + 70
        self.layout: dict[str, Any] = {"annotations": []}
        titled = any(titles)
        above = 26 * titled / self.height
        below = 44 / self.height
        for index, title in enumerate(titles):
            row, column = divmod(index, columns)
            left = column / columns
            top = 1 - row / self.rows
            right = left + 1 / columns - 0.07 * (columns > 1)
            bottom = top - 1 / self.rows + below * (row < self.rows - 1)
            x, y = self.axes(index).values()
            self.layout[f"xaxis{x[1:]}"] = {"domain": [left, right], "anchor": y}
            self.layout[f"yaxis{y[1:]}"] = {"domain": [max(bottom, 0), top - above], "anchor": x}
            place = {
                "xref": "paper",
                "yref": "paper",
                "x": left,
                "y": top - above,
                "xanchor": "left",
                "yanchor": "bottom",
            }
            if titled:
                self.layout["annotations"].append(
                    place | {"text": f"<b>{as_text(title, 72 // columns)}</b>", "showarrow": False}
                )

    @staticmethod
    def axes(index: int) -> dict[str, str]:
        """Give the settings that put a trace on one panel's axes."""
        suffix = str(index + 1) if index else ""
        return {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}

    def style(self, index: int, x: dict[str, Any], y: dict[str, Any]) -> None:
        """Add plotly's settings to the x and y axes of one panel."""
        suffix = self.axes(index)["xaxis"][1:]
        self.layout[f"xaxis{suffix}"] |= x
        self.layout[f"yaxis{suffix}"] |= y


def toolbar(image_format: str = "png", shown: bool = True) -> dict[str, Any]:
    """Give plotly's configuration of a chart's toolbar, whose camera saves in this format.

    The toolbar appears on hovering, or never if not `shown`.
    """
    scale = _PRINT_SCALE if image_format == "png" else 1
    return {
        "displayModeBar": "hover" if shown else False,
        "displaylogo": False,
        "showSendToCloud": False,
        "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"],
        "toImageButtonOptions": {"format": image_format, "filename": "cubeci", "scale": scale},
    }
