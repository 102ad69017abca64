"""A steady population stays steady, however its visits are written."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from cubeci_core.api.tables import calculate_intervals, calculate_trends
from cubeci_core.support.errors import CubeWarning
from tests.helpers import assert_agrees, parse_csv, shared
from tests.reading.formats.test_forms import zipped
from tests.surveys import dated, growing, survey


def trends(rows, **options):
    return calculate_trends(rows, stat="abundance_index", samples=100, **options)


def one_row_an_animal(rows):
    return rows.loc[rows.index.repeat(rows["count"])].drop(columns="count").reset_index(drop=True)


def by_sex(rows, rng):
    males = rng.binomial(rows["count"], 0.5)
    return pd.concat(
        [rows.assign(sex="M", count=males), rows.assign(sex="F", count=rows["count"] - males)]
    )


def stamped(rows, rng):
    rows = one_row_an_animal(rows)
    clock = pd.to_datetime(rng.integers(6 * 3600, 9 * 3600, len(rows)), unit="s").strftime(
        " %H:%M:%S"
    )
    return rows.assign(x=dated(rows) + clock, count=1)


# Each gives the columns that stand for `visit`. A column called x gets a random name.
KNOWN = {
    "iso dates": lambda rows, rng: rows.assign(x=dated(rows)),
    "dates and no year": lambda rows, rng: rows.assign(x=dated(rows, "%d.%m.%Y")).drop(
        columns="year"
    ),
    "american dates": lambda rows, rng: rows.assign(x=dated(rows, "%m/%d/%y")),
    "named months": lambda rows, rng: rows.assign(x=dated(rows, "%d %b %Y")),
    "compact dates": lambda rows, rng: rows.assign(x=dated(rows, "%Y%m%d")),
    "months": lambda rows, rng: rows.assign(month=4 + rows["visit"]),
    "a period beside month and day": lambda rows, rng: rows.assign(
        month=4 + rows["visit"], day=15, period=np.where(rows["year"] < 2015, "before", "after")
    ),
    "times of day": lambda rows, rng: rows.assign(
        x=rows["year"].astype(str) + "-05-01 " + (4 * rows["visit"]).astype(str) + ":00"
    ),
    "a column of times": lambda rows, rng: rows.assign(x=(4 * rows["visit"]).astype(str) + ":30"),
    "rounds": lambda rows, rng: rows.assign(Round=rows["visit"]),
    "a first round without a number": lambda rows, rng: rows.assign(
        replicate=rows["visit"].where(rows["visit"] > 1)
    ),
    "transects": lambda rows, rng: rows.assign(transect=rows["visit"]),
    "events": lambda rows, rng: rows.assign(eventID=rows["site"] + dated(rows)),
    "sexes": lambda rows, rng: by_sex(rows.assign(x=dated(rows)), rng),
    "a list of animals": lambda rows, rng: one_row_an_animal(rows.assign(x=dated(rows))),
    "a time stamp on each animal": stamped,
    "blank dates": lambda rows, rng: rows.assign(
        x=dated(rows).mask(
            (rows["species"] == "Avis alba") & (rng.random(len(rows)) < (rows["year"] - 2010) / 20)
        )
    ),
}
HIDDEN = {
    "numbers": lambda rows, rng: rows.assign(x=rows["visit"]),
    "observers on one day": lambda rows, rng: rows.assign(
        x=rows["visit"].map({1: "Ann", 2: "Bo", 3: "Cy"}), date=rows["year"].astype(str) + "-05-01"
    ),
    "numbers beside sexes": lambda rows, rng: by_sex(rows.assign(x=rows["visit"]), rng),
    "numbers in a list": lambda rows, rng: one_row_an_animal(rows.assign(x=rows["visit"])),
    "repeated rows": lambda rows, rng: rows,
}


def written(form, seed):
    rng = np.random.default_rng(seed)
    name = "".join(rng.choice(list("bcfgkqvwxz"), 6))
    rows = form(survey(visits=growing, seed=seed), rng).drop(columns="visit")
    rows["region"] = np.where(rows["site"] < "s2", "north", "south")
    return rows.rename(columns={"x": name}), name if "x" in rows else "row"


def true_changes(seed, by):
    """Fit each species' mean count at a visit, which is its index where all sites are visited."""
    rows = survey(visits=growing, seed=seed)
    rows["region"] = np.where(rows["site"] < "s2", "north", "south")
    changes = []
    for _, series in rows.groupby([*filter(None, [by]), "species"]):
        means = series.groupby("year")["count"].mean()
        fit = sm.GLM(means, sm.add_constant(means.index - 2010), sm.families.Poisson()).fit()
        changes.append(100 * np.expm1(fit.params.iloc[1]))
    return changes


@pytest.mark.parametrize("by", [None, "region"])
@pytest.mark.parametrize("form", KNOWN)
def test_growing_effort_gives_a_level_trend(form, by):
    table = trends(written(KNOWN[form], len(form))[0], by=by)
    rows_are_lost = form == "blank dates"
    expected = pytest.approx(true_changes(len(form), by), abs=1 if rows_are_lost else 0.1)
    assert table["change"].tolist() == expected
    # The added visits come later in the year, so the season can decide a class.
    assert (table["trend"].notna() | table["note"].str.contains("season would change it")).all()


@pytest.mark.parametrize("by", [None, "region"])
@pytest.mark.parametrize("form", HIDDEN)
def test_a_column_that_may_hide_visits_is_named_and_takes_the_class(form, by):
    rows, name = written(HIDDEN[form], len(form))
    table = trends(rows, by=by)
    assert (
        table["trend"].isna().all() and table["note"].str.contains(f"--column visit={name}").all()
    )
    settled = trends(rows, by=by, column={"visit": name})
    assert settled["change"].tolist() == pytest.approx(true_changes(len(form), by), abs=0.1)
    added_up = trends(
        rows, by=by, column={"visit": "", "count": "count" if "count" in rows else ""}
    )
    assert (added_up["trend"] == "strong increase").all()


def test_rounds_that_never_change_raise_no_question():
    rows = survey(visits=lambda year: 3).rename(columns={"visit": "x"})
    assert (trends(rows)["trend"] == "stable").all()


def test_the_date_of_each_species_peak_is_no_visit():
    rows = survey()
    apart = (rows["year"] > 2014) * rows["species"].map(
        {"Avis alba": 0, "Avis nigra": 1, "Avis rubra": 2}
    )
    rows["date"] = dated(rows.assign(visit=1 + apart))
    assert_agrees(trends(rows)[["change"]], trends(rows.drop(columns="date"))[["change"]])


def test_an_undated_row_joins_the_only_visit_or_is_left_out_with_a_word():
    lines = ["2020,2020-05-01,1", "2020,,3", "2021,2021-05-01,2", "2021,2021-06-01,2", "2021,,50"]
    text = "site,year,date,count\n" + "".join(f"A,{line}\n" for line in lines)
    with pytest.warns(CubeWarning, match="Left out 1 row that could belong to any of several"):
        table = calculate_intervals(text.encode(), stat="abundance_index", type="perc")
    assert table["est_original"].tolist() == pytest.approx([4 / 3, 2 / 3])


@pytest.mark.parametrize("keys", [["date"], ["year", "visit"], ["year"]])
def test_joined_visits_give_what_written_zeros_do(tmp_path, keys):
    rows = survey(visits=growing, change=-8, species={"Avis alba": 1, "Avis nigra": 0.5})
    rows = rows.assign(date=dated(rows, "%d/%m/%Y"), hours=rows["visit"] / 2)
    rows["region"] = np.where(rows["site"] < "s2", "north", "south")
    rows.drop_duplicates(["site", "date"])[["site", *keys, "hours"]].to_csv(
        path := tmp_path / "visits.csv", index=False
    )
    counts = rows.loc[rows["count"] > 0, ["site", *keys, "species", "count", "region"]]
    for options in ({}, {"effort": "hours"}, {"by": "region"}):
        expected = trends(rows, **options)["change"]
        assert trends(counts, join=path, **options)["change"].tolist() == pytest.approx(
            expected.tolist()
        )


def test_the_butterflies_need_their_visits(command):
    counts, visits = (shared(f"data/butterfly_{name}.csv") for name in ("counts", "visits"))
    assert (
        trends(counts)["note"]
        .str.contains("seem to be missing (add them with --join", regex=False)
        .all()
    )
    run = command(counts, "--stat", "abundance_index", "--join", visits, name="trends")
    assert parse_csv(run.out)["change"].tolist() == pytest.approx([23, 2], abs=3)
    assert "All your counts have a visit in it" in run.err and "Left out" not in run.err


def test_a_camera_has_the_days_that_it_ran_as_its_effort():
    deployments = (
        "deploymentID,locationID,deploymentStart,deploymentEnd\n"
        "d1,A,2020-12-22T00:00:00Z,2021-01-21T00:00:00Z\n"
        "d2,A,2022-05-01T00:00:00Z,2022-05-11T00:00:00Z\n"
        "d3,A,2022-06-01T00:00:00Z,2022-07-01T00:00:00Z\n"
    )
    seen = [("d1", "2020-12-25", 1), ("d1", "2021-01-05", 2), ("d2", "2022-05-02", 4)]
    observations = "deploymentID,eventStart,scientificName,count\n" + "".join(
        f"{key},{day}T03:00:00Z,Vulpes vulpes,{count}\n" for key, day, count in seen
    )
    content = zipped({"observations.csv": observations, "deployments.csv": deployments})
    table = calculate_intervals(content, stat="abundance_index", type="perc")
    assert table["est_original"].tolist() == pytest.approx([1, 1, 1])


def test_a_year_without_any_count_is_no_year_of_zeros():
    rows = survey().astype({"count": float})
    listed = rows.query("year == 2010 and species == 'Avis alba'").assign(year=2009, count=np.nan)
    with_it = trends(pd.concat([listed, rows]))
    assert (with_it["first_year"] == 2010).all()
    assert with_it["change"].tolist() == pytest.approx(trends(rows)["change"].tolist())


def monthly_survey():
    rows = survey(visits=growing, change=-8, species={"Avis alba": 1, "Avis nigra": 0.5})
    return rows.assign(month=rows["visit"] + 2, day=3)


def test_a_table_by_month_matches_counts_of_any_day_in_that_month(tmp_path):
    rows = monthly_survey().drop(columns="visit")
    months = rows[["site", "year", "month"]].drop_duplicates()
    months = months.assign(state=np.where(months["month"] == 3, "grazed", "fenced"))
    months.to_csv(path := tmp_path / "months.csv", index=False)
    table = calculate_intervals(
        rows[rows["count"] > 0], stat="total_occ", by="state", join=path, samples=20, type="perc"
    )
    in_march = rows.loc[rows["month"] == 3, "count"].sum()
    assert table.set_index("state")["est_original"].to_dict() == {
        "fenced": rows["count"].sum() - in_march,
        "grazed": in_march,
    }


def test_counts_by_month_take_the_number_of_dated_visits_as_their_effort(tmp_path):
    rows = survey(visits=growing, change=-8, species={"Avis alba": 1, "Avis nigra": 0.5})
    rows = rows.assign(month=5, day=3 * rows.pop("visit"))
    rows[["site", "year", "month", "day"]].drop_duplicates().to_csv(
        path := tmp_path / "visits.csv", index=False
    )
    sums = rows.groupby(["site", "year", "month", "species"], as_index=False)["count"].sum()
    assert trends(sums, join=path)["change"].tolist() == pytest.approx(
        trends(rows)["change"].tolist()
    )


def test_years_of_visits_in_which_no_species_has_a_row_are_no_zeros(tmp_path, command):
    rows = survey(species={"Avis alba": 1, "Avis nigra": 0.5, "Avis rubra": 2})
    rows[["site", "year", "visit"]].drop_duplicates().to_csv(
        path := tmp_path / "visits.csv", index=False
    )
    early = rows[rows["year"] < rows["year"].max() - 1]
    early.to_csv(counts := tmp_path / "counts.csv", index=False)
    run = command(counts, "--stat", "abundance_index", "--join", path, name="trends")
    assert parse_csv(run.out)["change"].tolist() == pytest.approx(trends(early)["change"].tolist())
    assert "lists then are left out" in run.err
