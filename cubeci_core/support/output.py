"""Bytes go to standard output with none lost."""

import sys


def print_bytes(content: bytes) -> None:
    """Write all the bytes.

    With PYTHONUNBUFFERED, Python would drop the rest of a write that ends early.
    """
    sys.stdout.flush()
    # Past the buffer, which would try a failed write once more at the exit.
    stream = getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)
    rest = memoryview(content)
    while rest:
        rest = rest[stream.write(rest) :]
