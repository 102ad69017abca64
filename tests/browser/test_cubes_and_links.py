import re
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from cubeci_core.reading.example import example_file
from tests.browser.driver import server
from tests.browser.endless import ENDLESS_SEED
from tests.gbif_stand_in import DOI, KEYS
from tests.helpers import ROOT, TINY, parse_csv, wait_until

PLOTS = "Jahr;Art;Anzahl\n2020;Mår;1,5\n2020;Ræv;2,5\n2021;Mår;4\n2021;Ræv;8\n".encode("cp1252")


def test_a_first_visit_shows_a_simulated_result_and_the_upload_control(app):
    app.page.set_viewport_size({"width": 1366, "height": 768})
    app.open()
    expect(app.main).to_contain_text("Simulated data")
    expect(app.main).to_contain_text("CubeCI gives bootstrap confidence intervals")
    expect(app.main.locator(".js-plotly-plot")).to_be_in_viewport()
    for label in ("Group by", "Statistic", "Interval types", "Confidence level (%)"):
        expect(app.sidebar.get_by_text(label, exact=True)).to_be_in_viewport(ratio=1)
    expect(app.sidebar.get_by_label("Confidence level (%)", exact=True)).to_be_in_viewport(ratio=1)
    expect(app.sidebar.get_by_test_id("stFileUploaderDropzone")).to_be_in_viewport()


@pytest.mark.parametrize(
    ("path", "title"),
    [
        ("intervals", "Mean count by year"),
        ("distribution", "Distribution"),
        ("learn", "Learn the bootstrap"),
    ],
)
def test_a_direct_link_works_on_a_server_that_has_just_started(visitor, spare_port, path, title):
    with server(port=spare_port) as address:
        app = visitor(address).open(f"{path}?conf=0.8")
        expect(app.main.locator("h1")).to_have_text(title)
        app.go_to("Data")
        expect(app.sidebar.get_by_label("Confidence level (%)", exact=True)).to_have_value("80")


def test_the_installed_command_opens_the_app_with_its_pages_and_theme(
    visitor, spare_port, tmp_path
):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    install = [
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-index",
        "--target",
        tmp_path / "site",
    ]
    subprocess.run([sys.executable, *install, *tmp_path.glob("*.whl")], check=True)
    with server(
        [tmp_path / "site/bin/cubeci"],
        cwd=tmp_path,
        port=spare_port,
        PYTHONPATH=str(tmp_path / "site"),
    ) as address:
        app = visitor(address).open()
        expect(app.page.get_by_role("button", name="Download CSV")).to_have_css(
            "background-color", "rgb(11, 111, 174)"
        )
        assert b"<h2>Methods</h2>" in app.download("Download report")
        app.go_to("Map")
        expect(app.main).to_contain_text("300 of 300 cells")


def test_unknown_column_names_are_given_their_roles(app):
    app.open().upload("plots.csv", PLOTS)
    with app.running():
        app.main.get_by_role("link", name="Assign the columns").click()
    for role, column in (("Year or date", "Jahr"), ("Species name", "Art"), ("Count", "Anzahl")):
        app.choose_in_form(role, column)
    app.click("Apply")
    app.go_to("Intervals")
    table = parse_csv(app.download("Download CSV"))
    assert table[["year", "est_original"]][:2].to_numpy().tolist() == [[2020, 2], [2021, 6]]
    app.click("List all statistics")
    app.choose("Statistic", "Shannon index")
    expect(app.main.locator("h1")).to_have_text("Shannon index by year")


def test_a_bad_file_leaves_the_open_cube_and_can_be_mended(app):
    app.open().upload(TINY)
    app.upload("marks.csv", b"year;n\n2020;1.234\n2020;6\n")
    expect(app.main).to_contain_text("'1.234' on line 2")
    assert len(parse_csv(app.download("Download CSV"))) == 9
    app.go_to("Data")
    app.choose_in_form("Decimal mark", ",")
    app.click("Apply")
    app.go_to("Intervals")
    assert parse_csv(app.download("Download CSV"))["est_original"][0] == 620


def test_a_users_text_stays_text(app):
    label = "**a** :red[b] <i>c</i> $d$ www.e.invalid ![f](g) :smile: :material/home: h -> i"
    label += " https://j.invalid k@l.invalid"
    app.open("?by=family").upload("_x_ *y*.csv", f"family,n\n{label},1\n{label},2\n=z,3\n".encode())
    cell = app.main.get_by_role("cell").filter(has_text="red")
    assert re.sub("[\u2060\u200b]", "", cell.inner_text()) == label
    expect(cell.locator("a, img, strong, i, .katex")).to_have_count(0)
    expect(app.main.locator(".ytick").first).to_contain_text("**a** :red[b] <i>c</i>")
    assert parse_csv(app.download("Download CSV"))["family"][1] == "'=z"


def test_a_filter_is_shown_on_every_page_and_travels_in_the_link(app, visitor, address):
    app.open().unfold("Filters")
    app.choose("Filter on", "Family")
    app.choose("Keep only", "Fictidae")
    removed = (parse_csv(example_file())["family"] != "Fictidae").sum()
    for page in ("Distribution", "Reliability", "Map", "Learn", "Data", "Intervals"):
        app.go_to(page)
        if page != "Learn":
            expect(app.main).to_contain_text(f"Only family Fictidae: {removed:,} rows removed")
    other = visitor(address).open(f"?{urlsplit(app.page.url).query}")
    assert other.download("Download CSV") == app.download("Download CSV")


def test_a_link_to_an_upload_asks_for_the_file_and_never_shows_anothers(app, visitor, address):
    app.open().upload(TINY)
    app.choose("Compare with", "2022")
    other = visitor(address).open(f"?{urlsplit(app.page.url).query}")
    expect(other.main).to_contain_text("This link was made with the file 'tiny_cube.csv'")
    expect(other.main).to_contain_text("Simulated data")
    other.upload(TINY)
    assert other.download("Download CSV") == app.download("Download CSV")


def test_a_gbif_key_travels_in_the_link_with_its_doi(app, visitor, address):
    app.open().sidebar.get_by_role("button", name="Other sources").click()
    app.enter("GBIF download key or page address", KEYS["running"])
    expect(app.main).to_contain_text("not ready yet")
    app.enter(
        "GBIF download key or page address",
        f"https://www.gbif.org/occurrence/download/{KEYS['ready']}",
    )
    expect(app.main).to_contain_text(DOI)
    other = visitor(address).open(f"?{urlsplit(app.page.url).query}")
    assert set(parse_csv(other.download("Download CSV"))["year"]) == {2021, 2022, 2023}
    assert DOI.encode() in other.download("Download report")


def test_a_heavy_job_shows_progress_lets_others_in_and_stops_on_a_change(
    app, visitor, address, stopped_file
):
    app.page.goto(f"{address}/?samples=50&seed={ENDLESS_SEED}")
    expect(app.main.get_by_role("progressbar")).to_be_visible()
    expect(visitor(address).open().main.locator("h1")).to_have_text("Mean count by year")
    assert not stopped_file.exists()
    app.unfold("Advanced")
    app.enter("Seed", 1)
    assert len(parse_csv(app.download("Download replicates"))) == 12 * 50
    wait_until(stopped_file.exists)
