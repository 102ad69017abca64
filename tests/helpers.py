import io
import os
import re
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cubeci_core import bootstrap_cube, calculate_bootstrap_ci

HANG_SECONDS = int(os.environ.get("CUBECI_HANG_SECONDS", 300))  # It only ends a test that hangs.
ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests" / "data"
TINY = DATA / "tiny_cube.csv"
SHARED = Path(os.environ.get("CUBECI_SHARED", ROOT.parent / "shared"))
DANISH = "data/denmark_mammals_eqdgc.csv"
MGRS = "data/denmark_mammals_mgrs_sample.csv"
MONTENEGRO = "data/montenegro_bryophytes_eea.csv"
EUROPE = "data/europe_species_legacy.csv"


def unavailable(reason):
    """A skip, except in CI, where every test must run."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def shared(name):
    if not (SHARED / name).exists():
        unavailable(f"The real cubes and R's results are not in {SHARED}.")
    return SHARED / name


def reference(name):
    return pd.read_csv(shared(f"reference/{name}.csv"))


def parse_csv(content):
    content = content.encode() if isinstance(content, str) else content
    return pd.read_csv(io.BytesIO(content))


def assert_agrees(table, expected, rtol=1e-9):
    """Every column of the expected table, in its order of rows."""
    assert len(table) == len(expected)
    for name, column in expected.items():
        if pd.api.types.is_float_dtype(column):
            np.testing.assert_allclose(table[name], column, rtol=rtol, atol=1e-13, err_msg=name)
        else:
            assert _texts(table[name]) == _texts(column), name


def _texts(column):
    return column.astype("str").fillna("").tolist()


def intervals(
    cube,
    fun="mean",
    by="year",
    types="all",
    samples=300,
    rng="numpy",
    method="smart",
    **shared_options,
):
    replicates = bootstrap_cube(
        cube,
        fun,
        grouping_var=by,
        samples=samples,
        seed=123,
        rng=rng,
        method=method,
        **shared_options,
    )
    return calculate_bootstrap_ci(
        replicates, by, type=types, data_cube=cube, fun=fun, **shared_options
    )


def random_cube(seed, rows=45):
    """Small enough for slow loops, with ties, repeated rows, zeros and rare species."""
    rng = np.random.default_rng(seed)
    species = rng.geometric(0.35, rows)
    return pd.DataFrame(
        {
            "year": rng.choice([2019, 2020, 2021], rows),
            "cellCode": [f"10kmE42{i}N300" for i in rng.integers(7, size=rows)],
            "taxonKey": [f"s{i}" for i in species],
            "genus": [f"g{i // 2}" for i in species],
            "family": [f"f{i // 4}" for i in species],
            "habitat": rng.choice(["bog", "wood"], rows),
            "obs": rng.choice([0, 1, 1, 1, 2, 2, 3, 5, 17], rows) * (1 if seed % 2 else 0.7),
        }
    )


def wait_until(condition, pause=time.sleep):
    deadline = time.monotonic() + HANG_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "It hangs."
        pause(0.05)


def recorded_tables(path):
    """The CSV text under each line `# arguments` of a file."""
    return dict(part.split("\n", 1) for part in re.split(r"(?m)^# ", path.read_text())[1:])
