import sys

import pytest
from streamlit.testing.v1.local_script_runner import LocalScriptRunner

from tests.helpers import HANG_SECONDS


@pytest.fixture(autouse=True)
def quick_app_tests(monkeypatch):
    """AppTest would search every package for components, and poll its script each millisecond."""
    start = LocalScriptRunner.start

    def start_and_wait(runner):
        start(runner)
        runner._script_thread.join(HANG_SECONDS)

    monkeypatch.setattr(LocalScriptRunner, "start", start_and_wait)
    monkeypatch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", list)


@pytest.fixture(autouse=True)
def main_module_restored(monkeypatch):
    """Streamlit makes the app `__main__`, and later tests' processes would each run it."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
