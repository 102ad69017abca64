"""The Species page: which species are changing, once recording effort is allowed for."""

from functools import partial

from cubeci_core.analysis.trends.ranking import SpeciesTrends
from cubeci_core.analysis.trends.table import Trends
from cubeci_core.explain.steps import leave_out_year
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.intervals.circumstances import thin_last_year
from pages.sidebar.frame import sidebar
from pages.views.results import cached, cached_trends, download_button, show_step, title_row
from pages.views.species import (
    page_plan,
    show_chosen_species,
    show_ranking,
    show_species_downloads,
    show_species_table,
    show_summary,
    show_true_trends,
)

plan = sidebar("Species", page_plan, with_years=False)
head = title_row("Which species are changing?")
trends = cached_trends(plan, slot="species")
species = cached("species table", trends.settings, lambda _: SpeciesTrends.of(trends))

with head:
    download_button(
        "Download CSV",
        partial(csv_for_excel, trends.table),
        "species",
        "trends",
        "csv",
        primary=True,
    )
show_summary(species)
if isinstance(trends, Trends):
    show_chosen_species(species, trends)
show_ranking(species)
if year := thin_last_year(trends.draws):
    show_step(leave_out_year(plan.settings, year))
show_species_table(species)
show_species_downloads(species)
show_true_trends()
