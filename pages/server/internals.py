"""Every use of Streamlit's internals is here. They save memory, and the app works without them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

_LOG = logging.getLogger(__name__)
_CONTEXT_MODULE = "streamlit.runtime.scriptrunner_utils.script_run_context"
_reported: set[str] = set()


@contextmanager
def _optional(purpose: str) -> Iterator[None]:
    """Let a use of Streamlit's internals fail with one logged warning, and no error."""
    try:
        yield
    except Exception as error:  # An option that was renamed raises a RuntimeError, for one.
        if purpose not in _reported:
            _reported.add(purpose)
            _LOG.warning("With this version of Streamlit, CubeCI cannot %s: %s", purpose, error)


def _run_context() -> Any:
    return import_module(_CONTEXT_MODULE).get_script_run_ctx(suppress_warning=True)


def session_id() -> str | None:
    with _optional("tell visitors' sessions apart"):
        if context := _run_context():
            return str(context.session_id)
    return None


def has_left(session: str | None) -> bool:
    with _optional("free the memory of visitors who have left"):
        runtime = import_module("streamlit.runtime")
        if session and runtime.exists():
            return not runtime.get_instance().is_active_session(session)
    return False


def forget_upload(file_id: str) -> None:
    """Free an upload's second copy.

    Streamlit would keep its own copy of every upload until the visitor leaves.
    """
    with _optional("free its second copy of an upload"):
        if context := _run_context():
            context.uploaded_file_mgr.remove_file(context.session_id, file_id)


def keep_uploads_in_memory(most_bytes: int) -> None:
    """Keep uploads off the disk.

    Streamlit's web server would spool every upload over 1 MB to a temporary file.
    """
    with _optional("keep large uploads off the disk"):
        parser: Any = import_module("starlette.formparsers").MultiPartParser
        parser.spool_max_size = max(parser.spool_max_size, most_bytes)


def limit_uploads(most_bytes: int) -> None:
    """Have the web server turn a larger file away before it has received it."""
    with _optional("fit the largest upload to the server's memory"):
        config = import_module("streamlit.config")
        option = "server.maxUploadSize"
        config.set_option(option, min(config.get_option(option), most_bytes // 2**20))
