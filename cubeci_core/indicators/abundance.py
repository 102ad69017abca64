"""Indices for counts at fixed sites. With one visit a year, the model is TRIM's third."""

from functools import partial

from cubeci_core.cube.roles import CELL, TAXON
from cubeci_core.indicators.engine.definition import Allowance, Indicator
from cubeci_core.indicators.engine.formula import Formula
from cubeci_core.indicators.engine.patterns import VALUE, Patterns
from cubeci_core.indicators.multispecies import LOWEST_INDEX, multispecies_index, survey_effort
from cubeci_core.indicators.site_index import (
    species_index,
)
from cubeci_core.support.citations import citing
from cubeci_core.support.messages import Message
from cubeci_core.support.work import Progress, silent

FAMILY = "Counts at fixed sites"
_METHOD = citing(
    "For each species we fitted a Poisson model with an effect of each site and year, and the"
    " effort as the offset (model 3 of TRIM; ",
    "Pannekoek & van Strien 2005",
    "). A species that had no row at a visit counted zero. Each replicate took one Newton step from"
    " that fit, with each site's score corrected for its leverage.",
)
_NOT_CALIBRATED = "it compares years within each site, so they cannot be pooled"


def abundance_index(
    patterns: Patterns, base_year: int | None = None, progress: Progress = silent
) -> Formula:
    """Build each species' yearly index from a model of sites and years, with a survey's effort."""
    return species_index(patterns, partial(survey_effort, patterns), base_year, progress)


INDICATORS = (
    Indicator(
        "abundance_index",
        "Abundance index",
        "How many of a species were counted, with each site compared with itself.",
        "index",
        abundance_index,
        (CELL, TAXON, VALUE),
        formula="bₜ / mean b, where a count is expected to be (visits)·aᵢ·bₜ",
        source="TRIM's model 3",
        method=_METHOD,
        local=False,
        per_species=True,
        in_time=True,
        options=("base_year",),
        allows_for=Allowance.VISITS,
        not_calibrated=_NOT_CALIBRATED,
    ),
    Indicator(
        "multispecies_index",
        "Multi-species index",
        "The geometric mean of the species' abundance indices.",
        "index",
        multispecies_index,
        (CELL, TAXON, VALUE),
        formula="last year's value × the geometric mean of the species' changes, over its mean",
        source="Soldaat et al. 2017",
        method=Message(
            _METHOD,
            (
                f" An index under {LOWEST_INDEX} counted as {LOWEST_INDEX}. From each year to the"
                " next, the index moved by the mean change of the species known in both."
            ),
        ),
        local=False,
        in_time=True,
        options=("base_year",),
        allows_for=Allowance.VISITS,
        not_calibrated=_NOT_CALIBRATED,
    ),
)
