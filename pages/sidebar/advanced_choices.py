"""The choices in the sidebar's Advanced fold."""

import streamlit as st

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.scopes import offers
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.roles import COUNT
from cubeci_core.explain.words import heading
from cubeci_core.indicators.engine.patterns import VALUE
from cubeci_core.indicators.reporting import ALL_RECORDS
from cubeci_core.problem.request import INDIVIDUAL, ROW_UNIT
from cubeci_core.resampling.bootstrap import MAX_SEED
from cubeci_core.support.limits import MAX_REPLICATES
from pages.sidebar.filter_choices import grid_choice
from pages.state.bindings import bound
from pages.state.controls import LABELS
from pages.state.offer import Offer, including

_METHODS = {"smart": "Automatic", "whole_cube": "Whole cube", "group_specific": "Within each group"}
_TRANSFORMS = {"none": "None", "log": "Log", "logit": "Logit", "sqrt": "Square root"}
_INFLUENCES = {
    "usual": "Usual jackknife",
    "centered": "Centred jackknife",
    "pos": "Positive jackknife",
    "inf": "Infinitesimal jackknife",
    "pos_dubicube": "dubicube's 'pos' (wrong sign)",
}


def advanced_choices(offer: Offer, plan: Plan, with_grid: bool) -> None:
    """Draw the Advanced fold, with the controls that would have an effect on the plan.

    They set the value column, effort, season, replicates, seed, unit, the classical intervals'
    options and the frequency column, and `with_grid` the grid.
    """
    settings = plan.settings
    with st.expander("Advanced", icon=":material/tune:"):
        if with_grid:
            grid_choice(offer, settings)
        values = including(offer.values, settings.value)
        reads_values = VALUE in settings.indicator.features or settings.value != COUNT
        if offers(plan, "value") and len(values) > 1 and reads_values:
            st.selectbox(
                "Value column", values, format_func=heading, **bound("value", settings.value)
            )
        if offers(plan, "effort"):
            _effort_choice(offer, settings)
        if offers(plan, "season"):
            st.toggle(
                LABELS["season"],
                help="A visit counts for as much of a species as is about in its week.",
                **bound("season", settings.season),
            )
        st.number_input(
            "Replicates",
            2,
            MAX_REPLICATES,
            step=1000,
            help="More replicates steady the limits. They do not narrow them.",
            **bound("samples", settings.samples),
        )
        st.number_input(
            "Seed",
            -MAX_SEED,
            MAX_SEED,
            help="The same seed gives the same result.",
            **bound("seed", settings.seed),
        )
        if offers(plan, "unit"):
            _unit_choice(offer, settings)
        _classical_choices(plan)
        if len(offer.counts) > 1 or settings.weight:
            st.selectbox(
                "Frequency column",
                including(offer.counts, settings.weight),
                index=None,
                format_func=heading,
                placeholder="None",
                help=(
                    "Only for a table reduced to distinct rows: how many rows each one stands for."
                ),
                **bound("weight", settings.weight),
            )


def _effort_choice(offer: Offer, settings: Settings) -> None:
    """Draw a list of columns for a visit's effort, or a toggle to measure it by all records.

    The statistic decides which, and may take neither.
    """
    columns = including([name for name in offer.counts if name != COUNT], settings.effort)
    if settings.indicator.reads_visits and columns:
        st.selectbox(
            "Effort of a visit",
            columns,
            index=None,
            placeholder="The same at each",
            help="A column such as hours or trap nights.",
            **bound("effort", settings.effort),
        )
    elif "effort" in settings.indicator.options:
        st.toggle(
            "Measure effort by all records",
            help="One species that surges then makes all others fall behind.",
            **bound(
                "all_records",
                settings.effort == ALL_RECORDS,
                lambda on: {"effort": ALL_RECORDS if on else None},
            ),
        )


def _unit_choice(offer: Offer, settings: Settings) -> None:
    """Draw the "Resample by" list, which sets the unit: rows, a column or individuals."""
    units = [
        ROW_UNIT,
        *offer.units,
        *([INDIVIDUAL] if settings.indicator.reads_species_totals else []),
    ]
    st.selectbox(
        "Resample by",
        including(units, settings.unit),
        format_func=heading,
        help="Draw whole cells if rows from one cell resemble each other.",
        **bound("unit", settings.unit),
    )


def _classical_choices(plan: Plan) -> None:
    """Draw those controls of the classical intervals that would have an effect.

    They set the method, R's random numbers, the transform, the bias and the influence method.
    """
    settings = plan.settings
    if offers(plan, "method"):
        st.selectbox(
            "Method",
            list(_METHODS),
            format_func=_METHODS.__getitem__,
            help=(
                "Automatic resamples within each group, unless the statistic looks across groups."
                " Cells are always drawn across the whole cube."
            ),
            **bound("method", settings.method),
        )
    if offers(plan, "rng"):
        st.toggle(
            "Use R's random numbers",
            help="For the same digits as dubicube with this seed.",
            **bound("rng", settings.rng == "r", lambda on: {"rng": "r" if on else "numpy"}),
        )
    if offers(plan, "transform"):
        st.selectbox(
            "Transform",
            list(_TRANSFORMS),
            format_func=_TRANSFORMS.__getitem__,
            help="The limits are computed on this scale, and turned back.",
            **bound("transform", settings.transform),
        )
    if offers(plan, "no_bias"):
        st.toggle(
            "Subtract the bias",
            help="Centre the replicates on the estimate first.",
            **bound("no_bias", settings.no_bias),
        )
    if offers(plan, "influence"):
        st.selectbox(
            "Influence method",
            list(_INFLUENCES),
            format_func=_INFLUENCES.__getitem__,
            help="How BCa measures skew.",
            **bound("influence", settings.influence),
        )
