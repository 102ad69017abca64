"""Rounds of thirty visitors at once on the real server, and a light visitor beside a heavy one."""

import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import psutil
from websockets.sync.client import connect

from benchmarks.common import DANISH, ROOT, print_table, real_cube
from benchmarks.visitor import Visitor

VISITORS = 30
MEMORY_FLOOR_MB = 690
_MEAN, _TOTAL = "Counts · Mean count", "Counts · Total occurrences"
_SHANNON = "Diversity · Effective species (Shannon)"
_CHANGES: list[tuple[str, str | float | list[str]]] = [
    ("First year", "2014"),
    ("Last year", "2020"),
    ("Confidence level (%)", 90.0),
    ("Interval types", ["Percentile", "BCa", "Normal", "Basic"]),
    ("Statistic", _SHANNON),
    ("Seed", 7),
    ("Statistic", _TOTAL),
    ("Resample by", "Cell"),
    ("Statistic", _MEAN),
    ("First year", "2000"),
]


@dataclass(frozen=True)
class Variant:
    """A cube of its own, and what its statistics must be in 2020."""

    content: bytes
    expected: dict[str, float]

    @classmethod
    def of(cls, danish: pd.DataFrame, number: int) -> "Variant":
        cube = danish.assign(occurrences=danish["occurrences"].astype(int) + number)
        year = cube[cube["year"] == "2020"]
        counts = year["occurrences"]
        shares = counts.groupby(year["specieskey"]).sum() / counts.sum()
        expected = {
            _MEAN: counts.mean(),
            _TOTAL: counts.sum(),
            _SHANNON: np.exp(-shares @ np.log(shares)),
        }
        return cls(cube.to_csv(sep="\t", index=False).encode(), expected)


@contextmanager
def running_server() -> Iterator[tuple[int, psutil.Process]]:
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
    process = psutil.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL)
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
def visitor_with(port: int, variant: Variant) -> Iterator[tuple[Visitor, float]]:
    with connect(
        f"ws://127.0.0.1:{port}/_stcore/stream",
        max_size=None,
        proxy=None,
        open_timeout=60,
        ping_interval=None,
    ) as stream:
        visitor = Visitor(port, stream)
        visitor.arrive()
        yield visitor, visitor.upload("cube.csv", variant.content)


def visit(port: int, variant: Variant) -> list[float]:
    """The wait for the upload, and then for each change."""
    with visitor_with(port, variant) as (visitor, upload):
        waits, stat = [upload], _MEAN
        for label, value in _CHANGES:
            visitor.change(label, value)
            waits.append(visitor.wait())
            stat = str(value) if label == "Statistic" else stat
            assert not visitor.errors, visitor.errors
            assert np.isclose(visitor.estimates[2020], variant.expected[stat], rtol=1e-9), (
                "Another's data."
            )
        return waits


def measured_round(
    name: str, port: int, server: psutil.Process, variants: list[Variant]
) -> tuple[list[str], float]:
    done, peak = threading.Event(), [0]

    def watch() -> None:
        while not done.wait(0.02):
            peak[0] = max(peak[0], server.memory_info().rss)

    with ThreadPoolExecutor(len(variants) + 1) as threads:
        threads.submit(watch)
        try:
            waits = np.array(list(threads.map(partial(visit, port), variants)))
        finally:
            done.set()
    figures = [np.median(waits[:, 0]), *np.quantile(waits[:, 1:], [0.5, 0.95])]
    return [name, *(f"{seconds:.2f} s" for seconds in figures), f"{peak[0] / 1e6:.0f} MB"], peak[
        0
    ] / 1e6


def beside_a_heavy_job(
    port: int, server: psutil.Process, variants: list[Variant]
) -> tuple[list[str], str]:
    with visitor_with(port, variants[0]) as (heavy, _):
        heavy.change("Statistic", _SHANNON)
        heavy.wait()
        heavy.change("Replicates", 100_000)
        row, _ = measured_round(
            "One, beside a job of 100,000 replicates", port, server, variants[1:2]
        )
        busy = server.cpu_percent(1)
        heavy.change("Replicates", 1000)
        stopped = heavy.wait()
        idle = server.cpu_percent(1)
    assert busy > 50 > idle, "The heavy job had ended by itself, or did not stop."
    return (
        row,
        f"\nThe heavy job gave way to its visitor's next result in {stopped:.1f} s; CPU use fell"
        f" from {busy:.0f}% to {idle:.0f}%.",
    )


def main() -> None:
    danish = pd.read_csv(real_cube(DANISH), sep="\t", dtype="str")
    variants = [Variant.of(danish, number) for number in range(2 * VISITORS)]
    with running_server() as (port, server):
        visit(port, variants[0])  # The first visit imports the libraries.
        rounds = {
            "One alone": variants[:1],
            "Thirty at once": variants[:VISITORS],
            "Thirty more": variants[VISITORS:],
            "The first thirty again": variants[:VISITORS],
        }
        rows, peaks = zip(
            *(measured_round(name, port, server, some) for name, some in rounds.items()),
            strict=True,
        )
        heavy_row, sentence = beside_a_heavy_job(port, server, variants)
    print_table(
        ["Visitors", "Upload, median", "Change, median", "Change, 95th percentile", "Peak memory"],
        [*rows, heavy_row],
    )
    print(sentence)
    assert max(peaks) < MEMORY_FLOOR_MB, "Over Community Cloud's smallest allowance."


if __name__ == "__main__":
    main()
