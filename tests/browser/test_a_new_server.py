"""The first page of a server that has just started."""

from itertools import combinations

import pytest
from playwright.sync_api import expect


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


def test_a_direct_link_works(first_visitor):
    app = first_visitor().open("learn?conf=0.8")
    expect(app.main.locator("h1")).to_have_text("Learn the bootstrap")
    assert_level_reaches_another_page(app, "80")


def test_a_direct_link_gives_a_histogram_whose_labels_collide_at_no_width(first_visitor):
    link = "distribution?conf=0.1&type=calibrated,perc,bca"
    app = first_visitor().open(link)
    expect(app.main.locator("h1")).to_have_text("Distribution")
    assert_labels_apart(app)
    assert_level_reaches_another_page(app, "10")
    assert_labels_apart(first_visitor(390).open(link))
