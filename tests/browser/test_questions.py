"""What ecologists come to ask, from their upload to the answer."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.helpers import DANISH, parse_csv, shared
from tests.reading.test_joins import box, outlines


def test_the_hare_is_looked_up_and_two_decades_are_compared_in_percent(app):
    app.open("species?years=2005-2024&file=cube.csv").upload(shared(DANISH))
    app.choose("Species", "Lepus europaeus")
    expect(app.main).to_contain_text("The index of Lepus europaeus dropped in one step")
    app.click("Leave out 2024")
    expect(app.main).to_contain_text("From 2005 to 2023")
    assert b"Lepus europaeus" in app.download("Figure (SVG)")

    app.go_to("Intervals")
    app.choose("Years per group", "10")
    app.choose("Compare with", "2005–2014")
    rows = pd.read_csv(shared(DANISH), sep="\t").query("year <= 2023")
    means = rows.groupby((rows["year"] - 2005) // 10)["occurrences"].mean()
    table = parse_csv(app.download("Download CSV")).set_index("year")
    assert np.allclose(table.loc[2015, "est_original"], 100 * (means[1] / means[0] - 1))


def test_records_with_coordinates_give_a_ribbon_and_a_map(app):
    rng = np.random.default_rng(1)
    records = {
        "year": rng.integers(2015, 2021, 3000),
        "species": rng.choice(["Lepus europaeus", "Vulpes vulpes", "Meles meles"], 3000),
        "decimalLatitude": rng.uniform(55, 55.5, 3000),
        "decimalLongitude": rng.uniform(9, 10, 3000),
    }
    app.open().upload("records.csv", pd.DataFrame(records).to_csv(index=False).encode())
    app.confirm()
    assert any(trace.get("fill") == "toself" for trace in app.traces())
    app.go_to("Map")
    (codes,) = [trace["customdata"] for trace in app.traces() if "customdata" in trace]
    assert len(codes) > 20
    assert all(code.startswith("10kmE") for code in codes)

    app.join("halves.geojson", outlines(West=[box(9, 9.5, 55, 56)], East=[box(9.5, 10, 55, 56)]))
    expect(app.main.locator("h1")).to_contain_text("change by region")
    table = parse_csv(app.download("Download CSV"))
    in_the_west = pd.DataFrame(records).query("decimalLongitude < 9.5")
    assert table["area"].tolist() == ["East", "West"] and table["ll"].notna().all()
    assert 0 < table["n_records"][1] <= len(in_the_west)
    app.choose("to see its years", "West")
    assert app.traces(1) and app.download("Figure (PNG)").startswith(b"\x89PNG")
