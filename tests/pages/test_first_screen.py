"""The Intervals page shows the bootstrap itself: each type's ribbon, and one group's histogram."""

import json
import re

import numpy as np
import pytest

from cubeci_core import calculate_intervals
from cubeci_core.examples.cube import example_file
from cubeci_core.reliability import benchmark
from pages.views import takeaway
from tests.export.test_figures import words_in
from tests.helpers import ROOT
from tests.pages.test_pages import opened, texts, widget

TYPES = ["Calibrated", "Percentile", "BCa", "Normal", "Basic"]
ALL = "calibrated,perc,bca,norm,basic"


def charts(app):
    return [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]


def marks(histogram):
    return [re.sub("</?b>", "", note["text"]) for note in histogram["layout"]["annotations"]]


@pytest.fixture
def files(monkeypatch):
    made = {}
    monkeypatch.setattr(
        takeaway, "download_button", lambda name, make, *_: made.update({name: make})
    )
    return made


@pytest.mark.parametrize("all_types", ["true", "false"])
def test_every_chosen_type_is_in_both_charts_and_both_figures(files, all_types):
    ribbons, histogram = charts(opened(type=ALL, all_types=all_types))
    dashes = {t["name"]: t["line"]["dash"] for t in ribbons["data"] if t.get("name") in TYPES}
    assert len(set(dashes.values())) == 5
    assert [mark.split()[0] for mark in marks(histogram)] == ["Estimate", *TYPES]
    for figure in ("Figure (SVG)", "Histogram (SVG)"):
        words = words_in(files[figure]()).casefold()
        assert all(name.casefold() in words for name in TYPES)


def test_the_chosen_group_is_in_the_sentence_the_histogram_and_the_link():
    app = opened(type="bca")
    widget(app.selectbox, "Group").set_value("2014").run()
    row = calculate_intervals(example_file(), type="bca", samples=40).set_index("year").loc[2014]
    limits = f"{row['ll']:.2f} to {row['ul']:.2f}"
    assert marks(charts(app)[1]) == [f"Estimate {row['est_original']:.2f}", f"BCa {limits}"]
    (bold,) = re.findall(r"\*\*(In .*?)\*\*", texts(app.markdown))
    assert bold.startswith("In 2014, ") and bold.endswith(f"(95% BCa interval: {limits}).")
    assert app.session_state["visitor"].last_query["view"] == ["group=2014"]


def test_it_opens_on_a_complete_year_in_which_the_types_differ():
    rng = np.random.default_rng(1)
    counts = {year: rng.poisson(50, 400) for year in range(2010, 2016)}
    counts[2012] = np.append(rng.poisson(50, 398), [900, 2000])
    counts[2016] = np.append(rng.poisson(50, 40), 3000)  # As skewed, but not all in yet.
    rows = "".join(f"{year},{n}\n" for year, values in counts.items() for n in values)
    app = opened(content=f"year,count\n{rows}".encode(), samples="1000")
    app.session_state["visitor"].change(types=("perc", "bca"))
    assert widget(app.run().selectbox, "Group").value == "2012"


def test_a_warning_is_given_once():
    app = opened(type="calibrated,perc,bca")
    page = texts([*app.markdown, *app.caption])
    assert page.count("too few cells") == 1 and page.count("effort") == 1


def test_the_figure_has_the_fan_and_the_warning_marks(files):
    opened(type="bca", fan="true")
    words = words_in(files["Figure (SVG)"]())
    assert all(f"{level}% BCa" in words for level in (50, 80, 95, 99)) and "Has a warning" in words


def test_the_report_has_the_histogram_and_a_command_for_the_trend_that_it_quotes(files):
    opened(type="bca", view="group=2014")
    report = files["Download report"]()
    assert "Histogram of 2014" in report and "the estimate had no clear trend" in report
    assert "cubeci intervals simulated" in report and "cubeci trends simulated" in report


@pytest.mark.parametrize(
    ("page", "view", "word"),
    [
        ("distribution", "group=2014", "2014"),
        ("distribution", "histograms=All groups", "2023"),
        ("map", "layer=Values", "Longitude"),
    ],
)
def test_histograms_and_the_map_of_values_have_figures(files, page, view, word):
    opened(page, view=view)
    assert word in words_in(files["Figure (SVG)"]())


def test_the_distribution_page_says_how_the_calibrated_interval_compares():
    query = {"stat": "spec_range", "type": "calibrated,perc", "species": "Fictus constans"}
    app = opened("distribution", example="effort", **query)
    widths = {
        name: float(upper) - float(lower)
        for name, lower, _, upper in map(str.split, marks(charts(app)[0])[1:])
    }
    ratio = widths["Calibrated"] / widths["Percentile"]
    (said,) = re.findall(r"calibrated interval is (.*?) as wide", texts(app.markdown))
    claimed = {"about": 1}.get(said) or float(said.replace(" times", "").replace("%", "e-2"))
    assert claimed == pytest.approx(ratio, abs=0.12)
    assert "The calibrated limits come from cells" in texts(app.caption)


def test_the_benchmarks_figures_on_the_reliability_page_are_those_of_the_manual():
    manual = " ".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    calibrated = re.findall(r"\| `(\w+)` \| \d+% \| \d+% \| (\d+)% \| [\d.]+ \| \d+% \|", manual)
    assert {name: int(held) for name, held in calibrated} == benchmark.CALIBRATED_ON_CUBES
    for name, figures in benchmark.INDICES_ON_SURVEYS.items():
        rows = re.findall(rf"\| `{name}[^`]*` \| (\d+)% \| (\d+)% \| (?:\d+%|–) \|\n", manual)
        trend, years = np.array(rows, dtype=int).T
        assert figures == ((years.min(), years.max()), (trend.min(), trend.max()))
    false_trends = re.search(r"\| `reporting_index` ((?:\| \d+% ){5})", manual)[1]
    shares = list(map(int, re.findall(r"\d+", false_trends)))
    assert (min(shares), max(shares)) == benchmark.FALSE_TRENDS_OF_THE_REPORTING_INDEX
    assert "90% to 94%" in texts(opened("reliability", stat="abundance_index").caption)
