"""The writing of bytes to standard output, with none lost."""

import sys


def print_bytes(content: bytes) -> None:
    """Flush standard output, and then write to it until all the bytes are written.

    With PYTHONUNBUFFERED, Python would drop the rest of a write that ends early.
    """
    sys.stdout.flush()
    # Past the buffer, which would try a failed write once more at the exit.
    stream = getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)
    rest = memoryview(content)
    while rest:
        rest = rest[stream.write(rest) :]
