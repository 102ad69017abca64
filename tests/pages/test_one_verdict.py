"""The page and the CSV say the same of a series."""

import pandas as pd
import pytest

from cubeci_core.api.tables import calculate_trends
from pages.state.cube_file import CubeFile, example_source
from pages.state.visitor import Visitor
from tests.pages.test_pages import opened, texts
from tests.surveys import as_file, survey


@pytest.mark.parametrize("sites", [2, 4])
def test_a_survey_of_few_sites_has_its_class_on_screen_and_in_the_csv(sites):
    rows = survey(sites, years=30, change=-10, species={"Avis alba": 200, "Avis nigra": 300})
    table = calculate_trends(rows, stat="abundance_index", samples=40)
    assert table["trend"].tolist() == ["strong decrease"] * 2
    assert "2 decreased" in texts(opened("species", content=as_file(rows)).markdown)


def test_thin_records_have_no_class_in_the_csv_and_no_verdict_on_screen():
    rows = survey(2, years=30, change=-10, species={"Avis alba": 200}).drop(columns="visit")
    rows = rows.rename(columns={"site": "cellCode"})
    assert calculate_trends(rows, samples=40)["trend"].isna().all()
    assert "too few data for a trend" in texts(opened(content=as_file(rows)).markdown)


def test_a_survey_without_a_species_column_opens_on_its_index():
    rows = survey(change=-10, species={"Avis alba": 20}).drop(columns="species")
    visitor = Visitor(example_source())
    visitor.open(CubeFile.of("one.csv", as_file(rows)))
    for page in ("intervals", "species"):
        assert "decreased by" in texts(opened(page, state={"visitor": visitor}).markdown)


def test_a_cube_of_one_species_is_told_once_what_it_lacks():
    rows = survey(25, years=8, species={"Avis alba": 20}).drop(columns="visit")
    rows = rows.rename(columns={"site": "cellCode"})
    for page in ("intervals", "species"):
        said = texts(opened(page, as_file(rows), stat="reporting_index").main.markdown)
        assert said.count("Download a cube of the whole group") == 1
        assert "another statistic" not in said and "enough records" not in said


def test_a_warning_on_a_single_result_is_given_once():
    rows = pd.DataFrame({"year": 2020, "obs": [1, 2, 4, 8]})
    said = texts(opened(content=as_file(rows), by="none").main.markdown)
    assert said.lower().count("too few rows for a sure interval") == 1
