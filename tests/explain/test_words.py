"""A sentence must say what the numbers say: each case has a mirror image."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from cubeci_core import read_cube
from cubeci_core.analysis.options import Threshold
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.table import find_trends
from cubeci_core.cube.model import as_cube
from cubeci_core.cube.recording_by_year import longest_full_run
from cubeci_core.examples.cube import example_file
from cubeci_core.explain.adjustment import why_intervals_differ
from cubeci_core.explain.answer import answer
from cubeci_core.explain.given_advice import advice_on
from cubeci_core.explain.layout import arrange
from cubeci_core.explain.methods import methods_paragraph
from cubeci_core.explain.presentation import Presentation
from cubeci_core.explain.steps import suggested_steps
from cubeci_core.explain.tables import text_table
from cubeci_core.explain.trend_sentences import trend_answer
from cubeci_core.explain.words import axis_title, headline
from cubeci_core.support.citations import references_in

NOISE = np.tile([-2, -1, 0, 1, 2], 8)


def result_of(levels, column="year", **settings):
    groups = np.repeat(list(levels), 40)
    frame = pd.DataFrame(
        {
            column: groups,
            "obs": np.repeat(list(levels.values()), 40) + np.resize(NOISE, len(groups)),
        }
    )
    return analyse(as_cube(frame), Settings(by=(column,), types=("perc",), samples=200, **settings))


def said(result):
    trends = find_trends(result.selection.cube, result.settings) if result.plan.has_trends else None
    layout = arrange(result)
    found = answer(
        result, trends, layout, layout.panels(), Presentation(result.settings, result).focus
    )
    return f"{found.lead} {found.caveat_line}".strip()


def growing(rate, years=range(2010, 2016)):
    return {year: 100 * rate ** (year - 2010) for year in years}


def survey_of(levels):
    """Twelve sites that all follow the levels, give or take one."""
    rows = [
        (year, f"s{site}", level + (site + year) % 3 - 1)
        for year, level in levels.items()
        for site in range(12)
    ]
    return result_for(pd.DataFrame(rows, columns=["year", "site", "count"]))


def result_for(rows):
    return analyse(read_cube(rows), Settings(stat="abundance_index", types=("perc",), samples=200))


@pytest.mark.parametrize(
    ("rate", "trend", "in_all"),
    [(0.9, "decreased by 10%", "−41%"), (1.02, "increased by 2.0%", "+10%")],
)
def test_an_index_leads_with_its_trend(rate, trend, in_all):
    text = said(survey_of(growing(rate)))
    assert text.startswith(f"The abundance index {trend} a year from 2010 to 2015 (95% interval:")
    assert f"a curve at that steady rate changes by {in_all} (" in text


def test_a_mean_leads_with_an_estimate_and_has_one_plain_sentence_on_its_trend():
    result = result_of(growing(0.9))
    trends = find_trends(result.selection.cube, result.settings)
    found = Presentation(result.settings, result, trends).answer
    assert found.lead.startswith(f"In 2015, the mean count was {100 * 0.9**5:.2f} (95% percentile")
    assert found.caveat_line.startswith("From 2010 to 2015, the estimate fell by 10% a year (")
    assert ". " not in found.caveat_line


def test_a_turn_in_the_later_years_is_told():
    cliff = {year: 200 - 10 * max(year - 2010, 0) for year in range(2000, 2017)}
    result = result_of(cliff)
    sentence, _ = trend_answer(find_trends(result.selection.cube, result.settings), 0)
    assert "as a whole, but fell by" in sentence
    assert "but" not in said(result_of(cliff))
    assert "but" not in said(survey_of(growing(0.9, range(2004, 2017))))


@pytest.mark.parametrize(
    ("level", "words"),
    [(7, ("3.00 lower than in 2019",)), (13, ("3.00 higher than in 2019",))],
)
def test_a_change_is_worded_in_its_own_direction(level, words):
    text = said(result_of({2019: 10, 2020: level}, ref_group="2019", threshold=Threshold((1.0,))))
    assert all(word in text for word in words)


def test_a_comparison_counts_every_year_and_does_not_rest_on_the_last():
    text = said(
        result_of({2010: 10, 2011: 20, 2012: 20, 2013: 20, 2014: 10, 2015: 5}, ref_group="2010")
    )
    assert (
        "higher in 2011, 2012 and 2013, lower in 2015, and not clearly different in 1 year" in text
    )


def test_sites_are_lower_and_do_not_decrease():
    result = result_of(
        {"bog": 10, "wood": 5}, "habitat", ref_group="bog", threshold=Threshold((1.0,))
    )
    assert (
        "5.00 lower than in bog" in said(result)
        and text_table(result)["Effect (percentile)"][0] == "much lower"
    )
    assert axis_title(result).startswith("Difference from bog")
    assert said(result_of({"bog": 10, "fen": 7, "wood": 5}, "habitat")).endswith(
        "The estimate is highest for bog (10.0) and lowest for wood (5.00)."
    )


def test_periods_are_written_as_spans():
    result = result_of(growing(1.1, range(2000, 2020)), period=10, ref_group="2000")
    assert headline(result) == "Mean count by 10-year period, compared with 2000–2009"
    assert said(result).startswith("In 2010–2019, the mean count was")


@pytest.mark.parametrize(
    ("sizes", "change"),
    [
        ([40, 80, 160, 320], "grew from 40 in 2010 to 320 in 2013"),
        ([320, 260, 200, 160], "fell from 320 in 2010 to 160 in 2013"),
        ([320, 160, 80, 40], "fell from 320 in 2010 to 80 in 2012"),  # 2013 may be incomplete.
    ],
)
def test_the_sentence_gives_the_change_in_effort(sizes, change):
    years = np.repeat(range(2010, 2014), sizes)
    result = analyse(
        as_cube(pd.DataFrame({"year": years, "obs": 9 + np.resize(NOISE, len(years))})),
        Settings(samples=50),
    )
    assert f"; the rows {change}" in said(result)


@pytest.mark.parametrize(("sign", "way"), [(1, "up"), (-1, "down")])
def test_bca_is_said_to_move_the_way_that_it_does(sign, way):
    counts = sign * np.exp(1.5 * ndtri(np.arange(0.5, 40) / 40))
    result = analyse(as_cube(pd.DataFrame({"obs": counts})), Settings(by=()))
    assert (np.sign(result.limits["bca"].bounds - result.limits["perc"].bounds) == sign).all()
    text = why_intervals_differ(result, 0)
    assert f"pull the estimate {way}" in text and f"moves the interval {way}" in text


def test_a_warning_that_most_groups_have_is_said_once():
    years = np.repeat(range(2010, 2015), [10, 10, 10, 50, 10])
    frame = pd.DataFrame({"year": years, "obs": 9 + np.resize(NOISE, len(years))})
    result = analyse(as_cube(frame), Settings(types=("calibrated",)))
    assert [f.note for f in advice_on(result) if f.of_most] == ["too few rows for a sure interval"]
    assert (
        "few rows" not in " ".join(text_table(result)["Note"])
        and "few rows" in result.table["note"][0]
    )


def test_the_methods_name_the_years_the_filters_and_the_unit():
    settings = Settings(
        years=(2014, 2020),
        drop=(("family", "Fictidae"),),
        max_uncertainty=500,
        types=("calibrated", "bca"),
        conf=0.9,
        method="whole_cube",
        samples=50,
    )
    cube = read_cube(example_file())
    text = methods_paragraph(analyse(cube, settings), find_trends(cube, settings))
    for part in (
        "from the years 2014 to 2020",
        "left out rows whose family is Fictidae",
        "uncertainty over 500 m",
        "(the average count in a row), in occurrences per row",
        "90% calibrated and BCa",
        "CubeCI's own construction",
        "resampling rows with replacement across the whole cube",
        "HC3",
    ):
        assert part in text
    assert [entry.split(",")[0] for entry in references_in(text)] == [
        "Canty",
        "Davison",
        "Efron",
        "Langeraert",
    ]


@pytest.mark.parametrize(
    ("stat", "better"),
    [("spec_occ", "reporting_index"), ("obs_richness", "hill0")],
)
def test_uneven_effort_offers_the_indicator_that_allows_for_it(stat, better):
    settings = Settings(stat=stat, ref_group="2014", types=("calibrated",), samples=30)
    assert (
        suggested_steps(analyse(read_cube(example_file()), settings))[0].changes["stat"] == better
    )


@pytest.mark.parametrize(
    ("rows", "years"),
    [
        ([1, 40, 2, 90, 99, 400, 500, 600, 3], (2003, 2007)),
        ([90] * 9, None),
        ([1, 2, 90, 90, 3, 90, 90], None),
    ],
)
def test_the_longest_full_run_are_the_best_run_without_a_thin_one(rows, years):
    assert longest_full_run(pd.Series(rows, range(2000, 2000 + len(rows)))) == years


def test_no_hill_number_is_offered_in_place_of_a_diversity_index():
    settings = Settings(stat="exp_shannon", ref_group="2014", types=("calibrated",), samples=30)
    offered = suggested_steps(analyse(read_cube(example_file()), settings))
    assert offered and not any("stat" in step.changes for step in offered)
