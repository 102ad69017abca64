"""The catalogue of the kinds of interval."""

from collections.abc import Iterable

from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.intervals.kinds.basic import BASIC
from cubeci_core.intervals.kinds.bca import BCA
from cubeci_core.intervals.kinds.calibrated import CALIBRATED
from cubeci_core.intervals.kinds.chao import CHAO
from cubeci_core.intervals.kinds.classical import Classical
from cubeci_core.intervals.kinds.community import COMMUNITY
from cubeci_core.intervals.kinds.estimate_only import ESTIMATE_ONLY
from cubeci_core.intervals.kinds.kind import Kind
from cubeci_core.intervals.kinds.normal import NORMAL
from cubeci_core.intervals.kinds.percentile import PERCENTILE
from cubeci_core.intervals.kinds.studentized import STUDENTIZED
from cubeci_core.support.errors import CubeError, check_choice

CLASSICAL: tuple[Classical, ...] = (PERCENTILE, BCA, NORMAL, BASIC, STUDENTIZED)
CHOOSABLE: dict[str, Kind] = {kind.name: kind for kind in (CALIBRATED, *CLASSICAL)}
SOUNDEST_FIRST = (
    CALIBRATED,
    STUDENTIZED,
    BCA,
    PERCENTILE,
    NORMAL,
    BASIC,
    CHAO,
    COMMUNITY,
    ESTIMATE_ONLY,
)
KINDS: dict[str, Kind] = {kind.name: kind for kind in SOUNDEST_FIRST}
ALL_TYPES = ("perc", "bca", "norm", "basic")


def interval_types(types: str | Iterable[str]) -> tuple[str, ...]:
    """Check the types, and list each once in the order given, with `all` spelled out."""
    names: list[str] = []
    for name in [types] if isinstance(types, str) else types:
        check_choice("interval type", name, (*CHOOSABLE, "all"))
        names += ALL_TYPES if name == "all" else [name]
    if not names:
        raise CubeError("Choose at least one interval type.")
    return tuple(dict.fromkeys(names))


def kinds_for(indicator: Indicator | None, types: Iterable[str]) -> list[Kind]:
    """Give the kinds of these names, or the indicator's own interval if it has one.

    Raise if one of them refuses the indicator.
    """
    kinds = [KINDS[name] for name in types]
    for kind in kinds:
        if refusal := kind.refusal(indicator):
            raise CubeError(refusal)
    return [KINDS[indicator.own_interval]] if indicator and indicator.own_interval else kinds


def kinds_offered(indicator: Indicator) -> list[Kind]:
    """List the kinds that a user can choose for an indicator."""
    if indicator.own_interval:
        return []
    return [kind for kind in CHOOSABLE.values() if not kind.refusal(indicator)]
