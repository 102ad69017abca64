"""In the app, a joined file comes by upload, and a link can only name it."""

import re

import pandas as pd

from cubeci_core import read_cube
from cubeci_core.examples.effort import effort_example_file
from pages.state.cube_file import CubeFile
from pages.state.offer import Offer
from tests.pages.test_pages import opened, texts, widget


def test_a_link_asks_for_a_joined_file_and_never_reads_it_from_the_servers_disk(tmp_path):
    species = read_cube(effort_example_file()).data["scientificName"].iloc[0]
    (path := tmp_path / "alien.txt").write_text(species)
    app = opened(example="effort", join=str(path), by="alien")
    assert "also needs 'alien.txt'" in texts(app.warning) and "by year" in app.title[0].value
    assert app.query_params["by"] in ("alien", ["alien"])
    app.session_state["joining"] = CubeFile.of("alien.txt", path.read_bytes())
    app.session_state["code_fold"] = True
    app.run()
    assert not app.warning and app.table[0].value["Alien"].str[:2].tolist() == ["no", "ye"]
    assert "--join alien.txt" in texts(app.code)


def test_a_file_that_cannot_be_joined_leaves_the_analysis_as_it_was():
    app = opened(state={"joining": CubeFile.of("regions.geojson", b"{")})
    assert "'regions.geojson' could not be joined" in texts(app.error) and app.get("plotly_chart")


def test_a_baseline_compares_in_percent_unless_values_can_be_negative():
    for stat, column in (("mean", "Change"), ("j_index", "Estimate")):
        app = opened(stat=stat)
        widget(app.selectbox, "Compare with").set_value("2016").run()
        assert column in app.table[0].value


def test_a_species_map_of_records_shows_its_reporting_index():
    app = opened("map", example="effort", stat="spec_range")
    assert app.title[0].value.startswith("Reporting index") and app.get("plotly_chart")


def test_a_table_that_mixes_studies_offers_to_group_by_them():
    rows = [
        (study, year, 1 + row % 4) for study in "AB" for year in (2020, 2021) for row in range(10)
    ]
    app = opened(
        content=pd.DataFrame(rows, columns=["STUDY_ID", "year", "count"])
        .to_csv(index=False)
        .encode()
    )
    assert "mixes 2 studies" in texts(app.caption)
    widget(app.button, "Group by them").click().run()
    assert "STUDY" in app.title[0].value and "mixes" not in texts(app.caption)


def test_record_numbers_and_foot_lengths_are_no_groups_or_counts():
    rows = range(100)
    table = {
        "year": 2020,
        "record_id": rows,
        "hindfoot_length": [30 + i % 5 for i in rows],
        "tag": [f"t{i}" for i in rows],
        "sex": list("MF") * 50,
    }
    offer = Offer.of(read_cube(pd.DataFrame(table)))
    assert (offer.groupings, offer.counts) == (["year", "sex"], ["obs"])


def test_a_filter_on_one_species_does_not_change_its_map():
    options = {"example": "effort", "stat": "reporting_index", "species": "Fictus constans"}
    maps = [opened("map", **options), opened("map", **options, keep="species=Fictus constans")]
    whole, filtered = (re.search(r"\*\*From.*?\*\*", texts(app.markdown))[0] for app in maps)
    assert whole == filtered
