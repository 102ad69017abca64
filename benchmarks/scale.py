"""Ten million rows by the command beside pandas.read_csv, and growth for ten times the rows."""

import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import (
    DANISH,
    best_of_each,
    danish_years,
    drawn_rows,
    intervals,
    print_table,
    real_cube,
)
from cubeci_core import CubeWarning, calculate_acceleration
from cubeci_core.indicators.catalogue import CATALOGUE

_BIG_ROWS = 10_000_000


def write_big_file(path: Path) -> None:
    header, *lines = real_cube(DANISH).read_bytes().splitlines(keepends=True)
    rests = [line[4:] for line in lines if b"2014" <= line[:4] <= b"2020"]
    rng = np.random.default_rng(1)
    with path.open("wb") as file:
        file.write(header)
        for _ in range(100):
            years, rows = (
                rng.integers(*span, _BIG_ROWS // 100).tolist()
                for span in ((2000, 2025), (0, len(rests)))
            )
            file.write(
                b"".join(
                    b"%d%s" % (year, rests[row]) for year, row in zip(years, rows, strict=True)
                )
            )


def run_measured(*arguments: str) -> tuple[float, float, str]:
    """A Python process's seconds, peak megabytes and output."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        process = psutil.Popen(
            [sys.executable, *arguments], stdout=output, stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
        seconds = time.perf_counter() - start
        assert process.returncode == 0, arguments
        output.seek(0)
        return seconds, peak / 1e6, output.read()


def big_file() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "big.csv")
        write_big_file(path)
        # pandas is timed from inside, without its start and import; the command from outside.
        read = (
            f"import pandas, time; t = time.time(); d = pandas.read_csv({str(path)!r}, sep='\\t');"
            " print(time.time() - t)"
        )
        command = ("-m", "cubeci_core", "intervals", str(path), "--type", "all")
        runs = [(run_measured("-c", read), run_measured(*command)) for _ in range(3)]
    theirs, ours = min(float(run[0][2]) for run in runs), min(run[1][0] for run in runs)
    their_peak, our_peak = (max(run[side][1] for run in runs) for side in (0, 1))
    yield ["`pandas.read_csv`", f"{theirs:.1f} s", "1", f"{their_peak:,.0f} MB"]
    yield [
        "`cubeci intervals --type all`",
        f"{ours:.1f} s",
        f"{ours / theirs:.2f}",
        f"{our_peak:,.0f} MB",
    ]


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth() -> Iterator[list[str]]:
    frames = [drawn_rows(danish_years(), rows) for rows in (30_000, 300_000)]
    jobs: dict[str, Callable[..., object]] = {
        f"`{name}`": partial(intervals, stat=name) for name in CATALOGUE
    }
    for name in ("mean", "exp_shannon", "area_rarity"):
        jobs[f"jackknife of `{name}`"] = partial(
            calculate_acceleration, fun=name, grouping_var="year"
        )
    for name, job in jobs.items():
        times = best_of_each([partial(job, frame) for frame in frames], 3)
        peaks = [peak_bytes(partial(job, frame)) for frame in frames]
        yield [name, f"{times[1] / times[0]:.1f}", f"{peaks[1] / peaks[0]:.1f}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", CubeWarning)
    print_table(["10 million rows", "Time", "Ratio", "Peak memory"], big_file())
    print_table(["From 30,000 rows to 300,000", "Time grows", "Memory grows"], growth())
