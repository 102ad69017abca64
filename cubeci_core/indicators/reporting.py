"""The reporting index: how often a species is recorded, for the effort in the same cells."""

import numpy as np
from scipy.sparse import csr_array

from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.indicators.engine.definition import Allowance, Indicator
from cubeci_core.indicators.engine.formula import Formula
from cubeci_core.indicators.engine.patterns import VALUE, Patterns
from cubeci_core.indicators.site_index import SiteTable, species_index
from cubeci_core.indicators.typical_effort import typical_effort
from cubeci_core.support.arrays import (
    FloatArray,
    distinct,
    positions_by,
    sorted_codes,
)
from cubeci_core.support.errors import check_choice
from cubeci_core.support.work import Progress, silent

FAMILY = "Per species"

TYPICAL, ALL_RECORDS = EFFORTS = ("typical", "records")


def reporting_index(
    patterns: Patterns,
    effort: str = TYPICAL,
    base_year: int | None = None,
    progress: Progress = silent,
) -> Formula:
    """Build each species' yearly index from casual records, with the other species as effort.

    `effort` is "records" for all species' records, or "typical" for the effort under which the
    typical species is level. The index has a mean of 1, or is 100 in the `base_year`.
    """
    check_choice("effort of the reporting index called", effort, EFFORTS)
    labels = patterns.labels
    codes = {name: sorted_codes(labels[name]) for name in labels}
    place, _ = distinct((codes[name] for name in codes if name not in (YEAR, TAXON)), len(labels))
    records = patterns.value * patterns.counts
    recorded = np.flatnonzero(records > 0)
    efforts = {}
    for some in positions_by(place[patterns.group[recorded]]):
        own = recorded[some]
        group = patterns.group[own]
        cell = patterns.features[CELL][own]
        year = codes[YEAR][group]
        species = distinct([codes[TAXON][group]], len(own))[0]
        years = int(codes[YEAR].max()) + 1
        rows = patterns.counts[own]
        if effort == TYPICAL:
            table = typical_effort(cell, year, species, records[own], rows, years, progress)
        else:
            table = csr_array((records[own], (cell, year)), shape=(cell.max() + 1, years))
        efforts[place[group[0]]] = table

    def effort_of(table: SiteTable) -> FloatArray:
        """Give the effort for one species' table, as its sites × years."""
        of_sites = efforts[place[table.groups[0]]][table.sites]
        return np.asarray(of_sites.toarray()[:, codes[YEAR][table.groups]])

    return species_index(patterns, effort_of, base_year, progress)


INDICATORS = (
    Indicator(
        "reporting_index",
        "Reporting index",
        "How often a species was recorded, against the typical species in the same cells.",
        "index",
        reporting_index,
        (CELL, VALUE),
        formula="bₜ / mean b, where a count is expected to be (effort)·aᵢ·bₜ",
        options=("effort", "base_year"),
        source="a Poisson model with an offset",
        method="We fitted a Poisson model with an effect of each cell and year, and effort as the"
        " offset. Each replicate took one Newton step from that fit, and was not fitted anew.",
        local=False,
        per_species=True,
        in_time=True,
        allows_for=Allowance.OTHER_SPECIES,
        not_calibrated="it compares years within each cell, so they cannot be pooled",
    ),
)
