"""Ten million rows, a million records onto each grid, and growth for ten times the job."""

import compileall
import tempfile
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import (
    DANISH,
    DANISH_1KM,
    ROOT,
    ROUNDS,
    best_of_each,
    best_seconds,
    print_table,
    real_cube,
    run_measured,
)
from cubeci_core import CubeWarning, calculate_intervals, read_cube
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.engine.features import lacking

_BIG_ROWS = 10_000_000
_KM_APART = 600  # More than Denmark is long, so that copies share no cell.
_WAYS = ("rows", "cells", "species", "years")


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


def big_file() -> Iterator[list[str]]:
    """Yield the time and memory of the command on a large file, beside pandas reading it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "big.csv")
        write_big_file(path)
        compileall.compile_dir(ROOT / "cubeci_core", quiet=1)  # As installing it would.
        # pandas is timed from inside, without its start and import; the command from outside.
        read = (
            f"import pandas, time; t = time.time(); d = pandas.read_csv({str(path)!r}, sep='\\t');"
            " print(time.time() - t)"
        )
        command = ("-m", "cubeci_core", "intervals", str(path), "--type", "all")
        runs = [(run_measured("-c", read), run_measured(*command)) for _ in range(ROUNDS)]
    theirs = min(float(run[0][2]) for run in runs)
    ours = min(run[1][0] for run in runs)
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


def tenfold(small: pd.DataFrame, way: str) -> pd.DataFrame:
    """Ten copies of the rows, which differ in the way named."""

    def copy(number: int) -> pd.DataFrame:
        if way == "years":
            return small.assign(year=small["year"] + number * small["year"].nunique())
        if way == "species":
            keys = small["taxonKey"].astype(str) + str(number)
            return small.assign(taxonKey=keys.astype(int), scientificName=keys)
        if way == "cells":
            parts = small["cellCode"].str.partition("N")
            north = parts[2].astype(int) + _KM_APART * number
            return small.assign(cellCode=parts[0] + "N" + north.astype(str))
        return small

    return pd.concat(map(copy, range(10)), ignore_index=True)


def growth() -> Iterator[list[str]]:
    small = read_cube(real_cube(DANISH_1KM), first_year=2005, last_year=2007).data
    cubes = [read_cube(small), *(read_cube(tenfold(small, way)) for way in _WAYS)]
    for name, indicator in CATALOGUE.items():
        if lacking(indicator, cubes[0]):
            continue
        jobs = [partial(calculate_intervals, cube, stat=name, samples=200) for cube in cubes]
        times = best_of_each(jobs, 3)
        peaks = [peak_bytes(job) for job in jobs]
        pairs = zip(times[1:], peaks[1:], strict=True)
        yield [f"`{name}`", *(f"{t / times[0]:.1f}, {p / peaks[0]:.1f}" for t, p in pairs)]


def gridding() -> Iterator[list[str]]:
    rng = np.random.default_rng(1)
    size = 1_000_000
    records = {
        "year": rng.integers(2000, 2025, size),
        "species": np.char.add("Species ", rng.integers(50, size=size).astype(str)),
        "decimalLatitude": rng.uniform(54.5, 57.7, size).round(5),
        "decimalLongitude": rng.uniform(8, 13, size).round(5),
    }
    text = pd.DataFrame(records).to_csv(index=False).encode()
    reading = best_seconds(partial(read_cube, text), 3)
    for grid in ("eea-10km", "mgrs-10km", "eqdgc-0.25"):
        yield [grid, f"{best_seconds(partial(read_cube, text, grid=grid), 2) / reading:.1f}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", CubeWarning)
    print_table(["10 million rows", "Time", "Ratio", "Peak memory"], big_file())
    print_table(["A million records onto", "Over reading them"], gridding())
    print_table(["Time and memory, for ten times the", *_WAYS], growth())
