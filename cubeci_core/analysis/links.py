"""Settings as the parameters of a link, written and read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from cubeci_core.analysis.settings import (
    APP_DEFAULTS,
    DEFAULTS,
    LINK_OPTIONS,
    OPTIONS,
    VIEW_NAMES,
    Settings,
    changed_options,
)
from cubeci_core.support.errors import CubeError


def to_query(settings: Settings) -> dict[str, list[str]]:
    """Write the settings that differ from the defaults as a link's parameters."""
    options = changed_options(settings, LINK_OPTIONS)
    if settings.without_view() == APP_DEFAULTS:
        options.remove(OPTIONS["types"])
    elif settings.without_view() == DEFAULTS:
        options.insert(0, OPTIONS["types"])
    return {option.flag: option.show(settings) for option in options}


def from_query(query: Mapping[str, Sequence[str]]) -> tuple[Settings, list[str]]:
    """Read the settings that a query names, and say why any of its values was passed over."""
    values = {}
    problems = []
    for name, option in LINK_OPTIONS.items():
        if texts := query.get(option.flag):
            try:
                values[name] = option.parse(texts)
            except CubeError as error:
                problems.append(str(error))
    names_a_setting = values.keys() - VIEW_NAMES
    return replace(DEFAULTS if names_a_setting else APP_DEFAULTS, **values), problems
