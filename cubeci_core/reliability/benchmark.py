"""How often the 95% intervals held the truth on real data, as the benchmarks found."""

from cubeci_core.indicators.engine.definition import Indicator

# In percent. A test holds these to the tables of the manual, which gives the method.
CALIBRATED_ON_CUBES = {
    "mean": 95,
    "exp_shannon": 97,
    "simpson": 97,
    "spec_occ": 94,
    "spec_range": 94,
    "median": 54,
    "sd": 94,
    "total_occ": 95,
    "occ_density": 95,
    "j_index": 92,
    "shannon": 97,
    "inv_simpson": 96,
    "pielou_j": 98,
    "pielou_evenness": 96,
    "williams_evenness": 96,
    "tax_distinct": 48,
    "ab_rarity": 96,
    "area_rarity": 96,
    "relative_occupancy": 94,
    "count_per_visit": 96,
}
# The lowest and the highest share, over the schemes: of the yearly intervals, and of the trend's.
INDICES_ON_SURVEYS = {
    "abundance_index": ((90, 94), (93, 100)),
    "multispecies_index": ((95, 95), (97, 97)),
}
FALSE_TRENDS_OF_THE_REPORTING_INDEX = (2, 6)


def benchmark_sentence(indicator: Indicator) -> str:
    """Say how often an indicator's intervals held the truth in the benchmarks, or give "".

    For a relative index, say how often a steady species got a trend.
    """
    if indicator.name in INDICES_ON_SURVEYS:
        years, trend = map(_share, INDICES_ON_SURVEYS[indicator.name])
        return (
            f"In samples of real surveys, its 95% intervals held the truth {years} of the time for"
            f" a year, and {trend} for the trend."
        )
    if indicator.is_relative:
        share = _share(FALSE_TRENDS_OF_THE_REPORTING_INDEX)
        return (
            f"In real cubes whose effort was made to change, {share} of steady species got a trend."
        )
    if indicator.name in CALIBRATED_ON_CUBES:
        return (
            "In samples of three real cubes, the calibrated 95% interval of this statistic held"
            f" the truth {CALIBRATED_ON_CUBES[indicator.name]}% of the time."
        )
    return ""


def _share(ends: tuple[int, int]) -> str:
    """Write a range of percentages, or one if both ends are equal."""
    return " to ".join(f"{end}%" for end in dict.fromkeys(ends))
