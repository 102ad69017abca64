"""An upload that leaves a question open is asked about before any result."""

import numpy as np
import pandas as pd
import pytest

from cubeci_core.analysis.settings import Settings
from pages.state.cube_file import CubeFile, example_source
from pages.state.visitor import Visitor
from pages.views.reading import TITLE
from tests.pages.test_pages import opened, texts, widget
from tests.surveys import as_file, growing, survey


def uploaded(rows, page="intervals"):
    visitor = Visitor(example_source(), Settings(samples=40))
    visitor.open(CubeFile.of("table.csv", as_file(rows)))
    return opened(page, state={"visitor": visitor})


def click(app, start):
    next(b for b in app.button if b.label.replace("\\", "").startswith(start)).click().run()
    assert not app.exception


def woodland():
    rows = survey(change=-10).drop(columns="visit")
    return rows.set_axis(["Wood", "Survey yr", "Bird", "Pairs"], axis=1)


@pytest.mark.parametrize("page", ["intervals", "species"])
def test_questions_come_before_any_result_and_one_click_takes_the_likely_answers(page):
    app = uploaded(woodland(), page)
    assert app.title[0].value == TITLE and not app.get("plotly_chart")
    assert {"Wood → site?", "Pairs → count?"} <= set(app.dataframe[0].value)
    click(app, "Take all")
    assert "decreased" in texts(app.markdown)
    assert set(app.query_params["column"]) == {"cell=Wood", "count=Pairs"}


def test_one_click_treats_all_bad_values_as_missing():
    rows = woodland().astype({"Pairs": "str"})
    rows.loc[[3, 9, 40], "Pairs"] = ["not counted", "not counted", "?"]
    app = uploaded(rows)
    click(app, "Take all")
    assert "'not counted' in 2 rows" in texts(app.error)
    click(app, "Treat these values as missing")
    assert "index decreased" in texts(app.markdown)


def test_a_refused_choice_loses_no_role():
    app = uploaded(survey(), "data")
    widget(app.selectbox, "Count").set_value("species")
    click(app, "Apply")
    click(app, "Keep the cube that is open")
    roles = [
        widget(app.selectbox, label).value for label in ("Year or date", "Cell or site", "Count")
    ]
    assert roles == ["year", "site", "count"]


def test_naming_the_coordinates_leads_on_to_a_grid():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"Jaar": rng.integers(2015, 2021, 600), "Soort": "Parus major"})
    app = uploaded(rows.assign(Breedte=rng.uniform(50.5, 51, 600), Lengte=rng.uniform(3, 4, 600)))
    click(app, "Latitude Breedte")
    assert "EEA grid" in texts(app.markdown) and app.get("plotly_chart")


def test_hidden_visits_are_asked_about():
    app = uploaded(survey(visits=growing).rename(columns={"visit": "x"}))
    assert "differ in 'x' (1, 2, 3)" in texts(app.markdown)
    click(app, "Separate visits")
    assert "stayed stable" in texts(app.markdown)
