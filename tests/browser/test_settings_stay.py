"""A widget shows its setting, and writes nothing that the user did not choose."""

from playwright.sync_api import expect

from tests.helpers import shared

HABITATS = b"site,habitat\n" + b"".join(
    b"%d,%s\n" % (site, b"wood" if site % 2 else b"field") for site in range(1, 268)
)


def test_settings_outlast_a_page_that_stopped_on_a_message(app):
    app.open("map?samples=50").upload(shared("data/swiss_tits.csv")).confirm()
    expect(app.main).to_contain_text("To compare regions")
    address = app.page.url
    app.join("habitats.csv", HABITATS)
    app.click("Remove habitats.csv")
    for label, value in {"Confidence level (%)": "95", "Replicates": "50", "Seed": "123"}.items():
        assert app.sidebar.get_by_label(label, exact=True).input_value() == value
    app.click("List all statistics")
    assert app.page.url == address


def test_a_widget_that_returns_to_a_stopped_page_shows_its_setting(app):
    app.open("reliability?stat=hill0&coverage=0.8&samples=50&years=2021-")
    app.choose("Statistic", "How well sampled?")
    app.choose("Statistic", "How many species?")
    box = app.sidebar.get_by_label("Completeness to compare at (%)", exact=True)
    assert box.input_value() == "80"
