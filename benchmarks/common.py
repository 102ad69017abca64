"""What the benchmarks share: real cubes, timing and printing."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from cubeci_core import bootstrap_cube, calculate_bootstrap_ci, read_cube

ROOT = Path(__file__).resolve().parent.parent
DANISH = "denmark_mammals_eqdgc.csv"
DANISH_1KM = "denmark_mammals_1km.csv.gz"
EUROPEAN = "europe_species_legacy.csv"
ROUNDS = 7  # On a shared machine, fewer often hold no undisturbed run.


def real_cube(name: str) -> Path:
    path = Path(os.environ.get("CUBECI_SHARED", ROOT.parent / "shared")) / "data" / name
    if not path.exists():
        sys.exit(f"{name} is missing. docs/architecture.md says where the real cubes come from.")
    return path


def given_cubes(usual: dict[str, str]) -> dict[str, Path]:
    """The files on the command line, or else the usual cubes."""
    given = {Path(name).name: Path(name) for name in sys.argv[1:]}
    return given or {title: real_cube(name) for title, name in usual.items()}


def danish_years() -> pd.DataFrame:
    return read_cube(real_cube(DANISH), first_year=2014, last_year=2020).data


def drawn_rows(source: pd.DataFrame, rows: int, seed: int = 1) -> pd.DataFrame:
    """Rows drawn from a cube, spread over 25 years."""
    rng = np.random.default_rng(seed)
    drawn = source.iloc[rng.integers(len(source), size=rows)].reset_index(drop=True)
    return drawn.assign(year=rng.integers(2000, 2025, rows))


def intervals(frame: pd.DataFrame, stat: str, types: str = "all") -> pd.DataFrame:
    replicates = bootstrap_cube(frame, stat, grouping_var="year", samples=1000, seed=1)
    return calculate_bootstrap_ci(replicates, "year", type=types, data_cube=frame, fun=stat)


def best_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def best_of_each(jobs: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """The jobs take turns, so that a busy moment of the machine falls on all of them."""
    rounds = [[best_seconds(job, 1) for job in jobs] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def run_measured(*arguments: str) -> tuple[float, float, str]:
    """A Python process's seconds, peak megabytes and output."""
    start = time.perf_counter()
    peak = 0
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
