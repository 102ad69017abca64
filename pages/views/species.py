"""The parts of the Species page."""

import numpy as np
import pandas as pd
import streamlit as st

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.trends.differences import Differences
from cubeci_core.analysis.trends.fit import LEAST_YEARS
from cubeci_core.analysis.trends.ranking import SpeciesTrends, species_plan
from cubeci_core.analysis.trends.table import Trends
from cubeci_core.charts.species_trends import MOST_RANKED, correction_chart, ranking_chart
from cubeci_core.cube.labels import label_keys
from cubeci_core.examples.rising_effort import TRUE_TRENDS
from cubeci_core.examples.survey import CHANGE_IN_FIELDS, SPECIES_OF_FIELDS, SURVEY_TRENDS
from cubeci_core.explain.answer import Answer, answer_on_differences
from cubeci_core.explain.caveat_lines import trend_caveat_line
from cubeci_core.explain.methods import trend_methods
from cubeci_core.explain.numbers import signed_percent
from cubeci_core.explain.trend_sentences import trend_answer
from cubeci_core.explain.verdict_words import tally_of_trends
from cubeci_core.explain.words import readable, species_named
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.engine.features import TAXON_COLUMNS, lacking
from cubeci_core.indicators.typical_effort import LEAST_RECORDS
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import CubeError, capitalised, counted, listed
from pages.state.bindings import viewed
from pages.state.cube_file import effort_example, survey_example
from pages.state.session import current_visitor
from pages.views.results import cached, show_answer, show_chart, show_numbers, show_season
from pages.views.takeaway import figure_buttons, show_methods

_MOST_ON_A_PAGE = 50


def page_plan(plan: Plan) -> Plan:
    """Resolve the Species page's plan, cached. Raise `CubeError` if its index lacks a column."""
    site = plan.sampling.site
    if need := lacking(CATALOGUE[plan.sampling.species_index], plan.cube):
        raise CubeError(
            f"This page compares each {site} with itself over the years, so it needs {need}."
        )
    return cached("species plan", plan.wanted, lambda _: species_plan(plan))


def _names(species: SpeciesTrends) -> list[str]:
    """Name each series by its species first, since a chart cuts long names short."""
    labels = readable(species.trends.yearly.labels)
    return label_keys(labels[sorted(labels, key=lambda name: name not in TAXON_COLUMNS)], " · ")


def show_summary(species: SpeciesTrends) -> None:
    """Show the bold sentence that tallies the species' trends or differences, with its caveat.

    It says how many would change by chance. One species gets its own trend, and none the reason.
    """
    trends = species.trends
    ranked = species.ranked.tolist()
    noun = trends.draws.selection.sampling.finds
    if not ranked and trends.limits.caveats.has(Caveat.FEW_SPECIES).any():
        reason = Caveat.FEW_SPECIES
        show_answer(Answer(f"There are {reason.plain_note()}.", reason.value.advice.remedy))
    elif not ranked:
        lead = (
            f"No species has enough {noun} for a trend: it takes {LEAST_RECORDS}, in at"
            f" least {LEAST_YEARS} years, from places that were sampled more than once."
        )
        show_answer(Answer(lead))
    elif isinstance(trends, Differences):
        answer = answer_on_differences(trends, ranked)
        odds = round(1 / (1 - trends.settings.conf))
        chance = f" About one in {odds} seems to differ by chance." if ranked[1:] else ""
        show_answer(Answer(answer.lead, answer.caveat_line + chance))
    elif len(ranked) == 1 and isinstance(trends, Trends):
        show_answer(Answer(*trend_answer(trends, ranked[0], _names(species)[ranked[0]])))
    else:
        lead = tally_of_trends(trends, ranked, f"the {len(ranked):,} species with enough {noun}")
        odds = round(1 / (1 - trends.settings.conf))
        chance = f"About one steady species in {odds} seems to change by chance."
        caveat_line = _shared_step(species) or trend_caveat_line(trends, ranked)
        show_answer(Answer(lead, f"{caveat_line} {chance}"))


def _shared_step(species: SpeciesTrends) -> str:
    """Write the caveat line on several species whose index jumped in the same year, or give ""."""
    if species.shared_step is None:
        return ""
    year, series = species.shared_step
    names = _names(species)
    return (
        f"{len(series)} species made a step in {year}"
        f" ({listed((species_named(names[i]) for i in series), 3)}). That points to a change in"
        " recording, such as a new source of records, and may explain their trends."
    )


def show_chosen_species(species: SpeciesTrends, trends: Trends) -> None:
    """Draw a list to search for a species, and for a chosen one its verdict, index and season."""
    names = _names(species)
    name = st.selectbox(
        "Species",
        sorted(names),
        index=None,
        placeholder="Look at one species: type to search",
        label_visibility="collapsed",
        width=420,
        **viewed("species", names, None),
    )
    if name is None:
        return
    series = names.index(name)

    with st.container(border=True):
        show_answer(Answer(*trend_answer(trends, series, name)))
        show_chart(
            correction_chart(species, series),
            "The species' index, beside its records and the effort",
            tools=False,
        )
        show_season(species.season(series))


def show_ranking(species: SpeciesTrends) -> None:
    """Show the chart of the ranked species' trends, if any: of over 20, the ten at each end."""
    shown = _ends(species.ranked, MOST_RANKED)
    names = _names(species)
    if len(shown):
        left_out = len(species.ranked) - len(shown)
        chart = ranking_chart(species.trends, shown, [names[i] for i in shown], left_out)
        show_chart(
            chart,
            "The species ranked by their trend. The table below has the numbers.",
            tools=False,
        )


def show_species_table(species: SpeciesTrends) -> None:
    """Show a sortable table of the species' trends, and in a fold those with too few data."""
    trends = species.trends
    names = np.array(_names(species), dtype=object)
    rows = trends.table
    noun = trends.draws.selection.sampling.finds
    heading_of_count = capitalised(noun)
    table = pd.DataFrame(
        {
            "Species": names,
            "Trend": rows["verdict"],
            "% a year": rows["change"],
            "Lower": rows["ll"],
            "Upper": rows["ul"],
            heading_of_count: trends.records,
            "Index": [
                values[np.isfinite(values)].round(2).tolist() for values in trends.yearly.values
            ],
        }
    )
    line = {
        "Index": st.column_config.LineChartColumn(
            "Ratio by year" if isinstance(trends, Differences) else "Index by year", y_min=0
        ),
        "Trend": st.column_config.TextColumn(width=160),
    }
    if len(species.ranked):
        show_numbers(
            table.iloc[species.ranked], "Each species' trend", digits=2, column_config=line
        )
    if len(species.set_apart):
        with st.expander(
            f"{counted(len(species.set_apart), 'species', 'species')} with too few {noun}"
        ):
            apart = species.set_apart.set_axis(["Species", heading_of_count], axis=1)
            show_numbers(apart, "The species set apart")


def show_species_downloads(species: SpeciesTrends) -> None:
    """Draw the buttons that download the ranking as a figure, and the fold with its methods.

    Without ranked species, nothing is drawn.
    """
    if not len(ranked := species.ranked):
        return
    workspace = current_visitor().workspace
    wanted = current_visitor().wanted
    every_name = _names(species)
    names = [every_name[series] for series in ranked]

    def figure(suffix: str) -> bytes:
        """Draw up to 50 species from the ranking's two ends, as the bytes of a file of this type.

        The trends come from the cache, or are fitted again.
        """
        from cubeci_core.export.figure import ranking_file  # matplotlib takes time and memory.

        trends = workspace.trends(species_plan(workspace.plan(wanted)), slot="species")
        shown = _ends(np.arange(len(ranked)), _MOST_ON_A_PAGE)
        return ranking_file(trends, ranked[shown], [names[i] for i in shown], suffix)

    with st.container(horizontal=True, vertical_alignment="center"):
        figure_buttons(figure, names, "species")
        if len(ranked) > _MOST_ON_A_PAGE:
            st.caption(f"It has the {_MOST_ON_A_PAGE // 2} species at each end.", width="content")
    rule = f"We report the species with at least {LEAST_RECORDS} rows above zero."
    show_methods(lambda: f"{trend_methods(species.trends)} {rule}")


def _ends(ranked: IntArray, most: int) -> IntArray:
    """Keep the first and the last of a ranking, up to `most` in all."""
    return ranked if len(ranked) <= most else np.append(ranked[: most // 2], ranked[-most // 2 :])


def show_true_trends() -> None:
    """Show a caption with the true trends, if the open cube is an example that has them.

    Any other simulated cube gets a button that opens such an example.
    """
    visitor = current_visitor()
    truths = {effort_example(): TRUE_TRENDS, survey_example(): SURVEY_TRENDS}
    if visitor.source in truths:
        known = "; ".join(
            f"{name} {signed_percent(change)}" for name, change in truths[visitor.source].items()
        )
        others = "All other species are steady."
        if visitor.source == survey_example():
            in_fields = (
                f"{SPECIES_OF_FIELDS} has {signed_percent(CHANGE_IN_FIELDS)} in fields, and is"
                " steady in woods."
            )
            others = f"{in_fields} {others}"
        st.caption(f"The true trends a year are: {known}. {others}")
    elif visitor.source.provenance.simulated and st.button(
        "Open a simulated cube with rising effort and known trends", icon=":material/science:"
    ):
        visitor.open(effort_example())
        st.rerun()
