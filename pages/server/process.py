"""The server's process is set up once, before its first visitor."""

import pyarrow as pa

from pages.server.allocator import share_one_heap
from pages.server.internals import keep_uploads_in_memory, limit_uploads


def prepare_process(upload_bytes: int) -> None:
    """Limit uploads, keep them off the disk, and let threads share freed memory."""
    limit_uploads(upload_bytes)
    keep_uploads_in_memory(2 * upload_bytes)
    # Every click runs in a new thread, and both allocators would keep freed memory for each.
    pa.set_memory_pool(pa.system_memory_pool())
    share_one_heap()
