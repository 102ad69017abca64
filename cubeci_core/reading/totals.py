"""A row that sums up the others must not be counted with them."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cubeci_core.cube.model import Caution
from cubeci_core.reading.columns import ColumnReader, OtherColumnsNeededError
from cubeci_core.reading.formats.raw import RawTable
from cubeci_core.support.errors import counted

_TOTAL = re.compile(
    r"(?i)\s*(grand |overall )?"
    r"(totals?|sum|summe|gesamt|totaal|totale|totalt|i alt|celkem|razem)\s*:?\s*"
)


def without_total(table: RawTable, roles: Mapping[str, str], decimal: str | None) -> RawTable:
    cells = dict(zip(table.names, table.last_row, strict=False))
    marked = [name for name, text in cells.items() if _TOTAL.fullmatch(text)]
    only_a_count = [name for name, text in cells.items() if text.strip()] == [roles.get("count")]
    if not marked and not (only_a_count and len(cells) > 1):
        return table
    if len(table.columns) < len(table.names):
        raise OtherColumnsNeededError

    rows = len(next(iter(table.columns.values())).codes)
    if marked:
        word, column = cells[marked[0]].strip(), table.columns[marked[0]]
        if (times := int((column.codes == column.codes[-1]).sum())) > 1:
            text = (
                f"{counted(times, 'row')} have '{word}' in '{marked[0]}'. If they sum up other"
                " rows,"
                f' leave them out with a filter: --drop "{marked[0]}={word}".'
            )
            return replace(table, cautions=[*table.cautions, Caution(text)])
        text = f"Left out the closing row '{word}', on {table.locate(rows - 1)}."
    else:
        counts = ColumnReader(table, decimal).as_it_comes(roles["count"])
        if rows < 3 or counts.dtype == "str" or not np.isclose(counts.sum(), 2 * counts.iloc[-1]):
            return table
        text = (
            f"Left out {table.locate(rows - 1)}, which holds only the total of the counts above it."
        )
    columns = {name: column.without_last_row() for name, column in table.columns.items()}
    return replace(table, columns=columns, cautions=[*table.cautions, Caution(text)])
