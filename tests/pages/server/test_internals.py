"""A later Streamlit may lack any of its present internals."""

from types import SimpleNamespace

import pytest

from pages.server import internals
from tests.pages.test_pages import opened

CONTEXT = internals._CONTEXT_MODULE


@pytest.mark.parametrize(
    ("module", "stand_in"),
    [
        (CONTEXT, None),
        (CONTEXT, SimpleNamespace()),
        (CONTEXT, SimpleNamespace(get_script_run_ctx=lambda: None)),
        (CONTEXT, SimpleNamespace(get_script_run_ctx=lambda **_: SimpleNamespace(session_id="s"))),
        ("streamlit.runtime", SimpleNamespace(exists=lambda: True, get_instance=object)),
        ("starlette.formparsers", None),
        ("starlette.formparsers", SimpleNamespace(MultiPartParser=object)),
    ],
)
def test_the_app_works_on_and_logs_a_line(monkeypatch, caplog, module, stand_in):
    real = internals.import_module

    def import_module(name):
        if name == module and stand_in is None:
            raise ImportError(name)
        return stand_in if name == module else real(name)

    monkeypatch.setattr(internals, "import_module", import_module)
    monkeypatch.setattr(internals, "_reported", set())
    internals.keep_uploads_in_memory(1)
    internals.forget_upload("file")
    assert not internals.has_left("someone")
    assert opened().get("plotly_chart")
    assert "With this version of Streamlit, CubeCI cannot" in caplog.text
