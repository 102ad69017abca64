"""A joined table's key is said aloud, can be chosen, and is asked for where two columns tie."""

import pytest

from cubeci_core import CubeError, calculate_intervals, read_cube
from cubeci_core.cube.filters import Filters
from cubeci_core.cube.sampling.forms import Survey
from cubeci_core.explain.understanding import Understanding
from cubeci_core.reading.joins.join import with_file_joined
from tests.helpers import DATA, parse_csv
from tests.reading.test_joins import RECORDS, added

PLOTS = b"site,year,count\n1,2020,1\n2,2020,2\n3,2020,4\n4,2020,8\n"
TIED = b"old,new,habitat\n2,4,bog\n1,3,bog\n4,2,fen\n3,1,fen\n"


def join_of(content, table=PLOTS, join_on=(), **reading):
    return with_file_joined(read_cube(table, **reading), "f.csv", content, None, join_on).joins[0]


def test_the_summary_names_the_two_columns():
    assert "We matched its 'Latin' with your 'species'." in (
        join_of(b"Latin,diet\nParus major,insects\n", RECORDS).summary
    )


@pytest.mark.parametrize("numbers", ["fid", "OBJECTID", ""])
def test_row_numbers_lose_even_to_a_column_that_matches_fewer_sites(numbers):
    join = join_of(f"{numbers},label,soil\n1,4,a\n2,3,b\n3,1,c\n4,9,d\n".encode())
    assert (join.key, join.rivals) == (("label", "site"), ())


def test_sites_numbered_in_order_are_not_displaced_by_coded_habitats():
    join = join_of(b"nr,habitat\n1,2\n2,2\n3,1\n4,3\n")
    assert (join.key, join.rivals) == (("nr", "site"), ())


def test_two_columns_that_give_the_same_answer_are_no_question():
    assert join_of(b"a,b,soil\n2,2,x\n1,1,y\n").rivals == ()


def test_a_tie_is_noted_and_gets_no_class_until_the_key_is_given(command, tmp_path):
    rows = [f"{site},2020,{site}" for site in (1, 2, 3, 4) for _ in range(20)]
    (plots := tmp_path / "plots.csv").write_text("\n".join(["site,year,count", *rows]))
    (sites := tmp_path / "sites.csv").write_bytes(TIED)
    flags = (plots, "--join", sites, "--by", "habitat", "--type", "perc", "--threshold", "1")
    open_tie = parse_csv(command(*flags).out)
    assert open_tie["note"].str.contains("--join-on new=site").all()
    assert open_tie["effect"].isna().all()
    settled = parse_csv(command(*flags, "--join-on", "new=site").out)
    assert settled["est_original"].tolist() == [3.5, 1.5] and settled["effect"].notna().all()


def test_each_file_takes_its_own_pair_and_a_pair_may_name_any_column(tmp_path):
    (sites := tmp_path / "sites.csv").write_bytes(TIED)
    (kinds := tmp_path / "kinds.csv").write_text("type,water\nbog,rain\nfen,ground\n")
    table = calculate_intervals(
        PLOTS,
        stat="total_occ",
        by="water",
        type="perc",
        join=[sites, kinds],
        join_on={"type": "habitat", "new": "site"},
    )
    assert dict(table[["water", "est_original"]].to_numpy()) == {"ground": 3, "rain": 12}


@pytest.mark.parametrize(
    ("pair", "message"),
    [({"nwe": "site"}, "columns are: old, new, habitat"), ({"new": "stie"}, "no column 'stie'")],
)
def test_a_pair_that_suits_no_file_is_refused(tmp_path, pair, message):
    (sites := tmp_path / "sites.csv").write_bytes(TIED)
    with pytest.raises(CubeError, match=message):
        calculate_intervals(PLOTS, join=sites, join_on=pair)


def test_a_table_of_visits_says_its_key_and_takes_a_chosen_one():
    counts = b"site,year,species,count\n1,2020,A a,3\n2,2020,A a,1\n1,2021,A a,2\n"
    visits = b"observer,walk,year\n2,1,2020\n1,2,2020\n2,1,2021\n1,2,2021\n"
    assert join_of(visits, counts).rivals == (("walk", "site"),)
    cube = with_file_joined(read_cube(counts), "v.csv", visits, None, (("walk", "site"),))
    said = "We matched its 'walk' with your 'site'. The year has to match too. It lists 4 visits"
    assert said in cube.joins[0].summary
    assert cube.data[["cellCode", "year"]].iloc[-1].tolist() == ["2", 2021]


def test_a_table_of_visits_says_how_many_were_empty_and_how_many_counts_it_lacks():
    counts = b"site,year,species,count\n1,2020,A a,3\n2,2020,A a,1\n1,2021,A a,2\n1,2022,A a,2\n"
    visits = b"site,year\n1,2020\n2,2020\n1,2021\n2,2021\n"
    cube = with_file_joined(read_cube(counts), "v.csv", visits, None, ())
    assert cube.joins[0].summary.endswith(
        "It lists 4 visits, and we took the 1 without a count as zero."
        " We kept the 1 count that had no visit in it."
    )
    understood = Understanding.of(Survey(cube), Filters())
    assert understood.of_role["visit"].startswith("5 visits")
    assert understood.rows == "All 5 rows are used."


def test_a_matrix_from_r_is_joined_by_its_row_names_and_not_by_their_order():
    matrix = b'"","Alba.prima","Cana.quarta"\n"18",3,\n"2",1,\n"1",,7\n'
    sites = b'"","use"\n"1","hay"\n"2","wood"\n"18","pasture"\n'
    cube = with_file_joined(read_cube(matrix, wide=True), "env.csv", sites)
    assert dict(cube.data[["use", "obs"]].to_numpy()) == {"pasture": 3, "wood": 1, "hay": 7}
    assert "We matched its row names with your row names." in cube.joins[0].summary


def test_a_coded_column_does_not_displace_the_row_names_of_vegans_tables():
    matrix = (DATA / "joins" / "r_matrix.csv").read_bytes()
    join = join_of(b'"","Moisture"\n"1",3\n"2",1\n"3",2\n', matrix, wide=True)
    assert (join.columns, join.rivals) == (("Moisture",), ())


def test_a_list_that_r_wrote_is_still_a_list():
    assert added(b'"","x"\n"1",3\n"2",4\n', "wet.csv", PLOTS) == {"wet": ["no", "no", "yes", "yes"]}


def test_letter_case_does_not_split_a_group():
    habitats = b"site,habitat\n1,forest\n2,Forest\n3,Forest\n3,FOREST\n4,fen\n"
    assert added(habitats, table=PLOTS) == {"habitat": ["Forest"] * 3 + ["fen"]}
