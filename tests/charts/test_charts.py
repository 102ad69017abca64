import numpy as np
import pandas as pd
import pytest

from cubeci_core.analysis.options import Threshold
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.charts.histograms import histogram_bars
from cubeci_core.charts.intervals import interval_chart
from cubeci_core.charts.layout import arrange, latest_changes
from cubeci_core.cube.model import as_cube
from cubeci_core.explain.words import number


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
        named(figure, "Strong decrease")[0].marker.symbol
        != named(figure, "Strong increase")[0].marker.symbol
    )
    (sentence,) = latest_changes(result, layout, [""])
    assert (
        sentence.startswith("In 2016")
        and "40.0 higher than in 2015" in sentence
        and ": a strong increase." in sentence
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
