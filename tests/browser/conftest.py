import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, CHROMIUM_FLAGS, App, server
from tests.gbif_stand_in import gbif_stand_in
from tests.helpers import unavailable


@pytest.fixture(scope="package")
def browser():
    if not CHROMIUM:
        unavailable("No Chromium on PATH or in CUBECI_CHROMIUM.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=CHROMIUM_FLAGS)


@pytest.fixture(scope="package")
def address(browser):
    with gbif_stand_in() as (gbif, _), server(CUBECI_GBIF_API=gbif) as address:
        yield address


@pytest.fixture
def visitor(browser):
    """Makes a new visitor of a server."""
    contexts = []

    def make(address, width=1360):
        contexts.append(browser.new_context(viewport={"width": width, "height": 1100}))
        return App(contexts[-1].new_page(), address)

    yield make
    for context in contexts:
        context.close()


@pytest.fixture
def app(visitor, address):
    return visitor(address)
