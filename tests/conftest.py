from types import SimpleNamespace

import pytest

from cubeci_core import read_cube
from cubeci_core.cli import main
from cubeci_core.examples.cube import example_file
from cubeci_core.examples.rising_effort import effort_example_file
from pages.state.navigation import _PAGES
from tests.helpers import DANISH, TINY, shared

# Tests outside `pages/` open the app too, and any test may follow them in its process.
from tests.pages.conftest import main_module_restored, quick_app_tests  # noqa: F401


@pytest.fixture(scope="session")
def tiny():
    return read_cube(TINY)


@pytest.fixture(scope="session")
def example_cube():
    return read_cube(example_file())


@pytest.fixture(scope="session")
def danish():
    return read_cube(shared(DANISH), first_year=2014, last_year=2020)


@pytest.fixture
def command(capsys):
    """Runs `cubeci intervals`, or the command that is named, in this process."""

    def run(*arguments, name="intervals"):
        code = 0
        try:
            main([name, *map(str, arguments)])
        except SystemExit as stop:
            code = stop.code
        printed = capsys.readouterr()
        return SimpleNamespace(code=code, out=printed.out, err=printed.err)

    return run


@pytest.fixture
def example(tmp_path):
    (tmp_path / "example.csv").write_bytes(example_file())
    return tmp_path / "example.csv"


@pytest.fixture
def app_offers():
    """The app's page addresses, and the files that its links lead into."""
    examples = {"example": example_file(), "effort_example": effort_example_file()}
    return SimpleNamespace(pages=set(_PAGES), examples=examples)
