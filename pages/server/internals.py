"""Every use of Streamlit's internals. They save memory, and the app works without them."""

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
    """Swallow any exception of the block, and log a warning the first time for each purpose."""
    try:
        yield
    except Exception as error:  # An option that was renamed raises a RuntimeError, for one.
        if purpose not in _reported:
            _reported.add(purpose)
            _LOG.warning("With this version of Streamlit, CubeCI cannot %s: %s", purpose, error)


def _run_context() -> Any:
    """Give Streamlit's context of the running script, or None outside one."""
    return import_module(_CONTEXT_MODULE).get_script_run_ctx(suppress_warning=True)


def session_id() -> str | None:
    """Give the id of the running Streamlit session, or None if it cannot be had."""
    with _optional("tell visitors' sessions apart"):
        if context := _run_context():
            return str(context.session_id)
    return None


def has_left(session: str | None) -> bool:
    """Say whether a Streamlit session is no longer active. If that is unknown, say no."""
    with _optional("free the memory of visitors who have left"):
        runtime = import_module("streamlit.runtime")
        if session and runtime.exists():
            return not runtime.get_instance().is_active_session(session)
    return False


def forget_upload(file_id: str) -> None:
    """Remove Streamlit's own copy of an upload, which it would keep until the visitor leaves."""
    with _optional("free its second copy of an upload"):
        if context := _run_context():
            context.uploaded_file_mgr.remove_file(context.session_id, file_id)


def keep_uploads_in_memory(most_bytes: int) -> None:
    """Raise to `most_bytes` the size above which the web server spools an upload to disk.

    Its own limit is 1 MB.
    """
    with _optional("keep large uploads off the disk"):
        parser: Any = import_module("starlette.formparsers").MultiPartParser
        parser.spool_max_size = max(parser.spool_max_size, most_bytes)


def limit_uploads(most_bytes: int) -> None:
    """Lower Streamlit's limit on uploads to `most_bytes`, if it is higher.

    The web server then turns a larger file away before it has received it.
    """
    with _optional("fit the largest upload to the server's memory"):
        config = import_module("streamlit.config")
        option = "server.maxUploadSize"
        config.set_option(option, min(config.get_option(option), most_bytes // 2**20))
