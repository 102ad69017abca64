"""This module says what a table was understood to hold, so that its owner can spot a mistake."""

import numpy as np
import pandas as pd

from cubeci_core.cube.filters import Pairs
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import find_column
from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.explain.words import joined
from cubeci_core.support.errors import counted


def what_was_understood(sampling: Sampling) -> str:
    cube, data, parts = sampling.cube, sampling.cube.data, []
    if CELL in data:
        parts.append(counted(data[CELL].nunique(), sampling.site))
    if sampling.is_planned:
        visit = sampling.visits.of_row
        parts.append(counted(len(np.unique(visit[visit >= 0])), "visit"))
    if TAXON in data:
        parts.append(counted(data[TAXON].nunique(), "species", "species"))
    if YEAR in data and data[YEAR].notna().any():
        ends = dict.fromkeys(map(label_text, (data[YEAR].min(), data[YEAR].max())))
        parts.append(f"{counted(data[YEAR].nunique(), 'year')} ({' to '.join(ends)})")
    row = "one record"
    if "count" in cube.roles or (cube.individuals and sampling.is_planned):
        row = "a count of one species" if TAXON in data else "a count"
    if sampling.is_planned and TAXON in data and data[TAXON].isna().any():
        row += ", or a visit with no species named"
    held = joined(parts) if parts else "no sites, species or years"
    return f"It has {held}, and each of its {counted(len(data), 'row')} is {row}."


def first_rows(sampling: Sampling, likely: Pairs, rows: int = 5) -> pd.DataFrame:
    """Give the first rows under the file's own names, each with its role or its likely one."""
    cube, titles = sampling.cube, {"time": "year", "cell": sampling.site, "taxon": "species"}
    titles["name"] = "species"
    guesses = titles | {"cell": "site"}
    roles = {name: f"{guesses.get(role, role)}?" for role, name in likely if name}
    if sampling.is_planned:
        roles |= dict.fromkeys(sampling.visits.columns, "visit")
    roles |= {name: titles.get(role, role) for role, name in cube.roles.items()}
    names = [*cube.file_columns, *(name for join in cube.joins for name in join.columns)]
    shown = {}
    for name in dict.fromkeys([*names, *cube.roles.values()]):
        if column := find_column(cube, name):
            title = name if name in names else "from the layout"
            texts = cube.data[column].head(rows).map(label_text, na_action="ignore")
            shown[f"{title} → {roles[name]}" if name in roles else title] = texts
    return pd.DataFrame(shown).astype("str").fillna("")
