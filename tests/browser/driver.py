"""Works the app in Chromium as a user would."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.helpers import HANG_SECONDS, wait_until

_PROGRAMS = ("chromium-headless-shell", "chromium", "google-chrome")
CHROMIUM = os.environ.get("CUBECI_CHROMIUM") or next(
    filter(None, map(shutil.which, _PROGRAMS)), None
)
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--js-flags=--no-maglev --no-turbofan",  # A page is not open long enough to gain from these.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
expect.set_options(timeout=1000 * HANG_SECONDS)

# Streamlit draws on a short timer, so a later timer and an idle moment come after its drawing.
_DRAWN = """async () => {
    const busy = '[data-testid=stSkeleton], [data-stale=true], ' +
        '[data-testid=stApp]:not([data-test-script-state=notRunning])';
    await new Promise(next => setTimeout(() => requestIdleCallback(next), 50));
    return !document.querySelector(busy);
}"""

_UNFOLDED = "({parentElement: fold}) => fold.open && !fold.style.height"
# A scroll is told of in the next frame, and shuts a list that has been opened by then.
_SCROLLED_TO = """box => {
    box.scrollIntoViewIfNeeded();
    return new Promise(requestAnimationFrame);
}"""


class App:
    """Each action waits for the run that it starts, by the server's own messages."""

    def __init__(self, page, address):
        self.page, self.address = page, address
        page.set_default_timeout(1000 * HANG_SECONDS)
        page.on("websocket", self._listen)
        self.main, self.sidebar = page.get_by_test_id("stMain"), page.get_by_test_id("stSidebar")
        self._asked, self._started, self._answered = 0, 0, 0  # Requests for a run, by number.

    def _listen(self, stream):
        def sent(frame):
            self._asked += BackMsg.FromString(frame).HasField("rerun_script")

        def received(frame):
            message = ForwardMsg.FromString(frame)
            if message.HasField("new_session"):
                self._started = self._asked
            if (
                message.HasField("script_finished")
                and message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY
            ):
                self._answered = self._started

        stream.on("framesent", sent)
        stream.on("framereceived", received)

    @contextmanager
    def running(self):
        """Around an action that runs the script. It ends once the page is drawn, and uncrashed."""
        before = self._asked
        yield
        wait_until(
            lambda: before < self._answered == self._asked and self.page.evaluate(_DRAWN),
            lambda seconds: self.page.wait_for_timeout(1000 * seconds),
        )
        assert self.page.get_by_test_id("stException").count() == 0

    def open(self, path=""):
        with self.running():
            self.page.goto(f"{self.address}/{path}")
            expect(
                self.main.locator("h1").or_(self.main.get_by_test_id("stAlert")).first
            ).to_be_visible()
        return self

    def leave(self):
        self.page.remove_listener("websocket", self._listen)
        self.page.evaluate("localStorage.clear()")
        self.page.goto("about:blank")

    def go_to(self, title):
        with self.running():
            self.page.get_by_test_id("stTopNavLink").filter(
                has_text=title, visible=True
            ).first.click()

    def upload(self, file, content=None):
        given = (
            file if content is None else {"name": file, "mimeType": "text/csv", "buffer": content}
        )
        with self.running():
            self.sidebar.locator("input[type=file]").first.set_input_files(given)
            opened = self.sidebar.locator("strong", has_text=Path(file).name)
            asked = self.page.get_by_role("button", name="Use this reading")
            refused = self.main.get_by_text("could not be read")
            expect(opened.or_(asked).or_(refused).first).to_be_visible()
            if asked.count():
                expect(self.sidebar).to_have_count(0)
        return self

    def confirm(self):
        with self.running():
            self.page.get_by_role("button", name="Use this reading").click()

    def join(self, name, content):
        if not self.sidebar.get_by_text("Outlines of regions").count():
            self.click("Add groups from a file")
        given = {"name": name, "mimeType": "text/plain", "buffer": content}
        with self.running():
            self.sidebar.locator("input[type=file]").last.set_input_files(given)
            added = self.sidebar.get_by_text(f"Remove {name}")
            expect(added.or_(self.main.get_by_text("could not be joined"))).to_be_visible()

    def choose(self, label, option):
        with self.running():
            self.choose_in_form(label, option)

    def choose_in_form(self, label, option):
        box = self.page.get_by_role("combobox", name=re.compile(rf"{re.escape(label)}$"))
        box.evaluate(_SCROLLED_TO)
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        self.page.mouse.click(2, 2)

    def enter(self, label, value):
        box = self.page.get_by_label(label, exact=True)
        with self.running():
            box.fill(str(value))
            box.press("Enter")

    def click(self, text):
        with self.running():
            self.page.get_by_text(text, exact=True).filter(visible=True).first.click()

    def unfold(self, title):
        """Waits until the fold has slid open, since that would shut a list opened meanwhile."""
        summary = self.page.locator("summary", has_text=title)
        summary.click()
        self.page.wait_for_function(_UNFOLDED, arg=summary.element_handle())

    def choose_years(self, first, last):
        self.choose("First year", str(first))
        self.choose("Last year", str(last))

    def download(self, label):
        button = self.page.get_by_role("button", name=label)
        if is_in_the_menu := not button.count():
            self.main.get_by_role("button", name="More downloads").click()
        with self.page.expect_download() as started:
            button.last.click()
        if is_in_the_menu:
            self.page.keyboard.press("Escape")
        return Path(started.value.path()).read_bytes()

    def traces(self, chart=0):
        plot = self.main.locator(".js-plotly-plot").nth(chart)
        expect(plot).to_be_visible()
        return plot.evaluate("plot => plot.data")
