"""The records, species or cells that move a result most."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.cube.labels import label_keys, label_text
from cubeci_core.cube.roles import CELL, NAME, TAXON, YEAR
from cubeci_core.cube.species_names import species_names
from cubeci_core.explain.words import heading
from cubeci_core.problem.request import ROW_UNIT
from cubeci_core.problem.selection import select
from cubeci_core.resampling.cross_validation import cross_validate
from cubeci_core.support.work import Progress, silent


def influential_units(
    result: Result, index: int, most: int = 8, progress: Progress = silent
) -> pd.DataFrame:
    """Tabulate the `most` rows, or cells, whose absence changes a result most, the largest first.

    Each has its labels, the estimate without it and the change. One row stands for its equals.
    """
    jackknife = result.draws.jackknife
    selection = result.selection
    units, changes = jackknife.left_out(index, progress)
    # A unit without which there is no estimate matters most of all.
    sizes = np.abs(np.nan_to_num(changes, nan=np.inf))
    top = np.argsort(-sizes, kind="stable")[: min(most, np.count_nonzero(sizes))]
    rows = selection.rows
    unit = selection.unit
    unit_of_row = selection.unit_of_row
    examples = [int(np.argmax(unit_of_row == one)) for one in units[top]]
    species = NAME if NAME in rows else TAXON
    columns = (
        [unit]
        if unit
        else [name for name in (YEAR, CELL, species, result.settings.value) if name in rows]
    )
    table = pd.DataFrame({heading(name): rows[name].iloc[examples].array for name in columns})
    if unit is None:
        table["Rows like it"] = result.problem.counts[units[top]].astype(np.int64)
    change = changes[top]
    return table.assign(
        **{"Estimate without it": result.estimate[index] + change, "Change": change}
    )


def omissions(
    result: Result,
    index: int,
    column: str,
    folds: int | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Tabulate how one result changes without each value of a column, or each of `folds` folds.

    The columns are "name" and "change": the new value less the estimate, the largest in size first.
    """
    settings = result.settings
    selection = result.selection
    wanted = label_keys(result.problem.labels)[index]
    if selection.unit is not None:
        selection = select(
            selection.cube, replace(result.plan.request, unit=ROW_UNIT), among=selection.kept
        )
    index = label_keys(selection.problem.labels).index(wanted)
    selection = selection.keeping(np.array([index]))
    method = "loo" if folds is None else "kfold"
    table = cross_validate(selection, column, method, folds or 0, settings.seed, progress=progress)
    names = table[f"{column.lower()}_out"]
    if folds is not None:
        names = "Fold " + table["id_cv"].astype("str")
    elif column == TAXON:
        names = names.map(species_names(selection.cube, selection.rows))
    changes = pd.DataFrame({"name": names.map(label_text), "change": table["error"]})
    return changes.sort_values(
        "change", key=np.abs, ascending=False, kind="stable", ignore_index=True
    )
