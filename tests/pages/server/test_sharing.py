"""How visitors share the processor."""

import threading
from dataclasses import replace

import pytest

from cubeci_core import CubeError, read_cube
from cubeci_core.analysis.ahead import drawn_ahead
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.run import analyse, compute_intervals, prepare
from cubeci_core.analysis.settings import APP_DEFAULTS
from cubeci_core.analysis.trends.table import find_trends
from cubeci_core.examples.cube import example_file
from cubeci_core.reading.options import ReadOptions
from cubeci_core.resampling import draws
from pages.server import second_process
from pages.server import turns as server
from pages.server.memory import Shares
from pages.server.second_process import SecondProcess
from pages.server.turns import Turns
from pages.state import workspace
from pages.state.cube_file import CubeFile
from tests.helpers import HANG_SECONDS, wait_until

CUBE = read_cube(example_file())
SETTINGS = replace(APP_DEFAULTS, stat="exp_shannon", samples=60)


def test_a_third_visitor_waits_until_one_of_two_turns_is_free():
    turns, inside, may_leave = Turns(2), [], threading.Event()

    def work():
        with turns.turn():
            inside.append(1)
            may_leave.wait(HANG_SECONDS)

    threads = [threading.Thread(target=work) for _ in range(3)]
    for thread in threads:
        thread.start()
    wait_until(lambda: len(turns._queue) == 3 and len(inside) >= 2)
    found = len(inside), turns.is_crowded
    may_leave.set()
    for thread in threads:
        thread.join()
    assert found == (2, True)
    assert (len(inside), turns.is_crowded) == (3, False)


@pytest.mark.parametrize(
    ("deferral", "expected"), [(HANG_SECONDS, ["quick", "long"]), (0, ["long", "quick"])]
)
def test_a_long_job_lets_a_quick_one_end_first_but_not_for_ever(monkeypatch, deferral, expected):
    monkeypatch.setattr(server, "_FIRST_TURN_SECONDS", -1)
    monkeypatch.setattr(server, "_LONGEST_DEFERRAL", deferral)
    turns, order = Turns(2), []

    def long_job():
        with turns.turn():
            order.append("started")
            turns.give_way()
            order.append("long")

    thread = threading.Thread(target=long_job)
    with turns.turn():
        thread.start()
        wait_until(lambda: order and len(turns._queue) == 1 and (deferral or "long" in order))
        order.append("quick")
    thread.join()
    assert order[1:] == expected


def test_a_crowded_server_has_a_second_process_read_and_draw_the_same_result(monkeypatch, caplog):
    expected = analyse(CUBE, SETTINGS).table, find_trends(CUBE, SETTINGS).table
    second = SecondProcess(seconds=HANG_SECONDS)
    monkeypatch.setattr(second_process, "SECOND_PROCESS", second)
    monkeypatch.setattr(second_process, "SHARES", Shares(second_process=True))
    monkeypatch.setattr(Turns, "is_crowded", True)

    def tables_of_a_visitor():
        own = workspace.Workspace(CubeFile.of("c.csv", example_file()), ReadOptions())
        return own.analysis(own.plan(SETTINGS)).table, own.trends(own.plan(SETTINGS)).table

    with monkeypatch.context() as here:
        for slow_work in ("bootstrap", "calibrate"):
            here.delattr(draws, slow_work)
        here.delattr(CubeFile, "read")
        assert all(a.equals(b) for a, b in zip(tables_of_a_visitor(), expected, strict=True))

    with pytest.raises(CubeError, match="line 2"):
        workspace.Workspace(CubeFile.of("c.csv", b"year,n\n2020,many"), ReadOptions()).cube()
    assert not caplog.text.count("second process")

    second._process.kill()
    assert all(a.equals(b) for a, b in zip(tables_of_a_visitor(), expected, strict=True))
    assert "goes on without its second process" in caplog.text


def test_work_that_was_cut_off_is_finished_by_the_analysis():
    plan = plan_for(CUBE, SETTINGS)
    job = prepare(plan, with_variances=True)
    job.kept = drawn_ahead(CUBE, SETTINGS, seconds=-1)
    assert "bootstrap" not in job.kept
    assert compute_intervals(job, plan).table.equals(analyse(CUBE, SETTINGS).table)


def test_a_crowd_leaves_the_variances_until_they_are_asked_for(monkeypatch):
    monkeypatch.setattr(second_process, "SHARES", Shares(second_process=False))
    monkeypatch.setattr(Turns, "is_crowded", True)
    own = workspace.Workspace(CubeFile.of("c.csv", example_file()), ReadOptions())
    assert own.analysis(own.plan(SETTINGS)).draws.kept["bootstrap"].variances is None
    more = replace(SETTINGS, types=("perc", "stud"))
    assert own.analysis(own.plan(more)).table.equals(analyse(CUBE, more).table)
