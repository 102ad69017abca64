import sys

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, CHROMIUM_FLAGS, App, free_port, server
from tests.gbif_stand_in import gbif_stand_in
from tests.helpers import unavailable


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
def address(tabs, stopped_file):
    command = (sys.executable, "-m", "tests.browser.endless", "run", "app.py")
    with (
        gbif_stand_in() as (gbif, _),
        server(command, CUBECI_GBIF_API=gbif, STOPPED_FILE=str(stopped_file)) as address,
    ):
        yield address


@pytest.fixture(scope="package")
def spare_port(address):
    """For tests with a server of their own. The browser's cache goes by port."""
    return free_port()


@pytest.fixture
def visitor(tabs):
    """Makes a new visitor of a server. Every load of a page starts a visit of its own."""
    apps = []

    def make(address, width=1360):
        tab = tabs[len(apps)]
        tab.set_viewport_size({"width": width, "height": 1100})
        apps.append(App(tab, address))
        return apps[-1]

    yield make
    for app in apps:
        app.leave()


@pytest.fixture
def app(visitor, address):
    return visitor(address)
