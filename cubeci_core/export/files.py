"""The writing of files, such that a failure leaves the old ones as they were."""

import secrets
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from cubeci_core.support.errors import CubeError


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write each content to a temporary file, and move those in place once all are written.

    A device or a pipe is written directly. Any failure raises `CubeError`, and leaves no temporary
    file behind.
    """
    path = None
    try:
        with ExitStack() as stack:
            drafts = {}
            for path, content in contents.items():
                if path.exists() and not path.is_file():
                    path.write_bytes(content)  # A device or a pipe cannot be replaced.
                    continue
                target = path.resolve()
                # In a temporary folder it would inherit that folder's private rights.
                draft = drafts[target] = target.with_name(f".{secrets.token_hex(8)}.draft")
                stack.callback(draft.unlink, missing_ok=True)
                draft.write_bytes(content)
                if target.exists():
                    shutil.copymode(target, draft)
            for path, draft in drafts.items():
                draft.replace(path)
    except OSError as error:
        raise CubeError(
            f"Cannot write '{path}': {error.strerror}. Choose another place."
        ) from error
