"""The four checks of the Reliability page."""

from collections.abc import Callable

import streamlit as st

from cubeci_core.analysis.result import Result
from cubeci_core.charts.reliability import (
    clustering_chart,
    convergence_chart,
    coverage_chart,
    omission_chart,
)
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, NAME, TAXON
from cubeci_core.explain.words import axis_title, digits_for, heading, number
from cubeci_core.intervals.kind import unit_noun
from cubeci_core.intervals.kinds import KINDS
from cubeci_core.reliability.clustering import clustering_advice, rows_and_cells
from cubeci_core.reliability.convergence import check_convergence
from cubeci_core.reliability.coverage import TRIALS, Coverage, check_coverage
from cubeci_core.reliability.drivers import influential_units, omissions
from cubeci_core.support.errors import listed, percent
from pages.state.bindings import remembered
from pages.state.feedback import literal
from pages.state.visit import current_visit
from pages.views.results import cached, group_picker, show_chart, show_numbers

_MOST_GROUPS = 25
_FOLDS = 5


def does_it_cover(cube: Cube, result: Result) -> None:
    st.markdown(
        f"A {percent(result.settings.conf)} interval promises to hold the truth that often. This"
        f" check treats one group as the whole truth, draws {TRIALS} samples of its size, and"
        " counts how often each type keeps the promise."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        index = group_picker(result)
        run = st.button("Run the check", type="primary", icon=":material/play_arrow:")
    visit, key = current_visit(), (result.settings.reset("types", "threshold"), index)
    if run or visit.workspace.has("coverage", key):
        _show_coverage(
            result,
            cached(
                "coverage", key, lambda progress: check_coverage(result, index, progress=progress)
            ),
        )


def _show_coverage(result: Result, coverage: Coverage) -> None:
    best, table = coverage.recommended, coverage.table
    st.info(literal(coverage.advice), icon=":material/recommend:")
    if best and result.settings.types == (best,):
        st.success(
            f"The {KINDS[best].in_sentence} interval is now used on every page.",
            icon=":material/check:",
        )
    elif best:
        st.button(
            f"Use the {KINDS[best].in_sentence} interval",
            on_click=current_visit().change,
            kwargs={"types": (best,)},
        )
    chart, numbers = st.columns([3, 2], gap="medium", vertical_alignment="center")
    with chart:
        show_chart(coverage_chart(coverage), "How often each interval type held the truth")
    shown = {
        "Type": [KINDS[kind].title for kind in table.index],
        "Held the truth": [
            f"{share:.1%} ± {2 * error:.1%}"
            for share, error in zip(table["coverage"], table["error"], strict=True)
        ],
        "Typical width": [number(width) for width in table["width"]],
    }
    if (table["available"] < 1).any():
        shown["Had limits"] = [f"{share:.0%}" for share in table["available"]]
    numbers.dataframe(shown, hide_index=True, alt="Coverage and width of each interval type")
    alone = (
        ""
        if result.indicator.local
        else " It also computes this statistic without the other groups."
    )
    st.caption(
        f"The check is optimistic: it cannot draw extremes that your data never saw.{alone} The ±"
        " is the check's own error, two standard errors."
    )


def rows_or_cells(cube: Cube, result: Result) -> None:
    st.markdown(
        "Resampling rows assumes that they are independent. If rich cells are rich for many"
        " species, they are not, and resampling whole cells gives a larger and more honest"
        " standard error."
    )
    table = cached(
        "clustering",
        result.settings.for_resampling(),
        lambda progress: rows_and_cells(cube, result, progress),
    )
    advice, prefer_cells = clustering_advice(table)
    st.info(literal(advice), icon=":material/recommend:")
    if result.settings.unit == CELL:
        st.success("Cells are resampled on every page.", icon=":material/check:")
    elif prefer_cells:
        st.button("Resample cells", on_click=current_visit().change, kwargs={"unit": CELL})
    compared = table.dropna()
    if len(compared):
        chart, numbers = st.columns([3, 2], gap="medium")
        with chart:
            show_chart(
                clustering_chart(compared.tail(_MOST_GROUPS)), "Standard errors by row and by cell"
            )
        with numbers:
            shown = compared.set_axis(["Group", "By row", "By cell", "Ratio"], axis=1)
            show_numbers(shown, "Standard errors by row and by cell")
        if len(compared) > _MOST_GROUPS:
            st.caption(f"The chart shows the last {_MOST_GROUPS} groups, and the table all.")


def enough_replicates(cube: Cube, result: Result) -> None:
    st.markdown(
        "The limits are read from random resamples, so they move a little with the seed. The"
        " lines should level off, and the bars at their ends, two Monte Carlo errors each way,"
        " should be short."
    )
    index = group_picker(result)
    convergence = cached(
        "convergence", (result.settings, index), lambda _: check_convergence(result, index)
    )
    st.info(literal(convergence.advice), icon=":material/recommend:")
    show_chart(
        convergence_chart(convergence, axis_title(result)), "The limits as replicates accumulate"
    )


def what_drives_it(cube: Cube, result: Result) -> None:
    st.markdown(
        "If leaving out one species or one record changes the estimate much, the result is about"
        " that species or record."
    )
    rows = result.selection.rows
    columns = [
        TAXON if name == NAME else name
        for name in current_visit().workspace.offer().groupings
        if name not in result.settings.by and rows[name].nunique() > 1
    ]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        index = group_picker(result)
        column = st.selectbox(
            "Leave out",
            columns,
            format_func=lambda name: heading(NAME if name == TAXON else name),
            width=220,
            **remembered("out_var"),
        )
        how = st.segmented_control(
            "How",
            ["One at a time", f"In {_FOLDS} folds"],
            default="One at a time",
            required=True,
            **remembered("folds"),
        )
    digits = digits_for(result)
    st.markdown(f"The estimate with all rows is **{number(result.estimate[index], digits)}**.")
    if column:
        folds = None if how == "One at a time" else _FOLDS
        key = (result.settings.for_resampling(), index, column, folds)
        table = cached(
            "omissions",
            key,
            lambda progress: omissions(cube, result, index, column, folds, progress),
        )
        if (table["change"].abs() > 0).any():
            show_chart(omission_chart(table), "What changes the estimate most when left out")
        if undefined := table["name"][table["change"].isna()].tolist():
            st.caption(literal(f"There is no estimate without: {listed(undefined)}."))
    st.subheader(f"The most influential {_unit(result)}s", anchor=False)
    units = influential_units(result, index)
    if units.empty:
        st.markdown(f"No single {_unit(result)} changes the estimate.")
        return
    show_numbers(units, "The records that change the estimate most", digits)


def _unit(result: Result) -> str:
    return "record" if result.selection.unit is None else literal(unit_noun(result.selection.unit))


CHECKS: dict[str, Callable[[Cube, Result], None]] = {
    "Does it cover?": does_it_cover,
    "Rows or cells?": rows_or_cells,
    "Enough replicates?": enough_replicates,
    "What drives it?": what_drives_it,
}
