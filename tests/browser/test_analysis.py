import json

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


def test_dubicubes_published_table_from_upload_to_download(app):
    app.open().upload(shared(DANISH))
    app.click("Calibrated")
    app.choose_years(2014, 2020)
    app.unfold("Advanced")
    app.choose("Method", "Whole cube")
    for choice in ("Normal", "Basic", "Use R's random numbers"):
        app.click(choice)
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


def test_the_coverage_check_recommends_a_type_and_applies_it(app):
    app.open("reliability?file=cube.csv&years=2014-2020&type=perc,bca&samples=200").upload(
        shared(DANISH)
    )
    app.choose("Group", "2014")
    app.click("Use the calibrated interval")
    expect(app.main).to_contain_text("leads with the calibrated interval already")
    app.go_to("Intervals")
    assert set(parse_csv(app.download("Download CSV"))["int_type"]) == {"calibrated"}


def test_change_since_2014_is_classified(app):
    app.open("?file=cube.csv&years=2014-2020&type=perc,bca").upload(shared(DANISH))
    app.choose("Compare with", "2014")
    app.click("Own unit")
    app.enter("Change that matters (% of the baseline)", "")
    app.enter("Change that matters (own unit)", 1)
    years = {trace.get("name"): trace["x"] for trace in app.traces()}
    assert (years["Not clearly different"], years["Much lower"]) == (
        [2015],
        [2016, 2017, 2018, 2019, 2020],
    )
    expect(app.main).to_contain_text("lower in 5 years, and not clearly different in 1 year")
    assert (
        parse_csv(app.download("Download CSV"))["effect"].tolist()
        == ["unknown", *["strong decrease"] * 5] * 2
    )


def test_a_cell_can_be_clicked_and_every_real_cube_is_mapped_without_its_tiles(app):
    app.open("map?samples=200&type=bca")
    box = app.main.locator("path.point").nth(150).bounding_box()
    app.page.mouse.move(box["x"] + 4, box["y"] + 4)
    expect(app.main.locator(".hovertext")).to_contain_text("BCa 95%")
    code = app.main.locator(".hovertext tspan").first.text_content()
    with app.running():
        app.page.mouse.down()
        app.page.mouse.up()
    expect(app.main.locator(".js-plotly-plot").nth(1)).to_contain_text(code)

    for name in (DANISH, MGRS, MONTENEGRO, EUROPE):
        app.upload(shared(name))
        (codes,) = [trace["customdata"] for trace in app.traces() if "customdata" in trace]
        expect(app.main.locator("path.js-fill").first).to_be_attached()
        features = json.loads(app.download("Download GeoJSON"))["features"]
        assert [feature["properties"]["mapCell"] for feature in features] == codes, name
        assert set(parse_csv(app.download("Download CSV"))["mapCell"]) == set(codes), name


def test_one_species_is_found_among_thousands(app):
    app.open("?file=cube.csv&stat=spec_occ&samples=50").upload(shared(EUROPE))
    app.choose("Species", "4458870")
    assert 4458870 in set(parse_csv(app.download("Download CSV"))["taxonKey"])


def test_a_click_on_the_ribbon_chooses_the_histograms_year(app):
    app.open("?samples=100&years=2014-2022")
    box = app.main.locator(".js-plotly-plot .nsewdrag").first.bounding_box()
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 4
    app.page.mouse.move(*middle)
    expect(app.main.locator(".hovertext")).to_contain_text("2018")
    with app.running():
        app.page.mouse.click(*middle)
    expect(app.main.locator("strong", has_text="In 2018")).to_be_visible()
    assert "view=group%3D2018" in app.page.url


def test_a_baseline_survives_changes_of_its_label(app):
    app.open("?samples=50&ref-group=2017&period=2")
    app.choose("Years per group", "1")
    app.enter("Confidence level (%)", 90)
    expect(app.main.locator("h1")).to_have_text("Mean count by year, compared with 2017")
