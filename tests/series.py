"""Simulated series with a known truth, and what the app says of them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core import read_cube
from cubeci_core.analysis.maps.values import read_grid, value_map_plan
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.run import compute_intervals, prepare
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.differences import trends_or_differences
from cubeci_core.explain.presentation import Presentation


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
    shown = presented(cube, settings)
    found = replace(shown, settings=replace(settings, panels=tuple(shown.layout.panels()))).answer
    return f"{found.lead} {found.caveat_line}".strip()


def presented(cube, settings):
    def fitted(plan):
        compared = plan if plan.compares_groups else plan.without_baseline()
        return trends_or_differences(cube, compared.settings)

    return Presentation.of(plan_for(cube, settings, on_screen=True), settings, computed, fitted)


def computed(plan):
    return compute_intervals(prepare(plan), plan)


def values_by_cell(cube, size, settings):
    """The result that the Map page colours."""
    plan = value_map_plan(plan_for(cube, settings, on_screen=True))
    return computed(plan.on(read_grid(cube).coarsened(size)))
