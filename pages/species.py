"""This page shows which species are changing, once recording effort is allowed for."""

import streamlit as st

from cubeci_core.analysis.species import SpeciesTrends, species_settings
from cubeci_core.explain.steps import leave_out_year
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.engine.features import lacking
from cubeci_core.intervals.circumstances import thin_last_year
from pages.sidebar.frame import sidebar
from pages.views.results import cached, cached_trends, show_step
from pages.views.species import (
    offer_example,
    show_chosen_species,
    show_ranking,
    show_species_table,
    show_summary,
)

cube, settings = sidebar("Species", measured=False)
st.title("Which species are changing?", anchor=False)
if need := lacking(CATALOGUE["reporting_index"], cube):
    st.info(f"This page compares each cell with itself over the years, so it needs {need}.")
    offer_example()
    st.stop()

trends = cached_trends(cube, species_settings(settings, cube), slot="species")
species = cached("species table", trends.settings, lambda _: SpeciesTrends.of(trends, cube))

show_summary(species)
show_chosen_species(species)
show_ranking(species)
if year := thin_last_year(trends.draws):
    show_step(leave_out_year(settings, year))
show_species_table(species)
offer_example()
