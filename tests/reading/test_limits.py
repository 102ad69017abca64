"""Each refusal runs in a process with a cap on its memory and its processor time."""

import gzip
import io
import struct
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.helpers import ROOT
from tests.reading.test_forms import zipped

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The caps are Linux's.")

AS_THE_APP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from cubeci_core import CubeError
from cubeci_core.analysis.run import analyse
from cubeci_core.reading.load import ReadOptions, load_cube
from cubeci_core.support.limits import MAX_APP_VALUES, MAX_UNPACKED_BYTES
from cubeci_core.analysis.settings import Settings
try:
    # For gzip, which is measured by unpacking, a limit just over the memory cap shows as much.

    most = 5 * 2**28 if sys.argv[3] == "huge_gzip" else MAX_UNPACKED_BYTES
    cube = load_cube(sys.argv[1], ReadOptions(), max_bytes=most)
    analyse(cube, Settings(samples=int(sys.argv[2])), max_values=MAX_APP_VALUES)
except CubeError as error:
    print(error)
"""


def huge_gzip():
    return gzip.compress(b"year,n\n") + gzip.compress(b"2020,1\n" * 2**21) * 300


def huge_zip():
    content = bytearray(zipped({"a.csv": "year,n\n", "b.txt": ""}))
    for entry in (content.index(b"PK\x01\x02"), content.rindex(b"PK\x01\x02")):
        struct.pack_into("<I", content, entry + 24, 3 * 2**30)
    return bytes(content)


def far_off_cell(column):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active[f"{column}1048576"] = "year"
    book.save(content)
    return content.getvalue()


def years(count):
    return pd.DataFrame({"year": 1000 + np.arange(count), "n": 1}).to_csv(index=False).encode()


@pytest.mark.parametrize(
    ("make", "samples", "message"),
    [
        (huge_gzip, 1000, "more than 1.25 GB, the app's limit. Run `cubeci intervals`"),
        (huge_zip, 1000, "more than 4 GB"),
        (
            lambda: ",".join(f"c{i}" for i in range(1001)).encode() + b"\n" + b"1," * 1000 + b"1",
            1000,
            "limit is 1,000. Delete",
        ),
        (lambda: far_off_cell("XFD"), 1000, "16,384 columns"),
        (lambda: far_off_cell("ZZ"), 1000, "Save the cube's sheet as CSV"),
        (
            lambda: gzip.compress(b"year,n\n2020,1\n") + gzip.compress(b"1" * 2**24) * 100,
            1000,
            "over a megabyte long",
        ),
        (lambda: years(5), 100_001, "from 2 to 100,000"),
        (lambda: years(5000), 100_000, "limit of 20,000,000. Choose fewer"),
    ],
)
def test_past_a_limit_the_refusal_comes_before_the_memory_is_spent(
    make, samples, message, tmp_path
):
    (tmp_path / "cube").write_bytes(make())
    run = subprocess.run(
        [sys.executable, "-c", AS_THE_APP, tmp_path / "cube", str(samples), make.__name__],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert message in run.stdout, run.stderr
