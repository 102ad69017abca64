"""Lesson 2: from the percentile interval to BCa."""

import numpy as np
import streamlit as st
from scipy.special import ndtr

from cubeci_core.charts.histograms import ESTIMATE_LINE, Mark, marked_histogram
from cubeci_core.charts.lessons import jackknife_chart
from cubeci_core.charts.style import type_line
from cubeci_core.lessons.j_index import PAPERS_SIZE, SAMPLES, VALUES, JIndexExample, j_index_example
from pages.state.bindings import remembered
from pages.views.results import show_chart

_STEPS = ("Histogram", "Percentile", "Bias z₀", "Jackknife and a", "Adjusted levels", "BCa")


_SMALL_Z0 = 0.05


def _story(example: JIndexExample, whole: bool) -> tuple[str, ...]:
    """Write the text of each step of the BCa lesson, with the example's own numbers.

    `whole` means that all values are resampled, and not only the first few as in the paper.
    """
    lower, upper = example.bounds()
    levels = example.levels(example.z0, example.acceleration)
    bca_lower, bca_upper = example.bounds(levels)
    drawn_from = f"all {VALUES}" if whole else f"just the first {PAPERS_SIZE}, as in the paper"
    if not whole:
        bias = f"That is no real bias: the first {PAPERS_SIZE} values have a J of their own."
    elif abs(example.z0) < _SMALL_Z0:
        bias = "That is close to zero, so there is little bias to correct."
    else:
        error = "low" if example.z0 > 0 else "high"
        way = "up" if example.z0 > 0 else "down"
        bias = f"Resamples tend to come out a little {error}, so the interval should move {way}."
    return (
        f"The {VALUES} counts have **J = {example.estimate:.3f}**. The histogram shows J in"
        f" {SAMPLES:,} resamples of {drawn_from}.",
        f"Cutting 2.5% from each end gives the percentile interval, **{lower:.3f} to"
        f" {upper:.3f}**. It takes the histogram as it is, lopsided or not.",
        "Without bias, half of the replicates would lie below the estimate. Here"
        f" {ndtr(example.z0):.1%} do, which on the normal scale is **z₀ = {example.z0:.3f}**."
        f" {bias}",
        "The **jackknife** leaves out each value in turn. If a few values move J much further one"
        " way than any move it the other, the uncertainty is lopsided too. The acceleration"
        f" measures that: **a = {example.acceleration:.4f}**.",
        f"z₀ and a together move the two cuts, from 2.5% and 97.5% to **{levels[0]:.1%}** and"
        f" **{levels[1]:.1%}**. The replicates stay the same.",
        f"Cutting there gives the BCa interval, **{bca_lower:.3f} to {bca_upper:.3f}**. Now move"
        " z₀ and a yourself. With both at zero, BCa is the percentile interval.",
    )


def _set_sliders(key: str, z0: float, acceleration: float) -> None:
    """Set the session's values of the sliders for z₀ and the acceleration under this key."""
    st.session_state[f"z0-{key}"] = float(z0)
    st.session_state[f"a-{key}"] = float(acceleration)


def _sliders(example: JIndexExample, key: str) -> tuple[float, float]:
    """Draw the sliders for z₀ and the acceleration, and give their values.

    They start at the example's own. Two buttons set them to zero, or back to those.
    """
    own = (key, example.z0, example.acceleration)
    if f"z0-{key}" not in st.session_state:
        _set_sliders(*own)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        z0 = st.slider("Bias correction, z₀", -0.6, 0.6, step=0.01, key=f"z0-{key}")
        acceleration = st.slider(
            "Acceleration, a", -0.15, 0.15, step=0.005, format="%.3f", key=f"a-{key}"
        )
        st.button("Both to zero", on_click=_set_sliders, args=(key, 0, 0))
        st.button("As computed", on_click=_set_sliders, args=own)
    return z0, acceleration


def show() -> None:
    """Draw the lesson that builds a BCa interval, with the text and chart of the chosen step.

    A toggle switches to the paper's version and explains its slip. The formulas are in a fold.
    """
    st.markdown(
        "The J-index says how clumped counts are. This lesson takes its counts from the worked"
        " example of Sianchuk (2021)."
    )
    step = _STEPS.index(
        st.pills("Step", _STEPS, default=_STEPS[0], required=True, **remembered("bca_step"))
    )
    story = st.container()
    picture = st.container()
    whole = not st.toggle(
        f"The paper's version, which resamples only the first {PAPERS_SIZE} values",
        **remembered("papers_version"),
    )
    example = j_index_example(VALUES if whole else PAPERS_SIZE)
    story.markdown(_story(example, whole)[step])
    with picture:
        _show_picture(example, step, whole)
    if not whole:
        st.markdown(
            f"The paper takes J and a from all {VALUES} values, but draws each resample from only"
            f" the first {PAPERS_SIZE}. That is a slip. A fifth of the data varies more than twice"
            " as much, so its interval is too wide; and those values have a J of their own, so"
            " part of its z₀ is no real bias. A resample must be as large as the data, and drawn"
            " from all of it."
        )
    _show_formulas()


def _show_picture(example: JIndexExample, step: int, whole: bool) -> None:
    """Draw one step's chart: the jackknife, or the histogram with the limits reached so far.

    The last step has sliders for z₀ and the acceleration, which move the BCa limits. They are kept
    apart for the `whole` sample and the paper's part of it.
    """
    if step == _STEPS.index("Jackknife and a"):
        show_chart(jackknife_chart(example), "The J-index without each value")
        return
    marks = [Mark("Estimate", [example.estimate], ESTIMATE_LINE)]
    if step >= _STEPS.index("Percentile"):
        marks.append(Mark("Percentile", example.bounds().tolist(), type_line("perc", 2)))
    if step >= _STEPS.index("Adjusted levels"):
        chosen = example.z0, example.acceleration
        if step == _STEPS.index("BCa"):
            chosen = _sliders(example, str(whole))
        levels = example.levels(*chosen)
        name = f"BCa, cut at {levels[0]:.1%} and {levels[1]:.1%}:"
        marks.append(Mark(name, example.bounds(levels).tolist(), type_line("bca", 2)))
    span = (0.0, float(np.ceil(10 * example.replicates.max()) / 10))
    chart = marked_histogram(example.replicates, marks, "J-index of a resample", span=span)
    show_chart(chart, "A histogram of the J-index")


def _show_formulas() -> None:
    """Draw a fold with the formulas of J and BCa, the paper's own digits, and its citation."""
    with st.expander("The formulas"):
        st.latex(
            r"J = \frac{\sum x(x-1)}{n\,\bar x^2} - 1 \qquad z_0 = \Phi^{-1}\big(\text{share of }"
            r" J^* < J\big)"
        )
        st.latex(
            r"a = \frac{\sum (\bar J_{-} - J_{-i})^3}{6\,\big[\sum (\bar J_{-} -"
            r" J_{-i})^2\big]^{3/2}} \qquad \text{level} = \Phi\!\left(z_0 + \frac{z_0 \pm 1.96}{1"
            r" - a\,(z_0 \pm 1.96)}\right)"
        )
        paper = j_index_example(PAPERS_SIZE)
        levels = paper.levels(paper.z0, paper.acceleration)
        lower, upper = paper.bounds(levels)
        st.markdown(
            f"The paper's version gives its digits: J = {paper.estimate:.7f}, z₀ = {paper.z0:.7f}"
            " and a ="
            f" {paper.acceleration:.8f}. The levels are {levels[0]:.6%} and {levels[1]:.5%}, and"
            f" the BCa interval is {lower:.7f} to {upper:.7f}."
        )
        st.caption(
            "Sianchuk, L. (2021). An R Implementation of the Bias-Corrected and Accelerated"
            " Bootstrap Confidence Interval. The index is from Ives (1991)."
        )
