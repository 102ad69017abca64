from itertools import count
from types import SimpleNamespace
from unittest.mock import Mock

from streamlit.testing.v1 import AppTest

from pages.state import feedback
from tests.helpers import HANG_SECONDS


def test_a_bar_is_redrawn_about_once_a_second(monkeypatch):
    hundredths, place = count(), Mock()
    place.progress.return_value = place
    clock = SimpleNamespace(monotonic=lambda: next(hundredths) / 100)
    monkeypatch.setattr(feedback, "time", clock)
    monkeypatch.setattr(feedback, "st", Mock(empty=lambda: place))
    with feedback.progress_bar() as progress:
        for step in range(1000):
            progress("Resampling", step / 1000)
    assert 9 <= place.progress.call_count <= 11


def _work_that_is_overtaken(steps):
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    from pages.state.feedback import progress_bar

    with progress_bar() as progress:
        for step in range(5):
            steps.append(step)
            if step == 2:
                get_script_run_ctx().script_requests.request_stop()
            progress("Resampling", step / 5)


def test_work_stops_at_its_next_report_even_when_no_redrawing_is_due(monkeypatch):
    monkeypatch.setattr(feedback, "time", SimpleNamespace(monotonic=lambda: 0))
    steps = []
    AppTest.from_function(
        _work_that_is_overtaken, args=(steps,), default_timeout=HANG_SECONDS
    ).run()
    assert steps == [0, 1, 2]
