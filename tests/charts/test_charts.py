import numpy as np
import pandas as pd
import pytest

from cubeci_core.analysis.options import Threshold
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.table import find_trends
from cubeci_core.charts.histograms import group_histogram, histogram_bars, with_percentile_limits
from cubeci_core.charts.intervals import interval_chart
from cubeci_core.charts.species_trends import ranking_chart
from cubeci_core.cube.model import as_cube
from cubeci_core.explain.answer import answer
from cubeci_core.explain.layout import arrange
from cubeci_core.explain.numbers import digits_for, number, span
from tests.series import community


def chart(groups, column="year", fan=False, **settings):
    frame = pd.DataFrame({column: np.repeat(groups, 40), "obs": np.arange(40 * len(groups))})
    result = analyse(as_cube(frame), Settings(by=(column,), **settings))
    layout = arrange(result)
    return (
        result,
        layout,
        interval_chart(result, layout, layout.usual_panels(), layout.usual_places(), fan),
    )


def named(figure, name):
    return [trace for trace in figure.data if trace.name == name]


def test_a_year_without_data_is_a_gap_and_a_lone_year_is_a_bar():
    _, _, figure = chart([2014, 2015, 2017, 2018, 2020], types=("perc",))
    ribbon, bar = named(figure, "Percentile")
    assert ribbon.x == (2014, 2015, None, 2017, 2018, None) * 2
    assert bar.x == (2020, 2020, None)
    assert figure.layout.xaxis.tickformat == "d"


def test_months_are_time_too():
    _, _, figure = chart(["2020-11", "2020-12", "2021-01", "2021-03"], "yearmonth", types=("perc",))
    assert named(figure, "Percentile")[0].x[:4] == ("2020-11", "2020-12", "2021-01", None)


def test_hovering_gives_the_estimate_the_limits_and_n():
    result, _, figure = chart([2014, 2015])
    lower, upper = result.table[["ll", "ul"]].iloc[0]
    text = named(figure, "Estimate")[0].hovertext[0]
    assert f"<b>2014</b><br>Estimate: 19.5<br>Percentile 95%: {lower:.1f} to {upper:.1f}" in text
    assert "<br>n (rows): 40" in text


def test_other_groups_get_error_bars_and_their_names_stay_text():
    _, _, figure = chart(["<b>%{x}", "z"], "site")
    assert figure.layout.yaxis.ticktext == ("&lt;b&gt;%&#123;x}", "z")
    assert "<b>%{" not in figure.to_json().replace("\\u003c", "<").replace("\\u003e", ">")
    assert not any(trace.fill for trace in figure.data)


def test_a_fan_nests_its_levels():
    _, _, figure = chart([2014, 2015], fan=True, types=("perc",))
    widths = [
        named(figure, level)[0].y[3] - named(figure, level)[0].y[0]
        for level in ("50%", "80%", "95%", "99%")
    ]
    assert np.divide(widths, widths[2]) == pytest.approx(
        [0.674 / 1.96, 1.282 / 1.96, 1, 2.576 / 1.96], rel=0.1
    )


def test_a_comparison_shows_thresholds_symbols_and_a_sentence():
    result, layout, figure = chart(
        [2014, 2015, 2016], ref_group="2015", threshold=Threshold((10.0,), percent=True)
    )
    assert named(figure, "Change that matters")[0].y == pytest.approx(
        (-5.95, -5.95, None, 5.95, 5.95, None)
    )
    assert (
        named(figure, "Much lower")[0].marker.symbol
        != named(figure, "Much higher")[0].marker.symbol
    )
    said = answer(result, None, layout, [""], focus=1)
    assert said.lead.endswith("which counts as much higher.")
    assert said.caveat_line.startswith(
        "Compared with 2015, the mean count was much higher in 2016, and much lower in 2014."
    )


def test_bins_hold_whole_steps_of_a_lattice():
    bars = histogram_bars(np.repeat(np.arange(120) / 7, 5))
    assert set(bars["y"]) == {15}


@pytest.mark.parametrize(
    ("value", "text"),
    [(2014, "2014"), (123456.7, "123,457"), (-0.012345, "−0.0123"), (0, "0"), (np.nan, "–")],
)
def test_numbers_are_rounded_for_reading(value, text):
    assert number(value) == text


def test_a_ribbon_runs_along_its_own_limits():
    result, _, figure = chart([2014, 2015], types=("calibrated", "perc", "bca"))
    (filled,) = [trace for trace in figure.data if trace.fill]
    (l1, u1), (l2, u2) = result.limits["calibrated"].bounds
    assert (filled.x, filled.y) == ((2014, 2015, 2015, 2014, None), (l1, l2, u2, u1, None))
    assert named(figure, "BCa")[0].y[:2] == tuple(result.limits["bca"].bounds[:, 0])
    dashes = {named(figure, name)[0].line.dash for name in ("Calibrated", "Percentile", "BCa")}
    assert len(dashes) == 3


def test_warning_marks_follow_the_calibrated_interval():
    frame = pd.DataFrame(
        {"year": np.repeat(range(2010, 2016), [9, 40, 40, 40, 40, 40]), "obs": [*[1, 2] * 104, 90]}
    )
    result = analyse(as_cube(frame), Settings(types=("calibrated", "perc")))
    figure = interval_chart(result, arrange(result), [""])
    assert result.table["note"].str.contains("too narrow").any()
    assert named(figure, "Has a warning")[0].x == (2010, 2015)  # Few rows, and the 90.


def test_the_trend_curve_is_drawn_against_the_baseline_and_a_few_periods_are_bars():
    frame = pd.DataFrame(
        {
            "year": range(2000, 2020),
            "obs": np.repeat([1.0, 2, 4, 8], 5) + np.tile([-0.2, -0.1, 0, 0.1, 0.2], 4),
        }
    )
    settings = Settings(period=5, ref_group="2005", types=("perc",))
    result = analyse(as_cube(frame), settings)
    figure = interval_chart(
        result, arrange(result), [""], trends=find_trends(as_cube(frame), settings)
    )
    assert named(figure, "Trend")[0].y == pytest.approx([-1, 0, 2, 6], abs=1e-9)
    assert figure.layout.xaxis.ticktext == ("2000–2004", "2005–2009", "2010–2014", "2015–2019")
    assert named(figure, "Percentile")[0].x == (
        2000,
        2000,
        None,
        2010,
        2010,
        None,
        2015,
        2015,
        None,
    )
    assert named(figure, "Baseline")[0].x == (2005,) and not any(
        trace.fill for trace in figure.data
    )


def test_a_histogram_marks_each_types_own_limits():
    result = with_percentile_limits(chart([2014, 2015], types=("calibrated", "bca"))[0])
    labels = [label.text for label in group_histogram(result, 1).layout.annotations]
    expected = [
        f"<b>{kind.title}</b> {span(*result.limits[kind.name].bounds[1], digits_for(result))}"
        for kind in result.kinds
    ]
    assert labels == ["<b>Estimate</b> 59.5", *expected] and len(expected) == 3


def test_the_ranking_puts_each_species_on_its_own_side():
    rows = community(
        lambda t: 9 * (0.9 + t.index % 3 / 10) ** (t["year"] - 2000), species=3, years=8
    )
    trends = find_trends(as_cube(rows), Settings(stat="abundance_index", samples=50))
    figure = ranking_chart(trends, np.arange(3), ["down", "flat", "up"])
    points = {
        trace.name: (round(trace.x[0], -1), *trace.y)
        for trace in figure.data
        if trace.mode == "markers"
    }
    assert points == {"Decreased": (-10, 0), "Neither": (0, 1), "Increased": (10, 2)}
