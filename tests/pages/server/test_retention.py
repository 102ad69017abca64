"""A widget outlives its page, so it must not hold what the cache wants to drop."""

import gc
import weakref

import pytest
from streamlit.runtime.media_file_manager import MediaFileManager

from cubeci_core.examples.rising_effort import effort_example_file
from pages.server.cache import _Part
from tests.pages.test_pages import opened


@pytest.mark.parametrize(
    ("page", "layer"),
    [("intervals", ""), ("species", ""), ("data", ""), ("map", "Values"), ("map", "Change")],
)
def test_a_cube_is_freed_once_the_cache_drops_it(page, layer, monkeypatch):
    downloads, add = [], MediaFileManager.add_deferred

    def keep(self, content, *arguments, **options):
        downloads.append(content)
        return add(self, content, *arguments, **options)

    monkeypatch.setattr(MediaFileManager, "add_deferred", keep)
    app = opened(page, effort_example_file(), **({"view": f"layer={layer}"} if layer else {}))
    assert not layer or layer in [control.value for control in app.get("button_group")]
    workspace = app.session_state["visitor"].workspace
    rows = weakref.ref(workspace.cube().data)
    workspace._drop(_Part.REPLICATES)
    gc.collect()
    assert downloads and rows() is None
