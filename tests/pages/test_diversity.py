"""A table of species at sites opens on its diversity, with a sentence and curves."""

import json

import numpy as np
import pandas as pd
import pytest

from cubeci_core import calculate_curves
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import as_cube
from cubeci_core.explain.presentation import Presentation
from pages.state.cube_file import CubeFile
from tests.helpers import parse_csv
from tests.indicators.test_individuals import plots
from tests.pages.test_pages import opened, texts, widget


def uploaded(rows):
    app = opened()
    content = rows.to_csv(index=False).encode()
    app.session_state["visitor"].open(CubeFile.of("plots.csv", content))
    assert not app.run().exception
    return app


def curve_traces(app):
    charts = [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]
    return next(chart["data"] for chart in charts if "(Hill " in json.dumps(chart["layout"]))


def test_plots_without_years_open_on_their_individuals_and_one_click_takes_the_sites(monkeypatch):
    files = {}
    monkeypatch.setattr(
        "streamlit.download_button", lambda label, file, *_, **__: files.update({label: file})
    )
    app = uploaded(plots())
    assert "from individuals by habitat" in texts(app.title)
    dashes = [trace["line"].get("dash") for trace in curve_traces(app) if "line" in trace]
    assert dashes == [None, "solid", "dash"] * 2
    expected = calculate_curves(plots(), by="habitat", basis="individuals", samples=40)
    np.testing.assert_allclose(parse_csv(files["Download curves"]())["ul"], expected["ul"])
    assert b"Dominant species" in files["Curves (SVG)"]()
    assert "cubeci curves plots.csv --by habitat --samples 40" in files["Download report"]()

    widget(app.get("button_group"), "The sample is").set_value("cells").run()
    assert "for an estimate in 95% complete samples of sites" in texts(app.markdown)
    next(button for button in app.button if button.label.startswith("Compare at")).click().run()
    assert "complete samples of sites, " in texts(app.markdown)
    assert [trace["x"] for trace in curve_traces(app) if "name" in trace] == [[6], [6]]


def test_a_joined_group_takes_the_place_of_the_sites():
    app = uploaded(plots().drop(columns="habitat"))
    assert "by site" in texts(app.title)
    habitats = plots()[["site", "habitat"]].drop_duplicates().to_csv(index=False).encode()
    app.session_state["joining"] = CubeFile.of("habitats.csv", habitats)
    assert "by habitat" in texts(app.run().title)


def test_cover_opens_on_presences():
    app = uploaded(plots().assign(count=lambda rows: rows["count"] / 4))
    assert "from presences by habitat" in texts(app.title)


def test_a_cube_shows_five_years_or_those_of_its_link():
    def years(**query):
        return [t["name"] for t in curve_traces(opened(stat="hill0", **query)) if "name" in t]

    assert len(years()) == 5
    assert years(view=["curve-of=2016", "curve-of=2018"], axis="completeness") == ["2016", "2018"]


def sentence(**counts):
    rows = pd.concat(
        pd.DataFrame({"habitat": name, "taxonKey": range(len(some)), "obs": some})
        for name, some in counts.items()
    )
    settings = Settings(stat="hill0", by=("habitat",), basis="individuals", size=100, samples=200)
    return Presentation(settings, analyse(as_cube(rows), settings)).answer.lead


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        (
            {"Wood": [11] * 8 + [10, 2], "Field": [33, 33, 32, 2]},
            "In samples of 100 individuals, Wood had 10.0 species and Field 4.0. So Wood was",
        ),
        ({"Wood": [96, 2, 1, 1], "Field": [97, 2, 1]}, "The difference of 1.0 is not clear"),
    ],
)
def test_the_sentence_says_which_is_more_diverse_and_whether_that_is_clear(counts, words):
    assert words in sentence(**counts)


def test_the_extremes_of_several_groups_share_the_level():
    def lower_limit(text):
        return float(text.split(": ")[-1].split(" to ")[0].replace("−", "-"))

    two = {"Wood": [90, 3, 2, 2, 1, 1, 1], "Field": [97, 2, 1]}
    several = sentence(**two, Fen=[96, 2, 1, 1], Heath=[95, 2, 2, 1])
    assert "allowing for 6 pairs" in several
    assert lower_limit(several) < lower_limit(sentence(**two)) - 0.5
