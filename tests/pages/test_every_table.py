"""No page raises, whatever table is uploaded."""

from dataclasses import replace

import pandas as pd
import pytest
from streamlit.runtime.scriptrunner.script_cache import ScriptCache
from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.util import patch_config_options

from cubeci_core import read_cube
from cubeci_core.analysis.settings import APP_DEFAULTS
from pages.state.cube_file import CubeFile, example_source
from pages.state.navigation import _PAGES
from pages.state.uploads import confirm_draft
from pages.state.visitor import Visitor
from tests.helpers import DATA, HANG_SECONDS, MGRS, MONTENEGRO, ROOT, SHARED, shared


def tables_in(folder):
    return sorted(path for path in folder.glob("*.*") if path.suffix != ".md")


OWN = [*tables_in(DATA), *tables_in(DATA / "inputs")]
REAL = [f"data/{path.name}" for path in tables_in(SHARED / "data")]
SMALLER = [
    MGRS,
    MONTENEGRO,
    "data/belgium_alien_records.csv",
    "data/butterfly_counts.csv",
    "data/butterfly_visits.csv",
    "data/marbled_white.csv",
    "data/oystercatcher.csv",
    "data/skylark.csv",
    "data/swiss_tits.csv",
]
SCRIPTS = ScriptCache()


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    """The coverage check stops after its first trials, and each page is compiled only once."""
    monkeypatch.setattr("pages.views.reliability._PATIENCE", 0)
    for module in ("app_test", "local_script_runner"):
        monkeypatch.setattr(f"streamlit.testing.v1.{module}.ScriptCache", lambda: SCRIPTS)


@pytest.fixture(autouse=True)
def errors_in_full():
    """The app hides what went wrong from its visitors."""
    with patch_config_options({"client.showErrorDetails": "full", "logger.enableRich": False}):
        yield


def place(error):
    return "\n".join([line for line in error.stack_trace if "site-packages" not in line][-3:])


def crashes(name, content):
    """What each page raises after an upload, with the place."""
    upload = CubeFile.of(name, content)
    visitor = Visitor(example_source(), replace(APP_DEFAULTS, samples=20), arriving=upload)
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=HANG_SECONDS)
    app.session_state["visitor"] = visitor
    found = [f"reading: {error.message}\n{place(error)}" for error in app.run().exception]
    waits = visitor.must_confirm
    if waits and not (visitor.draft.error or visitor.draft.questions):
        confirm_draft(visitor, visitor.draft)
    for page in () if visitor.must_confirm else _PAGES:
        app.switch_page(f"pages/{page}.py").run()
        found += [f"{page}: {error.message}\n{place(error)}" for error in app.exception]
    assert found or waits or visitor.source == upload or visitor.refusal
    return "\n".join(found)


@pytest.mark.parametrize("path", OWN, ids=lambda path: path.name)
def test_no_page_raises_on_an_invented_table(path):
    report = crashes(path.name, path.read_bytes())
    assert not report, report


@pytest.mark.parametrize("name", REAL or [MGRS])  # Without the real tables, it must not just pass.
def test_no_page_raises_on_a_real_table(name):
    path = shared(name)
    report = crashes(path.name, path.read_bytes())
    assert not report, report


@pytest.mark.parametrize("name", SMALLER)
def test_no_page_raises_on_a_real_table_without_the_column_of_one_role(name):
    path = shared(name)
    table = pd.read_csv(path, sep=None, engine="python", dtype=str)
    found = {
        column: crashes(path.name, table.drop(columns=column).to_csv(index=False).encode())
        for column in dict.fromkeys(read_cube(path).roles.values())
    }
    report = "\n".join(f"Without {column}: {text}" for column, text in found.items() if text)
    assert found and not report, report
