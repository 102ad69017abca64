"""Cutting a few columns out of a file gives what splitting each line gives."""

import numpy as np
import pytest

from cubeci_core import CubeError, calculate_intervals
from cubeci_core.reading import field_edges
from cubeci_core.reading.cutting import cut_columns


@pytest.mark.parametrize("seed", range(60))
def test_random_rows_give_their_own_fields(seed, monkeypatch):
    monkeypatch.setattr(field_edges, "_STRETCH", 48)
    rng = np.random.default_rng(seed)
    separator = str(rng.choice(list("\t,;|")))
    letters = [letter for letter in 'a01 .ø雪"\t,;|' if letter != separator]
    longest = rng.integers(1, 30, rng.integers(2, 8))
    rows = [
        ["".join(rng.choice(letters, rng.integers(most))) for most in longest]
        for _ in range(rng.integers(1, 40))
    ]
    block = "".join(separator.join(row) + "\n" for row in rows).encode()
    positions = rng.permutation(len(longest))[: rng.integers(1, len(longest) + 1)].tolist()

    columns = cut_columns(block, separator, len(longest), positions)
    assert [column.to_pylist() for column in columns] == [
        [row[position] for row in rows] for position in positions
    ]


@pytest.mark.parametrize("length", [1, 8, 9, 16, 17, 128])
def test_fields_that_differ_in_their_last_byte_stay_apart(length):
    fields = [f"{digit:0{length}}" for digit in (1, 2)] + [""]
    block = "".join(f"{field},{field}\n" for field in fields).encode()
    assert [column.to_pylist() for column in cut_columns(block, ",", 2, [0, 1])] == [fields] * 2


def test_only_a_long_field_that_is_wanted_is_left_to_the_parser():
    block = b"a,b\nc," + b"d" * 129 + b"\n"
    assert cut_columns(block, ",", 2, [1]) is None
    assert cut_columns(block, ",", 2, [0])[0].to_pylist() == ["a", "c"]


@pytest.mark.parametrize(
    "block",
    [b"a,b,c\nd,e\n", b"a,b,c,d\n", b"a,b\nc,d,e,f\n", b"a,b,c\n\n", b"a,b,c\nd", b"a,b,c\nd,e,f"],
)
def test_rows_that_do_not_fit_are_left_to_the_parser(block):
    assert cut_columns(block, ",", 3, [0]) is None


@pytest.mark.parametrize("seed", range(40))
def test_a_separator_that_moves_to_another_row_is_noticed(seed):
    rng = np.random.default_rng(seed)
    width = int(rng.integers(2, 65))
    rows = [["x" * rng.choice([0, 1, 7, 70, 200]) for _ in range(width)] for _ in range(4)]
    giver, taker = rng.permutation(4)[:2]

    def cut():
        block = "".join(",".join(["2020", *row[1:]]) + "\n" for row in rows).encode()
        return cut_columns(block, ",", width, [0])

    assert cut()[0].to_pylist() == ["2020"] * 4
    rows[taker].append(rows[giver].pop())
    assert cut() is None


@pytest.mark.parametrize("length", range(0, 130, 3))
def test_a_last_row_of_one_field_does_not_run_past_the_block(length):
    assert cut_columns(b"," * 63 + b"\n" + b"x" * length + b"\n", ",", 64, [63]) is None


def saved(folder, lines, more=0):
    path = folder / "cube.csv"
    header = "year,kingdom,family,order,remark,occurrences" + "".join(f",x{n}" for n in range(more))
    path.write_text("\n".join([header, *lines, ""]))
    return path


@pytest.mark.parametrize("more", [0, 58, 59, 200])
def test_a_file_of_many_columns_gives_its_means(tmp_path, more):
    counts = {2019: [1, 2, 9], 2020: [4, 123456789]}
    lines = [f"{year},a,b,c,,{count}" + "," * more for year in counts for count in counts[year]]
    table = calculate_intervals(saved(tmp_path, lines, more), type="perc", samples=50)
    assert table["est_original"].tolist() == [4, 61728396.5]


def test_a_long_row_does_not_make_up_for_a_short_one(tmp_path):
    lines = ["2019,a,b,c,d,1"] * 300 + ["2019,a,b,c,2", "2019,a,b,c,d,3,4"]
    with pytest.raises(CubeError, match="Line 302 has 5 fields"):
        calculate_intervals(saved(tmp_path, lines))
