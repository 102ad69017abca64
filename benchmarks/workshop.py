"""A class of 30 uses a small server, while three more visitors ask for all that they can.

`python -m benchmarks.workshop 100` tries a larger class, whose waits are not checked.
"""

import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd
import requests
from websockets.sync.client import connect

from benchmarks.common import DANISH, DANISH_1KM, print_table, real_cube
from benchmarks.server import running_server, watched
from benchmarks.visitor import Visitor

CLASS = 30
MEMORY_MB = 690
PAUSE_SECONDS = (20, 40)
MOST_WAIT = 3  # Times a lone visitor's.
_MEAN = "How much is recorded? Mean count"
_TOTAL = "How much in all? Total occurrences"
_SHANNON = "How diverse? Effective species (Shannon)"
_CHANGES: list[tuple[str, str | float | list[str]]] = [
    ("First year", "2010"),
    ("Statistic", _SHANNON),
    ("Confidence level (%)", 90.0),
    ("Statistic", _TOTAL),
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
def arrived(port: int, link: str = "") -> Iterator[Visitor]:
    address = f"ws://127.0.0.1:{port}/_stcore/stream"
    with connect(address, max_size=None, proxy=None, open_timeout=60, ping_interval=None) as stream:
        visitor = Visitor(port, stream)
        visitor.arrive(link)
        yield visitor


def visit(port: int, variant: Variant, pauses: list[float]) -> list[float]:
    """The wait for the upload, and then for each change."""
    time.sleep(pauses[0])

    with arrived(port) as visitor:
        waits = [visitor.upload("cube.csv", variant.content)]
        stat = _MEAN
        for (label, value), pause in zip(_CHANGES, pauses[1:], strict=True):
            time.sleep(pause)
            visitor.change(label, value)
            waits.append(visitor.wait())
            stat = str(value) if label == "Statistic" else stat
            assert not visitor.errors, visitor.errors
            found = visitor.estimates[2020]
            expected = variant.expected[stat]
            assert np.isclose(found, expected, rtol=1e-9), "Another's data."
        return waits


def huge_file(port: int) -> str:
    with arrived(port) as visitor:
        try:
            visitor.upload("huge.csv", b"year,count\n" + b"2020,1\n" * (400 * 10**6 // 7))
        except requests.RequestException as error:
            return f"turned away ({type(error).__name__})"
        return "read"


def largest_job(port: int) -> str:
    """Asks for ever fewer replicates, until the server takes the job."""
    with arrived(
        port, "file=cube.csv&by=year,species&years=2000-2024&type=calibrated,perc,bca"
    ) as visitor:
        visitor.upload("cube.csv", real_cube(DANISH).read_bytes())
        for samples in range(4000, 0, -250):
            visitor.errors.clear()
            visitor.change("Replicates", samples)
            seconds = visitor.wait()
            if not visitor.errors:
                assert samples < 4000, "A larger job is allowed."
                return f"{samples:,} replicates of every species and year in {seconds:.0f} s"
    raise AssertionError(visitor.errors)


def hill_numbers(port: int) -> str:
    with arrived(port, "file=cube.csv&stat=hill1&years=1990-2023") as visitor:
        seconds = visitor.upload("cube.csv", real_cube(DANISH_1KM).read_bytes())
        assert not visitor.errors, visitor.errors
        assert visitor.estimates
        return f"answered in {seconds:.0f} s"


def seconds_to_stop(port: int, stat: str) -> float:
    """From changing a setting in a long job, until the quick result that follows is shown."""
    with arrived(port, f"file=cube.csv&stat={stat}&years=2020-2023") as visitor:
        visitor.upload("cube.csv", real_cube(DANISH_1KM).read_bytes())
        visitor.change("Replicates", 100_000)
        time.sleep(1.5)
        visitor.change("Replicates", 100)
        return visitor.wait()


def row(name: str, waits: list[list[float]], sizes: list[float]) -> list[str]:
    table = np.array(waits)
    figures = [np.median(table[:, 0]), *np.quantile(table[:, 1:], [0.5, 0.95])]
    return [name, *(f"{seconds:.2f} s" for seconds in figures), f"{max(sizes):.0f} MB"]


def main(visitors: int) -> None:
    """Print a lone visitor's waits and a class's, and check them and the server's memory."""
    danish = pd.read_csv(real_cube(DANISH), sep="\t", dtype="str")
    variants = [Variant.of(danish, number) for number in range(visitors)]
    pauses = np.random.default_rng(1).uniform(*PAUSE_SECONDS, (visitors, len(_CHANGES) + 1))
    pauses[:, 0] = np.linspace(0, 90, visitors)  # They arrive over a minute and a half.
    with running_server(MEMORY_MB) as (port, server), ThreadPoolExecutor(visitors + 3) as threads:
        with watched(server) as lone_sizes:
            # The first visit imports the libraries.
            alone = [visit(port, variants[n], [0.0] * pauses.shape[1]) for n in range(4)][1:]
        with watched(server) as sizes:
            visits = [
                threads.submit(visit, port, variants[n], pauses[n].tolist())
                for n in range(visitors)
            ]
            time.sleep(60)
            heavy = {
                job.__name__: threads.submit(job, port)
                for job in (huge_file, largest_job, hill_numbers)
            }
            waits = [each.result() for each in visits]
            outcomes = [[name, each.result()] for name, each in heavy.items()]
        stops = [
            [stat, f"{seconds_to_stop(port, stat):.1f} s"] for stat in ("exp_shannon", "hill1")
        ]
    print_table(
        ["Visitors", "Upload, median", "Change, median", "Change, 95th percentile", "Peak memory"],
        [row("One alone", alone, lone_sizes), row(f"{visitors}, and three heavy", waits, sizes)],
    )
    print_table(["Heavy visitor", "Outcome"], outcomes)
    print_table(["Long job", "Next result after a change"], stops)
    assert max(sizes) < MEMORY_MB, "Over the server's memory."
    for step in (np.s_[:, 0], np.s_[:, 1:]):
        wait, lone_wait = (np.median(np.array(table)[step]) for table in (waits, alone))
        assert visitors > CLASS or wait <= MOST_WAIT * lone_wait, "The waits are too long."


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else CLASS)
