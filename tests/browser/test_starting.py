"""The first page of a server that has just started."""

import subprocess
import sys
from itertools import combinations

import pytest
from playwright.sync_api import expect

from tests.helpers import ROOT


@pytest.fixture
def first_visitor(server, visitor):
    server.stop()
    return visitor


def assert_level_reaches_another_page(app, level):
    app.go_to("Data")
    expect(app.sidebar.get_by_label("Confidence level (%)", exact=True)).to_have_value(level)


def assert_labels_apart(app):
    expect(app.main.locator(".annotation-text")).to_have_count(4)
    boxes = [label.bounding_box() for label in app.main.locator(".annotation-text").all()]
    assert all(abs(a["y"] - b["y"]) > a["height"] for a, b in combinations(boxes, 2))
    assert all(0 < box["x"] < app.page.viewport_size["width"] - box["width"] for box in boxes)


@pytest.mark.parametrize(
    ("path", "title"), [("intervals", "Mean count by year"), ("learn", "Learn the bootstrap")]
)
def test_a_direct_link_works(first_visitor, path, title):
    app = first_visitor().open(f"{path}?conf=0.8")
    expect(app.main.locator("h1")).to_have_text(title)
    assert_level_reaches_another_page(app, "80")


def test_a_direct_link_gives_a_histogram_whose_labels_collide_at_no_width(first_visitor):
    app = first_visitor().open("distribution?conf=0.1")
    expect(app.main.locator("h1")).to_have_text("Distribution")
    assert_labels_apart(app)
    assert_level_reaches_another_page(app, "10")
    assert_labels_apart(first_visitor(390).open("distribution?conf=0.1"))


def test_the_installed_command_opens_the_app_with_its_pages_and_theme(server, visitor, tmp_path):
    site = tmp_path / "site"
    build = ["hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run([sys.executable, "-m", *build], cwd=ROOT, check=True)
    install = ["pip", "install", "--quiet", "--no-deps", "--no-index", "--target", site]
    subprocess.run([sys.executable, "-m", *install, *tmp_path.glob("*.whl")], check=True)
    with server.replaced_by([site / "bin/cubeci"], tmp_path, PYTHONPATH=str(site)):
        app = visitor().open()
        expect(app.page.get_by_role("button", name="Download CSV")).to_have_css(
            "background-color", "rgb(11, 111, 174)"
        )
        assert b"<h2>Methods</h2>" in app.download("Download report")
        app.go_to("Map")
        expect(app.main).to_contain_text("300 of 300 cells")
