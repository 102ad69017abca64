"""Settings are written as the parameters of a link, and read back from them."""

from collections.abc import Mapping, Sequence

from cubeci_core.analysis.settings import (
    APP_DEFAULTS,
    LINK_OPTIONS,
    OPTIONS,
    Settings,
    changed_options,
)
from cubeci_core.support.errors import CubeError


def to_query(settings: Settings) -> dict[str, list[str]]:
    if settings == APP_DEFAULTS:
        return {}
    options = changed_options(settings, LINK_OPTIONS) or [OPTIONS["types"]]
    return {option.flag: option.show(settings) for option in options}


def from_query(query: Mapping[str, Sequence[str]]) -> tuple[Settings, list[str]]:
    """Read the settings that a query names, and say why any of its values was passed over."""
    values, problems = {}, []
    for name, option in LINK_OPTIONS.items():
        if texts := query.get(option.flag):
            try:
                values[name] = option.parse(texts)
            except CubeError as error:
                problems.append(str(error))
    return Settings(**values) if values else APP_DEFAULTS, problems
