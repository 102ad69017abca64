"""No choice in the sidebar is lost, or changes its meaning, when another is made."""

import hashlib
import random

import numpy as np
import pytest

from cubeci_core.cube.sampling import forms
from pages.state.cube_file import CubeFile
from tests.helpers import DATA, parse_csv
from tests.pages.test_pages import opened, texts, widget
from tests.series import community

RELEASED = DATA / "release" / "3eb5f43"
SURVEY = (RELEASED / "counts.csv").read_bytes()
CODED = (
    community(lambda t: 3 + 4 * (t["site"] % 2), species=3, years=8, cells=12)
    .assign(mown=lambda t: t["site"] % 2, grazed=lambda t: t["site"] // 6)
    .to_csv(index=False)
    .encode()
)


def link_to(content, name="table.csv", **query):
    return {"file": name, "sha256": hashlib.sha256(content).hexdigest()[:8], **query}


def uploaded(app, content, name="table.csv"):
    app.session_state["visitor"].arriving = CubeFile.of(name, content)
    app.run()
    assert not app.exception
    return app


def followed(content, page="intervals", **query):
    if content is None:
        return opened(page, **query)
    return uploaded(opened(page, **link_to(content) | query), content)


def address(app):
    return dict(app.session_state["visitor"].last_query)


def controls(app):
    kinds = ("selectbox", "multiselect", "number_input", "toggle", "button_group")
    return {item.label: item for kind in kinds for item in app.sidebar.get(kind)}


def choose(app, label, value):
    controls(app)[label].set_value(value).run()
    assert not app.exception
    return app


def set_aside(app):
    return texts(item for item in app.markdown if "Set aside" in item.value)


def on_the_page(app):
    values = {label: item.value for label, item in controls(app).items()}
    tables = [table.value.to_csv() for table in (*app.table, *app.dataframe)]
    return texts(app.title), texts(app.error), set_aside(app), values, tables


STATISTICS = ["mean", "total_occ", "pielou_j", "hill0", "relative_occupancy"]
OF_ANY_TABLE = {
    "Interval types": [["calibrated"], ["perc"], ["bca", "norm"]],
    "Years per group": [1, 2, 3],
    "Change in": ["Own unit", "Percent"],
    "Change that matters (own unit)": [2.0],
    "Change that matters (% of the baseline)": [25.0],
    "Transform": ["log", "sqrt"],
    "Subtract the bias": [True],
    "Resample by": ["row", "cellCode"],
    "Influence method": ["inf"],
}
OF_A_SURVEY = ["mean", "abundance_index", "multispecies_index", "count_per_visit", "hill0"]
WALKS = {
    "a cube": (
        None,
        {"years": "2018-", "type": "perc,bca"},
        {
            "Statistic": [*STATISTICS, "reporting_index"],
            "Group by": [["year"], ["year", "family"], ["family"]],
            "Compare with": ["2019", "2021"],
        },
    ),
    "a survey": (
        SURVEY,
        {"stat": "abundance_index", "season": "true"},
        {
            "Statistic": OF_A_SURVEY,
            "Group by": [["year"], ["year", "habitat"], ["habitat"]],
            "Compare with": ["2017", "wood"],
            "Species": [["Fabula cadens"]],
            "Allow for the season": [True],
        },
    ),
    "groups coded by numbers": (
        CODED,
        {},
        {
            "Statistic": OF_A_SURVEY,
            "Group by": [["year"], ["year", "grazed"], ["mown"]],
            "Compare with": ["2003", "mown=1", "grazed=0"],
            "Species": [["sp1", "sp2"]],
        },
    ),
}
IN_A_NOTICE = {"Change in": "Percent"}


def is_in_effect(app, label, value):
    if label == "Change in" and value == "Own unit" and label not in controls(app):
        return True
    shown = controls(app)[label].value if label in controls(app) else None
    if label == "Compare with" and value.isdigit() and shown:  # A year's period stands for it.
        return 0 <= int(value) - int(shown) < controls(app)["Years per group"].value
    if label == "Group by":  # A baseline or a statistic can add one.
        return set(value) <= set(shown)
    return shown == value or (shown is None and value in (1, "row"))


def can_change_to(control, value):
    items = value if isinstance(value, list) else [value]
    is_offered = not hasattr(control, "options") or all(
        control.format_func(item) in control.options for item in items
    )
    return is_offered and control.value != value


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("table", WALKS)
def test_every_choice_is_in_effect_or_named_and_the_link_gives_the_page(table, seed):
    content, query, values = WALKS[table]
    values = OF_ANY_TABLE | values
    rng = random.Random(seed)
    app = followed(content, samples="20", **query)
    made = {}
    for _ in range(10):
        labels = [*values, "Statistic", "Statistic", "Compare with"]
        label = rng.choice([label for label in labels if label in controls(app)])
        value = rng.choice(values[label])
        control = controls(app)[label]
        if can_change_to(control, value):
            choose(app, label, value)
            made[label.partition(" (")[0]] = label, value
        for name, (label, value) in made.items():
            is_named = f"'{IN_A_NOTICE.get(name, name)}'" in set_aside(app)
            assert is_in_effect(app, label, value) or is_named, (label, value, address(app))
        assert on_the_page(followed(content, **address(app))) == on_the_page(app)


def test_a_threshold_in_records_is_set_aside_for_evenness_and_returns():
    app = choose(opened(ref_group="2016", threshold="2"), "Statistic", "pielou_j")
    assert "'Change that matters': It was given in another unit." in set_aside(app)
    assert "Effect" not in "".join(app.table[0].value) and "about the same" not in texts(
        app.markdown
    )
    choose(app, "Statistic", "mean")
    assert not set_aside(app) and controls(app)["Change that matters (own unit)"].value == 2


def test_a_choice_that_is_forgotten_does_not_return():
    app = choose(opened(transform="log"), "Interval types", ["calibrated"])
    assert "'Transform'" in set_aside(app)
    widget(app.button, "Forget").click().run()
    assert controls(choose(app, "Interval types", ["perc"]))["Transform"].value == "none"


def test_the_calibrated_interval_alone_has_no_control_of_the_classical_ones():
    labels = {
        "Method",
        "Use R's random numbers",
        "Transform",
        "Subtract the bias",
        "Influence method",
    }
    assert labels <= controls(opened(type="bca")).keys()
    assert not labels & controls(opened(type="calibrated")).keys()


def csv_of(app):
    visitor = app.session_state["visitor"]
    return visitor.workspace.presentation(visitor.wanted).result.table


def test_a_group_coded_1_stays_the_baseline_when_years_are_pooled():
    app = followed(CODED, by="year,mown", ref_group="1", type="perc")
    table = csv_of(choose(app, "Years per group", 2))
    rows = parse_csv(CODED)
    means = rows.groupby([rows["year"] // 2, "mown"])["count"].mean().unstack()
    assert set(table["mown"]) == {0}
    np.testing.assert_allclose(table["est_original"], means[0] - means[1])


def test_a_baseline_year_stands_for_its_period_and_returns():
    app = choose(opened(ref_group="2017"), "Years per group", 2)
    assert "compared with 2016–2017" in texts(app.title)
    assert "compared with 2017" in texts(choose(app, "Years per group", 1).title)


@pytest.mark.parametrize("species", [["sp1"], ["sp1", "sp2"]])
def test_counts_per_visit_are_compared_for_the_species_of_the_index(species):
    app = followed(CODED, stat="abundance_index", species=species)
    choose(app, "Compare with", "mown=1")
    widget(app.button, "Compare counts per visit").click().run()
    rows = parse_csv(CODED).query("species in @species")
    totals = rows.groupby("mown")["count"].sum()
    assert csv_of(app)["est_original"][0] == pytest.approx(100 * (totals[0] / totals[1] - 1))


def test_a_species_is_compared_with_the_group_that_the_counts_per_visit_were():
    app = choose(followed(SURVEY, stat="count_per_visit"), "Compare with", "wood")
    choose(app, "Species", ["Fabula cadens"])
    assert texts(app.title) == "Fabula cadens: Count per visit by habitat, compared with wood"
    choose(app, "Statistic", "abundance_index")
    assert texts(app.title).endswith("with trends compared with wood") and not set_aside(app)


def test_the_species_page_keeps_the_season_whatever_the_statistic():
    def trends(**query):
        return followed(SURVEY, "species", **query).dataframe[0].value["% a year"].tolist()

    seasonal = trends(stat="abundance_index", season="true")
    assert trends(stat="count_per_visit", season="true") == seasonal
    assert trends(stat="count_per_visit") != seasonal


def test_the_map_says_that_it_does_not_compare_groups():
    app = opened("map", by="year,family", ref_group="Fictidae", view="layer=Change")
    assert "A map compares years" in set_aside(app)
    assert controls(app)["Compare with"].value is None


def test_the_same_upload_changes_nothing():
    app = followed(SURVEY, stat="total_occ", ref_group="2017")
    before = address(app)
    assert address(uploaded(app, SURVEY)) == before and before["ref-group"] == ["2017"]


def test_back_from_a_second_upload_asks_for_the_first():
    app = followed(SURVEY, stat="total_occ", ref_group="2017")
    first = address(app)
    widget(uploaded(app, CODED, "other.csv").button, "Use this reading").click().run()
    second = address(app)
    for query, asks in ((first, True), (second, False), (first, True)):
        app.query_params.clear()
        app.query_params.update(query)
        app.run()
        assert address(app) == query
        assert ("made with the file 'table.csv'" in texts(app.warning)) == asks
    assert "compared with 2017" in texts(uploaded(app, SURVEY).title)


def test_one_page_load_makes_one_sampling(monkeypatch):
    made = []
    make = forms.Sampling.__init__
    monkeypatch.setattr(
        forms.Sampling, "__init__", lambda *args, **kwargs: made.append(make(*args, **kwargs))
    )
    assert opened(content=SURVEY).get("plotly_chart") and len(made) == 1
