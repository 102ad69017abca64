"""No pair of small files takes more memory than was set aside for it."""

import os
import random
import tracemalloc
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from cubeci_core import CubeError
from cubeci_core.analysis.settings import APP_DEFAULTS
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.reading.options import ReadOptions
from cubeci_core.support.work import silent, single_threaded
from pages.server.memory import Reservations, Shares
from pages.state import cube_file, workspace
from pages.state.cube_file import CubeFile
from tests.pages.test_pages import opened, texts

SHARES = Shares.of(690 * 10**6)
FEW = {"sites": 6, "years": 5, "species": 4, "visits": 2, "columns": 1}
MANY = {"sites": 400, "years": 100, "species": 600, "visits": 50, "columns": 80}
ROWS = 1500
MOST_VISITS = 15_000
COMBINATIONS = [large for size in range(1, 6) for large in combinations(MANY, size)]


def files_with_many(large, seed):
    """A short table of counts, and the table of all its visits."""
    size = FEW | {name: MANY[name] for name in large}
    rng = np.random.default_rng(seed)
    every = size["sites"] * size["years"] * size["visits"]
    number = rng.choice(every, min(every, MOST_VISITS), replace=False)
    site, year, visit = np.unravel_index(number, (size["sites"], size["years"], size["visits"]))
    days = (year - 50).astype("datetime64[Y]").astype("datetime64[D]") + 7 * visit
    visits = pd.DataFrame({"site": [f"S{n}" for n in site], "date": days})
    counts = visits.iloc[rng.integers(len(visits), size=ROWS)].assign(
        species=[f"Avis n{n}" for n in rng.integers(size["species"], size=ROWS)]
    )
    counts = counts.drop_duplicates().reset_index(drop=True)
    counts["count"] = rng.integers(1, 9, len(counts))
    others = pd.DataFrame(1, counts.index, [f"x{n}" for n in range(size["columns"])])
    tables = {"counts.csv": counts.join(others), "visits.csv": visits}
    return [CubeFile.of(name, table.to_csv(index=False).encode()) for name, table in tables.items()]


class Recorded(Reservations):
    most = 0

    def _set_own(self, size):
        self.most = max(self.most, size)
        super()._set_own(size)


def cases():
    """Each pair of sizes and all five, with statistics in turn. CUBECI_EVERY_CASE crosses all."""
    rng = random.Random(1)
    stats = rng.sample(list(CATALOGUE), len(CATALOGUE))
    if os.environ.get("CUBECI_EVERY_CASE"):
        return [(large, stats) for large in COMBINATIONS]
    of_surveys = [name for name in stats if CATALOGUE[name].corrects_effort]
    chosen = [large for large in COMBINATIONS if len(large) in (2, 5)]
    return [
        (large, sorted({*stats[turn :: len(chosen)], of_surveys[turn % len(of_surveys)]}))
        for turn, large in enumerate(chosen)
    ]


@pytest.mark.parametrize(("large", "stats"), cases(), ids="-".join)
def test_the_peak_stays_within_the_estimate_or_the_refusal_comes_first(monkeypatch, large, stats):
    reservations = Recorded(SHARES.work)
    for module in (workspace, cube_file):
        monkeypatch.setattr(module, "RESERVATIONS", reservations)
    monkeypatch.setattr(cube_file, "SHARES", SHARES)

    def assert_within_estimate(work):
        reservations.most = 0
        tracemalloc.start()
        try:
            with single_threaded():
                work()
            outcome = "done"
        except CubeError as error:
            outcome = str(error)
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        assert peak <= reservations.most, (outcome, peak, reservations.most)
        return outcome == "done"

    counts, visits = files_with_many(large, seed=len(large))
    space = workspace.Workspace(counts, ReadOptions(), (visits,))
    if not assert_within_estimate(space.cube):
        space = workspace.Workspace(counts, ReadOptions())
    for stat in stats:
        by = ("year", "species") if "species" in large else ("year",)
        plan = space.plan(replace(APP_DEFAULTS, stat=stat, by=by, samples=10))
        assert_within_estimate(lambda plan=plan: space.analysis(plan))


def test_running_out_of_memory_is_a_message(monkeypatch):
    with pytest.raises(CubeError, match="ran out of memory"), Reservations(None).held(1, silent):
        raise MemoryError

    def fail(*_):
        raise MemoryError

    monkeypatch.setattr("pages.views.intervals.presented_chart", fail)
    assert "ran out of memory" in texts(opened().error)
