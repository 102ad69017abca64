"""The names of groups, baselines and statistics, as a reader should see them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.labels import label_keys, label_text, species_title
from cubeci_core.cube.model import column_title
from cubeci_core.cube.roles import CELL, COUNT, MAP_CELL, NAME, TAXON, YEAR, is_taxonomic, name_key
from cubeci_core.cube.sampling.places import ONE_SPECIES
from cubeci_core.cube.species_names import species_names
from cubeci_core.explain.numbers import completeness_text
from cubeci_core.indicators.engine.definition import INDIVIDUALS
from cubeci_core.indicators.site_index import BASE_VALUE
from cubeci_core.problem.selection import Selection
from cubeci_core.resampling.community import incidence_model
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import capitalised

_PERIODS = {"M": r"\d{4}-\d\d", "D": r"\d{4}-\d\d-\d\d"}
_RECORD_COUNTS = re.compile(r"|occurrences|occurrencecount|n|obs|count\(.*\)")
EFFECT_WORDS = {
    "strong increase": "much higher",
    "increase": "higher",
    "moderate increase": "about the same",
    "stable": "about the same",
    "moderate decrease": "about the same",
    "decrease": "lower",
    "strong decrease": "much lower",
    "potential increase": "possibly higher",
    "potential decrease": "possibly lower",
    "unknown": "not clearly different",
}


def readable(labels: pd.DataFrame) -> pd.DataFrame:
    """Drop the species' keys from the labels, if the names alone tell the species apart."""
    named = NAME in labels and TAXON in labels and labels[NAME].nunique() == labels[TAXON].nunique()
    return labels.drop(columns=TAXON) if named else labels


def shown_labels(result: Result) -> pd.DataFrame:
    """Give the grouping values, with periods written as 2010–2019."""
    labels = readable(result.labels)
    periods = result.selection.cube.periods
    return labels.assign(**{YEAR: labels[YEAR].map(periods.name)}) if periods else labels


def in_a_sentence(result: Result, column: str | None, label: str) -> str:
    """Give a group's label for a sentence, with its column's name before a number, as in "plot 3".

    A bare number would read as a figure. Years and other labels stay as they are.
    """
    if column in (None, YEAR) or not label.isdigit():
        return label
    return f"{result.selection.sampling.title_of(str(column))} {label}"


def baseline_name(result: Result) -> str | None:
    """Name the baseline as it stands in a sentence, or give None if there is none."""
    reference = result.selection.reference
    if reference is None:
        return None
    return in_a_sentence(result, reference.column, str(baseline_label(result)))


def baseline_label(result: Result) -> str | None:
    """Give the baseline's bare label, or None if there is none."""
    reference = result.selection.reference
    periods = result.selection.cube.periods
    if reference is None:
        return None
    text = label_text(reference.value)
    return periods.name(int(text)) if periods and reference.column == YEAR else text


def compares_times(result: Result) -> bool:
    """Say whether the baseline is a year, a month or a day. Without a baseline, say yes."""
    reference = result.selection.reference
    return (
        reference is None
        or period_steps(pd.Series([reference.value], name=reference.column)) is not None
    )


def effect_names(result: Result) -> pd.Series:
    """Word each result's effect class under the main interval, as in "much higher"."""
    return result.main_rows["effect"].astype("str").map(EFFECT_WORDS)


def group_names(result: Result) -> list[str]:
    """Name each result by its grouping values, joined with " · ", or else "All rows"."""
    return [name or "All rows" for name in label_keys(shown_labels(result), " · ")]


def heading(column: str) -> str:
    """Give a column's title, with a capital letter."""
    return capitalised(column_title(column))


def label_headings(result: Result) -> list[str]:
    """Give the heading of each grouping column that is shown, with "Period" for pooled years."""
    periods = result.selection.cube.periods
    title_of = result.selection.sampling.title_of
    return [
        "Period" if periods and name == YEAR else capitalised(title_of(str(name)))
        for name in readable(result.labels)
    ]


def quantity(settings: Settings) -> str:
    """Name what is measured: the indicator's title, with the column if that is not the count."""
    indicator = settings.indicator
    if settings.value == COUNT:
        return indicator.title
    return f"{indicator.title_of_value or indicator.title} ({column_title(settings.value)})"


class Subject(NamedTuple):
    """The subject of a sentence, with the verb that agrees with it."""

    text: str
    verb: str = "was"

    @property
    def was(self) -> str:
        """Give the subject followed by its verb, "was" or "were"."""
        return f"{self.text} {self.verb}"


def species_named(name: str) -> str:
    """Give a species' name as it is shown, or "" for the stand-in of a table that names none."""
    return "" if name == ONE_SPECIES else species_title(name)


def chosen_species(settings: Settings, selection: Selection) -> str:
    """Name the taxa that the settings limit a statistic to, or count them if over three.

    Give "" if none are chosen, or the statistic is per species.
    """
    cube = selection.cube
    names = []
    if settings.indicator.per_species:
        return ""
    if settings.species and settings.indicator.takes_species:
        known = species_names(cube, cube.data)
        names = [species_title(label_text(known.get(key, key))) for key in settings.species]
    else:
        names = [
            value
            for column, value in settings.keep
            if is_taxonomic(column) and column not in selection.by
        ]
    return f"{len(names)} chosen taxa" if len(names) > 3 else joined(names) if names else ""


def what_is_measured(settings: Settings, selection: Selection, species: str = "") -> Subject:
    """Word the statistic as a sentence's subject with its verb, as in "the total count of Vulpes".

    The words suit what this table's counts are. They name any species, and any size or completeness
    at which samples are compared.
    """
    cube = selection.cube
    species = species or chosen_species(settings, selection)
    of = f" of {species}" if species else ""
    counts_records = _RECORD_COUNTS.fullmatch(name_key(cube.roles.get("count", "")))
    if settings.value == COUNT and counts_records and not selection.sampling.is_planned:
        if settings.stat == "mean" and CELL in cube.data and TAXON in cube.data:
            return Subject(f"records{of} per {'' if species else 'species and '}cell", "were")
        if settings.stat in ("total_occ", "spec_occ"):
            return Subject(f"the number of records{of}")
    if settings.value == COUNT and settings.stat in ("total_occ", "spec_occ"):
        return Subject(f"the total count{of}")
    places = f"{selection.sampling.site}s with {species or 'the species'}"
    if settings.stat in ("spec_range", "relative_occupancy"):
        return Subject(f"the {'number' if settings.stat == 'spec_range' else 'share'} of {places}")
    title = quantity(settings)
    if settings.stat == "count_per_visit" and (effort := settings.effort or cube.effort):
        title = f"Count per unit of '{effort}'"
    text = (settings.indicator.subject or f"the {title[0].lower()}{title[1:]}") + of
    return Subject(" ".join(filter(None, [text, standard_words(selection)])))


def sample_noun(selection: Selection) -> str:
    """Name what a richness estimator's sample consists of: "individuals", or the sites' plural."""
    indicator = selection.problem.indicator
    is_of_individuals = indicator and indicator.basis == INDIVIDUALS
    return INDIVIDUALS if is_of_individuals else f"{selection.sampling.site}s"


def standard_words(selection: Selection) -> str:
    """Write the phrase for the size or completeness at which groups are compared, or "".

    An example is "in samples of 50 cells".
    """
    indicator = selection.problem.indicator
    if not (indicator and indicator.basis):
        return ""
    standard = incidence_model(selection.problem).standard
    if standard is None:
        return ""
    if standard.completeness is None:
        return f"in samples of {standard.size:,} {sample_noun(selection)}"
    completeness = completeness_text(standard.completeness)
    return f"in {completeness} complete samples of {sample_noun(selection)}"


def joined(items: Sequence[str]) -> str:
    """Join words as in "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def unit_of(result: Result) -> str:
    """Give the indicator's unit, with this table's words for amount and effort filled in."""
    value = result.settings.value
    amount = result.selection.sampling.amount if value == COUNT else column_title(value)
    effort = result.settings.effort or result.selection.cube.effort
    return result.indicator.unit.format(
        amount=amount, effort=f"unit of '{effort}'" if effort else "visit"
    )


def axis_title(result: Result) -> str:
    """Write the value axis' title: the unit, the statistic, or the change from a baseline."""
    unit = unit_of(result)
    baseline = baseline_name(result)
    if (year := result.selection.request.base_year) is not None:
        cube = result.selection.cube
        name = cube.name_of_year(cube.period_of(year))
        return f"{quantity(result.settings)} ({name} = {BASE_VALUE})"
    if baseline is None:
        return quantity(result.settings) if unit in ("index", "0 to 1") else capitalised(unit)
    unit = "%" if result.problem.relative else unit
    return f"{'Change' if compares_times(result) else 'Difference'} from {baseline} ({unit})"


def grouping_words(result: Result) -> str:
    """Name the grouping in words, as in "year and habitat"."""
    cube = result.selection.cube
    titles = {MAP_CELL: cube.area_title}
    if cube.periods:
        titles[YEAR] = f"{cube.periods.length}-year period"
    title_of = result.selection.sampling.title_of
    return " and ".join(titles.get(name, title_of(name)) for name in result.selection.by)


def headline(result: Result) -> str:
    """Write a result's title: any species, the statistic, its grouping, and any baseline."""
    by = grouping_words(result)
    baseline = baseline_name(result)
    species = chosen_species(result.settings, result.selection)
    if result.indicator.per_species and result.labels[TAXON].nunique() == 1:
        species = species_named(label_text(readable(result.labels).iloc[0, -1]))
    title = quantity(result.settings)
    if result.indicator.basis:
        is_of_cells = result.indicator.basis != INDIVIDUALS
        title += f" from {'presences' if is_of_cells else INDIVIDUALS}"
    if species:
        title = f"{species}: {title}"
    title = f"{title} by {by}" if by else title
    return title if baseline is None else f"{title}, compared with {baseline}"


def period_steps(values: pd.Series) -> IntArray | None:
    """Number years, months or days so that neighbours differ by 1. Other labels give None.

    Years are known by the column's name, and the others by their form: 2020-05 or 2020-05-31.
    """
    if values.name == YEAR:
        return values.to_numpy(np.int64)
    for frequency, pattern in _PERIODS.items():
        if values.dtype == "str" and values.str.fullmatch(pattern).all():
            try:
                return np.array(values.tolist(), dtype=f"datetime64[{frequency}]").astype(np.int64)
            except ValueError:
                return None
    return None


def definition_of(settings: Settings) -> str:
    """Give the statistic's definition, and for an index what its value 1 or 100 stands for."""
    indicator = settings.indicator
    if not indicator.is_index or settings.relative:
        return indicator.definition
    has_base = settings.base_year is not None
    scale = f"{BASE_VALUE} is its base year" if has_base else "1 is its average year"
    return f"{indicator.definition} Here, {scale}."
