"""In the app, a joined file comes by upload, and a link can only name it."""

import re

import pandas as pd
import pytest

from cubeci_core import read_cube
from cubeci_core.examples.rising_effort import effort_example_file
from cubeci_core.reading.joins.join import with_file_joined
from cubeci_core.support.work import silent
from pages.server.memory import Shares
from pages.state import cube_file
from pages.state.cube_file import CubeFile
from pages.state.feedback import literal
from pages.state.offer import Offer
from tests.pages.test_pages import opened, texts, widget
from tests.reading.test_join_keys import PLOTS, TIED
from tests.reading.test_joins import RECORDS
from tests.reading.test_outlines import JOINS, POINTS, collection, gadm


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


def upload(app, name, content):
    app.session_state["joining"] = CubeFile.of(name, content)
    return app.run()


def habitats(app):
    return app.session_state["visitor"].workspace.cube().data["habitat"].tolist()


def test_a_tie_between_keys_is_asked_and_the_link_keeps_the_reply():
    app = upload(opened(content=PLOTS), "sites.csv", TIED)
    assert app.title[0].value == "Is this how your table reads?"
    widget(app.button, literal("Its 'new' is my 'site'")).click().run()
    widget(app.button, "Use this reading").click().run()
    assert app.title[0].value != "Is this how your table reads?"
    assert habitats(app) == ["fen", "fen", "bog", "bog"]
    assert app.query_params["join-on"] in ("new=site", ["new=site"])


def test_the_sidebar_changes_the_key_and_keeps_it_if_the_new_one_matches_nothing():
    app = upload(opened(content=PLOTS), "sites.csv", TIED.replace(b"old", b"site"))
    for column in ("new", "habitat"):
        app.session_state["join_fold"] = True
        app.run()
        widget(app.selectbox, "Its column").set_value(column)
        app.session_state["join_fold"] = True
        widget(app.button, "Match these").click().run()
        assert habitats(app) == ["fen", "fen", "bog", "bog"]
    assert "was not used" in texts(app.error)


@pytest.mark.parametrize("order", [("a.txt", "b.txt"), ("b.txt", "a.txt")])
def test_a_link_takes_its_two_files_in_either_order(order):
    species = read_cube(effort_example_file()).data["scientificName"].iloc[0].encode()
    app = upload(opened(example="effort", join=["a.txt", "b.txt"], by="a"), order[0], species)
    assert f"also needs '{order[1]}'" in texts(app.warning)
    wanted = upload(app, order[1], species).session_state["visitor"].wanted
    assert (wanted.join, wanted.by) == (("a.txt", "b.txt"), ("a",))


def test_a_links_joined_file_may_come_before_its_cube():
    link = {"file": "plots.csv", "join": "sites.csv", "join-on": "new=site", "by": "habitat"}
    app = upload(opened(**link), "sites.csv", TIED)
    app.session_state["visitor"].arriving = CubeFile.of("plots.csv", PLOTS)
    app.run()
    assert app.session_state["visitor"].wanted.by == ("habitat",)
    assert habitats(app) == ["fen", "fen", "bog", "bog"]


def test_numbered_habitats_can_be_filtered():
    app = upload(opened(content=PLOTS), "sites.csv", b"site,habitat\n1,1\n2,1\n3,2\n")
    widget(app.selectbox, "Filter on").set_value("habitat").run()
    widget(app.multiselect, "Keep only").set_value(["2"]).run()
    assert app.query_params["keep"] in ("habitat=2", ["habitat=2"]) and not app.exception


def test_the_names_of_outlines_are_offered_and_their_codes_are_not():
    cube = with_file_joined(read_cube(RECORDS), "g", collection(gadm(1, "West"), gadm(2, "East")))
    assert [name for name in Offer.of(cube).groupings if name.isupper()] == ["NAME_1"]


def test_a_small_server_takes_a_zipped_shapefile(monkeypatch):
    monkeypatch.setattr(cube_file, "SHARES", Shares.of(690 * 10**6))
    file = CubeFile.of("areas.zip", (JOINS / "projected_shapefile.zip").read_bytes())
    assert file.joined_to(read_cube(POINTS), silent).joins[0].columns == ("name",)


@pytest.mark.parametrize("altered", [False, True])
def test_a_link_says_when_its_joined_file_is_not_the_same(altered):
    sites = b"site,habitat\n1,fen\n2,fen\n3,bog\n"
    sender = upload(opened(content=PLOTS), "sites.csv", sites)
    colleague = opened(**sender.query_params)
    colleague.session_state["visitor"].arriving = sender.session_state["visitor"].source
    upload(colleague.run(), "sites.csv", sites.replace(b"2,fen", b"2,bog") if altered else sites)
    assert ("differs from 'sites" in texts(colleague.warning)) == altered
