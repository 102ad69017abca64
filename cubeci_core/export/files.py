"""Files are written so that a failure leaves the old ones as they were."""

import shutil
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from cubeci_core.support.errors import CubeError


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its place first, and only then move them in."""
    path = None
    try:
        with ExitStack() as stack:
            drafts = {}
            for path, content in contents.items():
                if path.exists() and not path.is_file():
                    path.write_bytes(content)  # A device or a pipe cannot be replaced.
                    continue
                target = path.resolve()
                folder = stack.enter_context(tempfile.TemporaryDirectory(dir=target.parent))
                draft = drafts[target] = Path(folder, target.name)
                draft.write_bytes(content)
                if target.exists():
                    shutil.copymode(target, draft)
            for path, draft in drafts.items():
                draft.replace(path)
    except OSError as error:
        raise CubeError(
            f"Cannot write '{path}': {error.strerror}. Choose another place."
        ) from error
