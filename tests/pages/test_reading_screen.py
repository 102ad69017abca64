"""An upload first shows how it was read, and its owner confirms or changes that."""

import io

import numpy as np
import pandas as pd
import pytest

from benchmarks.designs import effort_doubles
from cubeci_core.analysis.settings import Settings
from pages.state.cube_file import CubeFile, example_source
from pages.state.uploads import take_upload
from pages.state.visitor import Visitor
from pages.views.reading import TITLE
from tests.helpers import DATA, TINY
from tests.pages.test_pages import opened, texts, widget
from tests.surveys import as_file, growing, survey

OWNERS = DATA / "owners"
USE = "Use this reading"
LABELS = ("Year or date", "Cell or site", "Species name", "Count")


def uploaded(content, page="intervals"):
    content = as_file(content) if isinstance(content, pd.DataFrame) else content
    upload = CubeFile.of("table.csv", content)
    visitor = Visitor(example_source(), Settings(samples=40), arriving=upload)
    return opened(page, state={"visitor": visitor})


def click(app, start):
    next(b for b in app.button if b.label.replace("\\", "").startswith(start)).click().run()
    assert not app.exception


def choose(app, label, column):
    widget(app.selectbox, label).set_value(column).run()
    assert not app.exception


def roles(app):
    return [widget(app.selectbox, label).value for label in LABELS]


def test_a_tidy_table_shows_what_it_leads_to_and_costs_one_click():
    rows = survey(change=-10)
    app = uploaded(rows, "species")
    assert app.title[0].value == TITLE and roles(app) == ["year", "site", "species", "count"]
    counts = rows["count"]
    for line in (
        "10 years: 2010 to 2019.",
        "20 sites: s0, s1, s2, …",
        f"{counts.sum():,} counted in all, from {counts.min()} to {counts.max()} a row.",
        "200 visits: 1 per site and year.",
        "All 600 rows are used.",
    ):
        assert line in texts(app.markdown)
    click(app, USE)
    assert "decreased" in texts(app.markdown)


def test_a_standard_cube_and_a_links_own_file_pass_the_screen_by():
    assert uploaded(TINY.read_bytes()).title[0].value != TITLE
    rows = survey()
    upload = CubeFile.of("table.csv", as_file(pd.concat([rows, rows[:16]])))
    for checksum, is_shown in ((upload.provenance.sha256[:8], False), ("0" * 8, True)):
        app = opened(file="table.csv", sha256=checksum, stat="total_occ")
        app.session_state["visitor"].arriving = upload
        assert (app.run().title[0].value == TITLE) == is_shown
    click(app, USE)
    assert app.query_params["stat"] in ("total_occ", ["total_occ"])


def test_whatever_is_clear_is_filled_in_and_a_stable_survey_stays_stable():
    rows = survey(visits=growing).astype({"count": "str"})
    rows.loc[[3, 9], "count"] = ["b.d.", "-99"]
    rows.loc[40, "year"] = 2109
    rows["species"] = rows["species"].str[5:]
    names = ["Powierzchnia", "Rok", "Kontrola", "Gatunek", "Liczebność"]
    app = uploaded(pd.concat([rows, rows[50:66]]).set_axis(names, axis=1))
    assert "'-99' in 1 row (line 11)" in texts(app.warning) and widget(app.button, USE).disabled
    click(app, "Treat these values as missing")
    assert roles(app) == ["Rok", "Powierzchnia", "Gatunek", "Liczebność"]
    visit = widget(app.multiselect, "Visit, beside the date")
    assert visit.value == ["Kontrola"] and "Liczebność" not in visit.options
    assert "Copies: 16 rows. Outside 2010–2019: 1 row. No count: 2 rows." in texts(app.markdown)
    click(app, USE)
    assert "stayed stable" in texts(app.markdown)


def test_without_a_clear_column_nothing_is_chosen_and_the_button_waits():
    rows = survey(change=-10).drop(columns="visit").rename(columns={"count": "Q"})
    app = uploaded(rows)
    assert roles(app)[3] is None and widget(app.button, USE).disabled
    choose(app, "Count", "Q")
    assert f"{rows['Q'].sum():,} counted in all" in texts(app.markdown)
    click(app, USE)
    assert "decreased" in texts(app.markdown)
    assert app.query_params["column"] in ("count=Q", ["count=Q"])


@pytest.mark.parametrize(
    ("file", "role", "column"),
    pd.read_csv(OWNERS / "suggestions.csv").fillna("").to_numpy().tolist(),
)
def test_only_the_right_column_is_filled_in(file, role, column):
    visitor = Visitor(example_source())
    take_upload(visitor, CubeFile.of(file, (OWNERS / file).read_bytes()))
    assert visitor.draft.roles.get(role, "") == column


@pytest.mark.parametrize(
    ("role", "column", "name"), [("cell", "site", "subplot"), ("count", "count", "Relative.Cover")]
)
def test_the_columns_of_a_vegetation_survey_are_filled_in(role, column, name):
    rows = survey().drop(columns="visit")
    rows["count"] /= 7
    rows["Mean.Temp"] = rows["year"] / 173
    visitor = Visitor(example_source())
    take_upload(visitor, CubeFile.of("plots.csv", as_file(rows.rename(columns={column: name}))))
    assert visitor.draft.roles[role] == name


def test_a_running_number_is_not_taken_for_the_count():
    app = uploaded((OWNERS / "serial_number_named_count.csv").read_bytes())
    assert roles(app)[3] is None and "may be a running number" in texts(app.markdown)
    choose(app, "Count", "")
    assert "80 records: each row counts 1." in texts(app.markdown)


def test_a_second_unit_is_left_out_and_a_total_column_gives_a_matrix_away():
    app = uploaded((OWNERS / "two_units_in_one_column.csv").read_bytes())
    assert "from 1 to 8 a row" in texts(app.markdown) and not widget(app.button, USE).disabled
    app = uploaded((OWNERS / "subtotal_columns.csv").read_bytes())
    click(app, "Each is a species")
    assert f"{1125 + 1084 + 1403 + 1300:,} counted in all" in texts(app.markdown)


def test_advice_that_was_undone_does_not_return():
    app = uploaded((OWNERS / "nines_for_missing.csv").read_bytes())
    assert "from 1 to 6 a row" in texts(app.markdown)
    click(app, "Count 999 as written")
    assert "from 1 to 999 a row" in texts(app.markdown)


def test_a_column_that_becomes_the_count_is_no_longer_a_visit():
    app = uploaded(survey(visits=growing).rename(columns={"visit": "x"}))
    assert "differ in 'x' (1, 2, 3)" in texts(app.markdown)
    click(app, "Separate visits")
    assert widget(app.multiselect, "Visit, beside the date").value == ["x"]
    choose(app, "Count", "x")
    assert widget(app.multiselect, "Visit, beside the date").value == []


def test_another_sheet_is_read_afresh():
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        survey(sites=3).to_excel(book, sheet_name="Old", index=False)
        new = survey(sites=5).rename(columns={"count": "Pairs"})
        new.to_excel(book, sheet_name="New", index=False)
    app = uploaded(content.getvalue())
    assert widget(app.selectbox, "Sheet").value == "Old"
    choose(app, "Sheet", "New")
    assert roles(app)[3] == "Pairs" and "5 sites" in texts(app.markdown)


def test_a_change_on_the_data_page_can_be_cancelled():
    app = uploaded(survey(), "data")
    click(app, USE)
    choose(app, "Count", "species")
    assert app.title[0].value == TITLE and widget(app.button, USE).disabled
    click(app, "Cancel")
    assert app.title[0].value == "Data" and roles(app) == ["year", "site", "species", "count"]


def test_naming_the_coordinates_leads_on_to_a_grid():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"Jaar": rng.integers(2015, 2021, 600), "Soort": "Parus major"})
    app = uploaded(rows.assign(Breedte=rng.uniform(50.5, 51, 600), Lengte=rng.uniform(3, 4, 600)))
    click(app, "Latitude Breedte")
    assert "cells: 10kmE" in texts(app.markdown)
    click(app, USE)
    assert "EEA grid" in texts(app.markdown) and app.get("plotly_chart")


def test_a_survey_of_one_place_opens_on_its_count_per_visit():
    rows = pd.read_csv(OWNERS / "one_place_many_dates.csv")
    app = uploaded(rows.groupby(["Date", "Species"], as_index=False)["Count"].sum())
    assert "12 visits: 3–5 per year" in texts(app.markdown)
    click(app, USE)
    assert app.title[0].value.startswith("Count per visit")
    assert "a cell column" in texts(app.switch_page("pages/species.py").run().info)


@pytest.mark.parametrize(
    ("reply", "told"), [("Allow for 'hours'", "stayed stable"), ("Count all", "went from about")]
)
def test_a_column_named_as_an_effort_is_asked_about(reply, told):
    app = uploaded(effort_doubles(np.random.default_rng(1)))
    assert widget(app.button, USE).disabled
    click(app, reply)
    click(app, USE)
    assert told in texts(app.markdown) + texts(app.caption)


def drafted(rows):
    visitor = Visitor(example_source())
    take_upload(visitor, CubeFile.of("table.csv", as_file(rows)))
    return visitor.draft


def colonies():
    rows = survey().drop(columns="visit").rename(columns={"site": "colony"})
    return rows.assign(latitude=50 + rows["colony"].str[1:].astype(int) / 7, longitude=4.123)


def test_sites_with_a_position_each_are_a_survey_and_not_a_grid():
    draft = drafted(colonies())
    assert draft.roles["cell"] == "colony" and draft.sampling.is_planned


def test_columns_that_few_rows_fill_give_neither_the_cells_nor_the_years():
    rows = colonies().drop(columns=["colony", "year"]).assign(fix="2022-09-23 14:28")
    rows.loc[10:, ["latitude", "longitude", "fix"]] = None
    draft = drafted(rows)
    assert "time" not in draft.roles and not draft.settings.grid
    assert draft.sampling.cube.data["obs"].sum() == rows["count"].sum()


def test_individuals_beside_casual_records_are_offered_and_tell_two_records_apart():
    app = uploaded(
        b"occurrenceID,site,year,species,individualCount\n"
        b"a,N,2024,Pica pica,3\na,N,2024,Pica pica,2\nb,S,2024,Pica pica,7\n"
    )
    assert "3 records: each row counts 1." in texts(app.markdown)
    click(app, "Count it for all")
    assert "12 counted in all" in texts(app.markdown)


@pytest.mark.parametrize(
    ("content", "reply"),
    [
        (b"species,North,South\nrobin,12,5\nwren,7,9\ntit,3,1\njay,2,4\n", "Each is a site"),
        (b"site,robin,wren,tit,jay\nNorth,12,7,3,2\nSouth,5,9,1,4\n", "Each is a species"),
    ],
)
def test_a_small_matrix_without_zeros_is_offered_and_has_sites(content, reply):
    app = uploaded(content)
    assert "First answer the question at the top." in texts(app.markdown)
    click(app, reply)
    assert "2 sites: North, South." in texts(app.markdown)
    assert "43 counted in all" in texts(app.markdown)
