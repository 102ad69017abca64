"""Caveats on a survey's design: what else changed with the years, and sites in blocks."""

from cubeci_core.cube.roles import CELL, YEAR
from cubeci_core.cube.sampling.descriptions import effort_columns, find_blocks
from cubeci_core.cube.sampling.drift import TIME_OF_YEAR, find_drifts, three_digits
from cubeci_core.intervals.caveats import CaveatDetail
from cubeci_core.intervals.result_caveats import details
from cubeci_core.problem.selection import Selection
from cubeci_core.support.arrays import Array, distinct, sorted_codes
from cubeci_core.support.messages import Setting

_MOST_NAMED = 2
_UNEQUAL_EFFORT = 1.1  # A ratio between two groups.
_MOST_PLACES = 20  # More groups of sites than this are checked together.


def drifts_of_groups(selection: Selection) -> Array:
    """Describe for each group of a survey the columns whose values change with the years.

    An example is the observer at its sites. A group gets None where no column does.
    """
    labels = selection.problem.patterns.labels
    found = details([None] * len(labels))
    if YEAR not in selection.by or not selection.sampling.is_planned:
        return found
    places = [name for name in selection.place_columns if name != YEAR]
    place, examples = distinct((sorted_codes(labels[name]) for name in places), len(labels))
    if len(examples) > _MOST_PLACES:
        places = []
        place, examples = distinct([], len(labels))
    known = _allowed_for(selection)
    for number, example in enumerate(examples.tolist()):
        rows = selection.sampled.copy()
        for name in places:
            is_there = selection.cube.data[name] == labels[name].iloc[example]
            rows &= is_there.to_numpy(bool, na_value=False)
        if drifts := find_drifts(selection.sampling, rows, known)[:_MOST_NAMED]:
            fact = ", and ".join(drift.fact for drift in drifts)
            remedy = _effort_remedy(selection, [drift.column for drift in drifts])
            found[place == number] = CaveatDetail(drifts[0].size, fact + remedy, fact)
    return found


def unused_efforts(selection: Selection) -> list[str]:
    """List the columns named like an effort, if the statistic could use one and has none."""
    indicator = selection.problem.indicator
    if not (indicator and indicator.reads_visits) or selection.request.options.get("effort"):
        return []
    return effort_columns(selection.sampling)


def _effort_remedy(selection: Selection, columns: list[str]) -> str:
    """Write the hint to use --effort, if one of these columns is an unused effort, or else ''."""
    names = [name for name in unused_efforts(selection) if name in columns]
    return f" (if that is a visit's effort, use {Setting('effort', names[0])})" if names else ""


def unequal_effort(selection: Selection) -> CaveatDetail | None:
    """Describe an unused column of effort whose mean differs over 10% between groups of sites.

    Give None if there is none.
    """
    places = [name for name in selection.place_columns if name != YEAR]
    for name in unused_efforts(selection) if places else []:
        rows = selection.cube.data.loc[selection.sampled, list(dict.fromkeys([*places, name]))]
        means = rows.groupby(places)[name].mean()
        if name not in places and means.max() > _UNEQUAL_EFFORT * means.min():
            least, most = map(three_digits, means.agg(["min", "max"]))
            fact = f"'{name}' is about {least} in one group, and {most} in another"
            return CaveatDetail(0, fact + _effort_remedy(selection, [name]), fact)
    return None


def _allowed_for(selection: Selection) -> set[str]:
    """Name the columns that the analysis uses, or that another caveat speaks of."""
    request = selection.request
    effort = selection.problem.patterns.effort
    known = {*request.by, request.value, request.unit, request.weight}
    known.add(request.options.get("effort"))
    names = {name for name in known if name}
    return names | {TIME_OF_YEAR} if effort and effort.season else names


def unused_blocks(selection: Selection, groups: str) -> tuple[str, int] | None:
    """Find a column of farms or blocks nested in the grouping column named `groups`.

    Give its name and its number of blocks. Give None if there is none, or unless rows or single,
    named sites are resampled.
    """
    sampling = selection.sampling
    if selection.unit not in (None, CELL) or groups == CELL or not sampling.has_named_sites:
        return None
    return find_blocks(sampling, selection.sampled, groups)


def blocks_detail(selection: Selection, groups: str) -> CaveatDetail | None:
    """Give the words that name a column of farms or blocks which is not resampled, or None.

    `groups` names the column whose groups are compared.
    """
    if not (blocks := unused_blocks(selection, groups)):
        return None
    name, count = blocks
    fact = f"the sites share just {count} values of '{name}'"
    return CaveatDetail(0, f"{fact} (use {Setting('unit', name)})", fact)
