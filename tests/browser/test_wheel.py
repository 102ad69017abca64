import subprocess
import sys

from playwright.sync_api import expect

from tests.helpers import ROOT


def test_the_installed_command_opens_the_app_with_its_pages_and_theme(server, visitor, tmp_path):
    site = tmp_path / "site"
    build = ["hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run([sys.executable, "-m", *build], cwd=ROOT, check=True)
    install = ["pip", "install", "--quiet", "--no-deps", "--no-index", "--target", site]
    subprocess.run([sys.executable, "-m", *install, *tmp_path.glob("*.whl")], check=True)
    with server.replaced_by([site / "bin/cubeci"], tmp_path, PYTHONPATH=str(site)):
        # The home page's other address, on a new server.
        app = visitor().open("intervals?conf=0.8")
        expect(app.main.locator("h1")).to_have_text("Mean count by year")
        expect(app.page.get_by_role("button", name="Download CSV")).to_have_css(
            "background-color", "rgb(11, 111, 174)"
        )
        assert b"<h2>Methods</h2>" in app.download("Download report")
        app.go_to("Map")
        expect(app.main).to_contain_text("300 of 300 cells")
        expect(app.sidebar.get_by_label("Confidence level (%)", exact=True)).to_have_value("80")
