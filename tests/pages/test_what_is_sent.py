"""A page, its link opened afresh and its report have the same sentence and the same groups."""

import html
import json
import re

import numpy as np
import pytest

from pages.views import takeaway
from tests.pages.test_pages import opened, texts, widget

STARTS = [
    {"by": "year,species"},
    {"by": "year,genus", "stat": "total_occ", "ref_group": "2016", "relative": "true"},
    {"by": "species"},
    {"example": "effort", "stat": "reporting_index", "unit": "cell"},
    {"example": "survey", "stat": "abundance_index", "unit": "cell"},
    {"example": "survey", "stat": "count_per_visit", "by": "species,habitat", "ref_group": "Wood"},
    {"example": "survey", "stat": "abundance_index", "by": "year,habitat", "ref_group": "Wood"},
]


def choose_at_random(app, rng):
    for number in range(len(app.main.multiselect)):
        box = app.main.multiselect[number]
        box.set_value(rng.choice(box.options, rng.integers(1, 4), replace=False).tolist()).run()
    for label in [toggle.label for toggle in app.main.toggle if rng.random() < 0.5]:
        for toggle in (toggle for toggle in app.main.toggle if toggle.label == label):
            toggle.set_value(not toggle.value).run()
    widget(app.selectbox, "First year").select_index(int(rng.integers(1, 3))).run()
    assert not app.exception


def sentence_of(app):
    return re.findall(r"(?:^| )\*\*(?!CubeCI)(.+?\.)\*\*", texts(app.main.markdown))[0]


def drawn(data, layout):
    """The titles of a chart's panels, its groups and the names of its lines."""
    titles = [note["text"] for note in layout.get("annotations", [])]
    ticks = [axis.get("ticktext") for name, axis in layout.items() if "axis" in name]
    return titles, ticks, [trace.get("name") for trace in data]


def chart_of(app):
    figure = json.loads(app.get("plotly_chart")[0].proto.spec)
    return drawn(figure["data"], figure["layout"])


def chart_in(report):
    decoder, text = (
        json.JSONDecoder(),
        report[report.index("Plotly.newPlot(", report.rindex("<body>")) :],
    )
    data, end = decoder.raw_decode(text, text.index("["))
    return drawn(data, decoder.raw_decode(text, text.index("{", end))[0])


@pytest.mark.parametrize("seed", range(2 * len(STARTS)))
def test_a_colleague_gets_what_was_on_the_screen(seed, monkeypatch):
    files = {}
    monkeypatch.setattr(
        takeaway, "download_button", lambda name, make, *_: files.update({name: make})
    )
    app = opened(**STARTS[seed % len(STARTS)])
    choose_at_random(app, np.random.default_rng(seed))
    report, afresh = files["Download report"](), opened(**dict(app.query_params))
    assert sentence_of(afresh) == sentence_of(app)
    assert sentence_of(app) in html.unescape(report).replace("\u2060", "")
    assert chart_of(afresh) == chart_of(app) == chart_in(report)
