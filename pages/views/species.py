"""These are the parts of the Species page."""

import numpy as np
import pandas as pd
import streamlit as st

from cubeci_core.analysis.species import SpeciesTrends
from cubeci_core.analysis.trends import LEAST_RECORDS, LEAST_YEARS
from cubeci_core.charts.species import MOST_RANKED, correction_chart, ranking_chart
from cubeci_core.cube.labels import label_keys
from cubeci_core.examples.effort import TRUE_TRENDS
from cubeci_core.explain.answer import (
    Answer,
    recent_turn,
    tally_of_trends,
    trend_cautions,
    trend_sentence,
)
from cubeci_core.explain.words import readable, signed_percent
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.support.errors import counted
from pages.state.bindings import remembered
from pages.state.cube_file import effort_example
from pages.state.visit import current_visit
from pages.views.results import download_button, show_answer, show_chart, show_numbers


def _names(species: SpeciesTrends) -> list[str]:
    return label_keys(readable(species.trends.yearly.labels), " · ")


def show_summary(species: SpeciesTrends) -> None:
    table, apart = species.trends.table.iloc[species.ranked], len(species.set_apart)
    if table.empty:
        lead = (
            f"No species has enough records for a trend: it takes {LEAST_RECORDS} records in at"
            " least"
            f" {LEAST_YEARS} years, from cells that were sampled more than once."
        )
        show_answer(Answer(lead))
        return
    lead = tally_of_trends(
        table, f"the {counted(len(table), 'species', 'species')} with enough records"
    )
    more = [f"Another {apart:,} {'has' if apart == 1 else 'have'} too few."] if apart else []
    show_answer(Answer(lead, [*more, *trend_cautions(species.trends, species.ranked.tolist())]))
    chance = round(1 / (1 - species.trends.settings.conf))
    st.caption(
        "The reporting index allows for effort but is relative, so it cannot see a change that all"
        f" species share, and about one steady species in {chance} gets a class by chance."
    )


def show_chosen_species(species: SpeciesTrends) -> None:
    names = _names(species)
    if st.session_state.get("one_species") not in names:
        st.session_state["one_species"] = None
    name = st.selectbox(
        "Species",
        sorted(names),
        index=None,
        placeholder="Look at one species: type to search",
        label_visibility="collapsed",
        width=420,
        **remembered("one_species"),
    )
    if name is None:
        return
    series, trends = names.index(name), species.trends
    more = recent_turn(trends, series)

    with st.container(border=True):
        show_answer(Answer(f"{name}. {trend_sentence(trends, series)}", more))
        show_chart(
            correction_chart(species, series),
            "The species' index, beside its records and the effort",
            tools=False,
        )


def show_ranking(species: SpeciesTrends) -> None:
    shown, names, half = species.ranked, _names(species), MOST_RANKED // 2
    if len(shown) > MOST_RANKED:
        shown = np.append(shown[:half], shown[-half:])
    if len(shown):
        chart = ranking_chart(species.trends.table.iloc[shown], [names[i] for i in shown])
        show_chart(
            chart,
            "The species ranked by their trend. The table below has the numbers.",
            tools=False,
        )
    if len(shown) < len(species.ranked):
        st.caption(f"The chart has the {half} species at each end, and the table all.")


def show_species_table(species: SpeciesTrends) -> None:
    trends, names = species.trends, np.array(_names(species), dtype=object)
    rows = trends.table
    table = pd.DataFrame(
        {
            "Species": names,
            "Trend": rows["trend"].astype("str"),
            "% a year": rows["change"],
            "Lower": rows["ll"],
            "Upper": rows["ul"],
            "Records": trends.records,
            "Index": [
                values[np.isfinite(values)].round(2).tolist() for values in trends.yearly.values
            ],
        }
    )
    line = {"Index": st.column_config.LineChartColumn("Index by year", y_min=0)}
    if len(species.ranked):
        show_numbers(
            table.iloc[species.ranked], "Each species' trend", digits=2, column_config=line
        )
    download_button(
        "Download CSV", lambda: csv_for_excel(rows), "species", "trends", "csv", primary=True
    )
    if len(species.set_apart):
        with st.expander(
            f"{counted(len(species.set_apart), 'species', 'species')} with too few records"
        ):
            apart = species.set_apart.set_axis(["Species", "Records"], axis=1)
            show_numbers(apart, "The species set apart")


def offer_example() -> None:
    visit = current_visit()
    if visit.source == effort_example():
        known = "; ".join(
            f"{name} {signed_percent(change)}" for name, change in TRUE_TRENDS.items()
        )
        st.caption(
            f"In this example effort grows sixfold. The true trends a year are: {known}. All other"
            " species are steady."
        )
    elif st.button(
        "Open a simulated cube with rising effort and known trends", icon=":material/science:"
    ):
        visit.open(effort_example())
        st.rerun()
