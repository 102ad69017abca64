"""Statistics of the value column over rows."""

import math

import numpy as np

from cubeci_core.cube.roles import CELL
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.indicators.engine.formula import Formula, area_of_groups, formula
from cubeci_core.indicators.engine.patterns import AREA, GROUP, VALUE, Patterns
from cubeci_core.indicators.engine.tally import Resamples, Tally
from cubeci_core.support.arrays import FloatArray, IntArray

FAMILY = "Counts"


def mean(patterns: Patterns) -> Formula:
    """Build the formula of each group's mean, with its gradient."""
    rows = patterns.by_group.aggregation_matrix()
    total = patterns.by_group.aggregation_matrix(patterns.value)

    def statistic(weights: Tally) -> FloatArray:
        """Compute each group's weighted total over its weighted number of rows."""
        return weights.add(total).read() / weights.add(rows).read()

    def gradient(weights: Resamples) -> FloatArray:
        """Give the mean's derivative in each weight, (x − mean)/n, as patterns × resamples."""
        deviation = patterns.value[:, None] - statistic(weights)[patterns.group]
        return deviation / weights.add(rows).read(patterns.group)

    return Formula(statistic, rows, gradient)


def cell_mean(patterns: Patterns) -> Formula:
    """Build the mean over a group's rows of their cell's mean in the whole cube."""
    cells = patterns.by(CELL)
    cell_total = cells.aggregation_matrix(patterns.value)
    cell_rows = cells.aggregation_matrix()
    pairs = patterns.by(GROUP, CELL)
    pair_rows = pairs.aggregation_matrix()
    cell_of_pair = pairs.within(cells)
    to_group = pairs.into(patterns.by_group)

    def statistic(weights: Tally) -> FloatArray:
        """Average, over each group's rows, the mean of the row's cell in the whole cube."""
        means = weights.add(cell_total).per(weights.add(cell_rows))
        rows = weights.add(pair_rows)
        return rows.dot(means, cell_of_pair, to_group) / rows.add(to_group).read()

    return formula(patterns, statistic)


def total_occ(patterns: Patterns) -> Formula:
    """Build the formula of each group's total, with its gradient."""
    total = patterns.by_group.aggregation_matrix(patterns.value)
    return formula(
        patterns,
        lambda weights: weights.add(total).read(),
        lambda weights: np.broadcast_to(patterns.value[:, None], weights.totals.shape),
    )


def occ_density(patterns: Patterns) -> Formula:
    """Build the formula of each group's total over its area in km²."""
    total = patterns.by_group.aggregation_matrix(patterns.value)
    area = area_of_groups(patterns)
    return formula(patterns, lambda weights: weights.add(total).read() / area(weights))


def sd(patterns: Patterns) -> Formula:
    """Build the formula of each group's standard deviation."""
    # Squares taken about a central value of the data keep their digits, and whole numbers exact.
    centre = patterns.value[(patterns.starts[:-1] + patterns.starts[1:]) // 2]
    offset = patterns.value - centre[patterns.group]
    moments = [patterns.by_group.aggregation_matrix(offset**power) for power in range(3)]

    def statistic(weights: Tally) -> FloatArray:
        """Compute each group's weighted standard deviation, with the divisor n − 1."""
        n, first, second = (weights.add(moment).read() for moment in moments)
        spread = n * second - first**2
        return np.sqrt(np.where(spread > 1e-14 * n * second, spread, 0) / (n * (n - 1)))

    return formula(patterns, statistic)


def median(patterns: Patterns) -> Formula:
    """Build the median of each group's values, found by bisection in the weighted rows."""
    steps = int(np.diff(patterns.starts).max()).bit_length()

    def statistic(weights: Tally) -> FloatArray:
        """Find each group's weighted median: the mean of the values around the middle."""
        before = weights.running()
        first = weights.each(patterns.starts[:-1])
        end = weights.each(patterns.starts[1:])
        middle = (before(first) + before(end)) / 2

        def value_at(rows: FloatArray) -> FloatArray:
            """Find each group's first value at which the running weight reaches `rows`."""
            low: IntArray = np.broadcast_to(first, rows.shape)
            high: IntArray = np.broadcast_to(end - 1, rows.shape)
            for _ in range(steps):
                half = (low + high) // 2
                reached = before(half + 1) >= rows
                low = np.where(reached, low, np.minimum(half + 1, high))
                high = np.where(reached, half, high)
            return patterns.value[low]

        return (value_at(middle - 1e-6) + value_at(middle + 1e-6)) / 2

    return formula(patterns, statistic)


def j_index(patterns: Patterns) -> Formula:
    """Build the formula of each group's J-index of aggregation, with its gradient."""
    x = patterns.value
    matrices = [patterns.by_group.aggregation_matrix(values) for values in (None, x, x * (x - 1))]

    def statistic(weights: Tally) -> FloatArray:
        """Compute each group's J-index, n·Σx(x − 1)/(Σx)² − 1, for its n weighted counts x."""
        n, total, pairs = (weights.add(matrix).read() for matrix in matrices)
        return pairs * n / total**2 - 1

    def gradient(weights: Resamples) -> FloatArray:
        """Give the J-index's derivative in each pattern's weight, as patterns × resamples."""
        n, total, pairs = (weights.add(matrix).read() for matrix in matrices)
        group = patterns.group
        column = x[:, None]
        slope = (n / total**2)[group] * (column - 1) - (2 * pairs * n / total**3)[group]
        return np.asarray((pairs / total**2)[group] + column * slope)

    return formula(patterns, statistic, gradient)


INDICATORS = (
    Indicator(
        "mean",
        "Mean count",
        "The average count in a row. In a cube, a row is one species in one cell and year.",
        "{amount} per row",
        mean,
        (VALUE,),
        signed=True,
        studentized=True,
        sums_counts=True,
        within_counts=True,
        title_of_value="Mean",
        formula="Σx / n",
        source="Davison & Hinkley 1997",
    ),
    Indicator(
        "cell_mean",
        "Mean of cell means",
        "The average count, after each row is given its cell's average over all groups. It is"
        " mean_obs in dubicube's tutorials.",
        "{amount} per row",
        cell_mean,
        (VALUE, CELL),
        local=False,
        signed=True,
        within_counts=True,
        not_calibrated="a cell's mean takes in all other groups",
        formula="Σ (mean x of the row's cell in the cube) / n",
        source="dubicube",
    ),
    Indicator(
        "median",
        "Median count",
        "The middle count: half of the rows have less, and half have more.",
        "{amount} per row",
        median,
        (VALUE,),
        signed=True,
        within_counts=True,
        title_of_value="Median",
        formula="the middle x, or the mean of the two middle ones",
        source="Davison & Hinkley 1997",
        falls_short=True,
    ),
    Indicator(
        "sd",
        "Spread of counts",
        "The standard deviation of the rows' counts.",
        "{amount} per row",
        sd,
        (VALUE,),
        signed=True,
        formula="√(Σ(x − mean)² / (n − 1))",
        source="Davison & Hinkley 1997",
        falls_short=True,
    ),
    Indicator(
        "total_occ",
        "Total occurrences",
        "All counts added up.",
        "{amount}",
        total_occ,
        (VALUE,),
        studentized=True,
        transform="log",
        formula="Σx",
        source="b3gbi",
        additive=True,
        sums_counts=True,
    ),
    Indicator(
        "occ_density",
        "Occurrence density",
        "All counts added up, over the area of the cube's cells.",
        "{amount} per km²",
        occ_density,
        (VALUE, AREA),
        transform="log",
        formula="Σx / area",
        source="b3gbi",
        additive=True,
        sums_counts=True,
    ),
    Indicator(
        "j_index",
        "Aggregation (J-index)",
        "How clumped the counts are: 0 is random, and 1 is twice as crowded as random.",
        "index",
        j_index,
        (VALUE,),
        studentized=True,
        bounds=(-1, math.inf),
        formula="Σx(x − 1) / (n·mean²) − 1",
        source="Ives 1991",
        error_scale="log1p",
        falls_short=True,
    ),
)
