"""Each refusal runs in a process with a cap on its memory."""

import gzip
import io
import struct
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.helpers import HANG_SECONDS
from tests.reading.capped import MEMORY_CAP, refusal_of_the_app
from tests.reading.formats.test_forms import zipped
from tests.reading.test_inputs import archive, part

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The caps are Linux's.")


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


def too_many_columns():
    return ",".join(f"c{i}" for i in range(1001)).encode() + b"\n" + b"1," * 1000 + b"1"


def endless_line():
    return gzip.compress(b"year,n\n2020,1\n") + gzip.compress(b"1" * 2**24) * 100


SMALL_SERVER = {"max_bytes": 28 * 10**6}


def large_matrix():
    header = ",".join(["year", *(f"Species number {i}" for i in range(990))])
    return gzip.compress((header + "\n" + ("2020" + ",1" * 990 + "\n") * 13_000).encode())


def events_with_long_remarks():
    remarks = [f"remark{i}" for i in range(20)]
    tables = part("core", "Event", "e.txt", "year", *remarks) + part(
        "extension", "Occurrence", "o.txt", "scientificName"
    )
    events = "".join(f"{i},2020" + f",{'long words ' * 30}" * 20 + "\n" for i in range(100))
    return archive(
        tables, {"e.txt": events, "o.txt": "".join(f"{i},A a\n" for i in range(100)) * 3000}
    )


def r_texts():
    """A vector of 800,000 different texts."""
    start = b"X\n" + struct.pack(">5i", 2, 0x40000, 0x20300, 16, 800_000)
    return gzip.compress(
        start + b"".join(struct.pack(">2i", 0x40009, 6) + b"%06d" % i for i in range(800_000)), 1
    )


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        # Gzip is measured by unpacking, so a limit just over the cap shows as much as the app's.
        (
            huge_gzip,
            {"max_bytes": MEMORY_CAP * 5 // 4},
            "more than 1.25 GB, the app's limit. Run `cubeci intervals`",
        ),
        (large_matrix, SMALL_SERVER | {"wide": True}, "It has 12,883,000 counts"),
        (events_with_long_remarks, SMALL_SERVER, "No refusal"),
        (r_texts, SMALL_SERVER, "would take over 84 MB"),
        (huge_zip, {}, "more than 4 GB"),
        (too_many_columns, {}, "limit is 1,000. Delete"),
        (lambda: far_off_cell("XFD"), {}, "16,384 columns"),
        (lambda: far_off_cell("ZZ"), {}, "Save the cube's sheet as CSV"),
        (endless_line, {}, "over a megabyte long"),
        (lambda: years(5), {"samples": 100_001}, "from 2 to 100,000"),
        (lambda: years(5000), {"samples": 100_000}, "limit of 20,000,000. Choose fewer"),
    ],
)
def test_past_a_limit_the_refusal_comes_before_the_memory_is_spent(make, options, message):
    context = get_context("forkserver")
    context.set_forkserver_preload([refusal_of_the_app.__module__])  # To import it just once.
    with ProcessPoolExecutor(1, context) as process:
        assert message in process.submit(refusal_of_the_app, make(), **options).result(HANG_SECONDS)
