import gzip
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cubeci_core import CubeError, read_cube
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.run import analyse, compute_intervals, prepare
from cubeci_core.analysis.settings import APP_DEFAULTS, Settings
from cubeci_core.analysis.trends.table import find_trends, fit_trends
from cubeci_core.examples.cube import example_file
from cubeci_core.reading.load import table_size
from cubeci_core.reading.options import ReadOptions
from cubeci_core.resampling import draws
from cubeci_core.support.work import silent, single_threaded
from pages.server import cache
from pages.server.memory import Reservations, Shares, server_memory
from pages.server.needs import to_fit_trends, to_read, to_resample
from pages.state import workspace
from pages.state.cube_file import CubeFile, example_source
from tests.helpers import shared


@pytest.mark.parametrize(
    ("environment", "written", "expected"),
    [
        ({}, "max\n", None),
        ({}, "9223372036854771712\n", None),
        ({}, "2700000000\n", 2_700_000_000),
        ({"CUBECI_MEMORY_MB": "690"}, "2700000000\n", 690_000_000),
    ],
)
def test_the_memory_is_the_given_one_or_the_containers(tmp_path, environment, written, expected):
    (tmp_path / "limit").write_text(written)
    assert server_memory(environment, [tmp_path / "absent", tmp_path / "limit"]) == expected


def test_a_memory_that_is_no_number_is_refused():
    with pytest.raises(CubeError, match="CUBECI_MEMORY_MB must be"):
        server_memory({"CUBECI_MEMORY_MB": "1GB"}, [])


def test_a_laptop_keeps_the_full_limits_and_a_small_server_can_read_what_it_lets_in():
    laptop, small = Shares.of(None), Shares.of(690 * 10**6)
    assert (laptop.upload, laptop.unpacked, laptop.work) == (500 * 2**20, 4 * 2**30, None)
    assert small.upload <= small.unpacked
    assert to_read(small.unpacked) <= small.work


def test_work_that_can_never_fit_is_refused_with_the_way_out():
    with (
        pytest.raises(CubeError, match=r"about 200 MB.*100 MB.*fewer years.*own computer"),
        Reservations(10**8).held(2 * 10**8, silent),
    ):
        pass


def test_work_that_fits_later_waits_until_then():
    room, waiting, order = Reservations(100), threading.Event(), []

    def second():
        with room.held(60, lambda *_: waiting.set()):
            order.append("second")

    thread = threading.Thread(target=second)
    with room.held(60, silent):
        thread.start()
        waiting.wait()
        with room.held(40, silent):
            order.append("small")
    thread.join()
    assert order == ["small", "second"]


def another_can_have(room, need):
    """A visitor who stops as soon as they would have to wait."""

    def stop(*_):
        raise InterruptedError

    def ask():
        with room.held(need, stop):
            pass

    with ThreadPoolExecutor(1) as other:
        try:
            other.submit(ask).result()
        except InterruptedError:
            return False
    return True


def test_a_visitor_who_stops_waiting_frees_nothing_that_another_holds():
    room = Reservations(100)
    with room.held(60, silent):
        assert [another_can_have(room, need) for need in (60, 60, 40)] == [False, False, True]


def test_a_packed_file_is_judged_by_what_it_unpacks_to():
    text = b"year,count\n" + b"2020,1\n" * 100_000
    assert table_size(gzip.compress(text), 10**7) == len(text)


def assert_within_estimate(cube, settings):
    plan = plan_for(cube, settings, on_screen=True)
    job = prepare(plan, with_variances=True)
    tracemalloc.start()
    compute_intervals(job, plan)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < to_resample(job) < 3 * peak


def test_a_large_job_stays_within_its_estimate():
    settings = Settings(stat="spec_occ", samples=4000, types=("calibrated", "perc"))
    assert_within_estimate(read_cube(example_file(), first_year=2020), settings)


@pytest.mark.parametrize("stat", ["reporting_index", "exp_shannon"])
def test_a_job_on_a_fine_grid_stays_within_its_estimate(stat):
    cube = read_cube(shared("data/denmark_mammals_1km.csv.gz"), first_year=2000, last_year=2023)
    wanted = replace(APP_DEFAULTS, stat=stat, ref_group="2010", samples=100)
    with single_threaded():  # Or the peak would depend on the number of cores.
        assert_within_estimate(cube, wanted)


@pytest.mark.parametrize(("cells", "species"), [(200, 60), (8000, 5)])
def test_the_trends_of_a_long_and_sparse_cube_stay_within_their_estimate(cells, species):
    rng, rows = np.random.default_rng(1), 25_000
    sizes = {"year": 100, "cellCode": cells, "taxonKey": species}
    table = pd.DataFrame({name: 1900 + rng.integers(n, size=rows) for name, n in sizes.items()})
    cube = read_cube(table.drop_duplicates().assign(occurrences=1))
    plan = plan_for(cube, Settings(stat="reporting_index", unit="cell", samples=50))
    job = prepare(plan)
    tracemalloc.start()
    with single_threaded():
        fit_trends(job, plan, silent)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < to_fit_trends(job) < 3 * peak


def test_an_upload_is_refused_while_others_fill_the_room_for_files(monkeypatch):
    first, second = (CubeFile.of("cube.csv", bytes(range(start, 250))) for start in (0, 1))
    monkeypatch.setattr(cache, "SHARES", Shares(files=400))
    monkeypatch.setattr(cache, "_everyone", set())
    cache.check_room_for(second.packed)
    workspace.Workspace(first, None)
    with pytest.raises(CubeError, match="as many files"):
        cache.check_room_for(second.packed)


def test_what_was_dropped_comes_back_whole_without_being_drawn_again(monkeypatch):
    monkeypatch.setattr(cache, "_everyone", set())
    monkeypatch.setattr(cache, "SHARES", Shares(cache=10**6))
    file, settings = CubeFile.of("cube.csv", example_file()), Settings(samples=100)
    idle, active = (workspace.Workspace(file, ReadOptions()) for _ in range(2))
    cube = idle.cube()
    first = idle.analysis(idle.plan(settings)).table
    active.cached("slot", "key", lambda: np.zeros(600_000, np.uint8))
    assert not idle.has("cube", None) and not idle.has("analysis", (settings, None))

    for slow_work in ("bootstrap", "calibrate"):
        monkeypatch.delattr(draws, slow_work)
    assert idle.cube().data.equals(cube.data)
    assert idle.cube().notes == cube.notes
    assert idle.analysis(idle.plan(settings)).table.equals(first)


@pytest.mark.parametrize("changes", [{}, {"seed": 5}, {"conf": 0.8}, {"years": (2015, None)}])
def test_the_shared_first_view_gives_what_a_visitors_own_work_would(changes):
    cube = read_cube(example_file())
    settings = replace(APP_DEFAULTS, **changes)
    visitor = workspace.Workspace(example_source(), ReadOptions())
    assert visitor.analysis(visitor.plan(settings)).table.equals(analyse(cube, settings).table)
    assert visitor.trends(visitor.plan(settings)).table.equals(find_trends(cube, settings).table)


def test_small_work_does_not_wait_behind_a_job_that_fills_the_room():
    room = Reservations(100, small=10)
    with room.held(100, silent), room.held(10, lambda *_: pytest.fail("It waited.")):
        pass


def test_a_page_keeps_its_largest_reservation_until_it_is_drawn():
    room = Reservations(100)
    with room.kept_to_the_end():
        for need in (60, 80, 30):
            with room.held(need, lambda *_: pytest.fail("It waited for itself.")):
                pass
        assert (another_can_have(room, 20), another_can_have(room, 21)) == (True, False)
    assert another_can_have(room, 100)
