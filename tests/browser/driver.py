"""Starts the real server on loopback, and works the app in Chromium as a user would."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

from tests.helpers import ROOT

CHROMIUM = (
    os.environ.get("CUBECI_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
)
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
expect.set_options(timeout=60_000)


@contextmanager
def server(command=(sys.executable, "-m", "streamlit", "run", "app.py"), cwd=ROOT, **environment):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    flags = [
        "--server.port",
        str(port),
        "--server.address",
        "127.0.0.1",
        "--server.headless",
        "true",
    ]
    process = subprocess.Popen(
        [*command, *flags, "--logger.enableRich", "false"], cwd=cwd, env=os.environ | environment
    )
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None, "The server stopped."
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


class App:
    def __init__(self, page, address):
        self.page, self.address = page, address
        page.set_default_timeout(60_000)
        self.main, self.sidebar = page.get_by_test_id("stMain"), page.get_by_test_id("stSidebar")

    def open(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        expect(
            self.main.locator("h1").or_(self.main.get_by_test_id("stAlert")).first
        ).to_be_visible()
        return self.settle()

    def settle(self):
        """Wait until the script has been at rest for a moment, and check that it did not crash."""
        self.page.wait_for_function(
            """() => {
                const state = document.querySelector('[data-testid=stApp]').dataset.testScriptState;
                const loading = document.querySelector('[data-testid=stSkeleton]');
                const busy = state !== 'notRunning' || loading;
                if (busy || !window.restingSince) window.restingSince = Date.now();
                return Date.now() - window.restingSince > 500 && !(window.restingSince = 0);
            }""",
            timeout=120_000,
        )
        expect(self.page.get_by_test_id("stException")).to_have_count(0, timeout=1)
        return self

    def go_to(self, title):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=title, visible=True).first.click()
        self.settle()

    def upload(self, file, content=None):
        given = (
            file if content is None else {"name": file, "mimeType": "text/csv", "buffer": content}
        )
        self.sidebar.locator("input[type=file]").set_input_files(given)
        name = Path(file).name
        expect(
            self.sidebar.locator("strong", has_text=name).or_(
                self.main.get_by_text("could not be read")
            )
        ).to_be_visible()
        self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=re.compile(rf"{re.escape(label)}$"))
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        self.page.mouse.click(2, 2)
        self.settle()

    def enter(self, label, value):
        box = self.page.get_by_label(label, exact=True)
        box.fill(str(value))
        box.press("Enter")
        self.settle()

    def click(self, text):
        self.page.get_by_text(text, exact=True).filter(visible=True).first.click()
        self.settle()

    def choose_years(self, first, last):
        self.choose("First year", str(first))
        self.choose("Last year", str(last))

    def download(self, label):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=label).last.click()
        return Path(started.value.path()).read_bytes()

    def traces(self, chart=0):
        plot = self.main.locator(".js-plotly-plot").nth(chart)
        expect(plot).to_be_visible()
        return plot.evaluate("plot => plot.data")
