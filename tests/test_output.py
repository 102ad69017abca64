"""Standard output arrives whole, or with an error, also where Python does not buffer it."""

import os
import pickle
import select
import subprocess
import sys
from functools import partial

import psutil
import pytest

from cubeci_core.analysis import ahead
from tests.helpers import HANG_SECONDS, ROOT, parse_csv, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Needs Linux's pipes and limits.")


def started(*arguments, unbuffered="1", **streams):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    return psutil.Popen([sys.executable, "-m", *arguments], cwd=ROOT, env=environment, **streams)


def output_after_a_pause(process):
    """Suspends the process while it waits at a full pipe, as Ctrl-Z would."""
    assert select.select([process.stdout], [], [], HANG_SECONDS)[0]
    process.suspend()
    wait_until(lambda: process.status() == psutil.STATUS_STOPPED)
    process.resume()
    return process.communicate(timeout=HANG_SECONDS)[0]


@pytest.fixture
def many_sites(tmp_path):
    path = tmp_path / "cube.csv"
    rows = (f"2020,{site:02000}x,{count}\n" for site in range(100) for count in (1, 2))
    path.write_text("year,site,occurrences\n" + "".join(rows))
    return "cubeci_core", "intervals", str(path), "--by", "site", "--type", "perc"


def test_a_paused_command_prints_every_row(many_sites):
    printed = output_after_a_pause(started(*many_sites, stdout=subprocess.PIPE))
    assert len(parse_csv(printed.decode())) == 100


def test_a_paused_second_process_gives_its_whole_answer():
    process = started(ahead.__name__, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    process.stdin.write(pickle.dumps(partial(bytes, 10**6)))
    process.stdin.flush()
    assert pickle.loads(output_after_a_pause(process)) == bytes(10**6)


@pytest.mark.parametrize("unbuffered", ["1", ""])
def test_a_table_that_does_not_fit_on_the_disk_is_an_error(many_sites, tmp_path, unbuffered):
    with (tmp_path / "out.csv").open("wb") as out:
        process = started(*many_sites, unbuffered=unbuffered, stdout=out, stderr=subprocess.PIPE)
        process.rlimit(psutil.RLIMIT_FSIZE, (1000, 1000))
        errors = process.communicate(timeout=HANG_SECONDS)[1]
    assert errors.endswith(b"Error: Cannot write the whole table: File too large.\n")
    assert process.returncode == 2
