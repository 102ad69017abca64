import re
from urllib.parse import urlsplit

from playwright.sync_api import expect

from cubeci_core.examples.cube import example_file
from tests.browser.endless import ENDLESS_SEED
from tests.gbif_stand_in import DOI, KEYS
from tests.helpers import HANG_SECONDS, TINY, parse_csv, wait_until

PLOTS = "V1;V2;V3\n2020;Mår;1,5\n2020;Ræv;2,5\n2021;Mår;4\n2021;Ræv;8\n".encode("cp1252")


def test_a_first_visit_shows_a_result_undoes_a_change_and_takes_files_away(app, tmp_path):
    app.page.set_viewport_size({"width": 1366, "height": 768})
    app.open()
    expect(app.main).to_contain_text("Simulated data")
    expect(app.main).to_contain_text("CubeCI gives bootstrap confidence intervals")
    for chart in (0, 1):
        expect(app.main.locator(".js-plotly-plot").nth(chart)).to_be_in_viewport(ratio=1)
    expect(app.main.get_by_role("button", name="Download CSV")).to_be_in_viewport(ratio=1)
    for label in ("Group by", "Statistic", "Interval types", "Confidence level (%)"):
        expect(app.sidebar.get_by_text(label, exact=True)).to_be_in_viewport(ratio=1)
    expect(app.sidebar.get_by_label("Confidence level (%)", exact=True)).to_be_in_viewport(ratio=1)
    expect(app.sidebar.get_by_test_id("stFileUploaderDropzone")).to_be_in_viewport()

    app.enter("Confidence level (%)", 90)
    with app.running():
        app.page.go_back()
    expect(app.sidebar.get_by_label("Confidence level (%)", exact=True)).to_have_value("95")

    app.click("Methods, ready to copy")
    expect(app.main.get_by_test_id("stCode")).to_contain_text("We analysed")
    assert b"<svg" in app.download("Figure (SVG)")
    assert app.download("Figure (PNG)").startswith(b"\x89PNG")
    (tmp_path / "report.html").write_bytes(app.download("Download report"))
    with app.page.context.browser.new_context(offline=True) as offline:
        report = offline.new_page()
        report.goto((tmp_path / "report.html").as_uri(), timeout=1000 * HANG_SECONDS)
        expect(report.locator(".js-plotly-plot .cartesianlayer")).to_have_count(2)
        expect(report.locator("body")).to_contain_text("These data are simulated")


def test_unknown_column_names_are_given_their_roles(app):
    app.open().upload("plots.csv", PLOTS)
    expect(app.main.locator("h1")).to_have_text("Is this how your table reads?")
    app.choose("Species name", "V2")
    app.choose("Count", "V3")
    expect(app.main).to_contain_text("counted in all")
    app.confirm()
    table = parse_csv(app.download("Download CSV"))
    assert table[["year", "est_original"]][:2].to_numpy().tolist() == [[2020, 2], [2021, 6]]
    app.click("List all statistics")
    app.choose("Statistic", "Shannon index")
    expect(app.main.locator("h1")).to_have_text("Shannon index by year")


def test_a_users_text_stays_text(app):
    label = "**a** :red[b] <i>c</i> $d$ www.e.invalid ![f](g) :smile: :material/home: h -> i"
    label += " https://j.invalid k@l.invalid"
    app.open("?by=family").upload("_x_ *y*.csv", f"family,n\n{label},1\n{label},2\n=z,3\n".encode())
    app.confirm()
    cell = app.main.get_by_role("cell").filter(has_text="red")
    assert re.sub("[\u2060\u200b]", "", cell.inner_text()) == label
    expect(cell.locator("a, img, strong, i, .katex")).to_have_count(0)
    expect(app.main.locator(".ytick").first).to_contain_text("**a** :red[b] <i>c</i>")
    assert parse_csv(app.download("Download CSV"))["family"][1] == "'=z"


def test_a_filter_outlives_a_page_without_it_and_travels_in_the_link(app, visitor):
    app.open().unfold("Filters")
    app.choose("Filter on", "Family")
    app.choose("Keep only", "Fictidae")
    removed = (parse_csv(example_file())["family"] != "Fictidae").sum()
    for page in ("Learn", "Intervals"):
        app.go_to(page)
    expect(app.main).to_contain_text(f"Other family than Fictidae: {removed:,} rows removed")
    other = visitor().open(f"?{urlsplit(app.page.url).query}")
    assert other.download("Download CSV") == app.download("Download CSV")


def test_a_link_asks_for_its_file_and_a_bad_file_leaves_the_open_one(app, visitor):
    app.open().upload(TINY)
    app.choose("Compare with", "2022")
    other = visitor().open(f"?{urlsplit(app.page.url).query}")
    expect(other.main).to_contain_text("This link was made with the file 'tiny_cube.csv'")
    expect(other.main).to_contain_text("Simulated data")
    other.upload(TINY)
    table = app.download("Download CSV")
    assert other.download("Download CSV") == table

    app.upload("marks.csv", b"year;n\n2020;1.234\n2020;6\n")
    expect(app.main).to_contain_text("'1.234' on line 2")
    assert app.download("Download CSV") == table
    app.click("Tell CubeCI how to read this file")
    app.choose("Decimal mark", ",")
    app.confirm()
    assert parse_csv(app.download("Download CSV"))["est_original"][0] == 620


def test_a_gbif_key_travels_in_the_link_with_its_doi(app, visitor):
    app.open().sidebar.get_by_role("button", name="Other sources").click()
    app.enter("GBIF download key or page address", KEYS["running"])
    expect(app.main).to_contain_text("not ready yet")
    app.enter(
        "GBIF download key or page address",
        f"https://www.gbif.org/occurrence/download/{KEYS['ready']}",
    )
    expect(app.main).to_contain_text(DOI)
    other = visitor().open(f"?{urlsplit(app.page.url).query}")
    assert set(parse_csv(other.download("Download CSV"))["year"]) == {2021, 2022, 2023}
    assert DOI.encode() in other.download("Download report")


def test_a_heavy_job_shows_progress_lets_others_in_and_stops_on_a_change(
    app, visitor, stopped_file
):
    # The job starts from a drawn page. While a run lasts, Streamlit's running icon interrupts the
    # first drawing of a widget five times a second, so a slow browser would never finish it.
    app.open("?samples=50").unfold("Advanced")
    seed = app.sidebar.get_by_label("Seed", exact=True)
    seed.fill(str(ENDLESS_SEED))
    seed.press("Enter")
    expect(app.main.get_by_role("progressbar")).to_be_visible()
    expect(visitor().open().main.locator("h1")).to_have_text("Mean count by year")
    assert not stopped_file.exists()
    app.enter("Seed", 1)
    assert len(parse_csv(app.download("Download replicates"))) == 12 * 50
    wait_until(stopped_file.exists)
