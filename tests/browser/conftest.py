import sys

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, CHROMIUM_FLAGS, App
from tests.browser.server import Server
from tests.gbif_stand_in import gbif_stand_in
from tests.helpers import ROOT, unavailable


@pytest.fixture(scope="package")
def tabs():
    """Two for all tests, since a tab that knows the app's scripts loads it in half the time."""
    if not CHROMIUM:
        unavailable("No Chromium on PATH or in CUBECI_CHROMIUM.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=CHROMIUM_FLAGS)
        context = browser.new_context(reduced_motion="reduce")
        yield context.new_page(), context.new_page()


@pytest.fixture(scope="package")
def stopped_file(tmp_path_factory):
    """It appears when the endless job has been stopped."""
    return tmp_path_factory.mktemp("server") / "stopped"


@pytest.fixture(scope="package")
def server(tabs, stopped_file):
    command = (sys.executable, "-m", "tests.browser.endless", "run", "app.py")
    with gbif_stand_in() as (gbif, _):
        server = Server(command, ROOT, CUBECI_GBIF_API=gbif, STOPPED_FILE=str(stopped_file))
        yield server
        server.stop()


@pytest.fixture
def visitor(tabs, server):
    """Makes a new visitor. Every load of a page starts a visit of its own."""
    apps = []

    def make(width=1360):
        server.start()
        tab = tabs[len(apps)]
        tab.set_viewport_size({"width": width, "height": 1100})
        apps.append(App(tab, f"http://127.0.0.1:{server.port}"))
        return apps[-1]

    yield make
    for app in apps:
        app.leave()


@pytest.fixture
def app(visitor):
    return visitor()
