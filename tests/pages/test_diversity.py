"""A table of species at sites opens on its diversity, with a sentence and curves."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from cubeci_core import calculate_curves, calculate_intervals
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import as_cube
from cubeci_core.explain.given_advice import advice_on
from cubeci_core.explain.presentation import Presentation
from cubeci_core.explain.widening import what_was_resampled
from pages.state.cube_file import CubeFile
from pages.state.uploads import take_upload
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


def test_the_table_counts_individuals_and_the_caption_tells_of_the_sites():
    rows = plots()
    app = uploaded(rows)
    totals = rows.groupby("habitat")["count"].sum().tolist()
    assert app.table[0].value["Individuals"].astype(int).tolist() == totals
    assert "differences between sites" in texts(app.caption)
    assert "differences between sites" not in texts(uploaded(rows.drop(columns="habitat")).caption)


def test_a_matrix_with_a_column_for_each_site_opens_on_its_diversity():
    app = uploaded(plots())
    visitor = app.session_state["visitor"]
    visitor.change(by=("habitat",))  # A choice that the next table cannot meet.
    names = [f"Parus_{letter}" for letter in "abcdefgh"]
    counts = {"North": [30, 12, 0, 2, 1, 0, 5, 1], "South": [4, 19, 7, 1, 0, 2, 0, 0]}
    content = pd.DataFrame(counts, names).to_csv().encode()
    take_upload(visitor, CubeFile.of("birds.csv", content))
    next(button for button in app.run().button if button.label == "Each is a site").click().run()
    assert "Casual records" not in texts(app.markdown)
    assert "These are" not in [group.label for group in app.get("button_group")]
    next(button for button in app.button if button.label == "Use this reading").click().run()
    assert "Hill 0 (standardised richness) from individuals by" in texts(app.title)
    assert "North had" in texts(app.markdown) and "Set aside" not in texts(app.markdown)


def test_cover_opens_on_presences():
    app = uploaded(plots().assign(count=lambda rows: rows["count"] / 4))
    assert "from presences by habitat" in texts(app.title)


def test_a_cube_shows_five_years_or_those_of_its_link():
    def years(**query):
        return [t["name"] for t in curve_traces(opened(stat="hill0", **query)) if "name" in t]

    assert len(years()) == 5
    assert years(view=["curve-of=2016", "curve-of=2018"], axis="completeness") == ["2016", "2018"]


def habitats(**counts):
    return pd.concat(
        pd.DataFrame({"habitat": name, "taxonKey": range(len(some)), "obs": some})
        for name, some in counts.items()
    )


def presented(rows, **choices):
    usual = {"stat": "hill0", "by": ("habitat",), "basis": "individuals", "samples": 200}
    settings = Settings(**usual | choices)
    return Presentation(settings, analyse(as_cube(rows), settings))


def sentence(**counts):
    return presented(habitats(**counts), size=100).answer.lead


def test_one_rich_plot_brings_no_limit_under_one_species():
    rich = habitats(A=[1] * 30).assign(cellCode="rich")
    poor = [habitats(A=[20, 9], B=[30, 9, 2, 1]).assign(cellCode=site) for site in "xyz"]
    rows = pd.concat([rich, *poor])
    options = {"by": "habitat", "basis": "individuals", "samples": 50}
    table = calculate_intervals(rows, stat="hill0", size=100, **options)
    assert table["ll"][0] == 1
    assert calculate_curves(rows, **options)["ll"].min() == pytest.approx(1)
    gap = calculate_intervals(rows, stat="hill0", size=100, ref_group="B", **options)
    assert gap["ll"][0] >= 1 - table["ul"][1]


def test_the_group_that_drags_the_completeness_down_is_named():
    rows = habitats(Field=[30, 9, 2, 1], Heap=[1] * 25 + [2], Wood=[40, 20, 5, 1, 1])
    assert "The sample of Heap is so incomplete" in presented(rows).answer.caveat_line
    assert "incomplete" not in presented(rows.query("habitat != 'Heap'")).answer.caveat_line
    assert "incomplete" not in presented(rows, target_completeness=0.1).answer.caveat_line


def test_groups_of_one_site_are_told_of_individuals_first():
    rows = habitats(A=[9, 4, 1], B=[5, 5, 2]).assign(cellCode=lambda rows: rows["habitat"])
    assert "--basis individuals" in advice_on(presented(rows, basis="cells").result)[0].remedy


def test_limits_from_the_same_sites_are_not_said_to_come_from_elsewhere():
    choices = {"stat": "pielou_j", "basis": "cells", "types": ("calibrated", "perc")}
    assert "come from sites" in what_was_resampled(presented(plots(), **choices).result)
    of_sites = what_was_resampled(presented(plots(), unit="cell", **choices).result)
    assert of_sites == "200 resamples of sites. Calibration can move the limits past them."


def test_a_comparison_that_is_out_of_reach_says_so():
    shown = presented(plots(), basis="cells", size=60, ref_group="B")
    assert "cannot be compared with B: far too few sites" in shown.answer.lead


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"ref_group": "1"}, "In habitat 0.* than in habitat 1"),
        ({"ref_group": "habitat=1", "by": ("year", "habitat")}, "habitat 0: In 20.* in habitat 1"),
        ({}, "highest for habitat .* lowest for habitat "),
    ],
)
def test_a_group_that_is_a_number_is_named_with_its_column(choices, words):
    coded = plots().assign(habitat=lambda rows: (rows["habitat"] == "B").astype(int))
    rows = pd.concat(coded.assign(year=year) for year in (2020, 2021))
    said = presented(rows, stat="mean", basis="cells", **choices).answer
    assert re.search(words, f"{said.lead} {said.caveat_line}")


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
