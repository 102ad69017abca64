"""Whatever is done to a small file, reading it ends in a cube or a CubeError, in bounded memory.

`python -m tests.reading.test_mutations 2000` tries so many mutations of each file.
"""

import gzip
import io
import sys
import warnings
import zipfile
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context

import numpy as np
import pytest

from cubeci_core import CubeError, read_cube
from cubeci_core.reading.joins.join import with_file_joined
from cubeci_core.reading.load import load_cube
from cubeci_core.reading.options import ReadOptions
from tests.helpers import DATA, HANG_SECONDS
from tests.reading.capped import MEMORY_CAP

FILES = sorted(path for path in (DATA / "inputs").iterdir() if not path.name.startswith("expected"))
# Each file to be joined, with the table that it suits.
JOINED = {
    DATA / "joins" / name: DATA / "joins" / table
    for table, names in {
        "points.csv": (
            *("projected.gpkg", "projected_shapefile.zip", "projected.geojson"),
            *("numbered.geojson", "overlapping_parts.geojson", "self_crossing.geojson"),
        ),
        "points_across_180.csv": ("across_180.geojson",),
        "plots.csv": ("with_row_numbers.csv",),
    }.items()
    for name in names
}
PIECES = [
    b"",
    b"\0",
    b'"',
    b"\n",
    b",",
    b"\t",
    b"-1",
    b"99999999999",
    b"\x7f\xff\xff\xff",
    b"1e999",
    b"Total",
]


def mutated(content, rng):
    """Change a few bytes. An archive is changed within, or its checksum would stop it."""
    if content.startswith(b"\x1f\x8b"):
        return gzip.compress(mutated(gzip.decompress(content), rng))
    if content.startswith(b"PK") and rng.random() < 0.9:
        packed, source = io.BytesIO(), zipfile.ZipFile(io.BytesIO(content))
        chosen = rng.choice(source.namelist())
        with zipfile.ZipFile(packed, "w") as target:
            for name in source.namelist():
                member = source.read(name)
                target.writestr(name, mutated(member, rng) if name == chosen else member)
        return packed.getvalue()
    for _ in range(rng.integers(1, 4)):
        start, other = rng.integers(len(content) + 1, size=2)
        piece = [*PIECES, rng.bytes(1), rng.bytes(1), content[other : other + 12]][
            rng.integers(len(PIECES) + 3)
        ]
        content = content[:start] + piece + content[start + rng.choice([0, 1, len(piece), 20]) :]
    return content


def overwritten(content, rng):
    """Change bytes in place. In a database, a shift would stop the reading at its first page."""
    changed = np.frombuffer(content, np.uint8).copy()
    places = rng.choice(np.flatnonzero(changed), rng.integers(1, 12))
    changed[places] = rng.integers(256, size=len(places))
    return changed.tobytes()


def read_mutated(path, options, rng):
    change = overwritten if path.suffix == ".gpkg" else mutated
    content, max_bytes = change(path.read_bytes(), rng), 28 * 10**6
    if path in JOINED:
        return with_file_joined(read_cube(JOINED[path]), path.name, content, max_bytes)
    return load_cube(content, options, max_bytes=max_bytes)


def faults(paths, mutations):
    import resource  # Windows has none.

    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    warnings.simplefilter("ignore")
    found = []
    for path in paths:
        for seed in range(mutations):
            rng = np.random.default_rng([seed, len(path.name)])
            options = ReadOptions(wide=seed % 3 == 1, grid="eqdgc-0.25" if seed % 7 == 6 else None)
            try:
                assert len(read_mutated(path, options, rng).data)
            except CubeError as error:
                # That message is for a library's failure on a packed file, and must hide no bug.
                if path.suffix in (".csv", ".txt", ".dat") and "is damaged or cut off (" in str(
                    error
                ):
                    found.append(f"{path.name} {seed}: {error}")
            except BaseException as error:
                found.append(f"{path.name} {seed}: {error!r}")
    return found


def faults_in_a_process(paths, mutations):
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(faults, paths, mutations).result(HANG_SECONDS)


@pytest.mark.skipif(sys.platform != "linux", reason="The cap is Linux's.")
def test_every_mutated_file_gives_a_cube_or_a_clear_error():
    assert faults_in_a_process(FILES, 8) == []


@pytest.mark.skipif(sys.platform != "linux", reason="The cap is Linux's.")
def test_every_mutated_file_is_joined_or_gives_a_clear_error():
    assert faults_in_a_process(list(JOINED), 25) == []


if __name__ == "__main__":
    for file in [*FILES, *JOINED]:
        try:
            print(*faults_in_a_process([file], int(sys.argv[1]))[:4], sep="\n", flush=True)
        except BrokenProcessPool:
            print(f"{file.name}: the process died.")
