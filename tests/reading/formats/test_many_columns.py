"""A few columns are read from a file of many."""

import pytest

from cubeci_core import CubeError, calculate_intervals


def saved(folder, lines, more=0):
    path = folder / "cube.csv"
    header = "year,kingdom,family,order,remark,occurrences" + "".join(f",x{n}" for n in range(more))
    path.write_text("\n".join([header, *lines, ""]))
    return path


@pytest.mark.parametrize("more", [0, 200])
def test_a_file_of_many_columns_gives_its_means(tmp_path, more):
    counts = {2019: [1, 2, 9], 2020: [4, 123456789]}
    lines = [f"{year},a,b,c,,{count}" + "," * more for year in counts for count in counts[year]]
    table = calculate_intervals(saved(tmp_path, lines, more), type="perc", samples=50)
    assert table["est_original"].tolist() == [4, 61728396.5]


def test_a_long_row_does_not_make_up_for_a_short_one(tmp_path):
    lines = ["2019,a,b,c,d,1"] * 300 + ["2019,a,b,c,2", "2019,a,b,c,d,3,4"]
    with pytest.raises(CubeError, match="Line 302 has 5 fields"):
        calculate_intervals(saved(tmp_path, lines))
