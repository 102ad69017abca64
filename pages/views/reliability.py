"""The checks of the Reliability page."""

import math
import time
from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cubeci_core.analysis.result import Result
from cubeci_core.charts.reliability import convergence_chart, coverage_chart, omission_chart
from cubeci_core.cube.roles import NAME, TAXON
from cubeci_core.explain.numbers import digits_for, number
from cubeci_core.explain.words import axis_title, heading
from cubeci_core.intervals.kinds.calibrated import CALIBRATED
from cubeci_core.intervals.kinds.catalogue import KINDS
from cubeci_core.problem.request import unit_column
from cubeci_core.reliability.benchmark import benchmark_sentence
from cubeci_core.reliability.convergence import check_convergence
from cubeci_core.reliability.coverage import Coverage, growing_coverage
from cubeci_core.reliability.drivers import influential_units, omissions
from cubeci_core.reliability.trials import TRIALS, Method
from cubeci_core.support.errors import listed
from cubeci_core.support.work import Progress
from pages.state.bindings import viewed
from pages.state.feedback import literal
from pages.state.session import current_visitor
from pages.views.results import cached, group_picker, show_chart, show_numbers

_FOLDS = 5
_PATIENCE = 20  # Seconds, after which the check of coverage stops unless it is asked to go on.


def does_it_cover(result: Result) -> None:
    """Simulate surveys like the group picked, and show how often each interval held the truth.

    The count is shown as it grows, and is cached. After 20 s it stops, and a button runs the rest.
    """
    verdict = st.empty()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        index = group_picker(result)
        more = st.empty()
    key = (result.settings.reset("types", "threshold"), index)

    def tally(progress: Progress, start: Coverage | None = None) -> Coverage:
        """Simulate the surveys, showing the advice so far, and give the coverage found.

        A first run stops after 20 s. One that goes on from `start` runs to the end.
        """
        deadline = math.inf if start else time.monotonic() + _PATIENCE
        for coverage in growing_coverage(result, index, progress=progress, start=start):
            verdict.markdown(f"So far: {literal(coverage.advice)} {literal(coverage.precision)}")
            if time.monotonic() > deadline:
                break
        return coverage

    coverage = cached("coverage", key, tally)
    if coverage.trials < TRIALS and (
        current_visitor().workspace.has("full coverage", key)
        or more.button(f"Run all {TRIALS} trials")
    ):
        coverage = cached("full coverage", key, partial(tally, start=coverage))
        more.empty()
    verdict.markdown(f"**{literal(coverage.advice)}** {literal(coverage.precision)}")
    _show_coverage(result, coverage)


def _show_coverage(result: Result, coverage: Coverage) -> None:
    """Show the chart and the table of coverage, with a warning if no type keeps its promise.

    If one type did best, a button switches to it.
    """
    show_chart(
        coverage_chart(coverage, result.selection.sampling),
        "How often each interval type held the truth",
    )
    if any(method.kind == CALIBRATED.name for method in coverage.bounds):
        st.markdown(
            "These trials are drawn from the same years that the calibrated interval learns from,"
            f" which flatters it. {benchmark_sentence(result.indicator)}"
        )
    if coverage.falls_short:
        st.warning(
            "No type keeps its promise here. The real uncertainty is at least this large. More"
            " data in each group would help.",
            icon=":material/warning:",
        )
    if best := coverage.recommended:
        _offer_method(result, best, coverage.falls_short)
    methods = list(coverage.bounds)
    table = {
        "Type": [KINDS[method.kind].title for method in methods],
        "Resampling": [heading(method.unit) for method in methods],
        "Held the truth (%)": [100 * coverage.share(method) for method in methods],
        "Typical width": list(map(coverage.width, methods)),
    }
    show_numbers(pd.DataFrame(table), "Coverage and width of each interval type", height="content")
    st.caption(
        f"{coverage.rows_or_cells} A trial is a survey of this group's size, drawn from the years"
        " around it, whose value is the truth. A baseline plays no part. With few other years to "
        "draw from it is optimistic, as it cannot draw extremes that your data never saw."
    )


def _offer_method(result: Result, best: Method, falls_short: bool) -> None:
    """Draw a button that makes the best method the only type of interval, with its unit.

    If it is the main one already, say so instead, unless even it `falls_short` of its level.
    """
    kind = KINDS[best.kind]
    column = unit_column(result.selection.cube, best.unit)
    same_unit = kind.unit(result.draws) == result.selection.unit_noun(column)
    if result.main_kind is kind and same_unit:
        if not falls_short:
            text = f"The Intervals page leads with the {kind.in_sentence} interval already."
            st.success(text, icon=":material/check:")
        return
    change = {"types": (best.kind,), "unit": result.settings.unit if same_unit else best.unit}
    st.button(
        f"Use the {kind.in_sentence} interval", on_click=current_visitor().change, kwargs=change
    )


def enough_replicates(result: Result) -> None:
    """Draw a group's picker, a chart of how its limits settle, and whether more replicates help."""
    verdict = st.container()
    index = group_picker(result)
    convergence = cached(
        "convergence",
        (result.settings, index),
        lambda progress: check_convergence(result, index, progress),
    )
    verdict.markdown(f"**{literal(convergence.advice)}**")
    show_chart(
        convergence_chart(convergence, axis_title(result)), "The limits as replicates accumulate"
    )
    st.caption(
        "The limits are read from random resamples, so they move a little with the seed. The lines"
        " should level off. The bars at their ends show how far another seed could move them."
    )


def what_drives_it(result: Result) -> None:
    """Draw a group's picker, and a table of the records or cells that move its estimate most.

    Unless the statistic allows for effort, a chart shows what leaving out each species does.
    """
    st.markdown(
        f"If leaving out one {_unit(result)} changes the estimate much, the result is about that"
        f" {_unit(result)}."
    )
    choices = st.container(horizontal=True, vertical_alignment="bottom")
    with choices:
        index = group_picker(result)
    digits = digits_for(result)
    st.markdown(f"The estimate with all rows is **{number(result.estimate[index], digits)}**.")
    if not result.indicator.corrects_effort:
        _show_omissions(result, index, choices)
    st.subheader(f"The most influential {_unit(result)}s", anchor=False)
    units = cached(
        "influential units",
        (result.settings.for_resampling(), index),
        lambda progress: influential_units(result, index, progress=progress),
    )
    if units.empty:
        st.markdown(f"No single {_unit(result)} changes the estimate.")
        return
    show_numbers(units, "The records that change the estimate most", digits)


def _show_omissions(result: Result, index: int, choices: DeltaGenerator) -> None:
    """Chart how a result changes without each species, or each value of another column.

    Controls in `choices` pick the column, and one at a time or in folds. A caption names the values
    without which there is no estimate.
    """
    rows = result.selection.rows
    columns = [
        TAXON if name == NAME else name
        for name in current_visitor().workspace.offer().columns
        if name in rows and name not in result.settings.by and rows[name].nunique() > 1
    ]
    if not columns:
        return
    column = choices.selectbox(
        "Leave out",
        columns,
        format_func=lambda name: heading(NAME if name == TAXON else name),
        width=220,
        **viewed("leave-out", columns, columns[0]),
    )
    ways = ["One at a time", f"In {_FOLDS} folds"]
    how = choices.segmented_control("How", ways, required=True, **viewed("how", ways, ways[0]))
    folds = None if how == ways[0] else _FOLDS
    key = (result.settings.for_resampling(), index, column, folds)
    table = cached(
        "omissions", key, lambda progress: omissions(result, index, column, folds, progress)
    )
    if (table["change"].abs() > 0).any():
        show_chart(omission_chart(table), "What changes the estimate most when left out")
    if undefined := table["name"][table["change"].isna()].tolist():
        st.caption(literal(f"There is no estimate without: {listed(undefined)}."))


def _unit(result: Result) -> str:
    """Name what is left out in turn, such as "record" or "cell"."""
    unit = result.selection.unit
    return "record" if unit is None else literal(result.selection.sampling.unit_noun(unit))


CHECKS: dict[str, Callable[[Result], None]] = {
    "Does it cover?": does_it_cover,
    "Enough replicates?": enough_replicates,
    "What drives it?": what_drives_it,
}
