"""The methods paragraph of a result, with the references that it cites."""

import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.smooth import DEGREES_OF_FREEDOM_A_YEAR
from cubeci_core.analysis.trends.data_caveats import sites_with_finds
from cubeci_core.analysis.trends.differences import Differences
from cubeci_core.analysis.trends.table import TrendTable
from cubeci_core.cube.filters import values_by_column
from cubeci_core.cube.gridding import GridSize
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import calendar_years, column_title
from cubeci_core.cube.roles import NAME, TAXON, YEAR
from cubeci_core.cube.sampling.forms import FEW_SITES
from cubeci_core.explain.words import (
    baseline_name,
    chosen_species,
    grouping_words,
    joined,
    quantity,
    species_named,
    standard_words,
    unit_of,
)
from cubeci_core.indicators.engine.definition import Claim
from cubeci_core.indicators.engine.formula import Formula
from cubeci_core.indicators.reporting import ALL_RECORDS
from cubeci_core.indicators.richness import IncidenceModel
from cubeci_core.indicators.site_index import BASE_VALUE
from cubeci_core.problem.request import INDIVIDUAL
from cubeci_core.problem.selection import Selection
from cubeci_core.resampling.pools import pool_unit
from cubeci_core.support.citations import REFERENCES, Citation, citing
from cubeci_core.support.errors import counted, percent
from cubeci_core.support.messages import Message
from cubeci_core.support.version import __version__

_SOFTWARE = Message(
    f"We used CubeCI {__version__}, which follows the R packages dubicube (",
    Citation("Langeraert & Van Daele"),
    citing("), b3gbi, iNEXT and boot (", "Canty & Ripley 1999"),
)


def methods_paragraph(result: Result, trends: TrendTable | None = None) -> str:
    """Write the methods: data, indicator, intervals, effect classes, any trends, software."""
    sentences = [
        *_data_sentences(result),
        *_indicator_sentences(result),
        *_interval_sentences(result),
    ]
    if threshold := result.settings.threshold:
        sign = "%" if threshold.percent or result.settings.relative else ""
        sizes = " and ".join(f"{value:g}{sign}" for value in threshold.values)
        both = "±" if len(threshold.values) == 1 else ""
        of = " of the baseline's estimate" if threshold.percent else ""
        sentences.append(
            "We classified effects by comparing each interval with zero and with"
            f" {both}{sizes}{of}."
        )
    if trends and trends.limits.known.any():
        sentences += _trend_sentences(trends)
    return Message.joining([*sentences, _SOFTWARE])


def trend_methods(trends: TrendTable) -> str:
    """Write the paragraph for trends that are reported without their yearly intervals."""
    yearly = Result(trends.plan.without_baseline(), trends.draws, {})
    sentences = [*_data_sentences(yearly), *_indicator_sentences(yearly), *_trend_sentences(trends)]
    return Message.joining([*sentences, _SOFTWARE])


def _data_sentences(result: Result) -> list[str]:
    """Say which rows were analysed, and how they were gridded, joined and filtered."""
    settings = result.settings
    selection = result.selection
    rows = counted(
        result.problem.patterns.own_rows.sum(),
        INDIVIDUAL if selection.request.by_individual else "row",
    )
    years = ""
    if YEAR in selection.cube.data:
        years = _from_years(calendar_years(selection.cube.data)[selection.kept].dropna())
    sentences = [f"We analysed {rows} of {selection.sampling.source}{years}."]
    if weight := settings.weight:
        sentences.append(
            f"The file held them as {counted(selection.kept.sum(), 'distinct row')}, each weighted"
            f" by its frequency in '{column_title(weight)}'."
        )
    if settings.grid:
        sentences.append(
            "We made them by adding up the records of each species in each year and cell of the"
            f" {GridSize.parse(settings.grid).title}."
        )
    sentences += [join.method for join in selection.cube.joins]
    for verb, pairs in (("kept only", settings.keep), ("left out", settings.drop)):
        for column, values in values_by_column(selection.cube, pairs).items():
            sentences.append(
                f"We {verb} rows whose {column_title(column)} is {' or '.join(values)}."
            )
    if settings.max_uncertainty is not None:
        sentences.append(
            f"We left out rows with a coordinate uncertainty over {settings.max_uncertainty:,.10g}"
            " m."
        )
    if settings.drop_missing_uncertainty:
        sentences.append("We left out rows without a coordinate uncertainty.")
    return sentences


def _from_years(years: "pd.Series[int]") -> str:
    """Write the span of years as it ends a sentence, or "" if there are none."""
    if years.empty:
        return ""
    first = label_text(years.min())
    last = label_text(years.max())
    return f", from the year {first}" if first == last else f", from the years {first} to {last}"


def _indicator_sentences(result: Result) -> list[str]:
    """Say which indicator was computed, for which groups and species, and how it is defined."""
    settings = result.settings
    indicator = result.indicator
    groups = grouping_words(result)
    meaning = indicator.definition.split(". ")[0].removesuffix(".")
    is_cited = indicator.source in REFERENCES.keys() - {"Davison & Hinkley 1997"}
    source = Message("; ", Citation(indicator.source)) if is_cited else ""
    of_species = (
        " of each species" if indicator.per_species and "species" not in indicator.title else ""
    )
    if chosen := chosen_species(settings, result.selection):
        of_species = f" of {chosen}"
    elif indicator.per_species and 0 < result.labels[TAXON].nunique() <= 6:
        names = result.labels[NAME if NAME in result.labels else TAXON].unique()
        of_species = (
            f" of {joined(list(map(label_text, names)))}" if species_named(names[0]) else ""
        )
    unit = (
        ""
        if unit_of(result) in ("index", "0 to 1", "probability", "year")
        else f", in {unit_of(result)}"
    )
    opening = (
        f"{f'For each {groups} we' if groups else 'We'} calculated the indicator"
        f" '{quantity(settings)}'{of_species} ({meaning[0].lower()}{meaning[1:]}"
    )
    sentences: list[str] = [Message(opening, source, f"){unit}.")]
    if indicator.method:
        sentences += [indicator.method, _effort_sentence(settings, result.selection)]
    sentences += _index_sentences(result)
    if isinstance(result.problem.model, Formula):
        sentences += result.problem.model.remarks
    if standard := standard_words(result.selection):
        sentences.append(f"We compared the groups {standard}.")
    if baseline := baseline_name(result):
        change = "change in percent" if settings.relative else "difference"
        sentences.append(f"Each value is the {change} from {baseline}.")
    return sentences


def _index_sentences(result: Result) -> list[str]:
    """Say how an index allowed for the season, and how it was scaled and smoothed."""
    settings = result.settings
    effort = result.problem.patterns.effort
    sentences: list[str] = []
    if effort and effort.uses_season:
        sentences.append(
            citing(
                "We multiplied each visit's effort by the species' seasonal curve in that week and"
                " year (",
                "Dennis et al. 2016",
                "), which the replicates held fixed.",
            )
        )
    if settings.indicator.is_index:
        scale = f"{BASE_VALUE} in {settings.base_year}" if settings.base_year else "a mean of 1"
        sentences.append(f"We scaled the index to {scale}.")
    if result.smooth is not None:
        sentences.append(
            citing(
                f"We smoothed it with {DEGREES_OF_FREEDOM_A_YEAR} degrees of freedom a year"
                " (after ",
                "Fewster et al. 2000",
                "), and took the band from the percentiles of the smoothed replicates.",
            )
        )
    return sentences


def _effort_sentence(settings: Settings, selection: Selection) -> str:
    """Write the methods' sentence on how effort was measured: by records, a column or visits."""
    if settings.indicator.is_relative:
        if settings.effort == ALL_RECORDS:
            return "The effort was the number of all species' records in the cell and year."
        return (
            "The effort in each cell and year was estimated from all species' records, such that"
            " the median of the well-recorded species had no change."
        )
    if effort := settings.effort or selection.cube.effort:
        return f"The effort was '{effort}', added up over the visits."
    if columns := selection.sampling.visits.columns:
        names = joined([f"'{name}'" for name in columns])
        return f"The effort was the number of visits to a site, which were told apart by {names}."
    return "A site counted as visited once in each year in which it had any row."


def _trend_sentences(trends: TrendTable) -> list[str]:
    """Say how the trends were fitted, and where their limits come from."""
    selection = trends.draws.selection
    settings = trends.settings
    resamples = f"resamples of {selection.unit_noun(pool_unit(selection))}s"
    if isinstance(selection.problem.model, IncidenceModel):
        resamples = "samples of the estimated community"
    spread = f"its spread over {settings.samples:,} {resamples}"
    scatter = (
        "the HC3 sandwich error from the scatter about the curve, widened for autocorrelation"
        " between years"
    )
    limits = f"are the wider of those from {spread}, and from {scatter}"
    if trends.plan.claim is Claim.NATURE:
        limits = f"come from {spread}, or from the shift without one dominant site if that is more"
        if isinstance(trends, Differences):
            limits = f"come from {spread}, or for a group with few sites from fits without each"
        elif (sites_with_finds(trends.draws, trends.yearly) < FEW_SITES).any():
            limits += f"; with under {FEW_SITES} sites, from the years' scatter too"
    sentences = [
        "For the trend we fitted an exponential curve to the estimates with Poisson estimating"
        f" equations, and gave it one of TRIM's classes by its {percent(settings.conf)} limits.",
        f"Those use Student's t, and {limits}.",
    ]
    if isinstance(trends, Differences):
        other = label_text(trends.reference.value)
        sentences.insert(
            1, f"Each result is a group's trend over that of {other}, in the years that both have."
        )
    return sentences


def _interval_sentences(result: Result) -> list[str]:
    """Name the level and the kinds of interval, and add each kind's own methods without repeats."""
    sentences = []
    if result.main_kind.gives_limits:
        names = joined([kind.in_sentence for kind in result.kinds])
        sentences.append(f"We report {percent(result.settings.conf)} {names} confidence intervals.")
    for kind in result.kinds:
        sentences += kind.methods(result.draws, result.plan.limit_options)
    return list(dict.fromkeys(sentences))
