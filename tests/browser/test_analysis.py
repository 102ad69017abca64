import json
from itertools import combinations

import pytest
from playwright.sync_api import expect

from tests.helpers import (
    DANISH,
    EUROPE,
    MGRS,
    MONTENEGRO,
    assert_agrees,
    parse_csv,
    reference,
    shared,
)


def with_danish_years(app, page=""):
    app.open(f"{page}?file=cube.csv&years=2014-2020&type=perc,bca").upload(shared(DANISH))


def test_dubicubes_published_table_from_upload_to_download(app):
    app.open().upload(shared(DANISH))
    app.choose_years(2014, 2020)
    app.unfold("Advanced")
    for choice in ("Calibrated", "Normal", "Basic", "Use R's random numbers"):
        app.click(choice)
    app.choose("Method", "Whole cube")
    expect(app.sidebar.get_by_label("Seed", exact=True)).to_have_value("123")
    assert {"Percentile", "BCa", "Normal", "Basic"} <= {
        str(t.get("name")).split(" ")[0] for t in app.traces()
    }
    assert_agrees(parse_csv(app.download("Download CSV")), reference("mean_whole_cube"))
    assert_agrees(
        parse_csv(app.download("Download replicates")), reference("mean_whole_cube_replicates")
    )

    app.go_to("Distribution")
    app.choose("Group", "2014")
    assert sum(app.traces()[0]["y"]) == 1000
    for text in (
        "Percentile 9.05 to 14.8",
        "BCa 9.45 to 16.3",
        "0.0693",
        "BCa moves the interval up",
    ):
        expect(app.main).to_contain_text(text)
    expect(app.sidebar.get_by_label("Confidence level (%)", exact=True)).to_have_value("95")
    app.go_to("Intervals")
    assert_agrees(parse_csv(app.download("Download CSV")), reference("mean_whole_cube"))


@pytest.mark.parametrize("width", [390, 1360])
def test_the_histograms_labels_do_not_collide(visitor, address, width):
    app = visitor(address, width).open("distribution?conf=0.1")
    expect(app.main.locator(".annotation-text")).to_have_count(4)
    boxes = [label.bounding_box() for label in app.main.locator(".annotation-text").all()]
    assert all(abs(a["y"] - b["y"]) > a["height"] for a, b in combinations(boxes, 2))
    assert all(0 < box["x"] < width - box["width"] for box in boxes)


def test_change_since_2014_is_classified(app):
    with_danish_years(app)
    app.choose("Compare with", "2014")
    app.click("Own unit")
    app.enter("Change that matters", 1)
    years = {trace.get("name"): trace["x"] for trace in app.traces()}
    assert (years["Unknown"], years["Strong decrease"]) == ([2015], [2016, 2017, 2018, 2019, 2020])
    expect(app.main).to_contain_text("clearly higher in 0 and clearly lower in 5 of 6 years")
    assert (
        parse_csv(app.download("Download CSV"))["effect"].tolist()
        == ["unknown", *["strong decrease"] * 5] * 2
    )


def test_the_coverage_check_recommends_a_type_and_applies_it(app):
    with_danish_years(app, "reliability")
    app.choose("Group", "2014")
    app.click("Run the check")
    app.click("Use the calibrated interval")
    expect(app.main).to_contain_text("leads on every page")
    app.go_to("Intervals")
    assert set(parse_csv(app.download("Download CSV"))["int_type"]) == {"calibrated"}


def test_every_real_cube_is_mapped_without_its_tiles(app):
    app.open("map")
    for name in (DANISH, MGRS, MONTENEGRO, EUROPE):
        app.upload(shared(name))
        (codes,) = [trace["customdata"] for trace in app.traces() if "customdata" in trace]
        expect(app.main.locator("path.js-fill").first).to_be_attached()
        features = json.loads(app.download("Download GeoJSON"))["features"]
        assert [feature["properties"]["mapCell"] for feature in features] == codes, name
        assert set(parse_csv(app.download("Download CSV"))["mapCell"]) == set(codes), name


def test_clicking_a_cell_shows_its_years(app):
    app.open("map")
    box = app.main.locator("path.point").nth(150).bounding_box()
    app.page.mouse.move(box["x"] + 4, box["y"] + 4)
    expect(app.main.locator(".hovertext")).to_contain_text("BCa 95%")
    code = app.main.locator(".hovertext tspan").first.text_content()
    app.page.mouse.down()
    app.page.mouse.up()
    expect(app.main.locator(".js-plotly-plot").nth(1)).to_contain_text(code)


def test_one_species_is_found_among_thousands(app):
    app.open().upload(shared(EUROPE))
    app.click("Show all years")
    app.click("List all statistics")
    app.choose("Statistic", "Occurrences of a species")
    app.choose("Species", "4458870")
    assert 4458870 in set(parse_csv(app.download("Download CSV"))["taxonKey"])


def test_the_figure_downloads_in_both_formats_and_the_report_draws_offline(app, tmp_path):
    assert b"<svg" in app.open().download("Figure (SVG)")
    assert app.download("Figure (PNG)").startswith(b"\x89PNG")
    (tmp_path / "report.html").write_bytes(app.download("Download report"))
    app.page.context.set_offline(True)
    app.page.goto((tmp_path / "report.html").as_uri())
    expect(app.page.locator(".js-plotly-plot .cartesianlayer")).to_have_count(2)
    expect(app.page.locator("body")).to_contain_text("These data are simulated")
