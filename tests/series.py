"""Simulated series with a known truth, and what the app says of them."""

import numpy as np
import pandas as pd

from cubeci_core import read_cube
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends import find_trends, has_trends
from cubeci_core.explain.answer import answer
from cubeci_core.explain.layout import arrange


def community(expected, species=6, years=20, cells=60, seed=1):
    """Poisson counts for every year from 2000, site and species, about `expected(table)`."""
    index = [range(2000, 2000 + years), range(cells), [f"sp{n}" for n in range(species)]]
    table = pd.MultiIndex.from_product(index, names=["year", "site", "species"]).to_frame(False)
    means = np.broadcast_to(expected(table), len(table))
    return table.assign(count=np.random.default_rng(seed).poisson(means))


def without_zeros(rows):
    return rows[rows["count"] > 0].reset_index(drop=True)


def said(rows, **settings):
    """The answer on the Intervals page."""
    cube, settings = read_cube(rows), Settings(**{"samples": 200, "types": ("perc",)} | settings)
    result = analyse(cube, settings)
    trends = find_trends(cube, settings) if has_trends(settings) else None
    layout = arrange(result)
    found = answer(result, trends, layout, layout.panels())
    return f"{found.lead} {found.caution}".strip()
