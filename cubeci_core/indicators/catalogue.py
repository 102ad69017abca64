"""Every built-in indicator, for Python, the command, the app and the docs alike."""

from cubeci_core.indicators import counts, diversity, rarity, richness, species, years
from cubeci_core.indicators.definition import Indicator
from cubeci_core.support.errors import check_choice

FAMILIES: dict[str, tuple[Indicator, ...]] = {
    module.FAMILY: module.INDICATORS
    for module in (counts, diversity, richness, rarity, species, years)
}
CATALOGUE = {indicator.name: indicator for family in FAMILIES.values() for indicator in family}


def indicator_named(name: str) -> Indicator:
    check_choice("statistic", name, CATALOGUE)
    return CATALOGUE[name]
