"""The catalogue of built-in indicators, for Python, the command, the app and the docs."""

from importlib import import_module
from pkgutil import iter_modules

from cubeci_core import indicators
from cubeci_core.indicators.engine.definition import BASES, CELLS, INDIVIDUALS, Indicator
from cubeci_core.support.errors import check_choice

_FIRST = (
    "counts",
    "diversity",
    "richness",
    "standardised",
    "rarity",
    "per_species",
    "abundance",
    "years",
)


def find_families() -> dict[str, tuple[Indicator, ...]]:
    """Collect the indicators by family.

    Every file of this folder that names a FAMILY adds its INDICATORS to it.
    """
    families: dict[str, tuple[Indicator, ...]] = {}
    files = [module.name for module in iter_modules(indicators.__path__)]
    for name in dict.fromkeys([*_FIRST, *files]):
        module = import_module(f"{indicators.__name__}.{name}")
        if hasattr(module, "FAMILY"):
            families[module.FAMILY] = families.get(module.FAMILY, ()) + module.INDICATORS
    return families


FAMILIES = find_families()
CATALOGUE = {indicator.name: indicator for family in FAMILIES.values() for indicator in family}


def indicator_named(name: str, basis: str = CELLS) -> Indicator:
    """Give the indicator of this name, in its form for this basis if it has two, or raise."""
    check_choice("statistic", name, CATALOGUE)
    check_choice("basis", basis, BASES)
    indicator = CATALOGUE[name]
    return (indicator.of_individuals or indicator) if basis == INDIVIDUALS else indicator
