import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from distributed import Client

from cubeci_core import CubeError, bootstrap_cube, calculate_acceleration
from tests import slow
from tests.api.functions import mean
from tests.helpers import TINY, assert_agrees, intervals, random_cube


def quantile(frame, q=0.5, column="obs"):
    return frame.groupby("year")[column].quantile(q).rename("diversity_val").reset_index()


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "whole_cube"}, {"ref_group": 2020}, {"unit": "cell"}, {"unit": "habitat"}],
)
@pytest.mark.parametrize("name", ["mean", "exp_shannon", "area_rarity"])
def test_own_function_gives_the_built_in_table(name, options):
    cube = random_cube(1)
    own, built_in = (
        intervals(cube, fun, samples=60, rng="r", **options)
        for fun in (slow.as_function(name), name)
    )
    assert_agrees(own, built_in)


def test_extra_arguments_reach_the_function_and_a_frame_keeps_its_names():
    frame = pd.read_csv(TINY, sep="\t")
    table = intervals(frame, quantile, samples=20, q=0.9, column="occurrences")
    np.testing.assert_allclose(
        table["est_original"][:3], frame.groupby("year")["occurrences"].quantile(0.9)
    )


def test_infinitesimal_jackknife_of_a_function_is_near_the_exact_one(tiny):
    own, exact = (
        calculate_acceleration(tiny, fun, grouping_var="year", influence_method="inf")
        for fun in (mean, "mean")
    )
    assert_agrees(own, exact, rtol=1e-6)


def test_infinitesimal_jackknife_refuses_a_function_that_changes_with_repetition(tiny):
    with pytest.raises(CubeError, match="'inf' needs"):
        calculate_acceleration(
            tiny,
            lambda frame: mean(frame).assign(diversity_val=np.log(len(frame))),
            grouping_var="year",
            influence_method="inf",
        )


@pytest.mark.parametrize(
    ("fun", "message"),
    [
        (lambda frame: 3, "must return a DataFrame"),
        (lambda frame: frame.assign(diversity_val=1), "several rows for one group"),
        (lambda frame: mean(frame).assign(diversity_val="many"), "must hold numbers"),
        (lambda frame: mean(frame).astype({"year": "str"}), "match none in the data"),
    ],
)
def test_a_result_of_the_wrong_shape_is_explained(tiny, fun, message):
    with pytest.raises(CubeError, match=message):
        bootstrap_cube(tiny, fun, grouping_var="year", samples=5)


class Counting:
    def __init__(self, executor):
        self.executor, self.tasks = executor, 0

    def submit(self, task):
        self.tasks += 1
        return self.executor.submit(task)


def assert_same_on(executor, cube):
    counting = Counting(executor)
    pd.testing.assert_frame_equal(
        intervals(cube, mean, samples=60, executor=counting), intervals(cube, mean, samples=60)
    )
    assert counting.tasks == 3 + 3  # Of replicates, and of the jackknife.


def test_a_process_pool_gives_the_same_result(tiny):
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        assert_same_on(pool, tiny)


def test_a_dask_cluster_gives_the_same_result(tiny):
    cluster = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    # Dask changes this process's environment, which would slow every later test's programs down.
    with patch.dict(os.environ), Client(host="127.0.0.1", **cluster) as client:
        assert_same_on(client.get_executor(), tiny)
