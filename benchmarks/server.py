"""The real server on loopback, and its peak memory."""

import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from benchmarks.common import ROOT


@contextmanager
def running_server(memory_mb: int) -> Iterator[tuple[int, psutil.Process]]:
    """Run the app on a free port of the loopback, and give that port and its process."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    flags = {
        "port": port,
        "address": "127.0.0.1",
        "headless": "true",
        "enableXsrfProtection": "false",
    }
    command = [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        "app.py",
        *(f"--server.{name}={value}" for name, value in flags.items()),
    ]
    process = psutil.Popen(
        command,
        cwd=ROOT,
        env=os.environ | {"CUBECI_MEMORY_MB": str(memory_mb)},
        stdout=subprocess.DEVNULL,
    )
    try:
        for _ in range(300):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield port, process
    finally:
        process.kill()
        process.wait()


@contextmanager
def watched(server: psutil.Process) -> Iterator[list[float]]:
    """Its megabytes, every fiftieth of a second."""
    done = threading.Event()
    sizes: list[float] = []

    def watch() -> None:
        second = 0
        while not done.wait(0.02):
            if len(sizes) % 50 == 0:  # This is slow to find. Shared libraries count just once.
                second = sum(p.memory_full_info().uss for p in server.children())
            sizes.append((server.memory_info().rss + second) / 1e6)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield sizes
    finally:
        done.set()
        watcher.join()
