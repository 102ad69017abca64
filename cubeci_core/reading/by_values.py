"""Roles for values that can be only one thing, whatever their column is called."""

from collections.abc import Iterable, Mapping

from cubeci_core.cube.column_names import is_body_measure
from cubeci_core.cube.profile import Profile
from cubeci_core.cube.roles import COMMON_NAMES, may_measure, name_key
from cubeci_core.cube.sampling.vocabulary import OTHER_DATE
from cubeci_core.reading.columns import ColumnReader

_SHORTEST_VALUE = 4  # Of a year, a grid code or a name. A matrix has hundreds of shorter columns.


def roles_by_values(
    reader: ColumnReader, roles: Mapping[str, str], given: set[str]
) -> dict[str, str]:
    """Find columns for the time, the cell and the species by their values alone.

    A role that is neither in `roles` nor `given` by the user goes to the only free column of years
    or dates, of grid codes, or of Latin names. Latin names also replace common names that have more
    gaps. Return just the roles found.
    """
    free = {
        name: Profile(labels)
        for name, labels in reader.labels.items()
        if name not in roles.values() and labels.str.len().max() >= _SHORTEST_VALUE
    }
    columns: dict[str, str | None] = {}
    if "time" not in {*roles, *given}:
        own = [name for name in free if not OTHER_DATE.search(name_key(name))]
        own = [name for name in own if reader.share_filled(name) >= 0.5]
        numbers = [name for name in own if may_measure(name) and not is_body_measure(name)]
        years = _only(name for name in numbers if free[name].holds_years)
        columns["time"] = years or _only(name for name in own if free[name].holds_dates)
    if "cell" not in {*roles, *given}:
        columns["cell"] = _only(name for name in free if free[name].holds_grid_codes)
    if not {"name", "taxon"} & given and "name" not in roles:
        taxon = roles.get("taxon")
        if taxon is None or name_key(taxon) in COMMON_NAMES:
            latin = _only(name for name in free if free[name].holds_latin_names)
            if latin and (not taxon or reader.share_filled(latin) > reader.share_filled(taxon)):
                columns["taxon"] = columns["name"] = latin
    return {role: name for role, name in columns.items() if name}


def _only(names: Iterable[str]) -> str | None:
    """Give the one name, or None if there are none or several."""
    fitting = list(names)
    return fitting[0] if len(fitting) == 1 else None
