"""Estimates drawn as points, with a hover text and symbols for caveats and effect classes."""

import textwrap
from collections.abc import Iterator

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.charts.style import BLUE, GREEN, INK, ORANGE, VERMILION, Trace, as_text, scatter
from cubeci_core.explain.given_advice import own_caveats
from cubeci_core.explain.tables import estimate_heading, text_table
from cubeci_core.explain.words import EFFECT_WORDS, effect_names, group_names
from cubeci_core.support.arrays import Array, BoolArray, IntArray

_EFFECT_MARKERS = {
    "strong increase": ("star-triangle-up", BLUE),
    "increase": ("triangle-up", BLUE),
    "stable": ("square", GREEN),
    "decrease": ("triangle-down", VERMILION),
    "strong decrease": ("star-triangle-down", VERMILION),
    "potential increase": ("triangle-up-open", BLUE),
    "potential decrease": ("triangle-down-open", VERMILION),
    "unknown": ("diamond-open", INK),
}


_EFFECT_MARKERS = {EFFECT_WORDS[name]: marker for name, marker in _EFFECT_MARKERS.items()}


def hover_texts(result: Result) -> Array:
    """Write each result's hover text: its group's name, then its estimate, limits and the like."""
    table = (
        text_table(result).loc[:, estimate_heading(result) :].rename(columns={"Rows": "n (rows)"})
    )
    texts = []
    for name, values in zip(group_names(result), table.to_numpy().tolist(), strict=True):
        lines = [
            f"{title}: {value}"
            for title, value in zip(table.columns, values, strict=True)
            if value != ""
        ]
        wrapped = (
            as_text(part)
            for line in lines
            for part in (textwrap.wrap(line, 48) if len(line) > 48 else [line])
        )
        texts.append("<br>".join([f"<b>{as_text(name, 48)}</b>", *wrapped]))
    return np.array(texts, dtype=object)


def _has_limits(result: Result) -> BoolArray:
    """Mark the results with limits of the main kind, or of any unless that `stands_alone`."""
    known = [result.limits[kind.name].known for kind in result.leading_kinds]
    return np.asarray(np.any(known, axis=0))


def has_own_warning(result: Result) -> BoolArray:
    """Mark the results that have limits, and a warning that most others lack."""
    caveats = own_caveats(result)
    return _has_limits(result) & caveats.has(*caveats.gravest_first)


class Points:
    """The hover text, the symbol and any ring of warning, for each result's estimate."""

    def __init__(self, result: Result) -> None:
        """Work out each result's hover text, whether it has a warning of its own, and its symbol.

        The symbol is named for its effect class if it has one, or else "Estimate" or "No interval".
        """
        self.hover = hover_texts(result)
        self.warned = has_own_warning(result)
        limited = _has_limits(result)
        self.symbol_name = np.where(
            limited | (not result.main_kind.gives_limits), "Estimate", "No interval"
        ).astype(object)
        if result.thresholds is not None:
            effects = effect_names(result)
            self.symbol_name = np.where(effects.isna(), self.symbol_name, effects.astype(object))

    def pointing(self, results: IntArray) -> Trace:
        """Give trace settings with these results' hover texts, and their indices for a click."""
        return {
            "hovertext": self.hover[results].tolist(),
            "customdata": results.tolist(),
            "unselected": {"marker": {"opacity": 1}},
        }

    def traces(
        self, results: IntArray, x: Array, y: Array, crowded: bool = False
    ) -> Iterator[Trace]:
        """Yield these results' markers, by effect class, and a ring where one has a warning.

        `x` and `y` have an item for each of `results`. All is drawn smaller if `crowded`.
        """
        markers = {
            "Estimate": ("circle", INK),
            "No interval": ("x-thin-open", INK),
            **_EFFECT_MARKERS,
        }
        for name, (symbol, colour) in markers.items():
            if (chosen := self.symbol_name[results] == name).any():
                size = (13 if name in _EFFECT_MARKERS else 8) * (0.65 if crowded else 1)
                marker = {
                    "symbol": symbol,
                    "color": colour,
                    "size": size,
                    "line": {"width": 1.5 * ("open" in symbol)},
                }
                yield scatter(
                    x[chosen].tolist(),
                    y[chosen].tolist(),
                    mode="markers",
                    marker=marker,
                    name=name.capitalize(),
                    legendgroup=name,
                    **self.pointing(results[chosen]),
                )
        if (warned := self.warned[results]).any():
            ring = {
                "symbol": "circle-open",
                "color": ORANGE,
                "size": 10 if crowded else 17,
                "line": {"width": 1.5 if crowded else 2},
            }
            yield scatter(
                x[warned].tolist(),
                y[warned].tolist(),
                mode="markers",
                marker=ring,
                name="Has a warning",
                legendgroup="warning",
                unselected={"marker": {"opacity": 1}},
            )
