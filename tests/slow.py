"""Every row-bootstrap indicator, written the slow and obvious way on lists of rows."""

import math
import statistics
from collections import Counter
from itertools import combinations

import pandas as pd


def counts(rows):
    return [row.obs for row in rows]


def totals(rows):
    found = Counter()
    for row in rows:
        found[row.taxonKey] += row.obs
    return +found


def shares(rows):
    return [total / sum(counts(rows)) for total in totals(rows).values()] or [math.nan]


def shannon(rows, cube=None):
    return -sum(p * math.log(p) for p in shares(rows))


def concentration(rows):
    return sum(p * p for p in shares(rows))


def cells(rows):
    return len({row.cellCode for row in rows})


def present(rows, species=None):
    return [row for row in rows if row.obs > 0 and species in (None, row.taxonKey)]


def williams(rows, cube):
    species = len(totals(cube))
    return 1 - math.sqrt(round(species * concentration(rows) - 1, 13) / (species - 1))


def area_rarity(rows, cube):
    rarity = [cells(cube) / cells(present(cube, row.taxonKey)) for row in present(rows)]
    return sum(rarity) / cells(rows)


def tax_distinct(rows, cube):
    species = {(row.family, row.genus, row.taxonKey) for row in present(rows)}
    pairs = combinations(species, 2)
    return statistics.mean(sum(a != b for a, b in zip(*pair, strict=True)) / 3 for pair in pairs)


def cell_mean(rows, cube):
    return statistics.fmean(
        statistics.fmean(other.obs for other in cube if other.cellCode == row.cellCode)
        for row in rows
    )


def turnover(rows, cube):
    before = [row for row in cube if row.year == rows[0].year - 1]
    now, then = set(totals(rows)), set(totals(before))
    return len(now ^ then) / len(now | then) if before else math.nan


def so_far(rows, cube):
    return [row for row in cube if row.year <= rows[0].year]


OF_GROUP = {
    "mean": lambda rows, cube: statistics.fmean(counts(rows)),
    "cell_mean": cell_mean,
    "median": lambda rows, cube: statistics.median(counts(rows)),
    "sd": lambda rows, cube: statistics.stdev(counts(rows)),
    "total_occ": lambda rows, cube: sum(counts(rows)),
    "occ_density": lambda rows, cube: sum(counts(rows)) / 700,
    "j_index": lambda rows, cube: (
        sum(x * (x - 1) for x in counts(rows)) / (len(rows) * statistics.fmean(counts(rows)) ** 2)
        - 1
    ),
    "shannon": shannon,
    "exp_shannon": lambda rows, cube: math.exp(shannon(rows)),
    "simpson": lambda rows, cube: 1 - concentration(rows),
    "inv_simpson": lambda rows, cube: 1 / concentration(rows),
    "pielou_j": lambda rows, cube: shannon(rows) / math.log(len(totals(rows))),
    "pielou_evenness": lambda rows, cube: shannon(rows) / math.log(len(totals(cube))),
    "williams_evenness": williams,
    "ab_rarity": lambda rows, cube: sum(
        sum(counts(cube)) / totals(cube)[row.taxonKey] for row in present(rows)
    ),
    "area_rarity": area_rarity,
    "tax_distinct": tax_distinct,
    "newness": lambda rows, cube: round(statistics.fmean(row.year for row in so_far(rows, cube))),
}
OF_SPECIES = {
    "spec_occ": lambda rows, cube: sum(counts(rows)),
    "spec_range": lambda rows, cube: cells(present(rows)),
    "relative_occupancy": lambda rows, cube: cells(present(rows)) / cells(cube),
}
WITHOUT_INTERVAL = {
    "obs_richness": lambda rows, cube: len(totals(rows)),
    "spec_richness_density": lambda rows, cube: len(totals(rows)) / 700,
    "cum_richness": lambda rows, cube: len(totals(so_far(rows, cube))),
    "occ_turnover": turnover,
}


def value(name, cube, year, species=None):
    """`cube` is a list of rows."""
    rows = [row for row in cube if row.year == year]
    if name in OF_SPECIES:
        return OF_SPECIES[name]([row for row in rows if row.taxonKey == species], cube)
    try:
        return (OF_GROUP | WITHOUT_INTERVAL)[name](rows, cube) if rows else math.nan
    except (ZeroDivisionError, ValueError):
        return math.nan


def as_function(name):
    """The indicator as a user would pass it."""

    def function(frame):
        cube, years = list(frame.itertuples()), sorted(set(frame["year"]))
        return pd.DataFrame(
            {"year": years, "diversity_val": [value(name, cube, year) for year in years]}
        )

    return function
