"""Rows of no weight, which give a species a result where it was not recorded."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.problem.reference import Reference
from cubeci_core.problem.request import Request
from cubeci_core.support.arrays import IntArray, Sparse, distinct, sorted_codes
from cubeci_core.support.room import ask_for_rows, every_pair


def rows_for_absent_species(
    rows: pd.DataFrame, by: list[str], reference: Reference
) -> pd.DataFrame:
    """Make rows of no weight, so that a species is zero where only its comparison has it.

    Each species of the reference group is added to the other groups, and theirs to the reference.
    """
    others = [name for name in by if name != reference.column]
    seen = rows.drop_duplicates([*by, TAXON])
    is_reference = seen[reference.column] == reference.value
    strata = seen[by].drop_duplicates()
    reference_strata = strata[strata[reference.column] == reference.value]
    pairs = [(seen[is_reference], strata), (seen[~is_reference], reference_strata)]
    return pd.concat(
        every_pair(species.drop(columns=reference.column), targets, others)
        for species, targets in pairs
    )


def rows_for_species_everywhere(
    rows: pd.DataFrame, by: list[str], keys: list[object]
) -> pd.DataFrame:
    """Make rows of no weight, so that the species `keys` are zero in each group that lacks them."""
    species = rows[rows[TAXON].isin(keys)].drop_duplicates(TAXON)
    return every_pair(species.drop(columns=by), rows[by].drop_duplicates(), [])


def rows_for_missed_species(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Make a row of no weight for each species that a stratum lacks, but was sought in.

    It was sought if the stratum sampled a cell that holds the species in another year.
    """
    size = len(rows)
    others = [sorted_codes(rows[name]) for name in by if name != YEAR]
    place, _ = distinct([*others, sorted_codes(rows[CELL])], size)
    stratum, row_of_stratum = distinct([*others, sorted_codes(rows[YEAR])], size)
    species, row_of_species = distinct([sorted_codes(rows[TAXON])], size)

    def occurring(first: IntArray, second: IntArray) -> Sparse:
        """Make the sparse matrix with a 1 for each pair of codes that some row has."""
        return csr_array((np.ones(size), (first, second))).sign()

    sought = (occurring(species, place) @ occurring(place, stratum)).sign()
    missed, where = (sought - occurring(species, stratum)).nonzero()
    ask_for_rows(len(missed), rows.shape[1])
    keys = rows[TAXON].array.take(row_of_species[missed])
    return rows.iloc[row_of_stratum[where]].assign(**{TAXON: keys})


def rows_for_empty_visits(
    rows: pd.DataFrame, sampled: pd.DataFrame, request: Request
) -> pd.DataFrame:
    """Make a row of no weight for each cell and group in `sampled`, the rows of other taxa.

    Each takes a value that its group has among the chosen `rows`, so that it adds no pattern.
    """
    by = list(request.by)
    value = request.value
    visits = sampled.drop_duplicates([name for name in {*by, CELL, request.unit} if name in rows])
    if not by:
        return visits.assign(**{value: rows[value].min()})
    least = visits[by].merge(rows.groupby(by)[value].min().reset_index(), "left")[value]
    return visits.assign(**{value: least.fillna(0).to_numpy()})
