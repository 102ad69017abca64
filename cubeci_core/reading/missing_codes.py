"""Numbers that stand for a missing count, such as 999 and −99."""

import numpy as np

from cubeci_core.cube.model import Remark
from cubeci_core.reading.columns import ColumnReader
from cubeci_core.reading.options import ReadOptions
from cubeci_core.reading.values import clean_labels, parse_numbers
from cubeci_core.support.arrays import BoolArray
from cubeci_core.support.messages import Message, Setting

_NEGATIVE_CODES = (-1, -9, -99, -999, -9999)
_NINES = (99, 999, 9999, 99999)
_FAR_ABOVE = 3  # A code is this many times the largest true count, or more.


def are_missing_codes(reader: ColumnReader, name: str) -> BoolArray:
    """Mark a column's distinct labels that look like codes for a missing count.

    Those are −1, −9, −99 and so on, and 99, 999 and so on if far above the rest. A column with
    other negative numbers has none.
    """
    numbers = parse_numbers(reader.labels[name], ".")
    is_negative = np.isin(numbers, _NEGATIVE_CODES)
    is_nines = np.isin(numbers, _NINES)
    others = numbers[np.isfinite(numbers) & ~is_negative & ~is_nines]
    if (others < 0).any():
        return np.zeros(len(numbers), dtype=bool)
    if len(others) < 3:
        return is_negative
    return np.asarray(is_negative | (is_nines & (numbers >= _FAR_ABOVE * others.max())))


def missing_code_remarks(reader: ColumnReader, name: str, options: ReadOptions) -> list[Remark]:
    """Make remarks on a count's likely missing codes, and on values the user made missing.

    The first offers to read the codes as missing, and the second to count them after all.
    """
    remarks = []
    if (are_codes := are_missing_codes(reader, name)).any():
        codes = reader.labels[name][are_codes].unique().tolist()
        flags = Message.joining(Setting("missing", code) for code in codes)
        remarks.append(
            Remark(
                f"The count is {reader.occurrences(name, reader.labels[name], are_codes)}.",
                Message("If that is a code for a missing count, say so with ", flags, "."),
                f"Read {' and '.join(codes)} as missing",
                {"missing": (*options.missing, *codes)},
                is_filled_in=True,
            )
        )
    written = clean_labels(reader.table.columns[name].texts, name)
    made_missing = written.isin(options.missing).to_numpy()
    if made_missing.any():
        numbers = written[made_missing & np.isfinite(parse_numbers(written, "."))].tolist()
        remarks.append(
            Remark(
                f"Read as missing in '{name}': {reader.occurrences(name, written, made_missing)}.",
                action=f"Count {' and '.join(numbers)} as written" if numbers else "",
                changes={"missing": tuple(text for text in options.missing if text not in numbers)},
            )
        )
    return remarks
