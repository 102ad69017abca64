"""Every page under many settings, without a browser."""

import asyncio
import json
from tempfile import SpooledTemporaryFile

import numpy as np
import pytest
from starlette.datastructures import Headers
from starlette.formparsers import MultiPartParser
from streamlit.testing.v1 import AppTest

from cubeci_core.analysis.settings import Settings
from cubeci_core.examples.cube import example_file
from cubeci_core.examples.rising_effort import TRUE_TRENDS
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.resampling import draws
from pages.server import cache
from pages.server.memory import Shares
from pages.state import workspace
from pages.state.address import Address
from pages.state.cube_file import CubeFile
from pages.state.navigation import prepare_process
from pages.state.visitor import Visitor
from pages.views.reliability import CHECKS
from tests.helpers import HANG_SECONDS, ROOT, parse_csv


def opened(page="intervals", content=None, state=None, **query):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=HANG_SECONDS)
    if page != "intervals":
        app.switch_page(f"pages/{page}.py")
    link = {name.replace("_", "-"): value for name, value in ({"samples": "40"} | query).items()}
    app.query_params.update(link)
    if content:  # A visitor who is there already follows no link.
        address = Address.read({name: np.ravel(value).tolist() for name, value in link.items()})
        app.session_state["visitor"] = Visitor(CubeFile.of("cube.csv", content), address.settings)
    for name, value in (state or {}).items():
        app.session_state[name] = value
    app.run()
    assert not app.exception
    return app


def widget(widgets, label):
    return next(item for item in widgets if item.label == label)


def texts(elements):
    return " ".join(item.value for item in elements).replace("\\", "").replace("\u2060", "")


@pytest.mark.parametrize("stat", CATALOGUE)
def test_every_indicator_has_every_page(stat):
    app = opened(
        stat=stat,
        ref_group="2016",
        threshold="10%",
        relative=str(list(CATALOGUE).index(stat) % 2),
        fan="true",
        curve="true",
        show_effort="true",
        state={"article_fold": True, "code_fold": True},
    )
    assert widget(app.toggle, "Sampling effort").value and app.code
    assert len(app.get("plotly_chart")) > 1
    for page in ("distribution", "map"):
        app = opened(page, stat=stat, years="2020-")
        assert not app.error and (app.get("plotly_chart") or app.info)


def test_the_fan_the_curve_and_the_effort_are_drawn_once_they_are_switched_on():
    def drawn(app):
        charts = [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]
        return {trace.get("name") for trace in charts[0]["data"]}, len(charts)

    app = opened()
    names, charts = drawn(app)
    assert not names & {"50%", "Trend"}
    for label in ("Fan of confidence levels", "Trend curve", "Sampling effort"):
        widget(app.toggle, label).set_value(True).run()
    names, more_charts = drawn(app)
    assert names >= {"50%", "Trend"} and more_charts == charts + 1


SIGNS_OF_CHECKS = {
    "Does it cover?": "From 4 trials",
    "Enough replicates?": "The limits are read from random resamples",
    "What drives it?": "The estimate with all rows is",
}


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize(
    "query",
    [
        {},
        {"stat": "spec_range", "unit": "cell"},
        {"stat": "median"},
        {"by": "none", "type": "stud"},
        {"by": "year,family", "ref_group": "2012"},
    ],
)
def test_every_check_runs(check, query, monkeypatch):
    monkeypatch.setattr("pages.views.reliability._PATIENCE", 0)
    app = opened("reliability", view=f"check={check}", **query)
    assert not app.error and (app.get("plotly_chart") or app.subheader)
    said = texts([*app.markdown, *app.caption])
    assert [name for name, sign in SIGNS_OF_CHECKS.items() if sign in said] == [check]
    if check == "Does it cover?":
        assert widget(app.button, "Run all 400 trials")


@pytest.mark.parametrize(
    "page", ["intervals", "species", "distribution", "reliability", "map", "data"]
)
@pytest.mark.parametrize(
    "content",
    [
        b"year,n\n2020,1\n",
        b"site,species\nA,x\nA,y\nB,x\n",
        b"year,cellcode,species,n\n,,,1\n,,,2\n",
        b"year,eeacellcode,n\n2020,1kmE4283N2672,0\n2022,1kmE4283N2672,0\n",
    ],
    ids=["one row", "no year", "empty columns", "zeros"],
)
def test_thin_tables_get_a_page_and_no_traceback(page, content):
    app = opened(page, content)
    assert app.title or app.error


def test_changing_the_level_or_the_types_does_not_resample(monkeypatch):
    calls, bootstrap = [], draws.bootstrap
    monkeypatch.setattr(
        draws, "bootstrap", lambda *args, **kwargs: calls.append(1) or bootstrap(*args, **kwargs)
    )
    app = opened()
    widget(app.number_input, "Confidence level (%)").set_value(80.0).run()
    widget(app.pills, "Interval types").set_value(["norm", "stud"]).run()
    assert [name.replace("\\", "") for name in app.table[0].value.columns[2:4]] == [
        "Normal 80%",
        "Studentized 80%",
    ]
    assert len(calls) == 1
    widget(app.number_input, "Seed").set_value(2).run()
    assert len(calls) == 2


def test_a_stale_link_falls_back_with_remarks():
    app = opened(conf="high", by="habitat", ref_group="1850", stat="sd")
    assert "conf" in texts(app.warning)
    assert all(word in texts(app.markdown) for word in ("Set aside", "habitat", "1850"))
    assert app.title[0].value == "Spread of counts by year"


def test_a_suitable_transform_is_suggested_and_not_applied_unasked():
    app = opened(stat="pielou_evenness", years="2014-")
    assert widget(app.selectbox, "Transform").value == "none"
    widget(app.button, "Use the logit transform").click().run()
    assert widget(app.selectbox, "Transform").value == "logit"


def test_the_app_says_what_other_statistics_would_need():
    app = opened("data", b"year,n\n2020,1\n")
    assert "With a species column, you could also choose: Effective species" in texts(app.markdown)
    assert not any("Shannon" in option for option in widget(app.selectbox, "Statistic").options)


def test_too_many_values_are_refused_with_the_way_out():
    assert "Choose fewer groups" in texts(opened(by="cell", samples="100000").error)


@pytest.mark.parametrize(
    ("state", "text"),
    [
        ({"lesson": "1", "drawn": 150}, "150 resamples"),
        (
            {
                "lesson": "2",
                "bca_step": "Adjusted levels",
                "papers_version": True,
            },
            "**6.9%** and **99.3%**",
        ),
        ({"lesson": "2", "bca_step": "BCa"}, "0.1719305 to 0.7226531"),
        ({"lesson": "2"}, "6.930068% and 99.33126%"),
        ({"lesson": "5", "lesson_effort": 6}, "records of Fictus constans rose by"),
        ({"lesson": "5", "lesson_effort": 6}, "Fictus constans had no clear trend"),
        ({"lesson": "5", "lesson_sites": 8}, "mean count of Fabula cadens had no clear"),
        ({"lesson": "5", "lesson_sites": 8}, "Fabula cadens decreased by 4"),
        (
            {"lesson": "2", "bca_step": "BCa", "papers_version": True},
            "That is a slip",
        ),
        ({"lesson": "3"}, "of 100** intervals hold the truth"),
        ({"lesson": "4"}, "Chao2"),
    ],
)
def test_each_lesson_shows_its_numbers(state, text):
    controls = {name: value for name, value in state.items() if name != "lesson"}
    assert text in texts(opened("learn", state=controls, lesson=state["lesson"]).markdown)


def test_idle_workspaces_give_way_to_active_ones(monkeypatch):
    monkeypatch.setattr(cache, "SHARES", Shares(cache=20_000))
    monkeypatch.setattr(cache, "_everyone", set())
    spaces = [workspace.Workspace(CubeFile.of("cube.csv", b""), None) for _ in range(4)]
    for space in spaces:
        space.cached("slot", "key", lambda: {"values": np.zeros(1000)})
    assert [space.has("slot", "key") for space in spaces] == [False, False, True, True]


def test_a_large_upload_is_not_spooled_to_disk(monkeypatch):
    prepare_process(Shares().upload)
    monkeypatch.setattr(
        SpooledTemporaryFile, "rollover", lambda file: pytest.fail("Written to disk.")
    )

    async def body():
        yield (
            b'--x\r\nContent-Disposition: form-data; name="f"; filename="c"\r\n\r\n'
            + b"1" * 2**23
            + b"\r\n--x--"
        )

    parser = MultiPartParser(Headers({"Content-Type": "multipart/form-data; boundary=x"}), body())
    assert asyncio.run(parser.parse())["f"].size == 2**23


def test_r_random_numbers_are_refused_for_billions_of_weighted_rows():
    visitor = Visitor(
        CubeFile.of("c.csv", b"year,n,w\n2020,1,4e9\n2020,2,4e9\n"), Settings(weight="w", rng="r")
    )
    assert "Turn them off" in texts(opened(state={"visitor": visitor}).error)


def test_choosing_an_indicator_that_counts_cells_draws_cells_until_another_is_chosen():
    app = opened()
    for stat, unit in (("relative_occupancy", "cellCode"), ("mean", "row")):
        widget(app.selectbox, "Statistic").set_value(stat).run()
        assert widget(app.selectbox, "Resample by").value == unit


def test_the_list_leads_with_eight_questions_and_holds_the_rest_one_step_away():
    app = opened()
    assert [option.count("?") for option in widget(app.selectbox, "Statistic").options] == [1] * 8
    widget(app.toggle, "List all statistics").set_value(True).run()
    assert len(widget(app.selectbox, "Statistic").options) == len(CATALOGUE)


def test_species_stay_cleared_and_a_filter_on_one_sets_the_others_aside():
    app = opened(stat="spec_occ", species=["9001", "9002"], keep="species=Imaginia vulgaris")
    assert not app.warning and widget(app.multiselect, "Species").value == ["9002"]
    widget(app.multiselect, "Species").set_value([]).run()
    assert widget(app.multiselect, "Species").value == [] and "Choose a species" in texts(app.info)


def test_advice_to_pool_years_takes_one_click():
    app = opened(type="calibrated")
    next(button for button in app.button if button.label.startswith("Pool")).click().run()
    assert app.table[0].value["Period"].str[:9].tolist() == ["2012–2014", "2015–2019", "2020–2023"]


def test_long_tables_hold_numbers_and_the_banner_counts_as_the_sidebar_does():
    content = example_file() + b",10kmE420N300,,,9001,Fictus vulgaris,1,10\n" * 7
    visitor = Visitor(
        CubeFile.of("c.csv", content),
        Settings(by=("year", "family"), years=(2013, None), samples=40),
    )
    app = opened(state={"visitor": visitor})
    assert app.dataframe[0].value["Estimate"].dtype == float
    for place in (app.main.markdown, app.sidebar.caption):
        assert "Year unknown: 7 rows removed. Outside 2013–2023: 9 rows removed." in " ".join(
            texts(place).split()
        )


def test_the_value_column_offers_no_uncertainty():
    app = opened(content=b"year,n,biomass,mintemporaluncertainty,familycount\n2020,1,2.5,60,9\n")
    assert widget(app.selectbox, "Value column").options == ["Count", "Biomass"]


def test_the_second_example_has_its_known_trends_on_the_species_page():
    app = opened("species", samples="200")
    widget(app.button, "Open a simulated cube with rising effort and known trends").click().run()
    table = app.dataframe[0].value.set_index("Species")
    for name, change in TRUE_TRENDS.items():
        assert table.loc[name, "Lower"] < change < table.loc[name, "Upper"]
    assert table.index[[0, -1]].tolist() == ["Fabula cadens", "Inventa crescens"]
    assert app.query_params["example"] in ("effort", ["effort"])


def test_a_thin_last_year_is_among_the_checks_and_can_be_left_out():
    rows = "".join(
        f"{year},1\n" * count for year, count in ((2020, 9), (2021, 9), (2022, 9), (2023, 2))
    )
    app = opened("data", f"year,n\n{rows}".encode())
    assert "may be incomplete" in texts(app.markdown)
    widget(app.button, "Leave out 2023").click().run()
    assert widget(app.selectbox, "Last year").value == 2022


def test_a_filter_is_shown_on_every_page():
    app = opened(keep="family=Fictidae")
    removed = (parse_csv(example_file())["family"] != "Fictidae").sum()
    for page in ("distribution", "reliability", "map", "species", "data"):
        app.query_params.clear()  # As a browser does on the way to another page.
        app.switch_page(f"pages/{page}.py").run()
        assert f"Other family than Fictidae: {removed:,} rows" in texts(app.main.markdown), page


def test_one_click_shows_the_years_that_were_left_out_as_thin():
    rows = "".join(
        f"{year},{n % 5}\n" for year in range(2010, 2020) for n in range(2 if year < 2013 else 40)
    )
    visitor = Visitor(CubeFile.of("c.csv", f"year,n\n{rows}".encode()))
    visitor.open(visitor.source)
    app = opened(state={"visitor": visitor})
    assert widget(app.selectbox, "First year").value == 2013
    widget(app.button, "Show all years").click().run()
    assert widget(app.selectbox, "First year").value == 2010


def test_the_methods_and_the_code_are_there_once_their_folds_are_open():
    assert not opened().code
    code = texts(opened(state={"article_fold": True, "code_fold": True}, conf="0.8").code)
    assert all(text in code for text in ("We analysed", "--conf 0.8", "conf=0.8"))


def test_a_survey_opens_on_its_index_and_one_click_makes_it_records():
    app = opened(example="survey")
    assert app.title[0].value.startswith("Multi") and "Recording effort" not in [
        t.label for t in app.toggle
    ]
    assert "2 decreased, 1 increased and 4 stayed stable" in texts(
        opened("species", example="survey").markdown
    )
    app = widget(app.segmented_control, "How the data were collected").set_value("records").run()
    assert app.title[0].value == "Mean count by year" and app.query_params["design"] == "records"
