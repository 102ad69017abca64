"""What ecologists come to ask, from their upload to the answer."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.helpers import DANISH, parse_csv, shared


def test_the_hare_declines_with_or_without_the_last_year_and_two_decades_are_compared(app):
    app.open("species?years=2005-2024&file=cube.csv").upload(shared(DANISH))
    app.choose("Species", "Lepus europaeus")
    expect(app.main).to_contain_text("decrease from 2005 to 2024")
    app.click("Leave out 2024")
    expect(app.main).to_contain_text("decrease from 2005 to 2023")

    app.go_to("Intervals")
    app.choose("Years per group", "10")
    app.choose("Compare with", "2005–2014")
    rows = pd.read_csv(shared(DANISH), sep="\t").query("year <= 2023")
    means = rows.groupby((rows["year"] - 2005) // 10)["occurrences"].mean()
    table = parse_csv(app.download("Download CSV")).set_index("year")
    assert np.allclose(table.loc[2015, "est_original"], means[1] - means[0])


def test_records_with_coordinates_give_a_ribbon_and_a_map(app):
    rng = np.random.default_rng(1)
    records = {
        "year": rng.integers(2015, 2021, 3000),
        "species": rng.choice(["Lepus europaeus", "Vulpes vulpes", "Meles meles"], 3000),
        "decimalLatitude": rng.uniform(55, 55.5, 3000),
        "decimalLongitude": rng.uniform(9, 10, 3000),
    }
    app.open().upload("records.csv", pd.DataFrame(records).to_csv(index=False).encode())
    assert any(trace.get("fill") == "toself" for trace in app.traces())
    app.go_to("Map")
    (codes,) = [trace["customdata"] for trace in app.traces() if "customdata" in trace]
    assert len(codes) > 20
    assert all(code.startswith("10kmE") for code in codes)
