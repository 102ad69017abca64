import re

import duckdb
import pandas as pd
import pytest

from cubeci_core import CubeError, cross_validate_cube
from cubeci_core.examples.cube import example_file
from tests import slow
from tests.helpers import ROOT, assert_agrees, intervals, parse_csv, random_cube


def reduced(cube, name="frequency"):
    return cube.groupby(list(cube.columns)).size().rename(name).reset_index()


@pytest.mark.parametrize("options", [{}, {"unit": "cell"}, {"ref_group": 2020}])
@pytest.mark.parametrize(
    "fun", ["mean", "median", "exp_shannon", "area_rarity", "spec_occ", "chao2", "hill0"]
)
def test_distinct_rows_with_a_frequency_give_the_full_result(fun, options):
    cube = random_cube(1, rows=400)
    assert len(reduced(cube)) < len(cube)
    assert_agrees(
        intervals(reduced(cube), fun, weight="frequency", **options),
        intervals(cube, fun, **options),
    )


@pytest.mark.parametrize("fun", ["mean", slow.as_function("mean")])
def test_weights_with_r_random_numbers_equal_repeated_rows(fun):
    short = reduced(random_cube(1)[["year", "obs"]])
    full = short.loc[short.index.repeat(short["frequency"]), ["year", "obs"]]
    assert_agrees(
        intervals(short, fun, rng="r", samples=50, weight="frequency"),
        intervals(full, rng="r", samples=50),
    )


def test_cross_validation_takes_weights():
    cube = random_cube(1, rows=400)
    found, expected = (
        cross_validate_cube(table, "mean", grouping_var="year", weight=weight).sort_values(
            ["year", "taxonkey_out"]
        )
        for table, weight in ((reduced(cube), "frequency"), (cube, None))
    )
    assert_agrees(found, expected.drop(columns="id_cv"))


def test_a_weight_named_like_a_count_is_not_counted_twice(command, tmp_path):
    (tmp_path / "records.csv").write_text("year,species,n\n2020,a,3\n2020,b,5\n")
    table = parse_csv(command(tmp_path / "records.csv", "--weight", "n", "--stat", "total_occ").out)
    assert table[["est_original", "n"]].iloc[0].tolist() == [8, 8]


@pytest.mark.parametrize("bad", [-1, 0.5, "many"])
def test_weights_must_be_whole_and_not_negative(bad):
    with pytest.raises(CubeError, match="weight"):
        intervals(pd.DataFrame({"year": 2020, "obs": [1, 2], "w": [2, bad]}), weight="w")


def test_the_documented_query_gives_the_full_result_in_duckdb(command, tmp_path):
    query = re.search(r"```sql\n(.*?)```", (ROOT / "docs/performance.md").read_text(), re.DOTALL)[1]
    (tmp_path / "cube.csv").write_bytes(example_file())
    database = duckdb.connect()
    database.read_csv(tmp_path / "cube.csv").create_view("occurrence_cube")
    database.sql(query).write_csv(str(tmp_path / "reduced.csv"))
    for stat in ("mean", "exp_shannon"):
        full = command(tmp_path / "cube.csv", "--stat", stat)
        assert len(parse_csv(full.out)) == 24
        assert (
            command(tmp_path / "reduced.csv", "--stat", stat, "--weight", "frequency").out
            == full.out
        )
