import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.run import analyse, compute_intervals, prepare
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import as_cube
from cubeci_core.explain.given_advice import advice_on
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.resampling.bootstrap import Replicates
from pages.state.controls import in_app_words

EVEN = [*range(1, 11)] * 20


def notes(counts, columns=None, **settings):
    cube = as_cube(pd.DataFrame({"year": 2020, "obs": counts} | (columns or {})))
    return "; ".join(analyse(cube, Settings(**settings)).table["note"]).strip("; ")


def species(kinds):
    return {"taxonKey": np.arange(len(EVEN)) % kinds}


def case(counts, columns=None, **settings):
    return counts, columns, settings


@pytest.mark.parametrize(
    ("note", "firing", "silent"),
    [
        ("few rows", case(EVEN[:29]), case(EVEN[:30])),
        (
            "few cells",
            case(EVEN, {"cellCode": np.arange(200) // 7}, unit="cell"),
            case(EVEN, {"cellCode": np.arange(200) // 3}, unit="cell"),
        ),
        ("one record carries", case([*EVEN, 100]), case([*EVEN, 20])),
        ("most extreme replicate", case(EVEN, samples=30), case(EVEN, samples=1000)),
        (
            "undefined at replicates",
            case([0] * 198 + [1, 2], transform="log"),
            case(EVEN, transform="log"),
        ),
        (
            "outside the possible range",
            case([0] * 198 + [1, 2], types=("basic",)),
            case([-1, 1] * 100, types=("basic",)),
        ),
        (
            "limits coincide",
            case([1] * 118 + [2] * 82, stat="median", types=("perc",)),
            case(EVEN, stat="median", types=("perc",)),
        ),
        (
            "replicates dropped",
            case([1, 9, *EVEN], {"year": [1, 1] + [2] * 200}, method="whole_cube"),
            case(EVEN, method="whole_cube"),
        ),
        ("only one row", case([3]), case(EVEN)),
        ("constant", case([0.1] * 50), case(EVEN)),
        ("log of zero", case([0] * 50, transform="log"), case(EVEN, transform="log")),
    ],
)
def test_each_warning_fires_and_stays_silent(note, firing, silent):
    assert note in notes(firing[0], firing[1], **firing[2])
    assert notes(silent[0], silent[1], **silent[2]) == ""


def test_far_extrapolation_is_flagged(danish):
    far, near = (
        analyse(danish, Settings(stat="hill0", target_completeness=c, samples=20)).table["note"]
        for c in (0.9999, 0.95)
    )
    assert (set(far), set(near)) == ({"extrapolated past twice the cells sampled"}, {""})


@pytest.mark.parametrize(
    ("stat", "rows", "note"),
    [
        ("mean", 10, "few rows in the reference"),
        ("mean", 1, "only one row in the reference"),
        ("completeness", 10, "few cells in the reference"),
        ("hill0", 1, "only one cell in the reference"),
    ],
)
def test_a_note_about_the_reference_says_so(stat, rows, note):
    columns = {
        "year": [2019] * rows + [2020] * (200 - rows),
        "cellCode": range(200),
        "taxonKey": np.arange(200) % 90 // 2,
    }
    found = notes(EVEN, columns, stat=stat, ref_group="2019").split("; ")
    assert note in found and not {"few rows", "few cells", "only one row"} & set(found)


def test_a_remedy_applies_to_its_indicator():
    cube = as_cube(
        pd.DataFrame(
            {"cellCode": np.arange(80) // 2, "taxonKey": [0, 1] * 36 + [0, 2, 0, 3, 0, 4, 0, 4]}
        )
    )
    found = advice_on(analyse(cube, Settings(stat="completeness", by=())))
    assert "impossible value" in found[0].note and "BCa" not in found[0].remedy


def test_constant_group_gets_no_limits_under_any_method_and_stops_no_other():
    cube = as_cube(pd.DataFrame({"plot": np.repeat([1, 2], 200), "obs": [0.1] * 200 + EVEN}))
    table = analyse(
        cube,
        Settings(by=("plot",), method="whole_cube", types=("perc", "bca", "norm", "basic", "stud")),
    ).table
    assert table["ll"].isna().tolist() == [True, False] * 5
    assert table["note"].tolist() == ["constant: every replicate has the same value", ""] * 5


def test_large_well_behaved_groups_get_no_note():
    rng = np.random.default_rng(1)
    cube = pd.DataFrame({"year": np.repeat(np.arange(60), 500), "obs": rng.poisson(5, 30_000)})
    # Enough replicates that luck of the draw makes no interval look too narrow.
    settings = Settings(types=("perc", "bca", "stud", "calibrated"), samples=4000)
    assert set(analyse(as_cube(cube), settings).table["note"]) == {""}


def test_every_caveat_has_words_and_a_remedy():
    for caveat in Caveat:
        remedy = caveat.value.advice.remedy
        assert caveat.note() and caveat.plain_note() and remedy.endswith(".")
        assert "--" not in in_app_words(remedy)


def test_too_narrow_makes_the_note_on_bias_needless():
    assert notes(EVEN, species(60), stat="shannon", types=("perc",)) == "too narrow"
    assert notes([*range(200)], {"taxonKey": np.arange(200) // 100}, stat="shannon") == ""


@pytest.mark.parametrize(("bias", "noted"), [(0.3, False), (0.33, True)])
def test_large_bias_begins_at_a_quarter_of_the_standard_error_and_its_noise(bias, noted):
    plan = plan_for(as_cube(pd.DataFrame({"obs": EVEN})), Settings(by=(), types=("perc",)))
    draws = prepare(plan)
    values = 5.5 + bias + ndtri(np.arange(0.5, 1000) / 1000)
    draws.once("bootstrap", lambda: Replicates(draws.problem.estimate, values[None, :]))
    assert ("large bias" in compute_intervals(draws, plan).table["note"][0]) == noted


def test_a_difference_may_be_negative():
    assert notes([*EVEN, *EVEN], {"year": [2019] * 200 + [2020] * 200}, ref_group="2019") == ""
