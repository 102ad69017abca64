"""Indicators that look back over earlier years."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cubeci_core.cube.roles import TAXON, YEAR
from cubeci_core.indicators.engine.definition import NO_INTERVAL, Indicator
from cubeci_core.indicators.engine.formula import Formula, formula, is_present, presence
from cubeci_core.indicators.engine.patterns import GROUP, PRESENT, Patterns
from cubeci_core.indicators.engine.tally import Tally
from cubeci_core.support.arrays import (
    FloatArray,
    IntArray,
    Sparse,
    aggregation_matrix,
    distinct,
    ranges,
    sorted_codes,
)

FAMILY = "Change over the years"


def _windows(labels: pd.DataFrame, years_back: float) -> Sparse:
    """Make the groups × groups matrix that marks each group's own and earlier years.

    They are those of its series, up to `years_back` years before it.
    """
    size = len(labels)
    others = (sorted_codes(labels[name]) for name in labels if name != YEAR)
    series = distinct(others, size)[0]
    years = labels[YEAR].to_numpy(np.float64) if YEAR in labels else np.zeros(size)
    span = np.ptp(years) + 1
    place = series * 2 * span + years
    order = np.argsort(place)
    first = np.searchsorted(place[order], place - min(years_back, span))
    stop = np.searchsorted(place[order], place, side="right")
    members = order[ranges(first, stop)]
    pointers = np.concatenate([[0], np.cumsum(stop - first)])
    return csr_array((np.ones(len(members)), members, pointers), shape=(size, size))


def _species_within(patterns: Patterns, windows: Sparse) -> Callable[[Tally], FloatArray]:
    """Make the statistic that counts the species seen anywhere in each group's window of years."""
    pairs, present = presence(patterns, GROUP, TAXON)
    spread = (windows @ pairs.into(patterns.by_group)).tocoo()
    group: IntArray = spread.row.astype(np.int64)
    taxon = patterns.features[TAXON][pairs.example][spread.col]
    key, example = distinct([group, taxon], len(group))
    to_window = csr_array((spread.data, (key, spread.col)), shape=(len(example), len(pairs)))
    to_group = aggregation_matrix(group[example], patterns.groups)
    return lambda weights: present(weights).add(to_window).map(is_present).add(to_group).read()


def newness(patterns: Patterns) -> Formula:
    """Build the formula of the mean year of all rows so far."""
    so_far = _windows(patterns.labels, np.inf)
    rows = so_far @ patterns.by_group.aggregation_matrix()
    years = so_far @ patterns.by_group.aggregation_matrix(patterns.features[YEAR])
    return formula(patterns, lambda w: np.rint(w.add(years).read() / w.add(rows).read()))


def cum_richness(patterns: Patterns) -> Formula:
    """Build the formula of the number of species seen up to each year."""
    return formula(patterns, _species_within(patterns, _windows(patterns.labels, np.inf)))


def occ_turnover(patterns: Patterns) -> Formula:
    """Build the formula of the share of species gained or lost since the year before."""
    this_year, both_years = (_windows(patterns.labels, back) for back in (0, patterns.period))
    pairs, present = presence(patterns, GROUP, TAXON)
    listed_twice = both_years @ pairs.into(patterns.by_group)
    rows_before = (both_years - this_year) @ patterns.by_group.aggregation_matrix()
    species_of_both = _species_within(patterns, both_years)

    def statistic(weights: Tally) -> FloatArray:
        """Divide the species gained or lost by those in either year; NaN with no year before."""
        either = species_of_both(weights)
        kept = present(weights).add(listed_twice).read() - either
        return np.where(weights.add(rows_before).read() > 0, (either - kept) / either, np.nan)

    return formula(patterns, statistic)


INDICATORS = (
    Indicator(
        "newness",
        "Newness",
        "The mean year of all rows up to and including this year, rounded.",
        "year",
        newness,
        (YEAR,),
        local=False,
        formula="round(mean of the years of all rows so far)",
        source="b3gbi",
        not_calibrated="it sums up all earlier years, so a year has no error of its own",
        cumulative=True,
    ),
    Indicator(
        "cum_richness",
        "Species seen so far",
        "The number of species recorded up to and including this year.",
        "species",
        cum_richness,
        (TAXON, PRESENT),
        local=False,
        in_time=True,
        own_interval=NO_INTERVAL,
        formula="the number of species with Σx > 0 so far",
        source="b3gbi",
        cumulative=True,
        subject="the number of species seen so far",
    ),
    Indicator(
        "occ_turnover",
        "Species turnover",
        "Species gained or lost since the year before, as a share of those in either year.",
        "share of species",
        occ_turnover,
        (TAXON, PRESENT),
        local=False,
        in_time=True,
        own_interval=NO_INTERVAL,
        bounds=(0, 1),
        formula="(gained + lost) / (gained + lost + kept)",
        source="b3gbi",
    ),
)
